import type { IndexedSamples } from "../../interpolation/samples.js";
import { extremes } from "../../math/statistics.js";
import type { Compute } from "../../parallel.js";
import { decluster, type FittedKriging, fitKriging, type KrigingRequest } from "../fit/fit.js";
import { fitScoreTable } from "../transform/score-table.js";
import { type IndicatorSettings, withIndicators } from "./predictor.js";

/** The thresholds that have samples on both sides, ascending. The others leave nothing to krige. */
export function dividingThresholds(values: Float64Array, thresholds: number[]): number[] {
  const { min, max } = extremes(values);
  return thresholds.filter((threshold) => threshold >= min && threshold < max).sort((a, b) => a - b);
}

/** Gives each threshold's indicator its own semivariogram, as far as the request leaves that open. */
export async function fitIndicators(
  samples: IndexedSamples,
  asked: number[],
  request: KrigingRequest,
  compute: Compute,
): Promise<{ settings: IndicatorSettings; fits: (FittedKriging & { threshold: number })[] }> {
  const thresholds = dividingThresholds(samples.values, asked);
  const fits = [];
  for (const [k, threshold] of thresholds.entries()) {
    const indicators = withIndicators(samples, threshold);
    const part = compute.part(k / thresholds.length, (k + 1) / thresholds.length);
    fits.push({ ...(await fitKriging(indicators, request, part)), threshold });
    samples.maximin ??= indicators.maximin;
  }
  const settings: IndicatorSettings = {
    method: "indicator",
    thresholds: asked,
    cuts: fits.map(({ threshold, settings: { mean, semivariogram, trend } }) => ({
      threshold,
      mean,
      semivariogram,
      ...(trend && { trend }),
    })),
    histogram: fitScoreTable(samples.values, decluster(samples, request).weights),
    search: request.search,
    vertical: request.vertical ?? null,
    covariates: request.covariates ?? [],
  };
  return { settings, fits };
}
