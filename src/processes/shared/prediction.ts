// The outputs that all interpolators share, from a model to rasters and predictions at points.
import { boundingBox, boxesMeet } from "../../engine/data/box.js";
import type { Crs } from "../../engine/data/crs.js";
import { vertexStart } from "../../engine/data/geometry.js";
import { type Features, recordId } from "../../engine/data/layer.js";
import { type Cells, cellCount, centreX, centreY, type Grid, gridBox, type Raster } from "../../engine/data/raster.js";
import { leaveOneOut } from "../../engine/interpolation/cross-validation.js";
import { hasUncertainty, type InterpolationModel, type Interpolator } from "../../engine/interpolation/model.js";
import { type Fallbacks, totalFallbacks } from "../../engine/interpolation/predictor.js";
import type { IndexedSamples } from "../../engine/interpolation/samples.js";
import { type Measures, type Predicted, predictGrid, predictPoints } from "../../engine/interpolation/surfaces.js";
import { type Compute, indicesWhere } from "../../engine/parallel.js";
import { Refusal } from "../../engine/refusal.js";
import type { PlanePoints } from "../../engine/space/embedding.js";
import { cellsInside, coveredBy } from "../../engine/space/mask.js";
import { counted, type Messages } from "../../engine/wording.js";
import { projectPoints } from "../../formats/gdal/crs.js";
import type { Validation } from "../../reports/interpolation.js";
import { dataInput } from "../declare/inputs.js";
import type { Context } from "../declare/process.js";
import { namedRecords, numberColumns, withResults } from "./fields.js";
import { alignedFeatures, projectAll } from "./projection.js";
import { gridSummary, previewGrid, resolveGrid, type TargetInputs } from "./target.js";
import {
  asksForProbability,
  asksForQuantile,
  NO_MEASURES,
  requestedMeasures,
  type UncertaintyInputs,
} from "./uncertainty.js";

const GRID_INPUTS = ["cell_size", "extent", "mask"];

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

/** A model, and the system in which its results are wanted. */
interface Source {
  interpolator: Interpolator;
  modelCrs: Crs;
  crs: Crs;
  samples: PlanePoints;
  mask: Features | undefined;
}

/** One position for each feature, NaN where it has none. */
export function singlePoints(features: Features, input: string): PlanePoints {
  const { geometry, count } = features;
  const points = { x: new Float64Array(count).fill(NaN), y: new Float64Array(count).fill(NaN) };
  for (let row = 0; row < count; row++) {
    const vertex = vertexStart(geometry, row);
    const size = vertexStart(geometry, row + 1) - vertex;
    if (size > 1)
      throw new Refusal(
        `${input}: record ${recordId(features, row)} is a multipoint, which has no single place. Split it into points.`,
      );
    if (size === 0) continue;
    points.x[row] = geometry.x[vertex];
    points.y[row] = geometry.y[vertex];
  }
  return points;
}

function cellCentres(grid: Grid, inside: Uint8Array | null): PlanePoints {
  const length = cellCount(grid);
  return {
    x: Float64Array.from({ length }, (_, cell) => (inside && !inside[cell] ? NaN : centreX(grid, cell % grid.columns))),
    y: Float64Array.from({ length }, (_, cell) => centreY(grid, Math.floor(cell / grid.columns))),
  };
}

