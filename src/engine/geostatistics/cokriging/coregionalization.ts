// The linear model of coregionalisation (Goulard and Voltz 1992): the variables share some structures, and each structure
// has a matrix of sills. The model is valid at all places if every matrix is positive semidefinite.

import { symmetricEigen } from "../../math/eigen.js";
import type { Semivariogram, Structure } from "../model/semivariogram.js";

/** A row and a column for each variable, the primary first. */
export type Matrix = number[][];

/** A structure's curve and ranges, which all variables share. */
export type Shape = Omit<Structure, "partialSill">;

export interface Coregionalization {
  nugget: Matrix;
  structures: (Shape & { partialSills: Matrix })[];
}

export const squareMatrix = (size: number, entry: (i: number, j: number) => number): Matrix =>
  Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => entry(i, j)));

/** The nugget's matrix, and then each structure's. */
export const matricesOf = ({ nugget, structures }: Coregionalization): Matrix[] => [
  nugget,
  ...structures.map(({ partialSills }) => partialSills),
];

/** The model with other matrices. `change` gets each one's place in `matricesOf`. */
export const withMatrices = (
  { nugget, structures }: Coregionalization,
  change: (matrix: Matrix, k: number) => Matrix,
): Coregionalization => ({
  nugget: change(nugget, 0),
  structures: structures.map((own, k) => ({ ...own, partialSills: change(own.partialSills, k + 1) })),
});

/** The model of variables that were each multiplied by a factor. */
export const rescaled = (model: Coregionalization, factors: number[]): Coregionalization =>
  withMatrices(model, (matrix) => squareMatrix(factors.length, (i, j) => matrix[i][j] * (factors[i] * factors[j])));

/** The model of some of the variables. */
export const restrictedTo = (model: Coregionalization, variables: number[]): Coregionalization =>
  withMatrices(model, (matrix) => variables.map((i) => variables.map((j) => matrix[i][j])));

/** A variable's own semivariogram, or the cross-semivariogram of two, whose sills may be negative. */
export const semivariogramOf = ({ nugget, structures }: Coregionalization, i: number, j = i): Semivariogram => ({
  nugget: nugget[i][j],
  structures: structures.map(({ partialSills, ...shape }) => ({ ...shape, partialSill: partialSills[i][j] })),
});

/** The covariance of two variables at one place. */
export const totalSill = (model: Coregionalization, i: number, j = i): number =>
  matricesOf(model).reduce((total, matrix) => total + matrix[i][j], 0);

export const correlationBetween = (model: Coregionalization, i: number, j: number): number =>
  totalSill(model, i, j) / (Math.sqrt(totalSill(model, i)) * Math.sqrt(totalSill(model, j))) || 0;

/** A matrix of rank 1 that was rounded to seven digits still passes. */
const ROUNDING = 1e-6;

export type Flaw =
  | { kind: "asymmetric" | "negative" | "too_correlated"; i: number; j: number }
  | { kind: "indefinite"; i?: never; j?: never };

/** Says why a square matrix is no covariance matrix, if it is none. It is judged as correlations, so units do not matter. */
export function flawOf(matrix: Matrix): Flaw | undefined {
  const size = matrix.length;
  const negative = matrix.findIndex((row, i) => row[i] < 0);
  if (negative >= 0) return { kind: "negative", i: negative, j: negative };
  const most = squareMatrix(size, (i, j) => Math.sqrt(matrix[i][i]) * Math.sqrt(matrix[j][j]));
  for (let i = 0; i < size; i++)
    for (let j = i + 1; j < size; j++) {
      if (Math.abs(matrix[i][j] - matrix[j][i]) > ROUNDING * most[i][j]) return { kind: "asymmetric", i, j };
      if (Math.abs(matrix[i][j]) > (1 + ROUNDING) * most[i][j]) return { kind: "too_correlated", i, j };
    }
  const correlations = squareMatrix(size, (i, j) => matrix[i][j] / most[i][j] || 0);
  return symmetricEigen(correlations.flat(), size).values[size - 1] < -ROUNDING ? { kind: "indefinite" } : undefined;
}
