import { gather, indicesWhere, sharedFloat64, sharedValues } from "../../core/arrays.js";
import type { Ellipsoid } from "../../core/crs.js";
import { reused } from "../../core/reuse.js";
import { clamp, extremes } from "../math/statistics.js";
import type { SampleMesh } from "../mesh/mesh.js";
import type { Compute } from "../parallel.js";
import { type Maximin, maximinOrder } from "../space/neighborhood/maximin.js";
import { groupCoincident, type Locations, mayCoincide } from "../space/search/coincident.js";
import { buildKdTree, buildSharedTree, type KdTree } from "../space/search/kd-tree.js";
import { positionsAt, toPositions } from "../space/sphere/positions.js";

/** Measurements in input order, in shared memory. */
export interface Samples {
  x: Float64Array;
  y: Float64Array;
  /** Elevations, for a model in three dimensions. */
  z?: Float64Array;
  values: Float64Array;
  errorVariances: Float64Array | null;
  /** -1 where the truth lies below the value, which is then a limit, 1 where it lies above, and 0 where it was measured. */
  sides?: Float64Array;
  /** The record that each sample came from, counted from 1. */
  recordIds: Float64Array;
}

/** How elevations become a third coordinate. */
export interface Vertical {
  field: string;
  /** One unit of elevation is this many units of x and y. */
  unit: number;
  /** Values change this many times faster upwards than sideways. */
  inflation: number;
}

/** Gives the factor that turns an elevation into a third coordinate, comparable with x and y. */
export const stretchOf = (vertical: Vertical | null | undefined): number =>
  vertical ? vertical.unit * vertical.inflation : 1;

/** A breakline's vertices are among a model's samples, but come from no record, and do not count. */
export const sampleCount = ({ recordIds }: Samples): number =>
  recordIds.reduce((count, id) => count + Number(id > 0), 0);

/** The number of samples that are known only to lie beyond a limit. */
export const nonDetectCount = ({ sides }: Pick<Samples, "sides">): number =>
  sides?.reduce((count, side) => count + Math.abs(side), 0) ?? 0;

export function selectSamples(samples: Samples, chosen: Int32Array): Samples {
  const { x, y, z, values, errorVariances, sides, recordIds } = samples;
  return {
    x: gather(x, chosen),
    y: gather(y, chosen),
    ...(z && { z: gather(z, chosen) }),
    values: gather(values, chosen),
    errorVariances: errorVariances && gather(errorVariances, chosen),
    ...(sides && { sides: gather(sides, chosen) }),
    recordIds: gather(recordIds, chosen),
  };
}

/** Gives x, y, z triples. Elevations are multiplied by `stretch`, and cannot be combined with an ellipsoid. */
export function positionsOf(
  { x, y, z }: Pick<Samples, "x" | "y" | "z">,
  ellipsoid: Ellipsoid | null,
  stretch: number,
): Float64Array {
  const positions = toPositions(ellipsoid, x, y);
  for (let i = 0; z && i < z.length; i++) positions[3 * i + 2] = stretch * z[i];
  return positions;
}

/** Groups the samples by location, or gives null if each has its own. */
export function sharedLocations(samples: Samples, ellipsoid: Ellipsoid | null): Locations | null {
  if (!mayCoincide({ ...samples, ellipsoid })) return null;
  const locations = groupCoincident(positionsOf(samples, ellipsoid, 1));
  return locations.firstPoints.length < samples.x.length ? locations : null;
}

/**
 * Brings the repeats at each location to one side. Limits on one side all become the tightest. Beside measurements, a
 * limit becomes the value within it that is nearest to their mean. Limits on both sides meet half way.
 */
