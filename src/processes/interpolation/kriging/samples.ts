// Kriging's samples, with their elevations and their external drift.

import { Refusal } from "../../../core/refusal.js";
import { counted, quote } from "../../../core/wording.js";
import type { Context } from "../../declare/process.js";
import { mainFeatures, placeOf } from "../../inputs/crs/crs.js";
import { type RasterVariable, rasterVariables } from "../../inputs/grid/raster-variables.js";
import { checkDepth, type Elevations, resolveElevations } from "../../inputs/records/elevations.js";
import { readSamples, type SampleSet } from "../../inputs/records/samples.js";
import { warnOfConstants, withRasterCovariates } from "../prediction/covariates.js";
import { driftFieldsOf, MAX_COVARIATES, modelVariables } from "../prediction/model-inputs.js";
import type { PredictionSubject } from "../prediction/resolve.js";
import type { KrigingInputs } from "./inputs.js";

export type KrigingSubject = SampleSet & PredictionSubject & { elevations?: Elevations };

function checkDrift({ covariates = [], field, samples }: SampleSet, input: string): void {
  if (covariates.some(({ name, isField }) => isField && name === field))
    throw new Refusal(`drift_fields: ${quote(field)} is the field that is kriged. Leave it out.`);
  if (covariates.length > MAX_COVARIATES)
    throw new Refusal(
      `${input} have ${covariates.length} bands in all, and the limit is ${MAX_COVARIATES}. Use fewer.`,
    );
  // The drift may take up half of the samples, and the others are left for the semivariogram.
  const needed = 2 * (covariates.length + 1);
  if (covariates.length > 0 && samples.x.length < needed)
    throw new Refusal(
      `${input}: a drift of ${counted(covariates.length, "variable")} needs samples at ${needed} locations or more, and there are ${samples.x.length}. Use fewer variables, or add samples.`,
    );
}

export async function readKrigingSamples(
  inputs: KrigingInputs,
  context: Context,
  hasDirections: boolean,
): Promise<KrigingSubject> {
  const { messages } = context;
  const is3d = inputs.elevation_field !== undefined;
  const features = await mainFeatures(inputs, context, {
    of: "distances",
    hasDirections,
    needs: is3d ? "plane" : undefined,
  });
  const elevations = is3d ? await resolveElevations(features, inputs, context) : undefined;
  // A model without a nugget leaves no room for noise, and nor does an indicator.
  const isExact = inputs.semivariogram.nugget === 0 || inputs.kriging_type === "indicator";
  let read = readSamples(features, { ...inputs, keepsBounds: true }, isExact ? "averaged" : "noisy", messages);
  if (is3d) checkDepth(read.samples, "leave it out", inputs.semivariogram.range ? undefined : "semivariogram.range");

  const rasters = (inputs.drift_rasters ?? []).map((raster) => ({ raster }));
  let variables: RasterVariable[] = [];
  if (read.covariates) {
    warnOfConstants(read.covariates, "drift_fields", messages);
    variables = await modelVariables(read, read.covariates, ["drift_rasters", rasters], context);
  } else if (rasters.length > 0) {
    variables = await rasterVariables(rasters, "drift_rasters", placeOf(features), context);
    read = await withRasterCovariates(read, variables, "drift_rasters", messages);
  }
  checkDrift(read, inputs.drift_fields ? "drift_fields" : "drift_rasters");
  return {
    ...read,
    elevations,
    elevationField: elevations?.field,
    variables,
    driftFields: driftFieldsOf(read.covariates),
  };
}
