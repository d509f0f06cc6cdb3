// GPX and GML, which GDAL reads once they are known to name no other file.

import { createWriteStream, mkdtempSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { type Column, isNumeric } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { readBytes } from "../files.js";
import type { Found, Offer } from "../format.js";
import type { OgrLayer } from "../gdal/runtime.js";
import type { UnplacedLayer } from "../georeference.js";
import { checkWholeGml } from "../pages/marks.js";
import { textOf } from "../text/encoding.js";
import { layerOffer, TYPED } from "./offers.js";
import { listOgrLayers, type OgrSource, readOgrLayer } from "./ogr.js";

/** Copies the text for GDAL, in UTF-8. Entities are refused, since they can name other files, or grow without bound. */
function copyChecked(text: AsyncIterable<string>, target: string, label: string): Promise<void> {
  async function* checked(): AsyncGenerator<string> {
    let before = "";
    for await (const piece of text) {
      if (/<!(DOCTYPE|ENTITY)/i.test(before + piece))
        throw new Refusal(
          `The ${label} has a DOCTYPE, which is not allowed, since it can name other files. Remove it.`,
        );
      yield before ? piece : piece.replace(/^\s*<\?xml\s[^>]*>/, '<?xml version="1.0" encoding="UTF-8"?>');
      before = (before + piece.slice(-10)).slice(-10);
    }
  }
  return pipeline(checked, createWriteStream(target));
}

async function xmlSource(found: Found, driver: "GPX" | "GML"): Promise<OgrSource> {
  const placed = mkdtempSync(join(found.folder, "parts-"));
  const source = { path: join(placed, `layers.${found.format.endings[0]}`), driver, label: driver };
  await copyChecked(textOf(found), source.path, driver);
  if (driver === "GPX") return source;
  const schema = found.parts.get("xsd");
  if (schema) await copyChecked(textOf({ ...found, file: schema }), join(placed, "layers.xsd"), driver);
  checkWholeGml(readBytes(source.path, 2 ** 16).toString());
  // Without a schema GDAL would guess the types, and turn a code such as 007 into a number.
  const settings = { GML_FIELDTYPES: "ALWAYS_STRING", GML_SKIP_RESOLVE_ELEMS: "ALL" };
  return {
    ...source,
    settings,
    isUntyped: !schema,
    openOptions: ["DOWNLOAD_SCHEMA=NO", "WRITE_GFS=NO", "CONSIDER_EPSG_AS_URN=NO"],
  };
}

/** GDAL gives a GPX layer every field that the format has. */
const isUsed = (column: Column): boolean =>
  isNumeric(column) ? !column.read().every(Number.isNaN) : column.read().some((cell) => cell !== null);

export async function xmlOffers(found: Found, driver: "GPX" | "GML"): Promise<Offer[]> {
  const source = await xmlSource(found, driver);
  async function read(layer: OgrLayer): Promise<UnplacedLayer> {
    const unplaced = await readOgrLayer(source, layer, found.reading);
    return driver === "GPX" ? { ...unplaced, columns: unplaced.columns.filter(isUsed) } : unplaced;
  }
  return (await listOgrLayers(source))
    .filter(({ featureCount }) => featureCount !== 0)
    .map((layer) => layerOffer(found, [...TYPED, "encoding"], () => read(layer), layer.name));
}
