import type { Ellipsoid } from "../../core/crs.js";
import type { Grid } from "../../core/raster.js";
import { FRAME_LENGTH, type MapSteps, stepsOf } from "../space/sphere/map-steps.js";
import { Compass } from "../space/sphere/positions.js";
import { cellArea, groundSize } from "./ground-size.js";

/** A projection's frames at places that are evenly spaced from a grid's first cell centre to its last. */
export interface FrameLattice {
  columns: number;
  rows: number;
  frames: Float64Array;
  ellipsoid: Ellipsoid;
  /** If so, only north is taken from the frames, and lengths are those of the grid. */
  isOnlyTurned: boolean;
}

/** Measures a grid's cells: as they are on a plane, on an ellipsoid if they are in degrees, or through a lattice. */
export class GroundCells {
  private readonly compass;
  private readonly frame = new Float64Array(FRAME_LENGTH);

  constructor(
    readonly grid: Grid,
    private readonly ellipsoid: Ellipsoid | null,
    private readonly lattice?: FrameLattice,
  ) {
    this.compass = new Compass(lattice?.ellipsoid ?? null);
  }

  /** Whether all cells have one area. */
  get isEven(): boolean {
    return !this.ellipsoid && (this.lattice?.isOnlyTurned ?? true);
  }

  /** Whether the cells of a row can differ. */
  get variesAlongRows(): boolean {
    return this.lattice !== undefined;
  }

  /** The ground that a step to the next cell on the right covers, and a step to the next cell above. */
  steps(row: number, column: number): MapSteps {
    const { grid, lattice } = this;
    if (!lattice) {
      const [width, height] = groundSize(grid, row, this.ellipsoid);
      return [width, 0, 0, height];
    }
    const [xEast, xNorth, yEast, yNorth] = stepsOf(this.frameAt(lattice, row, column), this.compass);
    const { cellWidth, cellHeight } = grid;
    if (!lattice.isOnlyTurned) return [xEast * cellWidth, xNorth * cellWidth, yEast * cellHeight, yNorth * cellHeight];
    const length = Math.hypot(yEast, yNorth);
    const [sine, cosine] = [yEast / length, yNorth / length];
    return [cosine * cellWidth, -sine * cellWidth, sine * cellHeight, cosine * cellHeight];
  }

  area(row: number, column: number): number {
    if (!this.lattice) return cellArea(this.grid, row, this.ellipsoid);
    const [xEast, xNorth, yEast, yNorth] = this.steps(row, column);
    // A cell that is off the globe has no ground.
    return Math.abs(xEast * yNorth - xNorth * yEast) || 0;
  }

  /** Visits a row's cells from the column `from` up to `to`, in runs that have one area. */
  forEachRun(row: number, from: number, to: number, visit: (from: number, to: number, area: number) => void): void {
    if (!this.lattice) visit(from, to, this.area(row, from));
    else for (let column = from; column < to; column++) visit(column, column + 1, this.area(row, column));
  }

  /** Interpolates bilinearly. Frames are in three dimensions, so they change smoothly even at a pole. */
  private frameAt({ columns, rows, frames }: FrameLattice, row: number, column: number): Float64Array {
    const { frame, grid } = this;
    const u = (column * (columns - 1)) / (grid.columns - 1 || 1);
    const v = (row * (rows - 1)) / (grid.rows - 1 || 1);
    let total = 0;
    frame.fill(0);
    for (let corner = 0; corner < 4; corner++) {
      const i = Math.min(columns - 1, Math.floor(u) + (corner & 1));
      const j = Math.min(rows - 1, Math.floor(v) + (corner >> 1));
      const weight = (corner & 1 ? u % 1 : 1 - (u % 1)) * (corner >> 1 ? v % 1 : 1 - (v % 1));
      const at = FRAME_LENGTH * (j * columns + i);
      if (Number.isNaN(frames[at + 3] + frames[at + 6])) continue;
      for (let k = 0; k < FRAME_LENGTH; k++) frame[k] += weight * frames[at + k];
      total += weight;
    }
    for (let k = 0; k < FRAME_LENGTH; k++) frame[k] /= total;
    return frame;
  }
}
