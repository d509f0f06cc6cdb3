// The normal likelihood at its best β and σ² for each ρ and λ (Ord 1975; Anselin 1988):
// -n/2·(log(2π·εᵀε/n) + 1) + log |I - ρW| + log |I - λW|, where ε = (I - λW)·(y - ρWy - Xβ).

import { LRUCache } from "lru-cache";
import { backSubstitute, orthonormalize, projectOut } from "../../math/gram-schmidt.js";
import { findRoot } from "../../math/minimize.js";
import { sum } from "../../math/statistics.js";
import { addScaled, dot, linearCombination } from "../../math/vectors.js";
import { type LagMatrix, sparseProduct } from "../sparse.js";
import type { LogDeterminant } from "./determinant.js";

/** A pair is ρ and λ, or something of each. One that the model lacks is 0. */
export type Pair = [number, number];

export interface Peak {
  point: Pair;
  logLikelihood: number;
}

export const normalLogLikelihood = (squares: number, count: number): number =>
  (-count / 2) * (Math.log((2 * Math.PI * squares) / count) + 1);

const highest = <Own extends Peak>(peaks: Own[]): Own =>
  peaks.reduce((a, b) => (b.logLikelihood > a.logLikelihood ? b : a));

export class Profile {
  private readonly count: number;
  /** X and WX, and y, Wy and W²y, in a basis of the space that they span. So no step of the search grows with n. */
  private readonly design: Float64Array[];
  private readonly lags: Float64Array[];
  private readonly outcomes: Float64Array[];
  /** Every search scans the same values. */
  private readonly slices = new LRUCache({ max: 400, memoMethod: (lambda: number) => this.newSlice(lambda) });

  constructor(
    { matrix, y, design }: { matrix: LagMatrix; y: Float64Array; design: Float64Array[] },
    /** Which of ρ and λ the model has, as places in a pair. */
    private readonly free: number[],
    readonly determinant: LogDeterminant,
  ) {
    this.count = y.length;
    const lagOf = (column: Float64Array) => sparseProduct(matrix.rows, column);
    const lag = lagOf(y);
    const { vectors, coordinates } = orthonormalize([...design, y, lag, lagOf(lag), ...design.map(lagOf)]);
    const reduced = (k: number) => Float64Array.from(vectors, (_, axis) => coordinates[k][axis] ?? 0);
    this.design = design.map((_, k) => reduced(k));
    this.outcomes = [0, 1, 2].map((power) => reduced(design.length + power));
    this.lags = design.map((_, k) => reduced(design.length + 3 + k));
  }

  /**
   * Gives a search for the likelihood's highest point, in which a parameter in `fixed` keeps that value. The restricted
   * likelihood has n - k for n, and takes log |(I - ρW)·X|, the volume of the filtered regressors, from each determinant.
   */
  search(isRestricted: boolean, scan = this.determinant.scan) {
    const { determinant, free } = this;
    const count = this.count - (isRestricted ? this.design.length : 0);
    const jacobian = (x: number) => determinant.at(x) - (isRestricted ? this.slices.memo(x).logVolume : 0);
    const jacobianSlope = (x: number) => -determinant.trace(x) - (isRestricted ? this.slices.memo(x).volumeSlope() : 0);
    const scanned = scan.map(jacobianSlope);
    /** Every place where the slope turns from rising to falling, and each end of the scan towards which it rises. */
    function summitsOf(fitSlope: (x: number) => number, fixed: number | undefined): number[] {
      if (fixed !== undefined) return [fixed];
      const isRising = scan.map((x, k) => fitSlope(x) + scanned[k] > 0);
      const summits = isRising[0] ? [] : [scan[0]];
      for (let k = 1; k < scan.length; k++)
        if (isRising[k - 1] && !isRising[k])
          summits.push(findRoot((x) => fitSlope(x) + jacobianSlope(x), scan[k - 1], scan[k]));
      return isRising[scan.length - 1] ? [...summits, scan[scan.length - 1]] : summits;
    }
    return (fixed: (number | undefined)[] = []): Peak => {
      const [rho, lambda] = [0, 1].map((k) => (free.includes(k) ? fixed[k] : 0));
      const bestAt = (own: number) => {
        const { squaresAt, rhoSlope } = this.slices.memo(own);
        return highest(
          summitsOf((x) => count * rhoSlope(x), rho).map((x) => ({
            point: [x, own] as Pair,
            logLikelihood: normalLogLikelihood(squaresAt(x), count) + jacobian(x) + jacobian(own),
          })),
        );
      };
      return highest(
        summitsOf((own) => count * this.slices.memo(own).lambdaSlope(bestAt(own).point[0]), lambda).map(bestAt),
      );
    };
  }

  /** For one λ, ε is linear in ρ. The slopes are those of -½·log εᵀε. */
  private newSlice(lambda: number) {
    const { outcomes, lags } = this;
    const { vectors, coordinates } = orthonormalize(
      this.design.map((column, k) => addScaled(column, -lambda, lags[k])),
    );
    const [own, lag] = [0, 1].map((k) => projectOut(vectors, addScaled(outcomes[k], -lambda, outcomes[k + 1])));
    const lagSquares = dot(lag.residual, lag.residual);
    const centre = lagSquares > 0 ? dot(own.residual, lag.residual) / lagSquares : 0;
    const closest = addScaled(own.residual, -centre, lag.residual);
    const leastSquares = dot(closest, closest);
    const squaresAt = (rho: number) => leastSquares + lagSquares * (rho - centre) ** 2;
    let volumeSlope: number | undefined;
    const coefficientsOf = (column: Float64Array) =>
      backSubstitute(coordinates, projectOut(vectors, column).coordinates);
    return {
      squaresAt,
      logVolume: sum(coordinates.map((column, k) => Math.log(column[k]))),
      volumeSlope() {
        volumeSlope ??= -sum(lags.map((column, k) => coefficientsOf(column)[k]));
        return volumeSlope;
      },
      rhoSlope: (rho: number) => (lagSquares * (centre - rho)) / squaresAt(rho),
      lambdaSlope(rho: number) {
        const along = own.coordinates.map((value, k) => value - rho * lag.coordinates[k]);
        const fitted = linearCombination(lags, backSubstitute(coordinates, along));
        const lagOfResiduals = addScaled(addScaled(outcomes[1], -rho, outcomes[2]), -1, fitted);
        return dot(addScaled(own.residual, -rho, lag.residual), lagOfResiduals) / squaresAt(rho);
      },
    };
  }
}
