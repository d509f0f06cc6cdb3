import { type CellWindow, cellCount, centreX, centreY, type Grid, gridOfWindow } from "../../core/raster.js";
import type { PlanePoints } from "../space/sphere/positions.js";

/** Gives the centre of each cell, row by row. Cells that `inside` leaves out get NaN for x. */
export function cellCentres(grid: Grid, inside: Uint8Array | null = null): PlanePoints {
  const centres = { x: new Float64Array(cellCount(grid)), y: new Float64Array(cellCount(grid)) };
  for (let cell = 0; cell < centres.x.length; cell++) {
    centres.x[cell] = inside && !inside[cell] ? NaN : centreX(grid, cell % grid.columns);
    centres.y[cell] = centreY(grid, Math.floor(cell / grid.columns));
  }
  return centres;
}

/** This is 64 MB of doubles. Larger strips take more memory, and smaller ones more reads. */
const VALUES_PER_STRIP = 8e6;
/** Room for the working arrays beside a caller's own values, such as the coordinates of the cells. */
const SPARE_VALUES_PER_CELL = 4;

/**
 * Cuts a grid into strips of whole rows, small enough to hold this many values for each cell. A strip has the grid's
 * cells from `from` up to `to`.
 */
export function stripsOf(
  grid: Grid,
  valuesPerCell: number,
): { grid: Grid; window: CellWindow; from: number; to: number }[] {
  const height = Math.max(1, Math.floor(VALUES_PER_STRIP / (grid.columns * (valuesPerCell + SPARE_VALUES_PER_CELL))));
  return Array.from({ length: Math.ceil(grid.rows / height) }, (_, strip) => {
    const row = strip * height;
    const rows = Math.min(height, grid.rows - row);
    const window = { column: 0, row, columns: grid.columns, rows };
    return { grid: gridOfWindow(grid, window), window, from: row * grid.columns, to: (row + rows) * grid.columns };
  });
}
