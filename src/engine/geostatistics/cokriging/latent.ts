// The primary's non-detects and ties get their latent scores from its own samples first. Here expectation propagation goes
// on under the joint model, since a secondary at the same place says much about how far beyond its limit a value lies.

import { sharedFloat64 } from "../../../core/arrays.js";
import type { IndexedSamples, Joined } from "../../interpolation/samples.js";
import { type Compute, chunkCount, defineTask } from "../../parallel.js";
import { equivalentSample, intervalsOf } from "../transform/imputation.js";
import { asLatentScores, type LatentScores } from "../transform/point-masses.js";
import { totalSill } from "./coregionalization.js";
import { joinedSlot } from "./joined.js";
import { Cokriger, type CokrigingSettings } from "./predictor.js";

/** All samples are updated at once, so each moves only half of the way. */
const SWEEPS = 4;
const SAMPLES_PER_CHUNK = 256;

interface Sweep {
  settings: CokrigingSettings;
  joined: Joined;
  intervals: ReturnType<typeof intervalsOf>;
  /** The sweep writes these, for each interval. */
  scores: Float64Array;
  precisions: Float64Array;
}

export const jointSweepTask = defineTask(import.meta.url, "jointSweepTask", (work: Sweep) => {
  const { settings, joined, intervals, scores, precisions } = work;
  const kriger = new Cokriger(settings, joined, true);
  const { positions } = joined.variables[0].tree;
  const sill = totalSill(settings.coregionalization, 0);
  return (chunk): void => {
    for (let k = chunk * SAMPLES_PER_CHUNK; k < Math.min(scores.length, (chunk + 1) * SAMPLES_PER_CHUNK); k++) {
      const slot = intervals.slots[k];
      const isKriged = kriger.krige(positions[3 * slot], positions[3 * slot + 1], positions[3 * slot + 2], slot);
      const cavity = isKriged
        ? { mean: kriger.mean, variance: Math.max(1e-8 * sill, kriger.variance) }
        : { mean: settings.mean, variance: sill };
      ({ score: scores[k], precision: precisions[k] } = equivalentSample(cavity, intervals, k, sill));
    }
  };
});

/** Overwrites the primary's latent scores in the joined samples, and gives them. */
export async function refineLatent(
  primary: IndexedSamples,
  settings: CokrigingSettings,
  joined: Joined,
  compute: Compute,
): Promise<LatentScores> {
  const intervals = intervalsOf(primary, settings.transform);
  const { slots, ownErrors } = intervals;
  const [scores, precisions] = [0, 1].map(() => sharedFloat64(slots.length));
  const [own, all] = [joined.variables[0], joined.samples];
  const [errors, allErrors] = [own, all].map(({ errorVariances }) => errorVariances as Float64Array);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const work = { settings, joined, intervals, scores, precisions };
    await compute.map(jointSweepTask, work, chunkCount(slots.length, SAMPLES_PER_CHUNK));
    for (const [k, slot] of slots.entries()) {
      const before = 1 / (errors[slot] - ownErrors[k]);
      own.values[slot] = (before * own.values[slot] + precisions[k] * scores[k]) / (before + precisions[k]);
      errors[slot] = 2 / (before + precisions[k]) + ownErrors[k];
      all.values[joinedSlot(joined, 0, slot)] = own.values[slot] - settings.mean;
      allErrors[joinedSlot(joined, 0, slot)] = errors[slot];
    }
  }
  return asLatentScores(own);
}
