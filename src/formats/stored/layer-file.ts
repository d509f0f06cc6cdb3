// The columnar copy of a layer. Jobs read it straight into typed arrays, one column at a time.

import type { Crs } from "../../core/crs.js";
import type { Geometry } from "../../core/geometry.js";
import { type Column, type Field, hasGeometry, isNumeric, isNumericType, type Layer } from "../../core/layer.js";
import { BLOCK_CELLS, BLOCK_LENGTH, TextCells } from "../text/cells.js";
import { type CloudIndex, readCloud, readCloudEdges } from "./cloud-file.js";
import { type ArrayReference, readArray, readIndex, readSlice, type StoredArray, writeContainer } from "./container.js";

interface LayerIndex {
  format: "layer";
  version: 1;
  count: number;
  crs?: Crs;
  geometry?: Record<Exclude<keyof Geometry, "z">, ArrayReference> & { z: ArrayReference | null };
  /**
   * A numeric column is one array of doubles. A text column is blocks of UTF-8 cells joined by NUL, with an empty cell
   * for null.
   */
  columns: (Field & { arrays: ArrayReference[] })[];
}

type StoredShapes = NonNullable<LayerIndex["geometry"]>;

/** The three kinds of offset are one array in a layer of points, and stay one. */
function storeShapes(geometry: Geometry, store: (array: StoredArray) => ArrayReference): StoredShapes {
  const stored = new Map([...new Set(Object.values(geometry))].map((array) => [array, array && store(array)]));
  return Object.fromEntries(Object.entries(geometry).map(([name, array]) => [name, stored.get(array)])) as StoredShapes;
}

function readAllShapes(path: string, stored: StoredShapes): Geometry {
  const read = new Map<string, StoredArray>();
  function arrayAt(array: ArrayReference): StoredArray {
    const key = JSON.stringify(array);
    return read.get(key) ?? (read.set(key, readArray(path, array)).get(key) as StoredArray);
  }
  return Object.fromEntries(
    Object.entries(stored).map(([name, array]) => [name, array && arrayAt(array)]),
  ) as unknown as Geometry;
}

export function writeLayerFile(path: string, layer: Layer): void {
  const encoder = new TextEncoder();
  writeContainer(
    path,
    (store): LayerIndex => ({
      format: "layer",
      version: 1,
      count: layer.count,
      ...(hasGeometry(layer) && { crs: layer.crs, geometry: storeShapes(layer.geometry, store) }),
      columns: layer.columns.map((column) => ({
        name: column.name,
        type: column.type,
        note: column.note,
        arrays: isNumeric(column)
          ? [store(column.read())]
          : TextCells.of(column.read())
              .blocks()
              .map((block) => store(encoder.encode(block))),
      })),
    }),
  );
}

/** A stored layer, of which any run of rows can be read without the rest. */
export interface LayerFile {
  count: number;
  isPointCloud: boolean;
  rows(from: number, to: number): Layer;
  /** For a point cloud, a few of its points that have the extent of all. */
  edges?(): [x: number, y: number][];
}

const cellsIn = (path: string, block: ArrayReference) =>
  Buffer.from(readSlice<Uint8Array>(path, block).buffer)
    .toString()
    .split("\0")
    .map((cell) => cell || null);

function readText(path: string, blocks: ArrayReference[], from: number, to: number): (string | null)[] {
  let start = 0;
  return blocks.flatMap((block) => {
    const first = start;
    // A short block is full unless it is the last, so it can be passed over unread.
    const isPassed = first >= to || (block.length < BLOCK_LENGTH && first + BLOCK_CELLS <= from);
    const cells = isPassed ? [] : cellsIn(path, block);
    start += isPassed ? BLOCK_CELLS : cells.length;
    return cells.slice(Math.max(0, from - first), Math.max(0, to - first));
  });
}

function readShapes(path: string, stored: StoredShapes, from: number, to: number): Geometry {
  let [start, end] = [from, to];
  const [firstPart, firstPath, firstVertex] = [stored.firstPart, stored.firstPath, stored.firstVertex].map((array) => {
    const offsets = readSlice<Uint32Array>(path, array, start, end + 1);
    [start, end] = [offsets[0], offsets[offsets.length - 1]];
    for (let i = 0; i < offsets.length; i++) offsets[i] -= start;
    return offsets;
  });
  const axis = (array: ArrayReference) => readSlice<Float64Array>(path, array, start, end);
  const types = readSlice<Uint8Array>(path, stored.types, from, to);
  return {
    types,
    firstPart,
    firstPath,
    firstVertex,
    x: axis(stored.x),
    y: axis(stored.y),
    z: stored.z && axis(stored.z),
  };
}

/** A `correctedCrs` stands in for the system that was stored. */
export function layerFile(path: string, correctedCrs?: Crs | null): LayerFile {
  const index = readIndex(path) as LayerIndex | CloudIndex;
  if (correctedCrs) index.crs = correctedCrs;
  if (index.format === "cloud")
    return {
      count: index.count,
      isPointCloud: true,
      rows: (from, to) => readCloud(path, index, from, to),
      edges: () => readCloudEdges(path, index),
    };
  const { count, crs, geometry, columns } = index;
  function rows(from: number, to: number): Layer {
    // A whole layer is a job's input, which its threads share.
    const isWhole = to - from === count;
    const numbers = ([array]: ArrayReference[]) =>
      isWhole ? readArray(path, array) : readSlice(path, array, from, to);
    const toColumn = ({ arrays, ...field }: LayerIndex["columns"][number]) =>
      ({
        ...field,
        read: () => (isNumericType(field.type) ? numbers(arrays) : readText(path, arrays, from, to)),
      }) as Column;
    const shapes = geometry && (isWhole ? readAllShapes(path, geometry) : readShapes(path, geometry, from, to));
    return { count: to - from, columns: columns.map(toColumn), ...(crs && { crs, geometry: shapes }) };
  }
  return { count, isPointCloud: false, rows };
}

export function openLayerFile(path: string, correctedCrs?: Crs | null): Layer {
  const file = layerFile(path, correctedCrs);
  return file.rows(0, file.count);
}

/** The arrays of so many rows are small enough for their memory to be reused, which is far quicker than new memory. */
export const ROWS_PER_PART = 2 ** 16;

/** The layer a part at a time, each with the index of its first row. */
export function* layerParts(file: LayerFile): Generator<[part: Layer, first: number]> {
  for (let from = 0; from < Math.max(1, file.count); from += ROWS_PER_PART)
    yield [file.rows(from, Math.min(file.count, from + ROWS_PER_PART)), from];
}
