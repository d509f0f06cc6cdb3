// Silverman's (1986) quartic kernel, 3/(πr²) · (1 - d²/r²)² within the radius r. On a sphere the ground within a chord d
// has the area πd², as on a plane, so the same constant keeps the mass there.

import { sharedFloat64, sharedValues } from "../../core/arrays.js";
import { median, sum, weightedQuantiles } from "../math/statistics.js";
import { type Compute, chunkCount, defineTask } from "../parallel.js";
import { groupCoincident } from "../space/search/coincident.js";
import { buildSharedTree, type KdTree, squaredDistanceToBox } from "../space/search/kd-tree.js";
import { meanPosition, type WeightedPoints } from "../statistics/centres.js";

export const peakOf = (radius: number): number => 3 / (Math.PI * radius * radius);

/** 4·max(0, t)². It has no branch, which the kernel's rim would often have mispredicted. */
export const fourSquares = (t: number): number => (t + Math.abs(t)) ** 2;

/** Up to this many pairs of a point and a place are summed as they are. That takes about a tenth of a second. */
export const EXACT_PAIRS = 5e7;

/** At the cells' centres, a kernel whose radius spans this many cells sums to its mass within 0.03%. */
export const WIDE_KERNEL = 8;

/** The spread in the rule of thumb: the lesser of the standard distance and the median distance / √ln 2. */
export function spreadOf(points: WeightedPoints, areEqual: boolean): number {
  const { positions, weights } = points;
  const [x, y, z] = meanPosition(points);
  const distances = new Float64Array(weights.length);
  let squares = 0;
  for (let i = 0; i < weights.length; i++) {
    const squared = (positions[3 * i] - x) ** 2 + (positions[3 * i + 1] - y) ** 2 + (positions[3 * i + 2] - z) ** 2;
    squares += weights[i] * squared;
    distances[i] = Math.sqrt(squared);
  }
  const standard = Math.sqrt(squares / sum(weights));
  const middle = areEqual ? median(distances) : weightedQuantiles(distances, weights, [0.5])[0];
  // With most points at the centre itself, the median says nothing of the others.
  return middle > 1e-9 * standard ? Math.min(standard, middle / Math.sqrt(Math.LN2)) : standard;
}

export const ruleOfThumb = (spread: number, count: number): number => 0.9 * spread * count ** -0.2;

/** Points in one cube of this share of the radius act as one at their centre. That errs by under 0.2% of their peak. */
const MERGED_WITHIN = 1 / 32;

function merged({ positions, weights }: WeightedPoints, side: number): WeightedPoints {
  const { locationOf, firstPoints } = groupCoincident(positions.map((value) => Math.floor(value / side)));
  const own = { positions: sharedFloat64(3 * firstPoints.length), weights: sharedFloat64(firstPoints.length) };
  for (let i = 0; i < weights.length; i++) {
    const cube = locationOf[i];
    own.weights[cube] += weights[i];
    const share = weights[i] / own.weights[cube];
    for (let axis = 0; axis < 3; axis++)
      own.positions[3 * cube + axis] += share * (positions[3 * i + axis] - own.positions[3 * cube + axis]);
  }
  return own;
}

interface PlacesWork {
  tree: KdTree;
  /** By slot. */
  weights: Float64Array;
  radius: number;
  places: Float64Array;
  densities: Float64Array;
}

const PLACES_PER_CHUNK = 4096;
/** Runs of up to this many points are quicker to sum than to split. */
const SHORT_RUN = 48;
const pending = new Int32Array(64);

function densityNear({ tree, weights, radius }: PlacesWork, x: number, y: number, z: number): number {
  const { positions, boxes, ranges, firstLeaf } = tree;
  const inverse = 1 / (radius * radius);
  let total = 0;
  pending[0] = 1;
  for (let depth = 1; depth > 0; ) {
    const node = pending[--depth];
    if (squaredDistanceToBox(boxes, node, x, y, z) * inverse >= 1) continue;
    const end = ranges[2 * node + 1];
    if (node < firstLeaf && end - ranges[2 * node] > SHORT_RUN) {
      pending[depth++] = 2 * node + 1;
      pending[depth++] = 2 * node;
      continue;
    }
    for (let slot = ranges[2 * node]; slot < end; slot++) {
      const dx = positions[3 * slot] - x;
      const dy = positions[3 * slot + 1] - y;
      const dz = positions[3 * slot + 2] - z;
      total += weights[slot] * fourSquares(1 - (dx * dx + dy * dy + dz * dz) * inverse);
    }
  }
  return (total * peakOf(radius)) / 4;
}

export const placesTask = defineTask(import.meta.url, "placesTask", (work: PlacesWork) => (chunk) => {
  const { places, densities } = work;
  for (let i = chunk * PLACES_PER_CHUNK; i < Math.min(densities.length, (chunk + 1) * PLACES_PER_CHUNK); i++)
    densities[i] = Number.isNaN(places[3 * i])
      ? NaN
      : densityNear(work, places[3 * i], places[3 * i + 1], places[3 * i + 2]);
});

/** The density at positions in shared memory, or NaN where one is NaN. Every point's weight must be above zero. */
export async function densityAt(
  points: WeightedPoints,
  radius: number,
  places: Float64Array,
  compute: Compute,
): Promise<Float64Array> {
  const densities = sharedFloat64(places.length / 3);
  // Merging leaves a few thousand points within any radius, however wide it is and however they pile up.
  const { positions, weights } =
    points.weights.length * densities.length > EXACT_PAIRS ? merged(points, MERGED_WITHIN * radius) : points;
  const tree = await buildSharedTree(positions, compute.part(0, 0));
  const bySlot = sharedValues(tree.count, (slot) => weights[tree.ids[slot]]);
  const work = { tree, weights: bySlot, radius, places, densities };
  await compute.map(placesTask, work, chunkCount(densities.length, PLACES_PER_CHUNK));
  return densities;
}
