import { clamp } from "../../math/statistics.js";
import type { Regression } from "./drift.js";
import type { Semivariogram } from "./semivariogram.js";

export interface PosteriorPoint {
  weight: number;
  semivariogram: Semivariogram;
  /** The mean of the scores is normal under that semivariogram. A mean that was given has no variance. */
  mean: number;
  meanVariance: number;
}

/** A semivariogram, and the trend that the samples give under it. */
export interface Draw {
  semivariogram: Semivariogram;
  regression: Regression;
}

export interface Posterior {
  /** Their weights sum to 1. */
  points: PosteriorPoint[];
  /**
   * Each point's variances, that of its mean too, are known but for a factor degrees / χ²(degrees). It is null where
   * measurement errors or a given variance leave no such factor. The points then differ in whatever sill was fitted.
   */
  degrees: number | null;
  /** The draws of equal weight that the points were picked from. Means over blocks tell apart those that points cannot. */
  draws?: Draw[];
}

/** The factor of a point's variances at a standard normal deviate, by Wilson and Hilferty's (1931) form of χ². */
export function sillFactor({ degrees }: Posterior, deviate: number): number {
  if (degrees === null) return 1;
  const variance = 2 / (9 * degrees);
  return (1 - variance - clamp(deviate, -3, 3) * Math.sqrt(variance)) ** -3;
}
