import { type Geometry, isPlainPoints, shapeAt, vertexStart } from "../../core/geometry.js";
import { type Column, claimName, hasGeometry, isNumeric, type Layer } from "../../core/layer.js";
import { extremes } from "../../engine/math/statistics.js";
import { type LayerFile, layerParts } from "../stored/layer-file.js";
import { toWkt } from "../text/wkt.js";
import { LineJoiner } from "./line-joiner.js";

export type CellWriter = (row: number) => string;

const quoteCell = (text: string): string =>
  /[",;\t\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;

/** A spreadsheet runs a cell that starts like a formula. An apostrophe before it makes it text. */
const escapeFormula = (text: string): string =>
  /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(text) && !/^[+-]\d+(\.\d+)?$/.test(text) ? `'${text}` : text;

function wktWriter(geometry: Geometry): CellWriter {
  return (row) => {
    const shape = shapeAt(geometry, row);
    return shape ? quoteCell(toWkt(shape)) : "";
  };
}

function cellWriter(column: Column, protect = (text: string) => text): CellWriter {
  if (isNumeric(column)) {
    const numbers = column.read();
    return (row) =>
      Number.isFinite(numbers[row]) ? String(column.type === "boolean" ? numbers[row] !== 0 : numbers[row]) : "";
  }
  const cells = column.read();
  return (row) => quoteCell(protect(cells[row] ?? ""));
}

/** One coordinate of each single point, or NaN where there is no shape. */
function coordinatesAlong(geometry: Geometry, axis: number): Float64Array {
  const { types, x, y, z } = geometry;
  const along = [x, y, z ?? x][axis];
  const values = new Float64Array(types.length);
  for (let row = 0; row < types.length; row++) values[row] = types[row] ? along[vertexStart(geometry, row)] : NaN;
  return values;
}

const isForeign = (text: string | null) => text !== null && /[^\0-\x7f]/.test(text);

/** Gives the header, and the axes that need a column: those of single points, unless a field of their name holds them. */
export function planCsv(file: LayerFile): { head: string; axes: number[] } {
  const empty = file.rows(0, 0);
  const axisNames = !hasGeometry(empty)
    ? []
    : [...(empty.crs.ellipsoid ? ["longitude", "latitude"] : ["x", "y"]), ...(empty.geometry.z ? ["z"] : [])];
  const twins = axisNames.map((axis) => empty.columns.findIndex(({ name }) => name.toLowerCase() === axis));
  const isHeld = twins.map((twin) => twin >= 0);
  let greatestType = 0;
  // Without a byte-order mark Excel misreads UTF-8. Plain ASCII needs none, and some scripts trip over one.
  let needsMark = empty.columns.some(({ name }) => isForeign(name));
  for (const [part] of layerParts(file)) {
    needsMark ||= part.columns.some((column) => !isNumeric(column) && column.read().some(isForeign));
    if (!hasGeometry(part)) continue;
    const { geometry, columns } = part;
    greatestType = Math.max(greatestType, extremes(geometry.types).max);
    for (const [axis, twin] of twins.entries()) {
      const column = columns[twin];
      if (isHeld[axis] && isNumeric(column)) {
        const [held, values] = [column.read(), coordinatesAlong(geometry, axis)];
        for (let row = 0; row < part.count; row++)
          if (held[row] !== values[row] && geometry.types[row]) isHeld[axis] = false;
      } else isHeld[axis] = false;
    }
  }
  const axes = greatestType === 1 ? [...axisNames.keys()].filter((axis) => !isHeld[axis]) : [];
  const taken = new Set<string>();
  const names = [
    ...empty.columns.map(({ name }) => name),
    ...axes.map((axis) => (twins[axis] >= 0 ? "geometry_" : "") + axisNames[axis]),
    ...(hasGeometry(empty) ? ["WKT"] : []),
  ].map((name) => quoteCell(escapeFormula(claimName(name, taken))));
  return { head: `${needsMark ? "\ufeff" : ""}${names.join(",")}\r\n`, axes };
}

export function csvLines(layer: Layer, axes: number[]): Uint8Array {
  const { count } = layer;
  const lines = new LineJoiner(count);
  const geometry = hasGeometry(layer) ? layer.geometry : null;
  // A lone empty cell is quoted, or it would read as a blank line.
  const blank = layer.columns.length === 1 && !geometry ? '""' : "";
  for (const [k, column] of layer.columns.entries()) {
    const before = k > 0 ? "," : "";
    if (isNumeric(column) && column.type !== "boolean" && !blank) lines.addNumbers(before, column.read());
    else {
      const cellOf = cellWriter(column, column.qualified ? undefined : escapeFormula);
      lines.addText(before, (row) => cellOf(row) || blank);
    }
  }
  if (!geometry) return lines.join("\r\n");
  const comma = () => (lines.isEmpty ? "" : ",");
  for (const axis of axes) lines.addNumbers(comma(), coordinatesAlong(geometry, axis));
  const { x, y, z } = geometry;
  if (!isPlainPoints(geometry) || z?.some((height) => !Number.isFinite(height))) {
    const wktOf = wktWriter(geometry);
    const none = lines.isEmpty ? '""' : "";
    lines.addText(comma(), (row) => wktOf(row) || none);
    return lines.join("\r\n");
  }
  lines.addNumbers(`${comma()}POINT ${z ? "Z " : ""}(`, x);
  for (const axis of z ? [y, z] : [y]) lines.addNumbers(" ", axis);
  return lines.join(")\r\n");
}
