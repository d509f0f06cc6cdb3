// Turns a table of text into a layer, with shapes from its coordinate columns or its WKT column.

import type { Crs } from "../../core/crs.js";
import { GeometryBuilder, pointGeometry, type Shape } from "../../core/geometry.js";
import { type Column, isNumeric } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import type { UnplacedLayer } from "../georeference.js";
import type { Reading } from "../reading.js";
import { explainShapeError, ShapeError, shapeFromGeoJson } from "../shapes.js";
import { TextCells } from "./cells.js";
import { type CoordinatePair, findCoordinatePairs, isLatitudeName, isLongitudeName } from "./coordinate-names.js";
import { findField, listedNames } from "./field-names.js";
import { parseDegrees, parseNumber } from "./numbers.js";
import { NoData, type RawColumn, type TypingContext, typeColumns } from "./typing.js";
import { looksLikeWkt, parseWkt, sridInWkt } from "./wkt.js";

const namesAxes = ({ options }: Reading): boolean => (options.x ?? options.y) !== undefined;

function choosePair(columns: { name: string }[], context: Reading, statedCrs: Crs | null): CoordinatePair | undefined {
  const { options, messages } = context;
  const names = columns.map(({ name }) => name);
  if (namesAxes(context)) {
    if (options.x === undefined || options.y === undefined)
      throw new Refusal("x, y: give both coordinate fields, or neither.", 400);
    const x = columns.indexOf(findField(columns, options.x, "x"));
    const y = columns.indexOf(findField(columns, options.y, "y"));
    if (x === y)
      throw new Refusal(
        "x, y: both name the same field. Name the east-west field as x and the north-south one as y.",
        400,
      );
    if (isLatitudeName(names[x]) && isLongitudeName(names[y])) {
      messages.warn(
        `x is ${quote(names[x])} and y is ${quote(names[y])}: by their names, latitude and longitude are swapped.`,
      );
    }
    return { x, y, isGeographic: [isLongitudeName, isLatitudeName].every((test) => test(names[x]) || test(names[y])) };
  }
  const pairs = findCoordinatePairs(names, statedCrs === null || statedCrs.ellipsoid !== null);
  const label = ({ x, y }: CoordinatePair) => `${quote(names[x])} and ${quote(names[y])}`;
  if (pairs.length > 1)
    throw new Refusal(`x, y: the coordinates could be ${pairs.map(label).join(", or ")}. Name the two fields to use.`);
  if (pairs.length === 1) messages.info(`The coordinates are the fields ${label(pairs[0])}.`);
  return pairs[0];
}

/** A coordinate column as numbers, and whether it was written in degrees, minutes and seconds. */
function coordinatesOf(
  raw: RawColumn,
  typed: Column,
  { options, place }: TypingContext,
): { values: Float64Array; isAngle: boolean } {
  if (isNumeric(typed)) return { values: typed.read(), isAngle: false };
  if (typed.note) throw new Refusal(`The coordinate field ${quote(raw.name)} is ambiguous: ${typed.note}`);
  const noData = new NoData(options);
  // Only x and y can be angles.
  const parse = (cell: string) => (raw.isCoordinate ? parseDegrees(cell) : parseNumber(cell, "point"));
  const isUnreadable = (cell: string) => !noData.isMissing(cell) && Number.isNaN(parse(cell));
  const unreadable = raw.cells.find(isUnreadable);
  if (unreadable) {
    throw new Refusal(
      `The coordinate field ${quote(raw.name)} has ${quote(unreadable.cell)} in ${place(unreadable.index)}, which is not a coordinate. ` +
        'Correct it, name it in nodata if it means "missing", or choose other fields with x and y.',
    );
  }
  const plain = raw.cells.find((cell) => /^-?\d+,\d+$/.test(cell));
  if (plain && !raw.cells.find((cell) => /[^-+\d.,]/.test(cell) && !noData.isMissing(cell))) {
    throw new Refusal(
      `The coordinate field ${quote(raw.name)} mixes decimal points and commas (${quote(plain.cell)} in ${place(plain.index)}). Use one mark throughout.`,
    );
  }
  const values = raw.cells.map((cell) => {
    const value = parse(cell);
    return (noData.hasWord(cell) || noData.hasNumber(value)) && !(raw.isCoordinate && value === 0) ? NaN : value;
  });
  return { values: Float64Array.from(values), isAngle: true };
}

function fromPoints(table: TextTable, pair: CoordinatePair): UnplacedLayer {
  const { count, context } = table;
  const { z } = context.options;
  const axes = [pair.x, pair.y, ...(z === undefined ? [] : [table.columns.indexOf(findField(table.columns, z, "z"))])];
  const raws = table.columns.map((raw, index) => ({ ...raw, isCoordinate: index === pair.x || index === pair.y }));
  const columns = typeColumns(raws, context);
  const [x, y, heights] = axes.map((index) => {
    const axis = coordinatesOf(raws[index], columns[index], context);
    columns[index] = isNumeric(columns[index])
      ? columns[index]
      : { name: raws[index].name, type: "number", read: () => axis.values };
    return axis;
  });
  return {
    count,
    columns,
    geometry: pointGeometry(x.values, y.values, heights?.values),
    impliesWgs84: pair.isGeographic || (x.isAngle && y.isAngle),
    place: context.place,
  };
}

