import { Refusal } from "../refusal.js";
import { entrywise, inner, plus } from "./sparse.js";

/** A column that adds less than this share of its length to the earlier ones depends on them. */
const DEPENDENT = 1e-9;

export interface Basis {
  /** Orthonormal. */
  vectors: Float64Array[];
  /** Each column's coordinates in the vectors so far. */
  coordinates: number[][];
  /** The columns that added no vector. */
  dependent: number[];
}

/** Gram and Schmidt's method, with a second pass where the first cancelled much. */
export function orthonormalize(columns: Float64Array[]): Basis {
  const basis: Basis = { vectors: [], coordinates: [], dependent: [] };
  for (const [index, column] of columns.entries()) {
    const rest = column.slice();
    const coordinates = basis.vectors.map(() => 0);
    const whole = Math.sqrt(inner(rest, rest));
    let length = whole;
    for (let pass = 0; pass < 2 && (pass === 0 || length < 0.01 * whole); pass++) {
      for (const [k, vector] of basis.vectors.entries()) {
        const along = inner(vector, rest);
        coordinates[k] += along;
        plus(rest, -along, vector, rest);
      }
      length = Math.sqrt(inner(rest, rest));
    }
    if (length > DEPENDENT * whole) {
      for (let i = 0; i < rest.length; i++) rest[i] /= length;
      basis.vectors.push(rest);
      coordinates.push(length);
    } else basis.dependent.push(index);
    basis.coordinates.push(coordinates);
  }
  return basis;
}

export function combine(columns: Float64Array[], weights: number[]): Float64Array {
  const total = new Float64Array(columns[0].length);
  for (const [k, weight] of weights.entries()) if (weight !== 0) plus(total, weight, columns[k], total);
  return total;
}

/** Solves R·x = b, where the triangular R is given by its columns. */
export function backSubstitute(triangle: number[][], b: number[]): number[] {
  const x = [...b];
  for (let j = x.length - 1; j >= 0; j--) {
    x[j] /= triangle[j][j];
    for (let i = 0; i < j; i++) x[i] -= triangle[j][i] * x[j];
  }
  return x;
}

/**
 * The columns of Ẑ·(ẐᵀẐ)⁻¹, where Ẑ is the regressors, projected on any orthonormal instruments. An estimate is the
 * inner product of one with y, and every covariance follows from them too.
 */
export function influenceOf(regressors: Float64Array[], instruments: Float64Array[] | null): Float64Array[] {
  const { vectors, coordinates, dependent } = orthonormalize(
    instruments
      ? regressors.map((column) => Float64Array.from(instruments, (vector) => inner(vector, column)))
      : regressors,
  );
  if (dependent.length > 0) {
    throw new Refusal(
      "The spatial lag cannot be told apart from the explanatory variables, since their own lags add nothing to them. Add a variable, choose other neighbours, or use model_type error.",
    );
  }
  const inverse = vectors.map((_, k) =>
    backSubstitute(
      coordinates,
      vectors.map((__, i) => Number(i === k)),
    ),
  );
  return vectors.map((_, j) => {
    const column = combine(
      vectors,
      inverse.map((solved) => solved[j]),
    );
    return instruments ? combine(instruments, [...column]) : column;
  });
}

export interface LinearFit {
  estimates: number[];
  residuals: Float64Array;
  influence: Float64Array[];
}

export function fitLinear(y: Float64Array, regressors: Float64Array[], instruments: Float64Array[] | null): LinearFit {
  const influence = influenceOf(regressors, instruments);
  const estimates = influence.map((column) => inner(column, y));
  return { estimates, influence, residuals: plus(y, -1, combine(regressors, estimates)) };
}

/** White (1980), without a correction for degrees of freedom. */
export function whiteVariances(influence: Float64Array[], residuals: Float64Array): number[] {
  return influence.map((column) => entrywise(column, residuals)).map((scores) => inner(scores, scores));
}
