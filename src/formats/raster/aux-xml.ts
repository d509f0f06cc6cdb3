// The XML in which GDAL and ArcGIS keep what a raster's own format has no room for: an .aux.xml, or a TIFF tag.

import { readFileSync, statSync } from "node:fs";
import sax from "sax";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import type { NamedFile } from "../reading.js";
import { textIn } from "../text/encoding.js";

export interface Auxiliary {
  crs?: string;
  transform?: number[];
  /** Each band's facts, by its number from 1. */
  bands: Map<number, Partial<Record<"NoDataValue" | "Scale" | "Offset" | "Description" | "UnitType", string>>>;
}

/** Histograms and attribute tables make such a file long, but not this long. */
const MAX_BYTES = 64 * 2 ** 20;

export function readAuxXml(file: NamedFile | undefined): Auxiliary {
  const found: Auxiliary = { bands: new Map() };
  if (!file) return found;
  const refuse = (cause: string) =>
    new Refusal(`${quote(file.name)} cannot be read: ${cause}. Correct it, or leave it out.`);
  if (statSync(file.path).size > MAX_BYTES) throw refuse("it is too large");
  const parser = sax.parser(true);
  const open: string[] = [];
  let band = 0;
  parser.onerror = ({ message }) => {
    throw refuse(message.split("\n")[0]);
  };
  parser.ondoctype = () => {
    throw refuse("it has a DOCTYPE");
  };
  parser.onopentag = ({ name, attributes }) => {
    if (open.push(name) === 2) band = name === "PAMRasterBand" ? Number(attributes.band) : 0;
  };
  parser.onclosetag = () => void open.pop();
  parser.ontext = (content) => {
    const [text, name] = [content.trim(), open.at(-1) ?? ""];
    if (!text) return;
    if (open.length === 2 && name === "SRS") found.crs = text;
    else if (open.length === 2 && name === "GeoTransform") found.transform = text.split(",").map(Number);
    else if (open.length === 3 && band) found.bands.set(band, { ...found.bands.get(band), [name]: text });
  };
  parser.write(textIn(readFileSync(file.path))).close();
  return found;
}

/** Each band's items in the tag GDAL_METADATA. geotiff.js would parse the whole tag again for each band. */
export function readBandItems(xml: string, count: number): Record<string, string>[] {
  const bands = Array.from({ length: count }, (): Record<string, string> => ({}));
  const parser = sax.parser(true);
  parser.onerror = () => void parser.resume();
  parser.ontext = (text) => {
    const { name, sample } = parser.tag?.attributes ?? {};
    const items = bands[Number(sample)];
    if (items && text.trim()) items[String(name)] = text;
  };
  parser.write(xml.replaceAll("\0", ""));
  return bands;
}
