// The fields that every table of semivariograms has: the lags, with the model's value at each.

import type { Lag } from "../../engine/geostatistics/fit/empirical.js";
import { type Semivariogram, semivarianceFunction } from "../../engine/geostatistics/model/semivariogram.js";

export const LAG_FIELDS = {
  distance: "number",
  direction: "number",
  semivariance: "number",
  pairs: "integer",
  model: "number",
} as const;

export function lagRows(lags: Lag[], semivariogram: Semivariogram) {
  const modelled = semivarianceFunction(semivariogram);
  return lags.map(({ distance, azimuth, semivariance, pairs }) => ({
    distance,
    direction: azimuth,
    semivariance,
    pairs,
    model: modelled(distance, azimuth),
  }));
}
