// The columnar copy of a layer. Jobs read it straight into typed arrays, one column at a time.

import { type Box, boundingBox } from "../../core/box.js";
import type { Crs } from "../../core/crs.js";
import { type Geometry, isPlainPoints, pointGeometry, vertexStart } from "../../core/geometry.js";
import { type Column, type Field, hasGeometry, isNumeric, isNumericType, type Layer } from "../../core/layer.js";
import { type FileSource, readEach } from "../../core/partial-file.js";
import { isSigned, placedNumbers } from "../lab/fields.js";
import { BLOCK_CELLS, BLOCK_LENGTH, TextCells } from "../text/cells.js";
import { type CloudIndex, type CloudPart, type CloudScale, cloudReader } from "./cloud-file.js";
import { type ArrayReference, readArray, readIndex, readSlice, type StoredArray, writeContainer } from "./container.js";

interface LayerIndex {
  format: "layer";
  version: 1;
  count: number;
  crs?: Crs;
  geometry?: Record<Exclude<keyof Geometry, "z">, ArrayReference> & { z: ArrayReference | null };
  /**
   * A numeric column is one array of doubles. A text column is blocks of UTF-8 cells joined by NUL, with an empty cell
   * for null. Since format 3 a long block says how many `cells` it has, and a column may be `qualified`, be `signed` or stand alone.
   */
  columns: (Field & { arrays: Block[] })[];
  /** Since format 3: whether every row is one point, and the box around each run of rows. */
  arePoints?: boolean;
  boxes?: ArrayReference;
}

type Block = ArrayReference & { cells?: number };

/** The rows in a run, which has about 4096 vertices. This is part of the format. */
const runLengthOf = (count: number, vertices = count): number =>
  Math.ceil(4096 * (count < vertices ? count / vertices : 1));

export const runsOf = (count: number, length: number) =>
  Array.from({ length: Math.ceil(count / length) }, (_, run) => ({
    from: run * length,
    to: Math.min(count, (run + 1) * length),
  }));

function boxesOf(geometry: Geometry): Float64Array {
  const { types, x, y } = geometry;
  const boxes = runsOf(types.length, runLengthOf(types.length, x.length)).flatMap(({ from, to }) => {
    const [start, end] = [vertexStart(geometry, from), vertexStart(geometry, to)];
    return boundingBox(x.subarray(start, end), y.subarray(start, end)) ?? [NaN, NaN, NaN, NaN];
  });
  return Float64Array.from(boxes);
}

type StoredShapes = NonNullable<LayerIndex["geometry"]>;

/** The three kinds of offset are one array in a layer of points, and stay one. */
function storeShapes(geometry: Geometry, store: (array: StoredArray) => ArrayReference): StoredShapes {
  const stored = new Map([...new Set(Object.values(geometry))].map((array) => [array, array && store(array)]));
  return Object.fromEntries(Object.entries(geometry).map(([name, array]) => [name, stored.get(array)])) as StoredShapes;
}

function readAllShapes(source: FileSource, stored: StoredShapes): Geometry {
  const read = new Map<string, StoredArray>();
  function arrayAt(array: ArrayReference): StoredArray {
    const key = JSON.stringify(array);
    return read.get(key) ?? (read.set(key, readArray(source, array)).get(key) as StoredArray);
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
        qualified: column.qualified,
        standsAlone: column.standsAlone,
        // A part of the rows, or a selection, may have none of the negative values.
        signed: (column.qualified && isSigned(column, placedNumbers(column))) || undefined,
        arrays: isNumeric(column)
          ? [store(column.read())]
          : TextCells.of(column.read())
              .blocks()
              .map((block) => {
                const array = store(encoder.encode(block));
                return array.length < BLOCK_LENGTH ? array : { ...array, cells: block.split("\0").length };
              }),
      })),
      ...(hasGeometry(layer) && { arePoints: isPlainPoints(layer.geometry), boxes: store(boxesOf(layer.geometry)) }),
    }),
    { hasDigest: false },
  );
}

/** A stored layer, of which any run of rows can be read without the rest. */
export interface LayerFile {
  count: number;
  isPointCloud: boolean;
  rows(from: number, to: number): Layer;
  columns(from: number, to: number): Column[];
  /** A table has none. Flat shapes are read without their heights. */
  shapes?(from: number, to: number, isFlat?: boolean): Geometry;
  /** If every row is known to be one point: their x and y as they are stored, which is quickest to search. */
  places?(from: number, to: number): Record<"x" | "y", Int32Array | Float64Array> & CloudScale;
  /** So many rows are quick to read, however large their shapes. */
  runLength: number;
  /** All rows in runs, each with the box around its shapes if that is known. */
  runs(): { from: number; to: number; box: Box | null }[];
  /** For a point cloud, rows that can be chosen among before their coordinates are decoded. */
  packedRows?(from: number, to: number): CloudPart;
  /** For a point cloud, a few of its points that have the extent of all. */
  edges?(): [x: number, y: number][];
}

