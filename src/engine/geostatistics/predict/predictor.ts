import type { Predictor } from "../../interpolation/predictor.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { type LatentScores, withLatentScores } from "../transform/point-masses.js";
import { createTransform, TransformedNormal, type TransformSettings, toScores } from "../transform/transform.js";
import { Kriger, type KrigerSettings } from "./kriger.js";

/** The mean and the semivariogram describe the scores, not the values. */
export interface KrigingSettings extends KrigerSettings {
  method: "kriging";
  transform: TransformSettings;
  /** Normal scores with point masses have these. */
  latent?: LatentScores;
}

/** The samples with the scores that are kriged in place of their values. */
export const krigedScores = (samples: IndexedSamples, { transform, latent }: KrigingSettings): IndexedSamples =>
  latent ? withLatentScores(samples, latent) : toScores(samples, transform);

export function createKrigingPredictor(
  settings: KrigingSettings,
  samples: IndexedSamples,
  wantsVariance: boolean,
): Predictor {
  const { latent } = settings;
  const { values, errorVariances } = samples;
  const scores = krigedScores(samples, settings);
  const kriger = new Kriger(settings, scores, wantsVariance || settings.transform.type !== "none");
  const transform = createTransform(settings.transform);
  const distribution = new TransformedNormal(transform);
  const isLog = settings.transform.type === "log";

  function predict(x: number, y: number, z: number, without: number): number {
    if (!kriger.krige(x, y, z, without)) return NaN;
    // A tied sample is kriged as a noisy one, but its value is known.
    const hit = latent && without < 0 ? kriger.plan.krigers[0].rows.slotOnTarget() : -1;
    if (hit >= 0 && !errorVariances?.[hit]) return distribution.set(transform.score(values[hit]), 0);
    const error =
      without >= 0 && errorVariances ? transform.errorVariance(values[without], errorVariances[without]) : 0;
    const mean = distribution.set(kriger.mean, kriger.variance + error);
    // An estimated mean makes exp(Ŷ + σ²/2) too high by the Lagrange term (Journel 1980; Cressie 1993).
    return isLog ? mean * Math.exp(-kriger.lagrange) : mean;
  }

  return { predict, distribution, restart: () => kriger.restart(), fallbacks: kriger.fallbacks };
}
