import { HeapArray, roundUp, routines } from "./heap.js";

/** A block takes 4 KiB for each term, so a working set of some dozens stays in the processor's cache. */
const ROWS_PER_BLOCK = 512;

/** Computes Σ weight·aᵢ·aⱼ for each pair of centred columns, a block of rows at a time. */
export function weightedGram(columns: Float64Array[], centres: number[], weights: Float64Array): Float64Array {
  const size = columns.length;
  const padded = roundUp(size, 2);
  const numbers = new HeapArray((padded + 1) * ROWS_PER_BLOCK + padded * padded);
  const roots = numbers.view(0, ROWS_PER_BLOCK);
  const [block, sums] = [numbers.view(ROWS_PER_BLOCK), numbers.view((padded + 1) * ROWS_PER_BLOCK)];
  for (let start = 0; start < weights.length; start += ROWS_PER_BLOCK) {
    const length = Math.min(ROWS_PER_BLOCK, weights.length - start);
    // An odd last row is paired with one that has no weight.
    for (let i = 0; i < roundUp(length, 2); i++) roots[i] = i < length ? Math.sqrt(weights[start + i]) : 0;
    for (let j = 0; j < size; j++) {
      block.set(columns[j].subarray(start, start + length), j * ROWS_PER_BLOCK);
      routines.centreAndScale(block.byteOffset + 8 * j * ROWS_PER_BLOCK, length, centres[j], roots.byteOffset);
    }
    routines.addGram(block.byteOffset, ROWS_PER_BLOCK, padded, roundUp(length, 2), sums.byteOffset);
  }
  // The routine sums only the lower triangle.
  const gram = new Float64Array(size * size);
  for (let i = 0; i < size; i++)
    for (let j = 0; j <= i; j++) gram[i * size + j] = gram[j * size + i] = sums[i * padded + j];
  return gram;
}
