// The pages of a feature service's answer, in GeoJSON or Esri JSON, made into one file that is read like any other.

import { createHash } from "node:crypto";
import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { crsLabel } from "../../core/crs.js";
import { isObject, type JsonObject } from "../../core/json.js";
import { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { CATALOG } from "../catalog.js";
import { defineCrs } from "../gdal/crs.js";
import { keysOfMember, stringifyInOrder } from "../geojson/key-order.js";
import { namedCrs } from "../geojson/read.js";
import { JsonSplitter, membersOf } from "../geojson/split.js";
import type { Reading } from "../reading.js";
import { sniff } from "../sniff.js";
import { textOf } from "../text/encoding.js";

type Settings = Pick<Reading, "options" | "limits">;

export interface Page {
  path: string;
  contentType?: string;
  isEsri: boolean;
  /** The document, with its list of features emptied. */
  members: JsonObject;
  count: number;
  /** A hash of the features, which tells a page that has come before. */
  digest: string;
}

type PageFile = Pick<Page, "path" | "contentType">;

const textOfPage = ({ path, contentType }: PageFile, reading: Pick<Reading, "options" | "messages">) =>
  textOf({ file: { name: "", path, contentType }, reading });

/** Describes a JSON file without parsing its features. Gives null for any other file. */
export async function skimPage({ path, contentType, options }: Settings & PageFile): Promise<Page | null> {
  const format = sniff(path);
  if (format !== CATALOG.geojson && format !== CATALOG.json && format !== CATALOG.esri) return null;
  const hash = createHash("sha1");
  let count = 0;
  const members = await membersOf(textOfPage({ path, contentType }, { options, messages: new Messages() }), (json) => {
    hash.update(json);
    count++;
  });
  return { path, contentType, isEsri: format === CATALOG.esri, members, count, digest: hash.digest("base64") };
}

function swapAxes(value: unknown): void {
  if (isObject(value)) swapAxes(value.geometry ?? value.geometries ?? value.coordinates);
  else if (!Array.isArray(value)) return;
  else if (typeof value[0] === "object") value.forEach(swapAxes);
  else if (value.length > 1) [value[0], value[1]] = [value[1], value[0]];
}

function withSwappedAxes(feature: unknown, json: string): string {
  swapAxes(feature);
  if (!isObject(feature) || !isObject(feature.properties)) return JSON.stringify(feature);
  const properties = stringifyInOrder(feature.properties, () => keysOfMember(json, "properties"));
  return `${JSON.stringify({ type: "Feature", ...feature, properties: undefined }).slice(0, -1)},"properties":${properties}}`;
}

/** The system that a Content-Crs header names. Coordinates then come in its authority's order. */
async function systemOf(contentCrs: string, { members }: Page, { options }: Settings) {
  const isLocal = contentCrs.endsWith("/OGC/0/Engineering");
  const { crs, isNorthFirst } = await defineCrs(isLocal ? "local" : contentCrs).catch((error) => {
    throw error instanceof Refusal ? new Refusal(`its Content-Crs cannot be used. ${error.message}`) : error;
  });
  const inBody = namedCrs(members.crs);
  const other = inBody && options.crs === undefined ? (await defineCrs(inBody)).crs : crs;
  if (other.id !== crs.id)
    throw new Refusal(
      `its Content-Crs says ${crsLabel(crs)}, but its crs member says ${crsLabel(other)}. Give the right one after a #, as in #crs=${other.id}.`,
    );
  return { id: crs.id, isNorthFirst };
}

/** Remembers on which page each feature with an id came. One Map would not hold as many as a layer may have. */
function repeatFinder({ members }: Page): (feature: unknown, text: string, page: number) => boolean {
  const fields = Array.isArray(members.fields) ? members.fields : [];
  const idField = fields.find((field) => field?.type === "esriFieldTypeOID")?.name ?? members.objectIdFieldName;
  const maps = Array.from({ length: 256 }, () => new Map<number, number>());
  return (feature, text, page) => {
    if (!isObject(feature)) return false;
    if ((feature.id ?? (feature.attributes as JsonObject | undefined)?.[idField] ?? null) === null) return false;
    const hash = createHash("sha1").update(text).digest();
    const [map, key] = [maps[hash[0]], hash.readUIntBE(1, 6) * 32 + (hash[7] >> 3)];
    const earlier = map.get(key);
    map.set(key, page);
    return earlier !== undefined && earlier !== page;
  };
}

export interface Joining extends Settings {
  pages: Page[];
  contentCrs?: string;
  target: string;
}

/** Writes the pages as one document in UTF-8, with x first. `repeats` counts the features that came on two pages. */
export async function joinPages({ pages, contentCrs, target, ...settings }: Joining) {
  const messages = new Messages();
  const filled = pages.filter(({ count }) => count > 0);
  const first = filled[0] ?? pages[0];
  if (new Set(filled.map(({ members }) => JSON.stringify([members.crs, members.spatialReference]))).size > 1)
    throw new Refusal("its pages name different coordinate systems. Ask its server for one.");
  const system = contentCrs && !first.isEsri ? await systemOf(contentCrs, first, settings) : undefined;
  const { features: _, exceededTransferLimit: __, ...set } = first.members;
  const head = first.isEsri ? set : { type: "FeatureCollection", crs: system?.id ?? set.crs };
  const isRepeat = repeatFinder(first);
  let [count, repeats] = [0, 0];

  async function* pieces(): AsyncGenerator<string> {
    yield JSON.stringify({ ...head, features: [] }).slice(0, -2);
    for (const [number, page] of pages.entries()) {
      let lines = "";
      function add(feature: unknown, json: string): void {
        const text = system?.isNorthFirst ? withSwappedAxes(feature, json) : json.trim();
        if (pages.length > 1 && isRepeat(feature, text, number)) repeats++;
        lines += `${count++ ? "," : ""}\n${text}`;
      }
      const splitter = new JsonSplitter(
        add,
        (document, json) => Array.isArray((document as JsonObject).features) || add(document, json),
      );
      for await (const piece of textOfPage(page, { ...settings, messages })) {
        splitter.write(piece);
        yield lines;
        lines = "";
      }
    }
    yield "\n]}";
  }
  await pipeline(pieces, createWriteStream(target));
  return { repeats, messages: messages.list };
}
