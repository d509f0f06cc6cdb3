// A wide kernel is smooth from cell to cell. So it is summed at nodes that are a fixed share of its radius apart, and
// interpolated between them, and a point costs the same whatever the radius.

import { centreX, centreY, type Grid } from "../../core/raster.js";
import { clamp } from "../math/statistics.js";
import { EXACT_PAIRS } from "./quartic.js";

/** The interpolation then errs by under 0.3% of a lone point's peak, at its rim, and by far less among many. */
const NODES_PER_RADIUS = 12;
const TAPS = 4;

/** The nodes at which to sum, as the centres of a grid. The radius spans at least `across` columns and `down` rows. */
export function latticeFor(grid: Grid, across: number, down: number, points: number): Grid {
  const pairs = points * Math.min(grid.columns, 2 * across) * Math.min(grid.rows, 2 * down);
  if (pairs <= EXACT_PAIRS || Math.min(across, down) < 2) return grid;
  // Fewer points can afford more nodes.
  const perRadius = Math.max(NODES_PER_RADIUS, Math.sqrt(EXACT_PAIRS / points) / 2);
  const nodes = (cells: number, reach: number) =>
    Math.min(cells, Math.max(TAPS, Math.ceil(((cells - 1) * perRadius) / reach) + 1));
  const [columns, rows] = [nodes(grid.columns, across), nodes(grid.rows, down)];
  if (columns === grid.columns && rows === grid.rows) return grid;
  const cellWidth = grid.cellWidth * ((grid.columns - 1) / (columns - 1) || 1);
  const cellHeight = grid.cellHeight * ((grid.rows - 1) / (rows - 1) || 1);
  const [left, top] = [centreX(grid, 0) - cellWidth / 2, centreY(grid, 0) + cellHeight / 2];
  return { left, top, cellWidth, cellHeight, columns, rows };
}

/** For each cell along an axis: its four nodes, Lagrange's weights for them, and the two nodes that it lies between. */
function tapsAlong(cells: number, count: number) {
  const nodes = new Int32Array(TAPS * cells);
  const weights = new Float64Array(TAPS * cells);
  const [before, after] = [new Int32Array(cells), new Int32Array(cells)];
  for (let cell = 0; cell < cells; cell++) {
    const at = (cell * (count - 1)) / (cells - 1 || 1);
    [before[cell], after[cell]] = [Math.floor(at), Math.ceil(at)];
    const first = clamp(before[cell] - 1, 0, Math.max(0, count - TAPS));
    for (let tap = 0; tap < TAPS; tap++) {
      nodes[TAPS * cell + tap] = Math.min(count - 1, first + tap);
      let weight = 1;
      for (let other = 0; other < TAPS; other++) if (other !== tap) weight *= (at - first - other) / (tap - other);
      weights[TAPS * cell + tap] = weight;
    }
  }
  return { nodes, weights, before, after };
}

type Taps = ReturnType<typeof tapsAlong>;

/** Between two empty nodes the result is 0, and it is never below that. */
function valueAt(values: Float64Array, start: number, stride: number, taps: Taps, cell: number): number {
  const { nodes, weights, before, after } = taps;
  if (values[start + stride * before[cell]] + values[start + stride * after[cell]] === 0) return 0;
  let value = 0;
  for (let tap = TAPS * cell; tap < TAPS * (cell + 1); tap++)
    value += weights[tap] * values[start + stride * nodes[tap]];
  return Math.max(0, value);
}

/** Gives a function for each row of cells in turn. Its result lasts until the next call, and is NaN near a node that is. */
export function rowsFrom(values: Float64Array, lattice: Grid, grid: Grid): (row: number) => Float64Array {
  const { columns } = grid;
  if (lattice === grid) return (row) => values.subarray(row * columns, (row + 1) * columns);
  const [across, down] = [tapsAlong(columns, lattice.columns), tapsAlong(grid.rows, lattice.rows)];
  const [line, cells] = [new Float64Array(lattice.columns), new Float64Array(columns)];
  return (row) => {
    for (let node = 0; node < line.length; node++) line[node] = valueAt(values, node, line.length, down, row);
    for (let column = 0; column < columns; column++) cells[column] = valueAt(line, 0, 1, across, column);
    return cells;
  };
}
