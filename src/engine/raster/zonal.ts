// Sums up bands over zones. The raster is read a window of whole blocks at a time, and only under the zones. A zone's
// cells are worked out once for all bands, when the first strip of windows reaches it, and let go after the last.

import { groupByKey, indicesWhere } from "../../core/arrays.js";
import type { Box } from "../../core/box.js";
import { featureBox, type Geometry } from "../../core/geometry.js";
import type { RasterSource } from "../../core/raster.js";
import { clamp, extremes } from "../math/statistics.js";
import { longitudeNear } from "../space/sphere/positions.js";
import type { Run } from "./coverage.js";
import type { GroundCells } from "./ground-cells.js";
import { type Weighting, zoneCells } from "./zone-cells.js";
import { keepsValues, type ZoneStatistic, ZoneTally } from "./zone-tally.js";

export interface ZonalRequest {
  /** The bands to sum up. */
  bands: number[];
  statistics: ZoneStatistic[];
  weighting: Weighting;
}

/** Each array but the last has an entry for each zone, and within that for each band. */
export interface ZonalResults {
  columns: Float64Array[];
  /** The cells with a value, and those without. */
  counts: Float64Array;
  gaps: Float64Array;
  overhanging: Int32Array;
}

/** A window's blocks, with all their bands, must stay in the reader's cache while one band after another is read. */
const VALUES_PER_WINDOW = 4e6;
/** In a larger window, more is read that lies between the zones. */
const CELLS_PER_WINDOW = 2 ** 18;
/** A block with more cells is read in parts. */
const LARGEST_WINDOW = 2 ** 22;
/** Bands take turns if the values that are kept for ranking would be more than this, which is 256 MB. */
const MAX_KEPT_VALUES = 32e6;
/** Where many zones overlap, a window is read again for each so many runs. */
const MAX_PIECES = 500_000;

/** Most small zones end in the strip that they start in, and reading them so many at a time lets them go early. */
const ZONES_AT_ONCE = 256;

function windowSize({ grid, bandNames, blockSize = [grid.columns, 1] }: RasterSource): [columns: number, rows: number] {
  const [width, height] = blockSize;
  if (width * height > LARGEST_WINDOW) return [width, Math.ceil(LARGEST_WINDOW / width)];
  const cells = Math.min(CELLS_PER_WINDOW, VALUES_PER_WINDOW / bandNames.length);
  const blocks = Math.max(1, Math.floor(cells / (width * height)));
  const across = Math.min(blocks, Math.ceil(grid.columns / width));
  return [across * width, Math.floor(blocks / across) * height];
}

interface OpenZone {
  zone: number;
  runs: Run[];
  /** The first run that has not been read. */
  next: number;
  tallies: ZoneTally[];
}

/** A zone's cells in one row of a window that have one share and one area, by their places in a flat list. */
const [ZONE, ROW, FROM, TO, SHARE, AREA, PIECE_LENGTH] = [0, 1, 2, 3, 4, 5, 6];

function addPieces(raster: RasterSource, bands: number[], open: OpenZone[], pieces: number[]): void {
  if (pieces.length === 0) return;
  let [west, north, east, south] = [Infinity, Infinity, 0, 0];
  for (let at = 0; at < pieces.length; at += PIECE_LENGTH) {
    west = Math.min(west, pieces[at + FROM]);
    north = Math.min(north, pieces[at + ROW]);
    east = Math.max(east, pieces[at + TO]);
    south = Math.max(south, pieces[at + ROW] + 1);
  }
  const window = { column: west | 0, row: north | 0, columns: (east - west) | 0, rows: (south - north) | 0 };
  for (const [k, band] of bands.entries()) {
    const values = raster.read(band, window);
    for (let at = 0; at < pieces.length; at += PIECE_LENGTH) {
      const start = (pieces[at + ROW] - north) * window.columns - west;
      const from = (start + pieces[at + FROM]) | 0;
      const to = (start + pieces[at + TO]) | 0;
      open[pieces[at + ZONE]].tallies[k].add(values, from, to, pieces[at + AREA], pieces[at + SHARE]);
    }
  }
}

