// Where a raster's cells lie.

import type { GeoTIFFImage } from "geotiff";
import { type Box, boundingBox } from "../../core/box.js";
import type { Crs } from "../../core/crs.js";
import { alignedTo, type CellWindow, centreX, centreY, type Grid, type RasterSource } from "../../core/raster.js";
import { sampleRaster } from "../../engine/raster/sampling.js";
import { checkSides } from "./checks.js";
import { damagedTiff } from "./tiff-blocks.js";

const PIXEL_IS_POINT = 2;

/**
 * These are the six numbers of GDAL: x of the first cell's outer corner, its steps for a column and for a row, and then
 * the same for y.
 */
export type GeoTransform = number[];

const fromCentre = ([x, xByColumn, xByRow, y, yByColumn, yByRow]: GeoTransform): GeoTransform => [
  x - (xByColumn + xByRow) / 2,
  xByColumn,
  xByRow,
  y - (yByColumn + yByRow) / 2,
  yByColumn,
  yByRow,
];

export async function taggedTransform(image: GeoTIFFImage): Promise<GeoTransform | undefined> {
  const { fileDirectory } = image;
  const matrix = await fileDirectory.loadValue("ModelTransformation");
  const tie = await fileDirectory.loadValue("ModelTiepoint");
  const scale = await fileDirectory.loadValue("ModelPixelScale");
  const tagged =
    tie && scale
      ? [tie[3] - tie[0] * scale[0], scale[0], 0, tie[4] + tie[1] * scale[1], 0, -scale[1]]
      : matrix && [matrix[3], matrix[0], matrix[1], matrix[7], matrix[4], matrix[5]];
  return tagged && (image.getGeoKeys()?.GTRasterTypeGeoKey === PIXEL_IS_POINT ? fromCentre(tagged) : tagged);
}

export function worldFileTransform(text: string | undefined): GeoTransform | undefined {
  const [xByColumn, yByColumn, xByRow, yByRow, x, y] = text?.replaceAll(",", ".").split(/\s+/).map(Number) ?? [];
  return text ? fromCentre([x, xByColumn, xByRow, y, yByColumn, yByRow]) : undefined;
}

/** The north-up grid of the cells themselves, or for a rotated or mirrored raster one that covers them. */
export function placedGrid(
  transform: GeoTransform,
  columns: number,
  rows: number,
): { grid: Grid; isBottomUp: boolean; isTurned: boolean } {
  const [x, xByColumn, xByRow, y, yByColumn, yByRow] = transform;
  const area = Math.abs(xByColumn * yByRow - xByRow * yByColumn);
  if (!(Number.isFinite(x + y + area * columns * rows) && area > 0 && columns > 0 && rows > 0))
    throw damagedTiff("its size or position is not valid");
  checkSides(columns, rows);
  if (xByColumn > 0 && Math.abs(xByRow * rows) + Math.abs(yByColumn * columns) < 1e-3 * xByColumn) {
    const grid = {
      left: x,
      top: yByRow > 0 ? y + yByRow * rows : y,
      cellWidth: xByColumn,
      cellHeight: Math.abs(yByRow),
      columns,
      rows,
    };
    return { grid, isBottomUp: yByRow > 0, isTurned: false };
  }
  const corners = (origin: number, byColumn: number, byRow: number) =>
    Float64Array.of(0, byColumn * columns, byRow * rows, byColumn * columns + byRow * rows).map(
      (offset) => origin + offset,
    );
  const box = boundingBox(corners(x, xByColumn, xByRow), corners(y, yByColumn, yByRow)) as Box;
  // A raster that is only mirrored, or turned by right angles, keeps its very cells.
  const isSquare = xByColumn * xByRow === 0 && yByColumn * yByRow === 0;
  const side = Math.min(Math.hypot(xByColumn, yByColumn), Math.hypot(xByRow, yByRow));
  const [cellWidth, cellHeight] = isSquare
    ? [Math.abs(xByColumn + xByRow), Math.abs(yByColumn + yByRow)]
    : [side, side];
  const grid = alignedTo({ left: box[0], top: box[3], cellWidth, cellHeight }, box);
  checkSides(grid.columns, grid.rows);
  return { grid, isBottomUp: false, isTurned: true };
}

/** Gives each cell of a north-up grid the value under its centre. `stored` must count its x and y in columns and rows. */
export function turnedUpright(stored: RasterSource, transform: GeoTransform, grid: Grid, crs: Crs): RasterSource {
  const [x, xByColumn, xByRow, y, yByColumn, yByRow] = transform;
  const determinant = xByColumn * yByRow - xByRow * yByColumn;
  function read(band: number, { column, row, columns, rows }: CellWindow): Float64Array {
    const places = { x: new Float64Array(columns * rows), y: new Float64Array(columns * rows) };
    for (let cell = 0; cell < columns * rows; cell++) {
      const [east, north] = [
        centreX(grid, column + (cell % columns)) - x,
        centreY(grid, row + Math.floor(cell / columns)) - y,
      ];
      places.x[cell] = (yByRow * east - xByRow * north) / determinant;
      places.y[cell] = (yByColumn * east - xByColumn * north) / determinant;
    }
    return sampleRaster(stored, [band], places, "nearest")[0];
  }
  return { grid, crs, bandNames: stored.bandNames, axes: stored.axes, read };
}
