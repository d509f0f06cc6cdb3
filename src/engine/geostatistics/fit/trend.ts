// The constant or plane of ordinary and universal kriging, with any external drift, estimated once from samples all over the map.

import { gather, sequence } from "../../../core/arrays.js";
import { hasDepth, type IndexedSamples, maximinOf } from "../../interpolation/samples.js";
import { orthonormalize, projectOut } from "../../math/gram-schmidt.js";
import { rootMeanSquare, sum } from "../../math/statistics.js";
import { dot } from "../../math/vectors.js";
import { equalAreaPlane } from "../../space/sphere/positions.js";
import { leastSquares, NO_DRIFT } from "../model/drift.js";
import { buildDrift } from "../model/drift-builder.js";
import type { KrigerSettings, Trend } from "../predict/kriger.js";
import type { ScoreView } from "../predict/local-kriger.js";
import { innovationsOf } from "./innovations.js";

/** The trend rests on this many evenly spread samples. More would cost time, and barely narrow its variance. */
const TREND_SAMPLES = 3000;
const TREND_NEIGHBORS = 20;

type TrendSettings = Pick<KrigerSettings, "type" | "mean" | "covariates">;

/** The scores with the drift that this type of kriging has over the whole map. */
export function trendView(samples: IndexedSamples, { type, mean: offset, covariates = [] }: TrendSettings): ScoreView {
  const members = maximinOf(samples).order.subarray(0, TREND_SAMPLES);
  const trend = type === "universal" ? "spread" : "none";
  const { centre, axes } =
    trend === "none" && covariates.length === 0
      ? NO_DRIFT
      : buildDrift(samples, members, { trend, covariates, leastExplained: 1 });
  return { samples, offset, drift: { centre, axes }, covariates };
}

/** Subtracts the trend by ordinary least squares. Samples along one line get a slope along it alone. */
export function detrend(samples: IndexedSamples, { type, covariates = [] }: TrendSettings): IndexedSamples {
  const { count, positions, ids } = samples.tree;
  const { x, y } = equalAreaPlane(samples.ellipsoid, positions);
  const rounding = 1e-10 * Math.sqrt(dot(x, x) + dot(y, y));
  const plane = hasDepth(samples) ? [x, y, x.map((_, slot) => positions[3 * slot + 2])] : [x, y];
  // Each covariate is brought to the size of the coordinates, so that one measure of rounding serves all.
  const size = Math.hypot(...plane.map(rootMeanSquare));
  const external = covariates.map(({ values }) => {
    const factor = size / (rootMeanSquare(values) || 1);
    return gather(values, ids).map((value) => factor * value);
  });
  const columns = [new Float64Array(count).fill(1), ...(type === "universal" ? plane : []), ...external];
  return { ...samples, values: projectOut(orthonormalize(columns, rounding).vectors, samples.values).residual };
}

/** The slope of the scores along each covariate, and its standard error. */
export function covariateSlopes({ centre, axes, coefficients, covariance }: Trend) {
  return centre.slice(3).map((_, k) => {
    const weights = [0, ...axes.map((axis) => axis[3 + k])];
    const variance = sum(weights.flatMap((a, i) => weights.map((b, j) => a * b * covariance[i * weights.length + j])));
    return { slope: sum(weights.map((weight, i) => weight * coefficients[i])), standardError: Math.sqrt(variance) };
  });
}

/** Generalised least squares under Vecchia's approximation: each sample's innovation is one independent equation. */
export function estimateTrend(samples: IndexedSamples, settings: KrigerSettings): Trend {
  const view = trendView(samples, settings);
  const ranks = sequence(Math.min(samples.tree.count, TREND_SAMPLES));
  const { scores, drift } = innovationsOf(view, ranks, TREND_NEIGHBORS)(settings.semivariogram);
  return { ...view.drift, ...leastSquares(drift, scores, scores.length, 1) };
}
