import type { Ellipsoid } from "../data/crs.js";
import { gather, sharedFloat64 } from "../parallel.js";
import { groupCoincident } from "../space/coincident.js";
import { embed } from "../space/embedding.js";
import { buildKdTree, type KdTree } from "../space/kd-tree.js";

/** Measurements in input order, in shared memory. */
export interface Samples {
  x: Float64Array;
  y: Float64Array;
  values: Float64Array;
  errorVariances: Float64Array | null;
  /** The record that each sample came from, counted from 1. */
  recordIds: Float64Array;
}

/**
 * One sample for each location. Repeats are averaged; with error variances, by their precision, which for a Gaussian
 * field is the same as keeping them all. A repeat without error outweighs any that has one.
 */
export function mergeCoincident(samples: Samples, ellipsoid: Ellipsoid | null): Samples {
  const { locationOf, firstPoints } = groupCoincident(embed(ellipsoid, samples.x, samples.y));
  const count = firstPoints.length;
  if (count === locationOf.length) return samples;
  const { errorVariances } = samples;
  const isExact = new Uint8Array(count);
  for (let i = 0; i < locationOf.length; i++) if (!errorVariances?.[i]) isExact[locationOf[i]] = 1;
  const precisions = new Float64Array(count);
  const values = sharedFloat64(count);
  for (let i = 0; i < locationOf.length; i++) {
    const location = locationOf[i];
    const variance = errorVariances?.[i] ?? 0;
    const weight = isExact[location] ? Number(variance === 0) : 1 / variance;
    precisions[location] += weight;
    values[location] += weight * samples.values[i];
  }
  const merged = sharedFloat64(count);
  for (let location = 0; location < count; location++) {
    values[location] /= precisions[location];
    merged[location] = isExact[location] ? 0 : 1 / precisions[location];
  }
  return {
    x: gather(samples.x, firstPoints),
    y: gather(samples.y, firstPoints),
    values,
    errorVariances: errorVariances && merged,
    recordIds: gather(samples.recordIds, firstPoints),
  };
}

/** Samples by slot of their tree. */
export interface IndexedSamples {
  tree: KdTree;
  ellipsoid: Ellipsoid | null;
  values: Float64Array;
  errorVariances: Float64Array | null;
}

export function indexSamples(samples: Samples, ellipsoid: Ellipsoid | null): IndexedSamples {
  const tree = buildKdTree(embed(ellipsoid, samples.x, samples.y));
  return {
    tree,
    ellipsoid,
    values: gather(samples.values, tree.ids),
    errorVariances: samples.errorVariances && gather(samples.errorVariances, tree.ids),
  };
}
