import { type Crs, isLocal, WGS84 } from "../../core/crs.js";
import { shapeAt } from "../../core/geometry.js";
import { type Column, type Features, type Field, isNumeric } from "../../core/layer.js";
import { shownResult } from "../../core/results.js";
import { shapeToGeoJson } from "../shapes.js";

/** A whole number in a field of fractions has a point, or GDAL would judge the field by it and read 0.5 as 0. */
const numberJson = (value: number, type: Field["type"]): string =>
  type === "number" && Number.isInteger(value) && Math.abs(value) < 1e21 ? `${value}.0` : String(value);

function cellWriter(column: Column): (row: number) => string {
  if (isNumeric(column)) {
    const numbers = column.read();
    const { type } = column;
    const jsonOf = (value: number) => (type === "boolean" ? String(value !== 0) : numberJson(value, type));
    return (row) => (Number.isFinite(numbers[row]) ? jsonOf(numbers[row]) : "null");
  }
  const cells = column.read();
  if (column.qualified)
    return (row) => {
      const shown = cells[row] && shownResult(cells[row]);
      return typeof shown === "number" ? numberJson(shown, "number") : JSON.stringify(shown);
    };
  return column.type === "json" ? (row) => cells[row] ?? "null" : (row) => JSON.stringify(cells[row]);
}

/** Gives a function from a row to its JSON object. */
export function propertiesWriter(columns: Column[]): (row: number) => string {
  const keys = columns.map(({ name }, index) => `${index ? "," : ""}${JSON.stringify(name)}:`);
  const writers = columns.map(cellWriter);
  return (row) => {
    let json = "{";
    for (let column = 0; column < keys.length; column++) json += keys[column] + writers[column](row);
    return `${json}}`;
  };
}

/** WKT for local coordinates. Without it, readers would take them for longitude and latitude. */
export const LOCAL_WKT = 'LOCAL_CS["local",UNIT["unknown",1]]';

/** The `crs` member, in the spelling that GDAL and QGIS read. WGS 84 needs none. */
export function crsMember(crs: Crs): object | undefined {
  if (crs.id === WGS84.id) return undefined;
  const name = isLocal(crs) ? LOCAL_WKT : crs.id.replace(/^(\w+):(\w+)$/, "urn:ogc:def:crs:$1::$2");
  return { type: "name", properties: { name } };
}

/** Gives a function from a row to its GeoJSON Feature. */
export function featureWriter({ columns, geometry }: Features): (row: number) => string {
  const propertiesOf = propertiesWriter(columns);
  return (row) => {
    const shape = shapeAt(geometry, row);
    return `{"type":"Feature","properties":${propertiesOf(row)},"geometry":${JSON.stringify(shape && shapeToGeoJson(shape))}}`;
  };
}
