// The Vecchia likelihood of a nugget, an anisotropic structure of exponential form and an isotropic exponential one, with its
// derivatives. Each term is predicted by ordinary kriging, so the mean drops out.
import type { IndexedSamples } from "../../interpolation/samples.js";
import { cholesky, factorRow, PACKED, rowStart, solveLower, solveUpper } from "../../math/cholesky.js";
import { exponential } from "../../math/exponential.js";
import { sum } from "../../math/statistics.js";
import { dot } from "../../math/vectors.js";
import type { ClosedForm } from "../../simd/covariances.js";
import { Compass } from "../../space/sphere/positions.js";
import type { Evaluation } from "./scoring.js";
import type { Terms } from "./vecchia.js";

/**
 * The places of the parameters. Variances and scales are logarithms. With c = √(1 + a² + b²), the first structure's
 * squared distance is (c·d² + a·(east² - north²) + 2b·east·north) / scale², which is an ellipse for any a and b.
 */
export const NUGGET = 0;
export const SILL = 1;
export const SCALE = 2;
export const STRETCH_A = 3;
export const STRETCH_B = 4;
export const SECOND_SILL = 5;
export const SECOND_SCALE = 6;
export const PARAMETERS = 7;

/** Below this share of a sample's variance, a pivot is mostly rounding. */
const SINGULAR_SHARE = 1e-12;

export interface TermsEvaluation extends Evaluation {
  /** The largest squared error of any term, over its variance. */
  worst: number;
}

export class Likelihood {
  /** For each pair of each term: d², east² - north² and 2·east·north. */
  private readonly offsets: Float64Array;
  private readonly matrix: Float64Array;
  /** For each pair of the current term: the two structures' covariances, and their derivatives in the log of u². */
  private readonly parts: Float64Array;
  private readonly contrast: Float64Array;
  private readonly dual: Float64Array;
  private readonly ones: Float64Array;

  constructor(
    private readonly scores: IndexedSamples,
    private readonly terms: Terms,
  ) {
    const { positions } = scores.tree;
    const compass = new Compass(scores.ellipsoid);
    this.offsets = new Float64Array(3 * sum(terms.map(({ length }) => rowStart(PACKED, length - 1))));
    let at = 0;
    for (const term of terms) {
      const own = 3 * term[term.length - 1];
      compass.moveTo(positions[own], positions[own + 1], positions[own + 2]);
      for (let i = 1; i < term.length; i++) {
        for (let j = 0; j < i; j++) {
          const dx = positions[3 * term[i]] - positions[3 * term[j]];
          const dy = positions[3 * term[i] + 1] - positions[3 * term[j] + 1];
          const dz = positions[3 * term[i] + 2] - positions[3 * term[j] + 2];
          const east = compass.eastward(dx, dy);
          const north = compass.northward(dx, dy, dz);
          this.offsets[at++] = dx * dx + dy * dy + dz * dz;
          this.offsets[at++] = east * east - north * north;
          this.offsets[at++] = 2 * east * north;
        }
      }
    }
    const size = Math.max(...terms.map(({ length }) => length));
    this.matrix = new Float64Array(rowStart(PACKED, size));
    this.parts = new Float64Array(4 * this.matrix.length);
    this.contrast = new Float64Array(size);
    this.dual = new Float64Array(size);
    this.ones = new Float64Array(size);
  }

  /** A second sill of -Infinity leaves the second structure out. */
  evaluate(parameters: Float64Array, form: ClosedForm): TermsEvaluation {
    const gradient = new Float64Array(PARAMETERS);
    const information = new Float64Array(PARAMETERS * PARAMETERS);
    const ofVariance = new Float64Array(PARAMETERS);
    const ofError = new Float64Array(PARAMETERS);
    let deviance = 0;
    let worst = 0;
    let at = 0;
    for (const term of this.terms) {
      this.fillMatrix(term, at, parameters, form);
      const variance = this.krige(term);
      if (!(variance > 0)) return { deviance: Infinity, gradient, information, worst };
      let error = 0;
      for (let i = 0; i < term.length; i++) error += this.contrast[i] * this.scores.values[term[i]];
      deviance += Math.log(variance) + (error * error) / variance;
      worst = Math.max(worst, (error * error) / variance);
      this.differentiate(term.length, at, parameters, ofVariance, ofError);
      for (let p = 0; p < PARAMETERS; p++) {
        const relative = ofVariance[p] / variance;
        gradient[p] += (1 - (error * error) / variance) * relative + (2 * error * ofError[p]) / variance;
        for (let q = 0; q < PARAMETERS; q++)
          information[p * PARAMETERS + q] += (relative * ofVariance[q] + 2 * ofError[p] * ofError[q]) / variance;
      }
      at += 3 * rowStart(PACKED, term.length - 1);
    }
    return { deviance, gradient, information, worst };
  }

