// Local coefficients and predictions at places that are not in the data.

import { dot } from "../../math/vectors.js";
import { type Compute, defineTask } from "../../parallel.js";
import type { KdTree } from "../../space/search/kd-tree.js";
import { FAMILIES } from "./families.js";
import { emptyColumns, finalSmoothing, type LocalResult, type Model } from "./fit.js";
import type { Bandwidth } from "./kernel.js";
import { LocalFit, quadraticForm, type Regression } from "./local-fit.js";
import { termRegression } from "./multiscale.js";
import { type Smoothing, STATUS, Sweep, sweepChunks } from "./sweep.js";

interface Work {
  regression: Regression;
  smoothing: Smoothing;
  targets: KdTree;
  /** The targets' rows of the regression's design. */
  design: Float64Array[];
  slopes: Float64Array[];
  /** The variance of each linear predictor, for a dispersion of 1. */
  variances: Float64Array;
}

export const predictTask = defineTask(import.meta.url, "predictTask", (work: Work) => {
  const size = work.design.length;
  const fit = new LocalFit(work.regression, true);
  const sweep = new Sweep(work.smoothing, fit, work.targets);
  const row = new Float64Array(size);
  return (chunk) => {
    fit.forget();
    sweep.chunk(chunk, (target, status, record) => {
      if (status !== STATUS.fitted) return;
      for (let j = 0; j < size; j++) {
        row[j] = work.design[j][target];
        work.slopes[j][target] = record[j];
      }
      work.variances[target] = quadraticForm(row, record, size + size * size);
    });
  };
});

/** The variables and exposures are by the targets' slots, as the results are. */
export async function predictLocal(
  model: Model,
  result: LocalResult,
  isMultiscale: boolean,
  { targets, variables, exposures }: { targets: KdTree; variables: Float64Array[]; exposures: Float64Array | null },
  compute: Compute,
) {
  const { count } = targets;
  const size = model.design.length;
  const [design, slopes] = [emptyColumns(size, count), emptyColumns(size, count)];
  for (const [j, column] of design.entries())
    for (let slot = 0; slot < count; slot++)
      column[slot] = j === 0 ? 1 : (variables[j - 1][slot] - model.centres[j]) / model.scales[j];
  const [variances] = emptyColumns(1, count);
  function sweep(regression: Regression, bandwidth: Bandwidth, from: number, to: number) {
    const smoothing = finalSmoothing(model.tree, bandwidth, count);
    const columns = { design: design.slice(from, to), slopes: slopes.slice(from, to), variances };
    const part = compute.part(from / size, to / size);
    return part.map(predictTask, { regression, smoothing, targets, ...columns }, sweepChunks(targets));
  }
  if (!isMultiscale) await sweep(model, result.bandwidths[0], 0, size);
  else
    for (const [j, bandwidth] of result.bandwidths.entries())
      await sweep(termRegression(model, result, j), bandwidth, j, j + 1);

  const family = FAMILIES[model.family];
  const [predictions, errors, ...coefficients] = emptyColumns(2 + size, count);
  const own = new Float64Array(size);
  for (let slot = 0; slot < count; slot++) {
    let predictor = exposures ? Math.log(exposures[slot]) : 0;
    for (let j = 0; j < size; j++) {
      own[j] = slopes[j][slot];
      predictor += own[j] * design[j][slot];
    }
    for (let j = 0; j < size; j++) coefficients[j][slot] = dot(model.units[j], own);
    predictions[slot] = predictor === -Infinity ? 0 : family.mean(predictor);
    // A new value has its own noise, beside the doubt about its mean. With a canonical link, dμ/dη is the variance.
    const variance = family.variance(predictions[slot]);
    const noise = model.family === "binary" ? 0 : variance;
    errors[slot] = Math.sqrt(result.dispersion * (noise + variance ** 2 * variances[slot]));
  }
  return { predictions, errors: isMultiscale ? null : errors, coefficients };
}
