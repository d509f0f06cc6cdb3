import type { GeoTIFF, GeoTIFFImage } from "geotiff";
import { ReusedDoubles } from "../../core/arrays.js";
import type { Crs } from "../../core/crs.js";
import { type FileSource, readEach } from "../../core/partial-file.js";
import type { BandAxes, CellWindow, Grid, RasterSource } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { isDamage } from "../reading.js";
import { heightScaling } from "./geokeys.js";
import { isMissingCell, isRoundedFrom, MarkerSearch, mayHoldMarker, spellingsOf } from "./markers.js";
import type { BandRanges } from "./ranges.js";
import { compressionOf, damagedTiff, isReadable, TiffBlocks } from "./tiff-blocks.js";
import { CODECS } from "./tiff-codecs.js";
import { MAX_IMAGES, readDirectories } from "./tiff-directories.js";

/** How to read a stored GeoTIFF. It comes from the file's tags, except where the user overrode them. */
export interface RasterLayout {
  grid: Grid;
  crs: Crs;
  /** A cell's value is the stored number times `scale`, plus `offset`. */
  bands: { name: string; scale: number; offset: number; nodata?: number }[];
  /** Stored numbers that mean NoData, beside the one that the file declares. */
  nodata: number[];
  /** For each band, the undeclared markers that are NoData too. Without this, a band is searched when one turns up in it. */
  markers?: number[][];
  /** Whether the file's first row is the southernmost. */
  isBottomUp: boolean;
  /** Whether the file has one more band after these, which is 0 where they are NoData. */
  hasMaskBand?: boolean;
  /** Whether the file's own tags lack some of this, so that a download must be written anew. */
  lacksTags?: boolean;
  /** Whether the file is the user's own, which need not be cloud optimized. */
  isAsUploaded?: boolean;
  axes?: BandAxes;
  /** What its colours span. Users' own files have none, nor do the results of formats 1 and 2. */
  ranges?: BandRanges;
}

const MASK_SUBFILE = 4;

/**
 * Runs `work` on the file's first image. Any error but a refusal or a system error is reported as damage to the file.
 */
export async function withTiff<T>(path: string, work: (image: GeoTIFFImage, tiff: GeoTIFF) => Promise<T>): Promise<T> {
  const { fromFile } = await import("geotiff");
  let tiff: GeoTIFF | undefined;
  try {
    readDirectories(path);
    tiff = await fromFile(path);
    return await work(await tiff.getImage(), tiff);
  } catch (error) {
    throw isDamage(error) ? damagedTiff(String((error as Error).message)) : error;
  } finally {
    await tiff?.close();
  }
}

/** The mask by which a file marks NoData, if any. It is a further image, after the main one or after its overviews. */
export async function maskOf(tiff: GeoTIFF): Promise<GeoTIFFImage | undefined> {
  for (let index = 1; index < MAX_IMAGES; index++) {
    const image = await tiff.getImage(index).catch(() => undefined);
    if (!image) break;
    if ((await image.fileDirectory.loadValue("NewSubfileType")) === MASK_SUBFILE) return image;
  }
  return undefined;
}

export interface RasterFile {
  path: string;
  layout: RasterLayout;
}

export interface OpenRaster extends RasterSource {
  blockSize: [columns: number, rows: number];
  blocks: TiffBlocks;
  check(): void;
  /** Searches all bands for undeclared markers. Gives nothing if the file stores more values than `mostValues`. */
  findMarkers(mostValues: number): number[][] | undefined;
  /** The undeclared markers that are known so far. */
  suspectedMarkers(): number[];
}

export const openGeoTiff = (path: string, layout: RasterLayout, scratch?: string): Promise<OpenRaster> =>
  withTiff(path, (image) => openImage(path, image, layout, { scratch }));

