// How high the density of points that are scattered at random gets by chance.

import { evenlySpaced, gather } from "../../core/arrays.js";
import { extremes, median, quantileOfSorted } from "../math/statistics.js";
import { convexHull, signedArea } from "../space/shapes/convex-hull.js";
import type { PlanePoints } from "../space/sphere/positions.js";
import { peakOf } from "./quartic.js";

/**
 * Gives a test for whether a point is no stray. A stray is over 1.5 times as far from the middle as nine points in ten
 * are, which no point of an even scatter over a compact shape is.
 */
export function amongTheRest({ x, y }: PlanePoints): (point: number) => boolean {
  const some = evenlySpaced(x.length, 2000);
  const [east, north] = [x, y].map((axis) => median(gather(axis, some)));
  const squareAt = (point: number) => (x[point] - east) ** 2 + (y[point] - north) ** 2;
  const farthest = 1.5 ** 2 * quantileOfSorted(Float64Array.from(some, squareAt).sort(), 0.9);
  return (point) => farthest === 0 || squareAt(point) <= farthest;
}

/** The area of the convex hull. Points inside the four that reach farthest along the diagonals are not sorted. */
export function hullArea({ x, y }: PlanePoints): number {
  const corners = [
    [1, 1],
    [-1, 1],
    [-1, -1],
    [1, -1],
  ].map(([east, north]) => {
    let best = 0;
    for (let i = 1; i < x.length; i++) if (east * (x[i] - x[best]) + north * (y[i] - y[best]) > 0) best = i;
    return best;
  });
  const isLeftOfEdge = (i: number, side: number) => {
    const [a, b] = [corners[side], corners[(side + 1) % 4]];
    return (x[b] - x[a]) * (y[i] - y[a]) > (y[b] - y[a]) * (x[i] - x[a]);
  };
  const isOuter = (_: number, i: number) =>
    !(isLeftOfEdge(i, 0) && isLeftOfEdge(i, 1) && isLeftOfEdge(i, 2) && isLeftOfEdge(i, 3));
  return signedArea(convexHull({ x: x.filter(isOuter), y: y.filter(isOuter) }));
}

/** Weights are rounded to this many steps for each factor of e. */
const STEPS = 50;
/** The kernel is integrated over so many rings of one area. */
const RINGS = 48;

/**
 * The density that the highest peak passes with the given chance, if points with these weights are scattered at random
 * over an area. With ψ the cumulant generating function of the density at one place, the peaks above u = ψ'(θ) number
 * about area · exp(ψ - θu) · θΛ / ((2π)^1.5 √ψ''), where Λ is the variance of the slope along one axis after tilting by θ.
 * For a Gaussian field that is Rice's formula.
 */
export function chanceLevel(weights: Float64Array, area: number, radius: number, chance: number): number {
  const { max } = extremes(weights);
  const counts = new Map<number, number>();
  for (const weight of weights) {
    const step = Math.max(-20 * STEPS, Math.round(STEPS * Math.log(weight / max)));
    counts.set(step, (counts.get(step) ?? 0) + 1);
  }
  // From here on, lengths are in radii and densities in peaks of the heaviest point.
  const ground = area / (radius * radius);
  function tilted(theta: number) {
    let [psi, level, variance, slope] = [0, 0, 0, 0];
    for (const [step, count] of counts) {
      const weight = Math.exp(step / STEPS);
      const expected = (count * Math.PI) / RINGS / ground;
      for (let ring = 0; ring < RINGS; ring++) {
        const squared = (ring + 0.5) / RINGS;
        const value = weight * (1 - squared) ** 2;
        const tilt = expected * Math.exp(theta * value);
        psi += tilt - expected;
        level += tilt * value;
        variance += tilt * value * value;
        slope += tilt * 8 * weight * value * squared;
      }
    }
    const peaks =
      (ground * Math.exp(psi - theta * level) * theta * slope) / ((2 * Math.PI) ** 1.5 * Math.sqrt(variance));
    // The formula holds in the tail, so the level is at least two standard deviations above the mean.
    return { level, isRare: peaks < chance && theta * level - psi > 2 };
  }
  let [low, high] = [1e-9, 100];
  while (high > 1.0001 * low) {
    const theta = Math.sqrt(low * high);
    if (tilted(theta).isRare) high = theta;
    else low = theta;
  }
  return Math.max(1, tilted(high).level) * max * peakOf(radius);
}
