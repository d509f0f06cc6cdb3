/** A grid whose cell sizes are in the unit of the semivariogram's ranges. Rows run south. */
export interface SimulationGrid {
  columns: number;
  rows: number;
  cellWidth: number;
  cellHeight: number;
}
