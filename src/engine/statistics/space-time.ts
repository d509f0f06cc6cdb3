// Gi* in a cube of places and time steps. A cube holds each slot's steps in a row, with NaN where a bin has no value.

import { indicesWhere, sharedFloat64, sharedInt32, sharedValues } from "../../core/arrays.js";
import { clamp, mean, sum, variance } from "../math/statistics.js";
import { type Compute, defineTask } from "../parallel.js";
import { eachRun, RowReader, rowChunks, type Weights } from "../weights/weights.js";
import { dealtValues, equalSumTails } from "./local-tails.js";
import { Pool, withRunningSums } from "./shuffled/pool.js";

export interface SpaceTime {
  /** Every neighbour weighs 1. */
  weights: Weights;
  steps: number;
  /** How many earlier steps a bin's neighbourhood takes in. */
  lag: number;
}

/** For each bin, a sum and the number of values in it. */
interface Sums {
  sums: Float64Array;
  sizes: Int32Array;
}

interface SumWork extends Sums, SpaceTime {
  cube: Float64Array;
}

function addSeries({ cube, sums, sizes, steps }: SumWork, from: number, to: number): void {
  for (let step = 0; step < steps; step++) {
    const value = cube[from + step];
    if (Number.isNaN(value)) continue;
    sums[to + step] += value;
    sizes[to + step]++;
  }
}

function sumRun(work: SumWork, reader: RowReader, from: number, to: number): void {
  const { steps } = work;
  for (let slot = from; slot < to; slot++) {
    reader.read(slot);
    addSeries(work, slot * steps, slot * steps);
    for (let at = reader.start; at < reader.end; at++) addSeries(work, reader.neighbors[at] * steps, slot * steps);
  }
}

export const stepSumTask = defineTask(import.meta.url, "stepSumTask", (work: SumWork) => {
  const reader = new RowReader(work.weights);
  return eachRun(work.weights.tree, (from, to) => sumRun(work, reader, from, to));
});

/** Sums each place with its neighbours, within each step. The cube is in shared memory. */
async function sumInSteps(cube: Float64Array, frame: SpaceTime, compute: Compute): Promise<Sums> {
  const found = { sums: sharedFloat64(cube.length), sizes: sharedInt32(cube.length) };
  await compute.map(stepSumTask, { ...frame, ...found, cube }, rowChunks(frame.weights.tree));
  return found;
}

function present(values: Float64Array): Float64Array {
  const kept = sharedFloat64(values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) if (!Number.isNaN(values[i])) kept[count++] = values[i];
  return kept.subarray(0, count);
}

/** The mean of the values from one bin up to another, or NaN if there are none. */
function meanOver(cube: Float64Array, from: number, to: number): number {
  let [total, count] = [0, 0];
  for (let bin = from; bin < to; bin++) {
    if (Number.isNaN(cube[bin])) continue;
    total += cube[bin];
    count++;
  }
  return total / count;
}

export const placeMeans = (cube: Float64Array, steps: number): Float64Array =>
  sharedValues(cube.length / steps, (place) => meanOver(cube, place * steps, (place + 1) * steps));

/** Gives each bin its Gi* against the whole cube, and the number of bins in its neighbourhood. */
export async function cubeScores(cube: Float64Array, frame: SpaceTime, compute: Compute) {
  const { steps, lag } = frame;
  const { sums, sizes } = await sumInSteps(cube, frame, compute);
  const values = present(cube);
  const [n, centre, spread] = [values.length, mean(values), variance(values)];
  const scores = new Float64Array(cube.length);
  const members = new Int32Array(cube.length);
  for (let bin = 0; bin < cube.length; bin++) {
    // Counts are summed before they are centred, so that equal sums tie exactly in the test for a trend.
    let [total, size] = [0, 0];
    for (let at = bin - Math.min(lag, bin % steps); at <= bin; at++) {
      total += sums[at];
      size += sizes[at];
    }
    members[bin] = size;
    scores[bin] =
      Number.isNaN(cube[bin]) || size === n
        ? NaN
        : (total - size * centre) / Math.sqrt((spread * size * (n - size)) / (n - 1));
  }
  return { scores, members };
}

/**
 * Blanks a bin that lies far beyond all the others, and then such a place. Any neighbourhood could reach any sum by
 * drawing it, so that no pattern in the others would show. Gives that slot and that bin, or -1.
 */
