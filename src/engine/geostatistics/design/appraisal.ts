// What a model says of every candidate place before any new sample is taken.

import { sharedFloat64 } from "../../../core/arrays.js";
import { createPredictor, type Interpolator } from "../../interpolation/model.js";
import { type Compute, chunkCount, defineTask } from "../../parallel.js";
import type { KdTree } from "../../space/search/kd-tree.js";
import { Kriger } from "../predict/kriger.js";
import { type KrigingSettings, krigedScores } from "../predict/predictor.js";

/** The places where a sample could be taken. Their covariates are by id. */
export interface Places {
  tree: KdTree;
  covariates: Float64Array[];
}

/** Each is by slot. `variance` is the kriging variance of the scores, and `above` the chance of passing the threshold. */
export type Appraisal = Record<"prediction" | "standardError" | "above" | "variance", Float64Array>;

interface Work {
  model: Interpolator;
  /** The kriging whose variances are followed. It is the model itself, if that is kriging. */
  guide: Interpolator<KrigingSettings>;
  places: Places;
  threshold: number | undefined;
}

const PLACES_PER_CHUNK = 1024;

export const appraisalTask = defineTask(import.meta.url, "appraisalTask", (work: Work & Appraisal) => {
  const { model, guide, places, threshold } = work;
  const { positions, ids, count } = places.tree;
  const predictor = createPredictor(model);
  const own = predictor.kriger ? undefined : new Kriger(guide.settings, krigedScores(guide.samples, guide.settings));
  const kriger = predictor.kriger ?? own;
  return (chunk): void => {
    predictor.restart();
    for (let slot = chunk * PLACES_PER_CHUNK; slot < Math.min(count, (chunk + 1) * PLACES_PER_CHUNK); slot++) {
      for (let k = 0; predictor.covariates && k < places.covariates.length; k++)
        predictor.covariates[k] = places.covariates[k][ids[slot]];
      const [x, y, z] = [positions[3 * slot], positions[3 * slot + 1], positions[3 * slot + 2]];
      work.prediction[slot] = predictor.predict(x, y, z, -1);
      const { distribution } = predictor;
      if (!distribution || !kriger || Number.isNaN(work.prediction[slot])) continue;
      own?.covariates.set(predictor.covariates ?? []);
      own?.krige(x, y, z, -1);
      work.variance[slot] = kriger.variance;
      work.standardError[slot] = distribution.standardError;
      if (threshold !== undefined) work.above[slot] = 1 - distribution.cdf(threshold);
    }
  };
});

export async function appraise(work: Work, compute: Compute): Promise<Appraisal> {
  const { count } = work.places.tree;
  const [prediction, standardError, above, variance] = [0, 1, 2, 3].map(() => sharedFloat64(count));
  const appraisal = { prediction, standardError, above, variance };
  await compute.map(appraisalTask, { ...work, ...appraisal }, chunkCount(count, PLACES_PER_CHUNK));
  return appraisal;
}
