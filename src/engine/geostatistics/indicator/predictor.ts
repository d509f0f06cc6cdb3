// Indicator kriging (Journel 1983) kriges whether each sample is above a threshold, and so assumes no distribution.

import { sharedValues } from "../../../core/arrays.js";
import { noFallbacks, type Predictor } from "../../interpolation/predictor.js";
import type { IndexedSamples, Vertical } from "../../interpolation/samples.js";
import type { SearchSettings } from "../../space/neighborhood/neighborhood.js";
import type { Covariate } from "../model/drift.js";
import { Kriger, type KrigerSettings } from "../predict/kriger.js";
import type { ScoreTable } from "../transform/score-table.js";
import { normalScores } from "../transform/transform.js";
import { ClassDistribution } from "./classes.js";

export interface IndicatorSettings {
  method: "indicator";
  /** The thresholds as they were asked for. */
  thresholds: number[];
  /** Those that divide the samples, ascending, each with the ordinary kriging of its indicator. */
  cuts: ({ threshold: number } & Pick<KrigerSettings, "mean" | "semivariogram" | "trend">)[];
  histogram: ScoreTable;
  search: SearchSettings | null;
  vertical: Vertical | null;
  covariates: Covariate[];
}

export const withIndicators = <Some extends { values: Float64Array }>(samples: Some, threshold: number): Some => ({
  ...samples,
  values: sharedValues(samples.values.length, (i) => Number(samples.values[i] > threshold)),
});

export function createIndicatorPredictor(settings: IndicatorSettings, samples: IndexedSamples): Predictor {
  const { cuts, search, covariates: external } = settings;
  const krigers = cuts.map(
    (cut) =>
      new Kriger(
        { ...cut, type: "ordinary", search, covariates: external },
        withIndicators(samples, cut.threshold),
        false,
      ),
  );
  const thresholds = Float64Array.from(cuts, ({ threshold }) => threshold);
  const distribution = new ClassDistribution(thresholds, normalScores(settings.histogram));
  const covariates = new Float64Array(external.length);
  const above = new Float64Array(cuts.length);

  function predict(x: number, y: number, z: number, without: number): number {
    for (let k = 0; k < krigers.length; k++) {
      krigers[k].covariates.set(covariates);
      if (!krigers[k].krige(x, y, z, without)) return NaN;
      above[k] = krigers[k].mean;
    }
    const hit = without < 0 && krigers.length > 0 ? krigers[0].plan.krigers[0].rows.slotOnTarget() : -1;
    return hit >= 0 ? distribution.setKnown(samples.values[hit]) : distribution.set(above);
  }

  function restart(): void {
    for (const kriger of krigers) kriger.restart();
  }

  // The indicators share their places, and so their fallbacks.
  return { predict, distribution, covariates, restart, fallbacks: krigers[0]?.fallbacks ?? noFallbacks() };
}
