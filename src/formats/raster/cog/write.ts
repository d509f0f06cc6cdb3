// Writes bare cells as a Cloud Optimized GeoTIFF. Its tiles are deflated by Node's own zlib, on several threads, which
// is some five times quicker than GDAL is as WebAssembly.

import { closeSync, openSync, readSync, writeFileSync, writeSync } from "node:fs";
import { promisify } from "node:util";
import { constants, deflate } from "node:zlib";
import { sum } from "../../../engine/math/statistics.js";
import { bytesOf } from "../../files.js";
import { predictFloats } from "../float-predictor.js";
import { type BandRanges, BandTallies } from "../ranges.js";
import { headerOf, type Level } from "./header.js";
import { type RawCells, tagsFor } from "./tags.js";

const deflated = promisify(deflate);
/**
 * After the predictor, runs of one byte are nearly all that repeats, so no other match is looked for. The most memory gives
 * the longest blocks, and so the fewest tables of codes to build.
 */
const PACKING = { strategy: constants.Z_RLE, memLevel: constants.Z_MAX_MEMLEVEL };
/** So many tiles are deflated at once, which is the size of Node's own pool of threads. */
const TILES_AT_ONCE = 4;
/** Beyond so many bytes of tiles, before packing, offsets might not fit in 32 bits. */
const MAX_CLASSIC_BYTES = 4e9;

type Words = Uint16Array | Uint32Array;

/** Fills bytes from a place among the bare cells. */
export type ReadCells = (into: Uint8Array, position: number) => void;

/** Reads rows of a level with each cell's bands together. An overview's cell is the one under its centre. */
function rowReader(read: ReadCells, { grid, names, cellBytes, isInterleaved }: RawCells, level: Level) {
  const Type = cellBytes === 2 ? Uint16Array : Uint32Array;
  const [planes, wordsEach] = isInterleaved
    ? [1, (names.length * cellBytes) / Type.BYTES_PER_ELEMENT]
    : [names.length, cellBytes / Type.BYTES_PER_ELEMENT];
  const line = new Type(grid.columns * wordsEach);
  const under = (index: number, whole: number, own: number) => Math.floor(((index + 0.5) * whole) / own);
  const sources = Int32Array.from(
    { length: level.columns },
    (_, column) => wordsEach * under(column, grid.columns, level.columns),
  );
  return (row: number, bytes: Uint8Array): void => {
    const out: Words = new Type(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length / Type.BYTES_PER_ELEMENT);
    const isDirect = planes === 1 && level.columns === grid.columns;
    for (let plane = 0; plane < planes; plane++) {
      read(
        isDirect ? bytes.subarray(0, line.byteLength) : bytesOf(line),
        (plane * grid.rows + under(row, grid.rows, level.rows)) * line.byteLength,
      );
      for (let column = 0; !isDirect && column < level.columns; column++)
        for (let word = 0; word < wordsEach; word++)
          out[(column * planes + plane) * wordsEach + word] = line[sources[column] + word];
    }
  };
}

/** TIFF's predictor 2: each integer less that of the cell before it. */
function predictIntegers(line: Uint8Array, bands: number, out: Uint8Array): void {
  const [values, differences] = [line, out].map(
    (bytes) => new Uint16Array(bytes.buffer, bytes.byteOffset, bytes.length / 2),
  );
  for (let at = 0; at < values.length; at++)
    differences[at] = at < bands ? values[at] : values[at] - values[at - bands];
}

/** A level's tiles, row by row, ready to be deflated. Those at the edges are filled up with zeros. `spare` are tiles that are done with. */
function* tilesOf(
  read: ReadCells,
  cells: RawCells,
  level: Level,
  side: number,
  spare: Uint8Array[],
): Generator<Uint8Array> {
  const { names, cellBytes } = cells;
  const readRow = rowReader(read, cells, level);
  const tileLine = side * names.length * cellBytes;
  const stripLine = Math.ceil(level.columns / side) * tileLine;
  const strip = new Uint8Array(Math.min(side, level.rows) * stripLine);
  const words = new Int32Array(strip.buffer);
  const floatRow = { count: side * names.length, bands: names.length, wordsEach: cellBytes >> 2 };
  for (let top = 0; top < level.rows; top += side) {
    const rows = Math.min(side, level.rows - top);
    for (let row = 0; row < rows; row++) readRow(top + row, strip.subarray(row * stripLine, (row + 1) * stripLine));
    for (let left = 0; left < stripLine; left += tileLine) {
      const tile = spare.pop()?.fill(0, rows * tileLine) ?? new Uint8Array(side * tileLine);
      for (let row = 0; row < rows; row++) {
        const [from, to] = [row * stripLine + left, row * tileLine];
        if (cellBytes === 2)
          predictIntegers(strip.subarray(from, from + tileLine), names.length, tile.subarray(to, to + tileLine));
        else predictFloats(words, from / 4, floatRow, tile, to);
      }
      yield tile;
    }
  }
}

