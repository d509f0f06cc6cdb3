// The one solver behind kriging, Empirical Bayesian Kriging and the conditioning of simulations.

import { cholesky, PACKED, rowStart, solveLower, solveUpper } from "../../math/cholesky.js";
import { addScaled, dot } from "../../math/vectors.js";
import { bandStart, Factor, LANES } from "../../simd/factor.js";
import type { Span } from "../../simd/span.js";
import type { SemivariogramCovariance } from "../model/covariance.js";
import { leastSquares, type Regression } from "../model/drift.js";
import type { SystemRows } from "./system-rows.js";

/** What was measured at the rows. The first drift column is all ones. */
export interface Observations {
  readonly rows: SystemRows;
  readonly scores: Float64Array;
  readonly errorVariances: Float64Array;
  readonly drift: Float64Array[];
  readonly targetDrift: Float64Array;
}

/** A target that is the mean over an area or a volume, and not the value at the rows' own target. */
export interface Support {
  /** Writes its covariances with the rows. It may move their target. */
  fill(covariance: SemivariogramCovariance, rows: SystemRows, out: Span): void;
  varianceUnder(covariance: SemivariogramCovariance): number;
}

/**
 * This is the least ratio of a left-out row's variance with a known drift to that with one estimated from the others.
 * Below it they are as good as on one line, and the standard error is a thousand times the usual one.
 */
const MIN_DETERMINED_SHARE = 1e-6;

/** An explicit inverse keeps enough digits for a variance if that and every pivot are above this share of the sill. */
const SOUND_SHARE = 1e-3;

/**
 * Let LLᵀ be the covariances among the rows, c those with the target, z the scores, F the drift and f the target's.
 * Simple kriging has the whitened weights w = L⁻¹c, and leaves b = f - Gᵀw of the drift over, where G = L⁻¹F.
 *
 * The first `freeColumns` of the drift are estimated from the rows, which adds G(GᵀG)⁻¹b to the weights and
 * bᵀ(GᵀG)⁻¹b to the variance. The others take their coefficients β from a regression, which adds bᵀβ to the
 * prediction and bᵀCov(β)b to the variance (Matheron 1963; Cressie 1993).
 */
export class KrigingSystem {
  mean = NaN;
  variance = NaN;
  /** The covariance between the prediction and its error, which is the Lagrange term of ordinary kriging. */
  lagrange = NaN;
  /** Whether the factor holds a rescue nugget. */
  isRescued = false;
  /** The least pivot of any factor so far. */
  leastPivot = 1;
  private size = 0;
  private readonly factor: Factor;
  /** The factor's columns are the scores, the drift, and one spare. These are the drift's count and the spare's place. */
  private readonly driftCount: number;
  private readonly spare: number;
  /** Whether the spare column is in use, as one more free column. */
  private leavesOut = false;
  /** The Cholesky factor of the free columns' GᵀG, and the number of rows that it is over. */
  private readonly gram: Float64Array;
  private gramRows = -1;
  /** The products of the factor's columns with the target's whitened covariances, and with each other. */
  private readonly products: Float64Array;
  private readonly crossed: Float64Array;
  private readonly leftOver: Float64Array;
  private readonly steps: Float64Array;
  /** With dual weights, which the factor keeps: the drift's coefficients, and the rows that a variance uses. */
  private dual: { coefficients: number[]; varianceRows: number; isSparse: boolean; servesAll: boolean } | undefined;
  /** The products of the dual weights with the covariances of the targets that were foreseen. */
  private foreseen: Float64Array | undefined;

  constructor(
    private readonly data: Observations,
    public covariance: SemivariogramCovariance,
    private freeColumns: number,
    private regression: Regression | null,
  ) {
    this.driftCount = data.drift.length;
    this.spare = this.driftCount + 1;
    this.factor = new Factor(this.driftCount + 2, data.rows.capacity);
    this.gram = new Float64Array(rowStart(PACKED, this.driftCount + 1));
    this.products = new Float64Array(this.driftCount + 3);
    this.crossed = new Float64Array((this.driftCount + 2) ** 2);
    this.leftOver = new Float64Array(this.driftCount + 1);
    this.steps = new Float64Array(this.driftCount + 1);
  }

