import { hasFewDigits } from "../core/digits.js";
import { type Column, isNumeric, type Table } from "../core/layer.js";
import type { ReportTable } from "../core/report.js";
import { formatNumber, shortened } from "./style.js";

/** This is about a page. The whole table is an output of its own. */
export const MAX_ROWS = 40;
/** More columns than this do not fit across a page of the PDF. */
const MAX_COLUMNS = 12;

interface Layout {
  /** These columns name their rows, as years and codes do, so their numbers are neither rounded nor grouped. */
  keys?: Column[];
  most?: number;
}

/** Gives the first rows and columns of a table as text. The title says if any were left out. */
export function tableOfLayer(
  title: string,
  { count, columns }: Table,
  { keys = [], most = MAX_ROWS }: Layout,
): ReportTable {
  const shown = columns.slice(0, MAX_COLUMNS);
  const cells = shown.map((column) => {
    const isCoordinate = /^([XYZ]Coord|(Center|Ave)[XYZ])$/.test(column.name);
    function number(value: number): string {
      if (Number.isNaN(value)) return "–";
      if (keys.includes(column)) return String(value);
      if (isCoordinate) return String(hasFewDigits(value) ? value : Number(value.toPrecision(8)));
      const isInFull = hasFewDigits(value) && Math.abs(value) >= 1e-4 && Math.abs(value) < 1e15;
      return isInFull ? value.toLocaleString("en-US", { maximumSignificantDigits: 13 }) : formatNumber(value);
    }
    return isNumeric(column)
      ? Array.from(column.read().subarray(0, most), number)
      : column
          .read()
          .slice(0, most)
          .map((cell) => shortened(cell ?? "–", 60));
  });
  const cuts = [
    count > most && `the first ${most} of ${formatNumber(count)}`,
    columns.length > MAX_COLUMNS && `the first ${MAX_COLUMNS} of ${formatNumber(columns.length)} columns`,
  ].filter(Boolean);
  return {
    title: cuts.length > 0 ? `${title} (${cuts.join(", and ")})` : title,
    header: shown.map(({ name }) => shortened(name)),
    rows: Array.from({ length: Math.min(count, most) }, (_, row) => cells.map((column) => column[row])),
  };
}
