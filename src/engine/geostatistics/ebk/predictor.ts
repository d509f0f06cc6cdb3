import { noFallbacks, type Predictor } from "../../interpolation/predictor.js";
import { type IndexedSamples, nonDetectCount } from "../../interpolation/samples.js";
import { readRegressors } from "../model/drift.js";
import { Mixture } from "../predict/mixture.js";
import { withLatentScores } from "../transform/point-masses.js";
import { createTransform } from "../transform/transform.js";
import { blendedPlan } from "./blended-plan.js";
import { withStandIns } from "./outliers.js";
import type { EbkSettings } from "./settings.js";
import { Spikes } from "./spikes.js";
import { subsetPlan } from "./subset-weights.js";

/** The nugget, the sill and the range. */
const PARAMETERS = 3;

/**
 * The subsets take drawn non-detects for measurements, and so know their model too well. Each fitted parameter adds about 2/n of
 * the kriging variance to the error. This gives the factor for what is lost if only the measured samples count.
 */
function doubtOfDraw(samples: IndexedSamples): number {
  const { count } = samples.tree;
  return 1 + 2 * PARAMETERS * (1 / (count - nonDetectCount(samples)) - 1 / count);
}

/** Predicts with the mixture of every semivariogram of the subsets that speak for the target. */
export function createEbkPredictor(settings: EbkSettings, samples: IndexedSamples, wantsVariance: boolean): Predictor {
  const { values, errorVariances, sides } = samples;
  const { latent, standIns = [] } = settings;
  const scored = withStandIns(latent ? withLatentScores(samples, latent) : samples, standIns);
  const spikes = Spikes.among(samples, standIns);
  const type = settings.transformation === "johnson" ? "johnson" : "normal_score";
  const shared = latent?.table && createTransform({ ...latent.table, type });
  const blended = settings.blend && blendedPlan(settings, scored);
  const subsets = blended ?? subsetPlan(settings, scored);
  const needsVariance = wantsVariance || settings.transformation !== "none";
  const doubt = doubtOfDraw(samples);
  const mixture = new Mixture();
  const fallbacks = noFallbacks();
  const regressors = new Float64Array(3 + settings.covariates.length);

  function addSubset(index: number, share: number, without: number): void {
    const kriger = subsets.krigers[index];
    const { model, systems } = kriger;
    const transform = shared ?? kriger.transform;
    const error =
      without >= 0 && errorVariances ? transform.errorVariance(values[without], errorVariances[without]) : 0;
    const row = kriger.rows.rowOf(without);
    kriger.aimAt(regressors);
    for (let k = 0; k < systems.length; k++) {
      const system = systems[k];
      system.krigeWithout(row, needsVariance);
      const weight = (share * model.components[k].weight) / 2;
      const variance = doubt * (blended ? blended.factors[index] * system.variance : system.variance);
      const spread = blended ? blended.spreads[index] : model.components[k].spread;
      // Two variances keep the mean and the spread of those that were merged, and with them the heavier tails.
      mixture.add(weight, model.offset + system.mean, variance * (1 - spread) + error, transform);
      mixture.add(weight, model.offset + system.mean, variance * (1 + spread) + error, transform);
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
    if (hit >= 0 && hit !== without && !errorVariances?.[hit] && !sides?.[hit]) {
      mixture.add(1, values[hit], 0);
      return mixture.finish();
    }
    const left = spikes ? spikes.addTo(mixture, x, y, z, without) : 1;
    let isRescued = false;
    for (let i = 0; i < count; i++) {
      isRescued ||= subsets.krigers[i].isRescued;
      addSubset(i, left * subsets.weights[i], without);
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
