import type { Crs } from "../../core/crs.js";
import { type CokrigingSettings, createCokrigingPredictor, joinedTo } from "../geostatistics/cokriging/predictor.js";
import { createEbkPredictor } from "../geostatistics/ebk/predictor.js";
import type { EbkSettings } from "../geostatistics/ebk/settings.js";
import { createIndicatorPredictor, type IndicatorSettings } from "../geostatistics/indicator/predictor.js";
import type { Covariate } from "../geostatistics/model/drift.js";
import { createKrigingPredictor, type KrigingSettings } from "../geostatistics/predict/predictor.js";
import { MeshPredictor, type MeshSettings } from "../mesh/predictor.js";
import { triangulate } from "../mesh/triangulate.js";
import { IdwPredictor, type IdwSettings } from "./idw.js";
import { createLevelPredictor, type LevelSettings } from "./level.js";
import { withinLimits } from "./non-detects.js";
import type { Predictor } from "./predictor.js";
import { type IndexedSamples, indexSamples, maximinOf, type Samples, stretchOf, type Vertical } from "./samples.js";
import { createSplinePredictor, type SplineSettings } from "./spline.js";

export type InterpolatorSettings =
  | IdwSettings
  | SplineSettings
  | MeshSettings
  | KrigingSettings
  | CokrigingSettings
  | IndicatorSettings
  | EbkSettings
  | LevelSettings;

/** All that is needed to predict again. */
export interface InterpolationModel<Settings = InterpolatorSettings> {
  crs: Crs;
  /** The name of the field that was interpolated. */
  field: string;
  /** The unit of its values, if the data stated one. */
  unit?: string;
  /** The field that held the measurement errors, if there was one. Models of format 1 do not say. */
  errorField?: string;
  samples: Samples;
  settings: Settings;
}

/** A model that is ready to predict. */
export interface Interpolator<Settings = InterpolatorSettings> {
  settings: Settings;
  samples: IndexedSamples;
}

export const hasUncertainty = (settings: InterpolatorSettings): boolean =>
  ["kriging", "cokriging", "indicator", "ebk", "level"].includes(settings.method);

export const verticalOf = (settings: InterpolatorSettings): Vertical | null =>
  ("vertical" in settings && settings.vertical) || null;
export const covariatesOf = (settings: InterpolatorSettings): Covariate[] =>
  ("covariates" in settings && settings.covariates) || [];

/** Only kriging and EBK have a transformation. */
export function transformationOf(settings: InterpolatorSettings): string | undefined {
  if (settings.method === "level" || settings.method === "indicator") return "none";
  if (settings.method === "kriging" || settings.method === "cokriging") return settings.transform.type;
  return settings.method === "ebk" ? settings.transformation : undefined;
}

export const verticalScaleOf = (settings: InterpolatorSettings): number => stretchOf(verticalOf(settings));

export function indexModel(
  { samples, crs, settings }: InterpolationModel,
  indexed = indexSamples(samples, crs.ellipsoid, verticalScaleOf(settings)),
): IndexedSamples {
  if (settings.method === "cokriging") return { ...indexed, joined: joinedTo(indexed, settings) };
  if ("search" in settings && !settings.search) maximinOf(indexed);
  return "breaks" in settings ? { ...indexed, mesh: triangulate(indexed, settings.breaks) } : indexed;
}

export const createPredictor = (interpolator: Interpolator, wantsVariance = true): Predictor =>
  withinLimits(methodPredictor(interpolator, wantsVariance), interpolator.samples, () =>
    methodPredictor(interpolator, true),
  );

function methodPredictor({ settings, samples }: Interpolator, wantsVariance: boolean): Predictor {
  switch (settings.method) {
    case "idw":
      return new IdwPredictor(settings, samples);
    case "kriging":
      return createKrigingPredictor(settings, samples, wantsVariance);
    case "cokriging":
      return createCokrigingPredictor(settings, samples, wantsVariance);
    case "indicator":
      return createIndicatorPredictor(settings, samples);
    case "spline":
      return createSplinePredictor(settings, samples);
    case "tin":
    case "natural_neighbor":
      return new MeshPredictor(settings, samples);
    case "ebk":
      return createEbkPredictor(settings, samples, wantsVariance);
    case "level":
      return createLevelPredictor(settings, samples);
  }
}
