// Stacks the rasters of a batch's groups as the bands of one.

import { type Box, joinBoxes } from "../../core/box.js";
import type { Crs } from "../../core/crs.js";
import type { Groups } from "../../core/groups.js";
import { isNumericType } from "../../core/layer.js";
import {
  AXIS_NAMES,
  alignedTo,
  axisNamesIn,
  type BandAxes,
  type CellWindow,
  cellCount,
  type Grid,
  gridBox,
  type Raster,
  type RasterSource,
  ROUNDING,
} from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { stripsOf } from "../../engine/raster/strips.js";
import { bytesOf, readInto, writePieces } from "../../formats/files.js";
import { openGeoTiff, type RasterFile, type RasterLayout } from "../../formats/raster/geotiff.js";
import { holdsOneQuantity } from "../../formats/raster/ranges.js";
import { RasterSpool } from "../../formats/raster/spool.js";
import type { Context } from "../../processes/declare/process.js";
import { checkGridSize } from "../../processes/inputs/grid/grid.js";

/** One group's raster. Its file is a GeoTIFF if there is a `layout`, and otherwise bare cells, band after band. */
export interface RasterPart {
  kind: "raster";
  file: string;
  grid: Grid;
  crs: Crs;
  names: string[];
  axes?: BandAxes;
  layout?: RasterLayout;
  isDouble?: boolean;
}

export function keepRaster(raster: Raster | RasterFile, file: string): RasterPart {
  const { grid, crs, bands, axes } = "path" in raster ? raster.layout : raster;
  const part = { kind: "raster" as const, file, grid, crs, names: bands.map(({ name }) => name), axes };
  if ("path" in raster) return { ...part, file: raster.path, layout: raster.layout };
  writePieces(file, (write) => {
    for (const { cells } of raster.bands) write(cells);
  });
  return { ...part, isDouble: raster.bands[0].cells instanceof Float64Array };
}

/** Windows must be of whole rows. */
export async function openPart({ file, grid, layout, isDouble }: RasterPart): Promise<Pick<RasterSource, "read">> {
  if (layout) return openGeoTiff(file, layout);
  return {
    read(band, { row, rows }) {
      const cells = new (isDouble ? Float64Array : Float32Array)(rows * grid.columns);
      readInto(file, bytesOf(cells), (band * cellCount(grid) + row * grid.columns) * cells.BYTES_PER_ELEMENT);
      return cells instanceof Float64Array ? cells : new Float64Array(cells);
    },
  };
}

/** How many cells one grid's corner lies from another's, or null if their cells do not line up. */
function offsetIn(whole: Grid, own: Grid): [column: number, row: number] | null {
  const [west, south, east, north] = gridBox(own);
  const columns = [west, east].map((x) => (x - whole.left) / whole.cellWidth);
  const rows = [north, south].map((y) => (whole.top - y) / whole.cellHeight);
  const [column, row] = [Math.round(columns[0]), Math.round(rows[0])];
  const misses = [columns[0] - column, columns[1] - column - own.columns, rows[0] - row, rows[1] - row - own.rows];
  return misses.every((miss) => Math.abs(miss) < ROUNDING) ? [column, row] : null;
}

/** The cells that cover all the parts, which is each one's own grid unless they were cut from other rasters. */
function jointGrid(id: string, parts: (RasterPart | undefined)[], { names }: Groups): Grid {
  const first = parts.findIndex(Boolean);
  const { grid, crs } = parts[first] as RasterPart;
  let box = gridBox(grid);
  for (const [group, part] of parts.entries()) {
    if (!part) continue;
    if (part.crs.id !== crs.id || !offsetIn(grid, part.grid))
      throw new Refusal(
        `for_each: in ${id}, the cells of ${quote(names[first])} and ${quote(names[group])} do not line up, and bands share one grid. Make a job for each, or first bring their data onto one grid.`,
      );
    box = joinBoxes(box, gridBox(part.grid));
  }
  const [across, down] = [grid.cellWidth, grid.cellHeight].map((size) => 2 * ROUNDING * size);
  return alignedTo(grid, [box[0] + across, box[1] + down, box[2] - across, box[3] - down] satisfies Box);
}

