// Sheets that hold several tables next to each other. One is picked by its columns, in a spreadsheet's letters.

import { Refusal } from "../../core/refusal.js";
import { listed } from "../../core/wording.js";
import type { TextCells } from "./cells.js";
import { isValue, type Layout } from "./layout.js";

/** The first and the last column, from 0. */
export type ColumnRange = [first: number, last: number];

const lettersOf = (column: number): string =>
  (column >= 26 ? lettersOf(Math.floor(column / 26) - 1) : "") + String.fromCharCode(65 + (column % 26));
const labelOf = (range: ColumnRange): string => range.map(lettersOf).join(":");

export const COLUMN_RANGE = /^[a-z]{1,3}:[a-z]{1,3}$/i;

export function parseColumnRange(text: string): ColumnRange {
  const ends = text
    .toUpperCase()
    .split(":")
    .map((letters) => [...letters].reduce((column, letter) => 26 * column + letter.charCodeAt(0) - 64, 0) - 1);
  return [Math.min(...ends), Math.max(...ends)];
}

/** The runs of columns that empty ones part. A single column is a remark on the table beside it, not a table. */
function blocksOf(names: string[], columns: TextCells[]): ColumnRange[] {
  const blocks: ColumnRange[] = [];
  for (const [column, name] of names.entries()) {
    if (name === "" && !columns[column].find(Boolean)) continue;
    const open = blocks.at(-1);
    if (open?.[1] === column - 1) open[1] = column;
    else blocks.push([column, column]);
  }
  return blocks.filter(([first, last]) => last > first);
}

/** The blocks of a header that is one run of names over and over, as in x, y, depth, x, y, depth. */
function repeatsOf(names: string[]): ColumnRange[] {
  const width = names.indexOf(names[0], 1);
  if (width < 2 || names.length % width !== 0 || !names.every((name, i) => name && name === names[i % width]))
    return [];
  return Array.from({ length: names.length / width }, (_, k) => [k * width, (k + 1) * width - 1]);
}

function lastFilledRow(columns: TextCells[]): number {
  let last = -1;
  for (const cells of columns)
    cells.every((cell, row) => {
      if (cell && row > last) last = row;
      return true;
    });
  return last;
}

/** An empty column may only be there for looks. This says what else shows the blocks to be tables of their own. */
function signOfTables(
  blocks: ColumnRange[],
  { names, headerRow, valueColumns }: Layout,
  columns: TextCells[],
): string | undefined {
  const headers = blocks.map(([first, last]) => names.slice(first, last + 1).filter(Boolean));
  // Where one table starts lower, its header is in the row of the other's data.
  function isData([first, last]: ColumnRange): boolean {
    const own = valueColumns.filter((column) => column >= first && column <= last);
    return headerRow > 0 && own.length > 0 && own.every((column) => isValue(names[column]));
  }
  const areNamed = blocks.map((block, k) => headers[k].length > 0 && !isData(block));
  if (areNamed.includes(true) && areNamed.includes(false)) return "their headers are in different rows";
  const shared = (header: string[], k: number) =>
    header.filter((name) => headers.slice(0, k).some((earlier) => earlier.includes(name)));
  if (headers.some((header, k) => shared(header, k).length > 0)) return "they repeat the names of fields";
  const ends = blocks.map(([first, last]) => lastFilledRow(columns.slice(first, last + 1))).filter((row) => row >= 0);
  return new Set(ends).size > 1 ? "they end in different rows" : undefined;
}

/** Refuses tables that lie side by side. If they may well be one, it gives a note that says how to part them. */
export function checkIsOneTable(layout: Layout, columns: TextCells[]): string | undefined {
  const { names } = layout;
  const parted = blocksOf(names, columns);
  const blocks = parted.length > 1 ? parted : repeatsOf(names);
  if (blocks.length < 2) return undefined;
  const sign = signOfTables(blocks, layout, columns);
  const choice = `upload with columns=${labelOf(blocks[0])}`;
  if (!sign)
    return `An empty column parts ${listed(blocks.map(labelOf))}, which were read as one table. To read one part alone, ${choice}.`;
  throw new Refusal(
    `There are ${blocks.length} tables side by side, in the columns ${listed(blocks.map(labelOf))}: ${sign}. ` +
      `To read the first, ${choice}. If they are one table, give columns=${labelOf([0, names.length - 1])}.`,
  );
}
