// What some models need at a target beside its place: an elevation, or the values of rasters.
import { z } from "zod";
import { boundingBox } from "../../engine/data/box.js";
import { covariatesOf, type InterpolationModel } from "../../engine/interpolation/model.js";
import { extremes, median } from "../../engine/math/statistics.js";
import { Refusal } from "../../engine/refusal.js";
import { counted, listed, type Messages, quote, rounded } from "../../engine/wording.js";
import { type DataInput, dataInput } from "../declare/inputs.js";
import type { Context } from "../declare/process.js";
import { type RasterVariable, rasterVariables } from "./raster-variables.js";

export const MOST_COVARIATES = 62;

export const elevationsInput = z
  .array(z.number())
  .min(1)
  .max(1000)
  .optional()
  .meta({
    title: "Output elevations",
    description:
      "For a 3D model: the elevations of the raster's bands, in the samples' units. By default, the samples' median.",
    aliases: ["output_elevation"],
  });

export const explanatoryRastersInput = z
  .array(dataInput("raster"))
  .min(1)
  .max(MOST_COVARIATES)
  .meta({
    title: "Explanatory rasters",
    description: `Up to ${MOST_COVARIATES} rasters, on any grids, of variables that the value depends on. Each band is a variable.`,
    aliases: ["in_explanatory_rasters"],
  });

export interface ModelInputs {
  output_elevations?: number[];
  explanatory_rasters?: DataInput[];
}

export async function modelVariables(
  { settings, crs, samples }: InterpolationModel,
  { explanatory_rasters = [] }: ModelInputs,
  context: Context,
): Promise<RasterVariable[]> {
  const names = covariatesOf(settings).map(({ name }) => name);
  if (names.length === 0) return [];
  const place = { crs, box: boundingBox(samples.x, samples.y) };
  const variables = await rasterVariables(
    explanatory_rasters.map((raster) => ({ raster })),
    "explanatory_rasters",
    place,
    context,
  );
  if (variables.length !== names.length) {
    throw new Refusal(
      `explanatory_rasters: the model needs ${counted(names.length, "variable")} (${listed(names.map(quote))}), and got ${variables.length}. Give a raster for each, in that order.`,
    );
  }
  const moved = variables.find(({ name }, index) => name !== names[index] && names.includes(name));
  if (moved)
    context.messages.warn(
      `explanatory_rasters are matched by order, and ${quote(moved.name)} is not where the model had it: ${listed(names.map(quote))}.`,
    );
  return variables;
}

/** The elevation of each band; a model in two dimensions has one band, without any. */
export function chosenElevations(
  { samples }: InterpolationModel,
  inputs: ModelInputs,
  messages: Messages,
): (number | undefined)[] {
  if (!samples.z) return [undefined];
  const { min, max } = extremes(samples.z);
  const beyond = inputs.output_elevations?.filter((elevation) => elevation < min || elevation > max) ?? [];
  if (beyond.length > 0)
    messages.warn(
      `output_elevations: ${listed(beyond)} lies outside the samples, which run from ${rounded(min, 6)} to ${rounded(max, 6)}. Check the sign and the unit.`,
    );
  if (inputs.output_elevations) return inputs.output_elevations;
  const middle = median(samples.z);
  messages.info(`No output_elevations were given, so the surface is at the samples' median, ${rounded(middle, 6)}.`);
  return [middle];
}
