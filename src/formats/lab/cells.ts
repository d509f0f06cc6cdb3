// Tells a column of laboratory results from ordinary text, such as age classes or house numbers.

import type { TextColumn } from "../../core/layer.js";
import { cellOf } from "../../core/results.js";
import { TextCells } from "../text/cells.js";
import { wordsOf } from "../text/coordinate-names.js";
import { type Written, writtenResult } from "./spellings.js";

const LABEL =
  /^(house|home|building|street|addr(ess)?|apt|apartment|flat|room|seat|lot|plot|block|zone|rack|unit|id|code|no|nr|num|number|label|name|class|group|category|band|size|age|\w*(nummer|number))$/;

export interface SplitResults {
  /** Each cell's number, as it was written. */
  numbers: TextCells;
  /** Joins the numbers, once they are read, to the rest of their cells. */
  columnOf(values: Float64Array): TextColumn;
}

/**
 * Parts a column's numbers from their bounds, letters and units. It gives undefined if the column is not results, or
 * might not be, unless it `isAsked` for as numbers.
 */
export function splitResults(
  name: string,
  cells: TextCells,
  isMissing: (cell: string) => boolean,
  isAsked = false,
): SplitResults | undefined {
  const numbers = new TextCells();
  /** What is more than a number, by its cell's text, and the rows that have it. */
  const spellings = new Map<string, Written>();
  const rows = new Map<number, string>();
  let [hasMeasured, repeatsLimit] = [false, false];
  const areResults = cells.every((cell, row) => {
    const known = spellings.get(cell);
    const written = isMissing(cell) ? null : (known ?? writtenResult(cell));
    if (written === undefined) return false;
    numbers.push(written?.number ?? "");
    hasMeasured ||= written?.side === 0;
    if (written === null || written.number === cell) return true;
    repeatsLimit ||= known !== undefined && known.side < 0;
    spellings.set(cell, written);
    rows.set(row, cell);
    return true;
  });
  if (!areResults || rows.size === 0) return undefined;

  const all = [...spellings.values()];
  const labels = wordsOf(name).map((word) => LABEL.test(word));
  const hasFraction = () => numbers.find((number) => /[.,]/.test(number)) !== undefined;
  const looksLikeResults = () => {
    // Without a measurement, these are codes such as ND for North Dakota, or classes such as <18 and >=18.
    if (!hasMeasured && (all.every(({ number }) => !number) || new Set(all.map(({ side }) => side)).size > 1))
      return false;
    if (all.some(({ side, unit, isLettered }) => unit || (side !== 0 && !isLettered)))
      return !labels.at(-1) || hasFraction();
    return (
      all.some(({ side, flags }) => side < 0 || flags?.includes("J")) &&
      (hasFraction() || (repeatsLimit && !labels.includes(true)))
    );
  };
  if (!isAsked && !looksLikeResults()) return undefined;

  function columnOf(values: Float64Array): TextColumn {
    const cellAt = (value: number, row: number) => {
      const cell = rows.get(row);
      const written = cell === undefined ? undefined : spellings.get(cell);
      if (written?.number === "") return cell as string;
      return Number.isNaN(value) ? null : written ? cellOf({ ...written, value }) : String(value);
    };
    const joined = Array.from(values, cellAt);
    return { name, type: "text", qualified: true, read: () => joined };
  }
  return { numbers, columnOf };
}
