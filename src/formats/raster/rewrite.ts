// Has GDAL turn a raster into a tiled GeoTIFF.

import { statSync } from "node:fs";
import { join } from "node:path";
import { Refusal } from "../../core/refusal.js";
import { readBytes } from "../files.js";
import { type Gdal, GdalError, loadGdal, MOUNT, RASTER } from "../gdal/runtime.js";
import type { NamedFile, Reading } from "../reading.js";
import { placeTogether } from "../vector/parts.js";
import { checkBandCount, checkSides, checkUnpackedCells, complexCells } from "./checks.js";

/** The formats that GDAL reads for us. `parts` are the files that it may see beside the main one, by extension. */
const GDAL_RASTERS = {
  geotiff: { driver: "GTiff", label: "GeoTIFF", extension: "tif", parts: [] },
  "ascii-grid": { driver: "AAIGrid", label: "ASCII grid", extension: "asc", parts: [] },
  erdas: { driver: "HFA", label: "ERDAS image", extension: "img", parts: ["ige"] },
  bil: { driver: "EHdr", label: "BIL", extension: "bil", parts: ["hdr", "blw"] },
  float: { driver: "EHdr", label: "float grid", extension: "flt", parts: ["hdr"] },
  envi: { driver: "ENVI", label: "ENVI raster", extension: "dat", parts: ["hdr"] },
  "surfer-text": { driver: "GSAG", label: "Surfer grid", extension: "grd", parts: [] },
  "surfer-6": { driver: "GSBG", label: "Surfer grid", extension: "grd", parts: [] },
  "surfer-7": { driver: "GS7BG", label: "Surfer grid", extension: "grd", parts: [] },
  srtm: { driver: "SRTMHGT", label: "SRTM tile", extension: "hgt", parts: [] },
  geopackage: { driver: "GPKG", label: "GeoPackage", extension: "gpkg", parts: [] },
} as const;

export interface RasterUpload {
  format: keyof typeof GDAL_RASTERS;
  file: NamedFile;
  /** The files of the same name, such as a .prj, by extension. */
  parts: Map<string, NamedFile>;
  /** The name that GDAL must see the file under, without its extension. It must not be a user's own text. */
  stem?: string;
  openOptions?: string[];
}

interface RasterInfo {
  size: [number, number];
  bands: { type: string }[];
  metadata?: { SUBDATASETS?: Record<string, string> };
}

function withRaster<T>(
  upload: RasterUpload,
  folder: string,
  work: (gdal: Gdal, source: number, placed: string) => T,
): Promise<T> {
  const { driver, label, extension, parts } = GDAL_RASTERS[upload.format];
  const { stem = "source", openOptions = [] } = upload;
  const beside = [...upload.parts].filter(([own]) => (parts as readonly string[]).includes(own));
  const placed = placeTogether(
    folder,
    [[extension, upload.file] as const, ...beside].map(([own, file]) => [`${stem}.${own}`, file]),
  );
  return loadGdal()
    .then((gdal) =>
      gdal.inFolder(placed, () =>
        gdal.using(gdal.open(`${MOUNT}/${stem}.${extension}`, RASTER, driver, openOptions), (source) =>
          work(gdal, source, placed),
        ),
      ),
    )
    .catch((error) => {
      if (!(error instanceof GdalError)) throw error;
      throw new Refusal(
        `The ${label} is damaged, cut off or stored in a way that cannot be read (${error.message.slice(0, 200)}). Export it again as a GeoTIFF.`,
      );
    });
}

/** The names of a GeoPackage's rasters. GDAL opens a lone one by itself, and lists several. */
export function listRasterTables(upload: RasterUpload, folder: string): Promise<string[]> {
  return withRaster(upload, folder, (gdal, source) => {
    const { metadata } = gdal.rasterInfo(source) as RasterInfo & { metadata?: { "": { IDENTIFIER?: string } } };
    const names = Object.entries(metadata?.SUBDATASETS ?? {}).flatMap(([key, name]) =>
      key.endsWith("_NAME") ? name.replace(/^.*?\.gpkg"?:/, "") : [],
    );
    return names.length > 0 ? names : [metadata?.[""]?.IDENTIFIER ?? "raster"];
  });
}

/** Gives the new file's path. `more` are further options of gdal_translate. */
export function rewrite(upload: RasterUpload, folder: string, more: string[], { limits }: Reading): Promise<string> {
  const { label, driver } = GDAL_RASTERS[upload.format];
  // A palette's indices are kept as values, and its colours dropped.
  const creation = [
    "TILED=YES",
    "COMPRESS=DEFLATE",
    "ZLEVEL=1",
    "BIGTIFF=IF_SAFER",
    "PHOTOMETRIC=MINISBLACK",
    "INTERLEAVE=BAND",
  ];
  return withRaster(upload, folder, (gdal, source, placed) => {
    const [columns, rows, count] = ["GDALGetRasterXSize", "GDALGetRasterYSize", "GDALGetRasterCount"].map((name) =>
      gdal.call(name, source),
    );
    checkBandCount(count, limits);
    checkSides(columns, rows);
    const { bands } = gdal.rasterInfo(source) as RasterInfo;
    if (bands.some(({ type }) => type.startsWith("C"))) throw complexCells();
    const bits = Math.max(...bands.map(({ type }) => Number(/\d+/.exec(type)?.[0] ?? 8)));
    // GDAL reads zeros past the end of a file of bare cells.
    const isCutOff = /EHdr|ENVI/.test(driver) && statSync(upload.file.path).size < (columns * rows * count * bits) / 8;
    if (isCutOff && !/^\x1f\x8b/.test(readBytes(upload.file.path, 2).toString("latin1")))
      throw new GdalError("it has fewer cells than its .hdr says");
    const isSingle = bands.every(({ type }) => /^(Byte|U?Int(8|16)|Float32)$/.test(type));
    checkUnpackedCells((isSingle ? 4 : 8) * columns * rows * count, label, limits);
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
