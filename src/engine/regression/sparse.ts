import { sharedFloat64, sharedInt32 } from "../../core/arrays.js";
import { addScaled, dot } from "../math/vectors.js";
import { type Compute, chunkCount, defineTask } from "../parallel.js";
import type { NeighborLists } from "../weights/weights.js";

/** The matrix is in compressed rows: row i has the entries from `starts[i]` up to `starts[i + 1]`. */
export interface SparseMatrix {
  starts: Int32Array;
  neighbors: Int32Array;
  values: Float64Array;
}

/** Holds a weights matrix W as `rows`, and its transpose as `columns`. */
export interface LagMatrix {
  rows: SparseMatrix;
  columns: SparseMatrix;
}

function transpose({ starts, neighbors, values }: SparseMatrix): SparseMatrix {
  const turned = {
    starts: sharedInt32(starts.length),
    neighbors: sharedInt32(neighbors.length),
    values: sharedFloat64(values.length),
  };
  for (let at = 0; at < neighbors.length; at++) turned.starts[neighbors[at] + 1]++;
  for (let row = 1; row < starts.length; row++) turned.starts[row] += turned.starts[row - 1];
  const next = turned.starts.slice();
  for (let row = 0; row < starts.length - 1; row++) {
    for (let at = starts[row]; at < starts[row + 1]; at++) {
      const to = next[neighbors[at]]++;
      turned.neighbors[to] = row;
      turned.values[to] = values[at];
    }
  }
  return turned;
}

export function lagMatrix({ starts, neighbors, values: given }: NeighborLists, isRowStandardized: boolean): LagMatrix {
  const values = sharedFloat64(neighbors.length).fill(1);
  if (given) values.set(given);
  for (let row = 0; isRowStandardized && row < starts.length - 1; row++) {
    let total = 0;
    for (let at = starts[row]; at < starts[row + 1]; at++) total += values[at];
    for (let at = starts[row]; total !== 0 && at < starts[row + 1]; at++) values[at] /= total;
  }
  const rows = { starts, neighbors, values };
  return { rows, columns: transpose(rows) };
}

export function sparseProduct(
  { starts, neighbors, values }: SparseMatrix,
  vector: Float64Array,
  product: Float64Array = new Float64Array(vector.length),
): Float64Array {
  for (let row = 0, at = starts[0], { length } = product; row < length; row++) {
    const end = starts[row + 1];
    let total = 0;
    for (; at < end - 3; at += 4)
      total =
        total +
        values[at] * vector[neighbors[at]] +
        values[at + 1] * vector[neighbors[at + 1]] +
        values[at + 2] * vector[neighbors[at + 2]] +
        values[at + 3] * vector[neighbors[at + 3]];
    for (; at < end; at++) total += values[at] * vector[neighbors[at]];
    product[row] = total;
  }
  return product;
}

/** Returns (I - factor·W)·vector. */
export function spatialFilter(
  { rows }: LagMatrix,
  factor: number,
  vector: Float64Array,
  into?: Float64Array,
): Float64Array {
  const lag = sparseProduct(rows, vector, into);
  return addScaled(vector, -factor, lag, lag);
}

/** Its multiples' fractions never repeat. */
const GOLDEN_SHARE = (Math.sqrt(5) - 1) / 2;
/** The steps needed grow as ρ nears its bound. This limit only keeps a singular system from running for ever. */
const MAX_SOLVE_STEPS = 1000;

/** Returns (I - ρW)⁻¹·vector by BiCGSTAB (van der Vorst 1992), or null if the residual does not lose so many digits. */
export function solveSpatialLag(
  matrix: LagMatrix,
  rho: number,
  vector: Float64Array,
  digits = 11,
): Float64Array | null {
  const solution = new Float64Array(vector.length);
  const residual = vector.slice();
  const direction = vector.slice();
  const moved = new Float64Array(vector.length);
  const turned = new Float64Array(vector.length);
  // The usual shadow residual is the vector itself. An irregular one without zeros is less likely to be orthogonal to a
  // later residual, which would break the method down.
  const size = Math.sqrt(dot(vector, vector) / vector.length);
  const shadow = vector.map((value, i) => value + size * (((i * GOLDEN_SHARE) % 1) - 0.5));
  const enough = 10 ** (-2 * digits) * dot(vector, vector);
  let overlap = dot(shadow, residual);
  for (let step = 0; step < MAX_SOLVE_STEPS && dot(residual, residual) > enough; step++) {
    spatialFilter(matrix, rho, direction, moved);
    const alpha = overlap / dot(shadow, moved);
    addScaled(solution, alpha, direction, solution);
    addScaled(residual, -alpha, moved, residual);
    if (dot(residual, residual) <= enough) break;
    spatialFilter(matrix, rho, residual, turned);
    const omega = dot(turned, residual) / dot(turned, turned);
    addScaled(solution, omega, residual, solution);
    addScaled(residual, -omega, turned, residual);
    const previous = overlap;
    overlap = dot(shadow, residual);
    addScaled(direction, -omega, moved, direction);
    addScaled(residual, (overlap / previous) * (alpha / omega), direction, direction);
  }
  return dot(residual, residual) <= enough ? solution : null;
}

