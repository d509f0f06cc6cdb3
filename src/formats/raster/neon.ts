// Hyperspectral reflectance in NEON's HDF5 layout: SITE/Reflectance/Reflectance_Data, by row, column and band.

import { rmSync } from "node:fs";
import { join } from "node:path";
import type { Dataset, File } from "h5wasm";
import type { Grid } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { writePieces } from "../files.js";
import type { Found } from "../format.js";
import { chooseCrs } from "../georeference.js";
import { keepsMarkers, type Reading } from "../reading.js";
import { checkPlace, declaredNoData } from "./checks.js";
import { convertRawCells } from "./cog/write.js";
import { openGeoTiff, type RasterFile } from "./geotiff.js";
import { withHdf5 } from "./hdf5.js";

const notNeon = (lack: string) =>
  new Refusal(
    `The HDF5 file is damaged, or not in NEON's layout: it lacks ${lack}. Upload a NEON reflectance file, or a GeoTIFF.`,
  );
/** The cube is unpacked in slabs of about this many values, which is 32 MB of 16-bit integers. */
const VALUES_PER_READ = 16e6;

const numbersOf = (value: unknown): number[] =>
  typeof value === "object" && value ? Array.from(value as ArrayLike<unknown>, Number) : [Number(value)];

function datasetAt(file: File, path: string): Dataset | undefined {
  // Asking for a path under a group that is not there is an error, so each step is looked up in turn.
  const entity = path
    .split("/")
    .reduce<ReturnType<File["get"]>>(
      (at, name) => (at && "keys" in at && at.keys().includes(name) ? at.get(name) : null),
      file,
    );
  return entity && "slice" in entity ? entity : undefined;
}

export const neonSite = (file: File): string | undefined =>
  file.keys().find((name) => datasetAt(file, `${name}/Reflectance/Reflectance_Data`));

function gridOf([rows, columns]: number[], extent: number[], mapInfo: string): Grid {
  const [, column, row, x, y, width, height] = mapInfo.split(",").map(Number);
  const [west, east, south, north] = extent;
  const grid =
    extent.length === 4
      ? { left: west, top: north, cellWidth: (east - west) / columns, cellHeight: (north - south) / rows }
      : { left: x - (column - 1) * width, top: y + (row - 1) * height, cellWidth: width, cellHeight: height };
  if (!(grid.cellWidth > 0 && grid.cellHeight > 0 && Number.isFinite(grid.left + grid.top)))
    throw notNeon("Spatial_Extent_meters and Map_Info");
  return { ...grid, columns, rows };
}

/** Writes the cells to `raw`, band by band within each cell, and describes them. */
function unpack(file: File, raw: string, { limits, messages }: Reading) {
  const site = neonSite(file);
  const find = (path: string) => datasetAt(file, `${site}/Reflectance/${path}`);
  const data = find("Reflectance_Data");
  const shape = data?.shape;
  if (!data || shape?.length !== 3 || shape.includes(0)) throw notNeon("SITE/Reflectance/Reflectance_Data");
  const [rows, columns, bands] = shape;
  if (bands > limits.maxFields || 2 * rows * columns * bands > limits.maxUnpackedBytes)
    throw new Refusal(
      "The HDF5 file has too many bands (MAX_FIELDS) or cells (MAX_UNPACKED_BYTES). Upload a part of it.",
      413,
    );
  const wavelengths = numbersOf(find("Metadata/Spectral_Data/Wavelength")?.value);
  if (wavelengths.length !== bands || !wavelengths.every(Number.isFinite)) throw notNeon("a wavelength for each band");
  const attribute = (name: string) => numbersOf(data.attrs[name]?.value);
  const grid = gridOf(
    shape,
    attribute("Spatial_Extent_meters"),
    String(find("Metadata/Coordinate_System/Map_Info")?.value),
  );
  const [code] = numbersOf(find("Metadata/Coordinate_System/EPSG Code")?.value);
  const [factor] = attribute("Scale_Factor");
  const [ignored] = attribute("Data_Ignore_Value");
  if (factor > 1) messages.info(`Values are divided by the file's scale factor, ${factor}.`);
  const isShort = data.dtype === "<h";
  const step = Math.ceil(VALUES_PER_READ / (columns * bands));
  writePieces(raw, (write) => {
    for (let row = 0; row < rows; row += step) {
      const cells = data.slice([[row, Math.min(rows, row + step)]]) as Int16Array;
      write(isShort ? cells : Float32Array.from(cells));
    }
  });
  const wavelength = wavelengths.map((nanometres) => Number(nanometres.toPrecision(7)));
  return {
    grid,
    names: wavelength.map((nanometres) => `${nanometres} nm`),
    axes: { wavelength },
    cellBytes: isShort ? 2 : 4,
    ownCrs: code > 0 ? `EPSG:${code}` : undefined,
    scale: 1 / (factor || 1),
    nodata: ignored,
  };
}

export async function readNeonUpload({ file, folder, reading }: Found): Promise<RasterFile> {
  const nodata = declaredNoData(reading);
  const raw = join(folder, "spectra.raw");
  const target = join(folder, "spectra.tif");
  const cells = await withHdf5(file.path, (opened) => unpack(opened, raw, reading));
  const definition = await chooseCrs(cells.ownCrs, reading);
  const { crs } = definition;
  await checkPlace(cells.grid, definition, reading.messages);
  await convertRawCells(raw, target, { ...cells, crs, isInterleaved: true });
  rmSync(raw);
  const bands = cells.names.map((name) => ({ name, scale: cells.scale, offset: 0 }));
  const lacksTags = nodata.some((value) => value !== cells.nodata);
  const layout = { grid: cells.grid, crs, bands, axes: cells.axes, nodata, isBottomUp: false, lacksTags };
  const markers = keepsMarkers(reading.options)
    ? bands.map(() => [])
    : (await openGeoTiff(target, layout)).findMarkers(Infinity);
  return { path: target, layout: { ...layout, markers } };
}
