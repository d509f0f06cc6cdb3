import type { Ellipsoid } from "../../core/crs.js";
import { Random } from "../math/random.js";
import { clamp, mean, sampleVariance } from "../math/statistics.js";
import { type Compute, defineTask } from "../parallel.js";
import { buildKdTree } from "../space/search/kd-tree.js";
import { NearestOthers } from "../space/search/nearest-others.js";
import { distanceBetween, type Metric } from "../space/search/within.js";
import { randomPlaces, type Tiling } from "../space/shapes/random-places.js";
import { toPositions } from "../space/sphere/positions.js";
import { type ZTest, zTest } from "./global.js";

// In a random pattern of unit density, the distance to the nearest neighbour has the mean 1/2 and the standard deviation
// √((4 - π) / 4π), which is rounded here as Clark and Evans round it.
const RANDOM_MEAN = 0.5;
const RANDOM_DEVIATION = 0.26136;

/** No pattern has a greater index than a hexagonal lattice, 2·√(2/√3), but for the effect of its edges. */
export const GREATEST_INDEX = 2.1491;

/** Tests the mean distance to the nearest neighbour against a random pattern in this area (Clark and Evans 1954). */
export function clarkEvansTest(nearestDistances: Float64Array, area: number): ZTest {
  const count = nearestDistances.length;
  const spacing = Math.sqrt(area / count);
  return zTest(mean(nearestDistances), RANDOM_MEAN * spacing, (RANDOM_DEVIATION * spacing) ** 2 / count);
}

/** The same with Donnelly's (1978) terms for the border, which he fitted to simulations in rectangles and circles. */
export function donnellyTest(nearestDistances: Float64Array, area: number, perimeter: number): ZTest {
  const n = nearestDistances.length;
  const expected = RANDOM_MEAN * Math.sqrt(area / n) + ((0.0514 + 0.0412 / Math.sqrt(n)) * perimeter) / n;
  const variance = (0.0703 * area) / n ** 2 + 0.037 * perimeter * Math.sqrt(area / n ** 5);
  return zTest(mean(nearestDistances), expected, variance);
}

interface Simulation {
  tiling: Tiling;
  ellipsoid: Ellipsoid | null;
  metric: Metric;
  count: number;
  seed: number;
}

/** Draws one random pattern, and gives its mean distance to the nearest neighbour. */
export const patternTask = defineTask(import.meta.url, "patternTask", (work: Simulation) => (pattern) => {
  const { tiling, ellipsoid, metric, count, seed } = work;
  const { x, y } = randomPlaces(tiling, count, new Random(seed, pattern));
  const tree = buildKdTree(toPositions(ellipsoid, x, y));
  const others = new NearestOthers(tree, metric, 1);
  let total = 0;
  for (let slot = 0; slot < count; slot++) total += distanceBetween(tree.positions, slot, others.find(slot)[0], metric);
  return total / count;
});

/** 999 patterns fix a z-score of 2 to within about 3%. Large ones take long, and 99 still fix it to within about 9%. */
export const patternsFor = (count: number): number => clamp(Math.floor(5e6 / count), 99, 999);

/** The same test, with the mean and the variance of random patterns in the region itself. */
export async function simulatedTest(
  nearestDistances: Float64Array,
  simulation: Omit<Simulation, "count">,
  compute: Compute,
): Promise<ZTest> {
  const count = nearestDistances.length;
  const means = await compute.map(patternTask, { ...simulation, count }, patternsFor(count));
  return zTest(mean(nearestDistances), mean(means), sampleVariance(means));
}
