// The index that a layer's tiles are cut from: its pieces with their attributes, in pages. A page serves some zooms of one
// place, and its bytes lie together, so a tile reads a few ranges of the file and nothing else.
import type { Box } from "../../core/box.js";
import type { ShapeFamily } from "../../core/geometry.js";
import { GrowingArray } from "../../core/growing-array.js";
import { type FileSource, readEach } from "../../core/partial-file.js";
import { TURNS } from "../../engine/tiles/web-mercator.js";
import { type ArrayReference, ContainerWriter, readIndex, readSlice } from "../stored/container.js";
import type { Value } from "./mvt.js";

export const FAMILIES: ShapeFamily[] = ["polygon", "line", "point"];

export interface IndexSummary {
  /** In longitude and latitude. It is null if no feature has a place. */
  bounds: Box | null;
  /** The deepest zoom at which some pieces are stood in for, or -1. */
  lastThinned: number;
  /** The most cells of a thinned tile. */
  most: number;
}

interface Index extends IndexSummary {
  isText: boolean[];
  /** For each page: its family, its first and last zoom, its box, and the offset and length of its numbers and its text. */
  pages: ArrayReference;
}
const PAGE_ENTRIES = 11;

export interface Piece {
  id: number;
  /** How many features it stands for. */
  count: number;
  /** Lower ranks are drawn on top, and are the last to be left out. */
  rank: number;
  box: Box;
  /** Each is the x, y and rank of its vertices. A point has none. */
  paths: Float64Array[];
  values: Value[];
}

export interface FoundPiece extends Omit<Piece, "box"> {
  /** A point's place. */
  x: number;
  y: number;
  family: ShapeFamily;
  /** The turns by which it meets the tile. */
  turns: number[];
}

/** A page ends once it has this many numbers. Smaller pages fit a tile more closely, and take more reads. */
const PAGE_NUMBERS = 8192;

export class IndexWriter {
  private readonly container: ContainerWriter;
  private readonly pages = new GrowingArray(Float64Array);
  private readonly numbers = new GrowingArray(Float64Array);
  private texts: Value[] = [];
  private box: Box = [Infinity, Infinity, -Infinity, -Infinity];
  private section = [0, 0, 0];

  constructor(
    path: string,
    private readonly columns: (Float64Array | Value[])[],
  ) {
    this.container = new ContainerWriter(path);
  }

  /** The pieces that follow are of this family, and are shown at these zooms. */
  begin(family: ShapeFamily, firstZoom: number, lastZoom: number): void {
    this.endPage();
    this.section = [FAMILIES.indexOf(family), firstZoom, lastZoom];
  }

  /** `row` is that of its attributes. */
  add(row: number, { id, count, rank, box, paths }: Omit<Piece, "values" | "paths"> & { paths: number[][] }): void {
    const { numbers } = this;
    numbers.push(id).push(count).push(rank).push(box[0]).push(box[1]);
    if (FAMILIES[this.section[0]] !== "point") numbers.push(box[2]).push(box[3]).push(paths.length);
    for (const path of paths) {
      numbers.push(path.length);
      for (let at = 0; at < path.length; at++) numbers.push(path[at]);
    }
    for (const column of this.columns)
      if (Array.isArray(column)) this.texts.push(column[row]);
      else numbers.push(column[row]);
    for (let side = 0; side < 2; side++) {
      this.box[side] = Math.min(this.box[side], box[side]);
      this.box[side + 2] = Math.max(this.box[side + 2], box[side + 2]);
    }
    if (numbers.length + this.texts.length >= PAGE_NUMBERS) this.endPage();
  }

  finish(summary: IndexSummary): void {
    this.endPage();
    const pages = this.container.store(this.pages.finish());
    this.container.finish({ ...summary, isText: this.columns.map(Array.isArray), pages } satisfies Index);
  }

  private endPage(): void {
    if (this.numbers.length === 0) return;
    const arrays = [this.numbers.finish(), Buffer.from(JSON.stringify(this.texts))];
    const places = arrays.map((array) => this.container.store(array)).flatMap(({ offset, length }) => [offset, length]);
    for (const entry of [...this.section, ...this.box, ...places]) this.pages.push(entry);
    this.numbers.length = 0;
    this.texts = [];
    this.box = [Infinity, Infinity, -Infinity, -Infinity];
  }
}

export function readSummary(file: FileSource): IndexSummary {
  const { bounds, lastThinned, most } = readIndex(file) as Index;
  return { bounds, lastThinned, most };
}

const NO_TURNS: number[] = [];

/** The pieces that a zoom shows within a box on the square of web maps. */
export function piecesIn(file: FileSource, zoom: number, [left, top, right, bottom]: Box): FoundPiece[] {
  const { isText, pages } = readIndex(file) as Index;
  const table = readSlice<Float64Array>(file, pages);
  const turnsMeeting = (turns: number[], west: number, north: number, east: number, south: number) =>
    north > bottom || south < top ? NO_TURNS : turns.filter((turn) => west + turn <= right && east + turn >= left);
  const near: { page: number[]; turns: number[] }[] = [];
  for (let at = 0; at < table.length; at += PAGE_ENTRIES) {
    if (zoom < table[at + 1] || zoom > table[at + 2]) continue;
    const turns = turnsMeeting(TURNS, table[at + 3], table[at + 4], table[at + 5], table[at + 6]);
    if (turns.length > 0) near.push({ page: [...table.subarray(at, at + PAGE_ENTRIES)], turns });
  }
  const textsEach = isText.filter(Boolean).length;
  const found: FoundPiece[] = [];
  readEach(near, ({ page, turns: ofPage }) => {
    const family = FAMILIES[page[0]];
    const references: ArrayReference[] = [
      { $array: "Float64Array", offset: page[7], length: page[8] },
      { $array: "Uint8Array", offset: page[9], length: page[10] },
    ];
    const [numbers, bytes] = readEach(references.slice(0, textsEach > 0 ? 2 : 1), (array) => readSlice(file, array));
    const isWithin = page[3] >= left && page[4] >= top && page[5] <= right && page[6] <= bottom && ofPage.length === 1;
    let texts: Value[] | undefined;
    for (let at = 0, text = 0; at < numbers.length; at += isText.length - textsEach, text += textsEach) {
      const start = at;
      const far = family === "point" ? at + 3 : at + 5;
      const turns = isWithin
        ? ofPage
        : turnsMeeting(ofPage, numbers[at + 3], numbers[at + 4], numbers[far], numbers[far + 1]);
      const paths: Float64Array[] = [];
      at = far + 2;
      for (let path = family === "point" ? 0 : numbers[at++]; path > 0; path--, at += 1 + numbers[at])
        if (turns.length > 0) paths.push((numbers as Float64Array).subarray(at + 1, at + 1 + numbers[at]));
      if (turns.length === 0) continue;
      texts ??= bytes ? (JSON.parse(Buffer.from(bytes.buffer).toString()) as Value[]) : [];
      const values = new Array<Value>(isText.length);
      for (let field = 0, number = at, word = text; field < isText.length; field++)
        values[field] = isText[field] ? texts[word++] : numbers[number++];
      found.push({
        id: numbers[start],
        count: numbers[start + 1],
        rank: numbers[start + 2],
        family,
        x: numbers[start + 3],
        y: numbers[start + 4],
        turns,
        paths,
        values,
      });
    }
  });
  return found;
}
