// Geographically weighted regression with one bandwidth (Fotheringham, Brunsdon and Charlton 2002).

import { sharedFloat64, sharedUint8, sharedValues } from "../../../core/arrays.js";
import { sum } from "../../math/statistics.js";
import { dot } from "../../math/vectors.js";
import { type Compute, defineTask } from "../../parallel.js";
import type { KdTree } from "../../space/search/kd-tree.js";
import { standardize } from "../../statistics/global.js";
import { FAMILIES, type FamilyName } from "./families.js";
import { dispersionOf, type Goodness, isOverdispersed, joinGoodness, noGoodness, Tally } from "./goodness.js";
import { type Bandwidth, Kernel } from "./kernel.js";
import { LocalFit, quadraticForm, type Regression } from "./local-fit.js";
import { type Smoothing, STATUS, Sweep, smoothingWithin, sweepChunks } from "./sweep.js";

export interface Model extends Regression {
  /** Row j turns the standardised design's coefficients into coefficient j in the user's units. */
  units: Float64Array[];
  /** Each column of the design is its variable, less the centre, over the scale. */
  centres: number[];
  scales: number[];
}

export function buildModel(
  tree: KdTree,
  family: FamilyName,
  y: Float64Array,
  variables: Float64Array[],
  exposures: Float64Array | null,
): Model {
  const standardized = variables.map((values) => standardize(values));
  const centres = [0, ...standardized.map(({ mean }) => mean)];
  const scales = [1, ...standardized.map(({ deviation }) => deviation)];
  const level = FAMILIES[family].link(sum(y) / (exposures ? sum(exposures) : y.length));
  return {
    tree,
    family,
    y,
    design: [sharedFloat64(y.length).fill(1), ...standardized.map(({ scores }) => scores)],
    offsets: sharedValues(y.length, (slot) => (exposures ? Math.log(exposures[slot]) : 0)),
    start: Float64Array.from(scales, (_, j) => (j === 0 ? level : 0)),
    units: scales.map((_, j) =>
      Float64Array.from(scales, (scale, k) => (j === k ? 1 : j === 0 ? -centres[k] : 0) / scale),
    ),
    centres,
    scales,
  };
}

const dispersionIn = ({ family, y }: Regression, goodness: Goodness): number =>
  family === "continuous" || isOverdispersed(family, y.length, goodness) ? dispersionOf(y.length, goodness) : 1;

/** The ordinary regression, in which every feature weighs 1. It is null if that has no estimate. */
export function fitGlobal(model: Model) {
  const { y, units } = model;
  const size = units.length;
  const kernel = new Kernel(model.tree, { isAdaptive: false, size: Infinity });
  kernel.moveTo(0, 0, 0);
  const fit = new LocalFit(model, true);
  const record = new Float64Array(fit.width);
  if (fit.estimate(kernel, record) !== STATUS.fitted) return null;
  const tally = new Tally(model);
  const scores = sharedValues(y.length, (slot) => {
    tally.add(slot, STATUS.fitted, record, 1);
    return (y[slot] - tally.mean) / Math.sqrt(tally.variance);
  });
  const dispersion = dispersionIn(model, tally.goodness);
  return {
    start: record.slice(0, size),
    goodness: tally.goodness,
    /** The Pearson residuals. */
    scores,
    coefficients: units.map((unit) => dot(unit, record)),
    errors: units.map((unit) => Math.sqrt(dispersion * quadraticForm(unit, record, size + size * size))),
  };
}

export type GlobalFit = NonNullable<ReturnType<typeof fitGlobal>>;

/** Estimates at places, by their slots and in the user's units. They are NaN where the status is not `fitted`. */
export interface Estimates {
  statuses: Uint8Array;
  coefficients: Float64Array[];
  errors: Float64Array[];
  /** Standard errors that do not assume equal variances. */
  robustErrors: Float64Array[];
}

export interface LocalResult extends Estimates {
  bandwidths: Bandwidth[];
  /** Each coefficient's effective number of parameters. */
  traces: number[];
  goodness: Goodness;
  dispersion: number;
  /** Each feature's fitted mean, from the global model where it has no estimate. */
  means: Float64Array;
  influences: Float64Array | null;
  /** Each column of the design, less its local regression on the others. */
  contrasts: Float64Array[];
  /** Each column's own coefficient, in the standardised design. */
  slopes: Float64Array[];
  isBlended: boolean;
}

export const emptyColumns = (columns: number, count: number): Float64Array[] =>
  Array.from({ length: columns }, () => sharedFloat64(count).fill(NaN));

/** A result is exact up to so many pairs of a target and a neighbour. Beyond them, it is within about 2% of its error. */
const FINAL = { pairs: 1.5e8, coarseness: 1 / 6 };

export const finalSmoothing = (tree: KdTree, bandwidth: Bandwidth, targets = tree.count): Smoothing =>
  smoothingWithin(tree, bandwidth, FINAL.pairs, FINAL.coarseness, targets);

interface FitWork extends Estimates, Pick<LocalResult, "means" | "contrasts" | "slopes"> {
  model: Model;
  smoothing: Smoothing;
  influences: Float64Array;
}

export const fitTask = defineTask(import.meta.url, "fitTask", (work: FitWork) => {
  const { model } = work;
  const size = model.units.length;
  const fit = new LocalFit(model, true);
  const sweep = new Sweep(work.smoothing, fit);
  const tally = new Tally(model);
  return (chunk) => {
    let isBlended = false;
    fit.forget();
    tally.goodness = noGoodness();
    sweep.chunk(chunk, (slot, status, record, ownWeight) => {
      tally.add(slot, status, record, ownWeight);
      isBlended ||= ownWeight < 1;
      work.statuses[slot] = status;
      work.means[slot] = tally.mean;
      if (status !== STATUS.fitted) return;
      work.influences[slot] = tally.influence;
      for (let j = 0; j < size; j++) {
        const unit = model.units[j];
        work.coefficients[j][slot] = dot(unit, record);
        work.errors[j][slot] = Math.sqrt(quadraticForm(unit, record, size + size * size));
        work.robustErrors[j][slot] = Math.sqrt(Math.max(0, quadraticForm(unit, record, size + 2 * size * size)));
        work.slopes[j][slot] = record[j];
        let contrast = 0;
        for (let k = 0; k < size; k++) contrast += record[size * (1 + j) + k] * tally.row[k];
        work.contrasts[j][slot] = contrast / record[size * (1 + j) + j];
      }
    });
    return { goodness: tally.goodness, isBlended };
  };
});

export async function fitLocal(model: Model, smoothing: Smoothing, compute: Compute): Promise<LocalResult> {
  const { tree, design } = model;
  const columns = () => emptyColumns(design.length, tree.count);
  const [means, influences] = emptyColumns(2, tree.count);
  const result = {
    statuses: sharedUint8(tree.count),
    coefficients: columns(),
    errors: columns(),
    robustErrors: columns(),
    contrasts: columns(),
    slopes: columns(),
    means,
    influences,
  };
  const parts = await compute.map(fitTask, { model, smoothing, ...result }, sweepChunks(tree));
  const goodness = joinGoodness(parts.map((part) => part.goodness));
  const dispersion = dispersionIn(model, goodness);
  for (const errors of result.errors)
    for (let slot = 0; slot < tree.count; slot++) errors[slot] *= Math.sqrt(dispersion);
  return {
    ...result,
    bandwidths: design.map(() => smoothing.bandwidth),
    traces: design.map(() => goodness.trace / design.length),
    goodness,
    dispersion,
    isBlended: parts.some(({ isBlended }) => isBlended),
  };
}