const cellsIn = (source: FileSource, block: Block) =>
  Buffer.from(readSlice<Uint8Array>(source, block).buffer).toString().split("\0");

function readText(source: FileSource, blocks: Block[], from: number, to: number): (string | null)[] {
  const wanted: [Block, number][] = [];
  for (let at = 0, start = 0; at < blocks.length && start < to; at++) {
    const block = blocks[at];
    // A short block is full unless it is the last, so it can be passed over unread.
    const cells = block.cells ?? (block.length < BLOCK_LENGTH ? BLOCK_CELLS : cellsIn(source, block).length);
    if (start + cells > from) wanted.push([block, start]);
    start += cells;
  }
  const parts = readEach(wanted, ([block, start]) =>
    cellsIn(source, block).slice(Math.max(0, from - start), to - start),
  );
  return ([] as string[]).concat(...parts).map((cell) => cell || null);
}

function readShapes(source: FileSource, stored: StoredShapes, arePoints: boolean, from: number, to: number): Geometry {
  let [start, end] = [from, to];
  const axes = () =>
    readEach([stored.x, stored.y, stored.z], (array) => array && readSlice(source, array, start, end)) as [
      Float64Array,
      Float64Array,
      Geometry["z"],
    ];
  if (arePoints) return pointGeometry(...axes());
  const [firstPart, firstPath, firstVertex] = [stored.firstPart, stored.firstPath, stored.firstVertex].map((array) => {
    const offsets = readSlice<Uint32Array>(source, array, start, end + 1);
    [start, end] = [offsets[0], offsets[offsets.length - 1]];
    for (let i = 0; i < offsets.length; i++) offsets[i] -= start;
    return offsets;
  });
  const [x, y, z] = axes();
  return { types: readSlice(source, stored.types, from, to), firstPart, firstPath, firstVertex, x, y, z };
}

/** A `correctedCrs` stands in for the system that was stored. */
export function layerFile(source: FileSource, correctedCrs?: Crs | null): LayerFile {
  const index = readIndex(source) as LayerIndex | CloudIndex;
  if (correctedCrs) index.crs = correctedCrs;
  const { count } = index;
  if (index.format === "cloud")
    return { count, isPointCloud: true, runLength: runLengthOf(count), ...cloudReader(source, index) };
  const { crs, geometry, arePoints = false, boxes } = index;
  const runLength = runLengthOf(count, geometry?.x.length);
  const columns = (from: number, to: number, isWhole = false) =>
    index.columns.map(({ arrays, ...field }) => {
      const numbers = () => (isWhole ? readArray(source, arrays[0]) : readSlice(source, arrays[0], from, to));
      return {
        ...field,
        read: isNumericType(field.type) ? numbers : () => readText(source, arrays, from, to),
      } as Column;
    });
  const shapes: LayerFile["shapes"] =
    geometry &&
    ((from, to, isFlat) => readShapes(source, isFlat ? { ...geometry, z: null } : geometry, arePoints, from, to));
  function rows(from: number, to: number): Layer {
    // A whole layer is a job's input, which its threads share.
    const isWhole = to - from === count;
    const read = isWhole ? geometry && readAllShapes(source, geometry) : shapes?.(from, to);
    return { count: to - from, columns: columns(from, to, isWhole), ...(crs && { crs, geometry: read }) };
  }
  function runs() {
    const edges = boxes && readSlice<Float64Array>(source, boxes);
    return runsOf(count, runLength).map((run, k) => ({
      ...run,
      box: edges ? ([...edges.subarray(4 * k, 4 * k + 4)] as Box) : null,
    }));
  }
  function places(from: number, to: number) {
    const [x, y] = readEach(["x", "y"] as const, (axis) =>
      readSlice<Float64Array>(source, (geometry as StoredShapes)[axis], from, to),
    );
    return { x, y, shifts: [0, 0], divisors: [1, 1] };
  }
  return { count, isPointCloud: false, runLength, rows, columns, shapes, runs, places: arePoints ? places : undefined };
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
