// Draws a view of a stored raster, from only the overview and the blocks that it needs.
import { LRUCache } from "lru-cache";
import type { Box } from "../../core/box.js";
import { bandsDrawnBy, type Legend, paintBands } from "../../core/legend.js";
import { attempting, type FileSource, type PartialFile, readEach } from "../../core/partial-file.js";
import { cellCount, type Grid, gridBox } from "../../core/raster.js";
import { sum } from "../../engine/math/statistics.js";
import { cellsUnder, pixelArea } from "../../engine/raster/warp.js";
import type { PlanePoints } from "../../engine/space/sphere/positions.js";
import type { View } from "../../engine/tiles/view.js";
import { encodePng } from "../../reports/png.js";
import type { OpenRaster, RasterLayout } from "../raster/geotiff.js";
import { openLevels, rangeOfBand } from "../raster/levels.js";
import { boundsOf, placeInRaster, placeView } from "./placing.js";
import { pyramidStepFor } from "./pyramid.js";

export interface StoredRaster {
  /** Names the file's contents together with the layout. */
  key: string;
  file: FileSource;
  layout: RasterLayout;
}

/** Neighbouring tiles share blocks, so each thread keeps this much of them unpacked. */
const CACHE_BYTES = 96 * 2 ** 20;
/** What an open file is taken to hold beside its blocks. */
const DIRECTORY_BYTES = 2 ** 20;
/** A map that is left alone this long gives its memory back. */
const IDLE_MS = 60_000;

const opened = new LRUCache<string, { file: PartialFile; levels: OpenRaster[] }>({
  maxSize: CACHE_BYTES,
  sizeCalculation: ({ levels }) => DIRECTORY_BYTES + sum(levels.map(({ blocks }) => blocks.cachedBytes)),
  ttl: IDLE_MS,
  ttlAutopurge: true,
});

async function withLevels<T>({ key, file, layout }: StoredRaster, work: (levels: OpenRaster[]) => T): Promise<T> {
  // The open levels read through one object, which is told of the blocks that have come since.
  const known = opened.get(key);
  const now = typeof file === "string" ? { path: file, fetched: new Uint8Array() } : file;
  const own = Object.assign(known?.file ?? {}, now);
  const levels = known?.levels ?? (await openLevels(own, layout));
  try {
    return work(levels);
  } finally {
    if (sum(levels.map(({ blocks }) => blocks.cachedBytes)) > CACHE_BYTES / 2)
      for (const level of levels) level.release?.();
    opened.set(key, { file: own, levels });
  }
}

export interface RasterSurvey {
  bounds: Box;
  /** If the file's own blocks and overviews would be slow to draw from: the cells along a side of one of its pyramid's. */
  pyramidStep?: number;
}

export const surveyRaster = attempting(async (raster: StoredRaster): Promise<RasterSurvey> => {
  const pyramidStep = await withLevels(raster, pyramidStepFor);
  return { pyramidStep, bounds: await boundsOf(gridBox(raster.layout.grid), raster.layout.crs) };
});

export const measureBand = attempting(({ file, layout, band }: Omit<StoredRaster, "key"> & { band: number }) =>
  rangeOfBand(file, layout, band),
);

/** A level serves while its cells have at most this many times a pixel's area. The next finer one has a quarter of that. */
const COARSEST = 2;

/** How many of the grid's cells a pixel covers. A raster that is too small to tell is taken to fit in one. */
function cellsPerPixel(places: PlanePoints, width: number, grid: Grid): number {
  const area = pixelArea(places, width, gridBox(grid));
  return Number.isNaN(area) ? cellCount(grid) : area / (grid.cellWidth * grid.cellHeight);
}

/** Each pixel has the value of the cell under its centre, so classes never blend. */
function valuesAt({ grid, read }: OpenRaster, band: number, places: PlanePoints, width: number): Float64Array {
  const values = new Float64Array(places.x.length).fill(NaN);
  readEach(cellsUnder(places, width, grid), ({ window, copy }) => copy(read(band, window), values));
  return values;
}

/** Shared pixels that several rasters are drawn into, the uppermost first. Only the last gives a PNG, and the others no bytes. */
export interface Canvas {
  pixels: Uint8Array;
  isLast: boolean;
}

/** Fills the pixels that are still transparent. */
function drawBeneath({ pixels }: Canvas, own: Uint8Array): Uint8Array {
  const [upper, lower] = [pixels, own].map(
    ({ buffer, byteOffset, length }) => new Uint32Array(buffer, byteOffset, length / 4),
  );
  for (let at = 0; at < upper.length; at++) if (pixels[4 * at + 3] === 0) upper[at] = lower[at];
  return pixels;
}

export interface Drawing extends StoredRaster, RasterSurvey {
  view: View;
  band: number;
  legend: Legend;
  beneath?: Canvas;
}

/** Gives a PNG, or nothing if the view is so small in scale that it is for the pyramid. */
export const drawRasterView = attempting(async (drawing: Drawing): Promise<Uint8Array | undefined> => {
  const { view, layout, band, legend, bounds, beneath, pyramidStep = Infinity } = drawing;
  const { width, height } = view;
  function picture(own: Uint8Array): Uint8Array {
    const pixels = beneath ? drawBeneath(beneath, own) : own;
    return beneath?.isLast === false ? new Uint8Array() : encodePng(pixels, width, 1);
  }
  const places = await placeView(view, layout, bounds);
  if (!places) return picture(new Uint8Array(4 * width * height));
  const most = COARSEST * cellsPerPixel(places, width, layout.grid);
  if (pyramidStep ** 2 <= most) return undefined;
  const serves = ({ grid }: OpenRaster) => cellCount(layout.grid) / cellCount(grid) <= most;
  const values = await withLevels(drawing, (levels) =>
    readEach(bandsDrawnBy(legend, band), (own) => valuesAt(levels.findLast(serves) ?? levels[0], own, places, width)),
  );
  return picture(paintBands(values, legend));
});

/** These bands' values at a longitude and latitude, from the cells themselves and never from an overview. */
export const readCell = attempting(async (order: StoredRaster & { bands: number[]; place: number[] }) => {
  const places = await placeInRaster(order.place, order.layout);
  return withLevels(order, ([image]) => readEach(order.bands, (band) => valuesAt(image, band, places, 1)[0]));
});
