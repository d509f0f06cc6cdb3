import type { Covariate } from "../geostatistics/model/drift.js";
import { Mixture } from "../geostatistics/predict/mixture.js";
import { extremes, sum } from "../math/statistics.js";
import { createNeighborhood, type SearchSettings } from "../space/neighborhood/neighborhood.js";
import { noFallbacks, type Predictor } from "./predictor.js";
import type { IndexedSamples, Vertical } from "./samples.js";

/** What kriging and EBK make of samples that all have one value. It takes the same inputs as the model it stands for. */
export interface LevelSettings {
  method: "level";
  /** A place that has no sample in this search gets no prediction. */
  search: SearchSettings | null;
  vertical: Vertical | null;
  covariates: Covariate[];
}

export function isLevel(values: Float64Array): boolean {
  const { min, max } = extremes(values);
  return min === max;
}

/** The level is as uncertain as the weighted mean of the samples, so one sample without a measurement error fixes it. */
export function createLevelPredictor(
  { search, covariates }: LevelSettings,
  { tree, ellipsoid, values, errorVariances }: IndexedSamples,
): Predictor {
  const variance = errorVariances ? 1 / sum(errorVariances.map((error) => 1 / error)) || 0 : 0;
  const neighborhood = search && createNeighborhood(tree, ellipsoid, search);
  const distribution = new Mixture();
  return {
    predict(x, y, z, without) {
      if (neighborhood?.gather(x, y, z, without) === 0) return NaN;
      distribution.clear();
      distribution.add(1, values[0], variance + (errorVariances?.[without] ?? 0));
      return distribution.finish();
    },
    distribution,
    covariates: new Float64Array(covariates.length),
    restart() {},
    fallbacks: noFallbacks(),
  };
}
