// One weighted regression: least squares, or for counts and binary outcomes Newton's method on the weighted likelihood.

import { cholesky, solveLower, solveUpper } from "../../math/cholesky.js";
import { LocalGram } from "../../simd/local-gram.js";
import type { KdTree } from "../../space/search/kd-tree.js";
import { FAMILIES, type FamilyName } from "./families.js";
import type { Kernel } from "./kernel.js";
import { type Estimator, STATUS } from "./sweep.js";

/** All values are by slot, in shared memory. */
export interface Regression {
  tree: KdTree;
  family: FamilyName;
  y: Float64Array;
  /** The intercept's ones, and then each variable with a mean of 0 and a variance of 1. */
  design: Float64Array[];
  /** The logarithm of each exposure, or zeros. */
  offsets: Float64Array;
  /** Coefficients from which Newton's method can start anywhere. */
  start: Float64Array;
}

/** A design is singular if the other columns leave less than this share of one column's sum of squares. */
export const SINGULAR = 1e-6;
/** One less a feature's leverage is taken to be at least this, where it is a divisor. */
export const LEAST_FREEDOM = 1e-3;
const MAX_STEPS = 30;
/** The changes below are root mean squares of the linear predictor. A longer step could overshoot. */
const LONGEST_STEP = 2;
/**
 * Where the variables all but separate the outcomes, the likelihood peaks only through neighbours that weigh next to
 * nothing. The local model is then far from the start, here by a factor of 3,000 in the odds or the rate, and the inverse
 * of its information is large.
 */
const SEPARATED = { distance: 8, variance: 9 };

/**
 * A record has the coefficients, then the inverse of the information XᵀWVX. A full one goes on with two covariances of
 * the coefficients: the model's, for a dispersion of 1, and one from the neighbours' own residuals (HC3 of MacKinnon and White 1985).
 */
export class LocalFit implements Estimator {
  readonly width: number;
  private readonly size: number;
  private readonly gram: LocalGram;
  private readonly coefficients: Float64Array;
  private readonly vector: Float64Array;
  /** For each neighbour: the root of its weight in the sums, and its working response. */
  private readonly roots: Float64Array;
  private readonly response: Float64Array;
  private isWarm = false;

  constructor(
    private readonly regression: Regression,
    private readonly isFull: boolean,
  ) {
    const size = regression.design.length;
    this.size = size;
    this.width = size + (isFull ? 3 : 1) * size * size;
    this.gram = new LocalGram(regression.design);
    this.coefficients = new Float64Array(size);
    this.vector = new Float64Array(size);
    this.roots = new Float64Array(regression.y.length);
    this.response = new Float64Array(regression.y.length);
  }

  /** Each fit starts from the one before. A chunk calls this first, so that its result does not depend on its thread. */
  forget(): void {
    this.isWarm = false;
  }

  estimate(kernel: Kernel, record: Float64Array): number {
    const { size, vector } = this;
    let status = this.regression.family === "continuous" ? this.solve(kernel) : this.climb(kernel);
    if (status !== STATUS.fitted && this.isWarm) {
      this.isWarm = false;
      status = this.climb(kernel);
    }
    if (status !== STATUS.fitted) return status;
    for (let j = 0; j < size; j++) {
      record[j] = this.coefficients[j];
      for (let k = 0; k < size; k++) vector[k] = +(k === j);
      this.divide(vector);
      for (let k = 0; k < size; k++) record[size * (1 + j) + k] = vector[k];
    }
    if (this.regression.family !== "continuous" && this.isSeparated(kernel, record)) {
      this.isWarm = false;
      return STATUS.separated;
    }
    if (this.isFull) this.addCovariances(kernel, record);
    return status;
  }

  private solve({ slots, count, roots }: Kernel): number {
    const { response } = this;
    const { y } = this.regression;
    for (let i = 0; i < count; i++) response[i] = y[slots[i]];
    this.gram.add(slots, count, roots, response);
    return this.regress(this.coefficients) ? STATUS.fitted : STATUS.singular;
  }

  private climb(kernel: Kernel): number {
    const { coefficients, vector, size } = this;
    const { start } = this.regression;
    // The error after a step is about that step's square, but the information is that from before it.
    const tolerance = this.isFull ? 1e-6 : 3e-3;
    if (!this.isWarm) coefficients.set(start);
    for (let step = 0; step < MAX_STEPS; step++) {
      this.linearize(kernel);
      this.gram.add(kernel.slots, kernel.count, this.roots, this.response);
      const information = this.gram.sums[0];
      if (!this.regress(vector)) return step === 0 ? STATUS.singular : STATUS.separated;
      let gain = 0;
      let longest = 0;
      for (let j = 0; j < size; j++) {
        gain += vector[j] * this.gram.sums[size * this.gram.stride + j];
        longest = Math.max(longest, Math.abs(vector[j]));
      }
      const share = Math.min(1, LONGEST_STEP / Math.sqrt(Math.abs(gain) / information));
      for (let j = 0; j < size; j++) coefficients[j] += share * vector[j];
      if (!(longest <= tolerance)) continue;
      this.isWarm = true;
      return STATUS.fitted;
    }
    return STATUS.separated;
  }

