// An Esri feature set or record set. Each feature is turned into GeoJSON, and read as that.

import { isObject, type JsonObject } from "../../core/json.js";
import { Refusal } from "../../core/refusal.js";
import type { Found, Offer } from "../format.js";
import { keysOfMember, stringifyInOrder } from "../geojson/key-order.js";
import { readGeoJson } from "../geojson/read.js";
import { JsonSplitter, membersOf } from "../geojson/split.js";
import type { UnplacedLayer } from "../georeference.js";
import { checkWhole } from "../pages/marks.js";
import type { Reading } from "../reading.js";
import { explainShapeError, MEASURES_DROPPED, shapeToGeoJson } from "../shapes.js";
import { decodeFile, encodingOf } from "../text/encoding.js";
import { layerOffer, TYPED } from "../vector/offers.js";
import { shapeFromEsri } from "./geometry.js";
import { crsOfEsri } from "./spatial-reference.js";

export const isFeatureSet = (value: JsonObject): boolean =>
  value.type === undefined &&
  Array.isArray(value.features) &&
  !value.features.some((feature) => feature?.type === "Feature");

type Text = () => AsyncIterable<string> | Iterable<string>;

const asDate = (value: unknown) => (typeof value === "number" ? new Date(value).toJSON() : value);

export async function readEsriJson(text: Text, reading: Reading): Promise<UnplacedLayer> {
  const { messages } = reading;
  const set = await membersOf(text());
  if (!Array.isArray(set.features))
    throw new Refusal(
      "The Esri JSON has no list of features. Send the answer of a layer's query, not its description.",
    );
  if (set.transform)
    throw new Refusal(
      "The Esri JSON has its coordinates rounded to a grid for drawing. Query the layer without quantizationParameters.",
    );
  if (set.hasM) messages.info(MEASURES_DROPPED);
  const fields = Array.isArray(set.fields) ? set.fields.filter(isObject) : [];
  const blank = Object.fromEntries(fields.map(({ name }) => [name, null]));
  const dates = fields.filter(({ type }) => type === "esriFieldTypeDate").map(({ name }) => String(name));
  const systems = new Set<string>();
  const note = (holder: unknown) =>
    isObject(holder) && holder.spatialReference && systems.add(crsOfEsri(holder.spatialReference, "spatialReference"));
  note(set);

  let count = 0;
  function asGeoJson(feature: unknown, json: string): string {
    const place = `feature ${++count}`;
    if (!isObject(feature) || !isObject(feature.attributes ?? {}))
      throw new Refusal(`In the Esri JSON, ${place} is not an object with attributes and a geometry.`);
    note(feature.geometry);
    const properties: JsonObject = { ...blank, ...(feature.attributes as JsonObject) };
    for (const name of dates) properties[name] = asDate(properties[name]);
    const shape = explainShapeError(
      () => shapeFromEsri(feature.geometry, set),
      () => place,
    );
    const order = () => [...fields.map(({ name }) => String(name)), ...keysOfMember(json, "attributes")];
    const geometry = JSON.stringify(shape && shapeToGeoJson(shape));
    return `{"type":"Feature","properties":${stringifyInOrder(properties, order)},"geometry":${geometry}}`;
  }
  async function* converted(): AsyncGenerator<string> {
    const ready: string[] = [];
    const splitter = new JsonSplitter(
      (feature, json) => ready.push(asGeoJson(feature, json)),
      () => {},
    );
    for await (const piece of text()) {
      splitter.write(piece);
      yield* ready.splice(0);
    }
    if (count === 0) throw new Refusal("The Esri JSON has no features.");
  }
  const layer = await readGeoJson(converted(), reading);
  checkWhole(set, count);
  if (systems.size > 1) throw new Refusal("The features name different spatial references. Convert them to one.");
  return { ...layer, impliesWgs84: false, ownCrs: [...systems].at(0) };
}

export const esriOffers = (found: Found): Offer[] => [
  layerOffer(found, [...TYPED, "encoding"], () => {
    const encoding = encodingOf(found);
    return readEsriJson(() => decodeFile(found.file.path, encoding), found.reading);
  }),
];
