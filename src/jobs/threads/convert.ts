import { writeFileSync } from "node:fs";
import type { Features } from "../../engine/data/layer.js";
import { writeCsv } from "../../formats/export/csv.js";
import { writeFlatGeobuf, writeGeoPackage, writeZippedShapefile } from "../../formats/export/ogr.js";
import { writeGeoJson, writeJsonRows } from "../../formats/geojson/write.js";
import { openGeoTiff, type RasterLayout } from "../../formats/raster/geotiff.js";
import { openLayerFile } from "../../formats/stored/layer-file.js";
import { drawRaster } from "../../reports/picture.js";

export interface Conversion {
  /** The stored object, and for a raster how to read it. */
  source: string;
  layout: RasterLayout | null;
  format: string;
  /** Alone in a scratch folder, with the format's extension. */
  target: string;
  /** The dataset's name. */
  name: string;
}

const MOST_PIXELS = 4096;

const LAYER_WRITERS: Record<string, (path: string, layer: Features, name: string) => void | Promise<void>> = {
  geojson: writeGeoJson,
  json: writeJsonRows,
  csv: writeCsv,
  gpkg: writeGeoPackage,
  fgb: writeFlatGeobuf,
  shp: writeZippedShapefile,
};

/** Writes a stored dataset in one of the formats that its kind offers. */
export async function convert({ source, layout, format, target, name }: Conversion): Promise<void> {
  if (layout) return writeFileSync(target, drawRaster(await openGeoTiff(source, layout), MOST_PIXELS).png);
  const layerName =
    name
      .replace(/\.\w{1,8}$/, "")
      .replace(/[^\p{L}\p{N}]+/gu, "_")
      .slice(0, 60)
      .toWellFormed() || "layer";
  return LAYER_WRITERS[format](target, openLayerFile(source) as Features, layerName);
}
