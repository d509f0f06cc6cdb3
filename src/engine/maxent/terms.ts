// Terms are what maxnet (Phillips et al. 2017) calls features. Here that word is kept for shapes on the map.

import { extremes, sampleVariance } from "../math/statistics.js";
import { entrywiseProduct } from "../math/vectors.js";

export const BASIS_FUNCTIONS = ["linear", "quadratic", "product", "hinge", "threshold"] as const;
export type BasisFunction = (typeof BASIS_FUNCTIONS)[number];
export const TERM_KINDS = [...BASIS_FUNCTIONS, "category"] as const;

export interface Term {
  kind: (typeof TERM_KINDS)[number];
  variable: number;
  /** By kind, this is a product's other variable, a category's level, a threshold, or where a hinge leaves 0. */
  from: number;
  /** A hinge reaches 1 at this value. */
  to: number;
}

export interface Variable {
  name: string;
  source: "field" | "raster" | "distance";
  /** A categorical variable's values are indices into its levels, or -1 for a level that training did not see. */
  levels: string[] | null;
  min: number;
  max: number;
}

/** The number of presences from which Maxent uses each kind of term (Phillips and Dudík 2008). */
const LEAST_PRESENCES = { linear: 0, quadratic: 10, product: 80, hinge: 15 };

export const automaticBasis = (presences: number, continuousVariables: number): BasisFunction[] =>
  (Object.keys(LEAST_PRESENCES) as (keyof typeof LEAST_PRESENCES)[]).filter(
    (kind) =>
      presences >= LEAST_PRESENCES[kind] && continuousVariables >= (kind === "linear" ? 0 : kind === "product" ? 2 : 1),
  );

/** Lists the candidate terms. Knots are evenly spaced: a hinge's include the ends of the range, and a threshold's do not. */
export function listTerms(variables: Variable[], basis: BasisFunction[], knots: number): Term[] {
  return variables.flatMap(({ levels, min, max }, variable): Term[] => {
    const term = (kind: Term["kind"], from = 0, to = 0): Term => ({ kind, variable, from, to });
    if (min === max) return [];
    if (levels) return levels.map((_, level) => term("category", level));
    const inner = (count: number) =>
      Array.from({ length: count }, (_, knot) => min + ((max - min) * (knot + 1)) / (count + 1));
    const byKind: Record<BasisFunction, Term[]> = {
      linear: [term("linear")],
      quadratic: [term("quadratic")],
      product: variables.flatMap((other, index) =>
        index > variable && !other.levels && other.min < other.max ? [term("product", index)] : [],
      ),
      hinge: [
        term("hinge", min, max),
        ...inner(knots - 2).flatMap((knot) => [term("hinge", knot, max), term("hinge", min, knot)]),
      ],
      threshold: inner(knots).map((knot) => term("threshold", knot)),
    };
    return BASIS_FUNCTIONS.flatMap((kind) => (basis.includes(kind) ? byKind[kind] : []));
  });
}

/** Writes a term for every row of the variables' columns. */
export function evaluateTerm(
  { kind, variable, from, to }: Term,
  columns: Float64Array[],
  out: Float64Array,
): Float64Array {
  const x = columns[variable];
  if (kind === "linear") out.set(x);
  else if (kind === "quadratic" || kind === "product") entrywiseProduct(x, kind === "product" ? columns[from] : x, out);
  else if (kind === "hinge") writeHinge(x, from, to, out);
  else if (kind === "threshold") for (let i = 0; i < out.length; i++) out[i] = Number(x[i] >= from);
  else for (let i = 0; i < out.length; i++) out[i] = Number(x[i] === from);
  return out;
}

function writeHinge(x: Float64Array, from: number, to: number, out: Float64Array): void {
  const slope = 1 / (to - from);
  // (|t| - |t - 1| + 1) / 2 is t limited to between 0 and 1, without a branch to mispredict.
  for (let i = 0, { length } = out; i < length; i++) {
    const t = (x[i] - from) * slope;
    out[i] = 0.5 * (Math.abs(t) - Math.abs(t - 1) + 1);
  }
}

/**
 * Each list alternates a number of presences with its multiplier, which is interpolated between them. The values are
 * maxnet's, and come from the tuning of Phillips and Dudík (2008).
 */
const MULTIPLIERS = {
  linear: [10, 1, 30, 0.2, 100, 0.05],
  quadratic: [0, 1.3, 10, 0.8, 17, 0.5, 30, 0.25, 100, 0.05],
  product: [0, 2.6, 10, 1.6, 17, 0.9, 30, 0.55, 100, 0.05],
  hinge: [0, 0.5],
  threshold: [0, 2, 100, 1],
  category: [0, 0.65, 10, 0.5, 17, 0.25],
};

function multiplierAt(table: number[], presences: number): number {
  const next = table.findIndex((count, at) => at % 2 === 0 && count > presences);
  if (next <= 0) return table[next === 0 ? 1 : table.length - 1];
  return (
    table[next - 1] +
    ((table[next + 1] - table[next - 1]) * (presences - table[next - 2])) / (table[next] - table[next - 2])
  );
}

/**
 * Returns maxnet's L1 penalty for each term, per presence: multiplier·s/√m, where s is the term's standard deviation
 * over the m presences, which are the columns' first rows. Its lower limits keep a penalty on terms that hardly vary
 * among them. Linear, quadratic and product terms all take the multipliers of the richest of those kinds in use.
 */
export function defaultPenalties(terms: Term[], columns: Float64Array[], presences: number): Float64Array {
  const polynomial =
    (["product", "quadratic"] as const).find((kind) => terms.some((term) => term.kind === kind)) ?? "linear";
  const values = new Float64Array(columns[0].length);
  const atPresences = columns.map((column) => column.subarray(0, presences));
  const root = Math.sqrt(presences);
  return Float64Array.from(terms, (term) => {
    const { kind } = term;
    const isPolynomial = kind === "linear" || kind === "quadratic" || kind === "product";
    const { min, max } = isPolynomial ? extremes(evaluateTerm(term, columns, values)) : { min: 0, max: 1 };
    const deviation = Math.sqrt(sampleVariance(evaluateTerm(term, atPresences, values.subarray(0, presences))));
    return Math.max(
      (multiplierAt(MULTIPLIERS[isPolynomial ? polynomial : kind], presences) * deviation) / root,
      0.001 * (max - min || 1),
      kind === "hinge" ? (0.5 * Math.max(deviation, 1 / root)) / root : 0,
      kind === "threshold" && deviation === 0 ? 1 : 0,
    );
  });
}
