// Gi* in a cube of places and time steps. A cube holds each slot's steps in a row, with NaN where a bin has no value.

import { sharedFloat64, sharedInt32, sharedValues } from "../../core/arrays.js";
import { mean, variance } from "../math/statistics.js";
import { type Compute, defineTask } from "../parallel.js";
import { eachRun, RowReader, rowChunks, type Weights } from "../weights/weights.js";
import { dealtValues } from "./local-tails.js";
import { mixtureTails } from "./shuffled/mixture.js";
import { withRunningSums } from "./shuffled/pool.js";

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
 * Each place's sum over a bin's window of steps, as if those were of the usual length. A window with gaps, or one that
 * starts before the first step, is stretched about the cube's mean to the spread of a whole one.
 */
function windowSums(cube: Float64Array, { steps, lag }: SpaceTime, lengths: Float64Array): Float64Array {
  const centre = meanOver(cube, 0, cube.length);
  const sums = sharedFloat64(cube.length);
  for (let bin = 0; bin < cube.length; bin++) {
    const step = bin % steps;
    let [total, count, length] = [0, 0, 0];
    for (let back = Math.min(lag, step); back >= 0; back--) {
      if (Number.isNaN(cube[bin - back])) continue;
      total += cube[bin - back];
      length += lengths[step - back];
      count++;
    }
    sums[bin] = (lag + 1) * centre + (total / length - centre) * Math.sqrt((lag + 1) * count);
  }
  return sums;
}

/**
 * Gives each bin the normal score of its sum's true tail: the chance of such a sum in any window of steps, from as many
 * places taken at random. Dealing out single bins instead would let a place that is busy in every step pass for several
 * busy places that lie together, and a busy season for hot spots everywhere.
 *
 * `lengths` say how long each step is against the usual one, where values grow with that.
 */
export async function cubeTails(cube: Float64Array, frame: SpaceTime, lengths: Float64Array, compute: Compute) {
  const { steps } = frame;
  const windows = windowSums(cube, frame, lengths);
  const { sums, sizes } = await sumInSteps(windows, frame, compute.part(0, 0.4));
  const pools = Array.from({ length: steps }, (_, step) =>
    present(sharedValues(cube.length / steps, (slot) => windows[slot * steps + step])),
  ).flatMap((values) => (values.length > 0 ? [withRunningSums(values.sort())] : []));
  return mixtureTails(pools, sums, sizes, compute.part(0.4, 1));
}

/**
 * How far each neighbourhood lies above its own usual level, step by step. Unlike the scores, no two of these share a
 * value, and a place that joins or leaves the record moves none.
 */
export async function neighborhoodAnomalies(
  cube: Float64Array,
  frame: SpaceTime,
  lengths: Float64Array,
  compute: Compute,
) {
  const { steps } = frame;
  const anomalies = sharedValues(cube.length, (bin) => cube[bin] / lengths[bin % steps]);
  for (let start = 0; start < cube.length; start += steps) {
    const usual = meanOver(anomalies, start, start + steps);
    for (let bin = start; bin < start + steps; bin++) anomalies[bin] -= usual;
  }
  const { sums, sizes } = await sumInSteps(anomalies, frame, compute);
  for (let bin = 0; bin < sums.length; bin++) sums[bin] /= sizes[bin];
  return sums;
}
