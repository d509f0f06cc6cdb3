// A stored lidar survey. Its points stay the small integers that LAS has, in chunks, so it is written as it is read.

import { flaggedRows, sharedFloat64 } from "../../core/arrays.js";
import { type Box, boundingBox } from "../../core/box.js";
import type { Crs } from "../../core/crs.js";
import { type Geometry, pointGeometry } from "../../core/geometry.js";
import { type Column, type Features, selectCells, type Table } from "../../core/layer.js";
import { type FileSource, readEach } from "../../core/partial-file.js";
import { extremes } from "../../engine/math/statistics.js";
import { type ArrayReference, ContainerWriter, readSlice, readSliceInto, type Store } from "./container.js";

export const CLOUD_FIELDS = ["classification", "return_number", "number_of_returns", "intensity"] as const;
const AXES = ["x", "y", "z"] as const;

export type CloudChunk = Record<(typeof AXES)[number], Int32Array> &
  Record<(typeof CLOUD_FIELDS)[number], Uint8Array | Uint16Array>;

export const BYTES_PER_POINT = 3 * 4 + 3 * 1 + 2;

/** A coordinate is (stored + shift) / divisor. Dividing by 100 gives the nearest double to a decimal, which multiplying by 0.01 does not. */
export interface CloudScale {
  shifts: number[];
  divisors: number[];
}

export interface CloudIndex extends CloudScale {
  format: "cloud";
  version: 1;
  count: number;
  crs: Crs;
  /** `edges` has the stored x and y of a chunk's edge points. Format 2 lacks them. */
  chunks: (Record<keyof CloudChunk, ArrayReference> & { edges?: number[][] })[];
}

/** A point cloud that has been written to `path`. */
export interface CloudFile {
  path: string;
  count: number;
  crs: Crs;
  bbox: Box;
}

export interface StoredChunk {
  chunk: Required<CloudIndex["chunks"][number]>;
  /** The places of the `edges` among the chunk's points. */
  edgeRows: number[];
}

export function storeChunk(store: Store, chunk: CloudChunk): StoredChunk {
  const arrays = Object.entries(chunk).map(([name, values]) => [name, store(values)]);
  const { edges, edgeRows } = edgesOf(chunk.x, chunk.y);
  return { chunk: { ...Object.fromEntries(arrays), edges }, edgeRows };
}

function endsOf(axis: Int32Array | Float64Array): [least: number, greatest: number] {
  let [least, greatest, min, max] = [0, 0, Infinity, -Infinity];
  for (let point = 0; point < axis.length; point++) {
    const value = axis[point];
    if (value < min) {
      min = value;
      least = point;
    }
    if (value > max) {
      max = value;
      greatest = point;
    }
  }
  return [least, greatest];
}

/** The points at either end of each axis, and the middle one. They stand for the rest when a coordinate system is checked. */
export const edgePointsOf = (axes: (Int32Array | Float64Array)[]): number[] =>
  axes[0].length === 0 ? [] : [...axes.flatMap(endsOf), axes[0].length >> 1].sort((a, b) => a - b);

function edgesOf(x: Int32Array, y: Int32Array) {
  const edgeRows = edgePointsOf([x, y]);
  return { edgeRows, edges: edgeRows.map((at) => [x[at], y[at]]) };
}

/** A run of a cloud's points. Neither method holds for a copy that has other rows. */
export interface CloudPart extends Features {
  /** A field's values as the bytes that are stored. */
  codes(field: "classification" | "return_number" | "number_of_returns"): Uint8Array;
  /** Gives the rows whose flag is 1, and decodes only those. They hold until the next are picked from this cloud. */
  pick(isChosen: Uint8Array): Features;
}

export const isCloudPart = (part: Table): part is CloudPart => "pick" in part;

/** The arrays that one pick after another fills. New ones for each would keep the garbage collector busy. */
function pickingRoom(length: number) {
  const [x, y, z] = AXES.map(() => new Float64Array(length));
  return { rows: new Int32Array(length + 1), stored: new Int32Array(length), points: pointGeometry(x, y, z) };
}

function scaleInto(values: Float64Array, stored: Int32Array, rows: Int32Array, shift: number, divisor: number) {
  for (let i = 0; i < rows.length; i++) values[i] = (stored[rows[i]] + shift) / divisor;
  return values.subarray(0, rows.length);
}

