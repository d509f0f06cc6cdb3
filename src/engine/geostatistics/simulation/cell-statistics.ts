import { sharedFloat32, sharedFloat64 } from "../../../core/arrays.js";
import type { Cells } from "../../../core/raster.js";
import { type Compute, chunkCount, defineTask } from "../../parallel.js";
import { quantileOfDraws } from "./draws.js";

type Allocate = (length: number) => Cells;

/** Running statistics of each cell. Sums are of differences from the first realisation, which keeps their digits. */
export interface Tallies {
  first: Cells;
  sums: Float64Array;
  squares: Float64Array;
  extremes: { min: Cells; max: Cells } | null;
  exceedance: { threshold: number; counts: Float32Array } | null;
}

export function createTallies(
  cells: number,
  allocate: Allocate,
  withExtremes: boolean,
  threshold: number | null,
): Tallies {
  return {
    first: allocate(cells),
    sums: sharedFloat64(cells),
    squares: sharedFloat64(cells),
    extremes: withExtremes ? { min: allocate(cells).fill(Infinity), max: allocate(cells).fill(-Infinity) } : null,
    exceedance: threshold === null ? null : { threshold, counts: sharedFloat32(cells) },
  };
}

/** Four realisations share a pass over the sums. */
function addFour({ first, sums, squares }: Tallies, [a, b, c, d]: Cells[], from: number, to: number): void {
  for (let cell = from; cell < to; cell++) {
    const base = first[cell];
    const ofA = a[cell] - base;
    const ofB = b[cell] - base;
    const ofC = c[cell] - base;
    const ofD = d[cell] - base;
    sums[cell] = sums[cell] + ofA + ofB + ofC + ofD;
    squares[cell] = squares[cell] + ofA * ofA + ofB * ofB + ofC * ofC + ofD * ofD;
  }
}

/**
 * Adds the cells of some realisations from `from` up to `to`. They may begin with the first of all. A cell that is
 * NoData is so in every statistic.
 */
export function tally(tallies: Tallies, fields: Cells[], from: number, to: number, hasFirst: boolean): void {
  const { first, extremes, exceedance } = tallies;
  if (hasFirst) first.set(fields[0].subarray(from, to), from);
  // The first realisation adds nothing to the sums, so it fills up the last four.
  for (let k = 0; k < fields.length; k += 4)
    addFour(tallies, [fields[k], fields[k + 1] ?? first, fields[k + 2] ?? first, fields[k + 3] ?? first], from, to);
  for (const field of fields) {
    for (let cell = from; extremes && cell < to; cell++) {
      extremes.min[cell] = Math.min(extremes.min[cell], field[cell]);
      extremes.max[cell] = Math.max(extremes.max[cell], field[cell]);
    }
    for (let cell = from; exceedance && cell < to; cell++)
      if (field[cell] > exceedance.threshold) exceedance.counts[cell]++;
  }
}

/** `convergence` is the root mean square, over the cells, of the standard error of their mean. */
export function finishTallies({ first, sums, squares, extremes, exceedance }: Tallies, count: number) {
  const stddev = first.map((_, cell) =>
    Math.sqrt(Math.max(0, squares[cell] - sums[cell] ** 2 / count) / Math.max(1, count - 1)),
  );
  let variances = 0;
  let cells = 0;
  for (const deviation of stddev) {
    if (Number.isNaN(deviation)) continue;
    variances += deviation * deviation;
    cells++;
  }
  return {
    rasters: {
      ...extremes,
      mean: first.map((value, cell) => value + sums[cell] / count),
      stddev,
      p_thrshld: exceedance?.counts.map((times, cell) => (Number.isNaN(first[cell]) ? NaN : (100 * times) / count)),
    },
    convergence: count > 1 ? Math.sqrt(variances / cells / count) : null,
  };
}

/** A chunk is enough sorting to be worth handing to a thread, and small enough for threads to share the work evenly. */
const CELLS_PER_CHUNK = 1024;
/** This bounds the values in memory to 64 MB, or 128 MB in doubles. Fewer would mean more and shorter reads. */
const VALUES_AT_ONCE = 16e6;

/** How many cells of so many realisations are read back at a time. */
export const cellsAtOnce = (realizations: number): number => Math.ceil(VALUES_AT_ONCE / realizations);

interface Block {
  /** The realisations follow one another, each with `cells` values. */
  values: Cells;
  cells: number;
  count: number;
  from: number;
  shares: number[];
  results: Cells[];
}

export const quantileTask = defineTask(import.meta.url, "quantileTask", (work: Block) => {
  const { values, cells, count, from, shares, results } = work;
  const sorted = new Float64Array(count);
  return (chunk): void => {
    for (let cell = chunk * CELLS_PER_CHUNK; cell < Math.min(cells, (chunk + 1) * CELLS_PER_CHUNK); cell++) {
      for (let i = 0; i < count; i++) sorted[i] = values[i * cells + cell];
      sorted.sort();
      for (let k = 0; k < shares.length; k++) results[k][from + cell] = quantileOfDraws(sorted, shares[k]);
    }
  };
});

/** Finds exact quantiles of each cell. `read` fetches the realisations, a run of cells at a time. */
export async function cellQuantiles(
  read: (realization: number, from: number, into: Cells) => void,
  { cells: total, count, allocate }: { cells: number; count: number; allocate: Allocate },
  shares: number[],
  compute: Compute,
): Promise<Cells[]> {
  const results = shares.map(() => allocate(total));
  const step = Math.min(total, cellsAtOnce(count));
  const values = allocate(step * count);
  for (let from = 0; from < total; from += step) {
    const cells = Math.min(step, total - from);
    for (let i = 0; i < count; i++) read(i, from, values.subarray(i * cells, (i + 1) * cells));
    await compute
      .part(from / total, (from + cells) / total)
      .map(quantileTask, { values, cells, count, from, shares, results }, chunkCount(cells, CELLS_PER_CHUNK));
  }
  return results;
}
