// JSON that holds plain records: an array of objects, or one object after another.

import { isObject } from "../../core/json.js";
import { Refusal } from "../../core/refusal.js";
import { readBytes } from "../files.js";
import type { Found, Offer } from "../format.js";
import type { UnplacedLayer } from "../georeference.js";
import { textIn, textOf } from "../text/encoding.js";
import { FIELDS, layerOffer, located } from "../vector/offers.js";
import { keysOfMember } from "./key-order.js";
import { FeatureCollector } from "./properties.js";
import { geoJsonOffers } from "./read.js";
import { JsonSplitter } from "./split.js";

/** The first records are looked for in so many bytes. */
const START_BYTES = 2 ** 18;

const isRecord = (value: unknown): boolean =>
  isObject(value) &&
  !(value.type === "Feature" || Array.isArray(value.features) || isObject(value.geometry)) &&
  !("geometry" in value && "properties" in value) &&
  !(typeof value.type === "string" && (Array.isArray(value.coordinates) || Array.isArray(value.geometries)));

/** A lone object is no table. It is more likely a server's error, or a description of the data. */
function holdsRecords({ file }: Found): boolean {
  const start = textIn(readBytes(file.path, START_BYTES));
  const isArray = /^\s*\[/.test(start);
  const values: unknown[] = [];
  const keep = (value: unknown) => values.push(value);
  try {
    new JsonSplitter(isArray ? keep : () => values.push(null), keep).write(start);
  } catch (error) {
    // The reader meets it again, and says where.
    if (!(error instanceof Refusal)) throw error;
  }
  return values.length >= (isArray ? 1 : 2) && isRecord(values[0]);
}

async function readRecords(found: Found): Promise<UnplacedLayer> {
  const place = (index: number) => `record ${index + 1}`;
  const table = new FeatureCollector({ ...found.reading, locatesByFields: true }, place);
  function add(value: unknown, json: string): void {
    if (!isObject(value))
      throw new Refusal(
        `In the JSON, ${place(table.count)} is not an object, as those before it are. Correct or remove it.`,
      );
    table.add(value, () => keysOfMember(`{"record":${json}}`, "record"));
  }
  const splitter = new JsonSplitter(add, add);
  for await (const piece of textOf(found)) splitter.write(piece);
  splitter.end();
  return located(found, table.finish("typed"));
}

export const jsonOffers = (found: Found): Offer[] =>
  holdsRecords(found)
    ? [{ ...layerOffer(found, [...FIELDS, "encoding"], () => readRecords(found)), label: "JSON records" }]
    : geoJsonOffers(found);
