// A database's rows, as connectors/postgis spools them, become a layer. A row is PostgreSQL's binary form of a record: its
// number of values, and then each one's type, length and bytes.

import { statSync } from "node:fs";
import { GeometryBuilder, type Shape } from "../../core/geometry.js";
import { type Column, numberColumn } from "../../core/layer.js";
import { type Message, Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { layerData, type PreparedDataset, prepareDataset } from "../dataset.js";
import { readBytes } from "../files.js";
import { resolveCrs } from "../gdal/crs.js";
import { georeference, type UnplacedLayer } from "../georeference.js";
import type { Limits, Reading, ReadOptions } from "../reading.js";
import { explainShapeError, shapeFromGeoJson } from "../shapes.js";
import { TextCells } from "../text/cells.js";
import { areCoordinates } from "../text/coordinate-names.js";
import { distinctNames } from "../text/field-names.js";
import { locateFields } from "../text/locate.js";
import { cleanNumbers, marked, NoData, typedAsNumbers, typedResults } from "../text/typing.js";
import { fromWkb, isEmptyPoint } from "../wkb.js";

/**
 * The first three come as doubles, and the rest as text. `digits` are whole numbers that a double may not hold. `results`
 * are numbers even if these rows have none of the column's bounds.
 */
export type Packing =
  | "integer"
  | "number"
  | "boolean"
  | "digits"
  | "decimal"
  | "date"
  | "timestamp"
  | "timestamptz"
  | "json"
  | "text"
  | "results";

export interface PackedRows {
  count: number;
  columns: { name: string; packing: Packing }[];
  /** If there are shapes, they are each row's last value, as ISO's well-known binary. */
  shapes?: { crs?: string; hasArcs: boolean };
}

/** Takes one column's values in order. A missing one has a `length` of -1. */
type Take = (bytes: Buffer, at: number, length: number, row: number) => void;

interface ColumnReader {
  take: Take;
  finish(field: { name: string; isCoordinate?: boolean }, reading: Reading): Column;
}

const textAt = (bytes: Buffer, at: number, length: number): string =>
  length > 0 ? bytes.toString("utf8", at, at + length) : "";

function textColumnOf(
  name: string,
  type: "text" | "json" | "date" | "datetime",
  cells: TextCells,
  { options }: Reading,
): Column {
  const noData = new NoData(options);
  const valuesIn = (block: string) =>
    block.split("\0").map((cell) => (cell === "" || noData.hasWord(cell) ? null : cell));
  // concat is several times as quick as flatMap.
  return { name, type, read: () => ([] as (string | null)[]).concat(...cells.blocks().map(valuesIn)) };
}

function doubles(packing: "integer" | "number" | "boolean", count: number): ColumnReader {
  const values = new Float64Array(count);
  return {
    take(bytes, at, length, row) {
      values[row] = length < 0 ? NaN : bytes.readDoubleBE(at);
    },
    // The table's type holds, so that a night of whole numbers gives the same fields as any other.
    finish: (field, reading) =>
      packing === "boolean"
        ? numberColumn(field.name, values, packing)
        : ({ ...cleanNumbers(field, values, reading), type: packing } as Column),
  };
}

/** Whole numbers that a double would round are ids, so a field that has any is text, as it is in an uploaded file. */
function decimals(packing: "digits" | "decimal", count: number): ColumnReader {
  const values = new Float64Array(count);
  let long: TextCells | undefined;
  let hasFraction = false;
  return {
    take(bytes, at, length, row) {
      const text = textAt(bytes, at, length);
      const value = text ? Number(text) : NaN;
      values[row] = value;
      hasFraction ||= packing === "decimal" && text.includes(".");
      if (Math.abs(value) > Number.MAX_SAFE_INTEGER && /\d$/.test(text)) {
        long ??= new TextCells();
        while (long.length < row) long.push("");
        long.push(text);
      }
    },
    finish(field, reading) {
      if (!long || hasFraction)
        return { ...cleanNumbers(field, values, reading), type: packing === "digits" ? "integer" : "number" } as Column;
      const [kept, noData] = [long, new NoData(reading.options)];
      const note = "it has whole numbers of more digits than a double holds.";
      reading.messages.info(`The field ${quote(field.name)} was kept as text: ${note}`);
      function read() {
        const digits = kept.map((cell) => cell);
        return Array.from(
          values,
          (value, row) => digits[row] || (Number.isFinite(value) && !noData.hasNumber(value) ? String(value) : null),
        );
      }
      return { name: field.name, type: "text", note, read };
    },
  };
}

function times(packing: "date" | "timestamp" | "timestamptz"): ColumnReader {
  const cells = new TextCells();
  const zone = packing === "timestamptz" ? "Z" : "";
  let odd: string | undefined;
  return {
    take(bytes, at, length) {
      const text = textAt(bytes, at, length);
      const isMissing = text === "" || text.endsWith("infinity");
      const isOdd = !isMissing && (text[4] !== "-" || text.endsWith("BC"));
      if (isOdd) odd ??= text;
      cells.push(isMissing ? "" : isOdd || packing === "date" ? text : text.replace(" ", "T") + zone);
    },
    finish({ name }, reading) {
      if (!odd) return textColumnOf(name, packing === "date" ? "date" : "datetime", cells, reading);
      const note = `it has ${quote(odd)}, which is not in the years 1 to 9999. Correct it, or filter it out.`;
      reading.messages.warn(`The field ${quote(name)} was kept as text: ${note}`);
      return { ...textColumnOf(name, "text", cells, reading), note };
    },
  };
}

function texts(type: "text" | "json"): ColumnReader {
  const cells = new TextCells();
  return {
    take: (bytes, at, length) => cells.push(textAt(bytes, at, length)),
    finish: (field, reading) =>
      (type === "text" && typedResults({ ...field, cells }, { ...reading, place })) ||
      marked({ ...textColumnOf(field.name, type, cells, reading), every: (test) => cells.every(test) }, reading, cells),
  };
}

function results(): ColumnReader {
  const cells = new TextCells();
  return {
    take: (bytes, at, length) => cells.push(textAt(bytes, at, length)),
    finish: (field, reading) => typedAsNumbers({ ...field, cells }, { ...reading, place }, true),
  };
}

function readerOf(packing: Packing, count: number): ColumnReader {
  if (packing === "results") return results();
  if (packing === "digits" || packing === "decimal") return decimals(packing, count);
  if (packing === "text" || packing === "json") return texts(packing);
  return packing === "date" || packing === "timestamp" || packing === "timestamptz"
    ? times(packing)
    : doubles(packing, count);
}

const place = (row: number): string => `row ${row + 1}`;
/** Only a flat point is so long: a byte order, a type and two doubles. */
const POINT_BYTES = 21;

function shapeAt(bytes: Buffer, at: number, length: number, messages: Messages): Shape | null {
  if (length < 0) return null;
  if (length === POINT_BYTES && bytes[at + 1] === 1) {
    const position = [bytes.readDoubleLE(at + 5), bytes.readDoubleLE(at + 13)];
    if (Number.isFinite(position[0] + position[1])) return { type: "Point", parts: [[[position]]] };
  }
  const shape = fromWkb(bytes.subarray(at, at + length), messages);
  return isEmptyPoint(shape) ? null : shapeFromGeoJson(shape);
}

function readLayer(path: string, { count, columns, shapes }: PackedRows, reading: Reading): UnplacedLayer {
  const { limits, messages, options } = reading;
  const readers = columns.map(({ packing }) => readerOf(packing, count));
  const builder = new GeometryBuilder(limits.maxVertices);
  const takers = readers.map(({ take }) => take);
  if (shapes) takers.push((bytes, at, length) => builder.add(shapeAt(bytes, at, length, messages)));
  let row = 0;
  function readBlock(block: Buffer): void {
    for (let at = 0; at < block.length; row++) {
      at += 4;
      for (const take of takers) {
        const length = block.readInt32BE(at + 4);
        take(block, at + 8, length, row);
        at += 8 + Math.max(0, length);
      }
    }
  }
  for (let position = 0, { size } = statSync(path); position < size; ) {
    const block = readBytes(path, readBytes(path, 4, position).readUInt32BE(), position + 4);
    explainShapeError(
      () => readBlock(block),
      () => place(row),
    );
    position += 4 + block.length;
  }
  if (row !== count) throw new Error("Some of a table's rows are missing from its snapshot.");
  if (shapes?.hasArcs)
    messages.info("The shapes have curves, which were cut into straight segments, 32 to a quarter circle.");

  const geometry = builder.finish();
  const hasShapes = geometry.x.length > 0;
  const names = distinctNames(
    columns.map(({ name }) => name),
    messages,
  );
  const coordinates = hasShapes ? [] : areCoordinates(names, options);
  return {
    count,
    columns: readers.map(({ finish }, at) => finish({ name: names[at], isCoordinate: coordinates[at] }, reading)),
    geometry: hasShapes ? geometry : null,
    ownCrs: shapes?.crs,
    place,
  };
}

export async function readPackedRows(order: {
  path: string;
  rows: PackedRows;
  target: string;
  options: ReadOptions;
  limits: Limits;
}): Promise<{ prepared: PreparedDataset; messages: Message[] }> {
  const { path, rows, target, options, limits } = order;
  const reading = { options, limits, messages: new Messages() };
  const layer = readLayer(path, rows, reading);
  if (layer.geometry && (options.x ?? options.y ?? options.z) !== undefined)
    throw new Refusal("x, y, z: the table has shapes of its own. Leave these out.", 400);
  const stated = options.crs === undefined ? null : await resolveCrs(options.crs);
  const located = layer.geometry
    ? layer
    : locateFields({ ...layer, ownCrs: undefined }, { stated, beside: null }, reading);
  const prepared = await prepareDataset(layerData(await georeference(located, reading)), target);
  return { prepared, messages: reading.messages.list };
}
