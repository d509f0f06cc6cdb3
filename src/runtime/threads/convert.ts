import { readFileSync, writeFileSync } from "node:fs";
import type { Crs } from "../../core/crs.js";
import type { Features } from "../../core/layer.js";
import { Messages } from "../../core/messages.js";
import type { Compute } from "../../engine/parallel.js";
import type { WeightsMatrix } from "../../engine/weights/matrix.js";
import type { DatasetKind } from "../../formats/dataset.js";
import { writeFlatGeobuf, writeGeoPackage, writeZippedShapefile } from "../../formats/export/ogr.js";
import { writeParquet } from "../../formats/export/parquet.js";
import { planText, TEXT_FORMATS, writeText } from "../../formats/export/text.js";
import { openGeoTiff, type RasterLayout } from "../../formats/raster/geotiff.js";
import { writeNetcdf } from "../../formats/raster/netcdf/write.js";
import { copyRaster } from "../../formats/raster/spool.js";
import { openLayerFile, writeLayerFile } from "../../formats/stored/layer-file.js";
import { readWeightsFile } from "../../formats/stored/weights-file.js";
import { writeSwm } from "../../formats/weights/swm.js";
import { writeAsciiWeights, writeGal } from "../../formats/weights/text.js";
import { convertFeatures } from "../../processes/inputs/crs/crs.js";
import { reportToHtml } from "../../reports/html.js";
import { drawRaster } from "../../reports/picture.js";

export interface Conversion {
  kind: DatasetKind;
  /** The path of the stored object. */
  source: string;
  layout: RasterLayout | null;
  correctedCrs?: Crs | null;
  format: string;
  /** The path to write. It has the format's extension, and is the only output in its scratch folder. */
  target: string;
  /** The dataset's name. */
  name: string;
  /** The system to convert features to. */
  crs?: Crs;
}

/** The longest side of a raster's picture. It is drawn in memory, so this trades detail against size. */
const MAX_PIXELS = 4096;

const LAYER_WRITERS: Record<string, (path: string, layer: Features, name: string) => void | Promise<void>> = {
  gpkg: writeGeoPackage,
  fgb: writeFlatGeobuf,
  shp: writeZippedShapefile,
  parquet: writeParquet,
};

const WEIGHTS_WRITERS: Record<string, (path: string, matrix: WeightsMatrix, name: string) => void> = {
  swm: (path, matrix) => writeSwm(path, matrix, "current"),
  "swm-legacy": (path, matrix) => writeSwm(path, matrix, "legacy"),
  txt: writeAsciiWeights,
  gal: writeGal,
};

/** Writes a stored dataset in one of the formats that its kind offers. */
export async function convert(
  { kind, source, layout, format, target, name, crs, correctedCrs }: Conversion,
  compute: Compute,
): Promise<void> {
  if (layout && ["tif", "cog"].includes(format))
    return void (await copyRaster(target, await openGeoTiff(source, layout)));
  if (layout && format === "nc") return writeNetcdf(target, await openGeoTiff(source, layout));
  if (layout) return writeFileSync(target, drawRaster(await openGeoTiff(source, layout), MAX_PIXELS));
  if (kind === "report") {
    const report = JSON.parse(readFileSync(source, "utf8"));
    // The PDF library is slow to load, and most threads never need it.
    return writeFileSync(
      target,
      format === "pdf" ? await (await import("../../reports/pdf.js")).reportToPdf(report) : reportToHtml(report),
    );
  }
  const plainName =
    name
      .replace(/\.\w{1,8}$/, "")
      .replace(/[^\p{L}\p{N}]+/gu, "_")
      .slice(0, 60)
      .toWellFormed() || "layer";
  if (kind === "weights") return WEIGHTS_WRITERS[format](target, readWeightsFile(source), plainName);
  const read = () => openLayerFile(source, correctedCrs) as Features;
  const projected = crs && (await convertFeatures(read(), crs, "the data", new Messages()));
  if (!TEXT_FORMATS.includes(format)) return LAYER_WRITERS[format](target, projected ?? read(), plainName);
  const file = projected ? `${target}.layer` : source;
  if (projected) writeLayerFile(file, projected);
  return writeText(target, planText({ file, format, correctedCrs: projected ? null : correctedCrs }), compute);
}
