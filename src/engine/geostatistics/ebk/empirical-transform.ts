// The empirical transformations: a smoothed, strictly rising line from normal scores to values or their logarithms.

import { normalCdf, normalQuantile } from "../../math/normal.js";
import { type Polyline, polylineMoments } from "../../math/polyline-moments.js";
import { clamp, mean, rankIn, variance } from "../../math/statistics.js";
import { createTransform, type Transform } from "../transform/transform.js";
import type { EbkTransformation } from "./settings.js";

/**
 * The knots lie at scores from -2.4 to 2.4, which is about the span of the normal scores of 100 samples.
 * Model files hold only the knots' values, so these three numbers are part of their format.
 */
export const KNOTS = 9;
const FIRST_SCORE = -2.4;
const KNOT_STEP = 0.6;
/** The smoother's kernel has this standard deviation, in scores. A wider one gives a steadier but straighter line. */
const BANDWIDTH = 0.45;
/**
 * The least slopes, in standard deviations of the values for each unit of score, keep the line invertible where values
 * tie. The outer pieces must be steeper: they run on for ever, and a flat one would give huge scores to the samples of
 * other subsets.
 */
const MIN_SLOPE = 0.03;
const MIN_OUTER_SLOPE = 0.15;

/** Of more values, this many at even steps of their rank give the same line. */
const MOST_VALUES = 2000;

/** Fits the knots by local linear regression of the sorted values on their normal scores, Φ⁻¹((rank + ½) / n). */
export function fitKnots(values: Float64Array, transformation: EbkTransformation): number[] | null {
  if (transformation !== "empirical" && transformation !== "logempirical") return null;
  const all = values.slice().sort();
  const count = Math.min(all.length, MOST_VALUES);
  const ranks = Float64Array.from({ length: count }, (_, step) => Math.floor(((step + 0.5) * all.length) / count));
  const sorted = ranks.map((rank) => (transformation === "logempirical" ? Math.log(all[rank]) : all[rank]));
  const scores = ranks.map((rank) => normalQuantile((rank + 0.5) / all.length));
  const knots = Array.from({ length: KNOTS }, (_, knot) => {
    const at = FIRST_SCORE + KNOT_STEP * knot;
    const weights = scores.map((score) => Math.exp(-0.5 * ((score - at) / BANDWIDTH) ** 2));
    const centre = mean(scores, weights);
    const level = mean(sorted, weights);
    const products = scores.map((score, i) => (score - centre) * (sorted[i] - level));
    const squares = scores.map((score) => (score - centre) ** 2);
    const slope = mean(products, weights) / mean(squares, weights);
    return level + slope * (at - centre);
  });
  const deviation = Math.max(Math.sqrt(variance(sorted)), 1e-6 * Math.abs(sorted[0])) || 1e-6;
  const least = (piece: number) =>
    KNOT_STEP * deviation * (piece === 0 || piece === KNOTS - 2 ? MIN_OUTER_SLOPE : MIN_SLOPE);
  for (let knot = (KNOTS + 1) / 2; knot < KNOTS; knot++)
    knots[knot] = Math.max(knots[knot], knots[knot - 1] + least(knot - 1));
  for (let knot = (KNOTS - 3) / 2; knot >= 0; knot--)
    knots[knot] = Math.min(knots[knot], knots[knot + 1] - least(knot));
  return knots;
}

/** The line runs on for ever. If it `stopsAtZero`, the scores below that point all stand for zero. */
export function createEmpiricalTransform(
  knots: number[] | null,
  transformation: EbkTransformation,
  stopsAtZero = false,
): Transform {
  if (!knots) return createTransform({ type: "none" });
  const isLog = transformation === "logempirical";
  const slopes = knots.slice(1).map((knot, piece) => (knot - knots[piece]) / KNOT_STEP);
  const last = slopes.length - 1;
  const onPiece = (piece: number, score: number) =>
    knots[piece] + slopes[piece] * (score - FIRST_SCORE - KNOT_STEP * piece);
  const baseAt = (score: number) => onPiece(clamp(Math.floor((score - FIRST_SCORE) / KNOT_STEP), 0, last), score);
  const scoreOfBase = (base: number): number => {
    const piece = clamp(rankIn(knots, base) - 1, 0, last);
    return FIRST_SCORE + KNOT_STEP * piece + (base - knots[piece]) / slopes[piece];
  };
  const score = (value: number) => (isLog && value <= 0 ? -Infinity : scoreOfBase(isLog ? Math.log(value) : value));
  const floor = stopsAtZero ? 0 : -Infinity;
  const value = (at: number) => (isLog ? Math.exp(baseAt(at)) : Math.max(floor, baseAt(at)));
  const scoreAtMost = (limit: number) => (limit < floor ? -Infinity : score(limit));

  const corners = stopsAtZero ? [0, ...knots.filter((knot) => knot > 0)] : knots;
  const polyline: Polyline = {
    scores: corners.map(scoreOfBase),
    values: corners,
    outerSlopes: [stopsAtZero ? 0 : slopes[0], slopes[last]],
  };
  const linearMoments: Transform["moments"] = (mean, deviation, out) =>
    polylineMoments(polyline, value(mean), mean, deviation, out);

  /**
   * Writes the mean and standard deviation of the value. On each piece its logarithm is a + b·u for a standard normal
   * u, and ∫e^(bu)·φ(u) = e^(b²/2)·Φ(u - b). Tails beyond 8 standard deviations hold under 10⁻¹⁵, and are left out.
   */
  function logMoments(centre: number, deviation: number, out: Float64Array): void {
    const middle = baseAt(centre);
    let first = deviation > 0 ? 0 : 1;
    let second = 0;
    let from = -Infinity;
    for (let piece = 0; piece <= last && deviation > 0; piece++) {
      const to = piece === last ? Infinity : (FIRST_SCORE + KNOT_STEP * (piece + 1) - centre) / deviation;
      const a = onPiece(piece, centre) - middle;
      const b = slopes[piece] * deviation;
      const low = Math.max(from, -8);
      const high = Math.min(to, 8 + 2 * b);
      from = to;
      if (low >= high) continue;
      first += Math.exp(a + 0.5 * b * b) * massBetween(low - b, high - b);
      second += Math.exp(2 * (a + b * b)) * massBetween(low - 2 * b, high - 2 * b);
    }
    out[0] = Math.exp(middle) * first;
    out[1] = Math.exp(middle) * Math.sqrt(Math.max(0, second - first * first));
  }

  /** An error's standard deviation as a score is half the span of the scores from one error below to one above. */
  function errorVariance(measured: number, errorSquared: number): number {
    const base = isLog ? Math.log(measured) : measured;
    const error = Math.sqrt(isLog ? Math.log1p(errorSquared / (measured * measured)) : errorSquared);
    return ((scoreOfBase(base + error) - scoreOfBase(base - error)) / 2) ** 2;
  }
  return { score, scoreAtMost, value, errorVariance, moments: isLog ? logMoments : linearMoments };
}

/** Gives Φ(high) - Φ(low), from the nearer tail so that a small difference keeps its digits. */
const massBetween = (low: number, high: number): number =>
  low > 0 ? normalCdf(-low) - normalCdf(-high) : normalCdf(high) - normalCdf(low);