  private isSeparated(kernel: Kernel, record: Float64Array): boolean {
    let variance = 0;
    for (let j = 0; j < this.size; j++) variance = Math.max(variance, record[this.size * (1 + j) + j]);
    if (variance < SEPARATED.variance) return false;
    const { vector, coefficients, response } = this;
    for (let j = 0; j < this.size; j++) vector[j] = coefficients[j] - this.regression.start[j];
    this.combine(kernel, vector);
    let total = 0;
    for (let i = 0; i < kernel.count; i++) total += (kernel.roots[i] * response[i]) ** 2;
    return !(Math.sqrt(total / kernel.mass) < SEPARATED.distance);
  }

  /** Writes the neighbours' design times these coefficients to `response`. */
  private combine({ slots, count }: Kernel, coefficients: Float64Array): void {
    const { response } = this;
    response.fill(0, 0, count);
    for (let j = 0; j < this.size; j++) {
      const column = this.regression.design[j];
      const coefficient = coefficients[j];
      for (let i = 0; i < count; i++) response[i] += coefficient * column[slots[i]];
    }
  }

  /** Sets the neighbours' weights and working residuals for the present coefficients. */
  private linearize(kernel: Kernel): void {
    const { roots, response } = this;
    const { y, offsets } = this.regression;
    const { slots, count } = kernel;
    const family = FAMILIES[this.regression.family];
    this.combine(kernel, this.coefficients);
    for (let i = 0; i < count; i++) {
      const mean = family.mean(response[i] + offsets[slots[i]]);
      const variance = family.variance(mean);
      roots[i] = kernel.roots[i] * Math.sqrt(variance);
      response[i] = (y[slots[i]] - mean) / variance;
    }
  }

  /** Factors the sums, and solves the normal equations. Gives false if the design is singular. */
  private regress(solution: Float64Array): boolean {
    const { sums, stride } = this.gram;
    if (cholesky(sums, stride, this.size, SINGULAR) >= 0) return false;
    for (let j = 0; j < this.size; j++) solution[j] = sums[this.size * stride + j];
    this.divide(solution);
    return true;
  }

  private divide(vector: Float64Array): void {
    solveLower(this.gram.sums, this.gram.stride, this.size, vector);
    solveUpper(this.gram.sums, this.gram.stride, this.size, vector);
  }

  private addCovariances(kernel: Kernel, record: Float64Array): void {
    const { roots, response, size, vector: row } = this;
    const { design } = this.regression;
    const { slots, count } = kernel;
    this.linearize(kernel);
    for (let i = 0; i < count; i++) {
      for (let j = 0; j < size; j++) row[j] = design[j][slots[i]];
      const weight = roots[i] * roots[i];
      // A neighbour draws the fit towards itself, so its residual is taken as it would be without it.
      response[i] *= weight / Math.max(LEAST_FREEDOM, 1 - weight * quadraticForm(row, record, size));
      roots[i] *= kernel.roots[i];
    }
    this.gram.add(slots, count, roots, response);
    this.sandwich(record, size + size * size);
    this.gram.add(slots, count, response, response);
    this.sandwich(record, size + 2 * size * size);
  }

  /** Writes the sums, between two of the record's inverse, from `at` on. */
  private sandwich(record: Float64Array, at: number): void {
    const { size, vector } = this;
    const { sums, stride } = this.gram;
    for (let row = 0; row < size; row++) {
      for (let j = 0; j < size; j++) {
        let total = 0;
        for (let k = 0; k < size; k++)
          total += record[size * (1 + row) + k] * sums[j > k ? j * stride + k : k * stride + j];
        vector[j] = total;
      }
      for (let column = 0; column < size; column++) {
        let total = 0;
        for (let k = 0; k < size; k++) total += vector[k] * record[size * (1 + column) + k];
        record[at + row * size + column] = total;
      }
    }
  }
}

/** Gives aᵀ·M·a for the symmetric matrix M that starts at `at`. */
export function quadraticForm(a: Float64Array, matrix: Float64Array, at: number): number {
  let total = 0;
  for (let j = 0, start = at; j < a.length; j++, start += a.length) {
    let before = 0;
    for (let k = 0; k < j; k++) before += a[k] * matrix[start + k];
    total += a[j] * (2 * before + a[j] * matrix[start + j]);
  }
  return total;
}
