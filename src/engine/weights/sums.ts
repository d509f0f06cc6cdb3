import { sharedFloat64, sharedInt32 } from "../../core/arrays.js";
import { sum } from "../math/statistics.js";
import { type Compute, defineTask } from "../parallel.js";
import { eachRun, type NeighborLists, RowReader, rowChunks, type Weights } from "./weights.js";

/** Each row's number of neighbours, sum of weights and sum of squared weights, before standardising. */
export interface RowSums {
  counts: Int32Array;
  sums: Float64Array;
  squares: Float64Array;
  /** Σ weight · value over the neighbours. */
  lags: Float64Array;
}

const LARGEST_SHARE = 1e3;

function sumRun(reader: RowReader, values: Float64Array, rows: RowSums, from: number, to: number): void {
  for (let slot = from; slot < to; slot++) {
    if (slot > from && reader.repeatsRow(slot)) {
      rows.counts[slot] = rows.counts[slot - 1];
      rows.sums[slot] = rows.sums[slot - 1];
      rows.squares[slot] = rows.squares[slot - 1];
      rows.lags[slot] = rows.lags[slot - 1] + (values[slot - 1] - values[slot]);
      // A value that is missing or far beyond the rest cannot be taken out of a sum again.
      if (Math.abs(values[slot]) <= LARGEST_SHARE * Math.abs(rows.lags[slot])) continue;
    }
    rows.counts[slot] = reader.read(slot);
    rows.sums[slot] = reader.sum(1);
    rows.squares[slot] = reader.sum(2);
    rows.lags[slot] = reader.weightedSum(values);
  }
}

export const rowSumTask = defineTask(
  import.meta.url,
  "rowSumTask",
  ({ weights, values, rows }: { weights: Weights; values: Float64Array; rows: RowSums }) => {
    const reader = new RowReader(weights);
    return eachRun(weights.tree, (from, to) => sumRun(reader, values, rows, from, to));
  },
);

/** Whether every neighbour weighs 1 before standardising. */
export const isBinary = ({ links }: Weights): boolean =>
  links.kind === "lists" ? links.values === null : links.decay === "none";

/** Sums every row in one pass. `values` are by slot, in shared memory. */
export async function sumRows(weights: Weights, values: Float64Array, compute: Compute): Promise<RowSums> {
  const { count } = weights.tree;
  const sums = sharedFloat64(count);
  const rows = {
    counts: sharedInt32(count),
    sums,
    squares: isBinary(weights) ? sums : sharedFloat64(count),
    lags: sharedFloat64(count),
  };
  await compute.map(rowSumTask, { weights, values, rows }, rowChunks(weights.tree));
  return rows;
}

/** The factor that standardises each row: 1 over its sum, or 0 for an empty row. Without standardising it is 1. */
export function rowScales({ isRowStandardized }: Weights, { sums }: RowSums): Float64Array {
  const scales = sharedFloat64(sums.length);
  for (let slot = 0; slot < sums.length; slot++)
    scales[slot] = !isRowStandardized ? 1 : sums[slot] === 0 ? 0 : 1 / sums[slot];
  return scales;
}

/** S₀ = ΣΣw, S₁ = ½ΣΣ(wᵢⱼ + wⱼᵢ)², and S₂ = Σ(row sum + column sum)² (Cliff and Ord 1981). */
export interface WeightSums {
  s0: number;
  s1: number;
  s2: number;
}

interface MirrorWork {
  weights: Weights;
  scales: Float64Array;
  /** The task writes the column sums Σⱼ wⱼᵢ here. */
  columns: Float64Array;
}

function sumColumns({ starts, neighbors, values }: NeighborLists, scales: Float64Array, columns: Float64Array): void {
  for (let slot = 0; slot < scales.length; slot++)
    for (let at = starts[slot]; at < starts[slot + 1]; at++)
      columns[neighbors[at]] += scales[slot] * (values ? values[at] : 1);
}

function mirrorLists(
  { starts, neighbors, values }: NeighborLists,
  scales: Float64Array,
  from: number,
  to: number,
): number {
  let mirrored = 0;
  for (let slot = from; slot < to; slot++) {
    let total = 0;
    // Two links that mirror each other are found from the lower slot, and count twice.
    for (let at = starts[slot + 1] - 1, first = starts[slot]; at >= first && neighbors[at] > slot; at--) {
      const other = neighbors[at];
      // A binary search without branches, which would be mispredicted. It ends on the link back, if there is one.
      let back = starts[other];
      const length = starts[other + 1] - back;
      for (let left = length; left > 1; left -= left >> 1)
        back += (left >> 1) & ((neighbors[back + (left >> 1)] - slot - 1) >> 31);
      if (length > 0)
        total += (((neighbors[back] ^ slot) - 1) >>> 31) * scales[other] * (values ? values[at] * values[back] : 1);
    }
    mirrored += 2 * scales[slot] * total;
  }
  return mirrored;
}

/** In a band, the link back has the same weight before standardising. */
function mirrorBand(reader: RowReader, { scales, columns }: MirrorWork, from: number, to: number): number {
  const { values } = reader;
  let mirrored = 0;
  for (let slot = from, own = 0; slot < to; slot++) {
    if (slot > from && reader.repeatsRow(slot)) columns[slot] = columns[slot - 1];
    else {
      const count = reader.read(slot);
      columns[slot] = reader.weightedSum(scales);
      for (let at = 0; values && at < count; at++) values[at] *= values[at];
      own = scales[slot] * (values ? reader.weightedSum(scales) : columns[slot]);
    }
    mirrored += own;
  }
  return mirrored;
}

/** Gives a chunk's share of ΣΣ wᵢⱼ·wⱼᵢ, which S₁ needs unless the weights are symmetric. */
export const mirrorTask = defineTask(import.meta.url, "mirrorTask", (work: MirrorWork) => {
  const { weights, scales, columns } = work;
  const { tree, links } = weights;
  const reader = new RowReader(weights);
  return eachRun(tree, (from, to) => {
    if (links.kind === "band") return mirrorBand(reader, work, from, to);
    // Any row may add to any column, so the first chunk sums them all, while other threads go on with the rest.
    if (from === 0) sumColumns(links, scales, columns);
    return mirrorLists(links, scales, from, to);
  });
});

export async function sumWeights(
  weights: Weights,
  rows: RowSums,
  compute: Compute,
  scales = rowScales(weights, rows),
): Promise<WeightSums> {
  const { tree, links, isRowStandardized } = weights;
  const isSymmetric = links.kind === "band" && !isRowStandardized;
  const columns = isSymmetric ? rows.sums : sharedFloat64(tree.count);
  const mirrored = isSymmetric
    ? rows.squares
    : await compute.map(mirrorTask, { weights, scales, columns }, rowChunks(tree));
  let [s0, s1, s2] = [0, sum(mirrored), 0];
  for (let slot = 0; slot < tree.count; slot++) {
    const scale = scales[slot];
    s0 += scale * rows.sums[slot];
    s1 += scale * scale * rows.squares[slot];
    s2 += (scale * rows.sums[slot] + columns[slot]) ** 2;
  }
  return { s0, s1, s2 };
}

/** Whether every feature gives every other the same weight, which leaves nothing for location to explain. */
export function isUniform({ counts, sums, squares }: RowSums): boolean {
  const others = counts.length - 1;
  return counts.every((count, slot) => count === others && others * squares[slot] <= sums[slot] ** 2 * (1 + 1e-12));
}
