import { clamp } from "../math/statistics.js";
import type { Term } from "./terms.js";

/** Interval k starts at knot k. Values below the first knot are put in the first. */
function intervalsOf(values: Float64Array, knots: Float64Array): Int32Array {
  const intervals = new Int32Array(values.length);
  const last = knots.length - 1;
  const perUnit = last / (knots[last] - knots[0]);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    // Knots are evenly spaced, so this is nearly always right.
    let interval = clamp((value - knots[0]) * perUnit, 0, last) | 0;
    while (interval > 0 && value < knots[interval]) interval--;
    while (interval < last && value >= knots[interval + 1]) interval++;
    intervals[row] = interval;
  }
  return intervals;
}

/** Gives the vector's sum in each interval, and its first moment about the knot. Values below the first knot count for nothing. */
function sumByInterval(vector: Float64Array, values: Float64Array, intervals: Int32Array, knots: Float64Array) {
  const sums = new Float64Array(knots.length);
  const moments = new Float64Array(knots.length);
  for (let row = 0; row < values.length; row++) {
    const interval = intervals[row];
    const past = values[row] - knots[interval];
    if (past < 0) continue;
    sums[interval] += vector[row];
    moments[interval] += vector[row] * past;
  }
  return { sums, moments };
}

/**
 * Gives a function from a vector to its product with every hinge, by the hinge's place among the terms. A hinge is
 * straight between two knots, so the vector's sum and first moment in each interval serve all of a variable's hinges.
 */
export function hingeMultiplier(terms: Term[], columns: Float64Array[]): (vector: Float64Array) => Map<number, number> {
  const variables = columns.flatMap((values, variable) => {
    const hinges = [...terms.entries()].filter(([, term]) => term.kind === "hinge" && term.variable === variable);
    if (hinges.length === 0) return [];
    const knots = Float64Array.from(new Set(hinges.flatMap(([, { from, to }]) => [from, to]))).sort();
    return { hinges, knots, intervals: intervalsOf(values, knots), values };
  });
  return (vector) => {
    const products = new Map<number, number>();
    for (const { hinges, knots, intervals, values } of variables) {
      const { sums, moments } = sumByInterval(vector, values, intervals, knots);
      for (const [term, { from, to }] of hinges) {
        let product = 0;
        for (let k = knots.length - 1; knots[k] >= from; k--)
          product += knots[k] >= to ? sums[k] : (moments[k] + (knots[k] - from) * sums[k]) / (to - from);
        products.set(term, product);
      }
    }
    return products;
  };
}
