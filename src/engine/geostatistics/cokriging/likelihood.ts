// The Vecchia likelihood of a coregionalisation, with its derivatives (Guinness 2021).
//
// Let K be a term's covariances, e its last row's innovation and v the variance of that. With b = K⁻¹'s last column times √v,
// and a = K⁻¹z over the other rows, a change dK gives d ln v = bᵀdK b and de / √v = -aᵀdK b. K is a sum of correlations
// times sills, so the two forms are taken once for each correlation and pair of variables, and serve every parameter.

import type { Joined } from "../../interpolation/samples.js";
import { cholesky, PACKED, rowStart, solveLower, solveUpper } from "../../math/cholesky.js";
import { Factor } from "../../simd/factor.js";
import type { Evaluation } from "../fit/scoring.js";
import type { SemivariogramCovariance } from "../model/covariance.js";
import { SystemRows } from "../system/system-rows.js";
import { type Coregionalization, type Matrix, matricesOf, type Shape } from "./coregionalization.js";
import { correlationAlone } from "./covariance.js";
import type { JointTerm } from "./terms.js";

export interface JointEvaluation extends Evaluation {
  /** Each term's standard deviation, and its innovation over that. */
  deviations: Float64Array;
  residuals: Float64Array;
}

/** The step of a parameter that `evaluate` expects. */
export const STEP = 1e-5;
/** Each variable's mean has this variance, in units of the scores'. That is next to flat, so the likelihood is the restricted one. */
const MEAN_VARIANCE = 25;

const isSameShape = (a: Shape, b: Shape): boolean =>
  a.range === b.range &&
  a.minorRange === b.minorRange &&
  a.direction === b.direction &&
  a.verticalRange === b.verticalRange;

/** Lists the correlations that the models need, and for each parameter its dK as weights of their pairs of variables. */
function changesOf(model: Coregionalization, moved: Coregionalization[]) {
  const size = model.nugget.length;
  const matrices = matricesOf(model);
  const shapes: (Shape | undefined)[] = [undefined, ...model.structures];
  const changes = moved.map((other) => {
    const [places, weights]: number[][] = [[], []];
    function add(correlation: number, matrix: Matrix, less?: Matrix, sign = 1): void {
      for (let i = 0; i < size; i++)
        for (let j = 0; j < size; j++) {
          const change = matrix[i][j] - (less?.[i][j] ?? 0);
          if (change === 0) continue;
          places.push((correlation * size + i) * size + j);
          weights.push((sign * change) / STEP);
        }
    }
    for (const [k, matrix] of matricesOf(other).entries()) {
      if (k === 0 || isSameShape(other.structures[k - 1], model.structures[k - 1])) add(k, matrix, matrices[k]);
      else {
        add(shapes.push(other.structures[k - 1]) - 1, matrix);
        add(k, matrices[k], undefined, -1);
      }
    }
    return { places: Int32Array.from(places), weights: Float64Array.from(weights) };
  });
  return { shapes, changes };
}

export class JointLikelihood {
  private readonly rows: SystemRows;
  private readonly span;
  /** The packed lower triangle of each correlation, whole and by rows. */
  private readonly triangles: { whole: Float64Array; rows: Float64Array[] }[] = [];
  private readonly factor: Float64Array;
  private readonly a: Float64Array;
  private readonly b: Float64Array;
  private readonly owners: Int32Array;

  /** `variance` is that of every variable's scores. */
  constructor(
    private readonly joined: Joined,
    private readonly terms: JointTerm[],
    private readonly variance: number,
  ) {
    const capacity = Math.max(...terms.map(({ slots }) => slots.length));
    this.rows = new SystemRows(joined.samples.tree, capacity);
    this.span = new Factor(0, capacity + 1).vector;
    this.factor = new Float64Array(rowStart(PACKED, capacity));
    [this.a, this.b] = [0, 1].map(() => new Float64Array(capacity));
    this.owners = new Int32Array(capacity);
  }

