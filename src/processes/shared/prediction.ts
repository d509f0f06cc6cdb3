// The outputs that all interpolators share, from a model to rasters and predictions at points.
import { boundingBox } from "../../engine/data/box.js";
import type { Crs } from "../../engine/data/crs.js";
import { cellCount, type Raster } from "../../engine/data/raster.js";
import { leaveOneOut } from "../../engine/interpolation/cross-validation.js";
import { hasUncertainty, type InterpolationModel } from "../../engine/interpolation/model.js";
import { type Fallbacks, totalFallbacks } from "../../engine/interpolation/predictor.js";
import type { IndexedSamples } from "../../engine/interpolation/samples.js";
import type { Measures, Surfaces } from "../../engine/interpolation/surfaces.js";
import { Refusal } from "../../engine/refusal.js";
import { counted, type Messages } from "../../engine/wording.js";
import type { Validation } from "../../reports/interpolation.js";
import { type DataInput, dataInput } from "../declare/inputs.js";
import type { Context } from "../declare/process.js";
import { chosenElevations, type ModelInputs, modelVariables } from "./model-targets.js";
import { predictCells, predictFeatures, type Source } from "./predict-targets.js";
import { alignedFeatures, projectAll } from "./projection.js";
import { coarsestCell, type RasterVariable } from "./raster-variables.js";
import { checkGridSize, gridSummary, previewGrid, resolveGrid, type TargetInputs } from "./target.js";
import {
  asksForProbability,
  asksForQuantile,
  NO_MEASURES,
  requestedMeasures,
  type UncertaintyInputs,
} from "./uncertainty.js";

const GRID_INPUTS = ["cell_size", "extent", "mask", "output_elevations"];

export const surfaceOutputs = {
  raster: {
    kind: "raster",
    title: "Surface",
    description: "The prediction at each cell's centre.",
    uses: GRID_INPUTS,
    aliases: ["out_raster"],
  },
  predictions: {
    kind: "features",
    title: "Predictions",
    description: "The predict_at points with `prediction`, and any measures of uncertainty; null where there is none.",
    needs: "predict_at",
    uses: ["mask", "quantile", "threshold", "threshold_type"],
  },
} as const;

export const uncertaintyOutputs = {
  standard_error: {
    kind: "raster",
    title: "Standard error",
    description: "The standard deviation of the predictive distribution.",
    uses: GRID_INPUTS,
  },
  quantile: {
    kind: "raster",
    title: "Quantile",
    description: "The chosen quantile of the predictive distribution.",
    isDefault: asksForQuantile,
    uses: [...GRID_INPUTS, "quantile"],
  },
  probability: {
    kind: "raster",
    title: "Probability",
    description: "The probability, from 0 to 1, of passing the threshold.",
    isDefault: asksForProbability,
    uses: [...GRID_INPUTS, "threshold", "threshold_type"],
  },
} as const;

export const modelOutput = {
  kind: "model",
  title: "Model",
  description: "The samples and settings as one file, for predict and cross-validation.",
  aliases: ["out_ga_layer"],
} as const;

export const modelInput = dataInput("model").meta({
  title: "Model",
  description: "The model output of an earlier job, or that file uploaded as a dataset.",
  aliases: ["in_geostat_layer"],
});

export function interpolationModel(input: DataInput, context: Context): InterpolationModel {
  const model = context.model(input);
  if ("settings" in model) return model;
  throw new Refusal(
    "model: this is a presence model, and an interpolator's is needed. To cross-validate it, train it with a resampling_scheme.",
  );
}

export function reportFallbacks({ regularized, trendDropped }: Fallbacks, messages: Messages): void {
  if (regularized > 0) {
    messages.warn(
      `The kriging system was ill-conditioned at ${counted(regularized, "place")}, where samples nearly coincide. A negligible nugget was added there.`,
    );
  }
  if (trendDropped > 0) {
    messages.warn(
      `At ${counted(trendDropped, "place")} the neighbours were too few, or on one line, to determine a trend. Ordinary kriging was used there; more neighbours or sectors may help.`,
    );
  }
}

/**
 * Makes the wanted rasters and predictions, as the part of the job from `progress` to `until`.
 * They are in `crs`, which is the model's unless given.
 */
