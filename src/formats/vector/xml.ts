// GPX and GML, which GDAL reads once they are known to name no other file.

import { createWriteStream, renameSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { type Column, isNumeric } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { readBytes } from "../files.js";
import type { UnplacedLayer } from "../georeference.js";
import { checkWholeGml } from "../pages/marks.js";
import type { NamedFile } from "../reading.js";
import { decodeFile, decodeHead, markedEncoding } from "../text/encoding.js";
import type { OgrSource } from "./ogr.js";
import { placeTogether } from "./parts.js";

/** Entities can name other files, or grow without bound. They may be declared anywhere before the root. */
async function refuseDoctype(path: string, label: string): Promise<void> {
  let before = "";
  for await (const piece of decodeFile(path, markedEncoding(readBytes(path, 4096)) ?? "latin1")) {
    if (/<!(DOCTYPE|ENTITY)/i.test(before + piece))
      throw new Refusal(`The ${label} has a DOCTYPE, which is not allowed, since it can name other files. Remove it.`);
    before = piece.slice(-10);
  }
}

/** GDAL's XML parser is only given UTF-8, so a wider encoding is rewritten in place, with its declaration. */
async function narrowToUtf8(path: string): Promise<void> {
  const encoding = markedEncoding(readBytes(path, 4096));
  if (!encoding || encoding === "utf-8") return;
  async function* narrowed(): AsyncGenerator<string> {
    let isFirst = true;
    for await (const piece of decodeFile(path, encoding as string)) {
      yield isFirst ? piece.replace(/^\s*<\?xml[^>]*>/, '<?xml version="1.0" encoding="UTF-8"?>') : piece;
      isFirst = false;
    }
  }
  await pipeline(narrowed, createWriteStream(`${path}.utf8`));
  renameSync(`${path}.utf8`, path);
}

export async function xmlSource(
  format: "gpx" | "gml",
  file: NamedFile,
  schema: NamedFile | undefined,
  folder: string,
): Promise<OgrSource> {
  const label = format.toUpperCase();
  const parts = [
    [`layers.${format}`, file] as const,
    ...(schema && format === "gml" ? [["layers.xsd", schema] as const] : []),
  ];
  for (const [, { path }] of parts) {
    await refuseDoctype(path, label);
    await narrowToUtf8(path);
  }
  if (format === "gml") checkWholeGml(decodeHead(readBytes(file.path, 2 ** 16)));
  const source = { path: join(placeTogether(folder, parts), parts[0][0]), driver: label, label };
  if (format === "gpx") return source;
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
export function withUsedFields(layer: UnplacedLayer): UnplacedLayer {
  const isUsed = (column: Column) =>
    isNumeric(column) ? !column.read().every(Number.isNaN) : column.read().some((cell) => cell !== null);
  return { ...layer, columns: layer.columns.filter(isUsed) };
}
