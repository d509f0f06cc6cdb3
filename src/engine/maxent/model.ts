// Fits MaxEnt as a logistic regression in which the background weighs heavily (Fithian and Hastie 2013), with the
// penalties and the links of Phillips et al. (2017).

import { gather, indicesWhere } from "../../core/arrays.js";
import type { Crs } from "../../core/crs.js";
import { clamp, extremes, sum } from "../math/statistics.js";
import { addScaled, linearCombination } from "../math/vectors.js";
import { solveLogistic } from "./solver.js";
import { type BasisFunction, defaultPenalties, evaluateTerm, listTerms, type Term, type Variable } from "./terms.js";

export const LINKS = ["cloglog", "logistic"] as const;

/** A model that is only scored may miss its penalties by this share, which hardly moves a score. */
export const SCORING_TOLERANCE = 0.01;

export interface MaxentFit {
  variables: Variable[];
  /** A square or a product can leave its `range` in training although its variables keep to theirs. */
  terms: (Term & { coefficient: number; range?: { min: number; max: number } })[];
  /**
   * This is H - ln Σ exp(η) over the background, where η is the sum of the terms and H is the entropy. With observed
   * absences it is the regression's intercept.
   */
  offset: number;
  link: (typeof LINKS)[number];
}

export interface MaxentModel extends MaxentFit {
  method: "maxent";
  crs: Crs;
  /** The model was trained on this many points. */
  count: number;
  cutoff: number;
  /** Each variable's values in training, for MESS. Models in formats 1 and 2 lack them. */
  references?: Float64Array[];
}

export interface Training {
  /** A fit takes the ranges, and so the knots, from its own rows. */
  variables: Variable[];
  basis: BasisFunction[];
  knots: number;
  columns: Float64Array[];
  isPresence: Uint8Array;
  /**
   * Presences that are corners of the study area. They lie on its edge by construction, which a model can learn even
   * from noise, so they never score one. Given the corners, the others are a fair sample of the area.
   */
  isCorner?: Uint8Array;
  /** Each row's share of the ground, about 1 on average, where the background's cells differ in area. */
  areas?: Float64Array;
  /** Whether the background is observed absences, which makes the fit an ordinary logistic regression. */
  hasAbsences?: boolean;
  relativeWeight: number;
  regularization: number;
  link: MaxentFit["link"];
}

export function linearPredictor(terms: MaxentFit["terms"], columns: Float64Array[], clamps = false): Float64Array {
  const total = new Float64Array(columns[0].length);
  const values = new Float64Array(total.length);
  for (const term of terms) {
    const { coefficient, range } = term;
    evaluateTerm(term, columns, values);
    for (let i = 0; clamps && range && i < values.length; i++) values[i] = clamp(values[i], range.min, range.max);
    addScaled(total, coefficient, values, total);
  }
  return total;
}

/** With r = exp(η + offset), the cloglog link gives 1 - exp(-r), and the logistic link gives r / (1 + r). */
export function probabilities(
  { terms, offset, link }: MaxentFit,
  columns: Float64Array[],
  clamps = false,
): Float64Array {
  const values = linearPredictor(terms, columns, clamps);
  for (let i = 0; i < values.length; i++)
    values[i] =
      link === "cloglog" ? -Math.expm1(-Math.exp(values[i] + offset)) : 1 / (1 + Math.exp(-values[i] - offset));
  return values;
}

/** Holds the continuous variables, and then the terms, to their ranges in training, as maxnet does. */
export function clampedProbabilities(fit: MaxentFit, columns: Float64Array[]): Float64Array {
  return probabilities(fit, clampedColumns(fit, columns), true);
}

export const clampedColumns = ({ variables }: MaxentFit, columns: Float64Array[]): Float64Array[] =>
  variables.map(({ levels, min, max }, k) => (levels ? columns[k] : columns[k].map((value) => clamp(value, min, max))));

const rowsWhere = (rows: Int32Array, test: (row: number) => boolean): Int32Array =>
  indicesWhere(rows.length, (at) => test(rows[at])).map((at) => rows[at]);

/**
 * Orders the rows for a fit: the presences, then the background. Unless that is absences, it takes in every presence
 * whose values it lacks.
 */
export function trainingRows({ columns, isPresence, areas, hasAbsences }: Training, rows: Int32Array) {
  const [presences, background] = [1, 0].map((flag) => rowsWhere(rows, (row) => isPresence[row] === flag));
  const keyOf = (row: number) => columns.map((column) => column[row]).join();
  // Text keys are slow to make, so a weighted sum first rules out the rows that match none of the other kind.
  const fingerprints = linearCombination(
    columns,
    columns.map((_, k) => Math.sqrt(k + 2)),
  );
  const fingerprintsOf = (some: Int32Array) => new Set(Array.from(some, (row) => fingerprints[row]));
  const suspects = fingerprintsOf(presences);
  const alike = rowsWhere(background, (row) => suspects.has(fingerprints[row]));
  const [matched, known] = [fingerprintsOf(alike), new Set(Array.from(alike, keyOf))];
  const added = rowsWhere(
    presences,
    (row) => !hasAbsences && !(matched.has(fingerprints[row]) && known.has(keyOf(row))),
  );
  const order = new Int32Array(presences.length + background.length + added.length);
  order.set(presences);
  order.set(background, presences.length);
  order.set(added, presences.length + background.length);
  return {
    columns: columns.map((column) => gather(column, order)),
    areas: areas ? gather(areas, order) : new Float64Array(order.length).fill(1),
    presences: presences.length,
  };
}

/** Fits the given rows. The entropy is -Σ q·ln q, where q is exp(η) scaled to sum to 1 over the background's area. */
export function fitMaxent(training: Training, rows: Int32Array, start?: Float64Array, tolerance?: number) {
  const { columns, areas, presences } = trainingRows(training, rows);
  const variables = training.variables.map((variable, k) =>
    variable.levels ? variable : { ...variable, ...extremes(columns[k]) },
  );
  const candidates = listTerms(variables, training.basis, training.knots);
  const penalties = defaultPenalties(candidates, columns, presences).map(
    (penalty) => penalty * presences * training.regularization,
  );
  const weights = areas.map((area, row) => (row < presences ? 1 : area * training.relativeWeight));
  const { coefficients, firstLogit, converged } = solveLogistic(
    { terms: candidates, columns, presences, penalties, weights, tolerance },
    // A variable that is constant over these rows has no terms, and another fit's coefficients then do not line up.
    start?.length === candidates.length ? start : new Float64Array(candidates.length),
  );
  const values = new Float64Array(areas.length);
  const rangeOf = (term: Term) =>
    (term.kind === "quadratic" || term.kind === "product") && { range: extremes(evaluateTerm(term, columns, values)) };
  const terms = candidates.flatMap((term, k) =>
    coefficients[k] === 0 ? [] : [{ ...term, coefficient: coefficients[k], ...rangeOf(term) }],
  );
  const all = linearPredictor(terms, columns);
  const [predictors, shares] = [all, areas].map((values) => values.subarray(presences));
  const { max } = extremes(predictors);
  const logTotal = max + Math.log(sum(predictors.map((eta, i) => shares[i] * Math.exp(eta - max))));
  const entropy = -sum(predictors.map((eta, i) => shares[i] * Math.exp(eta - logTotal) * (eta - logTotal)));
  const fit: MaxentFit = {
    variables,
    terms,
    offset: training.hasAbsences ? firstLogit - all[0] : entropy - logTotal,
    link: training.link,
  };
  return { fit, coefficients, converged, entropy };
}
