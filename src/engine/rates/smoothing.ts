// Marshall's (1991) empirical Bayes rates. The mean m and the variance a of the true rates are estimated by moments, over
// all areas or over a neighbourhood, and an area of population P keeps the share a / (a + m/P) of its departure from m.

import { sharedFloat64 } from "../../core/arrays.js";
import { type Compute, defineTask } from "../parallel.js";
import { eachSlot, RowReader, rowChunks, type Weights } from "../weights/weights.js";

/** Every population is above zero. */
export interface Areas {
  counts: Float64Array;
  populations: Float64Array;
}

export interface Prior {
  mean: number;
  variance: number;
}

/** The prior from one area and the `others` from `start` up to `end`. */
function priorAmong(
  { counts, populations }: Areas,
  own: number,
  others: Int32Array,
  start: number,
  end: number,
): Prior {
  let count = counts[own];
  let population = populations[own];
  for (let at = start; at < end; at++) {
    count += counts[others[at]];
    population += populations[others[at]];
  }
  const mean = count / population;
  let squares = (counts[own] - mean * populations[own]) ** 2 / populations[own];
  for (let at = start; at < end; at++)
    squares += (counts[others[at]] - mean * populations[others[at]]) ** 2 / populations[others[at]];
  return { mean, variance: Math.max(0, (squares - mean * (end - start + 1)) / population) };
}

export const globalPrior = (areas: Areas): Prior =>
  priorAmong(areas, 0, Int32Array.from(areas.counts.keys()), 1, areas.counts.length);

export const smoothed = (count: number, population: number, { mean, variance }: Prior): number =>
  variance > 0 ? mean + ((count / population - mean) * variance) / (variance + mean / population) : mean;

interface LocalWork extends Areas {
  weights: Weights;
  rates: Float64Array;
  neighbors: Float64Array;
}

export const localTask = defineTask(import.meta.url, "localTask", (work: LocalWork) => {
  const reader = new RowReader(work.weights);
  return eachSlot(work.weights.tree, (slot) => {
    work.neighbors[slot] = reader.read(slot);
    const prior = priorAmong(work, slot, reader.neighbors, reader.start, reader.end);
    work.rates[slot] = smoothed(work.counts[slot], work.populations[slot], prior);
  });
});

/** Gives each slot's rate, and its number of neighbours. They all count alike, whatever their weights. */
export async function smoothLocally(areas: Areas, weights: Weights, compute: Compute) {
  const [rates, neighbors] = [0, 1].map(() => sharedFloat64(weights.tree.count));
  await compute.map(localTask, { ...areas, weights, rates, neighbors }, rowChunks(weights.tree));
  return { rates, neighbors };
}