export function reconcileLimits(samples: Samples, { locationOf, firstPoints }: Locations): Samples {
  const { values, sides } = samples;
  if (!sides) return samples;
  const [counts, means, below, above] = [0, 0, Infinity, -Infinity].map((start) =>
    new Float64Array(firstPoints.length).fill(start),
  );
  for (const [i, at] of locationOf.entries()) {
    if (sides[i] < 0) below[at] = Math.min(below[at], values[i]);
    else if (sides[i] > 0) above[at] = Math.max(above[at], values[i]);
    else means[at] += (values[i] - means[at]) / ++counts[at];
  }
  const sideAt = (at: number) => (counts[at] > 0 ? 0 : Number(above[at] > -Infinity) - Number(below[at] < Infinity));
  const valueAt = (i: number) => {
    const at = locationOf[i];
    if (sides[i] === 0) return values[i];
    if (sideAt(at) !== 0) return sides[i] < 0 ? below[at] : above[at];
    const centre = counts[at] > 0 ? means[at] : (below[at] + above[at]) / 2;
    return sides[i] < 0 ? Math.min(centre, values[i]) : Math.max(centre, values[i]);
  };
  const count = values.length;
  return { ...samples, values: sharedValues(count, valueAt), sides: sharedValues(count, (i) => sideAt(locationOf[i])) };
}

/**
 * Leaves one sample at each location, with the mean of the repeats there. Error variances weight it by 1 / variance,
 * which for a Gaussian field is the same as keeping them all. A repeat without error outweighs any that has one.
 */
export function mergeCoincident(measurements: Samples, locations: Locations | null): Samples {
  if (!locations) return measurements;
  const samples = reconcileLimits(measurements, locations);
  const { locationOf, firstPoints } = locations;
  const count = firstPoints.length;
  const { errorVariances } = samples;
  const isExact = new Uint8Array(count);
  for (let i = 0; i < locationOf.length; i++) if (!errorVariances?.[i]) isExact[locationOf[i]] = 1;
  const precisions = new Float64Array(count);
  const values = sharedFloat64(count);
  const lows = new Float64Array(count).fill(Infinity);
  const highs = new Float64Array(count).fill(-Infinity);
  for (let i = 0; i < locationOf.length; i++) {
    const location = locationOf[i];
    const variance = errorVariances?.[i] ?? 0;
    const weight = isExact[location] ? Number(variance === 0) : 1 / variance;
    if (weight === 0) continue;
    precisions[location] += weight;
    values[location] += weight * samples.values[i];
    lows[location] = Math.min(lows[location], samples.values[i]);
    highs[location] = Math.max(highs[location], samples.values[i]);
  }
  const merged = sharedFloat64(count);
  for (let location = 0; location < count; location++) {
    // Rounding must not move a value on which all repeats agree, since point masses are found by equality.
    values[location] = clamp(values[location] / precisions[location], lows[location], highs[location]);
    merged[location] = isExact[location] ? 0 : 1 / precisions[location];
  }
  return { ...selectSamples(samples, firstPoints), values, errorVariances: errorVariances && merged };
}

/** Leaves one sample at each location, with its commonest value. In a tie, the first to reach that count wins. */
export function mergeClasses(samples: Samples, { locationOf, firstPoints }: Locations): Samples {
  const votes = new Map<string, number>();
  const winners = firstPoints.slice();
  const most = new Int32Array(firstPoints.length);
  for (const [sample, location] of locationOf.entries()) {
    const key = `${location} ${samples.values[sample]}`;
    const count = (votes.get(key) ?? 0) + 1;
    votes.set(key, count);
    if (count <= most[location]) continue;
    winners[location] = sample;
    most[location] = count;
  }
  return selectSamples(samples, winners);
}

/** The samples in the order of their k-d tree. A sample's index in that order is its slot. */
export interface IndexedSamples {
  tree: KdTree;
  ellipsoid: Ellipsoid | null;
  values: Float64Array;
  errorVariances: Float64Array | null;
  /** See `Samples`. */
  sides?: Float64Array;
  /** Only the methods that work on triangles have a mesh. */
  mesh?: SampleMesh;
  /** Cokriging has these samples joined to those of its other variables. */
  joined?: Joined;
  /** The methods that choose their own neighbours need this. See `maximinOf`. */
  maximin?: Maximin;
}

