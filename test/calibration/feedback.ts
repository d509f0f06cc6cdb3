import { mean } from "../../src/engine/math/statistics.js";

export const NEIGHBORS = 6;

/** Gives a function that solves z = share · W·z + values, for the mean W of each place's nearest neighbours. */
export function feedbackAmong(places) {
  const neighbors = places.map(([x, y]) =>
    places
      .map(([u, v], index) => [(u - x) ** 2 + (v - y) ** 2, index])
      .sort(([a], [b]) => a - b)
      .slice(1, NEIGHBORS + 1)
      .map(([, index]) => index),
  );
  return (share, values) => {
    let z = values;
    for (let size = share; size > 1e-4; size *= share)
      z = values.map((value, row) => value + share * mean(neighbors[row].map((other) => z[other])));
    return z;
  };
}