/** Bands go by group, and then as they do in each. `shapes` has a part for every group. */
function jointBands(shapes: RasterPart[], groups: Groups): { names: string[]; axes: BandAxes } {
  const [first] = shapes;
  const places = (axes: BandAxes = {}) => JSON.stringify(axisNamesIn(axes).map((name) => [name, axes[name]]));
  const areAlike = shapes.every(({ axes }) => places(axes) === places(first.axes));
  const areSingle = shapes.every(({ names }) => names.length === 1);
  const each = <Value>(placeOf: (group: number) => Value) =>
    shapes.flatMap(({ names }, group) => names.map(() => placeOf(group)));
  // Single bands that lie at different places, such as each group's own elevation, make no axis. Their names say where.
  const kept = AXIS_NAMES.filter((name) => (areAlike || !areSingle) && shapes.every(({ axes }) => axes?.[name]));
  const own = Object.fromEntries(kept.map((name) => [name, shapes.flatMap(({ axes }) => axes?.[name] ?? [])]));
  const { time, calendar, names: labels, type } = groups;
  const numberOf = (group: number) => (isNumericType(type) && type !== "boolean" ? Number(labels[group]) : group + 1);
  const along = time && !own.time ? { time: each((group) => time[group]), calendar } : { group: each(numberOf) };
  const isOneQuantity = areSingle && shapes.every(({ names }) => names[0] === first.names[0]);
  // Bands that share a colour scale in each group, as realisations do, share it in all.
  const unnamed = areAlike && holdsOneQuantity(first.axes) ? "value" : undefined;
  return {
    names: shapes.flatMap(({ names }, group) =>
      areSingle && areAlike ? labels[group] : names.map((name) => `${labels[group]} ${name}`),
    ),
    axes: {
      calendar: first.axes?.calendar,
      metresPerElevationUnit: first.axes?.metresPerElevationUnit,
      quantity: groups.areFields ? undefined : (first.axes?.quantity ?? (isOneQuantity ? first.names[0] : unnamed)),
      ...own,
      ...along,
    },
  };
}

/** The cells of a strip of the whole, which are NoData where the part does not reach. */
function padded(
  source: Pick<RasterSource, "read">,
  band: number,
  own: Grid,
  whole: Grid,
  strip: CellWindow,
): Float64Array {
  const [left, top] = offsetIn(whole, own) as [number, number];
  const [from, to] = [Math.max(0, strip.row - top), Math.min(own.rows, strip.row + strip.rows - top)];
  const read = () => source.read(band, { column: 0, row: from, columns: own.columns, rows: to - from });
  if (own.columns === whole.columns && to - from === strip.rows) return read();
  const cells = new Float64Array(strip.rows * strip.columns).fill(NaN);
  const inner = to > from ? read() : cells;
  for (let row = from; row < to; row++)
    cells.set(
      inner.subarray((row - from) * own.columns, (row - from + 1) * own.columns),
      (top + row - strip.row) * strip.columns + left,
    );
  return cells;
}

/** A GeoTIFF counts its bands in 16 bits. */
const MAX_BANDS = 65_535;

/** A group without a part gets bands of NoData, like those of the first that has one. */
export async function stackRasters(
  id: string,
  parts: (RasterPart | undefined)[],
  groups: Groups,
  context: Context,
): Promise<RasterFile> {
  const first = parts.find(Boolean) as RasterPart;
  const grid = jointGrid(id, parts, groups);
  const { names, axes } = jointBands(
    parts.map((part) => part ?? first),
    groups,
  );
  if (names.length > MAX_BANDS)
    throw new Refusal(
      `for_each: ${id} would have ${names.length} bands, and a raster holds ${MAX_BANDS}. Make several jobs.`,
      413,
    );
  checkGridSize(grid, names.length, first.crs, context);
  const spool = new RasterSpool(context.scratch(id), grid, first.crs);
  for (const part of parts) {
    const source = part && (await openPart(part));
    for (const band of (part ?? first).names.keys())
      for (const { window, from, to } of stripsOf(grid, 1))
        spool.appendExactly(
          part && source ? padded(source, band, part.grid, grid, window) : new Float64Array(to - from).fill(NaN),
        );
  }
  return spool.finish(names, axes);
}
