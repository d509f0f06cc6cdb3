// Symmetric matrices are row-major with rows `stride` apart. Only the lower triangle is read or written.

/** This stride means that the rows of the lower triangle follow each other with no gaps, so that it can grow. */
export const PACKED = 0;

export const rowStart = (stride: number, row: number): number =>
  stride === PACKED ? (row * (row + 1)) >> 1 : row * stride;

/**
 * Turns row `row` of a matrix into that row of its Cholesky factor L, given the rows above it.
 * Returns the pivot: the variance of this row given the earlier ones. The row is unusable unless that is positive.
 */
export function factorRow(matrix: Float64Array, stride: number, row: number): number {
  const start = rowStart(stride, row);
  let pivot = matrix[start + row];
  solveLower(matrix, stride, row, matrix, start);
  for (let at = start; at < start + row; at++) pivot -= matrix[at] * matrix[at];
  matrix[start + row] = Math.sqrt(pivot);
  return pivot;
}

/** Factors in place. Returns the first row that depends on the earlier ones to within `tolerance`, or -1. */
export function cholesky(matrix: Float64Array, stride: number, size: number, tolerance = 0): number {
  for (let row = 0; row < size; row++) {
    const diagonal = matrix[rowStart(stride, row) + row];
    if (!(factorRow(matrix, stride, row) > tolerance * diagonal)) return row;
  }
  return -1;
}

/**
 * Replaces the vector that starts at `at` by L⁻¹ times itself. Three rows are summed in one loop, because the
 * processor can work on independent sums at the same time.
 */
export function solveLower(factor: Float64Array, stride: number, size: number, vector: Float64Array, at = 0): void {
  let row = 0;
  for (const alone = size % 3; row < alone; row++) {
    const start = rowStart(stride, row);
    let value = vector[at + row];
    for (let k = 0; k < row; k++) value -= factor[start + k] * vector[at + k];
    vector[at + row] = value / factor[start + row];
  }
  for (; row < size; row += 3) {
    const first = rowStart(stride, row);
    const second = first + (stride || row + 1);
    const third = second + (stride || row + 2);
    let a = vector[at + row];
    let b = vector[at + row + 1];
    let c = vector[at + row + 2];
    for (let k = 0; k < row; k++) {
      const known = vector[at + k];
      a -= factor[first + k] * known;
      b -= factor[second + k] * known;
      c -= factor[third + k] * known;
    }
    a /= factor[first + row];
    b = (b - factor[second + row] * a) / factor[second + row + 1];
    vector[at + row] = a;
    vector[at + row + 1] = b;
    vector[at + row + 2] = (c - factor[third + row] * a - factor[third + row + 1] * b) / factor[third + row + 2];
  }
}

/** Replaces `vector` by L⁻ᵀ·vector. After `solveLower`, that completes solving with the matrix itself. */
export function solveUpper(factor: Float64Array, stride: number, size: number, vector: Float64Array): void {
  for (let row = size - 1; row >= 0; row--) {
    const start = rowStart(stride, row);
    const value = vector[row] / factor[start + row];
    vector[row] = value;
    for (let k = 0; k < row; k++) vector[k] -= factor[start + k] * value;
  }
}

/** Replaces `vector` by A⁻¹·vector, and A by its factor. Returns false, and solves nothing, unless A is positive definite. */
export function solveSymmetric(matrix: Float64Array, vector: Float64Array): boolean {
  const size = vector.length;
  if (cholesky(matrix, size, size) >= 0) return false;
  solveLower(matrix, size, size, vector);
  solveUpper(matrix, size, size, vector);
  return true;
}

/** Gives the whole inverse of a matrix, from its Cholesky factor. */
export function invertFactored(factor: Float64Array, size: number): Float64Array {
  const inverse = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    const vector = inverse.subarray(row * size, (row + 1) * size);
    vector[row] = 1;
    solveLower(factor, size, size, vector);
    solveUpper(factor, size, size, vector);
  }
  return inverse;
}
