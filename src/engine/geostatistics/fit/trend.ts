// The constant or plane of ordinary and universal kriging, estimated once from samples all over the map.

import { sequence } from "../../../core/arrays.js";
import { type IndexedSamples, maximinOf } from "../../interpolation/samples.js";
import { leastSquares, NO_DRIFT } from "../model/drift.js";
import { buildDrift, type DriftRequest } from "../model/drift-builder.js";
import type { KrigerSettings, Trend } from "../predict/kriger.js";
import type { ScoreView } from "../predict/local-kriger.js";
import { innovationsOf } from "./innovations.js";

/** The trend rests on this many evenly spread samples. More would cost time, and barely narrow its variance. */
const TREND_SAMPLES = 3000;
const TREND_NEIGHBORS = 20;
const PLANE: DriftRequest = { trend: "spread", covariates: [], leastExplained: 1 };

/** The scores with the drift that this type of kriging has over the whole map. */
export function trendView(samples: IndexedSamples, { type, mean: offset }: KrigerSettings): ScoreView {
  const members = maximinOf(samples).order.subarray(0, TREND_SAMPLES);
  const { centre, axes } = type === "universal" ? buildDrift(samples, members, PLANE) : NO_DRIFT;
  return { samples, offset, drift: { centre, axes }, covariates: [] };
}

/** Generalised least squares under Vecchia's approximation: each sample's innovation is one independent equation. */
export function estimateTrend(samples: IndexedSamples, settings: KrigerSettings): Trend {
  const view = trendView(samples, settings);
  const ranks = sequence(Math.min(samples.tree.count, TREND_SAMPLES));
  const { scores, drift } = innovationsOf(view, ranks, TREND_NEIGHBORS)(settings.semivariogram);
  return { ...view.drift, ...leastSquares(drift, scores, scores.length, 1) };
}
