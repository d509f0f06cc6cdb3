// Rasters as variables of a model, whatever their grids and systems.
import { type Crs, isLocal } from "../../engine/data/crs.js";
import { cellCount, centreX, centreY, type Grid, gridBox, type RasterSource } from "../../engine/data/raster.js";
import { type Resampling, sampleRaster } from "../../engine/data/raster-sampling.js";
import { median } from "../../engine/math/statistics.js";
import { evenlySpaced, gather } from "../../engine/parallel.js";
import type { PlanePoints } from "../../engine/space/embedding.js";
import { projectPoints } from "../../formats/gdal/crs.js";
import type { DataInput } from "../declare/inputs.js";
import type { Context } from "../declare/process.js";
import { assumeSameCrs, type Place } from "./projection.js";

export interface RasterVariable {
  name: string;
  raster: RasterSource;
  band: number;
  resampling: Resampling;
}

/** A raster whose system can be converted to that of the analysis, or is taken to be the same. */
export async function alignedRaster(
  data: DataInput,
  input: string,
  analysis: Place,
  context: Context,
): Promise<RasterSource> {
  const raster = await context.raster(data);
  if (isLocal(raster.crs) === isLocal(analysis.crs)) return raster;
  assumeSameCrs({ crs: raster.crs, box: gridBox(raster.grid) }, analysis, input, context.messages);
  return { ...raster, crs: analysis.crs };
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

/** Each variable at points that are in `crs`. */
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

/** NaN for the cells that `inside` leaves out. */
export function cellCentres(grid: Grid, inside: Uint8Array | null = null): PlanePoints {
  const centres = { x: new Float64Array(cellCount(grid)), y: new Float64Array(cellCount(grid)) };
  for (let cell = 0; cell < centres.x.length; cell++) {
    centres.x[cell] = inside && !inside[cell] ? NaN : centreX(grid, cell % grid.columns);
    centres.y[cell] = centreY(grid, Math.floor(cell / grid.columns));
  }
  return centres;
}

const VALUES_PER_STRIP = 8e6;

/** Bands of whole rows, small enough to hold this many values for each cell. `from` is a strip's first cell. */
export function stripsOf(grid: Grid, valuesPerCell: number): { grid: Grid; from: number; to: number }[] {
  const height = Math.max(1, Math.floor(VALUES_PER_STRIP / (grid.columns * (valuesPerCell + 4))));
  return Array.from({ length: Math.ceil(grid.rows / height) }, (_, strip) => {
    const row = strip * height;
    const rows = Math.min(height, grid.rows - row);
    return {
      grid: { ...grid, top: grid.top - row * grid.cellHeight, rows },
      from: row * grid.columns,
      to: (row + rows) * grid.columns,
    };
  });
}

/** The longer side of the largest cell, as it is in `crs` near the points. */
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
    const some = evenlySpaced(near.x.length, 99);
    const { x, y } = await projectPoints(
      { x: Float64Array.of(median(gather(near.x, some))), y: Float64Array.of(median(gather(near.y, some))) },
      crs,
      own,
    );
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
