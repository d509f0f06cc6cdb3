// Where a picture's pixels lie in another coordinate system. Projecting each would be slow, so they are interpolated in
// patches, which are halved until that is exact enough.
import type { Box } from "../../core/box.js";
import type { CellWindow, Grid } from "../../core/raster.js";
import type { PlanePoints } from "../space/sphere/positions.js";

const FIRST_SIDE = 64;
/** A patch of no more pixels than its probes has them all projected. */
const PROBES = 9;
/** A patch up to this size in which no probe has a place is taken to have none. */
const LOST_SIDE = 16;
/** In pixels. */
const TOLERANCE = 0.05;

/** Cuts a window into patches of at most this size. */
function cut({ column, row, columns, rows }: CellWindow, width: number, height: number): CellWindow[] {
  const patches: CellWindow[] = [];
  for (let top = 0; top < rows; top += height)
    for (let left = 0; left < columns; left += width)
      patches.push({
        column: column + left,
        row: row + top,
        columns: Math.min(width, columns - left),
        rows: Math.min(height, rows - top),
      });
  return patches;
}

const quartersOf = (patch: CellWindow) => cut(patch, Math.ceil(patch.columns / 2), Math.ceil(patch.rows / 2));

const isProjectedWhole = ({ columns, rows }: CellWindow): boolean => columns * rows <= PROBES;

/** A patch's corners, the middles of its sides and its own, row by row. For a small one, the centres of its pixels. */
function probesOf(patches: CellWindow[]): PlanePoints {
  const [x, y] = [0, 1].map(() => new Float64Array(PROBES * patches.length));
  for (const [place, patch] of patches.entries()) {
    const { column, row, columns, rows } = patch;
    for (let k = 0, at = PROBES * place; k < PROBES; k++, at++) {
      x[at] = column + (isProjectedWhole(patch) ? (k % columns) + 0.5 : ((k % 3) * columns) / 2);
      y[at] = row + (isProjectedWhole(patch) ? (Math.floor(k / columns) % rows) + 0.5 : (Math.floor(k / 3) * rows) / 2);
    }
  }
  return { x, y };
}

const between = (probes: Float64Array, across: number, down: number): number =>
  (1 - down) * (probes[0] + across * (probes[2] - probes[0])) + down * (probes[6] + across * (probes[8] - probes[6]));

function isNearlyFlat({ columns, rows }: CellWindow, x: Float64Array, y: Float64Array): boolean {
  const pixel = Math.min(Math.hypot(x[2] - x[0], y[2] - y[0]) / columns, Math.hypot(x[6] - x[0], y[6] - y[0]) / rows);
  return x.every((_, k) => {
    const [across, down] = [(k % 3) / 2, Math.floor(k / 3) / 2];
    return Math.hypot(x[k] - between(x, across, down), y[k] - between(y, across, down)) <= TOLERANCE * pixel;
  });
}

function fill(into: Float64Array, width: number, patch: CellWindow, probes: Float64Array): void {
  const { column, row, columns, rows } = patch;
  for (let down = 0; down < rows; down++) {
    const start = (row + down) * width + column;
    if (isProjectedWhole(patch)) {
      into.set(probes.subarray(down * columns, (down + 1) * columns), start);
      continue;
    }
    const left = between(probes, 0, (down + 0.5) / rows);
    const step = (between(probes, 1, (down + 0.5) / rows) - left) / columns;
    for (let across = 0; across < columns; across++) into[start + across] = left + (across + 0.5) * step;
  }
}

/**
 * Gives the place of each pixel's centre, row by row, and NaN outside the windows. `project` takes places in the picture,
 * in pixels from its top left corner, and gives NaN for those that have no place.
 */