  get footprint(): number {
    return this.factor.footprint;
  }

  /** Changes to another model in the same memory. The next update factors every row again. */
  use(covariance: SemivariogramCovariance, regression: Regression | null): void {
    this.covariance = covariance;
    this.regression = regression;
    this.size = 0;
    this.dual = undefined;
  }

  /** Brings the factor up to date with the rows, of which the first `kept` are as they were. */
  update(kept: number): void {
    const { rows } = this.data;
    if (kept === rows.size && kept === this.size) return;
    let from = this.isRescued ? 0 : bandStart(Math.min(kept, this.size));
    this.size = rows.size;
    this.factor.makeRoom(this.size);
    let rescue = 0;
    // A singular system is tried again with a nugget that grows a hundredfold, in turn with a larger constant if it has one.
    for (let attempt = 0; !this.factorFrom(from, rescue); attempt++) {
      if (attempt > 40) throw new Error("A kriging system has a covariance that is not a number.");
      from = 0;
      if (this.covariance.regularize && attempt % 2 === 0) this.covariance.regularize();
      else rescue = 100 * rescue || this.covariance.rescueShare;
    }
    this.isRescued = rescue > 0;
    this.gramRows = -1;
  }

  /** Takes up the drift columns from `first` on, after they have changed. */
  updateDrift(first: number): void {
    for (let column = first; column < this.driftCount; column++)
      this.factor.whiten(1 + column, this.data.drift[column], this.size);
    this.factor.dropInverse();
    this.gramRows = -1;
  }

  /** Estimates this many drift columns from the rows, and returns the Cholesky factor of GᵀG, or null if it has none. */
  estimateColumns(count: number): Float64Array | null {
    this.freeColumns = count;
    return this.factorGram(this.size) ? this.gram : null;
  }

  /**
   * Prepares for many targets on the same rows. The prediction then takes one product with the dual weights K⁻¹(z - Fβ),
   * and the variance, which costs the square of the rows, uses only the first `varianceRows`. If they `serveAll` targets, it pays
   * to invert a compact covariance, since a variance then needs only the rows within its range.
   */
  prepareDualWeights(varianceRows: number, serveAll = false): void {
    const { size, freeColumns, factor, steps } = this;
    const drift = this.whitenedDrift();
    const weights = factor.column(0, size);
    const coefficients = drift.map((_, column) =>
      column < freeColumns ? 0 : (this.regression?.coefficients[column] ?? 0),
    );
    for (const [column, coefficient] of coefficients.entries())
      addScaled(weights, -coefficient, drift[column], weights);
    this.factorGram(size);
    for (let column = 0; column < freeColumns; column++) steps[column] = dot(drift[column], weights, size);
    this.solveGram(freeColumns);
    for (let column = 0; column < freeColumns; column++) {
      coefficients[column] = steps[column];
      addScaled(weights, -steps[column], drift[column], weights);
    }
    factor.setDual(weights);
    factor.dropInverse();
    const isSparse = serveAll && this.covariance.isCompact && this.leastPivot > SOUND_SHARE;
    this.dual = { coefficients, varianceRows, isSparse, servesAll: serveAll };
  }

  /** Sets `mean`, and unless it is not wanted `variance` and `lagrange`, for the rows' target. */
  krige(wantsVariance = true): void {
    const { dual } = this;
    this.fillToTarget();
    if (!dual) {
      this.predictFrom(this.size);
      return;
    }
    const product = this.factor.dualProduct(this.size);
    if (wantsVariance) this.predictFrom(dual.varianceRows, dual.isSparse);
    else this.variance = this.lagrange = 0;
    this.mean = this.withDrift(product);
  }

  /** Whether all targets have the same rows, and each variance reads the whole of their factor. */
  get mayForesee(): boolean {
    return this.dual?.servesAll === true && !this.dual.isSparse;
  }

  /** Does the dearest part of `krige` for up to `LANES` targets at once. The rows are left aimed at the first. */
  foresee(positions: Float64Array, from: number, to: number): void {
    const { factor, size } = this;
    this.foreseen ??= new Float64Array(LANES);
    for (let target = to - 1; target >= from; target--) {
      this.data.rows.aimAt(positions[3 * target], positions[3 * target + 1], positions[3 * target + 2]);
      this.fillToTarget();
      this.foreseen[target - from] = factor.dualProduct(size);
      factor.keep(target - from);
    }
    factor.projectKept(size, this.spare);
  }

