import { type Fallbacks, noFallbacks } from "../../interpolation/predictor.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { dot } from "../../math/vectors.js";
import type { SearchSettings } from "../../space/neighborhood/neighborhood.js";
import { Compass } from "../../space/sphere/positions.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import { type Drift, NO_DRIFT, type Regression } from "../model/drift.js";
import type { Semivariogram } from "../model/semivariogram.js";
import { LocalKriger } from "./local-kriger.js";
import { type Plan, patchPlan, searchPlan } from "./plan.js";

export const KRIGING_TYPES = ["ordinary", "simple", "universal"] as const;

/** A constant or a plane, estimated from all the samples. */
export type Trend = Drift & Regression;

export interface KrigerSettings {
  type: (typeof KRIGING_TYPES)[number];
  /** The known mean of simple kriging. For the other types it only centres the arithmetic. */
  mean: number;
  semivariogram: Semivariogram;
  /** Null lets patches choose their own neighbours. With a search, any trend is estimated from each target's own. */
  search: SearchSettings | null;
  /** Ordinary and universal kriging have this unless they have a search. */
  trend?: Trend;
}

/** Up to this many samples, every prediction uses them all. A standard error then costs 80,000 products at most. */
export const ALL_SAMPLES_LIMIT = 400;

/** The plan of a single semivariogram, in which each kriger has one system. */
export function krigingPlan(settings: KrigerSettings, samples: IndexedSamples, keptPerRow = 0): Plan {
  const { type, semivariogram, search, trend, mean: offset } = settings;
  const newCovariance = () => new SemivariogramCovariance(semivariogram, samples.ellipsoid);
  const shared = newCovariance();
  if (search)
    return searchPlan(samples, search, (rows) => {
      // `Kriger` aims the plane's two axes at each target.
      const drift = type === "universal" ? { centre: [0, 0, 0], axes: [0, 1].map(() => [0, 0, 0]) } : NO_DRIFT;
      const kriger = new LocalKriger({ samples, offset, drift, covariates: [] }, rows);
      kriger.addSystem(shared, Number(type !== "simple"), null);
      return (_, { krigers, weights }) => {
        krigers[0] = kriger;
        weights[0] = 1;
        return 1;
      };
    });
  const view = { samples, offset, drift: trend ?? NO_DRIFT, covariates: [] };
  return patchPlan(samples, {
    wholeLimit: ALL_SAMPLES_LIMIT,
    keptPerRow,
    setUp(patch, rows) {
      const kriger = new LocalKriger(view, rows);
      // All the samples give the trend themselves, and can then give it without one that is left out.
      const freeColumns = patch.isWhole && trend ? kriger.drift.length : 0;
      kriger.addSystem(shared.turnsWithPlace ? newCovariance() : shared, freeColumns, trend ?? null);
      return { krigers: [kriger], weights: [1] };
    },
  });
}

/**
 * Neighbours do not determine a plane if their squared spread across their line is under this share of the whole.
 * They are then 100,000 times longer than wide, and a slope across them would be mostly noise.
 */
const COLLINEAR = 1e-10;

/** Kriges scores at one target after another. */
export class Kriger {
  mean = NaN;
  variance = NaN;
  /** See `KrigingSystem.lagrange`. */
  lagrange = NaN;
  readonly fallbacks: Fallbacks = noFallbacks();
  readonly plan: Plan;
  private readonly position = new Float64Array(3);
  private readonly compass: Compass;
  private readonly hasOwnPlanes: boolean;

  constructor(
    private readonly settings: KrigerSettings,
    samples: IndexedSamples,
    private readonly wantsVariance = true,
  ) {
    this.plan = krigingPlan(settings, samples);
    this.compass = new Compass(samples.ellipsoid);
    this.hasOwnPlanes = settings.search !== null && settings.type === "universal";
  }

  restart(): void {
    Object.assign(this.fallbacks, noFallbacks());
    this.plan.restart();
  }

  /** Sets the three numbers, or returns false when the target has too few neighbours. See `Predictor.predict`. */
  krige(x: number, y: number, z: number, without: number): boolean {
    const { plan, position } = this;
    const count = plan.find(x, y, z, without);
    position[0] = x;
    position[1] = y;
    position[2] = z;
    let mean = 0;
    let variance = 0;
    let lagrange = 0;
    let isRescued = false;
    for (let i = 0; i < count; i++) {
      const kriger = plan.krigers[i];
      const system = kriger.systems[0];
      if (this.hasOwnPlanes && !this.estimatePlane(kriger, x, y, z)) {
        this.fallbacks.trendDropped++;
        system.estimateColumns(1);
      }
      kriger.aimAt(position);
      if (!system.krigeWithout(kriger.rows.rowOf(without), this.wantsVariance)) return false;
      mean += plan.weights[i] * system.mean;
      variance += plan.weights[i] * system.variance;
      lagrange += plan.weights[i] * system.lagrange;
      isRescued ||= system.isRescued;
    }
    if (isRescued) this.fallbacks.regularized++;
    this.mean = this.settings.mean + mean;
    this.variance = variance;
    this.lagrange = lagrange;
    return count > 0;
  }

  /** Makes the drift 1, east and north, as those are at the target. Returns false if the neighbours cannot tell them. */
  private estimatePlane(kriger: LocalKriger, x: number, y: number, z: number): boolean {
    const { east, north } = this.compass.moveTo(x, y, z);
    const { centre, axes } = kriger.view.drift;
    for (let axis = 0; axis < 3; axis++) {
      // The first neighbour as the centre keeps the columns apart, however far off the target is.
      centre[axis] = kriger.rows.points[axis];
      axes[0][axis] = east[axis];
      axes[1][axis] = north[axis];
    }
    kriger.updateDrift();
    const factor = kriger.systems[0].estimateColumns(3);
    if (!factor) return false;
    // The packed factor's second and third rows hold the two columns, and their last entries what is new in each.
    const slopes = factor.subarray(1, 6);
    return Math.min(factor[2], factor[5]) ** 2 >= COLLINEAR * dot(slopes, slopes);
  }
}