/** The variables of cokriging as one set of samples. */
export interface Joined {
  /** Each variable's own scores, with the primary first. */
  variables: IndexedSamples[];
  /** All of them in one tree. They are less their `offset`. */
  samples: IndexedSamples;
  /** For each slot of that tree, its variable. */
  variableOf: Int32Array;
  /** For each variable, the slots in that tree by its samples' ids. */
  slotsOf: Int32Array[];
  /** For each secondary, 1 at its own samples and 0 at the others. These drift columns give each its own mean. */
  indicators: Float64Array[];
}

/** Whether the samples differ in elevation. */
export const hasDepth = ({ ellipsoid, tree: { boxes } }: IndexedSamples): boolean => !ellipsoid && boxes[11] > boxes[8];

/** A stretch of the elevations for when no vertical range is known. Sites are sampled to suit their ground, so their box is taken for a cube. */
export function cubicStretch({ x, y, z }: Samples): number {
  const side = (coordinates: Float64Array) => extremes(coordinates).max - extremes(coordinates).min;
  const stretch = z ? Math.max(side(x), side(y)) / side(z) : 1;
  return stretch > 0 && stretch < Infinity ? stretch : 1;
}

const inTreeOrder = (
  { values, errorVariances, sides }: Samples,
  ellipsoid: Ellipsoid | null,
  tree: KdTree,
): IndexedSamples => ({
  tree,
  ellipsoid,
  values: gather(values, tree.ids),
  errorVariances: errorVariances && gather(errorVariances, tree.ids),
  ...(sides && { sides: gather(sides, tree.ids) }),
});

export const indexSamples = (samples: Samples, ellipsoid: Ellipsoid | null, stretch = 1): IndexedSamples =>
  inTreeOrder(samples, ellipsoid, buildKdTree(positionsOf(samples, ellipsoid, stretch)));

/** Indexes the samples as `indexSamples` does, on all threads, and with elevations as they are. */
export async function indexManySamples(
  samples: Samples,
  ellipsoid: Ellipsoid | null,
  compute: Compute,
): Promise<IndexedSamples> {
  const points = samples.z ? positionsOf(samples, ellipsoid, 1) : { x: samples.x, y: samples.y, ellipsoid };
  return inTreeOrder(samples, ellipsoid, await buildSharedTree(points, compute));
}

/** The samples in these slots, in a tree of their own. Each one's id is its place among the slots. */
export function samplesAt(samples: IndexedSamples, slots: Int32Array): IndexedSamples {
  const { ellipsoid, values, errorVariances, sides } = samples;
  const tree = buildKdTree(positionsAt(samples.tree.positions, slots));
  const oldSlots = tree.ids.map((id) => slots[id]);
  return {
    tree,
    ellipsoid,
    values: gather(values, oldSlots),
    errorVariances: errorVariances && gather(errorVariances, oldSlots),
    ...(sides && { sides: gather(sides, oldSlots) }),
  };
}

/** As `samplesAt`, but the samples keep their ids, by which a model knows them. */
export function keptSamples(samples: IndexedSamples, slots: Int32Array): IndexedSamples {
  const kept = samplesAt(samples, slots);
  const { ids, leastIds } = kept.tree;
  const { joined } = samples;
  const idOf = (id: number) => samples.tree.ids[slots[id]];
  return {
    ...kept,
    ...(joined && { joined }),
    tree: { ...kept.tree, ids: ids.map(idOf), leastIds: leastIds.map(idOf) },
  };
}

/** The samples without the non-detects, or null if that leaves none. */
export function measuredOnly(samples: IndexedSamples): IndexedSamples | null {
  const { sides } = samples;
  if (!sides) return samples;
  const slots = indicesWhere(sides.length, (slot) => sides[slot] === 0);
  return slots.length > 0 ? keptSamples(samples, slots) : null;
}

/** Orders the samples on first use. A job does that before it starts threads, so that they share the order. */
export function maximinOf(samples: IndexedSamples): Maximin {
  samples.maximin ??= reused("max-min order", [samples.tree.positions], () => maximinOrder(samples.tree));
  return samples.maximin;
}