function parseJsonShape(cell: string): Shape | null {
  try {
    return shapeFromGeoJson(JSON.parse(cell));
  } catch (error) {
    throw error instanceof SyntaxError ? new ShapeError("it is not JSON") : error;
  }
}

function fromShapes({ count, columns, context }: TextTable, shapes: RawColumn, isJson: boolean): UnplacedLayer {
  if (context.options.z !== undefined)
    throw new Refusal(
      `z: the shapes come from the field ${quote(shapes.name)}. Leave z out, or give x and y too.`,
      400,
    );
  const builder = new GeometryBuilder(context.limits.maxVertices);
  const noData = new NoData(context.options);
  const srids = new Set<string>();
  shapes.cells.every((cell, index) => {
    const read = () => (isJson ? parseJsonShape(cell) : parseWkt(cell));
    builder.add(noData.isMissing(cell) ? null : explainShapeError(read, () => context.place(index)));
    const srid = isJson ? /"name":\s*"EPSG:(\d+)"/.exec(cell)?.[1] : sridInWkt(cell);
    if (srid && srid !== "0") srids.add(srid);
    return true;
  });
  if (srids.size > 1)
    throw new Refusal(
      `The shapes are in different coordinate systems (SRID ${listed([...srids])}). Convert them to one.`,
    );
  context.messages.info(
    `The shapes are the ${isJson ? "GeoJSON" : "well-known text"} in the field ${quote(shapes.name)}.`,
  );
  return {
    count,
    columns: typeColumns(
      columns.filter((column) => column !== shapes),
      context,
    ),
    geometry: builder.finish(),
    ownCrs: [...srids][0],
    impliesWgs84: isJson,
    place: context.place,
  };
}

function firstValue({ cells }: RawColumn, { options }: Reading): string {
  const noData = new NoData(options);
  return cells.find((cell) => !noData.isMissing(cell))?.cell ?? "";
}

const holdsWkt = (column: RawColumn, reading: Reading) => looksLikeWkt(firstValue(column, reading));

/** Earth Engine writes GeoJSON in a field named .geo, and an empty shape in every row of a plain table. */
const holdsGeoJson = (column: RawColumn, reading: Reading) =>
  /^\{.*"(coordinates|geometries)"/s.test(firstValue(column, reading)) &&
  column.cells.find((cell) => /\[\s*-?\d/.test(cell)) !== undefined;

export interface TextTable {
  count: number;
  columns: RawColumn[];
  context: TypingContext & Reading;
}

/** The system that the user stated, which calls for coordinates, and that of a .prj, which only says which to prefer. */
export interface KnownCrs {
  stated: Crs | null;
  beside: Crs | null;
}

function checkIsTable(columns: { name: string }[], { stated }: KnownCrs, { options, messages }: Reading): void {
  if (stated || options.z !== undefined)
    throw new Refusal(
      `x, y: no coordinate fields were recognised among ${listedNames(columns, 30)}. Name them with x and y.`,
    );
  messages.info("No coordinate fields were recognised, so this is a table. If it has some, name them with x and y.");
}

export function locate(table: TextTable, known: KnownCrs): UnplacedLayer {
  const { count, columns, context } = table;
  const wkt = columns.find((column) => !namesAxes(context) && holdsWkt(column, context));
  if (wkt) return fromShapes(table, wkt, false);
  const pair = choosePair(columns, context, known.stated ?? known.beside);
  if (pair) return fromPoints(table, pair);
  const json = columns.find((column) => holdsGeoJson(column, context));
  if (json) return fromShapes(table, json, true);
  checkIsTable(columns, known, context);
  return { count, columns: typeColumns(columns, context), geometry: null, place: context.place };
}

/** The same for a table whose fields have their types already. */
export function locateFields(layer: UnplacedLayer, known: KnownCrs, reading: Reading): UnplacedLayer {
  const { count, columns, place } = layer;
  const { options } = reading;
  const asText = (column: Column): RawColumn => ({
    name: column.name,
    cells: TextCells.of(
      isNumeric(column)
        ? Array.from(column.read(), (value) => (Number.isNaN(value) ? "" : String(value)))
        : column.read(),
    ),
  });
  const tableOf = (some: Column[]): TextTable => ({
    count,
    columns: some.map(asText),
    context: { ...reading, place, usualDecimal: "point", isPointCertain: true },
  });
  const wkt = columns.find((own) => !namesAxes(reading) && own.type === "text" && holdsWkt(asText(own), reading));
  if (wkt) return { ...locate(tableOf([wkt]), known), columns: columns.filter((column) => column !== wkt) };
  const pair = choosePair(columns, reading, known.stated ?? known.beside);
  if (!pair) {
    checkIsTable(columns, known, reading);
    return layer;
  }
  const axes = [
    columns[pair.x],
    columns[pair.y],
    ...(options.z === undefined ? [] : [findField(columns, options.z, "z")]),
  ];
  if (!axes.every(isNumeric)) return { ...fromPoints(tableOf([...new Set(axes)]), { ...pair, x: 0, y: 1 }), columns };
  const [x, y, z] = axes.map((axis) => axis.read());
  return { ...layer, geometry: pointGeometry(x, y, z), impliesWgs84: pair.isGeographic };
}
