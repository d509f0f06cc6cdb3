import type { Predictor } from "../../interpolation/predictor.js";
import type { IndexedSamples, Vertical } from "../../interpolation/samples.js";
import type { Posterior } from "../model/posterior.js";
import { type LatentScores, withLatentScores } from "../transform/point-masses.js";
import { createTransform, type TransformSettings, toScores } from "../transform/transform.js";
import { Kriger, type KrigerSettings } from "./kriger.js";
import { Mixture } from "./mixture.js";
import { type Widening, widen } from "./widening.js";

/** The mean and the semivariogram describe the scores, not the values. */
export interface KrigingSettings extends KrigerSettings {
  method: "kriging";
  transform: TransformSettings;
  /** A model in three dimensions has this. Its vertical ranges are in the inflated elevations. */
  vertical?: Vertical;
  /** Samples with non-detects have these, and so do normal scores with point masses. */
  latent?: LatentScores;
  /** Whether the mean counts as estimated from the samples. Models of formats 1 and 2 do not say. */
  isMeanEstimated?: boolean;
  /** A model has these two if any of its semivariogram counts as estimated. */
  posterior?: Posterior;
  widening?: Widening;
}

/** The samples with the scores that are kriged in place of their values. */
export const krigedScores = (samples: IndexedSamples, { transform, latent }: KrigingSettings): IndexedSamples =>
  latent ? withLatentScores(samples, latent) : toScores(samples, transform);

export function createKrigingPredictor(
  settings: KrigingSettings,
  samples: IndexedSamples,
  wantsVariance: boolean,
  krigerOf = (scores: IndexedSamples, needsVariance: boolean) => new Kriger(settings, scores, needsVariance),
): Predictor {
  const { latent } = settings;
  const { values, errorVariances, sides } = samples;
  const scores = krigedScores(samples, settings);
  const kriger = krigerOf(scores, wantsVariance || settings.transform.type !== "none");
  const transform = createTransform(settings.transform);
  const widening = wantsVariance ? settings.widening : undefined;
  const distribution = new Mixture();
  const [moments, widened] = [new Float64Array(2), new Float64Array(2)];
  const isLog = settings.transform.type === "log";

  /** Sets the distribution of a score with this kriging variance and measurement error, and returns the value's mean. */
  function describe(score: number, variance: number, error: number): number {
    transform.moments(score, Math.sqrt(variance + error), moments);
    const mean = moments[0];
    distribution.clear();
    if (widening) {
      widen(widening, variance, widened);
      distribution.add(0.5, score, widened[0] * (1 - widened[1]) + error, transform);
      distribution.add(0.5, score, widened[0] * (1 + widened[1]) + error, transform);
      // Under logarithms the wider normal would swamp the standard error, so that is taken at their mean variance.
      transform.moments(score, Math.sqrt(widened[0] + error), moments);
    } else distribution.add(1, score, variance + error, transform);
    distribution.standardError = moments[1];
    return mean;
  }

  function predict(x: number, y: number, z: number, without: number): number {
    if (!kriger.krige(x, y, z, without)) return NaN;
    // A tied sample is kriged as a noisy one, but its value is known.
    const hit = latent && without < 0 ? kriger.slotOnTarget() : -1;
    if (hit >= 0 && !errorVariances?.[hit] && !sides?.[hit]) return describe(transform.score(values[hit]), 0, 0);
    const error =
      without >= 0 && errorVariances ? transform.errorVariance(values[without], errorVariances[without]) : 0;
    const mean = describe(kriger.mean, kriger.variance, error);
    // An estimated mean makes exp(Ŷ + σ²/2) too high by the Lagrange term (Journel 1980; Cressie 1993).
    return isLog ? mean * Math.exp(-kriger.lagrange) : mean;
  }

  const { covariates, fallbacks } = kriger;
  return {
    predict,
    distribution,
    covariates,
    kriger,
    restart: () => kriger.restart(),
    expect: (positions) => kriger.expect(positions),
    fallbacks,
  };
}
