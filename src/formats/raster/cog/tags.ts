// The tags of a GeoTIFF. GDAL words them, for a file of one cell, and they are then copied to the real one.

import { type Crs, isLocal } from "../../../core/crs.js";
import type { BandAxes, Grid } from "../../../core/raster.js";
import { escapeXml, loadGdal, RASTER } from "../../gdal/runtime.js";
import { nameOfUnit } from "../height-units.js";
import { itemsOfBand } from "../tiff-axes.js";
import { TYPE_BYTES } from "../tiff-directories.js";

/** Describes a file of bare cells. Those of two bytes are signed integers, and the others floating-point numbers. */
export interface RawCells {
  grid: Grid;
  crs: Crs;
  names: string[];
  axes?: BandAxes;
  cellBytes: number;
  /** If true, all the bands of a cell lie together. Otherwise one whole band follows another. */
  isInterleaved?: boolean;
  scale?: number;
  nodata?: number;
}

export interface Tag {
  type: number;
  count: number;
  bytes: Uint8Array;
}

function describeCell({ grid, crs, names, axes = {}, cellBytes, scale = 1, nodata = NaN }: RawCells): string {
  const item = ([key, text]: string[]) => `<MDI key="${key}">${escapeXml(text)}</MDI>`;
  const band = (name: string, index: number) => `
    <VRTRasterBand dataType="${cellBytes === 2 ? "Int" : "Float"}${8 * cellBytes}" band="${index + 1}">
      <Description>${escapeXml(name)}</Description>
      <Metadata>${itemsOfBand(axes, index).map(item).join("")}</Metadata>
      ${cellBytes === 2 && Number.isNaN(nodata) ? "" : `<NoDataValue>${String(nodata).toLowerCase()}</NoDataValue>`}
      <UnitType>${nameOfUnit(crs.metresPerHeightUnit) ?? ""}</UnitType>
      <Scale>${scale}</Scale>
    </VRTRasterBand>`;
  return `<VRTDataset rasterXSize="1" rasterYSize="1">
    ${isLocal(crs) ? "" : `<SRS>${escapeXml(crs.id)}</SRS>`}
    <GeoTransform>${[grid.left, grid.cellWidth, 0, grid.top, 0, -grid.cellHeight].join(",")}</GeoTransform>
    ${names.map(band).join("")}
  </VRTDataset>`;
}

/** Gives the tags by their numbers, with their values in little-endian bytes. */
export async function tagsFor(cells: RawCells, isPlanar: boolean): Promise<Map<number, Tag>> {
  const gdal = await loadGdal();
  const { FS } = gdal.module;
  const options = [
    "COMPRESS=DEFLATE",
    `PREDICTOR=${cells.cellBytes === 2 ? 2 : 3}`,
    "TILED=YES",
    "BLOCKXSIZE=16",
    "BLOCKYSIZE=16",
    `INTERLEAVE=${isPlanar ? "BAND" : "PIXEL"}`,
    "SPARSE_OK=YES",
  ];
  FS.writeFile("/tmp/cell.vrt", describeCell(cells));
  gdal.withDataset("/tmp/cell.vrt", RASTER, "VRT", (source) =>
    gdal.translateRaster(source, "/tmp/cell.tif", ["-of", "GTiff", ...options.flatMap((option) => ["-co", option])]),
  );
  const file = Buffer.from(FS.readFile("/tmp/cell.tif"));
  const directory = file.readUInt32LE(4);
  const tags = new Map<number, Tag>();
  for (let entry = 0; entry < file.readUInt16LE(directory); entry++) {
    const at = directory + 2 + 12 * entry;
    const [type, count] = [file.readUInt16LE(at + 2), file.readUInt32LE(at + 4)];
    const length = count * TYPE_BYTES[type];
    const start = length <= 4 ? at + 8 : file.readUInt32LE(at + 8);
    tags.set(file.readUInt16LE(at), { type, count, bytes: file.subarray(start, start + length) });
  }
  return tags;
}
