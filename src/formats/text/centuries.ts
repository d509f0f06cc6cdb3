import type { TextCells } from "./cells.js";
import { type DateOrder, LAST_SHORT_YEAR, parseDate } from "./dates.js";

/** Plans and forecasts with two-digit years are taken to look no further ahead than this. */
const YEARS_AHEAD = 10;

/**
 * Gives the last year of the century that a field's two-digit years lie in. Those that POSIX puts in the future are a
 * century earlier if that brings the field's years closer together. If nothing tells, it gives a cell that is in doubt.
 */
export function settleCentury(
  cells: TextCells,
  order: DateOrder,
  thisYear = new Date().getUTCFullYear(),
): { lastYear: number } | { doubt: { cell: string; index: number } } {
  const yearOf = (cell: string, lastYear: number) => Number(parseDate(cell, order, lastYear)?.slice(0, 4));
  const firstAfter = (limit: number) =>
    cells.find((cell) => {
      const year = yearOf(cell, LAST_SHORT_YEAR);
      return year > limit && year !== yearOf(cell, thisYear);
    });
  if (!firstAfter(thisYear)) return { lastYear: LAST_SHORT_YEAR };
  const [ahead, behind] = [LAST_SHORT_YEAR, thisYear].map((lastYear) => {
    const years = [...new Set(cells.map((cell) => yearOf(cell, lastYear)))].filter(Number.isFinite);
    return Math.max(...years) - Math.min(...years);
  });
  if (behind < ahead) return { lastYear: thisYear };
  const doubt = behind === ahead && firstAfter(thisYear + YEARS_AHEAD);
  return doubt ? { doubt } : { lastYear: LAST_SHORT_YEAR };
}
