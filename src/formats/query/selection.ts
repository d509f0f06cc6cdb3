// Which of a layer's rows a query wants. PostGIS answers it once it has the rows, and the stored columns until then.

import type { Shape } from "../../core/geometry.js";
import { parseWkt } from "../text/wkt.js";
import type { Condition } from "./cql2.js";

export interface Selection {
  condition?: Condition;
  /** Shapes as WKT in the layer's own system. A row must intersect one of them. */
  regions?: string[];
  /** Without it, rows come in the order of their fids. */
  order?: { field: string; isDescending: boolean; markers?: number[] }[];
  offset?: number;
  limit?: number;
}

/** How many rows match, and the fids of those within the offset and limit, in order. */
export interface Selected {
  matched: number;
  fids: Int32Array;
}

/** A page of features is built in memory, so it ends early rather than grow past this size. */
export const MAX_PAGE_BYTES = 16 * 2 ** 20;

/** The matches that are wanted, counted from 0, in a layer of `count` rows. */
export const pageWithin = (count: number, { offset = 0, limit = count }: Selection) => ({
  from: Math.min(offset, count),
  to: Math.min(offset + limit, count),
});

export const regionShapes = (regions: string[]): Shape[] => regions.flatMap((wkt) => parseWkt(wkt) ?? []);
