// The empirical cross-semivariogram of two variables.

import { gather, indicesWhere } from "../../../core/arrays.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { Random, sampleIndices } from "../../math/random.js";
import { mean, variance } from "../../math/statistics.js";
import { buildKdTree } from "../../space/search/kd-tree.js";
import { NearestSearch } from "../../space/search/nearest.js";
import { positionsAt } from "../../space/sphere/positions.js";
import { empiricalSemivariogram, type Inclination, isInclined, type Lag, spanOf } from "../fit/empirical.js";

/** With fewer shared places than this, the classical estimate has hardly a pair in each lag. */
const FEWEST_SHARED = 15;
const LAGS = 15;
/** The covariance takes its pairs from up to this many samples of each variable. */
const MAX_PAIRED = 1500;

/**
 * Half the mean product of the two variables' differences, over the places that have both. That is a quarter of the
 * semivariogram of their sum, less that of their difference. It is null if there are too few such places.
 */
export function crossSemivariogram(
  a: IndexedSamples,
  b: IndexedSamples,
  directional: boolean,
  inclination?: Inclination,
): Lag[] | null {
  const { positions, count } = a.tree;
  const search = new NearestSearch(b.tree, 1);
  const twins = new Int32Array(count).map((_, slot) => {
    search.find(positions[3 * slot], positions[3 * slot + 1], positions[3 * slot + 2], 1);
    return search.squaredDistances[0] === 0 ? search.slots[0] : -1;
  });
  const shared = indicesWhere(count, (slot) => twins[slot] >= 0);
  if (shared.length < FEWEST_SHARED) return null;
  const tree = buildKdTree(positionsAt(positions, shared));
  const slots = tree.ids.map((id) => shared[id]);
  // At one size, neither variable's digits are lost in the other's.
  const factor = Math.sqrt(variance(a.values) / variance(b.values)) || 1;
  const [ofSum, ofDifference] = [1, -1].map((sign) => {
    const values = gather(a.values, slots).map((value, k) => value + sign * factor * b.values[twins[slots[k]]]);
    return empiricalSemivariogram(
      { tree, ellipsoid: a.ellipsoid, values, errorVariances: null },
      null,
      directional,
      inclination,
    );
  });
  return ofSum.map((lag, k) => ({
    ...lag,
    semivariance: (lag.semivariance - ofDifference[k].semivariance) / (4 * factor),
  }));
}

/** For variables at different places: their covariance at one place, `sill`, less their empirical covariance at each lag. */
export function crossSemivariogramByCovariance(
  a: IndexedSamples,
  b: IndexedSamples,
  sill: number,
  inclination?: Inclination,
): Lag[] {
  const width = Math.max(spanOf(a, inclination), spanOf(b, inclination)) / 3 / LAGS;
  const [pairs, distances, products] = [0, 1, 2].map(() => new Float64Array(LAGS));
  const [ofA, ofB] = [a, b].map(({ tree }) => sampleIndices(tree.count, MAX_PAIRED, new Random(1)));
  const [meanA, meanB] = [mean(a.values), mean(b.values)];
  const [from, to] = [a.tree.positions, b.tree.positions];
  for (const i of ofA)
    for (const j of ofB) {
      const level = (from[3 * i] - to[3 * j]) ** 2 + (from[3 * i + 1] - to[3 * j + 1]) ** 2;
      const upward = (from[3 * i + 2] - to[3 * j + 2]) ** 2;
      if (inclination && !isInclined(inclination, level, upward)) continue;
      const distance = Math.sqrt(level + upward);
      const lag = Math.ceil(distance / width) - 1;
      if (!(lag >= 0 && lag < LAGS)) continue;
      pairs[lag]++;
      distances[lag] += distance;
      products[lag] += (a.values[i] - meanA) * (b.values[j] - meanB);
    }
  return Array.from(pairs, (count, lag) => ({
    distance: distances[lag] / count,
    azimuth: null,
    semivariance: sill - products[lag] / count,
    pairs: count,
    weight: count,
  })).filter((lag) => lag.pairs > 0);
}
