import { type Fallbacks, noFallbacks } from "../../interpolation/predictor.js";
import { hasDepth, type IndexedSamples } from "../../interpolation/samples.js";
import { PACKED, rowStart } from "../../math/cholesky.js";
import { dot } from "../../math/vectors.js";
import { LANES } from "../../simd/factor.js";
import type { SearchSettings } from "../../space/neighborhood/neighborhood.js";
import { Compass } from "../../space/sphere/positions.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import { type Covariate, type Drift, NO_DRIFT, type Regression, readRegressors } from "../model/drift.js";
import type { Semivariogram } from "../model/semivariogram.js";
import type { KrigingSystem, Support } from "../system/system.js";
import { LocalKriger } from "./local-kriger.js";
import { type Plan, patchPlan, searchPlan } from "./plan.js";

export const KRIGING_TYPES = ["ordinary", "simple", "universal"] as const;

/** A constant or a plane, with the slope of any covariate, estimated from all the samples. */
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
  /** The external drift, on which the mean depends linearly. */
  covariates?: Covariate[];
}

/** The number of directions in which a neighbourhood's own mean may slope. */
const slopeCount = ({ type }: KrigerSettings, samples: IndexedSamples): number =>
  type === "universal" ? 2 + Number(hasDepth(samples)) : 0;

/** A neighbourhood's own drift. `Kriger` sets its centre, and aims the plane's axes, at each target. */
function ownDrift(slopes: number, covariates: number): Drift {
  const zeros = () => Array<number>(3 + covariates).fill(0);
  const plane = Array.from({ length: slopes }, zeros);
  return { centre: zeros(), axes: [...plane, ...Array.from({ length: covariates }, (_, k) => zeros().with(3 + k, 1))] };
}

/** Up to this many samples, every prediction uses them all. A standard error then costs 80,000 products at most. */
export const ALL_SAMPLES_LIMIT = 400;