  /** `moved` has the model after a `STEP` in each parameter whose derivatives are wanted. */
  evaluate(model: Coregionalization, moved: Coregionalization[] = []): JointEvaluation {
    const { terms, joined, triangles, factor, a, b } = this;
    const { shapes, changes } = changesOf(model, moved);
    const correlations = shapes.map((shape) => correlationAlone(joined.samples.ellipsoid, shape));
    while (triangles.length < shapes.length) {
      const whole = new Float64Array(factor.length);
      triangles.push({ whole, rows: Array.from(a, (_, row) => whole.subarray(rowStart(PACKED, row))) });
    }
    const sills = matricesOf(model).map((matrix) => Float64Array.from(matrix.flat()));
    const count = moved.length;
    const [gradient, ofVariance, ofError] = [0, 1, 2].map(() => new Float64Array(count));
    const information = new Float64Array(count * count);
    const [bb, ab] = [0, 1].map(() => new Float64Array(shapes.length * sills[0].length));
    const [deviations, residuals] = [0, 1].map(() => new Float64Array(terms.length));
    const result = { deviance: 0, gradient, information, deviations, residuals };
    for (let t = 0; t < terms.length; t++) {
      const term = terms[t];
      const last = term.slots.length - 1;
      this.correlate(term, correlations);
      if (!this.factorize(term, sills)) return { ...result, deviance: Infinity };
      const residual = a[last];
      residuals[t] = residual;
      deviations[t] = factor[rowStart(PACKED, last) + last];
      result.deviance += residual * residual + 2 * Math.log(deviations[t]);
      if (count === 0) continue;
      a[last] = 0;
      b.fill(0)[last] = 1;
      solveUpper(factor, PACKED, last, a);
      solveUpper(factor, PACKED, last + 1, b);
      bb.fill(0);
      ab.fill(0);
      for (let k = 0; k < shapes.length; k++) this.contract(term, k, bb, ab);
      for (let p = 0; p < count; p++) {
        const { places, weights } = changes[p];
        let variance = 0;
        let error = 0;
        for (let k = 0; k < places.length; k++) {
          variance += weights[k] * bb[places[k]];
          error -= weights[k] * ab[places[k]];
        }
        ofVariance[p] = variance;
        ofError[p] = error;
        gradient[p] += variance * (1 - residual * residual) + 2 * residual * error;
        for (let q = 0; q <= p; q++) information[p * count + q] += variance * ofVariance[q] + 2 * error * ofError[q];
      }
    }
    for (let p = 0; p < count; p++) for (let q = 0; q < p; q++) information[q * count + p] = information[p * count + q];
    return result;
  }

  /** Fills the triangles below their diagonals. */
  private correlate({ slots }: JointTerm, correlations: SemivariogramCovariance[]): void {
    const { rows, span } = this;
    const { points } = rows.assign(slots);
    const own = 3 * (slots.length - 1);
    for (let k = 0; k < correlations.length; k++) {
      const correlation = correlations[k];
      const triangle = this.triangles[k].rows;
      if (correlation.turnsWithPlace) correlation.turnTo(points[own], points[own + 1], points[own + 2]);
      for (let row = 1; row < slots.length; row++) {
        correlation.fill(rows, row, row, span);
        span.read(triangle[row], row);
      }
    }
  }

  /** Factors K, and leaves the whitened scores in `a`. Returns false if it is singular. */
  private factorize({ slots, runs }: JointTerm, sills: Float64Array[]): boolean {
    const { factor, triangles, a, owners } = this;
    const { variables, variableOf, samples } = this.joined;
    const size = slots.length;
    const ofMean = MEAN_VARIANCE * this.variance;
    for (let row = 0, start = 0; row < size; start += ++row) {
      const variable = variableOf[slots[row]];
      const pairs = variable * variables.length;
      owners[row] = variable;
      a[row] = samples.values[slots[row]];
      for (let run = 0, from = 0; from < row; from = runs[run + 1], run += 2) {
        const end = start + Math.min(row, runs[run + 1]);
        const constant = runs[run] === variable ? ofMean : 0;
        for (let k = 0; k < sills.length; k++) {
          const sill = sills[k][pairs + runs[run]];
          const { whole } = triangles[k];
          for (let at = start + from; at < end; at++) factor[at] = (k > 0 ? factor[at] : constant) + sill * whole[at];
        }
      }
      let own = ofMean + (samples.errorVariances?.[slots[row]] ?? 0);
      for (let k = 0; k < sills.length; k++) own += sills[k][pairs + variable];
      factor[start + row] = own;
    }
    if (cholesky(factor, PACKED, size) >= 0) return false;
    solveLower(factor, PACKED, size, a);
    return true;
  }

  /** Adds bᵀRb and aᵀRb for one correlation R, by pair of variables. A pair's two orders need not be told apart. */
  private contract({ slots, runs }: JointTerm, correlation: number, bb: Float64Array, ab: Float64Array): void {
    const { a, b, owners } = this;
    const { whole } = this.triangles[correlation];
    const size = this.joined.variables.length;
    for (let row = 0, start = 0; row < slots.length; start += ++row) {
      const pairs = (correlation * size + owners[row]) * size;
      bb[pairs + owners[row]] += b[row] * b[row];
      ab[pairs + owners[row]] += a[row] * b[row];
      for (let run = 0, other = 0; other < row; run += 2) {
        let withA = 0;
        let withB = 0;
        for (const end = Math.min(row, runs[run + 1]); other < end; other++) {
          withA += whole[start + other] * a[other];
          withB += whole[start + other] * b[other];
        }
        bb[pairs + runs[run]] += 2 * b[row] * withB;
        ab[pairs + runs[run]] += a[row] * withB + b[row] * withA;
      }
    }
  }
}
