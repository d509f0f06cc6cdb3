// Lays out a simulation's grid.

import type { Crs } from "../../core/crs.js";
import type { InterpolationModel } from "../../engine/interpolation/model.js";
import type { DataInput } from "../declare/inputs.js";
import type { Context } from "../declare/process.js";
import { alignedFeatures, placeAt, projectAll } from "../inputs/crs/crs.js";
import { type GridInputs, maskedCells, resolveGrid } from "../inputs/grid/grid.js";
import { boundingPolygons, resolveMask } from "../inputs/grid/outlines.js";

export async function simulationArea(
  model: InterpolationModel,
  crs: Crs,
  inputs: GridInputs & { bounding_features?: DataInput },
  context: Context,
) {
  const samples = await projectAll(model.samples, model.crs, crs, "the model");
  const place = placeAt(samples, crs);
  if (inputs.bounding_features && inputs.mask)
    context.messages.info("mask had no effect: bounding_features replace it.");
  const input = inputs.bounding_features ? "bounding_features" : "mask";
  const bounds = inputs.bounding_features
    ? boundingPolygons(await alignedFeatures(inputs.bounding_features, input, place, context), input)
    : await resolveMask(inputs.mask, samples, place, context);
  const grid = await resolveGrid(inputs, crs, bounds?.geometry ?? samples, context);
  return { place, grid, inside: maskedCells(bounds, grid, input) };
}
