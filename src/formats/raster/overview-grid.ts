import type { Grid } from "../../core/raster.js";

/** An overview covers the same ground as its image. */
export const coarser = (grid: Grid, columns: number, rows: number): Grid => ({
  ...grid,
  columns,
  rows,
  cellWidth: (grid.cellWidth * grid.columns) / columns,
  cellHeight: (grid.cellHeight * grid.rows) / rows,
});