export function blankOutliers(cube: Float64Array, steps: number): { slot: number; bin: number } {
  function outlierOf(values: Float64Array): number {
    const some = present(values);
    const { held } = dealtValues(some);
    return held < 0 ? -1 : values.indexOf(some[held]);
  }
  const bin = outlierOf(cube);
  if (bin >= 0) cube[bin] = NaN;
  const slot = outlierOf(placeMeans(cube, steps));
  if (slot >= 0) cube.fill(NaN, slot * steps, (slot + 1) * steps);
  return { slot, bin };
}

/**
 * Each place's sum over the `length` steps up to a bin, or over as many as there are. A sum with gaps is stretched about
 * the cube's mean, `centre`, to the spread of a whole one.
 */
function windowSums(cube: Float64Array, steps: number, length: number, centre: number): Float64Array {
  const sums = sharedFloat64(cube.length);
  for (let bin = 0; bin < cube.length; bin++) {
    const span = Math.min(length, 1 + (bin % steps));
    let [total, count] = [0, 0];
    for (let at = bin + 1 - span; at <= bin; at++) {
      if (Number.isNaN(cube[at])) continue;
      total += cube[at];
      count++;
    }
    sums[bin] = count === span ? total : span * centre + (total - count * centre) * Math.sqrt(span / count);
  }
  return sums;
}

/**
 * Gives each bin the normal score of its sum's true tail. What is dealt out is a place's sum over a window of steps, not
 * single bins: a busy place is busy in every step, and must not pass for several busy places that lie together.
 *
 * `areCounts` says that the values are whole numbers but for the steps' lengths. They are then rounded, or the least
 * difference in length would break the ties among sparse counts, and always in favour of the same steps.
 */
export async function cubeTails(cube: Float64Array, frame: SpaceTime, areCounts: boolean, compute: Compute) {
  const { steps, lag } = frame;
  const centre = meanOver(cube, 0, cube.length);
  const whole = windowSums(cube, steps, lag + 1, centre);
  const { sums, sizes } = await sumInSteps(whole, frame, compute.part(0, 0.5));
  const tails = new Float64Array(cube.length).fill(NaN);
  // The first steps have shorter windows, so each is judged among all the windows of its own length.
  for (let first = 0; first <= lag; first++) {
    const windows = first === lag ? whole.slice() : windowSums(cube, steps, first + 1, centre);
    for (let start = 0; start < cube.length; start += steps) windows.fill(NaN, start, start + first);
    const values = present(windows);
    const exact = sum(values);
    if (areCounts) for (let at = 0; at < values.length; at++) values[at] = Math.round(values[at]);
    const scale = areCounts && exact > 0 ? sum(values) / exact : 1;
    const sorted = withRunningSums(values.sort());
    const pool = new Pool(sorted);
    const bins = indicesWhere(cube.length, (bin) => Math.min(lag, bin % steps) === first && sizes[bin] > 0);
    const own = { sorted, sums: sharedFloat64(bins.length), sizes: sharedInt32(bins.length) };
    for (let at = 0; at < bins.length; at++) {
      const size = sizes[bins[at]];
      const total = (areCounts ? Math.round(scale * sums[bins[at]]) : sums[bins[at]]) - size * sorted.median;
      own.sizes[at] = size;
      own.sums[at] = clamp(total, pool.sum(0, size), pool.sum(pool.size - size, pool.size));
    }
    const scores = await equalSumTails(own, first === lag ? compute.part(0.5, 1) : compute.part(0.5, 0.5));
    for (let at = 0; at < bins.length; at++) tails[bins[at]] = scores[at];
  }
  return tails;
}

/**
 * How far each neighbourhood lies above its own usual level, step by step. Unlike the scores, no two of these share a
 * value, and a place that joins or leaves the record moves none.
 */
export async function neighborhoodAnomalies(cube: Float64Array, frame: SpaceTime, compute: Compute) {
  const { steps } = frame;
  const anomalies = sharedFloat64(cube.length);
  for (let start = 0; start < cube.length; start += steps) {
    const usual = meanOver(cube, start, start + steps);
    for (let bin = start; bin < start + steps; bin++) anomalies[bin] = cube[bin] - usual;
  }
  const { sums, sizes } = await sumInSteps(anomalies, frame, compute);
  for (let bin = 0; bin < sums.length; bin++) sums[bin] /= sizes[bin];
  return sums;
}
