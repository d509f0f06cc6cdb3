// Has GDAL turn a raster into a tiled GeoTIFF.

import { statSync } from "node:fs";
import { join } from "node:path";
import { Refusal } from "../../core/refusal.js";
import { readBytes } from "../files.js";
import { type Found, nounOf } from "../format.js";
import { type Gdal, GdalError, loadGdal, MOUNT, RASTER } from "../gdal/runtime.js";
import { placeTogether } from "../vector/parts.js";
import { checkBandCount, checkSides, checkUnpackedCells, complexCells } from "./checks.js";

export interface GdalReader {
  /** The one driver that may open the file. */
  driver: string;
  /** The endings of the files that it may see beside the main one. */
  beside?: string[];
  /** The name that GDAL must see the file under, without its extension. It must not be a user's own text. */
  stem?: string;
  openOptions?: string[];
}

export const TIFF_READER: GdalReader = { driver: "GTiff", beside: [], openOptions: [] };

export type RasterUpload = Found & GdalReader;

interface RasterInfo {
  bands: { type: string }[];
  metadata?: { SUBDATASETS?: Record<string, string>; ""?: { IDENTIFIER?: string } };
}

async function withRaster<T>(
  upload: RasterUpload,
  work: (gdal: Gdal, source: number, placed: string) => T,
): Promise<T> {
  const { format, folder, driver, stem = "source", openOptions } = upload;
  const [extension] = format.endings;
  const beside = [...upload.parts].filter(([own]) => upload.beside?.includes(own));
  const placed = placeTogether(
    folder,
    [[extension, upload.file] as const, ...beside].map(([own, file]) => [`${stem}.${own}`, file]),
  );
  const path = join(placed, `${stem}.${extension}`);
  const gdal = await loadGdal();
  try {
    return gdal.withFile(path, RASTER, driver, (source) => work(gdal, source, placed), openOptions);
  } catch (error) {
    if (!(error instanceof GdalError)) throw error;
    throw new Refusal(
      `The ${nounOf(format)} is damaged, cut off or stored in a way that cannot be read (${error.message.slice(0, 200)}). Export it again as a GeoTIFF.`,
    );
  }
}

/** The names of a GeoPackage's rasters. GDAL opens a lone one by itself, and lists several. */
export function listRasterTables(upload: RasterUpload): Promise<string[]> {
  return withRaster(upload, (gdal, source) => {
    const { metadata } = gdal.rasterInfo<RasterInfo>(source);
    const names = Object.entries(metadata?.SUBDATASETS ?? {}).flatMap(([key, name]) =>
      key.endsWith("_NAME") ? name.replace(/^.*?\.gpkg"?:/, "") : [],
    );
    return names.length > 0 ? names : [metadata?.[""]?.IDENTIFIER ?? "raster"];
  });
}

/** Gives the new file's path. `more` are further options of gdal_translate. */
export function rewrite(upload: RasterUpload, more: string[]): Promise<string> {
  const { format, driver } = upload;
  const { limits } = upload.reading;
  // A palette's indices are kept as values, and its colours dropped.
  const creation = [
    "TILED=YES",
    "COMPRESS=DEFLATE",
    "ZLEVEL=1",
    "BIGTIFF=IF_SAFER",
    "PHOTOMETRIC=MINISBLACK",
    "INTERLEAVE=BAND",
  ];
  return withRaster(upload, (gdal, source, placed) => {
    const [columns, rows, count] = ["GDALGetRasterXSize", "GDALGetRasterYSize", "GDALGetRasterCount"].map((name) =>
      gdal.call(name, source),
    );
    checkBandCount(count, limits);
    checkSides(columns, rows);
    const { bands } = gdal.rasterInfo<RasterInfo>(source);
    if (bands.some(({ type }) => type.startsWith("C"))) throw complexCells();
    const bits = Math.max(...bands.map(({ type }) => Number(/\d+/.exec(type)?.[0] ?? 8)));
    // GDAL reads zeros past the end of a file of bare cells.
    const isCutOff = /EHdr|ENVI/.test(driver) && statSync(upload.file.path).size < (columns * rows * count * bits) / 8;
    if (isCutOff && !/^\x1f\x8b/.test(readBytes(upload.file.path, 2).toString("latin1")))
      throw new GdalError("it has fewer cells than its .hdr says");
    const isSingle = bands.every(({ type }) => /^(Byte|U?Int(8|16)|Float32)$/.test(type));
    checkUnpackedCells((isSingle ? 4 : 8) * columns * rows * count, nounOf(format), limits);
    gdal.translateRaster(source, `${MOUNT}/rewritten.tif`, [
      "-of",
      "GTiff",
      "-ot",
      isSingle ? "Float32" : "Float64",
      ...creation.flatMap((option) => ["-co", option]),
      ...more,
    ]);
    return join(placed, "rewritten.tif");
  });
}
