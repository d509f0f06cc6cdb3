// The variables of a NetCDF file, whether it is a classic one or one in HDF5.

import { statSync } from "node:fs";
import type { Dataset, File, Group } from "h5wasm";
import { Refusal } from "../../../core/refusal.js";
import { sum } from "../../../engine/math/statistics.js";
import { readBytes } from "../../files.js";
import { shortestDecimal } from "../../text/numbers.js";

export interface Variable {
  /** With the names of any groups before it, as in "forecast/rain". */
  name: string;
  /** The variables that hold each dimension's coordinates have these names. */
  dimensions: string[];
  shape: number[];
  /** Null if it holds anything but numbers. */
  type: { isFloat: boolean; bytes: number } | null;
  attributes: Record<string, string | number[] | undefined>;
  /** The names of the attributes that hold floating-point numbers. */
  floatAttributes: string[];
  /** Reads a box of stored numbers, with the last dimension running fastest. */
  read(start: number[], count: number[]): ArrayLike<number>;
}

export const textOf = ({ attributes }: Variable, name: string): string =>
  typeof attributes[name] === "string" ? attributes[name].trim() : "";

export function numbersIn({ attributes }: Variable, name: string): number[] {
  const value = attributes[name] ?? [];
  return typeof value === "string"
    ? value
        .split(/[\s,]+/)
        .filter(Boolean)
        .map(Number)
        .filter(Number.isFinite)
    : value;
}

/** An attribute's numbers as the short decimals that they were rounded from. */
export const decimalsIn = (variable: Variable, name: string) => numbersIn(variable, name).map(shortestDecimal);

export const scalingOf = (variable: Variable) => ({
  scale: decimalsIn(variable, "scale_factor")[0] ?? 1,
  offset: decimalsIn(variable, "add_offset")[0] ?? 0,
});

export const isSingle = ({ type }: Variable): boolean => type?.isFloat === true && type.bytes === 4;

export const productOf = (counts: number[]): number => counts.reduce((product, count) => product * count, 1);

/** How many entries apart the neighbours along each dimension are. */
export const stridesOf = (shape: number[]): number[] => shape.map((_, axis) => productOf(shape.slice(axis + 1)));

const CLASSIC_TYPES = {
  byte: ["getInt8", 1],
  short: ["getInt16", 2],
  int: ["getInt32", 4],
  float: ["getFloat32", 4],
  double: ["getFloat64", 8],
} as const;
/** A header holds only names and attributes, and the longest are a few hundred kilobytes. */
const MAX_HEADER_BYTES = 2 ** 24;
/** A box is read with what lies between its rows, as long as that makes no more than this. */
const MAX_SPAN_BYTES = 2 ** 26;

const damagedClassic = () =>
  new Refusal("The NetCDF file is damaged or cut off. Download it again, and upload all of it.");

