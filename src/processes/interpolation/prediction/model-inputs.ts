// What some models need at a target beside its place: an elevation, or the values of rasters.

import { z } from "zod";
import { boundingBox } from "../../../core/box.js";
import { Refusal } from "../../../core/refusal.js";
import { counted, listed, quote } from "../../../core/wording.js";
import type { Covariate } from "../../../engine/geostatistics/model/drift.js";
import { covariatesOf, type InterpolationModel, verticalOf } from "../../../engine/interpolation/model.js";
import { type DataInput, dataInput } from "../../declare/inputs.js";
import type { Context } from "../../declare/process.js";
import { type RasterVariable, rasterVariables } from "../../inputs/grid/raster-variables.js";
import { inOrderOf } from "../../inputs/records/matching.js";

/** ArcGIS's EBK Regression Prediction has the same limit. */
export const MAX_COVARIATES = 62;

export const elevationsInput = z
  .array(z.number())
  .min(1)
  .max(1000)
  .optional()
  .meta({
    title: "Output elevations",
    description:
      "The elevations at which a 3D model is mapped, in the unit of the samples' elevations. Each gives one band. The default is the samples' median elevation.",
    aliases: ["output_elevation"],
    prominent: true,
  });

export const explanatoryRastersInput = z
  .array(dataInput("raster"))
  .min(1)
  .max(MAX_COVARIATES)
  .meta({
    title: "Explanatory rasters",
    description: `Up to ${MAX_COVARIATES} rasters, on any grids, of variables that the value depends on. Each band is a variable.`,
    aliases: ["in_explanatory_rasters"],
  });

/** The names of the covariates, if they were fields of the samples. */
export const driftFieldsOf = (covariates: Covariate[] = []): string[] | undefined =>
  covariates[0]?.isField ? covariates.map(({ name }) => name) : undefined;

/** What a prediction must know of a saved model, but for any rasters. */
export const subjectOf = (model: InterpolationModel) => ({
  ...model,
  elevationField: verticalOf(model.settings)?.field,
  driftFields: driftFieldsOf(covariatesOf(model.settings)),
});

/** The rasters of `input` in the covariates' order. Covariates that were fields can do without any. */
export async function modelVariables(
  { crs, samples }: Pick<InterpolationModel, "crs" | "samples">,
  covariates: Covariate[],
  [input, rasters]: [input: string, rasters: { raster: DataInput }[]],
  context: Context,
): Promise<RasterVariable[]> {
  const names = covariates.map(({ name }) => name);
  if (names.length === 0 || (rasters.length === 0 && driftFieldsOf(covariates))) return [];
  const place = { crs, box: boundingBox(samples.x, samples.y) };
  const variables = await rasterVariables(rasters, input, place, context);
  if (variables.length !== names.length) {
    throw new Refusal(
      `${input}: the model needs ${counted(names.length, "variable")} (${listed(names.map(quote))}), and got ${variables.length}. Give a raster for each, in that order.`,
    );
  }
  return inOrderOf(names, variables, input, context.messages);
}