  /** As `krige`, where the rows' target is one of those that were foreseen. */
  krigeForeseen(lane: number): void {
    const { rows } = this.data;
    this.factor.readProjected(lane, this.spare, this.products);
    this.predictFromProducts(this.size, this.covariance.varianceAt(rows, rows.target));
    this.mean = this.withDrift((this.foreseen as Float64Array)[lane]);
  }

  private withDrift(dualProduct: number): number {
    const { targetDrift } = this.data;
    const coefficients = this.dual?.coefficients ?? [];
    let mean = dualProduct;
    for (let column = 0; column < coefficients.length; column++) mean += targetDrift[column] * coefficients[column];
    return mean;
  }

  /** As `krige`, for a mean. Its variance is far below a point's, so it uses all the rows. */
  krigeMean(support: Support): void {
    support.fill(this.covariance, this.data.rows, this.factor.vector);
    this.predictFrom(this.size, false, support.varianceUnder(this.covariance));
  }

  /** Writes the rows' weights in the last prediction, which must have been of a mean, or without dual weights. */
  lastWeights(out: Float64Array): void {
    const { factor, size, steps } = this;
    for (let k = 0; k < this.freeColumns; k++)
      for (let row = 0; row < size; row++)
        factor.vector.set(row, factor.vector.get(row) + steps[k] * factor.get(1 + k, row));
    factor.unwhiten(size, out);
  }

  /**
   * As `krige`, as if one row were not there, unless it is -1. A free drift column for that row takes up its score.
   * Returns false if the other rows cannot determine the free columns, and the results then mean nothing.
   */
  krigeWithout(row: number, wantsVariance = true): boolean {
    if (row < 0) {
      this.krige(wantsVariance);
      return true;
    }
    const indicator = new Float64Array(this.size);
    indicator[row] = 1;
    this.factor.whiten(this.spare, indicator, this.size);
    this.leavesOut = true;
    this.gramRows = -1;
    this.fillToTarget();
    this.predictFrom(this.size);
    this.leavesOut = false;
    this.gramRows = -1;
    // The factor's last row holds the spare column, and its last entry what the drift leaves of that.
    const spare = this.gram.subarray(rowStart(PACKED, this.freeColumns), rowStart(PACKED, this.freeColumns + 1));
    return spare[this.freeColumns] ** 2 > MIN_DETERMINED_SHARE * dot(spare, spare);
  }

  /** Writes simple kriging's weights for the target. */
  simpleWeights(out: Float64Array): void {
    this.fillToTarget();
    this.factor.solve(this.size, out);
  }

  /** Replaces a vector v over the rows by K⁻¹v. */
  solve(vector: Float64Array): void {
    this.factor.vector.write(vector, this.size);
    this.factor.solve(this.size, vector);
  }

  /** The standard error of a row's simple kriging from the rows before it, in units of the covariance's scale. */
  deviationOf(row: number): number {
    return this.factor.diagonal(row);
  }

  /** That kriging's error, over its standard error: for the scores as column 0, and then for each drift column. */
  innovationOf(row: number, column: number): number {
    return this.factor.get(column, row);
  }

  /** Generalised least squares over the rows, for all the drift columns. */
  regress(): Regression {
    return leastSquares(this.whitenedDrift(), this.factor.column(0, this.size), this.size, this.covariance.scale);
  }

  private whitenedDrift(): Float64Array[] {
    return this.data.drift.map((_, column) => this.factor.column(1 + column, this.size));
  }

  private fillToTarget(): void {
    const { rows } = this.data;
    this.covariance.fill(rows, rows.target, this.size, this.factor.vector);
  }

  /** Predicts from the first `size` rows. */
  private predictFrom(size: number, isSparse = false, ofMean?: number): void {
    const { factor, products } = this;
    const { rows } = this.data;
    const count = this.spare + (this.leavesOut ? 1 : 0);
    const own = ofMean ?? this.covariance.varianceAt(rows, rows.target);
    if (!(isSparse && factor.projectSparse(size, count, products) && products[count] < (1 - SOUND_SHARE) * own))
      factor.project(size, count, products);
    this.predictFromProducts(size, own);
  }

