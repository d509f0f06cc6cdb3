// Minimises Σ weight·logloss + Σ penalty·|β| by proximal Newton steps (Lee, Sun and Saunders 2014). Each step moves only
// a working set of terms: those that are not zero, and those that most want to leave zero.

import { exponential } from "../math/exponential.js";
import { extremes, sum } from "../math/statistics.js";
import { addColumns, addScaled, dot, entrywiseProduct } from "../math/vectors.js";
import { weightedGram } from "../simd/gram.js";
import { hingeMultiplier } from "./hinge-products.js";
import { optimalityGap, solveLasso } from "./lasso.js";
import { evaluateTerm, type Term } from "./terms.js";

export interface LogisticProblem {
  terms: Term[];
  /** Each column is a variable, and the presences are in the first rows. */
  columns: Float64Array[];
  presences: number;
  /** Each row's weight in the loss. */
  weights: Float64Array;
  penalties: Float64Array;
  /** The fit has converged when every optimality gap is below this. */
  tolerance?: number;
}

/** This settles probabilities to about five digits. */
const TOLERANCE = 1e-5;
/** Newton steps converge quickly, so this limit only ends a fit that rounding keeps from its tolerance. */
const MAX_STEPS = 200;
/** A step admits up to this many new terms, or as many as are active. More would mean fewer steps, but dearer ones. */
const MIN_NEWCOMERS = 24;

/** Returns the loss after a share of `change`, and writes each row's derivatives to `slopes` and `curvatures`. */
function logLoss(
  logits: Float64Array,
  share: number,
  change: Float64Array,
  weights: Float64Array,
  presences: number,
  slopes: Float64Array,
  curvatures: Float64Array,
): number {
  let loss = 0;
  for (let i = 0; i < logits.length; i++) {
    const logit = logits[i] + share * change[i];
    const small = exponential(-Math.abs(logit));
    const p = (logit > 0 ? 1 : small) / (1 + small);
    const weight = weights[i];
    loss += weight * (Math.log1p(small) + Math.max(0, i < presences ? -logit : logit));
    slopes[i] = weight * (i < presences ? p - 1 : p);
    curvatures[i] = weight * p * (1 - p);
  }
  return loss;
}

/** Adds the intercept at which the background's weighted probabilities sum to about the number of presences. */
function addFirstIntercept(logits: Float64Array, weights: Float64Array, presences: number): void {
  const highest = extremes(logits).max;
  let total = 0;
  for (let i = presences; i < logits.length; i++) total += weights[i] * Math.exp(logits[i] - highest);
  const intercept = Math.log(presences / total) - highest;
  for (let i = 0; i < logits.length; i++) logits[i] += intercept;
}

/** The intercept is what the terms leave of `firstLogit`, the first row's fitted logit. */
export function solveLogistic(problem: LogisticProblem, start: Float64Array) {
  const { terms, columns, presences, weights, penalties, tolerance = TOLERANCE } = problem;
  const rows = columns[0].length;
  const coefficients = start.slice();
  const scratch = new Float64Array(rows);
  const logits = new Float64Array(rows);
  const slopes = new Float64Array(rows);
  const curvatures = new Float64Array(rows);
  const profiled = new Float64Array(rows);
  const change = new Float64Array(rows);
  // Only the working set's columns are stored. Any other is evaluated into `scratch`, which the next one overwrites.
  const kept = new Map<number, Float64Array>();
  const spare: Float64Array[] = [];
  const columnOf = (term: number) => kept.get(term) ?? evaluateTerm(terms[term], columns, scratch);
  for (const [term, coefficient] of coefficients.entries())
    if (coefficient !== 0) kept.set(term, evaluateTerm(terms[term], columns, new Float64Array(rows)));
  addColumns(
    logits,
    [...kept.values()],
    [...kept.keys()].map((term) => coefficients[term]),
    [...kept.values()].map((column) => column[0]),
  );
  addFirstIntercept(logits, weights, presences);

  const lossAt = (share: number) => logLoss(logits, share, change, weights, presences, slopes, curvatures);
  const hingeProducts = hingeMultiplier(terms, columns);
  let loss = lossAt(0);
  for (let step = 0; step < MAX_STEPS; step++) {
    const totalSlope = sum(slopes);
    const totalCurvature = sum(curvatures);
    // The intercept has no penalty, so it is profiled out: the gradients are those after its own Newton step.
    addScaled(slopes, -totalSlope / totalCurvature, curvatures, profiled);
    const hinges = hingeProducts(profiled);
    const gradients = new Float64Array(terms.length);
    // A variable's square and products follow one another, and share its product with the slopes.
    for (let term = 0, weighed = -1; term < terms.length; term++) {
      const { kind, variable, from } = terms[term];
      if (kind === "quadratic" || kind === "product") {
        if (weighed !== variable) entrywiseProduct(columns[variable], profiled, change);
        weighed = variable;
        gradients[term] = dot(columns[kind === "product" ? from : variable], change, rows);
      } else gradients[term] = hinges.get(term) ?? dot(columnOf(term), profiled, rows);
    }
    const violations = gradients.map((gradient, term) => optimalityGap(coefficients[term], gradient, penalties[term]));
    if (violations.every((miss) => miss < tolerance) && Math.abs(totalSlope) < 0.01 * tolerance * presences)
      return { coefficients, firstLogit: logits[0], converged: true };

    const active = [...terms.keys()].filter((term) => coefficients[term] !== 0);
    const newcomers = [...terms.keys()]
      .filter((term) => coefficients[term] === 0 && violations[term] > 0)
      .sort((a, b) => violations[b] - violations[a]);
    const working = [...active, ...newcomers.slice(0, Math.max(MIN_NEWCOMERS, active.length))];
    for (const [term, column] of kept) {
      if (working.includes(term)) continue;
      kept.delete(term);
      spare.push(column);
    }
    for (const term of working)
      if (!kept.has(term)) kept.set(term, evaluateTerm(terms[term], columns, spare.pop() ?? new Float64Array(rows)));
    const centres = working.map((term) => dot(columnOf(term), curvatures, rows) / totalCurvature);
    const pick = (values: Float64Array) => Float64Array.from(working, (term) => values[term]);
    const before = pick(coefficients);
    const after = pick(coefficients);
    const hessian = weightedGram(working.map(columnOf), centres, curvatures);
    solveLasso({ hessian, gradient: pick(gradients), penalties: pick(penalties) }, after);

    change.fill(-totalSlope / totalCurvature);
    addColumns(change, working.map(columnOf), [...addScaled(after, -1, before)], centres);
    const blend = (share: number, k: number) => (1 - share) * before[k] + share * after[k];
    const penaltyAt = (share: number) => sum(working.map((term, k) => penalties[term] * Math.abs(blend(share, k))));
    // The step is halved until the objective does not rise, but for rounding.
    const current = (loss + penaltyAt(0)) * (1 + 1e-12);
    let share = 1;
    for (loss = lossAt(1); !(loss + penaltyAt(share) <= current); loss = lossAt(share)) {
      share /= 2;
      if (share < 1e-12) return { coefficients, firstLogit: logits[0], converged: false };
    }
    addScaled(logits, share, change, logits);
    for (const [k, term] of working.entries()) coefficients[term] = blend(share, k);
  }
  return { coefficients, firstLogit: logits[0], converged: false };
}
