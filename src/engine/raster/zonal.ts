import { evenlySpaced, indicesWhere } from "../../core/arrays.js";
import type { Box } from "../../core/box.js";
import { featureBox, type Geometry } from "../../core/geometry.js";
import { centreX, centreY, type Grid, type RasterSource } from "../../core/raster.js";
import { extremes, rankIn } from "../math/statistics.js";
import { scanPolygon, shiftsFor } from "../space/shapes/mask.js";
import type { GroundCells } from "./ground-cells.js";
import { stripsOf } from "./strips.js";
import { type ZoneStatistic, ZoneTally } from "./zone-tally.js";

/** The cells of one row, from the column `from` up to `to`. */
type Run = [row: number, from: number, to: number];

/** Gives the runs of a zone's cells, from the top left. Cells that two of its parts share come once. */
function runsOf(zones: Geometry, zone: number, heights: Float64Array, centres: Float64Array, shifts: number[]): Run[] {
  const runs: Run[] = [];
  scanPolygon(zones, zone, heights, (line, west, east) => {
    for (const shift of shifts)
      runs.push([heights.length - 1 - line, rankIn(centres, west + shift), rankIn(centres, east + shift)]);
  });
  const distinct: Run[] = [];
  let [current, reached] = [-1, 0];
  for (const [row, from, to] of runs.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
    if (row !== current) [current, reached] = [row, 0];
    if (Math.max(from, reached) < to) distinct.push([row, Math.max(from, reached), to]);
    reached = Math.max(reached, to);
  }
  return distinct;
}

/** A zone can be far larger than the raster, so it is scanned along at most this many of the grid's lines. */
const MAX_SCANNED_LINES = 100_000;

/** Whether a zone holds the centre of a cell that the grid would have if it went on past its edges. */
function overhangs(zones: Geometry, zone: number, box: Box, grid: Grid, isGeographic: boolean): boolean {
  const columnAfter = (x: number) => Math.ceil((x - grid.left) / grid.cellWidth - 0.5);
  const isGlobal = isGeographic && (grid.columns + 1) * grid.cellWidth > 360;
  const isWithin = (west: number, east: number) =>
    isGlobal ||
    shiftsFor(isGeographic).some(
      (shift) => columnAfter(west + shift) >= 0 && columnAfter(east + shift) <= grid.columns,
    );
  const rowAbove = (y: number) => Math.floor((grid.top - y) / grid.cellHeight - 0.5);
  const [first, last] = [rowAbove(box[3]) + 1, rowAbove(box[1])];
  if (first >= 0 && last < grid.rows && isWithin(box[0], box[2])) return false;
  const rows = Array.from(evenlySpaced(last - first + 1, MAX_SCANNED_LINES), (line) => last - line);
  let isFound = false;
  const heights = Float64Array.from(rows, (row) => centreY(grid, row));
  scanPolygon(zones, zone, heights, (line, west, east) => {
    const holdsCentre = columnAfter(west) < columnAfter(east);
    isFound ||= holdsCentre && (rows[line] < 0 || rows[line] >= grid.rows || !isWithin(west, east));
  });
  return isFound;
}

/**
 * Sums up a band over each zone, whose cells are those with their centre in it. The raster is read in strips, and only
 * under the zones. A zone's values are let go once the strips have passed it.
 */
export function zonalStatistics(
  raster: RasterSource,
  band: number,
  ground: GroundCells,
  zones: Geometry,
  wanted: ZoneStatistic[],
  onProgress: (share: number) => void,
): { columns: Float64Array[]; counts: Float64Array; cells: Float64Array; overhanging: Int32Array } {
  const { grid } = raster;
  const { ellipsoid } = raster.crs;
  const { length } = zones.types;
  const shifts = shiftsFor(ellipsoid !== null);
  const boxes = Array.from({ length }, (_, zone) => featureBox(zones, zone));
  const centres = Float64Array.from({ length: grid.columns }, (_, column) => centreX(grid, column));
  const columns = wanted.map(() => new Float64Array(length));
  const [counts, cells] = [new Float64Array(length), new Float64Array(length)];
  const open = new Map<number, ZoneTally>();
  const isClosed = new Uint8Array(length);
  const tallyOf = (zone: number) => open.get(zone) ?? new ZoneTally(wanted, !ground.isEven);
  function close(zone: number): void {
    const tally = tallyOf(zone);
    const statistics = tally.finish();
    for (const [k, name] of wanted.entries()) columns[k][zone] = statistics[name];
    [counts[zone], cells[zone], isClosed[zone]] = [statistics.count, tally.cells, 1];
    open.delete(zone);
  }

  for (const { grid: strip, window } of stripsOf(grid, 1)) {
    const firstRow = window.row;
    onProgress(firstRow / grid.rows);
    const heights = Float64Array.from({ length: strip.rows }, (_, line) =>
      centreY(grid, firstRow + strip.rows - 1 - line),
    );
    for (const [zone, box] of boxes.entries()) {
      if (!box || box[1] > heights[strip.rows - 1] || box[3] < heights[0]) continue;
      const runs = runsOf(zones, zone, heights, centres, shifts);
      if (runs.length === 0) continue;
      const column = extremes(runs.map((run) => run[1])).min;
      const width = extremes(runs.map((run) => run[2])).max - column;
      const top = runs[0][0];
      const values = raster.read(band, {
        column,
        row: firstRow + top,
        columns: width,
        rows: runs[runs.length - 1][0] - top + 1,
      });
      const tally = tallyOf(zone);
      open.set(zone, tally);
      for (const [row, from, to] of runs) {
        const start = (row - top) * width - column;
        ground.forEachRun(firstRow + row, from, to, (first, end, area) =>
          tally.add(values, start + first, start + end, area),
        );
      }
      if (box[1] >= heights[0]) close(zone);
    }
  }
  for (let zone = 0; zone < length; zone++) if (!isClosed[zone]) close(zone);

  const overhanging = indicesWhere(
    length,
    (zone) => counts[zone] > 0 && overhangs(zones, zone, boxes[zone] as Box, grid, ellipsoid !== null),
  );
  return { columns, counts, cells, overhanging };
}
