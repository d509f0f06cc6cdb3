// Leaving one sample out tests a method only at the distances between samples. On lines and in clusters a map's cells
// lie much farther from the data. Leaving out a buffer around each sample mends that: the buffers are sized so that the
// distances to the nearest remaining sample match those of the map's places (Milà et al. 2022).

import { Random } from "../math/random.js";
import { extremes, rankIn } from "../math/statistics.js";
import type { KdTree } from "../space/search/kd-tree.js";
import { NearestSearch } from "../space/search/nearest.js";
import { WithinSearch } from "../space/search/within.js";
import { convexHull, signedArea } from "../space/shapes/convex-hull.js";
import { equalAreaPlane, fromPosition, positionsAt, writePosition } from "../space/sphere/positions.js";
import { type IndexedSamples, maximinOf } from "./samples.js";

/** The distances from these positions to their nearest samples, ascending. */
export function distancesToSamples(tree: KdTree, positions: Float64Array): Float64Array {
  const search = new NearestSearch(tree, 1);
  return new Float64Array(positions.length / 3)
    .map((_, place) => {
      search.find(positions[3 * place], positions[3 * place + 1], positions[3 * place + 2], 1);
      return Math.sqrt(search.squaredDistances[0]);
    })
    .sort();
}

/** The first samples in max-min order reach every corner, so this many outline them all. */
const OUTLINING_SAMPLES = 256;

/** Positions spread at random over the samples' hull, for a fit that must not depend on the map that is asked for. */
export function placesInHull(samples: IndexedSamples, count: number): Float64Array {
  const { tree, ellipsoid } = samples;
  const outlining = positionsAt(tree.positions, maximinOf(samples).order.subarray(0, OUTLINING_SAMPLES));
  const flat = equalAreaPlane(ellipsoid, outlining);
  const hull = convexHull(flat);
  const corners = hull.map(([x, y]) => 3 * flat.x.findIndex((east, i) => east === x && flat.y[i] === y));
  // The hull is a fan of triangles from its first corner. Samples on one line make one triangle without area.
  const areas = new Float64Array(Math.max(1, hull.length - 2)).map((_, k) => signedArea(hull.slice(0, k + 3)));
  const random = new Random(1);
  const places = new Float64Array(3 * count);
  for (let place = 0; place < count; place++) {
    const triangle = Math.min(areas.length - 1, rankIn(areas, random.uniform() * areas[areas.length - 1]));
    const [low, high] = [random.uniform(), random.uniform()].sort((a, b) => a - b);
    const [a, b, c] = [0, triangle + 1, triangle + 2].map((corner) => corners[corner % corners.length]);
    const position = [0, 1, 2].map(
      (axis) => low * outlining[a + axis] + (high - low) * outlining[b + axis] + (1 - high) * outlining[c + axis],
    );
    if (ellipsoid) writePosition(ellipsoid, ...fromPosition(ellipsoid, position), places, 3 * place);
    else places.set(position, 3 * place);
  }
  return places;
}

/** A sample to predict, and the others that are withheld with it. */
export interface Buffered {
  slot: number;
  withheld: Int32Array;
  /** The distance to the nearest sample that remains. */
  distance: number;
}

/** The samples that lie farthest from another get the farthest of the `wanted` distances, which must be ascending. */
export function matchDistances(tree: KdTree, slots: Int32Array, wanted: Float64Array): Buffered[] {
  const nearest = new NearestSearch(tree, 1);
  const within = new WithinSearch(tree, "euclidean");
  const isWithheld = new Uint8Array(tree.count);
  const remaining = { reaches: () => true, contains: (slot: number) => !isWithheld[slot] };
  const distanceFrom = (slot: number) => {
    nearest.findAround(slot, 1, remaining);
    return nearest.count > 0 ? Math.sqrt(nearest.squaredDistances[0]) : Infinity;
  };
  // Shuffling first keeps equal distances, as on a lattice, from being ranked by their place on the map.
  const ranked = Array.from(new Random(1).shuffle(slots.slice()), (slot) => ({ slot, own: distanceFrom(slot) })).sort(
    (a, b) => a.own - b.own,
  );
  return ranked.map(({ slot, own }, rank) => {
    const radius = wanted[Math.floor(((rank + 0.5) * wanted.length) / ranked.length)];
    const count = radius > own ? within.find(slot, radius) : 0;
    if (count === 0) return { slot, withheld: new Int32Array(), distance: own };
    const inside = within.slots.subarray(0, count);
    const distances = within.distances.subarray(0, count);
    for (const other of inside) isWithheld[other] = 1;
    const beyond = distanceFrom(slot);
    for (const other of inside) isWithheld[other] = 0;
    // At least half of the samples remain. Otherwise the distance is whichever is nearer to the radius, as a ratio.
    const last = 2 * count > tree.count ? distances.toSorted()[(tree.count - 1) >> 1] : extremes(distances).max;
    const distance = 2 * count > tree.count || radius / last < beyond / radius ? last : beyond;
    return { slot, withheld: inside.filter((_, i) => distances[i] < distance), distance };
  });
}
