import { fromFile, type GeoTIFF, type GeoTIFFImage } from "geotiff";
import type { Crs } from "../../core/crs.js";
import type { CellWindow, Grid, RasterSource } from "../../core/raster.js";
import { isDamage } from "../reading.js";
import { isMissingCell, MarkerWatch } from "./markers.js";
import { compressionOf, damagedTiff, isReadable, TiffBlocks } from "./tiff-blocks.js";
import { CODECS } from "./tiff-codecs.js";
import { checkDirectories, MAX_IMAGES } from "./tiff-directories.js";

/** How to read a stored GeoTIFF. It comes from the file's tags, except where the user overrode them. */
export interface RasterLayout {
  grid: Grid;
  crs: Crs;
  /** A cell's value is the stored number times `scale`, plus `offset`. */
  bands: { name: string; scale: number; offset: number; nodata?: number }[];
  /** Stored numbers that mean NoData, beside the one that the file declares. */
  nodata: number[];
  /** Whether the file's first row is the southernmost. */
  isBottomUp: boolean;
  /** Whether the file has one more band after these, which is 0 where they are NoData. */
  hasMaskBand?: boolean;
  /** Whether the file's own tags lack some of this, so that a download must be written anew. */
  lacksTags?: boolean;
  metresPerElevationUnit?: number;
}

const MASK_SUBFILE = 4;

/**
 * Runs `work` on the file's first image. Any error but a refusal or a system error is reported as damage to the file.
 */
export async function withTiff<T>(path: string, work: (image: GeoTIFFImage, tiff: GeoTIFF) => Promise<T>): Promise<T> {
  let tiff: GeoTIFF | undefined;
  try {
    checkDirectories(path);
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
  check(): void;
  /** The numbers among the cells read so far that look like undeclared NoData. */
  suspectedMarkers(): number[];
}

export async function openGeoTiff(path: string, layout: RasterLayout, scratch?: string): Promise<OpenRaster> {
  const { grid, crs, bands, isBottomUp } = layout;
  const { blocks, nodata } = await withTiff(path, async (image) => {
    if (!isReadable(image)) throw damagedTiff("its cells are stored in a way that cannot be read");
    const tag = await image.fileDirectory.loadValue("GDAL_NODATA");
    const declared = tag === undefined ? [] : [Number.parseFloat(tag)];
    const isSingle = image.getSampleFormat() === 3 && image.getBitsPerSample() === 32;
    return {
      blocks: await TiffBlocks.open(path, image, declared.length > 0 ? NaN : 0, scratch),
      nodata: bands.map((band) =>
        [...declared, ...layout.nodata, band.nodata ?? []]
          .flat()
          .map((value) => (isSingle ? Math.fround(value) : value)),
      ),
    };
  });
  const watches = bands.map(() => new MarkerWatch());
  return {
    grid,
    crs,
    bandNames: bands.map(({ name }) => name),
    metresPerElevationUnit: layout.metresPerElevationUnit,
    check: () => blocks.check(),
    release: () => blocks.release(),
    suspectedMarkers: () => [...new Set(watches.flatMap(({ suspects }) => suspects))],
    read(band, window) {
      const { columns, rows } = window;
      const stored = isBottomUp ? { ...window, row: grid.rows - window.row - rows } : window;
      const cells = blocks.read(band, stored);
      const mask = layout.hasMaskBand ? blocks.read(bands.length, stored) : [];
      for (let i = 0; i < mask.length; i++) if (mask[i] === 0) cells[i] = NaN;
      if (isBottomUp)
        for (let row = 0, all = cells.reverse(); row < rows; row++)
          all.subarray(row * columns, (row + 1) * columns).reverse();
      for (const marker of nodata[band]) for (let i = 0; i < cells.length; i++) if (cells[i] === marker) cells[i] = NaN;
      const { scale, offset } = bands[band];
      for (let i = 0; i < cells.length; i++) if (isMissingCell(cells[i])) cells[i] = NaN;
      watches[band].add(cells);
      if (scale !== 1 || offset !== 0) for (let i = 0; i < cells.length; i++) cells[i] = cells[i] * scale + offset;
      return cells;
    },
  };
}

/** Applies a file's mask, for one that GDAL cannot rewrite. A mask has a bit for each cell. */
export async function withMaskOf(path: string, raster: RasterSource, isBottomUp: boolean): Promise<RasterSource> {
  const mask = await withTiff(path, async (_, tiff) => {
    const image = (await maskOf(tiff)) as GeoTIFFImage;
    if (
      !CODECS.has(compressionOf(image)) ||
      image.getWidth() !== raster.grid.columns ||
      image.getHeight() !== raster.grid.rows
    )
      throw damagedTiff("its mask cannot be read");
    return TiffBlocks.open(path, image, 0);
  });
  mask.check();
  function read(band: number, window: CellWindow): Float64Array {
    const { columns, rows } = window;
    const bits = mask.read(0, isBottomUp ? { ...window, row: raster.grid.rows - window.row - rows } : window);
    const bitAt = (cell: number) =>
      bits[isBottomUp ? (rows - 1 - Math.floor(cell / columns)) * columns + (cell % columns) : cell];
    return raster.read(band, window).map((value, cell) => (bitAt(cell) ? value : NaN));
  }
  return { ...raster, read };
}
