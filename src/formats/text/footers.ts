// Tells the rows under a table, such as totals, legends and credits, from its data.

import { isValue, type Layout } from "./layout.js";
import { isMissingNumber } from "./numbers.js";

const isTotal = (cell: string): boolean => /^((grand |sub)?totals?|sum|summe|gesamt|average)\s*:?$/i.test(cell);
/** These also name records, as Max does. */
const isStatistic = (cell: string): boolean =>
  /^(mean|avg|median|min(imum)?|max(imum)?|count|sd|st(andar)?d\.? ?(dev(iation)?\.?)?|mittelwert|moyenne)\s*:?$/i.test(
    cell,
  );
const isCredit = (cell: string): boolean =>
  /^(©|\(c\) |copyright |((data )?sources?|notes?|legend|credits?|quelle|fuente|bron) ?:)/i.test(cell);

/** Whether a row that has this in one of its first two cells needs judging, however ordinary it looks. */
export const mayStartFooter = (cell: string): boolean => isTotal(cell) || isStatistic(cell) || isCredit(cell);

const filled = (cells: string[]): number => cells.filter(Boolean).length;

export interface RowAbove {
  /** The cells of the last row of data. */
  cells: string[];
  /** Whether that is the row just above. */
  isAdjacent: boolean;
  /** Whether a blank row has come since, in a table that has none between its other rows. */
  isSetOff: boolean;
}

/** Where a name without values would look the same, a note must have a colon or several words. */
function isLoneNote(cells: string[], { names }: Layout, above: RowAbove): boolean {
  const note = cells[0].slice(0, 100);
  const mayBeName = cells.length >= names.length && above.isAdjacent && /^\p{L}/u.test(above.cells[0] ?? "");
  return mayBeName ? /:|(\S+ +){3}/.test(note) || isTotal(note) : /\p{L}.*[ :]|^(\p{L}+|\W+)$/u.test(note);
}

/** Whether a row of several cells is a legend, or a sentence that its commas have split. */
function isProse(cells: string[], { names, valueColumns }: Layout, { isSetOff }: RowAbove): boolean {
  const isRagged = cells.length !== names.length;
  const first = cells[0].slice(0, 100);
  if (!isSetOff && !isRagged) return isCredit(first);
  const own = valueColumns.map((column) => cells[column] ?? "");
  const values = own.filter(isValue).length;
  if (isCredit(first)) return true;
  if (2 * values > own.length && cells.length <= names.length) return false;
  const hasWords = own.some((cell) => /\p{L}{3}/u.test(cell) && !isValue(cell) && !isMissingNumber(cell));
  if (isSetOff && values === 0 && hasWords) return true;
  const isPhrase = /\p{L}.*[ :]/u.test(first) && !isValue(first);
  return isPhrase && 2 * values <= own.length && (valueColumns.includes(0) || (isSetOff && isRagged));
}

/** Whether a row could be a footer. `last` is its last filled cell. It is data after all if data follows. */
export function mayBeFooter(cells: string[], last: number, layout: Layout, above: RowAbove): boolean {
  if (last === 0) return isLoneNote(cells, layout, above);
  if (isTotal(cells[0]) || isTotal(cells[1])) return true;
  if (above.cells.length === 0) return false;
  if (isStatistic(cells[0]))
    return above.isSetOff || layout.valueColumns.includes(0) || filled(cells) < filled(above.cells) - 1;
  return isProse(cells, layout, above);
}
