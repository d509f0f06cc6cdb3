import { evenlySpaced, gather, indicesWhere, sharedFloat64, sharedUint8 } from "../../core/arrays.js";
import { normalQuantile } from "../math/normal.js";
import { GOLDEN_STEP } from "../math/random.js";
import { mean, rootMeanSquare } from "../math/statistics.js";
import { triangulate } from "../mesh/triangulate.js";
import { type Compute, chunkCount, defineTask } from "../parallel.js";
import { inInputOrder } from "../space/search/kd-tree.js";
import { createPredictor, hasUncertainty, type Interpolator } from "./model.js";
import { LimitedDistribution } from "./non-detects.js";
import { type Fallbacks, type Predictor, totalFallbacks } from "./predictor.js";
import { keptSamples, type Samples } from "./samples.js";

/** Each sample's prediction from the others, in input order. It is NaN for a sample without neighbours. */
export interface LeftOut {
  predicted: Float64Array;
  uncertainty: {
    standardError: Float64Array;
    crps: Float64Array;
    /** These are 1 where the central 90% or 95% predictive interval holds the measured value. */
    in90: Uint8Array;
    in95: Uint8Array;
  } | null;
  /**
   * With non-detects: the values to judge by. Each non-detect's is drawn from its own prediction, cut off at its limit,
   * which leaves the figures of a true model as they would be had all been measured (Dunn and Smyth 1996).
   */
  completed?: Float64Array;
  /** The chance that each non-detect's prediction gave to its side of the limit. */
  sideChances?: Float64Array;
  /** Indicator kriging gives the probability of being above each of its thresholds. */
  exceedances?: { threshold: number; probabilities: Float64Array }[];
}

/** Samples that are each predicted from the others, once the `withheld` ones are gone. Both are slots. */
export interface Fold {
  slots: Int32Array;
  withheld: Int32Array;
}

/** Few enough that threads share even a small dataset, and enough to reuse the factors of a neighbourhood. */
const SAMPLES_PER_CHUNK = 64;

/** Folds that withhold nothing, which is leave-one-out. */
export const singleFolds = (slots: Int32Array): Fold[] =>
  Array.from({ length: chunkCount(slots.length, SAMPLES_PER_CHUNK) }, (_, chunk) => ({
    slots: slots.slice(chunk * SAMPLES_PER_CHUNK, (chunk + 1) * SAMPLES_PER_CHUNK),
    withheld: new Int32Array(),
  }));

export const validationTask = defineTask(
  import.meta.url,
  "validationTask",
  ({ interpolator, leftOut, folds }: { interpolator: Interpolator; leftOut: LeftOut; folds: Fold[] }) => {
    const { tree, values, sides } = interpolator.samples;
    const { positions, ids } = tree;
    const { predicted, uncertainty, exceedances = [], completed, sideChances } = leftOut;
    let whole: Predictor | undefined;
    return (fold): Fallbacks => {
      const { slots, withheld } = folds[fold];
      const rest = withheld.length > 0 ? withoutSamples(interpolator, withheld) : undefined;
      whole ??= rest ? undefined : createPredictor(interpolator);
      const predictor = rest ? createPredictor(rest.interpolator) : (whole as Predictor);
      const { distribution } = predictor;
      predictor.restart();
      for (const slot of slots) {
        const sample = ids[slot];
        const without = rest ? rest.slotOf[sample] : slot;
        predicted[sample] = predictor.predict(
          positions[3 * slot],
          positions[3 * slot + 1],
          positions[3 * slot + 2],
          without,
        );
        if (!uncertainty || !distribution || Number.isNaN(predicted[sample])) continue;
        if (sides?.[slot] && completed && sideChances) {
          const limited = new LimitedDistribution(distribution, values[slot], sides[slot]);
          completed[sample] = limited.quantile((0.5 + slot * GOLDEN_STEP) % 1);
          sideChances[sample] = limited.chance;
        }
        const measured = completed?.[sample] ?? values[slot];
        const covers = (tail: number) =>
          distribution.quantile(tail) <= measured && measured <= distribution.quantile(1 - tail);
        uncertainty.standardError[sample] = distribution.standardError;
        uncertainty.crps[sample] = distribution.crps(measured);
        uncertainty.in90[sample] = Number(covers(0.05));
        uncertainty.in95[sample] = Number(covers(0.025));
        for (const { threshold, probabilities } of exceedances) probabilities[sample] = 1 - distribution.cdf(threshold);
      }
      return { ...predictor.fallbacks };
    };
  },
);

