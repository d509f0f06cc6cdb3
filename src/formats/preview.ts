// A small raster that stands for a whole dataset on a map.

import { compactLongitudes } from "../core/box.js";
import type { Crs } from "../core/crs.js";
import type { Features, Layer } from "../core/layer.js";
import { HEIGHT } from "../core/lidar-styles.js";
import { cellCount, gridCovering, type Raster, type RasterSource } from "../core/raster.js";
import { Refusal } from "../core/refusal.js";
import { clamp, extremes } from "../engine/math/statistics.js";
import { CellSummaries, cellAt } from "../engine/raster/gridding.js";
import { createPreview } from "../engine/raster/preview.js";
import { stripsOf } from "../engine/raster/strips.js";
import { centroids } from "../engine/space/shapes/centroids.js";
import { placedNumbers } from "./lab/fields.js";
import { openGeoTiff, type RasterLayout } from "./raster/geotiff.js";
import { writeRaster } from "./raster/spool.js";
import { type LayerFile, layerFile, layerParts } from "./stored/layer-file.js";

export interface PreviewOrder {
  file: string;
  target: string;
  layout: RasterLayout | null;
  correctedCrs: Crs | null;
  /** A raster's band from 0, or a layer's numeric field. Without a field, features are counted. */
  band: number;
  field?: string;
  markers?: number[];
}

/** This is about as many pixels as a map has on a screen. */
const MAX_SIDE = 1500;

/** Takes every n-th cell. All are read, so that the range is the true one. */
function thinned(source: RasterSource, band: number): { raster: Raster; range: number[] } {
  const { grid, crs, bandNames } = source;
  const { raster, add } = createPreview(grid, crs, bandNames[band], MAX_SIDE);
  const range = stripsOf(grid, 1).flatMap(({ window, from }) => {
    const cells = source.read(band, window);
    add(cells, from);
    return Object.values(extremes(cells)).filter(Number.isFinite);
  });
  return { raster, range };
}

/** Counts the features' centres in cells, or gives a field's mean in each. */
function gridded(stored: LayerFile, { field, markers = [] }: PreviewOrder): { raster: Raster; range: number[] } {
  const { crs } = stored.rows(0, 0) as Features;
  const isGeographic = crs.ellipsoid !== null;
  const centresOf = (part: Layer) => centroids((part as Features).geometry, isGeographic);
  const edges = { x: [] as number[], y: [] as number[] };
  for (const [part] of layerParts(stored)) {
    const { x, y } = centresOf(part);
    // The ends in either way of counting longitudes show which way keeps the data together.
    for (const along of isGeographic
      ? [x, x.map((east) => (east + 360) % 360), x.map((east) => (east + 180) % 360)]
      : [x])
      edges.x.push(...Object.values(extremes(along)).map((edge) => x[along.indexOf(edge)]));
    edges.y.push(...Object.values(extremes(y)));
  }
  const [east, north] = [edges.x, edges.y].map((values) => Float64Array.from(values).filter(Number.isFinite));
  const [x, y] = [extremes(isGeographic ? compactLongitudes(east) : east), extremes(north)];
  if (!(x.min <= x.max)) throw new Refusal("These features have no shapes to draw.");
  // Evenly spread features then number about four to a cell.
  const side = clamp(Math.sqrt(stored.count) / 2, 100, 1000);
  const grid = gridCovering([x.min, y.min, x.max, y.max], (Math.max(x.max - x.min, y.max - y.min) || 1) / side);
  const summaries = new CellSummaries(cellCount(grid), field === undefined ? "count" : "mean", 0);
  for (const [part] of layerParts(stored)) {
    const centres = centresOf(part);
    const column = part.columns.find(({ name }) => name === field);
    const values = column ? placedNumbers(column) : (field === HEIGHT && (part as Features).geometry.z) || centres.x;
    const cells = Int32Array.from(values, (value, row) =>
      Number.isNaN(value) || markers.includes(value) ? -1 : cellAt(grid, isGeographic, centres.x[row], centres.y[row]),
    );
    summaries.add(
      cells.filter((cell) => cell >= 0),
      values.filter((_, row) => cells[row] >= 0),
    );
  }
  const cells = new Float64Array(cellCount(grid));
  summaries.finish(cells);
  return { raster: { grid, crs, bands: [{ name: field ?? "count", cells }] }, range: Object.values(extremes(cells)) };
}

/** Writes the preview as a GeoTIFF, and gives the least and the greatest value. */
export async function writePreview(order: PreviewOrder): Promise<number[]> {
  const { file, target, layout, correctedCrs, band } = order;
  const { raster, range } = layout
    ? thinned(await openGeoTiff(file, layout), band)
    : gridded(layerFile(file, correctedCrs), order);
  await writeRaster(target, raster);
  return Object.values(extremes(range)).filter(Number.isFinite);
}
