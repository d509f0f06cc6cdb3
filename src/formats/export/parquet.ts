// GeoParquet 1.1, with the shapes as well-known binary. A table is plain Parquet.

import type { SchemaElement } from "hyparquet";
import { boundingBox } from "../../core/box.js";
import { isLocal, WGS84 } from "../../core/crs.js";
import { GEOMETRY_TYPES, shapeAt } from "../../core/geometry.js";
import { type Column, claimName, type Features, hasGeometry, isNumeric, type Layer } from "../../core/layer.js";
import { fullDefinition } from "../gdal/crs.js";
import { DAY_MS, hasOffset, millisecondsOf } from "../text/dates.js";
import { toWkb } from "../wkb.js";

/** Readers skip and share work by row groups, and each is built in memory. */
const ROWS_PER_GROUP = 100_000;

interface Field {
  element: SchemaElement;
  at(row: number): unknown;
}

function fieldOf(column: Column): Field {
  const typed = (type: Omit<SchemaElement, "name">): SchemaElement => ({
    name: column.name,
    repetition_type: "OPTIONAL",
    ...type,
  });
  if (isNumeric(column)) {
    const values = column.read();
    const [type, convert] = (
      { boolean: ["BOOLEAN", Boolean], integer: ["INT64", BigInt], number: ["DOUBLE", Number] } as const
    )[column.type];
    return { element: typed({ type }), at: (row) => (Number.isFinite(values[row]) ? convert(values[row]) : null) };
  }
  const cells = column.read();
  const each = (convert: (cell: string) => unknown) => (row: number) =>
    cells[row] === null ? null : convert(cells[row]);
  if (column.type === "date")
    return {
      element: typed({ type: "INT32", converted_type: "DATE", logical_type: { type: "DATE" } }),
      at: each((cell) => millisecondsOf(cell) / DAY_MS),
    };
  if (column.type === "datetime") {
    const isAdjustedToUTC = cells.some((cell) => cell && hasOffset(cell));
    return {
      element: typed({ type: "INT64", logical_type: { type: "TIMESTAMP", isAdjustedToUTC, unit: "MILLIS" } }),
      at: each((cell) => BigInt(millisecondsOf(cell))),
    };
  }
  if (column.type === "json")
    return { element: typed({ type: "BYTE_ARRAY", converted_type: "JSON" }), at: each(JSON.parse) };
  return {
    element: typed({ type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } }),
    at: each(String),
  };
}

async function geoMetadata({ geometry, crs }: Features, name: string): Promise<string> {
  const types = [...new Set(geometry.types)].flatMap((code) => GEOMETRY_TYPES[code] ?? []);
  const column = {
    encoding: "WKB",
    // An empty list says that the types are not known, which is how to allow shapes with and without heights.
    geometry_types: geometry.z?.some(Number.isNaN) ? [] : types.map((type) => (geometry.z ? `${type} Z` : type)),
    bbox: boundingBox(geometry.x, geometry.y) ?? undefined,
    crs: isLocal(crs) ? null : crs.id === WGS84.id ? undefined : (await fullDefinition(crs)).json,
  };
  return JSON.stringify({ version: "1.1.0", primary_column: name, columns: { [name]: column } });
}

export async function writeParquet(path: string, layer: Layer): Promise<void> {
  const { fileWriter, ParquetWriter } = await import("hyparquet-writer");
  const fields = layer.columns.map(fieldOf);
  const kvMetadata = [];
  if (hasGeometry(layer)) {
    const name = claimName("geometry", new Set(layer.columns.map((column) => column.name.toLowerCase())));
    const at = (row: number) => {
      const shape = shapeAt(layer.geometry, row);
      return shape && toWkb(shape, null);
    };
    fields.push({ element: { name, type: "BYTE_ARRAY", repetition_type: "OPTIONAL" }, at });
    kvMetadata.push({ key: "geo", value: await geoMetadata(layer, name) });
  }
  const schema = [{ name: "schema", num_children: fields.length }, ...fields.map(({ element }) => element)];
  const writer = new ParquetWriter({ writer: fileWriter(path), schema, kvMetadata });
  for (let start = 0; start < layer.count; start += ROWS_PER_GROUP) {
    const length = Math.min(ROWS_PER_GROUP, layer.count - start);
    const columnData = fields.map(({ element, at }) => ({
      name: element.name,
      data: Array.from({ length }, (_, row) => at(start + row)),
    }));
    await writer.write({ columnData, rowGroupSize: ROWS_PER_GROUP });
  }
  await writer.finish();
}
