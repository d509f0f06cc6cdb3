// Centres of weighted points, given as x, y, z triples.
import { solveSymmetric } from "../math/cholesky.js";
import { sum } from "../math/statistics.js";
import { groupCoincident } from "../space/search/coincident.js";
import type { Metric } from "../space/search/within.js";

export interface WeightedPoints {
  positions: Float64Array;
  /** No weight is negative, and at least one is positive. */
  weights: Float64Array;
}

/** The weighted mean. It sums offsets from the first point, which keeps the digits that large coordinates would lose. */
export function meanPosition({ positions, weights }: WeightedPoints): Float64Array {
  const offset = new Float64Array(3);
  for (let i = 0; i < positions.length; i++) offset[i % 3] += weights[(i / 3) | 0] * (positions[i] - positions[i % 3]);
  const total = sum(weights);
  return offset.map((value, axis) => positions[axis] + value / total);
}

/** The weighted sum of distances from a place, and its slope there. A point at the place itself adds no slope. */
function distanceSum({ positions, weights }: WeightedPoints, metric: Metric, x: number, y: number, z: number) {
  const isManhattan = metric === "manhattan";
  let total = 0;
  let lost = 0;
  let slopeX = 0;
  let slopeY = 0;
  let slopeZ = 0;
  for (let i = 0; i < weights.length; i++) {
    const dx = x - positions[3 * i];
    const dy = y - positions[3 * i + 1];
    const dz = z - positions[3 * i + 2];
    const weight = weights[i];
    const distance = isManhattan ? Math.abs(dx) + Math.abs(dy) + Math.abs(dz) : Math.sqrt(dx * dx + dy * dy + dz * dz);
    // Kahan's summation keeps the total exact enough to recognise ties among a million terms.
    const term = weight * distance - lost;
    const next = total + term;
    lost = next - total - term;
    total = next;
    if (distance === 0) continue;
    const pull = weight / distance;
    slopeX += isManhattan ? weight * Math.sign(dx) : pull * dx;
    slopeY += isManhattan ? weight * Math.sign(dy) : pull * dy;
    slopeZ += isManhattan ? weight * Math.sign(dz) : pull * dz;
  }
  return { total, slope: [slopeX, slopeY, slopeZ] };
}

/** Totals within this share of each other are tied. It is well above the rounding of a compensated sum. */
const TIE = 1e-12;

/**
 * The points with the least weighted sum of distances to all, each counting its own weight times its self potential.
 * The sum is convex in the place, so its tangent plane at one point is a lower bound at every other. Trying the point
 * with the lowest bound next rules out nearly all of them in a few dozen sums (the cutting planes of Kelley 1960).
 */
export function centralPoints(
  points: WeightedPoints,
  metric: Metric,
  selfPotentials: Float64Array | null,
): { points: number[]; total: number } {
  const { positions, weights } = points;
  const ownCost = (point: number) => (selfPotentials ? weights[point] * selfPotentials[point] : 0);
  const { locationOf, firstPoints } = groupCoincident(positions);
  const leastOwnCosts = new Float64Array(firstPoints.length).fill(Infinity);
  for (const [point, location] of locationOf.entries())
    leastOwnCosts[location] = Math.min(leastOwnCosts[location], ownCost(point));

  const totals = new Map<number, number>();
  const bounds = leastOwnCosts.slice();
  const open = Int32Array.from(firstPoints.keys());
  let best = Infinity;
  for (let left = open.length, next = 0; left > 0; ) {
    const tried = next;
    const [x, y, z] = positions.subarray(3 * firstPoints[tried], 3 * firstPoints[tried] + 3);
    const { total, slope } = distanceSum(points, metric, x, y, z);
    totals.set(tried, total);
    best = Math.min(best, total + leastOwnCosts[tried]);
    // The bounds are lowered a little, so that their rounding cannot rule out a point that ties.
    const slack = 1e-9 * Math.max(best, total);
    let kept = 0;
    for (let i = 0, lowest = Infinity; i < left; i++) {
      const location = open[i];
      const at = 3 * firstPoints[location];
      const tangent =
        total +
        slope[0] * (positions[at] - x) +
        slope[1] * (positions[at + 1] - y) +
        slope[2] * (positions[at + 2] - z);
      bounds[location] = Math.max(bounds[location], tangent + leastOwnCosts[location] - slack);
      if (location === tried || bounds[location] > best) continue;
      open[kept++] = location;
      if (bounds[location] < lowest) {
        lowest = bounds[location];
        next = location;
      }
    }
    left = kept;
  }
  const isBest = (point: number) => (totals.get(locationOf[point]) ?? Infinity) + ownCost(point) <= best * (1 + TIE);
  return { points: [...locationOf.keys()].filter(isBest), total: best };
}

