// A layer as an Esri feature set, or without shapes as a record set.

import { familiesIn, GEOMETRY_TYPES, type ShapeFamily, shapeAt } from "../../core/geometry.js";
import {
  type Column,
  claimName,
  type Field,
  hasGeometry,
  isNumeric,
  type Layer,
  numberColumn,
} from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { propertiesWriter } from "../geojson/write.js";
import { type LayerFile, layerParts } from "../stored/layer-file.js";
import { millisecondsOf } from "../text/dates.js";
import { shapeToEsri } from "./geometry.js";
import { esriReference } from "./spatial-reference.js";

/** Esri's integers have 32 bits and ours have 53, so those that would not fit are doubles. */
const FIELD_TYPES: Record<Field["type"], string> = {
  integer: "Integer",
  number: "Double",
  boolean: "SmallInteger",
  text: "String",
  json: "String",
  date: "Date",
  datetime: "Date",
};

export interface EsriPlan {
  idField: string;
  isMultipoint: boolean;
  hasZ: boolean;
}

export async function planFeatureSet(stored: LayerFile, wantsZ: boolean): Promise<{ head: string; esri: EsriPlan }> {
  const empty = stored.rows(0, 0);
  const families = new Set<ShapeFamily>();
  const wide = new Set<string>();
  let [isMultipoint, hasZ] = [false, false];
  for (const [part] of layerParts(stored)) {
    for (const column of part.columns)
      if (column.type === "integer" && column.read().some((value) => Math.abs(value) >= 2 ** 31)) wide.add(column.name);
    if (!hasGeometry(part)) continue;
    for (const family of familiesIn(part.geometry)) families.add(family);
    isMultipoint ||= part.geometry.types.includes(GEOMETRY_TYPES.indexOf("MultiPoint"));
    hasZ ||= wantsZ && part.geometry.z !== null;
  }
  if (families.size > 1)
    throw new Refusal(
      "These features mix kinds of shape, which an Esri feature set cannot hold. Download them from /jobs as GeoJSON.",
    );
  const idField = claimName("OID", new Set(empty.columns.map(({ name }) => name.toLowerCase())));
  const fields = [
    [idField, "OID"],
    ...empty.columns.map(({ name, type }) => [name, FIELD_TYPES[wide.has(name) ? "number" : type]]),
  ];
  const shape = { point: isMultipoint ? "Multipoint" : "Point", line: "Polyline", polygon: "Polygon" }[
    [...families].at(0) ?? "point"
  ];
  const members = JSON.stringify({
    displayFieldName: "",
    ...(hasGeometry(empty) && {
      geometryType: `esriGeometry${shape}`,
      spatialReference: await esriReference(empty.crs),
      hasZ,
    }),
    fields: fields.map(([name, type]) => ({ name, type: `esriFieldType${type}`, alias: name })),
    exceededTransferLimit: false,
  });
  return { head: `${members.slice(0, -1)},"features":[`, esri: { idField, isMultipoint, hasZ } };
}

/** Dates are milliseconds since 1970, and true and false are 1 and 0. */
function asEsriColumn(column: Column): Column {
  if (isNumeric(column)) return column.type === "boolean" ? { ...column, type: "integer" } : column;
  if (!column.type.startsWith("date")) return { ...column, type: "text" };
  return numberColumn(
    column.name,
    column.read().map((cell) => (cell ? millisecondsOf(cell) : NaN)),
    "integer",
  );
}

/** Gives a function from a row to its feature. `first` is the index of the part's first row in the layer. */
export function esriFeatureWriter(
  part: Layer,
  first: number,
  { idField, isMultipoint, hasZ }: EsriPlan,
): (row: number) => string {
  const ids = numberColumn(
    idField,
    Array.from({ length: part.count }, (_, row) => first + row + 1),
    "integer",
  );
  const attributesOf = propertiesWriter([ids, ...part.columns.map(asEsriColumn)]);
  const geometry = hasGeometry(part) && (hasZ ? part.geometry : { ...part.geometry, z: null });
  return (row) => {
    const shape = geometry && shapeAt(geometry, row);
    return `{"attributes":${attributesOf(row)}${shape ? `,"geometry":${JSON.stringify(shapeToEsri(shape, isMultipoint))}` : ""}}`;
  };
}