async function predictCells(
  source: Source,
  grid: Grid,
  measures: Measures,
  compute: Compute,
  messages: Messages,
): Promise<Predicted> {
  const { interpolator, crs, modelCrs, mask } = source;
  const inside = mask ? cellsInside(mask.geometry, grid, crs.ellipsoid !== null) : null;
  if (inside && !inside.includes(1))
    throw new Refusal("mask covers no cell's centre. Check that it overlaps the extent, or use a smaller cell_size.");
  const sampleBox = boundingBox(source.samples.x, source.samples.y);
  if (!crs.ellipsoid && sampleBox && !boxesMeet(sampleBox, gridBox(grid))) {
    messages.warn(
      "The raster lies wholly outside the box around the samples. Check that extent is in the coordinates of the analysis.",
    );
  }
  const predicted =
    crs.id === modelCrs.id
      ? await predictGrid(interpolator, grid, inside, measures, compute)
      : await predictPoints(
          interpolator,
          await projectPoints(cellCentres(grid, inside), crs, modelCrs),
          measures,
          compute,
        );
  const { prediction } = predicted.surfaces;
  let empty = 0;
  for (let cell = 0; cell < prediction.length; cell++)
    if (Number.isNaN(prediction[cell]) && (!inside || inside[cell])) empty++;
  if (empty > 0) messages.info(`${counted(empty, "cell")} had no samples in reach, and so no prediction.`);
  return predicted;
}

async function predictFeatures(
  source: Source,
  targets: Features,
  measures: Measures,
  compute: Compute,
  messages: Messages,
) {
  const { interpolator, crs, modelCrs, mask } = source;
  const points = singlePoints(targets, "predict_at");
  const isCovered = mask && coveredBy(mask.geometry, points, crs.ellipsoid !== null);
  if (isCovered) points.x = points.x.map((x, row) => (isCovered[row] ? x : NaN));
  const { surfaces, fallbacks } = await predictPoints(
    interpolator,
    await projectPoints(points, crs, modelCrs),
    measures,
    compute,
  );
  const { prediction, standardError, quantile, probability } = surfaces;
  const empty = indicesWhere(targets.count, (row) => Number.isNaN(prediction[row]));
  if (empty.length > 0) {
    messages.warn(
      `predict_at: no prediction for ${namedRecords(targets, empty)}, which had no location, lay outside the mask, or had no samples in reach.`,
    );
  }
  const results = numberColumns({ prediction, standard_error: standardError, quantile, probability });
  return { features: withResults(targets, results, messages), fallbacks };
}

/**
 * Makes the wanted rasters and predictions, as the part of the job from `progress` to `until`.
 * They are in `crs`, which is the model's unless given.
 */
export async function predictOutputs(
  model: InterpolationModel,
  indexed: IndexedSamples,
  inputs: TargetInputs & UncertaintyInputs,
  context: Context,
  { progress, until = 1, crs = model.crs }: { progress: number; until?: number; crs?: Crs },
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
  const wantsGrid = ["raster", ...Object.keys(uncertaintyOutputs)].some(wants);
  const around = mask?.geometry ?? samples;
  const grid = wantsGrid
    ? resolveGrid(inputs, crs, around, context)
    : wants("report")
      ? previewGrid(inputs, crs, around)
      : undefined;

  const source: Source = {
    interpolator: { settings: model.settings, samples: indexed },
    modelCrs: model.crs,
    crs,
    samples,
    mask,
  };
  const compute = context.stage("Predicting", progress, until);
  const gridShare = grid ? cellCount(grid) / (cellCount(grid) + (targets?.count ?? 0)) : 0;
  const cells = grid && (await predictCells(source, grid, gridMeasures, compute.part(0, gridShare), messages));
  const points = targets && (await predictFeatures(source, targets, measures, compute.part(gridShare, 1), messages));
  reportFallbacks(totalFallbacks([cells, points].flatMap((part) => part?.fallbacks ?? [])), messages);

  const raster = (name: string, values: Cells | null | undefined): Raster | undefined =>
    grid && values ? { grid, crs, bands: [{ name, cells: values }] } : undefined;
  return {
    outputs: {
      raster: raster("prediction", cells?.surfaces.prediction),
      standard_error: raster("standard_error", cells?.surfaces.standardError),
      quantile: raster("quantile", cells?.surfaces.quantile),
      probability: raster("probability", cells?.surfaces.probability),
      predictions: points?.features,
    },
    summary: {
      crs: crs.id,
      ...(grid && wantsGrid && gridSummary(grid)),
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
