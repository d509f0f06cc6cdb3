// The last step of a prediction makes its outputs, its part of the summary, and its messages.

import { indicesWhere } from "../../../core/arrays.js";
import { type Features, numberColumn } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import type { Cells, Raster } from "../../../core/raster.js";
import { counted } from "../../../core/wording.js";
import { covariatesOf, verticalOf } from "../../../engine/interpolation/model.js";
import { type Fallbacks, totalFallbacks } from "../../../engine/interpolation/predictor.js";
import type { Surfaces } from "../../../engine/interpolation/surfaces.js";
import { sum } from "../../../engine/math/statistics.js";
import { gridSummary } from "../../inputs/grid/grid.js";
import { namedRecords, withResults } from "../../inputs/records/fields.js";
import type { BlockPlan } from "../blocks/resolve.js";
import { checkPrediction } from "./checks.js";
import type { ComputedPrediction } from "./compute.js";
import type { PredictionPlan } from "./resolve.js";
import type { Levels } from "./uncertainty.js";

type Quantity = "prediction" | "standard_error" | "quantile" | "probability";

/** Each of a list of levels has its number in its name. */
function namedSurfaces(
  { prediction, standardError, quantiles, probabilities }: Surfaces,
  { quantile, threshold }: Levels,
) {
  const named = (name: Quantity, surfaces: Cells[], levels?: number | number[]) =>
    surfaces.map((cells, k) =>
      Array.isArray(levels) ? { name: `${name}_${levels[k]}`, cells, level: levels[k] } : { name, cells },
    );
  return {
    prediction: named("prediction", [prediction]),
    standard_error: named("standard_error", standardError ? [standardError] : []),
    quantile: named("quantile", quantiles, quantile),
    probability: named("probability", probabilities, threshold),
  };
}

export function presentPrediction(plan: PredictionPlan, computed: ComputedPrediction, messages: Messages) {
  const { crs, raster, levels } = plan;
  const { bands, points, blocks } = computed;
  const cause = causeOfGaps(plan, computed);
  const empty = sum(bands.map(({ surfaces }) => emptyCells(surfaces.prediction, raster?.inside)));
  if (empty > 0) messages.info(`${counted(empty, "cell")} ${cause}, and so no prediction.`);
  if (plan.points && points) warnOfEmptyPoints(plan.points.features, points.surfaces.prediction, cause, messages);
  checkPrediction(plan, computed, messages);
  const predictions = plan.points && points && withPredictions(plan.points.features, points.surfaces, levels, messages);
  reportFallbacks(totalFallbacks([...bands, points, blocks].flatMap((part) => part?.fallbacks ?? [])), messages);

  const vertical = verticalOf(computed.settings);
  const metresPerElevationUnit = vertical ? vertical.unit * (plan.modelCrs.metresPerUnit ?? 1) : undefined;

  /** Bands go by any list of levels, and then by elevation. */
  function rasterOf(quantity: Quantity): Raster | undefined {
    const slices = bands.map(({ surfaces }) => namedSurfaces(surfaces, levels)[quantity]);
    if (!raster || slices[0].length === 0) return undefined;
    const made = slices[0].flatMap((_, k) =>
      raster.elevations.map((elevation, at) => ({ ...slices[at][k], elevation })),
    );
    const along = Object.entries({
      [quantity === "quantile" ? "quantile" : "threshold"]: made.map(({ level }) => level),
      elevation: made.map(({ elevation }) => elevation),
    }).filter(([, [first]]) => first !== undefined);
    return {
      grid: raster.grid,
      crs,
      bands: made.map(({ name, cells, elevation }) => ({
        name: elevation === undefined ? name : `${name} at ${elevation}`,
        cells,
      })),
      axes: along.length > 0 ? { ...Object.fromEntries(along), metresPerElevationUnit, quantity } : undefined,
    };
  }

  const delivered = raster?.isPreview ? undefined : raster;
  return {
    outputs: {
      raster: rasterOf("prediction"),
      standard_error: rasterOf("standard_error"),
      quantile: rasterOf("quantile"),
      probability: rasterOf("probability"),
      predictions,
      block_means: plan.blocks && blocks && withBlockMeans(plan, plan.blocks, blocks.surfaces, cause, messages),
    },
    summary: {
      crs: crs.id,
      ...(delivered && gridSummary(delivered.grid)),
      ...(delivered?.elevations[0] !== undefined && { output_elevations: delivered.elevations as number[] }),
      ...levels,
    },
  };
}

/** Completes "These places ..." for those that have no prediction. */
function causeOfGaps({ variables }: PredictionPlan, { settings }: ComputedPrediction): string {
  if ("breaks" in settings) return "lay outside the samples' hull";
  const lack = variables.length > 0 ? "no value in an explanatory raster" : "no value of the drift";
  return `had no samples in reach${covariatesOf(settings).length > 0 ? ` or ${lack}` : ""}`;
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

function withBlockMeans(
  { levels, measures }: PredictionPlan,
  { features, elevations = [] }: BlockPlan,
  surfaces: Surfaces,
  cause: string,
  messages: Messages,
): Features {
  const empty = indicesWhere(features.count, (row) => Number.isNaN(surfaces.prediction[row]));
  if (empty.length > 0)
    messages.warn(`blocks: no mean for ${namedRecords(features, empty)}, which had no area, or in some part ${cause}.`);
  const asked = { ...surfaces, quantiles: surfaces.quantiles.slice(0, measures.quantiles.length) };
  const depth = elevations.map((elevation, end) => ({
    name: ["bottom", "top"][end],
    cells: new Float64Array(features.count).fill(elevation),
  }));
  return withPredictions(features, asked, levels, messages, depth);
}

function withPredictions(
  features: Features,
  surfaces: Surfaces,
  levels: Levels,
  messages: Messages,
  more: { name: string; cells: Cells }[] = [],
): Features {
  const named = [...Object.values(namedSurfaces(surfaces, levels)).flat(), ...more];
  return withResults(
    features,
    named.map(({ name, cells }) => numberColumn(name, cells)),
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
