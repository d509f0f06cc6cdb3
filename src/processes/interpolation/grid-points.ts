import { z } from "zod";
import { flaggedRows, sharedFloat64 } from "../../core/arrays.js";
import type { Geometry } from "../../core/geometry.js";
import { numberColumn } from "../../core/layer.js";
import { cellCount, type Raster } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import type { GridTargets } from "../../engine/interpolation/surfaces.js";
import { extremes } from "../../engine/math/statistics.js";
import { SUMMARY_NAMES } from "../../engine/math/summaries.js";
import { CellSummaries, cellAt, findCells } from "../../engine/raster/gridding.js";
import { cellAllocatorFor } from "../../engine/raster/precision.js";
import { HEIGHT_FIELD } from "../declare/data-checks.js";
import { crsInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { gridKeys, numbers, overallKeys, texts } from "../declare/summary.js";
import { alignedFeatures, placeOf, valuedPoints } from "../inputs/crs/crs.js";
import { reportCellAreas } from "../inputs/crs/ground-cells.js";
import { gridSummary, maskedCells, resolveGrid, targetGrid, targetInputs } from "../inputs/grid/grid.js";
import { resolveMask } from "../inputs/grid/outlines.js";
import {
  checkMagnitude,
  completeRows,
  type NumericField,
  numericField,
  withResults,
} from "../inputs/records/fields.js";
import { returnFilter } from "../inputs/records/lidar.js";
import { mainParts } from "../inputs/records/parts.js";
import { singlePoints } from "../inputs/records/points.js";
import { pointCloudInputs, valueField } from "./lidar.js";
import { surfaceDigest } from "./prediction/digest.js";
import { surfaceOutputs } from "./prediction/outputs.js";
import { unitsOf } from "./prediction/overall.js";

/** Points are added in batches of this size, which stay in the processor's cache. */
const BATCH = 4096;
const batch = {
  x: new Float64Array(BATCH),
  y: new Float64Array(BATCH),
  values: new Float64Array(BATCH),
  cells: new Int32Array(BATCH),
};

type Targets = GridTargets & { geographic: boolean };

/** Adds those of the batch's first points that lie inside, and counts them. */
function addBatch(summaries: CellSummaries, { grid, inside, geographic }: Targets, length: number): number {
  const { x, y, values, cells } = batch;
  findCells(grid, geographic, { x: x.subarray(0, length), y }, cells);
  let kept = 0;
  for (let i = 0; i < length; i++) {
    const cell = cells[i];
    if (cell < 0 || inside?.[cell] === 0) continue;
    cells[kept] = cell;
    values[kept++] = values[i];
  }
  summaries.add(cells.subarray(0, kept), values);
  return kept;
}

/** Adds the points of the rows, or of all, and counts those inside and outside. Each point has its own height. */
function addPoints(
  summaries: CellSummaries,
  targets: Targets,
  { types, firstPart, firstPath, firstVertex, x, y, z }: Geometry,
  rows: Int32Array | null,
  field: NumericField | null,
): { count: number; outside: number } {
  const heights = field?.name === HEIGHT_FIELD ? z : null;
  const { x: east, y: north, values } = batch;
  let count = 0;
  let seen = 0;
  for (let i = 0, length = (rows ?? types).length; i < length; i++) {
    const row = rows ? rows[i] : i;
    const end = firstVertex[firstPath[firstPart[row + 1]]];
    for (let point = firstVertex[firstPath[firstPart[row]]]; point < end; point++) {
      const at = seen++ % BATCH;
      east[at] = x[point];
      north[at] = y[point];
      values[at] = heights ? heights[point] : field ? field.values[row] : 0;
      if (at === BATCH - 1) count += addBatch(summaries, targets, BATCH);
    }
  }
  count += addBatch(summaries, targets, seen % BATCH);
  return { count, outside: seen - count };
}

export const gridPoints = defineProcess({
  id: "grid-points",
  title: "Grid points",
  description:
    "Gives each cell a statistic of the points in it, and leaves empty cells as NoData. It suits dense points, such as lidar.",
  keywords: ["rasterise", "rasterize", "binning", "LAS to raster", "DSM"],
  category: "Interpolation",
  arcgis: { tools: ["PointToRaster"], parameters: "in_features, value_field, cell_assignment" },
  inputs: {
    ...pointCloudInputs,
    field: pointCloudInputs.field.meta({ waivedBy: { statistic: "count" } }),
    statistic: z
      .enum(SUMMARY_NAMES)
      .default("mean")
      .meta({
        title: "Statistic",
        description:
          "The statistic of the points in each cell. `count` needs no field, and `stddev` needs two points in a cell.",
        aliases: ["cell_assignment"],
        synonyms: { minimum: "min", maximum: "max", standard_deviation: "stddev" },
        prominent: true,
      }),
    ...targetInputs,
    crs: crsInput,
  },
  outputs: {
    raster: { ...surfaceOutputs.raster, description: "The statistic in each cell.", uses: [] },
    predictions: {
      ...surfaceOutputs.predictions,
      description: "The predict_at points with their cell's value as `prediction`.",
      uses: ["predict_at"],
    },
    ...standardOutputs(
      "`count` of points used, `filled_cells`, `statistic`, any `field`, `crs`, the raster's grid, and their `units`.",
      {
        ...numbers("count", "filled_cells"),
        ...texts("statistic"),
        ...gridKeys,
        field: overallKeys.field,
        units: overallKeys.units,
      },
    ),
  },
  example: { features: { file: "survey-2020.las" }, returns: "first", statistic: "max", cell_size: 4 },
  grid: targetGrid,
  digest: surfaceDigest,
  async run(inputs, context) {
    const { messages } = context;
    const { statistic } = inputs;
    const stored = context.featureParts(inputs.features);
    const { outline, each, vertices } = await mainParts(inputs, stored, context, inputs.mask === "hull");
    const { crs } = outline;
    const geographic = crs.ellipsoid !== null;
    const fieldName = statistic === "count" && inputs.field === undefined ? null : valueField(outline, inputs.field);
    const chosenIn = returnFilter(stored, inputs, messages);
    const valued = valuedPoints(outline, fieldName ?? undefined);
    const mask = await resolveMask(inputs.mask, valued, placeOf(outline), context);
    const grid = await resolveGrid(inputs, crs, mask?.geometry ?? valued, context);
    if (statistic === "count" || statistic === "sum") await reportCellAreas(grid, crs, messages);
    const inside = maskedCells(mask, grid);
    const targets =
      inputs.predict_at && (await alignedFeatures(inputs.predict_at, "predict_at", placeOf(outline), context));
    const places = targets && singlePoints(targets, "predict_at");

    const summaries = new CellSummaries(cellCount(grid), statistic, vertices);
    const bounds: number[] = [];
    let [count, outside] = [0, 0];
    let unit: string | undefined;
    for await (const { part, isChosen, share } of each(chosenIn)) {
      context.stage("Gridding", 0.3 + 0.7 * share, 1);
      const field = fieldName === null ? null : numericField(part, fieldName, "field");
      if (field) checkMagnitude(part, field, "field");
      if (statistic !== "count") unit = field?.unit;
      if (field && part.count > 0) bounds.push(...Object.values(extremes(field.values)));
      // The parts of a point cloud lack nothing, and a list of their rows would only pile up in shared memory.
      const rows = part === outline ? completeRows(part, field ? [field] : [], "features", messages) : null;
      const added = addPoints(
        summaries,
        { grid, inside, geographic },
        part.geometry,
        isChosen ? (rows?.filter((row) => isChosen[row]) ?? flaggedRows(isChosen)) : rows,
        field,
      );
      [count, outside] = [count + added.count, outside + added.outside];
    }
    if (count === 0)
      throw new Refusal(
        "features: no point with a value lies in the raster. Check the extent, the mask and the field.",
      );
    if (outside > 0) messages.info(`${counted(outside, "point")} lay outside the extent or the mask.`);
    const allocate =
      fieldName !== null && statistic !== "sum" ? cellAllocatorFor(Float64Array.from(bounds)) : sharedFloat64;
    const cells = allocate(cellCount(grid));
    summaries.finish(cells);

    const found = places?.x.map((x, row) => cells[cellAt(grid, geographic, x, places.y[row])] ?? NaN);
    let filled = 0;
    for (let cell = 0; cell < cells.length; cell++) if (!Number.isNaN(cells[cell])) filled++;
    const raster: Raster = { grid, crs, bands: [{ name: statistic, cells }] };
    return {
      raster,
      predictions: targets && found && withResults(targets, [numberColumn("prediction", found)], messages),
      summary: {
        count,
        filled_cells: filled,
        statistic,
        ...(fieldName !== null && { field: fieldName }),
        crs: crs.id,
        ...gridSummary(grid),
        units: unitsOf({ unit, crs }, crs),
      },
    };
  },
});