/** The library parses the header. It would read a whole variable into plain arrays, so the numbers are read here. */
export async function classicVariables(path: string): Promise<Variable[]> {
  const { NetCDFReader } = await import("netcdfjs");
  const { size } = statSync(path);
  let header: InstanceType<typeof NetCDFReader>["header"];
  try {
    ({ header } = new NetCDFReader(readBytes(path, Math.min(size, MAX_HEADER_BYTES))));
  } catch {
    throw damagedClassic();
  }
  const { dimensions = [], variables = [], recordDimension } = header;
  const utf8 = (text: string) => Buffer.from(text, "latin1").toString().replaceAll("\0", "");
  const hasOneRecordVariable = variables.filter(({ record }) => record).length === 1;
  return variables.map((variable): Variable => {
    if (variable.dimensions.some((id) => !dimensions[id])) throw damagedClassic();
    const shape = variable.dimensions.map((id) =>
      id === recordDimension.id ? recordDimension.length : dimensions[id].size,
    );
    const [getter, bytes] = CLASSIC_TYPES[variable.type as keyof typeof CLASSIC_TYPES] ?? [null, 1];
    const strides = stridesOf(shape).map((stride) => stride * bytes);
    // The records of all variables lie together. Those of a lone one are not padded.
    if (variable.record && !hasOneRecordVariable) strides[0] = recordDimension.recordStep ?? 0;
    const lengthOf = (count: number[]) => sum(count.map((entries, axis) => (entries - 1) * strides[axis])) + bytes;
    if (!shape.includes(0) && variable.offset + lengthOf(shape) > size) throw damagedClassic();

    function read(start: number[], count: number[]): Float64Array {
      const values = new Float64Array(productOf(count));
      const outer = count.findIndex((entries) => entries > 1);
      if (lengthOf(count) > MAX_SPAN_BYTES && outer < count.length - 1) {
        for (let step = 0; step < count[outer]; step++)
          values.set(
            read(start.with(outer, start[outer] + step), count.with(outer, 1)),
            (step * values.length) / count[outer],
          );
        return values;
      }
      const span = readBytes(
        path,
        lengthOf(count),
        variable.offset + sum(start.map((index, axis) => index * strides[axis])),
      );
      const view = new DataView(span.buffer, span.byteOffset, span.length);
      let filled = 0;
      const walk = (axis: number, at: number) => {
        if (axis === count.length) values[filled++] = view[getter ?? "getInt8"](at);
        else for (let step = 0; step < count[axis]; step++) walk(axis + 1, at + step * strides[axis]);
      };
      walk(0, 0);
      return values;
    }
    const stated = variable.attributes as { name: string; type: string; value: string | number | number[] }[];
    const attributes = stated.map(({ name, type, value }) => [
      name,
      typeof value === "string"
        ? utf8(value)
        : [value].flat().map((number) => (type === "byte" ? (number << 24) >> 24 : number)),
    ]);
    return {
      name: utf8(variable.name),
      dimensions: variable.dimensions.map((id) => utf8(dimensions[id].name)),
      shape,
      type: getter && { isFloat: getter.includes("Float"), bytes },
      attributes: Object.fromEntries(attributes),
      floatAttributes: stated.filter(({ type }) => /float|double/.test(type)).map(({ name }) => name),
      read,
    };
  });
}

/** HDF5's classes of integers and of floating-point numbers. */
const [INTEGER, FLOAT] = [0, 1];
/** Groups can link to each other in a circle, so the walk through them is bounded. */
const MAX_ENTRIES = 10_000;
const MAX_DEPTH = 8;

function hdf5Variable(dataset: Dataset): Variable {
  const { type, size } = dataset.metadata;
  const shape = dataset.shape ?? [];
  const attributes = Object.entries(dataset.attrs).flatMap(([name, attribute]) => {
    if (/^(DIMENSION|REFERENCE)_LIST$/.test(name)) return [];
    const values = [attribute.json_value].flat();
    return [[name, typeof values[0] === "string" ? values[0] : values.map(Number)]];
  });
  // A dimension without coordinates has a dataset all the same, which says so in its name.
  const isPlaceholder = /netCDF dimension but not a netCDF variable/.test(String(dataset.attrs.NAME?.value));
  const hasScales = "DIMENSION_LIST" in dataset.attrs;
  return {
    name: dataset.path.slice(1),
    dimensions: shape.map((_, axis) =>
      (hasScales ? (dataset.get_attached_scales(axis)[0] ?? "") : dataset.path).slice(1),
    ),
    shape,
    type: (type === INTEGER || type === FLOAT) && !isPlaceholder ? { isFloat: type === FLOAT, bytes: size } : null,
    attributes: Object.fromEntries(attributes),
    floatAttributes: Object.entries(dataset.attrs).flatMap(([name, { metadata }]) =>
      metadata.type === FLOAT ? name : [],
    ),
    read(start, count) {
      const values = dataset.slice(start.map((from, axis) => [from, from + count[axis]])) as ArrayLike<number>;
      return size === 8 && type === INTEGER ? Float64Array.from(values, Number) : values;
    },
  };
}

export function hdf5Variables(file: File): Variable[] {
  const variables: Variable[] = [];
  let entries = 0;
  function walk(group: Group, depth: number): void {
    for (const key of group.keys()) {
      const entity = entries++ < MAX_ENTRIES ? group.get(key) : null;
      if (entity && "slice" in entity) variables.push(hdf5Variable(entity));
      else if (entity && "keys" in entity && depth < MAX_DEPTH) walk(entity, depth + 1);
    }
  }
  walk(file, 0);
  return variables;
}
