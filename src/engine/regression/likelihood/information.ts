// The coefficients at given ρ and λ, and their covariance: the inverse of the expected information (Ord 1975; Anselin
// 1988). With G(ρ) = W·(I - ρW)⁻¹, it needs tr(G(a)·G(b)) and tr(G(a)ᵀ·G(b)) for a and b among ρ and λ.

import { cholesky, invertFactored } from "../../math/cholesky.js";
import { sum } from "../../math/statistics.js";
import { addScaled, dot, linearCombination } from "../../math/vectors.js";
import { type Compute, defineTask } from "../../parallel.js";
import { fitLinear } from "../least-squares.js";
import { probeCount, probeVector } from "../probes.js";
import type { Autoregression } from "../problem.js";
import { type LagMatrix, solveSpatialLag, sparseProduct, spatialFilter } from "../sparse.js";
import type { LogDeterminant } from "./determinant.js";
import type { Pair } from "./profile.js";

/** Gives G(ρ)·vector, to so many digits. It is NaN if the solver fails, as is then all that follows from it. */
function feedback(matrix: LagMatrix, rho: number, vector: Float64Array, digits: number): Float64Array {
  const solved = rho === 0 ? vector : solveSpatialLag(matrix, rho, vector, digits);
  return solved ? sparseProduct(matrix.rows, solved) : vector.map(() => NaN);
}

/**
 * tr(GᵀH) is tr(GH), which the determinant gives, and half the product of G - Gᵀ with H - Hᵀ. Only that small part is
 * probed for. This gives one probe's share of it, for each two of the `parameters`.
 */
export const asymmetryTask = defineTask(
  import.meta.url,
  "asymmetryTask",
  ({ matrix, parameters, probes }: { matrix: LagMatrix; parameters: number[]; probes: number }) => {
    const transposed = { rows: matrix.columns, columns: matrix.rows };
    const count = matrix.rows.starts.length - 1;
    // Probes that share the slots are only good to a few digits.
    const digits = probes === count ? 7 : 4;
    return (probe) => {
      const signs = probeVector(count, probe, probes);
      const differences = parameters.map((rho) =>
        addScaled(feedback(matrix, rho, signs, digits), -1, feedback(transposed, rho, signs, digits)),
      );
      return differences.map((a) => differences.map((b) => dot(a, b) / 2));
    };
  },
);

/** Where the probes cannot be exact, this share of the usual number still gives a standard error three or four digits. */
const PROBE_SHARE = 0.25;
const MIN_PROBES = 2;

export interface LikelihoodModel extends Pick<Autoregression, "matrix" | "y" | "design"> {
  /** Which of ρ and λ the model has, as places in a pair. */
  free: number[];
  determinant: Pick<LogDeterminant, "trace" | "productTrace">;
}

/** Gives the part of tr(GᵀH) that is probed for, for each two free parameters. */
export async function asymmetryAt({ matrix, y, free }: LikelihoodModel, point: Pair, compute: Compute) {
  const usual = probeCount(matrix, MIN_PROBES);
  const probes = usual === y.length ? usual : Math.max(MIN_PROBES, Math.round(PROBE_SHARE * usual));
  const parts = await compute.map(asymmetryTask, { matrix, parameters: free.map((k) => point[k]), probes }, probes);
  return free.map((_, i) => free.map((_, j) => sum(parts.map((part) => part[i][j]))));
}

/** σ² is the innovations' sum of squares over `degrees`. */
export function fitAt(model: LikelihoodModel, point: Pair, asymmetry: number[][], degrees: number) {
  const { matrix, y, design, free, determinant } = model;
  const [rho, lambda] = point;
  const filter = (column: Float64Array) => (lambda === 0 ? column : spatialFilter(matrix, lambda, column));
  const unlagged = spatialFilter(matrix, rho, y);
  const { estimates, influence, residuals: innovations } = fitLinear(filter(unlagged), design.map(filter), null);
  const fitted = linearCombination(design, estimates);
  const variance = dot(innovations, innovations) / degrees;

  // The expected Wy is one more regressor. What X explains of it ties β to ρ, and the rest informs on ρ.
  const expected = free.includes(0) ? filter(feedback(matrix, rho, fitted, 8)) : new Float64Array(y.length);
  const ties = influence.map((column) => dot(column, expected));
  const unexplained = addScaled(expected, -1, filter(linearCombination(design, ties)));
  const information = Float64Array.from(
    free.flatMap((a, i) =>
      free.map(
        (b, j) =>
          2 * determinant.productTrace(point[a], point[b]) +
          asymmetry[i][j] -
          (2 * determinant.trace(point[a]) * determinant.trace(point[b])) / y.length +
          (a + b === 0 ? dot(unexplained, unexplained) / variance : 0),
      ),
    ),
  );
  if (cholesky(information, free.length, free.length) >= 0) information.fill(NaN);
  const spatial = invertFactored(information, free.length);

  // Each coefficient's error is that of least squares, and a multiple of the error of one spatial parameter.
  const parts = [...ties.map((tie) => ({ multiple: -tie, of: 0 })), ...free.map((_, of) => ({ multiple: 1, of }))];
  const covariance = parts.map((a, i) =>
    parts.map(
      (b, j) =>
        (influence[i] && influence[j] ? variance * dot(influence[i], influence[j]) : 0) +
        (free.length > 0 ? a.multiple * b.multiple * spatial[a.of * free.length + b.of] : 0),
    ),
  );
  return {
    estimates: [...estimates, ...free.map((k) => point[k])],
    covariance,
    residuals: addScaled(unlagged, -1, fitted),
    innovations,
  };
}
