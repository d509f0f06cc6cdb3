// What a fit's neighbourhoods and residuals say about it: local R², local collinearity, and autocorrelation.

import { sharedValues } from "../../../core/arrays.js";
import { symmetricEigen } from "../../math/eigen.js";
import { normalCdf } from "../../math/normal.js";
import { sum } from "../../math/statistics.js";
import { type Compute, defineTask } from "../../parallel.js";
import { LocalGram } from "../../simd/local-gram.js";
import type { KdTree } from "../../space/search/kd-tree.js";
import { globalTest, MORANS_I, standardize } from "../../statistics/global.js";
import { nearestLists } from "../../weights/lists.js";
import { sumRows } from "../../weights/sums.js";
import type { Weights } from "../../weights/weights.js";
import { FAMILIES } from "./families.js";
import { emptyColumns, finalSmoothing, type Model } from "./fit.js";
import type { Bandwidth, Kernel } from "./kernel.js";
import { SINGULAR } from "./local-fit.js";
import { type Estimator, type Smoothing, STATUS, Sweep, sweepChunks } from "./sweep.js";

/** Each feature's deviance under the fit and under the overall level, and that level times its exposure. */
function deviancesOf({ family, y, offsets }: Model, means: Float64Array) {
  const { deviance } = FAMILIES[family];
  const exposures = offsets.map(Math.exp);
  const level = sum(y) / sum(exposures);
  return {
    fitted: sharedValues(y.length, (slot) => deviance(y[slot], means[slot])),
    plain: sharedValues(y.length, (slot) => deviance(y[slot], level * exposures[slot])),
    expected: sharedValues(y.length, (slot) => level * exposures[slot]),
  };
}

export const nullDeviance = (model: Model): number => sum(deviancesOf(model, model.y).plain);

interface Work {
  model: Model;
  smoothing: Smoothing;
  deviances: ReturnType<typeof deviancesOf>;
  explained: Float64Array;
  conditions: Float64Array;
}

/** A record has the share of the neighbours' deviance that the fit explains, and their design's condition number. */
class Neighborhood implements Estimator {
  readonly width = 2;
  private readonly gram: LocalGram;
  private readonly weights: Float64Array;
  private readonly matrix: Float64Array;

  constructor(private readonly work: Work) {
    const { design, centres, scales, y } = work.model;
    // Collinearity with the intercept counts, so the columns are not centred (Belsley, Kuh and Welsch 1980).
    this.gram = new LocalGram(design.map((column, j) => column.map((value) => value + centres[j] / scales[j])));
    this.weights = new Float64Array(y.length);
    this.matrix = new Float64Array(design.length ** 2);
  }

  estimate({ slots, roots, count }: Kernel, record: Float64Array): number {
    const { weights } = this;
    const { model, deviances } = this.work;
    let [mass, observed, expected, fitted, plain] = [0, 0, 0, 0, 0];
    for (let i = 0; i < count; i++) {
      const slot = slots[i];
      const weight = roots[i] * roots[i];
      weights[i] = weight;
      mass += weight;
      observed += weight * model.y[slot];
      expected += weight * deviances.expected[slot];
      fitted += weight * deviances.fitted[slot];
      plain += weight * deviances.plain[slot];
    }
    // The deviance about the overall level is that about the local level, plus that of the one level about the other.
    const total = plain - mass * levelDeviance(model, observed / mass, expected / mass);
    record[0] = total > 1e-12 * plain ? 1 - fitted / total : NaN;
    this.gram.add(slots, count, weights, weights);
    record[1] = this.condition(model.design.length);
    return STATUS.fitted;
  }

  /** That of the weighted design with columns of length 1, as in mgwr (Wheeler 2007). */
  private condition(size: number): number {
    const { matrix } = this;
    const { sums, stride } = this.gram;
    for (let j = 0; j < size; j++)
      for (let k = 0; k <= j; k++)
        matrix[j * size + k] = matrix[k * size + j] =
          sums[j * stride + k] / Math.sqrt(sums[j * stride + j] * sums[k * stride + k]) || 0;
    const { values } = symmetricEigen(matrix, size);
    return values[size - 1] > SINGULAR ** 2 ? Math.sqrt(values[0] / values[size - 1]) : NaN;
  }
}

function levelDeviance({ family }: Model, local: number, overall: number): number {
  if (family !== "binary") return FAMILIES[family].deviance(local, overall);
  return FAMILIES.count.deviance(local, overall) + FAMILIES.count.deviance(1 - local, 1 - overall);
}

export const neighborhoodTask = defineTask(import.meta.url, "neighborhoodTask", (work: Work) => {
  const sweep = new Sweep(work.smoothing, new Neighborhood(work));
  return (chunk) =>
    sweep.chunk(chunk, (slot, _, record) => {
      work.explained[slot] = record[0];
      work.conditions[slot] = record[1];
    });
});

export async function describeNeighborhoods(model: Model, means: Float64Array, bandwidth: Bandwidth, compute: Compute) {
  const [explained, conditions] = emptyColumns(2, means.length);
  const work = { model, smoothing: finalSmoothing(model.tree, bandwidth), deviances: deviancesOf(model, means) };
  await compute.map(neighborhoodTask, { ...work, explained, conditions }, sweepChunks(model.tree));
  return { explained, conditions };
}

export const RESIDUAL_NEIGHBORS = 8;

/** Moran's I of each set of residuals. The p-value is for positive autocorrelation, as local fits leave some negative. */
export async function testResiduals(tree: KdTree, sets: Float64Array[], compute: Compute) {
  const links = await nearestLists(tree, "euclidean", RESIDUAL_NEIGHBORS, compute);
  const weights: Weights = { tree, metric: "euclidean", links, isRowStandardized: true };
  const done = compute.part(1, 1);
  const tests = [];
  for (const residuals of sets) {
    const deviations = standardize(residuals);
    const rows = await sumRows(weights, deviations.scores, done);
    const { test } = await globalTest(MORANS_I, weights, deviations, rows, done);
    tests.push({ morans_index: test.observed, z_score: test.z, p_value: normalCdf(-test.z) });
  }
  return tests;
}