export function cloudReader(source: FileSource, { count, crs, chunks, shifts, divisors }: CloudIndex) {
  let end = 0;
  const placed = chunks.map((chunk) => {
    end += chunk.x.length;
    return { chunk, from: end - chunk.x.length, to: end };
  });
  const scaled = (edge: number[]) => edge.map((value, k) => (value + shifts[k]) / divisors[k]) as [number, number];

  function fill<T extends Uint8Array | Int32Array | Float64Array>(values: T, name: keyof CloudChunk, from: number): T {
    for (const { chunk, from: start, to: end } of placed) {
      const [first, last] = [Math.max(from, start), Math.min(from + values.length, end)];
      if (first >= last) continue;
      if (chunk[name].$array === values[Symbol.toStringTag])
        readSliceInto(source, chunk[name], first - start, values.subarray(first - from, last - from));
      else values.set(readSlice(source, chunk[name], first - start, last - start), first - from);
    }
    return values;
  }
  function read(name: keyof CloudChunk, from: number, to: number, shift = 0, divisor = 1): Float64Array {
    const values = fill(to - from === count ? sharedFloat64(count) : new Float64Array(to - from), name, from);
    if (shift !== 0 || divisor !== 1) for (let i = 0; i < values.length; i++) values[i] = (values[i] + shift) / divisor;
    return values;
  }
  const columns = (from: number, to: number): Column[] =>
    CLOUD_FIELDS.map((name) => ({ name, type: "integer", read: () => read(name, from, to) }));
  function shapes(from: number, to: number): Geometry {
    const [x, y, z] = readEach([0, 1, 2], (k) => read(AXES[k], from, to, shifts[k], divisors[k]));
    return pointGeometry(x, y, z);
  }
  function rows(from: number, to: number): Features {
    let geometry: Geometry | undefined;
    return {
      count: to - from,
      crs,
      columns: columns(from, to),
      // Choosing points by their class needs no coordinates.
      get geometry() {
        geometry ??= shapes(from, to);
        return geometry;
      },
    };
  }
  let room = pickingRoom(0);
  function pick(from: number, to: number, isChosen: Uint8Array): Features {
    if (room.stored.length < to - from) room = pickingRoom(to - from);
    const { points, stored } = room;
    const picked = flaggedRows(isChosen, room.rows);
    const { length } = picked;
    const [x, y, z] = AXES.map((axis, k) =>
      scaleInto(
        points[axis] as Float64Array,
        fill(stored.subarray(0, to - from), axis, from),
        picked,
        shifts[k],
        divisors[k],
      ),
    );
    const firstPart = points.firstPart.subarray(0, length + 1);
    return {
      count: length,
      crs,
      columns: columns(from, to).map((column) => selectCells(column, picked)),
      geometry: {
        types: points.types.subarray(0, length),
        firstPart,
        firstPath: firstPart,
        firstVertex: firstPart,
        x,
        y,
        z,
      },
    };
  }
  const packedRows = (from: number, to: number): CloudPart =>
    Object.assign(rows(from, to), {
      codes: (field: keyof CloudChunk) => fill(new Uint8Array(to - from), field, from),
      pick: (isChosen: Uint8Array) => pick(from, to, isChosen),
    });
  return {
    columns,
    shapes,
    rows,
    packedRows,
    places(from: number, to: number) {
      const [x, y] = readEach([0, 1], (k) => fill(new Int32Array(to - from), AXES[k], from));
      return { x, y, shifts, divisors };
    },
    runs: () =>
      placed.map(({ chunk: { edges = [] }, from, to }) => {
        const [x, y] = [0, 1].map((k) => Float64Array.from(edges, (edge) => scaled(edge)[k]));
        return { from, to, box: boundingBox(x, y) };
      }),
    edges: () =>
      chunks
        .flatMap(({ edges, x, y }) => edges ?? edgesOf(readSlice(source, x), readSlice(source, y)).edges)
        .map(scaled),
  };
}

/**
 * Writes points that have the fields of a cloud. They are walked twice: first for their extent, from which each axis gets
 * the most decimals that 32 bits can hold.
 */
export async function writeCloud(path: string, crs: Crs, parts: () => AsyncIterable<Features>): Promise<CloudFile> {
  const ends: number[][] = [[], [], []];
  for await (const { geometry } of parts())
    for (const [k, axis] of AXES.entries()) ends[k].push(...Object.values(extremes(geometry[axis] ?? [0])));
  const ranges = ends.map(extremes);
  const divisors = ranges.map(
    ({ min, max }) =>
      10 **
      Math.floor(Math.log2(Math.min(2 ** 31 / (max - min || 1), 2 ** 50 / Math.max(1, -min, max))) / Math.log2(10)),
  );
  const shifts = ranges.map(({ min }, k) => Math.round(min * divisors[k]));
  const writer = new ContainerWriter(path, { hasDigest: false });
  const chunks: CloudIndex["chunks"] = [];
  let count = 0;
  for await (const part of parts()) {
    const axes = AXES.map((axis, k) => {
      const steps = (part.geometry[axis] as Float64Array).map((value) => Math.round(value * divisors[k]) - shifts[k]);
      return [axis, new Int32Array(steps)];
    });
    const fields = CLOUD_FIELDS.map((name, k) => {
      const Type = name === "intensity" ? Uint16Array : Uint8Array;
      return [name, new Type(part.columns[k].read() as Float64Array)];
    });
    chunks.push(storeChunk((array) => writer.store(array), Object.fromEntries([...axes, ...fields])).chunk);
    count += part.count;
  }
  writer.finish({ format: "cloud", version: 1, count, crs, shifts, divisors, chunks } satisfies CloudIndex);
  const [x, y] = ranges.map(({ min, max }, k) => [min, max].map((end) => Math.round(end * divisors[k]) / divisors[k]));
  return { path, count, crs, bbox: [x[0], y[0], x[1], y[1]] };
}
