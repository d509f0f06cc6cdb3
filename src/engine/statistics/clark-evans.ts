import type { Ellipsoid } from "../../core/crs.js";
import { Random } from "../math/random.js";
import { clamp, mean, sampleVariance } from "../math/statistics.js";
import { studentP } from "../math/student.js";
import { type Compute, defineTask } from "../parallel.js";
import { buildKdTree } from "../space/search/kd-tree.js";
import { NearestOthers } from "../space/search/nearest-others.js";
import { distanceBetween, type Metric } from "../space/search/within.js";
import { convexHull } from "../space/shapes/convex-hull.js";
import { randomPlaces, type Tiling } from "../space/shapes/random-places.js";
import { smallestRectangle } from "../space/shapes/rectangle.js";
import { type PlanePoints, toPositions } from "../space/sphere/positions.js";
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

/** A diamond holds 2/π of the ground in a circle of its radius, so Manhattan distances are longer by this. */
const MANHATTAN_FACTOR = Math.sqrt(Math.PI / 2);

/**
 * The same with Donnelly's (1978) terms for the border, which he fitted to simulations in rectangles and circles. With
 * Manhattan distances the border's term depends on its direction, but by no more than 6%.
 */
export function donnellyTest(nearestDistances: Float64Array, area: number, perimeter: number, metric: Metric): ZTest {
  const n = nearestDistances.length;
  const expected = RANDOM_MEAN * Math.sqrt(area / n) + ((0.0514 + 0.0412 / Math.sqrt(n)) * perimeter) / n;
  const variance = (0.0703 * area) / n ** 2 + 0.037 * perimeter * Math.sqrt(area / n ** 5);
  const factor = metric === "manhattan" ? MANHATTAN_FACTOR : 1;
  return zTest(mean(nearestDistances), factor * expected, factor ** 2 * variance);
}

export interface Simulation {
  tiling: Tiling;
  ellipsoid: Ellipsoid | null;
  /** The angle by which each pattern is turned, in radians. */
  turn?: number;
  /** If the area was fitted to the features, their rectangle's sides. Each pattern is stretched to have the same. */
  fitted?: [length: number, width: number];
  metric: Metric;
  count: number;
  seed: number;
}

function turned({ x, y }: PlanePoints, angle: number, [along, across] = [1, 1]): PlanePoints {
  const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
  return {
    x: x.map((east, i) => along * (cosine * east - sine * y[i])),
    y: y.map((north, i) => across * (sine * x[i] + cosine * north)),
  };
}

/** Draws one random pattern, and gives its mean distance to the nearest neighbour. */
export const patternTask = defineTask(import.meta.url, "patternTask", (work: Simulation) => (pattern) => {
  const { tiling, ellipsoid, turn, fitted, metric, count, seed } = work;
  let places = randomPlaces(tiling, count, new Random(seed, pattern));
  if (fitted) {
    const [length, width, angle] = smallestRectangle(convexHull(places));
    places = turned(places, -angle, [fitted[0] / length, fitted[1] / width]);
  }
  const { x, y } = turn && metric === "manhattan" ? turned(places, turn) : places;
  const tree = buildKdTree(toPositions(ellipsoid, x, y));
  const others = new NearestOthers(tree, metric, 1);
  let total = 0;
  for (let slot = 0; slot < count; slot++) total += distanceBetween(tree.positions, slot, others.find(slot)[0], metric);
  return total / count;
});

/** Large patterns take long. With only ten, a significant z-score must be a fifth greater than with very many. */
export const patternsFor = (count: number): number => clamp(Math.floor(2e6 / count), 10, 999);

/** The same test against random patterns in the region itself. Student's t allows for how few they are. */
export async function simulatedTest(
  nearestDistances: Float64Array,
  simulation: Omit<Simulation, "count">,
  compute: Compute,
): Promise<ZTest> {
  const count = nearestDistances.length;
  const means = await compute.map(patternTask, { ...simulation, count }, patternsFor(count));
  const test = zTest(mean(nearestDistances), mean(means), sampleVariance(means) * (1 + 1 / means.length));
  return { ...test, p: studentP(test.z, means.length - 1) };
}