  /** `own` is the target's variance. The weights w + G·steps appear only in their products with the columns. */
  private predictFromProducts(size: number, own: number): void {
    const { freeColumns, driftCount, leftOver, steps, regression, covariance, products, crossed } = this;
    const { targetDrift } = this.data;
    const free = freeColumns + (this.leavesOut ? 1 : 0);
    const count = this.spare + (this.leavesOut ? 1 : 0);
    if (free > 0 && this.gramRows !== size) this.factorGram(size);
    let variance = own - products[count];
    let lagrange = 0;
    for (let k = 0; k < free; k++) {
      leftOver[k] = (k < freeColumns ? targetDrift[k] : 0) - products[this.freeColumn(k)];
      steps[k] = leftOver[k];
    }
    this.solveGram(free);
    for (let k = 0; k < free; k++) {
      const step = steps[k];
      variance += leftOver[k] * step;
      if (k < freeColumns) lagrange += targetDrift[k] * step;
      const row = this.freeColumn(k) * count;
      for (let column = 0; column < count; column++) products[column] += step * crossed[row + column];
    }
    let mean = products[0];
    // On a sample the variance is zero but for rounding.
    variance = variance > 1e-14 ? variance * covariance.scale : 0;
    lagrange *= covariance.scale;
    if (regression) {
      for (let i = freeColumns; i < driftCount; i++) leftOver[i] = targetDrift[i] - products[1 + i];
      for (let i = freeColumns; i < driftCount; i++) {
        mean += leftOver[i] * regression.coefficients[i];
        for (let j = freeColumns; j < driftCount; j++) {
          const share = leftOver[i] * regression.covariance[i * driftCount + j];
          variance += share * leftOver[j];
          lagrange += share * targetDrift[j];
        }
      }
    }
    this.mean = mean;
    this.variance = Math.max(0, variance);
    this.lagrange = lagrange;
  }

  private freeColumn(k: number): number {
    return k < this.freeColumns ? 1 + k : this.spare;
  }

  private factorGram(size: number): boolean {
    const { gram } = this;
    const free = this.freeColumns + (this.leavesOut ? 1 : 0);
    const count = this.spare + (this.leavesOut ? 1 : 0);
    this.factor.cross(size, count, this.crossed);
    for (let i = 0, at = 0; i < free; i++)
      for (let j = 0; j <= i; j++) gram[at++] = this.crossed[this.freeColumn(i) * count + this.freeColumn(j)];
    this.gramRows = size;
    if (free !== 1) return cholesky(gram, PACKED, free) < 0;
    gram[0] = Math.sqrt(gram[0]);
    return gram[0] > 0;
  }

  private solveGram(free: number): void {
    const { gram, steps } = this;
    if (free === 1) steps[0] /= gram[0] * gram[0];
    if (free <= 1) return;
    solveLower(gram, PACKED, free, steps);
    solveUpper(gram, PACKED, free, steps);
  }

  private factorFrom(from: number, rescue: number): boolean {
    const { factor, covariance, driftCount, size } = this;
    const { rows, errorVariances, scores, drift } = this.data;
    const { vector } = factor;
    factor.set(0, scores, from, size);
    for (let column = 0; column < driftCount; column++) factor.set(1 + column, drift[column], from, size);
    for (let row = from; row < size; row++) {
      // A fading sample is a noisy one: its weight goes to zero with its taper (Rivoirard and Romary 2011).
      const taper = rows.tapers[row];
      const fading = taper < 1 ? (covariance.fadingNoise * (1 - taper) ** 2) / taper : 0;
      vector.set(
        row,
        covariance.varianceAt(rows, row) * (1 + rescue) + fading + errorVariances[row] / covariance.scale,
      );
    }
    factor.appendRows(covariance, rows, from, size, this.spare);
    for (let row = from; row < size; row++) {
      const pivot = vector.get(row);
      if (pivot < this.leastPivot) this.leastPivot = pivot;
      if (!(pivot > covariance.singularShare * covariance.varianceAt(rows, row))) return false;
    }
    return true;
  }
}
