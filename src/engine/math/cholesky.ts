// Symmetric matrices are row-major with rows `stride` apart. Only the lower triangle is read or written.

/**
 * Turns row `row` of a matrix into that row of its Cholesky factor L, given the rows above it.
 * Returns the pivot: the variance of this row given the earlier ones. The row is unusable unless that is positive.
 */
export function factorRow(matrix: Float64Array, stride: number, row: number): number {
  const start = row * stride;
  let pivot = matrix[start + row];
  for (let column = 0; column < row; column++) {
    const above = column * stride;
    let value = matrix[start + column];
    for (let k = 0; k < column; k++) value -= matrix[start + k] * matrix[above + k];
    value /= matrix[above + column];
    matrix[start + column] = value;
    pivot -= value * value;
  }
  matrix[start + row] = Math.sqrt(pivot);
  return pivot;
}

/** Factors in place. Returns the first row that depends on the earlier ones to within `tolerance`, or -1. */
export function cholesky(matrix: Float64Array, stride: number, size: number, tolerance = 0): number {
  for (let row = 0; row < size; row++) {
    const diagonal = matrix[row * stride + row];
    if (!(factorRow(matrix, stride, row) > tolerance * diagonal)) return row;
  }
  return -1;
}

/** Replaces `vector` by L⁻¹·vector. Entries before `from` already hold their solution. */
export function solveLower(factor: Float64Array, stride: number, size: number, vector: Float64Array, from = 0): void {
  for (let row = from; row < size; row++) {
    const start = row * stride;
    let value = vector[row];
    for (let k = 0; k < row; k++) value -= factor[start + k] * vector[k];
    vector[row] = value / factor[start + row];
  }
}

export function dot(a: Float64Array, b: Float64Array, size: number): number {
  let total = 0;
  for (let i = 0; i < size; i++) total += a[i] * b[i];
  return total;
}

/** Replaces `vector` by L⁻ᵀ·vector. After `solveLower`, that completes solving with the matrix itself. */
export function solveUpper(factor: Float64Array, stride: number, size: number, vector: Float64Array): void {
  for (let row = size - 1; row >= 0; row--) {
    const value = vector[row] / factor[row * stride + row];
    vector[row] = value;
    for (let k = 0; k < row; k++) vector[k] -= factor[row * stride + k] * value;
  }
}

/** The whole inverse of a matrix, from its Cholesky factor. */
export function invertFactored(factor: Float64Array, size: number): Float64Array {
  const inverse = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    const vector = inverse.subarray(row * size, (row + 1) * size);
    vector[row] = 1;
    solveLower(factor, size, size, vector, row);
    solveUpper(factor, size, size, vector);
  }
  return inverse;
}