/** Adds the open zones' runs that lie above `endRow`, in windows of this width. */
function addStrip(
  raster: RasterSource,
  bands: number[],
  ground: GroundCells,
  open: OpenZone[],
  width: number,
  endRow: number,
) {
  const windows: number[][] = [];
  for (const [index, zone] of open.entries())
    for (; zone.next < zone.runs.length && zone.runs[zone.next][0] < endRow; zone.next++) {
      const run = zone.runs[zone.next];
      for (let from = run[1], at = Math.floor(from / width); from < run[2]; from = ++at * width) {
        windows[at] ??= [];
        windows[at].push(index, run[0], from, Math.min(run[2], (at + 1) * width), run[3], NaN);
      }
    }
  for (const runs of Object.values(windows)) {
    const pieces: number[] = [];
    let at = 0;
    const add = (from: number, to: number, area: number) =>
      pieces.push(runs[at + ZONE], runs[at + ROW], from, to, runs[at + SHARE], area);
    for (; at < runs.length; at += PIECE_LENGTH) {
      ground.forEachRun(runs[at + ROW], runs[at + FROM], runs[at + TO], add);
      if (pieces.length > PIECE_LENGTH * MAX_PIECES) addPieces(raster, bands, open, pieces.splice(0));
    }
    addPieces(raster, bands, open, pieces);
  }
}

/** Gives the zones that start in each strip, from the west, and at most how many cells the open zones have. */
function planStrips(boxes: (Box | null)[], { grid, crs }: RasterSource, height: number, strips: number) {
  const rowAt = (y: number) => clamp(Math.floor((grid.top - y) / grid.cellHeight), 0, grid.rows - 1);
  const [firsts, wests] = [new Int32Array(boxes.length), new Int32Array(boxes.length)];
  const held = new Float64Array(strips);
  for (const [zone, box] of boxes.entries()) {
    if (!box) continue;
    const [top, bottom] = [rowAt(box[3]), rowAt(box[1])];
    const cells = (bottom - top + 1) * Math.min(grid.columns, (box[2] - box[0]) / grid.cellWidth + 1);
    firsts[zone] = Math.floor(top / height);
    const west = crs.ellipsoid ? longitudeNear(box[0], grid.left + (grid.columns * grid.cellWidth) / 2) : box[0];
    wests[zone] = clamp((west - grid.left) / grid.cellWidth, 0, grid.columns - 1);
    for (let strip = firsts[zone]; strip * height <= bottom; strip++) held[strip] += cells;
  }
  return { starting: groupByKey(firsts, strips, groupByKey(wests, grid.columns).items), mostHeld: extremes(held).max };
}

export function zonalStatistics(
  raster: RasterSource,
  ground: GroundCells,
  zones: Geometry,
  { bands, statistics, weighting }: ZonalRequest,
  onProgress: (share: number) => void,
): ZonalResults {
  const { grid } = raster;
  const { length } = zones.types;
  const cells = zoneCells(zones, grid, raster.crs.ellipsoid, weighting);
  const boxes = Array.from({ length }, (_, zone) => featureBox(zones, zone));
  const [width, height] = windowSize(raster);
  const strips = Math.ceil(grid.rows / height);
  const { starting, mostHeld } = planStrips(boxes, raster, height, strips);
  const isByShares = weighting === "coverage";
  const areUneven = isByShares || !ground.isEven;
  const perTurn = keepsValues(statistics)
    ? clamp(Math.floor(MAX_KEPT_VALUES / (mostHeld * (areUneven ? 2 : 1))), 1, bands.length)
    : bands.length;

  const [counts, gaps, ...columns] = [0, 0, ...statistics].map(() => new Float64Array(length * bands.length));
  const hasValue = new Uint8Array(length);
  function close({ zone, tallies }: OpenZone, firstBand: number): void {
    for (let k = 0, at = zone * bands.length + firstBand; k < tallies.length; k++, at++) {
      const found = tallies[k].finish();
      for (let column = 0; column < columns.length; column++) columns[column][at] = found[statistics[column]];
      counts[at] = found.count;
      gaps[at] = tallies[k].gaps;
      if (found.count > 0) hasValue[zone] = 1;
    }
  }

  for (let first = 0; first < bands.length; first += perTurn) {
    const turn = bands.slice(first, first + perTurn);
    let open: OpenZone[] = [];
    for (let strip = 0; strip < strips; strip++) {
      onProgress((first + (turn.length * strip) / strips) / bands.length);
      const waiting: OpenZone[] = [];
      function read(some: OpenZone[]): void {
        addStrip(raster, turn, ground, some, width, (strip + 1) * height);
        for (const zone of some) {
          if (zone.next === zone.runs.length) close(zone, first);
          else waiting.push(zone);
        }
      }
      for (const zone of starting.items.subarray(starting.starts[strip], starting.starts[strip + 1])) {
        const box = boxes[zone];
        const tallies = turn.map(() => new ZoneTally(statistics, areUneven, isByShares));
        if (open.push({ zone, runs: box ? cells.runsOf(zone, box) : [], next: 0, tallies }) >= ZONES_AT_ONCE)
          read(open.splice(0));
      }
      read(open);
      open = waiting;
    }
  }
  const overhanging = indicesWhere(length, (zone) => hasValue[zone] === 1 && cells.overhangs(zone, boxes[zone] as Box));
  return { columns, counts, gaps, overhanging };
}
