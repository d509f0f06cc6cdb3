import { indicesWhere } from "../../../core/arrays.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { extremes } from "../../math/statistics.js";
import type { Compute } from "../../parallel.js";
import { inInputOrder } from "../../space/search/kd-tree.js";
import { decluster, type FittedKriging, fitKriging, type KrigingRequest } from "../fit/fit.js";
import { completedValues } from "../transform/censored-histogram.js";
import { chancesAbove } from "../transform/imputation.js";
import { fitScoreTable } from "../transform/score-table.js";
import { createTransform } from "../transform/transform.js";
import { type Cut, type IndicatorSettings, indicatorsOf, withIndicators } from "./predictor.js";

/** The thresholds that have samples on both sides, ascending. The others leave nothing to krige. */
export function dividingThresholds(samples: Pick<IndexedSamples, "values" | "sides">, thresholds: number[]): number[] {
  const { min, max } = extremes(completedValues(samples));
  return thresholds.filter((threshold) => threshold >= min && threshold < max).sort((a, b) => a - b);
}

/**
 * A limit beyond a threshold leaves its sample's side unknown. Leaving those out would keep only the high results of a
 * coarse method. So each has its chance of being above as a soft indicator, from the kriging of normal scores.
 */
async function cutsAt(samples: IndexedSamples, thresholds: number[], request: KrigingRequest, compute: Compute) {
  const { values, sides, tree } = samples;
  const unknown = thresholds.map((threshold) =>
    indicesWhere(sides?.length ?? 0, (slot) => (sides?.[slot] ?? 0) * (threshold - values[slot]) > 0),
  );
  if (unknown.every(({ length }) => length === 0)) return thresholds.map((threshold): Cut => ({ threshold }));
  const ofScores = { given: {}, search: null, fittingMethod: "auto", transformation: "normal_score" } as const;
  const { settings } = await fitKriging(samples, { ...request, ...ofScores }, compute);
  const chanceOf = settings.latent && chancesAbove(samples, settings, settings.latent);
  const { scoreAtMost } = createTransform(settings.transform);
  return thresholds.map((threshold, k): Cut => {
    if (!chanceOf || unknown[k].length === 0) return { threshold };
    const indicators = withIndicators(samples, threshold).values;
    for (const slot of unknown[k]) indicators[slot] = chanceOf(slot, scoreAtMost(threshold));
    return { threshold, indicators: inInputOrder(tree, indicators) };
  });
}

/** Gives each threshold's indicator its own semivariogram, as far as the request leaves that open. */
export async function fitIndicators(
  samples: IndexedSamples,
  asked: number[],
  request: KrigingRequest,
  compute: Compute,
): Promise<{ settings: IndicatorSettings; fits: (FittedKriging & { threshold: number })[] }> {
  const cuts = await cutsAt(samples, dividingThresholds(samples, asked), request, compute.part(0, 0));
  const fits = [];
  for (const [k, cut] of cuts.entries()) {
    const indicators = indicatorsOf(samples, cut);
    const part = compute.part(k / cuts.length, (k + 1) / cuts.length);
    fits.push({ ...(await fitKriging(indicators, request, part)), threshold: cut.threshold });
    samples.maximin ??= indicators.maximin;
  }
  const settings: IndicatorSettings = {
    method: "indicator",
    thresholds: asked,
    cuts: fits.map(({ settings: { mean, semivariogram, trend } }, k) => ({
      ...cuts[k],
      mean,
      semivariogram,
      ...(trend && { trend }),
    })),
    histogram: fitScoreTable(completedValues(samples), decluster(samples, request).weights),
    search: request.search,
    vertical: request.vertical ?? null,
    covariates: request.covariates ?? [],
  };
  return { settings, fits };
}
