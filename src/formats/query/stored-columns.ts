// Queries on a stored layer's columns, a part at a time. They answer as PostGIS does.

import { shapeAt } from "../../core/geometry.js";
import { GrowingArray } from "../../core/growing-array.js";
import { type Column, type Features, hasGeometry, isNumeric } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { rankIn } from "../../engine/math/statistics.js";
import { IntersectionTest } from "../../engine/space/shapes/intersection.js";
import { propertiesWriter } from "../geojson/write.js";
import { shapeToGeoJson } from "../shapes.js";
import { layerFile, layerParts } from "../stored/layer-file.js";
import { millisecondsOf } from "../text/dates.js";
import { compileFilter, sortable } from "./evaluate.js";
import type { ItemRow } from "./items.js";
import { MAX_PAGE_BYTES, pageWithin, regionShapes, type Selected, type Selection } from "./selection.js";

/** JSON as jsonb prints it: with spaces, and with shorter keys first. */
function asJsonb(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(asJsonb).join(", ")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const members = Object.entries(value)
    .map(([key, member]) => ({ bytes: Buffer.from(key), text: `${JSON.stringify(key)}: ${asJsonb(member)}` }))
    .sort((a, b) => a.bytes.length - b.bytes.length || a.bytes.compare(b.bytes));
  return `{${members.map(({ text }) => text).join(", ")}}`;
}

function asFiltered(column: Column): Column {
  if (column.type !== "json") return column;
  const textOf = (value: unknown) => (value === null || typeof value === "string" ? value : asJsonb(value));
  return { ...column, read: () => column.read().map((cell) => textOf(JSON.parse(cell ?? "null"))) };
}

/** Each page sorts anew, in memory, which takes some seconds for this many rows. */
const MAX_SORTED = 5_000_000;

/** Missing values are null, and come last in either direction. */
type SortKey = number | string | null;

function sortKeys(column: Column, markers: number[] = []): SortKey[] {
  if (isNumeric(column))
    return Array.from(column.read(), (value) => (Number.isNaN(value) || markers.includes(value) ? null : value));
  return column
    .read()
    .map((cell) => (cell === null ? null : column.type.startsWith("date") ? millisecondsOf(cell) : sortable(cell)));
}

export function selectFromColumns({ file, selection }: { file: string; selection: Selection }): Selected {
  const stored = layerFile(file);
  const { order } = selection;
  const { from, to } = pageWithin(stored.count, order ? {} : selection);
  const keys = order?.map((): SortKey[] => []) ?? [];
  const regions = selection.regions && regionShapes(selection.regions).map((shape) => new IntersectionTest(shape));
  const fids = new GrowingArray(Int32Array);
  let matched = 0;
  for (const [part, first] of layerParts(stored)) {
    const passes =
      selection.condition &&
      compileFilter(selection.condition, { count: part.count, columns: part.columns.map(asFiltered) });
    const cells =
      order?.map(({ field, markers }) =>
        sortKeys(asFiltered(part.columns.find(({ name }) => name === field) as Column), markers),
      ) ?? [];
    const geometry = regions && (part as Features).geometry;
    for (let row = 0; row < part.count; row++) {
      if (passes && !passes(row)) continue;
      if (geometry && !regions.some((region) => region.meets(geometry, row))) continue;
      if (matched >= from && matched < to) fids.push(first + row + 1);
      for (let k = 0; k < cells.length; k++) keys[k].push(cells[k][row]);
      matched++;
    }
    if (order && matched > MAX_SORTED)
      throw new Refusal(
        `sortby: at most ${counted(MAX_SORTED, "feature")} can be sorted. Narrow them with bbox or filter.`,
        413,
      );
  }
  const found = fids.finish();
  if (!order) return { matched, fids: found };
  const signs = order.map(({ isDescending }) => (isDescending ? -1 : 1));
  const ranked = found
    .map((_, place) => place)
    .sort((a, b) => {
      for (let k = 0; k < keys.length; k++) {
        const [first, second] = [keys[k][a], keys[k][b]];
        if (first !== second) return first === null ? 1 : second === null ? -1 : first < second ? -signs[k] : signs[k];
      }
      return a - b;
    });
  const page = pageWithin(matched, selection);
  return { matched, fids: ranked.slice(page.from, page.to).map((place) => found[place]) };
}

/** Wanted rows that lie within this many of each other are read together. */
const ROWS_PER_READ = 4096;

/** Reads the rows with these ascending fids, until the page is full. It always reads the first. */
export function itemsFromColumns({ file, fids }: { file: string; fids: Int32Array }): ItemRow[] {
  const stored = layerFile(file);
  const items: ItemRow[] = [];
  for (let bytes = 0; items.length < fids.length && bytes < MAX_PAGE_BYTES; ) {
    const first = fids[items.length];
    const near = fids.subarray(items.length, rankIn(fids, first + ROWS_PER_READ));
    const part = stored.rows(first - 1, near[near.length - 1]);
    const propertiesOf = propertiesWriter(part.columns);
    for (const fid of near) {
      if (bytes >= MAX_PAGE_BYTES) break;
      const shape = hasGeometry(part) ? shapeAt(part.geometry, fid - first) : null;
      const item = {
        fid,
        geometry: shape && JSON.stringify(shapeToGeoJson(shape)),
        properties: propertiesOf(fid - first),
      };
      bytes += (item.geometry?.length ?? 0) + item.properties.length;
      items.push(item);
    }
  }
  return items;
}
