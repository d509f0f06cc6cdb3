import { type Fallbacks, noFallbacks } from "../../interpolation/predictor.js";
import { type IndexedSamples, maximinOf } from "../../interpolation/samples.js";
import { MultiscaleNeighbors } from "../../space/neighborhood/multiscale.js";
import { type Patch, Patches, type PatchSolution } from "../../space/neighborhood/patches.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import { NO_DRIFT } from "../model/drift.js";
import { firstRows, settleRows } from "../system/patch-rows.js";
import type { KrigingSystem } from "../system/system.js";
import type { Kriger, KrigerSettings } from "./kriger.js";
import { LocalKriger } from "./local-kriger.js";

/** Up to this many samples, every prediction uses them all. A standard error then costs 80,000 products at most. */
export const ALL_SAMPLES_LIMIT = 400;

export interface KrigingPatch extends PatchSolution {
  kriger: LocalKriger;
  system: KrigingSystem;
}

/** Gives the function that chooses a patch's neighbours and factors their system. */
export function patchSolver(settings: KrigerSettings, samples: IndexedSamples): (patch: Patch) => KrigingPatch {
  const { semivariogram, trend, mean } = settings;
  const search = new MultiscaleNeighbors(samples.tree, maximinOf(samples));
  const view = { samples, offset: mean, drift: trend ?? NO_DRIFT, covariates: [] };
  const shared = new SemivariogramCovariance(semivariogram, samples.ellipsoid);
  return (patch) => {
    const kriger = new LocalKriger(view, firstRows(patch, samples, search));
    const [x, y, z] = Array.from(patch.centre);
    const covariance = shared.turnsWithPlace
      ? new SemivariogramCovariance(semivariogram, samples.ellipsoid).turnTo(x, y, z)
      : shared;
    // All the samples give the trend themselves, and can then give it without one that is left out.
    const system = kriger.addSystem(covariance, patch.isWhole && trend ? kriger.drift.length : 0, trend ?? null);
    system.prepareDualWeights(settleRows(patch, kriger, search));
    return { kriger, system, footprint: system.footprint + 8 * kriger.rows.capacity };
  };
}

/** Kriging that comes close to using every sample: the blend of the patches around the target. */
export class PatchKriger implements Kriger {
  mean = NaN;
  variance = NaN;
  lagrange = NaN;
  readonly fallbacks: Fallbacks = noFallbacks();
  private readonly patches: Patches<KrigingPatch>;
  private readonly position = new Float64Array(3);

  constructor(
    private readonly settings: KrigerSettings,
    samples: IndexedSamples,
    private readonly wantsVariance: boolean,
  ) {
    this.patches = new Patches(samples.tree, ALL_SAMPLES_LIMIT, patchSolver(settings, samples));
  }

  restart(): void {
    Object.assign(this.fallbacks, noFallbacks());
  }

  krige(x: number, y: number, z: number, without: number): boolean {
    const { patches, position } = this;
    position[0] = x;
    position[1] = y;
    position[2] = z;
    let mean = 0;
    let variance = 0;
    let lagrange = 0;
    let isRescued = false;
    for (let i = 0, count = patches.find(x, y, z); i < count; i++) {
      const { kriger, system } = patches.solutions[i];
      const { rows } = kriger;
      rows.aimAt(x, y, z);
      kriger.aimAt(position);
      if (!system.krigeWithout(rows.rowOf(without), this.wantsVariance)) return false;
      mean += patches.weights[i] * system.mean;
      variance += patches.weights[i] * system.variance;
      lagrange += patches.weights[i] * system.lagrange;
      isRescued ||= system.isRescued;
    }
    if (isRescued) this.fallbacks.regularized++;
    this.mean = this.settings.mean + mean;
    this.variance = variance;
    this.lagrange = lagrange;
    return true;
  }

  slotOnTarget(): number {
    return this.patches.solutions[0].kriger.rows.slotOnTarget();
  }
}
