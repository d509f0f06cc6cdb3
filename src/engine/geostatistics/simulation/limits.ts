// A non-detect conditions as a noisy score, which gives its own cell the right mean and variance, but a normal shape.
// So the score that is drawn there moves to the same quantile of the normal that is cut off at the limit.

import { sharedValues } from "../../../core/arrays.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { normalCdf } from "../../math/normal.js";
import { type LatentModel, settledCavities } from "../transform/imputation.js";
import { type LatentScores, truncatedNormal, truncatedQuantile } from "../transform/point-masses.js";
import type { Transform } from "../transform/transform.js";

/** By slot, a datum's side of its limit, and what the other data say of its score. */
export interface Limits {
  sides: Float64Array;
  means: Float64Array;
  deviations: Float64Array;
}

export function limitsOf(
  data: IndexedSamples,
  model: LatentModel,
  latent: LatentScores,
  hasCell: (slot: number) => boolean,
): Limits | undefined {
  const { sides } = data;
  if (!sides) return undefined;
  const cavityOf = settledCavities(data, model, latent);
  const deviations = sharedValues(sides.length, () => NaN);
  const means = sharedValues(sides.length, (slot) => {
    if (!sides[slot] || !hasCell(slot)) return NaN;
    const { mean, variance } = cavityOf(slot);
    deviations[slot] = Math.sqrt(variance);
    return mean;
  });
  return { sides, means, deviations };
}

/** Gives a function that brings the value drawn for a non-detect's cell to its side of the limit. */
export function withinLimit({ sides, means, deviations }: Limits, slot: number, limit: number) {
  const [side, mean, deviation] = [sides[slot], means[slot], deviations[slot]];
  return (drawn: number, transform: Transform | null): number => {
    // In these units the bound is always an upper one.
    const standard = (value: number) => (-side * ((transform?.score(value) ?? value) - mean)) / deviation;
    const high = standard(limit);
    const cut = truncatedNormal(-Infinity, high);
    const share = normalCdf((standard(drawn) - cut.mean) / Math.sqrt(cut.variance));
    const score = mean - side * deviation * truncatedQuantile(-Infinity, high, share);
    const value = transform?.value(score) ?? score;
    return side * (value - limit) > 0 ? value : limit;
  };
}
