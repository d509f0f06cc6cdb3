import { isObject, type JsonObject } from "../../core/json.js";
import { Refusal } from "../../core/refusal.js";
import type { Found, Offer } from "../format.js";
import type { UnplacedLayer } from "../georeference.js";
import { checkWhole } from "../pages/marks.js";
import type { Reading } from "../reading.js";
import { textOf } from "../text/encoding.js";
import { layerOffer, TYPED } from "../vector/offers.js";
import { keysOfMember } from "./key-order.js";
import { FeatureCollector } from "./properties.js";
import { JsonSplitter } from "./split.js";

const place = (index: number): string => `feature ${index + 1}`;

/** Reads the system from the `crs` member, which GeoJSON had before RFC 7946. */
export function namedCrs(member: unknown): string | undefined {
  if (member === undefined || member === null || typeof member === "string") return member ?? undefined;
  const { name, code } = isObject(member) && isObject(member.properties) ? member.properties : ({} as JsonObject);
  if (typeof name === "string") return name;
  if (typeof code === "number" || typeof code === "string") return `EPSG:${code}`;
  throw new Refusal(
    'The crs member does not name a coordinate system. Write it as {"type": "name", "properties": {"name": "EPSG:32633"}}.',
  );
}

/** Some services give a record's values beside its geometry, with no Feature around them. */
const besideShape = ({ id, geometry, properties, crs, bbox, ...values }: JsonObject): JsonObject => values;

/** A feature's own id is kept as a field, unless a property already says the same. */
function recordOf(feature: JsonObject, index: number, idField: string | null): JsonObject {
  const { id, properties } = feature;
  const record = properties ?? (feature.type === "Feature" ? {} : besideShape(feature));
  if (!isObject(record)) throw new Refusal(`The properties of ${place(index)} are not a JSON object.`);
  if (id === undefined || id === null || idField === null) return record;
  const twin = Object.keys(record).find((name) => name.toLowerCase() === idField.toLowerCase());
  if (twin === undefined) return { [idField]: id, ...record };
  return String(record[twin]) === String(id) ? record : { feature_id: id, ...record };
}

/** Reads a FeatureCollection, a Feature, a bare geometry, or any sequence or array of those. */
export async function readGeoJson(
  text: AsyncIterable<string> | Iterable<string>,
  reading: Reading,
  idField: string | null = "id",
  source: "typed" | "untyped" = "typed",
): Promise<UnplacedLayer> {
  const table = new FeatureCollector(reading, place);
  let ownCrs: string | undefined;
  // PostGIS names the system in each geometry. That counts only if nothing around the geometries names one.
  const inGeometries = new Set<string | undefined>();

  function noteCrs(named: string | undefined): void {
    if (named && ownCrs && named !== ownCrs)
      throw new Refusal("The features name different coordinate systems. Convert them to one.");
    ownCrs ??= named;
  }

  function addFeature(value: unknown, json: string): void {
    const index = table.count;
    const isFeature = isObject(value) && (value.type === "Feature" || "geometry" in value);
    if (!isObject(value) || !(isFeature || "coordinates" in value || "geometries" in value)) {
      throw new Refusal(
        `The JSON is not GeoJSON: ${place(index)} is neither a Feature nor a geometry. Send a FeatureCollection.`,
      );
    }
    noteCrs(namedCrs(value.crs));
    if (!ownCrs && isObject(value.geometry) && value.geometry.crs) inGeometries.add(namedCrs(value.geometry.crs));
    table.addShape(() => (isFeature ? value.geometry : value));
    table.add(isFeature ? recordOf(value, index, idField) : {}, () => keysOfMember(json, "properties"));
  }

  // Pages may have been put one after another, and then the last says whether any is missing.
  let lastCollection: JsonObject = {};
  const splitter = new JsonSplitter(addFeature, (document, json) => {
    if (!isObject(document) || !Array.isArray(document.features)) return addFeature(document, json);
    noteCrs(namedCrs(document.crs));
    lastCollection = document;
  });
  for await (const piece of text) splitter.write(piece);
  splitter.end();
  if (table.count === 0) throw new Refusal("The GeoJSON has no features.");
  checkWhole(lastCollection, table.count);
  if (!ownCrs) inGeometries.forEach(noteCrs);
  return { ...table.finish(source), ownCrs, impliesWgs84: true };
}

export const geoJsonOffers = (found: Found): Offer[] => [
  layerOffer(found, [...TYPED, "encoding"], () => readGeoJson(textOf(found), found.reading)),
];
