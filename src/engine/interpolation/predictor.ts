import { sum } from "../math/statistics.js";

/** The predictive distribution of the value at one target. */
export interface Distribution {
  readonly standardError: number;
  /** The probability of a value at or below this one. */
  cdf(value: number): number;
  quantile(p: number): number;
  /** The continuous ranked probability score of this distribution for a measured value. */
  crps(measured: number): number;
}

/** Predicts one target after another, and is fastest when each is near the last. */
export interface Predictor {
  /**
   * Gives the prediction at a position, or NaN where there is none. `without` is -1, or the slot of a sample to leave
   * out. The prediction is then of that sample's measurement, so its variance includes the measurement error.
   */
  predict(x: number, y: number, z: number, without: number): number;
  /** Tells the positions of the next targets, in order, so that a method may work on several at once. A restart forgets them. */
  expect?(positions: Float64Array): void;
  /** If the method has covariates, the caller writes the target's values here before each `predict`. */
  readonly covariates?: Float64Array;
  /** Kriging has this, which holds the variance of the last prediction's score. */
  readonly kriger?: { readonly variance: number };
  /** This describes the last prediction. It is null for deterministic methods. */
  readonly distribution: Distribution | null;
  /** Drops whatever earlier targets left behind that could change a later result's last digits. */
  restart(): void;
  /** Since the last restart, how many targets needed each fallback. */
  readonly fallbacks: Fallbacks;
}

export interface Fallbacks {
  /** A tiny nugget was added to a system that was singular without it. */
  regularized: number;
  /** The neighbours could not determine a trend, and a constant mean stood in. */
  trendDropped: number;
}

export const noFallbacks = (): Fallbacks => ({ regularized: 0, trendDropped: 0 });

export const totalFallbacks = (parts: Fallbacks[]): Fallbacks => ({
  regularized: sum(parts.map((part) => part.regularized)),
  trendDropped: sum(parts.map((part) => part.trendDropped)),
});
