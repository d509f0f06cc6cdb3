import { readFileSync } from "node:fs";
import type { Crs } from "../../core/crs.js";
import type { Features } from "../../core/layer.js";
import type { Legend } from "../../core/legend.js";
import { Messages } from "../../core/messages.js";
import type { Compute } from "../../engine/parallel.js";
import { CATALOG, type FormatName } from "../../formats/catalog.js";
import type { DatasetKind } from "../../formats/dataset.js";
import { planText, writeText } from "../../formats/export/text.js";
import { openGeoTiff, type RasterLayout } from "../../formats/raster/geotiff.js";
import { openLayerFile, writeLayerFile } from "../../formats/stored/layer-file.js";
import { readWeightsFile } from "../../formats/stored/weights-file.js";
import { convertFeatures } from "../../processes/inputs/crs/crs.js";
import { type Origin, symbologyOf } from "../symbology.js";

export interface Conversion extends Origin {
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

async function usualLegend(source: string, layout: RasterLayout, origin: Origin): Promise<Legend> {
  const { legendOfNumbers } = await import("../../core/colours.js");
  const { rangeOfBand } = await import("../../formats/raster/levels.js");
  const { pictureBands, pictureLegend } = await import("../../formats/raster/pictures.js");
  const bands = pictureBands(layout);
  if (bands) return pictureLegend(bands, await Promise.all(bands.map((band) => rangeOfBand(source, layout, band))));
  const [style = {}] = await symbologyOf(origin);
  return legendOfNumbers(style, await rangeOfBand(source, layout, 0));
}

/** Writes a stored dataset in one of the formats that its kind offers. */
export async function convert(
  { source, layout, format, target, name, crs, correctedCrs, ...origin }: Conversion,
  compute: Compute,
): Promise<void> {
  const { write } = CATALOG[format as FormatName].download ?? {};
  const read = () => openLayerFile(source, correctedCrs) as Features;
  const projected = crs && (await convertFeatures(read(), crs, "the data", new Messages()));
  if (write)
    return void (await write(target, {
      name:
        name
          .replace(/\.\w{1,8}$/, "")
          .replace(/[^\p{L}\p{N}]+/gu, "_")
          .slice(0, 60)
          .toWellFormed() || "layer",
      layer: () => projected ?? read(),
      raster: () => openGeoTiff(source, layout as RasterLayout),
      legend: () => usualLegend(source, layout as RasterLayout, origin),
      weights: () => readWeightsFile(source),
      report: () => JSON.parse(readFileSync(source, "utf8")),
    }));
  const file = projected ? `${target}.layer` : source;
  if (projected) writeLayerFile(file, projected);
  return writeText(target, await planText({ file, format, correctedCrs: projected ? null : correctedCrs }), compute);
}
