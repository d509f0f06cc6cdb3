/** A grid whose cell sizes are in the unit of the semivariogram's ranges. Rows run south. */
export interface SimulationGrid {
  columns: number;
  rows: number;
  cellWidth: number;
  cellHeight: number;
  /** In three dimensions, the third coordinate of each layer. They are distinct, and in any order. */
  levels?: number[];
}

export const layersOf = ({ levels }: SimulationGrid): number => levels?.length ?? 1;

/** A field has the rows of its first layer, and then those of each other. Any of them is a line. */
export const linesOf = (grid: SimulationGrid): number => grid.rows * layersOf(grid);

export const cellsOf = (grid: SimulationGrid): number => grid.columns * linesOf(grid);