/** The plan of a single semivariogram, in which each kriger has one system. */
export function krigingPlan(settings: KrigerSettings, samples: IndexedSamples, keptPerRow = 0): Plan {
  const { type, semivariogram, search, trend, mean: offset, covariates = [] } = settings;
  const newCovariance = () => new SemivariogramCovariance(semivariogram, samples.ellipsoid);
  const shared = newCovariance();
  if (search)
    return searchPlan(samples, search, (rows) => {
      const drift = ownDrift(slopeCount(settings, samples), covariates.length);
      const kriger = new LocalKriger({ samples, offset, drift, covariates }, rows);
      kriger.addSystem(shared, Number(type !== "simple"), null);
      return (_, { krigers, weights }) => {
        krigers[0] = kriger;
        weights[0] = 1;
        return 1;
      };
    });
  const view = { samples, offset, drift: trend ?? NO_DRIFT, covariates };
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
  /** How many of the plan's krigers spoke for the last target. */
  voices = 0;
  readonly fallbacks: Fallbacks = noFallbacks();
  /** The caller writes the target's covariates here. A sample that is left out has its own. */
  readonly covariates: Float64Array;
  private readonly regressors: Float64Array;
  private readonly origin: Float64Array;
  private readonly compass: Compass;
  private readonly slopes: number;
  private readonly hasOwnDrift: boolean;
  /** The positions of the targets that are to come, and how many of them have. */
  private expected: Float64Array = new Float64Array();
  private arrived = 0;

  constructor(
    private readonly settings: KrigerSettings,
    private readonly samples: IndexedSamples,
    private readonly wantsVariance = true,
    readonly plan: Plan = krigingPlan(settings, samples),
  ) {
    this.compass = new Compass(samples.ellipsoid);
    this.regressors = new Float64Array(3 + (settings.covariates?.length ?? 0));
    this.origin = this.regressors.slice();
    this.covariates = this.regressors.subarray(3);
    this.slopes = slopeCount(settings, samples);
    this.hasOwnDrift = settings.search !== null && this.slopes + this.covariates.length > 0;
  }

  restart(): void {
    Object.assign(this.fallbacks, noFallbacks());
    this.plan.restart();
    this.arrived = this.expected.length;
  }

  /** See `Predictor.expect`. */
  expect(positions: Float64Array): void {
    this.expected = positions;
    this.arrived = 0;
  }

  /** Kriges the next of the expected targets, if that is this one and there is time to gain. Says whether it did. */
  private krigeExpected(system: KrigingSystem, x: number, y: number, z: number): boolean {
    const { expected, arrived } = this;
    const at = 3 * arrived;
    if (!this.wantsVariance || !system.mayForesee || at >= expected.length) return false;
    if (expected[at] !== x || expected[at + 1] !== y || expected[at + 2] !== z) return false;
    if (arrived % LANES === 0) system.foresee(expected, arrived, Math.min(arrived + LANES, expected.length / 3));
    system.krigeForeseen(this.arrived++ % LANES);
    return true;
  }

  /**
   * Sets the three numbers, or returns false when the target has too few neighbours. See `Predictor.predict`. With a
   * `support`, they are of the mean over that, and the position is its centroid.
   */
  krige(x: number, y: number, z: number, without: number, support?: Support): boolean {
    const { plan, regressors } = this;
    const { covariates } = this.settings;
    const count = plan.find(x, y, z, without);
    this.voices = count;
    if (covariates && without >= 0) readRegressors(this.samples, covariates, without, regressors);
    regressors[0] = x;
    regressors[1] = y;
    regressors[2] = z;
    let mean = 0;
    let variance = 0;
    let lagrange = 0;
    let isRescued = false;
    for (let i = 0; i < count; i++) {
      const kriger = plan.krigers[i];
      const system = kriger.systems[0];
      if (this.hasOwnDrift && !this.estimateDrift(kriger, x, y, z)) {
        this.fallbacks.trendDropped++;
        system.estimateColumns(1);
      }
      kriger.aimAt(regressors);
      if (support) system.krigeMean(support);
      else if (without >= 0 || count > 1 || !this.krigeExpected(system, x, y, z)) {
        if (!system.krigeWithout(kriger.rows.rowOf(without), this.wantsVariance)) return false;
      }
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

  /** The slot of the sample that lies exactly on the last target, or -1. */
  slotOnTarget(): number {
    return this.plan.krigers[0].rows.slotOnTarget();
  }

  /** Estimates the drift from the neighbours, with east and north as they are at the target. Returns false if they cannot tell it. */
  private estimateDrift(kriger: LocalKriger, x: number, y: number, z: number): boolean {
    const { slopes, origin } = this;
    const { east, north } = this.compass.moveTo(x, y, z);
    const { centre, axes } = kriger.view.drift;
    // The first neighbour as the centre keeps the columns apart, however far off the target is.
    readRegressors(this.samples, kriger.view.covariates, kriger.rows.slots[0], origin);
    for (let k = 0; k < origin.length; k++) centre[k] = origin[k];
    for (let axis = 0; slopes > 0 && axis < 3; axis++) {
      axes[0][axis] = east[axis];
      axes[1][axis] = north[axis];
    }
    if (slopes > 2) this.compass.upward(axes[2]);
    kriger.updateDrift();
    const factor = kriger.systems[0].estimateColumns(1 + axes.length);
    if (!factor) return false;
    // Each row of the packed factor holds a column, and its last entry what is new in that. The plane's share one unit.
    const plane = factor.subarray(1, rowStart(PACKED, 1 + slopes));
    for (let column = 1; column <= axes.length; column++) {
      const row = factor.subarray(rowStart(PACKED, column), rowStart(PACKED, column + 1));
      const whole = column <= slopes ? plane : row;
      if (row[column] ** 2 < COLLINEAR * dot(whole, whole)) return false;
    }
    return true;
  }
}
