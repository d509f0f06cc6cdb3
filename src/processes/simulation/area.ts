// Lays out a simulation's grid.

import type { Box } from "../../core/box.js";
import type { Crs } from "../../core/crs.js";
import type { InterpolationModel } from "../../engine/interpolation/model.js";
import { clamp } from "../../engine/math/statistics.js";
import type { PlanePoints } from "../../engine/space/sphere/positions.js";
import type { DataInput } from "../declare/inputs.js";
import type { Context } from "../declare/process.js";
import { alignedFeatures, placeAt, projectAll } from "../inputs/crs/crs.js";
import { boxAround, defaultCellSize, type GridInputs, maskedCells, resolveGrid } from "../inputs/grid/grid.js";
import { boundingPolygons, resolveMask } from "../inputs/grid/outlines.js";

/** ArcGIS's most cells along a side. Bounds far wider than the samples must not make a default grid larger. */
const MOST_CELLS_ALONG = 2049;
/** Nor may bounds far smaller than the samples leave a grid too coarse to show them. */
const FEWEST_CELLS_ALONG = 10;

/** Bounding features limit the grid, but as in ArcGIS its default cell follows the samples. */
function usualCell(samples: PlanePoints, bounds: PlanePoints, crs: Crs): number {
  const [sampled, [west, south, east, north]] = [samples, bounds].map((points) => boxAround(points, crs) as Box);
  const longer = Math.max(east - west, north - south);
  return clamp(defaultCellSize(sampled), longer / MOST_CELLS_ALONG, longer / FEWEST_CELLS_ALONG);
}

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
  const isCellOpen = inputs.cell_size === undefined && !inputs.extent && !inputs.snap_raster && !context.batch;
  const cellSize =
    bounds && inputs.bounding_features && isCellOpen ? usualCell(samples, bounds.geometry, crs) : inputs.cell_size;
  const grid = await resolveGrid({ ...inputs, cell_size: cellSize }, crs, bounds?.geometry ?? samples, context);
  return { place, grid, inside: maskedCells(bounds, grid, input) };
}
