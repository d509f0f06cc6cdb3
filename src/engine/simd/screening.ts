// Simple kriging from the few candidates that say most. Each next one is that which lowers the variance most, given
// those before it (forward selection). See assembly/screening.ts.

import type { SemivariogramCovariance } from "../geostatistics/model/covariance.js";
import { PointRun } from "./covariances.js";
import { HeapArray, heap, roundUp, routines } from "./heap.js";
import { Span } from "./span.js";

/** A candidate with less of the sill left than this repeats those that were taken, but for rounding. */
const LEAST_VARIANCE = 1e-12;

export class Screening {
  /** The target lies at the origin, as point 0. The candidates follow it. */
  readonly points: Float64Array;
  readonly run: PointRun;
  private readonly labels: Int32Array;
  private count = 1;
  private readonly stride: number;
  /** The points' variances, their covariances with the target, and then the factor's columns. */
  private readonly numbers: HeapArray;

  /**
   * It takes at most `most` candidates, and none that would lower the variance by less than `leastShare`. Each counts as
   * having noise whose variance is `noiseShare` of its semivariance from the target.
   */
  constructor(
    private readonly covariance: SemivariogramCovariance,
    capacity: number,
    private readonly most: number,
    private readonly leastShare: number,
    private readonly noiseShare: number,
  ) {
    this.points = new Float64Array(3 * (capacity + 2));
    this.run = new PointRun(this.points, capacity + 1);
    this.labels = new Int32Array(capacity + 1);
    this.stride = roundUp(capacity + 1, 8) + 8;
    this.numbers = new HeapArray((most + 2) * this.stride);
  }

  /** Adds a candidate, by its offset from the target. */
  offer(label: number, dx: number, dy: number, dz: number): void {
    const at = this.count++;
    this.labels[at] = label;
    this.points[3 * at] = dx;
    this.points[3 * at + 1] = dy;
    this.points[3 * at + 2] = dz;
  }

  /** Appends the labels and the weights of those it takes, and gives the kriging variance. The candidates are then dropped. */
  krige(labels: number[], weights: number[]): number {
    const { covariance, numbers, stride, count } = this;
    this.count = 1;
    this.run.changed(count, 0);
    covariance.fill(this, 0, count, new Span(numbers, stride));
    const variances = numbers.at;
    const [covariances, factor] = [variances + stride, variances + 2 * stride];
    const whole = heap.doubles[covariances];
    const noisy = heap.doubles
      .slice(covariances, covariances + count)
      .map((own) => whole + this.noiseShare * (whole - own));
    heap.doubles.set(noisy, variances);
    let pick = 0;
    for (let point = 1, best = 0; point < count; point++) {
      const size = Math.abs(heap.doubles[covariances + point]);
      if (size * size > this.leastShare && size > best) [pick, best] = [point, size];
    }
    const picks: number[] = [];
    while (pick > 0 && picks.length < this.most) {
      const column = (2 + picks.length) * stride;
      covariance.fill(this, pick, count, new Span(numbers, column));
      heap.doubles.fill(0, variances + column + count, variances + column + count + 8);
      heap.doubles[variances + column + pick] = noisy[pick];
      picks.push(pick);
      pick = routines.takeNeighbor(
        8 * factor,
        stride,
        picks.length - 1,
        pick,
        8 * variances,
        8 * covariances,
        count,
        LEAST_VARIANCE,
        this.leastShare,
      );
    }
    const { doubles } = heap;
    const first = weights.length;
    for (const taken of picks) {
      labels.push(this.labels[taken]);
      weights.push(0);
    }
    for (let k = picks.length - 1; k >= 0; k--) {
      const column = factor + k * stride;
      let rest = doubles[column];
      for (let j = k + 1; j < picks.length; j++) rest -= doubles[column + picks[j]] * weights[first + j];
      weights[first + k] = rest / doubles[column + picks[k]];
    }
    return covariance.scale * Math.max(0, doubles[variances]);
  }
}
