import quickselect from "quickselect";
import type { Value } from "./evaluate.js";

export interface SortKey {
  values: Value[];
  isDescending: boolean;
}

/**
 * The rows that take the places `from` up to `to` when all are sorted. Only these are put in order, so a page takes
 * time in proportion to the rows. Missing values come last in either direction, and ties keep their order.
 */
export function rankedRows(keys: SortKey[], { from, to }: { from: number; to: number }): number[] {
  function compare(a: number, b: number): number {
    for (const { values, isDescending } of keys) {
      const first = values[a];
      const second = values[b];
      if (first !== second) return first === null ? 1 : second === null ? -1 : first < second === isDescending ? 1 : -1;
    }
    return a - b;
  }
  if (from >= to) return [];
  const rows = keys[0].values.map((_, row) => row);
  quickselect(rows, to - 1, 0, rows.length - 1, compare);
  quickselect(rows, from, 0, to - 1, compare);
  return rows.slice(from, to).sort(compare);
}