export async function placePixels(
  { width, height }: { width: number; height: number },
  windows: CellWindow[],
  project: (pixels: PlanePoints) => Promise<PlanePoints>,
): Promise<PlanePoints> {
  const [x, y] = [0, 1].map(() => new Float64Array(width * height).fill(NaN));
  let patches = windows.flatMap((window) => cut(window, FIRST_SIDE, FIRST_SIDE));
  while (patches.length > 0) {
    const placed = await project(probesOf(patches));
    patches = patches.flatMap((patch, place) => {
      const [east, north] = [placed.x, placed.y].map((axis) => axis.subarray(PROBES * place, PROBES * (place + 1)));
      if (!isProjectedWhole(patch) && !isNearlyFlat(patch, east, north)) {
        const isLost = Math.max(patch.columns, patch.rows) <= LOST_SIDE && east.every(Number.isNaN);
        return isLost ? [] : quartersOf(patch);
      }
      fill(x, width, patch, east);
      fill(y, width, patch, north);
      return [];
    });
  }
  return { x, y };
}

/** The scale is measured at every so many pixels, and at all if the data has too few for that. It is a prime, and so no column. */
const MEASURED_EVERY = 211;
const ENOUGH_MEASURES = 9;

/** The median area that a pixel within the box covers. It is NaN if none has placed neighbours. */
export function pixelArea(places: PlanePoints, width: number, box: Box, step = MEASURED_EVERY): number {
  const { x, y } = places;
  const areas: number[] = [];
  for (let at = 0; at + width + 1 < x.length; at += step) {
    if (!(x[at] >= box[0] && x[at] <= box[2] && y[at] >= box[1] && y[at] <= box[3]) || (at + 1) % width === 0) continue;
    const area = (x[at + 1] - x[at]) * (y[at + width] - y[at]) - (y[at + 1] - y[at]) * (x[at + width] - x[at]);
    if (!Number.isNaN(area)) areas.push(Math.abs(area));
  }
  if (areas.length < ENOUGH_MEASURES && step > 1) return pixelArea(places, width, box, 1);
  return areas.sort((a, b) => a - b)[areas.length >> 1] ?? NaN;
}

/** Pixels are read from one window of up to so many cells. Those that lie farther apart, as across a seam, are split up. */
const WINDOW_CELLS = 2 ** 19;

export interface PixelRead {
  window: CellWindow;
  /** Gives some of the pixels their values from the window's cells. */
  copy(cells: Float64Array, values: Float64Array): void;
}

/** The reads that give each pixel on the grid the cell under its centre. */
export function cellsUnder({ x, y }: PlanePoints, width: number, grid: Grid): PixelRead[] {
  const [columns, rows] = [new Int32Array(x.length), new Int32Array(x.length)];
  const { left, top, cellWidth, cellHeight } = grid;
  for (let at = 0; at < x.length; at++) {
    const column = (x[at] - left) / cellWidth;
    const row = (top - y[at]) / cellHeight;
    columns[at] = column >= 0 && column < grid.columns && row >= 0 && row < grid.rows ? column : -1;
    rows[at] = row;
  }
  function readsOf(patch: CellWindow): PixelRead[] {
    const starts = Array.from({ length: patch.rows }, (_, down) => (patch.row + down) * width + patch.column);
    let [west, north, east, south] = [grid.columns, grid.rows, -1, -1];
    for (const start of starts)
      for (let at = start; at < start + patch.columns; at++) {
        if (columns[at] < 0) continue;
        west = Math.min(west, columns[at]);
        east = Math.max(east, columns[at]);
        north = Math.min(north, rows[at]);
        south = Math.max(south, rows[at]);
      }
    if (east < 0) return [];
    const window = { column: west, row: north, columns: east + 1 - west, rows: south + 1 - north };
    if (window.columns * window.rows > WINDOW_CELLS) return quartersOf(patch).flatMap(readsOf);
    function copy(cells: Float64Array, values: Float64Array): void {
      for (const start of starts)
        for (let at = start; at < start + patch.columns; at++)
          if (columns[at] >= 0)
            values[at] = cells[(rows[at] - window.row) * window.columns + columns[at] - window.column];
    }
    return [{ window, copy }];
  }
  return readsOf({ column: 0, row: 0, columns: width, rows: x.length / width });
}
