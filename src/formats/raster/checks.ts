// What every reader of rasters refuses or points out, whatever its format.

import type { Messages } from "../../core/messages.js";
import { type Grid, gridBox } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import type { CrsDefinition } from "../gdal/crs.js";
import { checkAreaOfUse, isDegrees } from "../georeference.js";
import { declaredMissing, type Limits, type Reading } from "../reading.js";

export const SCALE_APPLIED = "The file has a scale and offset for its values, and they are applied.";

/** Rasters are read at least a row at a time, and a row this long is already 128 MiB of doubles. */
const MAX_SIDE = 2 ** 24;

export function checkSides(columns: number, rows: number): void {
  if (Math.max(columns, rows) > MAX_SIDE)
    throw new Refusal(`The raster has over ${MAX_SIDE.toLocaleString("en-US")} cells along a side. Split it.`, 413);
}

export const complexCells = (): Refusal =>
  new Refusal("The raster holds complex numbers, which no process takes. Export their real part or magnitude.");

export function checkBandCount(count: number, { maxFields }: Limits): void {
  if (count > maxFields)
    throw new Refusal(`The raster has over ${maxFields} bands (MAX_FIELDS). Keep only those you need.`, 413);
}

export function checkUnpackedCells(bytes: number, label: string, { maxUnpackedBytes }: Limits): void {
  if (!(bytes <= maxUnpackedBytes))
    throw new Refusal(
      `This ${label} has to be rewritten to be read, and is too large for that (MAX_UNPACKED_BYTES). Upload it as a tiled GeoTIFF with DEFLATE.`,
      413,
    );
}

export function declaredNoData({ options }: Reading): number[] {
  return declaredMissing(options)
    .map((word) => {
      if (Number.isNaN(Number(word.replace(",", "."))) && !/^nan$/i.test(word))
        throw new Refusal(`nodata: ${quote(word)} is not a number, and a raster holds only numbers.`, 400);
      return Number(word.replace(",", "."));
    })
    .filter(Number.isFinite);
}

/** Refuses degrees that are out of range, and warns of a raster that lies far from its system's area. */
export async function checkPlace(grid: Grid, definition: CrsDefinition, messages: Messages): Promise<void> {
  const { cellWidth, cellHeight } = grid;
  const [xmin, ymin, xmax, ymax] = gridBox(grid);
  if (
    definition.crs.ellipsoid &&
    !(isDegrees(xmin + cellWidth, ymin + cellHeight) && isDegrees(xmax - cellWidth, ymax - cellHeight))
  )
    throw new Refusal(
      `The raster's extent (${[xmin, ymin, xmax, ymax].join(", ")}) is out of range for longitude and latitude. Upload it with its true crs.`,
    );
  await checkAreaOfUse(
    { x: Float64Array.of((xmin + xmax) / 2), y: Float64Array.of((ymin + ymax) / 2) },
    definition,
    messages,
  );
}