/** Opens one of a file's images. An overview's NoData and scale are those of the `first`. */
export async function openImage(
  file: FileSource,
  image: GeoTIFFImage,
  layout: RasterLayout,
  { first = image, scratch }: { first?: GeoTIFFImage; scratch?: string } = {},
): Promise<OpenRaster> {
  const { grid, crs, bands, isBottomUp } = layout;
  if (!isReadable(image)) throw damagedTiff("its cells are stored in a way that cannot be read");
  const tag = await first.fileDirectory.loadValue("GDAL_NODATA");
  const declared = tag === undefined ? [] : [Number.parseFloat(tag)];
  const [format, bits] = [image.getSampleFormat(), image.getBitsPerSample()];
  const asStored = (value: number) => (format !== 3 ? value : bits === 32 ? Math.fround(value) : spellingsOf(value));
  const blocks = await TiffBlocks.open(file, image, declared.length > 0 ? NaN : 0, scratch);
  const nodata = bands.map((band) =>
    [...declared, ...layout.nodata, band.nodata ?? []].flat().flatMap(asStored).filter(Number.isFinite),
  );
  const tagged = await heightScaling(first);
  const isBytes = format === 1 && bits === 8;
  // No usual marker fits in an unsigned byte.
  const markers: (number[] | undefined)[] = bands.map((_, band) => (isBytes ? [] : layout.markers?.[band]));

  /** The stored numbers in the file's order of rows, with NaN for what is declared missing. */
  function readStored(band: number, window: CellWindow, room?: ReusedDoubles): Float64Array {
    const cells = blocks.read(band, window, room);
    const mask = layout.hasMaskBand ? blocks.read(bands.length, window) : [];
    for (let i = 0; i < mask.length; i++) if (mask[i] === 0) cells[i] = NaN;
    for (const fill of nodata[band]) for (let i = 0; i < cells.length; i++) if (cells[i] === fill) cells[i] = NaN;
    // Whole numbers of any size stay far below the huge fills.
    if (blocks.holdsIntegers) return cells;
    for (let i = 0; i < cells.length; i++) if (isMissingCell(cells[i])) cells[i] = NaN;
    return cells;
  }

  /** Bands that share their blocks are searched together, so that each block is decoded once. */
  function search(band: number): void {
    const together = blocks.isInterleaved ? [...bands.keys()] : [band];
    const searches = together.map(() => new MarkerSearch());
    const room = new ReusedDoubles();
    readEach([...blocks.windows(band)], (window) => {
      for (const [index, own] of together.entries()) searches[index].add(readStored(own, window, room));
    });
    for (const [index, own] of together.entries()) markers[own] = searches[index].markers;
  }

  return {
    grid,
    crs,
    bandNames: bands.map(({ name }) => name),
    axes: layout.axes,
    blockSize: [blocks.blockWidth, blocks.blockHeight],
    blocks,
    check: () => blocks.check(),
    release: () => blocks.release(),
    readAhead(band, window) {
      const row = window.row + window.rows;
      const below = { ...window, row, rows: Math.min(window.rows, grid.rows - row) };
      return blocks.readAhead(band, asStoredIn(window, grid, isBottomUp), asStoredIn(below, grid, isBottomUp));
    },
    findMarkers(mostValues) {
      if (markers.includes(undefined) && blocks.storedValues > mostValues) return undefined;
      for (const band of bands.keys()) if (!markers[band]) search(band);
      return markers as number[][];
    },
    suspectedMarkers: () => [...new Set(markers.flatMap((own) => own ?? []))],
    read(band, window, room) {
      const cells = readUpright((stored) => readStored(band, stored, room), window, grid, isBottomUp);
      if (!markers[band] && mayHoldMarker(cells)) search(band);
      for (const marker of markers[band] ?? [])
        for (let i = 0; i < cells.length; i++) if (isRoundedFrom(marker, cells[i])) cells[i] = NaN;
      const { scale, offset } = isScaled(bands[band]) ? bands[band] : (tagged ?? bands[band]);
      if (scale !== 1 || offset !== 0) for (let i = 0; i < cells.length; i++) cells[i] = cells[i] * scale + offset;
      return cells;
    },
  };
}

export const isScaled = ({ scale, offset }: { scale: number; offset: number }): boolean => scale !== 1 || offset !== 0;

const asStoredIn = (window: CellWindow, grid: Grid, isBottomUp: boolean): CellWindow =>
  isBottomUp ? { ...window, row: grid.rows - window.row - window.rows } : window;

/** Reads a window with its northernmost row first, whichever way the file's rows run. */
function readUpright(read: (stored: CellWindow) => Float64Array, window: CellWindow, grid: Grid, isBottomUp: boolean) {
  if (!isBottomUp) return read(window);
  const { columns, rows } = window;
  const cells = read(asStoredIn(window, grid, isBottomUp)).reverse();
  for (let row = 0; row < rows; row++) cells.subarray(row * columns, (row + 1) * columns).reverse();
  return cells;
}

/**
 * Applies the mask that lies within a file, or that a .msk file is. It is 0 where cells are NoData, and has one band for
 * all bands or one for each.
 */
export async function withMask(
  { path, isWithin }: { path: string; isWithin: boolean },
  raster: RasterSource,
  isBottomUp: boolean,
): Promise<RasterSource> {
  const { grid, bandNames } = raster;
  const { mask, count } = await withTiff(path, async (first, tiff) => {
    const image = isWithin ? ((await maskOf(tiff)) as GeoTIFFImage) : first;
    const count = image.getSamplesPerPixel();
    if (!CODECS.has(compressionOf(image))) throw damagedTiff("its mask cannot be read");
    if (image.getWidth() !== grid.columns || image.getHeight() !== grid.rows || (count > 1 && count < bandNames.length))
      throw new Refusal("The mask has another size than the raster. Export the two again, or leave out the .msk.");
    return { mask: await TiffBlocks.open(path, image, 0), count };
  });
  mask.check();
  function read(band: number, window: CellWindow): Float64Array {
    const kept = readUpright((stored) => mask.read(count > 1 ? band : 0, stored), window, grid, isBottomUp);
    return raster.read(band, window).map((value, cell) => (kept[cell] ? value : NaN));
  }
  return { ...raster, read };
}
