import type { Crs } from "../data/crs.js";
import { createKrigingPredictor, type KrigingSettings } from "../kriging/predictor.js";
import { createIdwPredictor, type IdwSettings } from "./idw.js";
import type { Predictor } from "./predictor.js";
import type { IndexedSamples, Samples } from "./samples.js";

export type InterpolatorSettings = IdwSettings | KrigingSettings;

/** All that is needed to predict again. */
export interface InterpolationModel<Settings = InterpolatorSettings> {
  crs: Crs;
  /** The name of the field that was interpolated. */
  field: string;
  samples: Samples;
  settings: Settings;
}

/** A model that is ready to predict. */
export interface Interpolator<Settings = InterpolatorSettings> {
  settings: Settings;
  samples: IndexedSamples;
}

export const hasUncertainty = (settings: InterpolatorSettings): boolean => settings.method === "kriging";

export function createPredictor({ settings, samples }: Interpolator): Predictor {
  switch (settings.method) {
    case "idw":
      return createIdwPredictor(settings, samples);
    case "kriging":
      return createKrigingPredictor(settings, samples);
  }
}
