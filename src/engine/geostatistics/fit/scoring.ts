// Fisher scoring: Newton's method with the expected second derivatives.

import { solveSymmetric } from "../../math/cholesky.js";
import { clamp, sum } from "../../math/statistics.js";

export interface Evaluation {
  /** Minus twice the log-likelihood, up to a constant. It is Infinity where a system is singular. */
  deviance: number;
  gradient: Float64Array;
  /** The expected second derivatives of the deviance, as a whole square. */
  information: Float64Array;
}

export interface Estimate<Result extends Evaluation> {
  parameters: Float64Array;
  free: number[];
  evaluation: Result;
  converged: boolean;
}

export type Bounds = [low: number, high: number][];

const MAX_ROUNDS = 25;
/** A step changes no parameter by more than this, which for a logarithm is a factor of 4.5. */
const MAX_STEP = 1.5;

/** Solves for a scoring step in the parameters that are free and not held at a bound. Damping shortens it (Marquardt). */
function scoringStep({ gradient, information }: Evaluation, moving: number[], damping: number): Float64Array {
  const matrix = Float64Array.from(
    moving.flatMap((p) => moving.map((q) => information[p * gradient.length + q] + (p === q ? damping : 0))),
  );
  const step = Float64Array.from(moving, (p) => -gradient[p]);
  return solveSymmetric(matrix, step) ? step : step.fill(0);
}

/**
 * Maximises the likelihood over the `free` parameters, by damped steps that stay within the bounds. It stops when the
 * next step would gain less deviance than `settledGain`.
 */
export function maximize<Result extends Evaluation>(
  evaluate: (parameters: Float64Array) => Result,
  start: Float64Array,
  free: number[],
  bounds: Bounds,
  settledGain: number,
): Estimate<Result> {
  let parameters = start.map((value, p) => (free.includes(p) ? clamp(value, ...bounds[p]) : value));
  let current = evaluate(parameters);
  let firstDamping = 0.1;
  for (let round = 0; round < MAX_ROUNDS && Number.isFinite(current.deviance); round++) {
    const { gradient } = current;
    const moving = free.filter((p) => parameters[p] !== bounds[p][gradient[p] > 0 ? 0 : 1]);
    let damping = firstDamping;
    let step = scoringStep(current, moving, damping);
    while (step.some((change) => Math.abs(change) > MAX_STEP)) {
      damping *= 2;
      step = scoringStep(current, moving, damping);
    }
    const expectedGain = -sum(moving.map((p, k) => gradient[p] * step[k])) / 2;
    if (expectedGain < settledGain) return { parameters, free, evaluation: current, converged: true };
    const trial = parameters.slice();
    for (const [k, p] of moving.entries()) trial[p] = clamp(trial[p] + step[k], ...bounds[p]);
    const next = evaluate(trial);
    const gain = current.deviance - next.deviance;
    // Data that is not quite Gaussian makes the expected curvature too low, and the steps overshoot.
    firstDamping = gain > 0.25 * expectedGain ? Math.max(0.1, damping / 4) : 8 * Math.max(1, damping);
    if (!(gain > 0)) continue;
    parameters = trial;
    current = next;
  }
  return { parameters, free, evaluation: current, converged: false };
}
