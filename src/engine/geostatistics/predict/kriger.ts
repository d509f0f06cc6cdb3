import type { Fallbacks } from "../../interpolation/predictor.js";
import type { SearchSettings } from "../../space/neighborhood/neighborhood.js";
import type { Drift, Regression } from "../model/drift.js";
import type { Semivariogram } from "../model/semivariogram.js";

export const KRIGING_TYPES = ["ordinary", "simple", "universal"] as const;

/** A constant or a plane, estimated from all the samples. */
export type Trend = Drift & Regression;

export interface KrigerSettings {
  type: (typeof KRIGING_TYPES)[number];
  /** The known mean of simple kriging. For the other types it only centres the arithmetic. */
  mean: number;
  semivariogram: Semivariogram;
  /** Null lets patches choose their own neighbours. */
  search: SearchSettings | null;
  /** Ordinary and universal kriging have this unless they have a search. */
  trend?: Trend;
}

/** Kriges scores at one target after another. */
export interface Kriger {
  readonly mean: number;
  readonly variance: number;
  /** See `KrigingSystem.lagrange`. */
  readonly lagrange: number;
  readonly fallbacks: Fallbacks;
  /** Sets the three numbers, or returns false when the target has too few neighbours. See `Predictor.predict`. */
  krige(x: number, y: number, z: number, without: number): boolean;
  /** The slot of a neighbour that lies exactly on the last target, or -1. */
  slotOnTarget(): number;
  restart(): void;
}