export async function predictOutputs(
  model: InterpolationModel,
  indexed: IndexedSamples,
  inputs: TargetInputs & UncertaintyInputs & ModelInputs,
  context: Context,
  {
    progress,
    until = 1,
    crs = model.crs,
    variables,
  }: { progress: number; until?: number; crs?: Crs; variables?: RasterVariable[] },
) {
  const { messages, wants } = context;
  const measures = hasUncertainty(model.settings)
    ? requestedMeasures(inputs, model.samples.values, context)
    : NO_MEASURES;
  const gridMeasures: Measures = {
    standardError: measures.standardError && (wants("standard_error") || wants("report")),
    quantile: wants("quantile") ? measures.quantile : null,
    probability: wants("probability") ? measures.probability : null,
  };
  const samples = await projectAll(model.samples, model.crs, crs, "the model");
  const place = { crs, box: boundingBox(samples.x, samples.y) };
  const mask = inputs.mask && (await alignedFeatures(inputs.mask, "mask", place, context));
  const targets =
    inputs.predict_at && wants("predictions")
      ? await alignedFeatures(inputs.predict_at, "predict_at", place, context)
      : undefined;
  const rasters = variables ?? (await modelVariables(model, inputs, context));
  const wantsGrid = ["raster", ...Object.keys(uncertaintyOutputs)].some(wants);
  const around = mask?.geometry ?? samples;
  const grid = wantsGrid
    ? resolveGrid(
        { ...inputs, cell_size: inputs.cell_size ?? (await coarsestCell(rasters, crs, around)) },
        crs,
        around,
        context,
      )
    : wants("report")
      ? previewGrid(inputs, crs, around)
      : undefined;

  const source: Source = {
    interpolator: { settings: model.settings, samples: indexed },
    modelCrs: model.crs,
    crs,
    samples,
    mask,
    variables: rasters,
  };
  const elevations = grid ? chosenElevations(model, inputs, messages) : [];
  if (grid) checkGridSize(grid, elevations.length, context);
  const compute = context.stage("Predicting", progress, until);
  const gridShare = grid ? cellCount(grid) / (cellCount(grid) + (targets?.count ?? 0)) : 0;
  const slices = grid
    ? await predictCells(source, grid, elevations, gridMeasures, compute.part(0, gridShare), messages)
    : [];
  const points = targets && (await predictFeatures(source, targets, measures, compute.part(gridShare, 1), messages));
  reportFallbacks(totalFallbacks([...slices, points].flatMap((part) => part?.fallbacks ?? [])), messages);

  function raster(name: string, surface: keyof Surfaces): Raster | undefined {
    const bands = slices.flatMap(({ surfaces: { [surface]: cells } }, slice) =>
      cells ? [{ name: elevations[slice] === undefined ? name : `${name} at ${elevations[slice]}`, cells }] : [],
    );
    return grid && bands.length > 0 ? { grid, crs, bands } : undefined;
  }
  return {
    outputs: {
      raster: raster("prediction", "prediction"),
      standard_error: raster("standard_error", "standardError"),
      quantile: raster("quantile", "quantile"),
      probability: raster("probability", "probability"),
      predictions: points?.features,
    },
    summary: {
      crs: crs.id,
      ...(grid && wantsGrid && gridSummary(grid)),
      ...(wantsGrid && elevations[0] !== undefined && { output_elevations: elevations }),
      ...(measures.quantile !== null && { quantile: measures.quantile }),
      ...(measures.probability && { threshold: measures.probability.threshold }),
    },
  };
}

/** The share of the job after which its report is made. */
export const REPORT_FROM = 0.85;
/** Enough for steady figures, and little beside the surface itself. */
const MOST_REPORTED_SAMPLES = 5000;

export async function validateForReport(
  model: InterpolationModel,
  indexed: IndexedSamples,
  context: Context,
): Promise<Validation> {
  const compute = context.stage("Cross-validating for the report", REPORT_FROM, 1);
  return {
    ...model,
    leftOut: await leaveOneOut({ settings: model.settings, samples: indexed }, compute, MOST_REPORTED_SAMPLES),
  };
}
