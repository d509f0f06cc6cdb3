// The last step of a prediction makes its outputs, its part of the summary, and its messages.

import { indicesWhere } from "../../../core/arrays.js";
import type { Features } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import type { Cells, Raster } from "../../../core/raster.js";
import { counted } from "../../../core/wording.js";
import { verticalOf } from "../../../engine/interpolation/model.js";
import { type Fallbacks, totalFallbacks } from "../../../engine/interpolation/predictor.js";
import type { Surfaces } from "../../../engine/interpolation/surfaces.js";
import { sum } from "../../../engine/math/statistics.js";
import { gridSummary } from "../../inputs/grid/grid.js";
import { namedRecords, numberColumns, withResults } from "../../inputs/records/fields.js";
import { checkPrediction } from "./checks.js";
import type { ComputedPrediction } from "./compute.js";
import type { PredictionPlan } from "./resolve.js";

export function presentPrediction(plan: PredictionPlan, computed: ComputedPrediction, messages: Messages) {
  const { crs, raster, measures } = plan;
  const { bands, points } = computed;
  const cause = causeOfGaps(plan, computed);
  const empty = sum(bands.map(({ surfaces }) => emptyCells(surfaces.prediction, raster?.inside)));
  if (empty > 0) messages.info(`${counted(empty, "cell")} ${cause}, and so no prediction.`);
  if (plan.points && points) warnOfEmptyPoints(plan.points.features, points.surfaces.prediction, cause, messages);
  checkPrediction(plan, computed, messages);
  const predictions = plan.points && points && withPredictions(plan.points.features, points.surfaces, messages);
  reportFallbacks(totalFallbacks([...bands, points].flatMap((part) => part?.fallbacks ?? [])), messages);

  const vertical = verticalOf(computed.settings);
  const metresPerElevationUnit = vertical ? vertical.unit * (plan.modelCrs.metresPerUnit ?? 1) : undefined;

  function rasterOf(name: string, surface: keyof Surfaces): Raster | undefined {
    const named = bands.flatMap(({ surfaces: { [surface]: cells } }, band) => {
      const elevation = raster?.elevations[band];
      return cells ? [{ name: elevation === undefined ? name : `${name} at ${elevation}`, cells }] : [];
    });
    if (!raster || named.length === 0) return undefined;
    const elevation = raster.elevations.filter((level) => level !== undefined);
    const axes = elevation.length > 0 ? { elevation, metresPerElevationUnit, quantity: name } : undefined;
    return { grid: raster.grid, crs, bands: named, axes };
  }

  const delivered = raster?.isPreview ? undefined : raster;
  return {
    outputs: {
      raster: rasterOf("prediction", "prediction"),
      standard_error: rasterOf("standard_error", "standardError"),
      quantile: rasterOf("quantile", "quantile"),
      probability: rasterOf("probability", "probability"),
      predictions,
    },
    summary: {
      crs: crs.id,
      ...(delivered && gridSummary(delivered.grid)),
      ...(delivered?.elevations[0] !== undefined && { output_elevations: delivered.elevations as number[] }),
      ...(measures.quantile !== null && { quantile: measures.quantile }),
      ...(measures.probability && { threshold: measures.probability.threshold }),
    },
  };
}

/** Completes "These places ..." for those that have no prediction. */
function causeOfGaps({ variables }: PredictionPlan, { settings }: ComputedPrediction): string {
  if ("breaks" in settings) return "lay outside the samples' hull";
  return `had no samples in reach${variables.length > 0 ? " or no value in an explanatory raster" : ""}`;
}

function emptyCells(prediction: Cells, inside: Uint8Array | null | undefined): number {
  let empty = 0;
  for (let cell = 0; cell < prediction.length; cell++)
    if (Number.isNaN(prediction[cell]) && (!inside || inside[cell])) empty++;
  return empty;
}

function warnOfEmptyPoints(features: Features, prediction: Cells, cause: string, messages: Messages): void {
  const empty = indicesWhere(features.count, (row) => Number.isNaN(prediction[row]));
  if (empty.length > 0)
    messages.warn(
      `predict_at: no prediction for ${namedRecords(features, empty)}, which had no location, lay outside the mask, or ${cause}.`,
    );
}

function withPredictions(features: Features, surfaces: Surfaces, messages: Messages): Features {
  const { prediction, standardError, quantile, probability } = surfaces;
  return withResults(
    features,
    numberColumns({ prediction, standard_error: standardError, quantile, probability }),
    messages,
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