/** The radius only sets the bounds of ρ and λ, so a rough value after this many steps is better than a long wait. */
const MAX_POWER_STEPS = 200;

/**
 * Estimates the largest eigenvalue of |W| by the power method. Each step averages the vector with its scaled lag,
 * because the plain method oscillates when the eigenvalues come in opposite pairs, as on a lattice.
 */
export function spectralRadius({ rows }: LagMatrix): number {
  const absolute = { ...rows, values: rows.values.map(Math.abs) };
  let vector: Float64Array = new Float64Array(rows.starts.length - 1).fill(1);
  let radius = 0;
  for (let step = 0; step < MAX_POWER_STEPS; step++) {
    const lag = sparseProduct(absolute, vector);
    const previous = radius;
    radius = Math.sqrt(dot(lag, lag) / dot(vector, vector));
    if (radius === 0 || Math.abs(radius - previous) < 1e-6 * radius) break;
    vector = addScaled(vector, 1 / radius, lag).map((value) => value / 2);
  }
  return radius;
}

/** Larger chunks cost less to hand to a thread, and smaller ones spread the work more evenly. */
const ROWS_PER_CHUNK = 4096;

interface TraceWork {
  matrix: LagMatrix;
  variances: Float64Array;
  /** Without this, the costly WᵀW is skipped, and the two traces that need it are 0. */
  withSquare: boolean;
}

/** One row of A, in `square`, and of B, in `both`. The first entries of `touched` list the columns that may not be 0. */
interface DenseRow {
  square: Float64Array;
  both: Float64Array;
  touched: Int32Array;
  /** The last row that touched each column. */
  seenBy: Int32Array;
}

/** Adds a multiple of a sparse row to the dense row `owner`, which has touched `length` columns, and gives their new number. */
function scatter(
  { starts, neighbors, values }: SparseMatrix,
  row: number,
  factor: number,
  into: Float64Array,
  { touched, seenBy }: DenseRow,
  owner: number,
  length: number,
): number {
  let count = length;
  for (let at = starts[row], end = starts[row + 1]; at < end; at++) {
    const column = neighbors[at];
    // Every column is written, and kept only if `count` advances, since a branch here would often be mispredicted.
    touched[count] = column;
    count += +(seenBy[column] !== owner);
    seenBy[column] = owner;
    into[column] += factor * values[at];
  }
  return count;
}

/** Builds a row of A and of B, and adds their products to the three traces. */
function addRowTraces(
  { matrix: { rows, columns }, variances, withSquare }: TraceWork,
  dense: DenseRow,
  row: number,
  totals: Float64Array,
): void {
  const { square, both, touched } = dense;
  let length = scatter(rows, row, 1, both, dense, row, 0);
  length = scatter(columns, row, 1, both, dense, row, length);
  for (let at = columns.starts[row]; withSquare && at < columns.starts[row + 1]; at++)
    length = scatter(rows, columns.neighbors[at], 2 * columns.values[at], square, dense, row, length);
  square[row] = 0;
  let ofSquares = totals[0];
  let ofMixed = totals[1];
  let ofBoth = totals[2];
  for (let i = 0; i < length; i++) {
    const column = touched[i];
    const weight = variances[row] * variances[column];
    ofSquares += weight * square[column] * square[column];
    ofMixed += weight * square[column] * both[column];
    ofBoth += weight * both[column] * both[column];
    square[column] = both[column] = 0;
  }
  totals[0] = ofSquares;
  totals[1] = ofMixed;
  totals[2] = ofBoth;
}

export const traceTask = defineTask(import.meta.url, "traceTask", (work: TraceWork) => {
  const count = work.variances.length;
  const dense = {
    square: new Float64Array(count),
    both: new Float64Array(count),
    touched: new Int32Array(count + 1),
    seenBy: new Int32Array(count).fill(-1),
  };
  return (chunk): number[] => {
    const totals = new Float64Array(3);
    const end = Math.min(count, (chunk + 1) * ROWS_PER_CHUNK);
    for (let row = chunk * ROWS_PER_CHUNK; row < end; row++) addRowTraces(work, dense, row, totals);
    return [...totals];
  };
});

/**
 * Returns tr(AΣAΣ), tr(AΣBΣ) and tr(BΣBΣ), where A is 2·WᵀW without its diagonal, B is W + Wᵀ, and Σ has the
 * variances on its diagonal. No product of matrices is stored.
 */
export async function momentTraces(work: TraceWork, compute: Compute): Promise<number[]> {
  const parts = await compute.map(traceTask, work, chunkCount(work.variances.length, ROWS_PER_CHUNK));
  return parts.reduce((totals, part) => totals.map((total, k) => total + part[k]));
}
