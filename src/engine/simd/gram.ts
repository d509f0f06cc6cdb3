import { HeapArray, roundUp, routines } from "./heap.js";

/** A block takes 4 KiB for each term, so a working set of some dozens stays in the processor's cache. */
const ROWS_PER_BLOCK = 512;

/** Writes rows of a column from `start` on, centred and multiplied by the roots of their weights. */
function scaleRows(column: Float64Array, centre: number, start: number, roots: Float64Array, out: Float64Array): void {
  for (let i = 0; i < roots.length; i++) out[i] = (column[start + i] - centre) * roots[i];
}

/** Computes Σ weight·aᵢ·aⱼ for each pair of centred columns, a block of rows at a time. */
export function weightedGram(columns: Float64Array[], centres: number[], weights: Float64Array): Float64Array {
  const size = columns.length;
  const padded = roundUp(size, 2);
  const numbers = new HeapArray(padded * (ROWS_PER_BLOCK + padded));
  const [block, sums] = [numbers.view(), numbers.view(padded * ROWS_PER_BLOCK)];
  const lines = columns.map((_, j) => block.subarray(j * ROWS_PER_BLOCK));
  for (let start = 0; start < weights.length; start += ROWS_PER_BLOCK) {
    const roots = weights.subarray(start, start + ROWS_PER_BLOCK).map(Math.sqrt);
    const { length } = roots;
    for (let j = 0; j < size; j++) {
      scaleRows(columns[j], centres[j], start, roots, lines[j]);
      if (length % 2) lines[j][length] = 0;
    }
    routines.addGram(block.byteOffset, ROWS_PER_BLOCK, padded, roundUp(length, 2), sums.byteOffset);
  }
  // The routine sums only the lower triangle.
  const gram = new Float64Array(size * size);
  for (let i = 0; i < size; i++)
    for (let j = 0; j <= i; j++) gram[i * size + j] = gram[j * size + i] = sums[i * padded + j];
  return gram;
}
