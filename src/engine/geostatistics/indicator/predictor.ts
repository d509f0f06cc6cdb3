// Indicator kriging (Journel 1983) kriges whether each sample is above a threshold, and so assumes no distribution.

import { gather, sharedValues } from "../../../core/arrays.js";
import { noFallbacks, type Predictor } from "../../interpolation/predictor.js";
import type { IndexedSamples, Vertical } from "../../interpolation/samples.js";
import type { SearchSettings } from "../../space/neighborhood/neighborhood.js";
import type { Covariate } from "../model/drift.js";
import { Kriger, type KrigerSettings } from "../predict/kriger.js";
import type { ScoreTable } from "../transform/score-table.js";
import { normalScores } from "../transform/transform.js";
import { ClassDistribution } from "./classes.js";

export interface Cut {
  threshold: number;
  /** In input order. They are stored if a non-detect could lie on either side, and then has its chance of being above. */
  indicators?: Float64Array;
}

export interface IndicatorSettings {
  method: "indicator";
  /** The thresholds as they were asked for. */
  thresholds: number[];
  /** Those that divide the samples, ascending, each with the ordinary kriging of its indicator. */
  cuts: (Cut & Pick<KrigerSettings, "mean" | "semivariogram" | "trend">)[];
  histogram: ScoreTable;
  search: SearchSettings | null;
  vertical: Vertical | null;
  covariates: Covariate[];
}

/** A non-detect is taken to lie on its own side of the threshold, whatever its limit. */
export function withIndicators<Some extends Pick<IndexedSamples, "values" | "sides">>(
  samples: Some,
  threshold: number,
): Some {
  const { values, sides } = samples;
  const isAbove = (i: number) => (sides?.[i] ? sides[i] > 0 : values[i] > threshold);
  return { ...samples, sides: undefined, values: sharedValues(values.length, (i) => Number(isAbove(i))) };
}

export const indicatorsOf = (samples: IndexedSamples, { threshold, indicators }: Cut): IndexedSamples =>
  indicators
    ? { ...samples, sides: undefined, values: gather(indicators, samples.tree.ids) }
    : withIndicators(samples, threshold);

export function createIndicatorPredictor(settings: IndicatorSettings, samples: IndexedSamples): Predictor {
  const { cuts, search, covariates: external } = settings;
  const krigers = cuts.map(
    (cut) => new Kriger({ ...cut, type: "ordinary", search, covariates: external }, indicatorsOf(samples, cut), false),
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
    return hit >= 0 && !samples.sides?.[hit] ? distribution.setKnown(samples.values[hit]) : distribution.set(above);
  }

  function restart(): void {
    for (const kriger of krigers) kriger.restart();
  }

  // The indicators share their places, and so their fallbacks.
  return { predict, distribution, covariates, restart, fallbacks: krigers[0]?.fallbacks ?? noFallbacks() };
}