/** The image, and overviews of half the size until one fits in a tile. */
function levelsOf({ columns, rows }: Pick<Level, "columns" | "rows">, side: number, planes: number): Level[] {
  const zeros = () => new Array(planes * Math.ceil(columns / side) * Math.ceil(rows / side)).fill(0);
  const half = { columns: Math.max(1, columns >> 1), rows: Math.max(1, rows >> 1) };
  return [
    { columns, rows, offsets: zeros(), lengths: zeros() },
    ...(Math.max(columns, rows) > side ? levelsOf(half, side, planes) : []),
  ];
}

/** A map's tile is cut from up to four of the file's, so larger ones would mostly be unpacked in vain. */
const LONGEST_SIDE = 256;

/**
 * A map is read a band at a time, so each band has tiles of its own. A spectrum is read a cell at a time, so its tiles
 * hold all bands, and must then be small.
 */
function tilingOf({ grid, names, axes, isInterleaved }: RawCells): { planes: number; side: number } {
  if (isInterleaved || axes?.wavelength)
    return { planes: 1, side: [128, 32].find((size) => size * size * names.length <= 2 ** 22) ?? 16 };
  // Tiles that divide the longer side evenly need the least filling up, which would add up over many bands.
  const longest = Math.max(grid.columns, grid.rows);
  const even = 16 * Math.ceil(longest / Math.ceil(longest / LONGEST_SIDE) / 16);
  return { planes: names.length, side: names.length > 1 ? even : LONGEST_SIDE };
}

/** Gives the range of the colours too, if the cells are floating-point numbers that come band after band. */
export async function writeCog(
  read: ReadCells,
  path: string,
  cells: RawCells,
  mostClassicBytes = MAX_CLASSIC_BYTES,
): Promise<BandRanges | undefined> {
  const { grid, names, axes, cellBytes, isInterleaved } = cells;
  const { planes, side } = tilingOf(cells);
  const levels = levelsOf(grid, side, planes);
  const ofPlane = planes > 1 ? { ...cells, names: names.slice(0, 1) } : cells;
  const tileBytes = side * side * ofPlane.names.length * cellBytes;
  const isBig = sum(levels.map(({ offsets }) => offsets.length)) * tileBytes > mostClassicBytes;
  const tags = await tagsFor(cells, planes > 1);
  const bandBytes = grid.columns * grid.rows * cellBytes;
  const tallies = isInterleaved || cellBytes === 2 ? undefined : new BandTallies(names.length, axes);
  const Floats = cellBytes === 4 ? Float32Array : Float64Array;
  const readAndTally: ReadCells = (into, position) => {
    read(into, position);
    tallies?.add(
      Math.floor(position / bandBytes),
      new Floats(into.buffer as ArrayBuffer, into.byteOffset, grid.columns),
    );
  };
  function* tilesIn(level: Level, spare: Uint8Array[]) {
    const readRow = level === levels[0] ? readAndTally : read;
    for (let plane = 0; plane < planes; plane++)
      yield* tilesOf((into, position) => readRow(into, plane * bandBytes + position), ofPlane, level, side, spare);
  }
  const target = openSync(path, "w");
  try {
    let end = 0;
    const append = (bytes: Uint8Array) => {
      writeFileSync(target, bytes);
      end += bytes.length;
    };
    const pending: (() => Promise<void>)[] = [];
    const spare: Uint8Array[] = [];
    append(headerOf(tags, levels, side, isBig));
    for (const level of levels.toReversed()) {
      let count = 0;
      for (const tile of tilesIn(level, spare)) {
        const [index, packing] = [count++, deflated(tile, { ...PACKING, chunkSize: tile.length })];
        pending.push(async () => {
          const packed = await packing;
          spare.push(tile);
          level.offsets[index] = end + 4;
          level.lengths[index] = packed.length;
          for (const part of [bytesOf(Uint32Array.of(packed.length)), packed, packed.subarray(-4)]) append(part);
        });
        if (pending.length > TILES_AT_ONCE) await pending.shift()?.();
      }
    }
    for (const finish of pending) await finish();
    const header = headerOf(tags, levels, side, isBig);
    writeSync(target, header, 0, header.length, 0);
    return tallies?.ranges;
  } finally {
    closeSync(target);
  }
}

export async function convertRawCells(
  raw: string,
  path: string,
  cells: RawCells,
  mostClassicBytes?: number,
): Promise<BandRanges | undefined> {
  const source = openSync(raw, "r");
  const read: ReadCells = (into, position) => readSync(source, into, 0, into.length, position);
  return writeCog(read, path, cells, mostClassicBytes).finally(() => closeSync(source));
}
