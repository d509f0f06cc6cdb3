// Tells the rows under a table, such as totals, legends and credits, from its data.

import { isValue, isValueOrResult, type Layout } from "./layout.js";
import { isMissingNumber } from "./numbers.js";

const isTotal = (cell: string): boolean =>
  /^((grand )?totals?( \(all\b.*\))?|sum|summe|gesamt|average)\s*:?$/i.test(cell);
/** "Total" may name a fraction or a class, but a row that starts with this is no record. */
export const isSubtotal = (cell: string): boolean => /^(sub[- ]?totals?|zwischensumme|sous-total)\s*:?$/i.test(cell);
/** Spreadsheets label a group's sum as in "North Total", and then end with "Grand Total". */
export const isGroupTotal = (cell: string): boolean => cell.endsWith(" Total");
const isMean = (cell: string): boolean => /^(mean|avg|median|mittelwert|moyenne)\s*:?$/i.test(cell);
/** Some of these also name records, as Max and SD do. */
const isStatistic = (cell: string): boolean =>
  isMean(cell) || /^(min(imum)?|max(imum)?|count|n|sd|st(andar)?d\.? ?(dev(iation)?\.?)?)\s*:?$/i.test(cell);
const isCredit = (cell: string): boolean =>
  /^(©|\(c\) |copyright |((data )?sources?|notes?|legend|credits?|quelle|fuente|bron) ?:)/i.test(cell);

/** Whether a row that has this in one of its first two cells needs judging, however ordinary it looks. */
export const mayStartFooter = (cell: string): boolean =>
  isTotal(cell) || isSubtotal(cell) || isGroupTotal(cell) || isMean(cell) || isCredit(cell);

export interface RowAbove {
  /** The cells of the last row of data. */
  cells: string[];
  /** Whether that is the row just above. */
  isAdjacent: boolean;
  /** Whether a blank row has come since, in a table that has none between its other rows. */
  isSetOff: boolean;
  /** Whether a possible footer has come since. */
  hasFooter: boolean;
}

/** Where a name without values would look the same, a note must have a colon or several words. */
function isLoneNote(cells: string[], { names }: Layout, above: RowAbove): boolean {
  const note = cells[0].slice(0, 100);
  const mayBeName = cells.length >= names.length && above.isAdjacent && /^\p{L}/u.test(above.cells[0] ?? "");
  return mayBeName ? /:|(\S+ +){3}/.test(note) || isTotal(note) : /\p{L}.*[ :]|^(\p{L}+|\W+)$/u.test(note);
}

/** Whether a row has words, and no values, where the table has values. */
export function hasWordsForValues(cells: string[], { valueColumns }: Layout): boolean {
  const own = valueColumns.map((column) => cells[column] ?? "");
  return !own.some(isValueOrResult) && own.some((cell) => /\p{L}{3}/u.test(cell) && !isMissingNumber(cell));
}

/** Whether a row of several cells is a legend, or a sentence that its commas have split. */
function isProse(cells: string[], layout: Layout, { isSetOff }: RowAbove): boolean {
  const { names, valueColumns } = layout;
  const isRagged = cells.length !== names.length;
  const first = cells[0].slice(0, 100);
  if (!isSetOff && !isRagged) return isCredit(first);
  const own = valueColumns.map((column) => cells[column] ?? "");
  const values = own.filter(isValueOrResult).length;
  if (isCredit(first)) return true;
  if (2 * values > own.length && cells.length <= names.length) return false;
  if (isSetOff && hasWordsForValues(cells, layout)) return true;
  const isPhrase = /\p{L}.*[ :]/u.test(first) && !isValue(first);
  return isPhrase && 2 * values <= own.length && (valueColumns.includes(0) || (isSetOff && isRagged));
}

/** Whether a row could be a footer. `last` is its last filled cell. It is data after all if data follows. */
export function mayBeFooter(cells: string[], last: number, layout: Layout, above: RowAbove): boolean {
  if (last === 0) return isLoneNote(cells, layout, above);
  if (isTotal(cells[0]) || isTotal(cells[1])) return true;
  if (above.cells.length === 0) return false;
  if (isStatistic(cells[0])) {
    const isOwnTopic = isStatistic(above.cells[0]);
    return !isOwnTopic && (isMean(cells[0]) || above.hasFooter || above.isSetOff);
  }
  return isProse(cells, layout, above);
}
