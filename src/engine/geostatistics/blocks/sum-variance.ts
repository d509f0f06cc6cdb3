// The variance of a weighted sum of the field at some places, without the nugget.

import { gather, sequence, sharedValues } from "../../../core/arrays.js";
import type { Ellipsoid } from "../../../core/crs.js";
import { type IndexedSamples, maximinOf } from "../../interpolation/samples.js";
import { dot } from "../../math/vectors.js";
import { PointRun } from "../../simd/covariances.js";
import { Span } from "../../simd/span.js";
import { buildKdTree } from "../../space/search/kd-tree.js";
import { termSolver, vecchiaTerms } from "../fit/vecchia.js";
import type { SemivariogramCovariance } from "../model/covariance.js";
import { type Semivariogram, sillOf } from "../model/semivariogram.js";

/** Up to this many places, summing over all their pairs is quicker than a system for each. */
export const MOST_PAIRED = 6000;
/** So few places are not worth copying to the routines. */
const FEW = 8;

export class PairSum {
  private room: { run: PointRun; points: Float64Array; span: Span; row: Float64Array } | undefined;

  /** In units of the covariance's scale. */
  variance(covariance: SemivariogramCovariance, positions: Float64Array, weights: Float64Array, count: number): number {
    let total = 0;
    if (count <= FEW) {
      for (let i = 1, a = 3; i < count; i++, a += 3)
        for (let j = 0, b = 0; j < i; j++, b += 3)
          total +=
            weights[i] *
            weights[j] *
            covariance.at(
              positions[a] - positions[b],
              positions[a + 1] - positions[b + 1],
              positions[a + 2] - positions[b + 2],
            );
    } else {
      const room = this.roomFor(count);
      const { span, row } = room;
      room.points.set(positions.subarray(0, 3 * count));
      room.run.changed(count, 0);
      for (let i = 1; i < count; i++) {
        covariance.fill(room, i, i, span);
        span.read(row, i);
        total += weights[i] * dot(row, weights, i);
      }
    }
    let partialSill = 0;
    for (const { share } of covariance.terms) partialSill += share;
    return 2 * total + partialSill * dot(weights, weights, count);
  }

  private roomFor(needed: number) {
    if (this.room && this.room.row.length >= needed) return this.room;
    const count = 2 * needed;
    const points = new Float64Array(3 * count + 3);
    this.room = {
      run: new PointRun(points, count),
      points,
      span: Span.of(count + 2),
      row: new Float64Array(count),
    };
    return this.room;
  }
}

const NEIGHBORS = 24;
/** This share of the sill, as noise, keeps a smooth model's systems sound. */
const STEADYING = 1e-10;

/**
 * For any number of places. In max-min order, each is its kriging from the nearest before it, and an independent error
 * (Vecchia 1988). So from the last to the first, each hands its weight on to those. The terms are all squares, so the
 * sum keeps its digits although the weights of a kriging error nearly cancel.
 */
export function sequentialVariance(
  { structures }: Semivariogram,
  ellipsoid: Ellipsoid | null,
  positions: Float64Array,
  weights: Float64Array,
): number {
  const smooth = { nugget: 0, structures };
  if (sillOf(smooth) === 0) return 0;
  const tree = buildKdTree(positions);
  const errorVariances = sharedValues(tree.count, () => STEADYING * sillOf(smooth));
  const places: IndexedSamples = { tree, ellipsoid, values: new Float64Array(tree.count), errorVariances };
  const held = gather(weights, tree.ids);
  const solve = termSolver(places, smooth, NEIGHBORS, 0);
  const handed = new Float64Array(NEIGHBORS);
  let variance = 0;
  for (const term of vecchiaTerms(places, sequence(tree.count).subarray(1).reverse(), NEIGHBORS)) {
    const weight = held[term[term.length - 1]];
    const system = solve(term);
    system.krige();
    system.lastWeights(handed);
    variance += weight * weight * system.variance;
    for (let row = 0; row < term.length - 1; row++) held[term[row]] += weight * handed[row];
  }
  return variance + held[maximinOf(places).order[0]] ** 2 * sillOf(smooth);
}
