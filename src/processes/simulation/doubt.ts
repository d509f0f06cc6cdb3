// Which of a model's parameters a simulation draws anew, and what it tells the user about that.

import type { Messages } from "../../core/messages.js";
import { posteriorOf } from "../../engine/geostatistics/fit/posterior.js";
import { type KrigingSettings, krigedScores } from "../../engine/geostatistics/predict/predictor.js";
import { centredOn, type Doubt, drawsMean } from "../../engine/geostatistics/simulation/parameters.js";
import { isLevel } from "../../engine/interpolation/level.js";
import type { InterpolationModel } from "../../engine/interpolation/model.js";
import { indexSamples, stretchOf } from "../../engine/interpolation/samples.js";
import type { SimulationInputs } from "./inputs.js";

export function doubtOf(model: InterpolationModel, settings: KrigingSettings, inputs: SimulationInputs): Doubt {
  const { samples, crs } = model;
  const scores = () => krigedScores(indexSamples(samples, crs.ellipsoid, stretchOf(settings.vertical)), settings);
  const fitted = () => posteriorOf({ ...settings, posterior: undefined, isMeanEstimated: false }, scores);
  if (!inputs.parameter_uncertainty) return { ...fitted(), histogramSamples: 0 };
  const hasHistogram = "scores" in settings.transform && !isLevel(samples.values);
  const doubt = { ...posteriorOf(settings, scores), histogramSamples: hasHistogram ? samples.values.length : 0 };
  return inputs.conditioning_features
    ? doubt
    : centredOn(fitted().points[0], doubt, settings.transform.type === "normal_score");
}

/** Names what is drawn anew for each realisation, or gives empty text. */
export const drawnParameters = (doubt: Doubt): string =>
  new Intl.ListFormat("en-GB").format([
    ...(drawsMean(doubt) ? ["mean"] : []),
    ...(doubt.points.length > 1 ? ["semivariogram"] : doubt.degrees !== null ? ["sill"] : []),
    ...(doubt.histogramSamples > 0 ? ["histogram"] : []),
  ]);

export function reportDoubt({ settings }: InterpolationModel, drawn: string, messages: Messages): void {
  if (drawn)
    messages.info(
      `Each realisation draws its own ${drawn}, since the samples give only an estimate. To keep the model's, set parameter_uncertainty to false.`,
    );
  if (settings.method === "kriging" && settings.isMeanEstimated === undefined)
    messages.warn(
      `The model comes from an earlier release, and does not record what was fitted. Its semivariogram${settings.type === "simple" ? " and mean count" : " counts"} as given, so with few samples the realisations may agree too well. Make the model again with kriging.`,
    );
}