  private fillMatrix(term: Int32Array, from: number, parameters: Float64Array, form: ClosedForm): void {
    const [, linear, quadratic] = form.coefficients;
    const { offsets, matrix, parts } = this;
    const sill = Math.exp(parameters[SILL]);
    const secondSill = Math.exp(parameters[SECOND_SILL]);
    const perScale = Math.exp(-2 * parameters[SCALE]);
    const perSecondScale = Math.exp(-parameters[SECOND_SCALE]);
    const a = parameters[STRETCH_A];
    const b = parameters[STRETCH_B];
    const c = Math.sqrt(1 + a * a + b * b);
    const atZero = Math.exp(parameters[NUGGET]) + sill + secondSill;
    for (let i = 0, at = from, entry = 0, part = 0; i < term.length; i++) {
      for (let j = 0; j < i; j++, at += 3, part += 4) {
        const u = Math.sqrt(perScale * (c * offsets[at] + a * offsets[at + 1] + b * offsets[at + 2]));
        const decay = sill * exponential(-u);
        parts[part] = decay * (1 + u * (linear + u * quadratic));
        parts[part + 1] = -0.5 * u * decay * (1 - linear + u * (linear - 2 * quadratic + u * quadratic));
        const second = secondSill > 0 ? perSecondScale * Math.sqrt(offsets[at]) : 0;
        parts[part + 2] = secondSill > 0 ? secondSill * exponential(-second) : 0;
        parts[part + 3] = -0.5 * second * parts[part + 2];
        matrix[entry++] = parts[part] + parts[part + 2];
      }
      matrix[entry++] = atZero + (this.scores.errorVariances?.[term[i]] ?? 0);
    }
  }

  /** Sets the contrast (-λ, 1), whose product with the scores is the error, and the dual weights. Returns its variance. */
  private krige(term: Int32Array): number {
    const { matrix, contrast, dual, ones } = this;
    const size = term.length - 1;
    if (cholesky(matrix, PACKED, size, SINGULAR_SHARE) >= 0) return NaN;
    const simpleVariance = factorRow(matrix, PACKED, size);
    const start = rowStart(PACKED, size);
    for (let i = 0; i < size; i++) {
      contrast[i] = -matrix[start + i];
      dual[i] = this.scores.values[term[i]];
      ones[i] = 1;
    }
    solveLower(matrix, PACKED, size, dual);
    solveLower(matrix, PACKED, size, ones);
    const precision = dot(ones, ones, size);
    const shortfall = 1 + dot(ones, contrast, size);
    const level = dot(ones, dual, size) / precision;
    for (let i = 0; i < size; i++) {
      contrast[i] -= (shortfall / precision) * ones[i];
      dual[i] -= level * ones[i];
    }
    solveUpper(matrix, PACKED, size, contrast);
    solveUpper(matrix, PACKED, size, dual);
    contrast[size] = 1;
    dual[size] = 0;
    return simpleVariance + (shortfall * shortfall) / precision;
  }

  /** With contrast k and dual weights α, a change ∂K moves the variance by kᵀ·∂K·k and the error by -αᵀ·∂K·k. */
  private differentiate(
    size: number,
    from: number,
    parameters: Float64Array,
    ofVariance: Float64Array,
    ofError: Float64Array,
  ): void {
    const { offsets, parts, contrast, dual } = this;
    const a = parameters[STRETCH_A];
    const b = parameters[STRETCH_B];
    const c = Math.sqrt(1 + a * a + b * b);
    const squares = dot(contrast, contrast, size);
    const products = -dot(contrast, dual, size);
    const nugget = Math.exp(parameters[NUGGET]);
    const sill = Math.exp(parameters[SILL]);
    const secondSill = Math.exp(parameters[SECOND_SILL]);
    // Each parameter has two sums, for the variance and for the error. As plain variables they stay in registers.
    let vSill = sill * squares;
    let eSill = sill * products;
    let vSecondSill = secondSill * squares;
    let eSecondSill = secondSill * products;
    let vScale = 0;
    let eScale = 0;
    let vA = 0;
    let eA = 0;
    let vB = 0;
    let eB = 0;
    let vSecondScale = 0;
    let eSecondScale = 0;
    const perA = a / c;
    const perB = b / c;
    for (let i = 1, at = from, part = 0; i < size; i++) {
      const ownContrast = contrast[i];
      const ownDual = dual[i];
      for (let j = 0; j < i; j++, at += 3, part += 4) {
        const inVariance = 2 * ownContrast * contrast[j];
        const inError = -ownDual * contrast[j] - dual[j] * ownContrast;
        const slope = parts[part + 1];
        const perStretch = slope / (c * offsets[at] + a * offsets[at + 1] + b * offsets[at + 2]);
        const byA = perStretch * (perA * offsets[at] + offsets[at + 1]);
        const byB = perStretch * (perB * offsets[at] + offsets[at + 2]);
        vSill += parts[part] * inVariance;
        eSill += parts[part] * inError;
        vScale += slope * inVariance;
        eScale += slope * inError;
        vA += byA * inVariance;
        eA += byA * inError;
        vB += byB * inVariance;
        eB += byB * inError;
        if (secondSill === 0) continue;
        vSecondSill += parts[part + 2] * inVariance;
        eSecondSill += parts[part + 2] * inError;
        vSecondScale += parts[part + 3] * inVariance;
        eSecondScale += parts[part + 3] * inError;
      }
    }
    const set = (p: number, inVariance: number, inError: number) => {
      ofVariance[p] = inVariance;
      ofError[p] = inError;
    };
    set(NUGGET, nugget * squares, nugget * products);
    set(SILL, vSill, eSill);
    set(SCALE, -2 * vScale, -2 * eScale);
    set(STRETCH_A, vA, eA);
    set(STRETCH_B, vB, eB);
    set(SECOND_SILL, vSecondSill, eSecondSill);
    set(SECOND_SCALE, -2 * vSecondScale, -2 * eSecondScale);
  }
}
