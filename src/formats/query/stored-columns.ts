// Finds the rows of a stored layer that a query wants, a part at a time. It reads only the columns that the query names,
// and shapes only from the runs of rows whose boxes meet the query's.

import { type Box, boxesMeet, joinBoxes } from "../../core/box.js";
import { type Geometry, pointGeometry, shapeBox } from "../../core/geometry.js";
import { GrowingArray } from "../../core/growing-array.js";
import { type Column, withoutMarkers } from "../../core/layer.js";
import { attempting, type FileSource, readEach } from "../../core/partial-file.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { IntersectionTest } from "../../engine/space/shapes/intersection.js";
import { placedNumbers } from "../lab/fields.js";
import { type LayerFile, layerFile, ROWS_PER_PART, runsOf } from "../stored/layer-file.js";
import { parseWkt } from "../text/wkt.js";
import { comparedCells, compileFilter, sortable, type Value } from "./evaluate.js";
import { rankedRows } from "./ranking.js";
import { pageWithin, type Selected, type Selection } from "./selection.js";

/** Each page reads its keys anew, into memory, which takes some seconds for this many rows. */
const MAX_SORTED = 5_000_000;

type Places = ReturnType<NonNullable<LayerFile["places"]>>;

/** The points that may lie in a box. They are picked before they are scaled, with a margin for rounding if they are. */
export function pointsNear({ x, y, shifts, divisors }: Places, box: Box): [rows: Int32Array, Geometry] {
  const margin = x instanceof Int32Array ? 1 : 0;
  const [west, south, east, north] = box.map(
    (edge, side) => edge * divisors[side % 2] - shifts[side % 2] + (side < 2 ? -margin : margin),
  );
  const found = new GrowingArray(Int32Array);
  // Points in no order would defeat the prediction of a branch for each side.
  for (let row = 0; row < x.length; row++)
    if (+(x[row] >= west) & +(x[row] <= east) & +(y[row] >= south) & +(y[row] <= north)) found.push(row);
  const rows = found.finish();
  const scaled = (axis: Places["x"], k: number) =>
    new Float64Array(rows).map((row) => (axis[row] + shifts[k]) / divisors[k]);
  return [rows, pointGeometry(scaled(x, 0), scaled(y, 1))];
}

/** Gives a function from a part of the layer to those of its rows that meet a region. */
function searchOf(stored: LayerFile, regions: string[]): (from: number, to: number) => Int32Array {
  const shapes = regions.flatMap((wkt) => parseWkt(wkt) ?? []);
  const tests = shapes.map((shape) => new IntersectionTest(shape));
  const boxes = shapes.map(shapeBox);
  const around = boxes.reduce(joinBoxes, [Infinity, Infinity, -Infinity, -Infinity] as Box);
  const near = stored.runs().filter(({ box }) => boxes.some((wanted) => !box || boxesMeet(box, wanted)));
  return (from, to) => {
    const rows = new GrowingArray(Int32Array);
    const within = near.filter((run) => run.from < to && run.to > from);
    // Points are light enough for all their runs to be read at once.
    const spans =
      stored.places && within.length > 0 ? [{ from: within[0].from, to: within[within.length - 1].to }] : within;
    readEach(spans, (span) => {
      const [first, end] = [Math.max(from, span.from), Math.min(to, span.to)];
      const [picked, geometry] = stored.places
        ? pointsNear(stored.places(first, end), around)
        : [null, stored.shapes?.(first, end, true)];
      for (let at = 0; geometry && at < geometry.types.length; at++)
        if (tests.some((test) => test.meets(geometry, at))) rows.push(first + (picked?.[at] ?? at));
    });
    return rows.finish();
  };
}

function select({ file, selection }: { file: FileSource; selection: Selection }): Selected {
  const stored = layerFile(file);
  const { condition, regions, order } = selection;
  const { from, to } = pageWithin(stored.count, order ? {} : selection);
  const keys = order?.map((): Value[] => []) ?? [];
  const search = regions && searchOf(stored, regions);
  const fids = new GrowingArray(Int32Array);
  let matched = 0;
  readEach(runsOf(stored.count, ROWS_PER_PART), (part) => {
    const rows = search?.(part.from, part.to);
    if (rows?.length === 0) return;
    const [first, end] = rows ? [rows[0], rows[rows.length - 1] + 1] : [part.from, part.to];
    const columns = stored.columns(first, end);
    const passes = condition && compileFilter(condition, { columns });
    const cells = readEach(order ?? [], ({ field, markers, qualified }) => {
      const column = columns.find(({ name }) => name === field) as Column;
      return qualified ? withoutMarkers({ ...column, markers }, placedNumbers(column)) : comparedCells(column, markers);
    });
    for (let at = 0, count = rows?.length ?? end - first; at < count; at++) {
      const row = rows ? rows[at] - first : at;
      if (passes && !passes(row)) continue;
      if (matched >= from && matched < to) fids.push(first + row + 1);
      for (let k = 0; k < cells.length; k++) keys[k].push(Number.isNaN(cells[k][row]) ? null : sortable(cells[k][row]));
      matched++;
    }
    if (order && matched > MAX_SORTED)
      throw new Refusal(
        `sortby: at most ${counted(MAX_SORTED, "feature")} can be sorted. Narrow them with bbox or filter.`,
        413,
      );
  });
  const found = fids.finish();
  if (!order) return { matched, fids: found };
  const sortKeys = order.map(({ isDescending }, k) => ({ values: keys[k], isDescending }));
  const places = rankedRows(sortKeys, pageWithin(matched, selection));
  return { matched, fids: Int32Array.from(places, (place) => found[place]) };
}

export const selectFromColumns = attempting(select);

/** The rows of a layer's file, or of shapes in memory, that meet any of the regions. */
export function rowsMeeting(layer: string | Geometry, regions: string[]): Int32Array {
  if (typeof layer === "string") return select({ file: layer, selection: { regions } }).fids.map((fid) => fid - 1);
  const tests = regions.flatMap((wkt) => parseWkt(wkt) ?? []).map((shape) => new IntersectionTest(shape));
  return Int32Array.from(layer.types.keys()).filter((row) => tests.some((test) => test.meets(layer, row)));
}
