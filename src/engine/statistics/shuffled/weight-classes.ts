// A row of weights as a few classes of equal weights, so that the work for its tail does not grow with its length.

import { clamp } from "../../math/statistics.js";

export interface WeightClass {
  weight: number;
  count: number;
  /** The sum of the values that were observed under these weights. */
  total: number;
}

const BINS = 64;
/** The work grows with the square of the number of classes, so only a long row, which is slow anyway, gets many. */
const mostClasses = (length: number): number => clamp(length / 2.5, 8, 24);
/** Classes are merged for as long as that loses less than this share of the weights' variance. */
const LEAST_LOSS = 1e-4;

/** What merging two classes takes from the sum of squares (Ward 1963). */
const lossOf = (a: WeightClass, b: WeightClass): number =>
  ((a.count * b.count) / (a.count + b.count)) * (a.weight - b.weight) ** 2;

function merge(into: WeightClass, { weight, count, total }: WeightClass): void {
  into.count += count;
  into.weight += ((weight - into.weight) * count) / into.count;
  into.total += total;
}

/**
 * Rounds the first `length` weights, under which `values` were observed, and the weights of 0 that the `rest` have. The
 * classes ascend. They follow from the weights alone, so a test of the rounded sum has the level that it states.
 */
export function classesOf(
  weights: Float64Array,
  values: Float64Array,
  length: number,
  rest: Omit<WeightClass, "weight">,
): WeightClass[] {
  let least = rest.count > 0 ? 0 : weights[0];
  let most = least;
  for (let i = 0; i < length; i++) {
    least = Math.min(least, weights[i]);
    most = Math.max(most, weights[i]);
  }
  const bins = new Array<WeightClass | undefined>(BINS + 1);
  function add(weight: number, count: number, total: number): void {
    // Light weights are the many, so their bins are the finest.
    const bin = Math.round(BINS * Math.sqrt((weight - least) / (most - least || 1)));
    const held = bins[bin];
    if (held) merge(held, { weight, count, total });
    else bins[bin] = { weight, count, total };
  }
  if (rest.count > 0) add(0, rest.count, rest.total);
  for (let i = 0; i < length; i++) add(weights[i], 1, values[i]);

  const classes = bins.filter((bin) => bin !== undefined);
  const all = { weight: 0, count: 0, total: 0 };
  let allowed = 0;
  for (const one of classes) {
    allowed += LEAST_LOSS * lossOf(all, one);
    merge(all, one);
  }
  while (classes.length > 2) {
    let best = 1;
    for (let at = 2; at < classes.length; at++)
      if (lossOf(classes[at - 1], classes[at]) < lossOf(classes[best - 1], classes[best])) best = at;
    allowed -= lossOf(classes[best - 1], classes[best]);
    if (allowed < 0 && classes.length <= mostClasses(length)) break;
    merge(classes[best - 1], classes.splice(best, 1)[0]);
  }
  return classes;
}
