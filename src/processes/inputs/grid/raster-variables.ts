// Rasters as variables of a model, whatever their grids and systems.

import { evenlySpaced, gather } from "../../../core/arrays.js";
import { type Crs, isLocal } from "../../../core/crs.js";
import { gridBox, type RasterSource } from "../../../core/raster.js";
import { median } from "../../../engine/math/statistics.js";
import { type Resampling, sampleRaster } from "../../../engine/raster/sampling.js";
import type { PlanePoints } from "../../../engine/space/sphere/positions.js";
import { projectPoints } from "../../../formats/gdal/crs.js";
import type { DataInput } from "../../declare/inputs.js";
import type { Context } from "../../declare/process.js";
import { assumeSameCrs, type Place, shownPlace } from "../crs/crs.js";

export interface RasterVariable {
  name: string;
  raster: RasterSource;
  band: number;
  resampling: Resampling;
}

/** Opens a raster for an analysis. If only one of the two is in local coordinates, they are taken to share a system. */
export async function alignedRaster(
  data: DataInput,
  input: string,
  analysis: Place,
  context: Context,
): Promise<RasterSource> {
  const raster = await context.raster(data);
  if (isLocal(raster.crs) === isLocal(analysis.crs)) return raster;
  const shown = await shownPlace(analysis);
  assumeSameCrs({ crs: raster.crs, box: gridBox(raster.grid) }, shown, input, context.messages);
  return { ...raster, crs: shown.crs };
}

/** One variable for each band of each raster. */
export async function rasterVariables(
  rasters: { raster: DataInput; categorical?: boolean }[],
  input: string,
  analysis: Place,
  context: Context,
): Promise<RasterVariable[]> {
  const variables: RasterVariable[] = [];
  for (const [index, { raster: data, categorical }] of rasters.entries()) {
    const raster = await alignedRaster(data, `${input}[${index}]`, analysis, context);
    const stem = context.nameOf(data).replace(/\.(tiff?|asc)$/i, "");
    for (const [band, bandName] of raster.bandNames.entries()) {
      const name = raster.bandNames.length > 1 ? `${stem} ${bandName}` : stem;
      variables.push({ name, raster, band, resampling: categorical ? "nearest" : "bilinear" });
    }
  }
  return variables;
}

/** Samples each variable at points that are in `crs`. */
export async function variablesAt(variables: RasterVariable[], points: PlanePoints, crs: Crs): Promise<Float64Array[]> {
  const projected = new Map<string, PlanePoints>();
  const columns: Float64Array[] = [];
  for (const { raster, band, resampling } of variables) {
    const moved = projected.get(raster.crs.id) ?? (await projectPoints(points, crs, raster.crs));
    projected.set(raster.crs.id, moved);
    columns.push(...sampleRaster(raster, [band], moved, resampling));
  }
  return columns;
}

/** Gives the longest side of any of the rasters' cells, measured in `crs` at the middle of the points. */
export async function coarsestCell(
  variables: Pick<RasterVariable, "raster">[],
  crs: Crs,
  near: PlanePoints,
): Promise<number | undefined> {
  const sizes: number[] = [];
  for (const { crs: own, grid } of new Set(variables.map(({ raster }) => raster))) {
    if (own.id === crs.id) {
      sizes.push(grid.cellWidth, grid.cellHeight);
      continue;
    }
    // A rough middle will do, since a cell's size changes slowly across a map.
    const some = evenlySpaced(near.x.length, 99);
    const [east, north] = [near.x, near.y].map((axis) => Float64Array.of(median(gather(axis, some))));
    const { x, y } = await projectPoints({ x: east, y: north }, crs, own);
    const corners = {
      x: Float64Array.of(x[0], x[0] + grid.cellWidth, x[0]),
      y: Float64Array.of(y[0], y[0], y[0] + grid.cellHeight),
    };
    const back = await projectPoints(corners, own, crs);
    sizes.push(
      ...[1, 2]
        .map((i) => Number(Math.hypot(back.x[i] - back.x[0], back.y[i] - back.y[0]).toPrecision(4)))
        .filter(Number.isFinite),
    );
  }
  return sizes.length > 0 ? Math.max(...sizes) : undefined;
}
