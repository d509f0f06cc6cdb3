// Which of a layer's rows a query wants.

import type { Condition } from "./cql2.js";

export interface Selection {
  condition?: Condition;
  /** Shapes as WKT in the layer's own system. A row must intersect one of them. */
  regions?: string[];
  /** Without it, rows come in the order of their fids. */
  order?: { field: string; isDescending: boolean; markers?: number[]; qualified?: boolean }[];
  offset?: number;
  limit?: number;
}

/** How many rows match, and the fids of those within the offset and limit, in order. */
export interface Selected {
  matched: number;
  fids: Int32Array;
}

/** The matches that are wanted, counted from 0, in a layer of `count` rows. */
export const pageWithin = (count: number, { offset = 0, limit = count }: Selection) => ({
  from: Math.min(offset, count),
  to: Math.min(offset + limit, count),
});
