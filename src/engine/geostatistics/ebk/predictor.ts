import { noFallbacks, type Predictor } from "../../interpolation/predictor.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { readRegressors } from "../model/drift.js";
import { Mixture } from "../predict/mixture.js";
import { withLatentScores } from "../transform/point-masses.js";
import { createTransform } from "../transform/transform.js";
import type { EbkSettings } from "./settings.js";
import type { SubsetKriger } from "./subset-kriger.js";
import { subsetPlan } from "./subset-weights.js";

/** Predicts with the mixture of every semivariogram of the subsets that speak for the target. */
export function createEbkPredictor(settings: EbkSettings, samples: IndexedSamples, wantsVariance: boolean): Predictor {
  const { values, errorVariances } = samples;
  const { latent } = settings;
  const scored = latent ? withLatentScores(samples, latent) : samples;
  const type = settings.transformation === "johnson" ? "johnson" : "normal_score";
  const shared = latent && createTransform({ ...latent.table, type });
  const subsets = subsetPlan(settings, scored);
  const needsVariance = wantsVariance || settings.transformation !== "none";
  const mixture = new Mixture();
  const fallbacks = noFallbacks();
  const regressors = new Float64Array(3 + settings.covariates.length);

  function addSubset(kriger: SubsetKriger, share: number, without: number): void {
    const { model, systems } = kriger;
    const transform = shared ?? kriger.transform;
    const error =
      without >= 0 && errorVariances ? transform.errorVariance(values[without], errorVariances[without]) : 0;
    const row = kriger.rows.rowOf(without);
    kriger.aimAt(regressors);
    for (let k = 0; k < systems.length; k++) {
      const system = systems[k];
      system.krigeWithout(row, needsVariance);
      const { weight, spread } = model.components[k];
      // Two variances keep the mean and the spread of those that were merged, and with them the heavier tails.
      mixture.add((share * weight) / 2, model.offset + system.mean, system.variance * (1 - spread) + error, transform);
      mixture.add((share * weight) / 2, model.offset + system.mean, system.variance * (1 + spread) + error, transform);
    }
  }

  function predict(x: number, y: number, z: number, without: number): number {
    if (without >= 0) readRegressors(samples, settings.covariates, without, regressors);
    regressors[0] = x;
    regressors[1] = y;
    regressors[2] = z;
    const count = subsets.find(x, y, z, without);
    if (count === 0) return NaN;
    mixture.clear();
    const hit = subsets.krigers[0].rows.slotOnTarget();
    if (hit >= 0 && hit !== without && !errorVariances?.[hit]) {
      mixture.add(1, values[hit], 0);
      return mixture.finish();
    }
    let isRescued = false;
    for (let i = 0; i < count; i++) {
      isRescued ||= subsets.krigers[i].isRescued;
      addSubset(subsets.krigers[i], subsets.weights[i], without);
    }
    if (isRescued) fallbacks.regularized++;
    return mixture.finish();
  }

  function restart(): void {
    subsets.restart();
    Object.assign(fallbacks, noFallbacks());
  }

  return { predict, distribution: mixture, restart, fallbacks, covariates: regressors.subarray(3) };
}