/** The interpolator without some samples. The others keep their ids, by which the model knows them. */
function withoutSamples(
  { settings, samples }: Interpolator,
  withheld: Int32Array,
): { interpolator: Interpolator; slotOf: Int32Array } {
  const { tree } = samples;
  const slotOf = new Int32Array(tree.count);
  for (const [slot, sample] of tree.ids.entries()) slotOf[sample] = slot;
  const isKept = new Uint8Array(tree.count).fill(1);
  for (const slot of withheld) isKept[tree.ids[slot]] = 0;
  // A breakline is part of the model, and not a sample that could be missing.
  for (const vertex of "breaks" in settings ? settings.breaks : []) isKept[vertex] = 1;
  const kept = indicesWhere(tree.count, (sample) => isKept[sample] === 1);
  const rest = keptSamples(
    samples,
    kept.map((sample) => slotOf[sample]),
  );
  if ("breaks" in settings) rest.mesh = triangulate(rest, settings.breaks, { mayBeEmpty: true });
  for (const [slot, sample] of rest.tree.ids.entries()) slotOf[sample] = slot;
  return { interpolator: { settings, samples: rest }, slotOf };
}

/** Predicts the folds' samples. The model is not refitted. */
export async function validate(
  interpolator: Interpolator,
  folds: Fold[],
  compute: Compute,
): Promise<LeftOut & { fallbacks: Fallbacks }> {
  const { count } = interpolator.samples.tree;
  const leftOut: LeftOut = {
    predicted: sharedFloat64(count).fill(NaN),
    uncertainty: hasUncertainty(interpolator.settings)
      ? {
          standardError: sharedFloat64(count).fill(NaN),
          crps: sharedFloat64(count).fill(NaN),
          in90: sharedUint8(count),
          in95: sharedUint8(count),
        }
      : null,
  };
  const { settings, samples } = interpolator;
  if (samples.sides) {
    leftOut.completed = inInputOrder(samples.tree, samples.values);
    leftOut.sideChances = sharedFloat64(count).fill(NaN);
  }
  if (settings.method === "indicator")
    leftOut.exceedances = settings.cuts.map(({ threshold }) => ({
      threshold,
      probabilities: sharedFloat64(count).fill(NaN),
    }));
  const fallbacks = await compute.map(validationTask, { interpolator, leftOut, folds }, folds.length);
  return { ...leftOut, fallbacks: totalFallbacks(fallbacks) };
}

/** Predicts each sample from all the others. Past `most` samples, an even spread of that many is predicted. */
export const leaveOneOut = (interpolator: Interpolator, compute: Compute, most = Infinity) =>
  validate(interpolator, singleFolds(evenlySpaced(interpolator.samples.tree.count, most)), compute);

/** Judges each non-detect by the least error that its limit proves. That needs no model, and so is fair to every method. */
export function withLeastErrors<Some extends LeftOut>(leftOut: Some, { values, sides }: Samples): Some {
  if (!sides) return leftOut;
  const completed = values.map((value, i) =>
    sides[i] * (leftOut.predicted[i] - value) > 0 ? leftOut.predicted[i] : value,
  );
  return { ...leftOut, completed, sideChances: undefined };
}

/** Errors are predicted minus measured. Figures that need a predictive distribution are null without one. */
export function scoreLeftOut({ predicted, uncertainty, completed }: LeftOut, values: Float64Array) {
  const measured = completed ?? values;
  const scored = indicesWhere(predicted.length, (i) => !Number.isNaN(predicted[i]));
  const errors = Float64Array.from(scored, (i) => predicted[i] - measured[i]);
  const standardized =
    uncertainty && errors.map((error, i) => error / uncertainty.standardError[scored[i]]).filter(Number.isFinite);
  return {
    count: scored.length,
    mean_error: mean(errors),
    mean_absolute_error: mean(errors.map(Math.abs)),
    root_mean_square_error: rootMeanSquare(errors),
    mean_standardized_error: standardized && mean(standardized),
    root_mean_square_standardized_error: standardized && rootMeanSquare(standardized),
    average_standard_error: uncertainty && rootMeanSquare(gather(uncertainty.standardError, scored)),
    percent_in_90_interval: uncertainty && 100 * mean(gather(uncertainty.in90, scored)),
    percent_in_95_interval: uncertainty && 100 * mean(gather(uncertainty.in95, scored)),
    average_crps: uncertainty && mean(gather(uncertainty.crps, scored)),
  };
}

/** Each stated probability of passing a threshold, over all thresholds, and whether the sample did. */
export function statedAndSeen({ exceedances = [], completed }: LeftOut, values: Float64Array) {
  const measured = completed ?? values;
  return exceedances.flatMap(({ threshold, probabilities }) =>
    Array.from(probabilities, (stated, i) => ({ stated, seen: Number(measured[i] > threshold) })).filter(
      ({ stated }) => !Number.isNaN(stated),
    ),
  );
}

export const brierScore = (events: ReturnType<typeof statedAndSeen>): number =>
  mean(events.map(({ stated, seen }) => (stated - seen) ** 2));

/** Gives Φ⁻¹((rank - 1/2) / n) for each of the n finite values, which is the other axis of a QQ plot. */
export function normalValues(values: Float64Array): Float64Array {
  const ranked = indicesWhere(values.length, (i) => Number.isFinite(values[i])).sort((a, b) => values[a] - values[b]);
  const quantiles = new Float64Array(values.length).fill(NaN);
  for (const [rank, i] of ranked.entries()) quantiles[i] = normalQuantile((rank + 0.5) / ranked.length);
  return quantiles;
}
