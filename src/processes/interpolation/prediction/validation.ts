import { z } from "zod";
import { evenlySpaced, gather, indicesWhere } from "../../../core/arrays.js";
import { mapDistanceFolds } from "../../../engine/interpolation/buffered-folds.js";
import { validate } from "../../../engine/interpolation/cross-validation.js";
import { type InterpolationModel, verticalScaleOf } from "../../../engine/interpolation/model.js";
import { type IndexedSamples, positionsOf } from "../../../engine/interpolation/samples.js";
import type { MappedValidation } from "../../../reports/interpolation.js";
import type { Context } from "../../declare/process.js";
import type { PredictionPlan } from "./resolve.js";

/** The job's progress when its report is begun. It only paces the progress that the user sees. */
export const REPORT_FROM = 0.85;

/** This many samples give steady figures, and take little time beside the cells of a raster. */
const MAX_REPORTED_SAMPLES = 1000;

export const validationInput = (usual: "leave_one_out" | "map_distances") =>
  z.enum(["leave_one_out", "map_distances"]).default(usual).meta({
    title: "Validation",
    description:
      "With leave_one_out, each sample is predicted from all the others. With map_distances its nearest ones are withheld too, so that it lies as far from the data as the places on the map do.",
  });

/**
 * Makes folds that predict up to `most` samples from as far away as the plan's places lie from the data. `stretch`
 * multiplies the places' elevations.
 */
export async function foldsForMap(
  plan: PredictionPlan,
  { tree, ellipsoid }: IndexedSamples,
  stretch: number,
  most: number,
) {
  const { x, y, z } = await plan.places();
  const located = indicesWhere(x.length, (i) => !Number.isNaN(x[i] + y[i] + (z?.[i] ?? 0)));
  const some = gather(located, evenlySpaced(located.length, 10 * most));
  const places = { x: gather(x, some), y: gather(y, some), z: z && gather(z, some) };
  // Without any place to predict, the samples stand in, and nothing is withheld.
  return mapDistanceFolds(
    tree,
    some.length > 0 ? positionsOf(places, ellipsoid, stretch) : tree.positions.slice(0, 3),
    most,
  );
}

export async function validateForReport(
  model: InterpolationModel,
  indexed: IndexedSamples,
  plan: PredictionPlan,
  context: Context,
): Promise<MappedValidation> {
  const { settings } = model;
  const compute = context.stage("Cross-validating for the report", REPORT_FROM, 1);
  const { folds, distance } = await foldsForMap(plan, indexed, verticalScaleOf(settings), MAX_REPORTED_SAMPLES);
  return {
    ...model,
    leftOut: await validate({ settings, samples: indexed }, folds, compute),
    mapDistance: distance,
    sites: plan.sites,
  };
}