/**
 * What a step from a place towards the median needs: the Hessian of the distance sum (its lower triangle), the total
 * pull Σ weight / distance, the weight of any points at the place itself, and the nearest point that has weight.
 */
function stepTerms({ positions, weights }: WeightedPoints, [x, y, z]: number[]) {
  const hessian = new Float64Array(9);
  let totalPull = 0;
  let nearest = 0;
  let least = Infinity;
  let weightHere = 0;
  const offset = new Float64Array(3);
  for (let i = 0; i < weights.length; i++) {
    offset[0] = x - positions[3 * i];
    offset[1] = y - positions[3 * i + 1];
    offset[2] = z - positions[3 * i + 2];
    const squared = offset[0] ** 2 + offset[1] ** 2 + offset[2] ** 2;
    if (squared < least && weights[i] > 0) {
      least = squared;
      nearest = i;
    }
    if (squared === 0) {
      weightHere += weights[i];
      continue;
    }
    const pull = weights[i] / Math.sqrt(squared);
    totalPull += pull;
    for (let row = 0; row < 3; row++)
      for (let column = 0; column <= row; column++)
        hessian[3 * row + column] -= (pull * offset[row] * offset[column]) / squared;
  }
  // The diagonal gets a little extra, since points on one line would leave the Hessian singular.
  for (let axis = 0; axis < 3; axis++) hessian[4 * axis] += totalPull * (1 + 1e-9);
  return { hessian, totalPull, weightHere, nearest: [...positions.subarray(3 * nearest, 3 * nearest + 3)] };
}

/** The search ends when no step shortens the total. This limit is only a safeguard. */
const MAX_ROUNDS = 500;
/** Newton's step overshoots where the sum is nearly flat, as along a thin cloud, so much shorter ones are tried too. */
const NEWTON_SHARES = [1, 0.3, 0.03, 1e-3];

/**
 * The place with the least weighted sum of distances. Each round takes the best of Weiszfeld's (1937) step, as Vardi and
 * Zhang (2000) amend it at a data point, some shares of Newton's step, and the nearest point, where the answer often is.
 */
export function medianPosition(points: WeightedPoints): Float64Array {
  const at = (place: number[]) => ({ place, ...distanceSum(points, "euclidean", place[0], place[1], place[2]) });
  let current = at([...meanPosition(points)]);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const { place, slope } = current;
    const { hessian, totalPull, weightHere, nearest } = stepTerms(points, place);
    const steepness = Math.hypot(...slope);
    if (steepness <= weightHere + 1e-13 * sum(points.weights)) break;
    const along = (step: ArrayLike<number>, share: number) => place.map((value, axis) => value - share * step[axis]);
    const trials = [nearest, along(slope, (1 - weightHere / steepness) / totalPull)];
    const newton = Float64Array.from(slope);
    if (solveSymmetric(hessian, newton)) trials.push(...NEWTON_SHARES.map((share) => along(newton, share)));
    const best = trials.map(at).reduce((least, trial) => (trial.total < least.total ? trial : least));
    if (!(best.total < current.total)) break;
    current = best;
  }
  return Float64Array.from(current.place);
}
