// Expectation propagation (Minka 2001) for samples on a point mass. Each gets the score and error variance that, as an
// ordinary noisy sample, tell its neighbours as much as its interval does. A zero among zeros then pulls the surface
// well below the threshold, and one beside high values only just below it.

import { gather, indicesWhere, sequence, sharedValues } from "../../../core/arrays.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { normalCdf, normalQuantile } from "../../math/normal.js";
import type { Random } from "../../math/random.js";
import { type Compute, chunkCount, defineTask } from "../../parallel.js";
import { nearestSearch } from "../../space/neighborhood/neighborhood.js";
import type { Semivariogram } from "../model/semivariogram.js";
import { Kriger } from "../predict/kriger.js";
import { asLatentScores, type LatentScores, truncatedNormal } from "./point-masses.js";
import { type PointMass, pointMassesOf } from "./score-table.js";
import { type NormalScoreSettings, toScores } from "./transform.js";

/** Every tied sample is kriged in every sweep, so it takes only the neighbours that screen most of the rest. */
const CAVITY_SEARCH = nearestSearch(24);
/** All samples are updated at once, so each moves only part of the way. After these sweeps little is left to move. */
const SWEEPS = 8;
const DAMPING = 0.5;
/** A sample deep inside its interval says next to nothing, and gets this precision in place of none. */
const MIN_PRECISION = 1e-3;
const SAMPLES_PER_CHUNK = 256;

interface Imputation {
  /** The current scores and error variances, by slot. */
  current: IndexedSamples;
  semivariogram: Semivariogram;
  masses: PointMass[];
  /** The tied samples' slots, their masses, and their measurement errors as scores. */
  tied: Int32Array;
  massOf: Int32Array;
  ownErrors: Float64Array;
}

/** What the neighbours say of a tied sample's score: a normal, and the sample's interval in its standard units. */
interface Cavity {
  mean: number;
  deviation: number;
  low: number;
  high: number;
}

/** Gives a function that kriges a tied sample from its neighbours' current scores. */
function cavities({ current, semivariogram, masses, tied, massOf, ownErrors }: Imputation) {
  const kriger = new Kriger({ type: "simple", mean: 0, semivariogram, search: CAVITY_SEARCH }, current);
  const { positions } = current.tree;
  return (index: number): Cavity => {
    const slot = tied[index];
    kriger.restart();
    const hasNeighbors = kriger.krige(positions[3 * slot], positions[3 * slot + 1], positions[3 * slot + 2], slot);
    const mean = hasNeighbors ? kriger.mean : 0;
    const deviation = Math.sqrt(Math.max(1e-8, hasNeighbors ? kriger.variance : 1) + ownErrors[index]);
    const { low, high } = masses[massOf[index]];
    return { mean, deviation, low: (low - mean) / deviation, high: (high - mean) / deviation };
  };
}

/** The noisy sample that, with this normal, has the mean and variance of the normal cut to the interval. */
function equivalentSample({ mean, deviation, low, high }: Cavity) {
  const cut = truncatedNormal(low, high);
  const precision = Math.max(MIN_PRECISION, 1 / cut.variance - 1);
  return { score: mean + deviation * cut.mean * (1 + 1 / precision), precision: precision / (deviation * deviation) };
}

export const imputationTask = defineTask(
  import.meta.url,
  "imputationTask",
  (work: Imputation & { scores: Float64Array; precisions: Float64Array }) => {
    const cavityOf = cavities(work);
    const { scores, precisions } = work;
    return (chunk): void => {
      const end = Math.min(work.tied.length, (chunk + 1) * SAMPLES_PER_CHUNK);
      for (let index = chunk * SAMPLES_PER_CHUNK; index < end; index++) {
        const next = equivalentSample(cavityOf(index));
        const kept = (1 - DAMPING) * precisions[index];
        precisions[index] = kept + DAMPING * next.precision;
        scores[index] = (kept * scores[index] + DAMPING * next.precision * next.score) / precisions[index];
      }
    };
  },
);

function imputationOf(samples: IndexedSamples, { transform, semivariogram }: LatentModel, latent?: LatentScores) {
  const { count, ids } = samples.tree;
  const masses = pointMassesOf(transform);
  const plain = toScores(samples, transform);
  const massAt = (slot: number) => masses.findIndex(({ value }) => value === samples.values[slot]);
  const tied = indicesWhere(count, (slot) => massAt(slot) >= 0);
  const errors = plain.errorVariances ?? new Float64Array(count);
  // These are copies in shared memory, which the sweeps overwrite.
  const current = {
    ...plain,
    values: latent ? gather(latent.scores, ids) : gather(plain.values, sequence(count)),
    errorVariances: latent ? gather(latent.errorVariances, ids) : gather(errors, sequence(count)),
  };
  return { current, semivariogram, masses, tied, massOf: tied.map(massAt), ownErrors: gather(errors, tied) };
}

export interface LatentModel {
  transform: NormalScoreSettings;
  semivariogram: Semivariogram;
}

/** Gives the latent scores, or undefined if no sample lies on a point mass. */
export async function imputeScores(
  samples: IndexedSamples,
  model: LatentModel,
  compute: Compute,
): Promise<LatentScores | undefined> {
  const work = imputationOf(samples, model);
  const { current, masses, tied, massOf, ownErrors } = work;
  if (tied.length === 0) return undefined;
  const starts = masses.map(({ low, high }) => equivalentSample({ mean: 0, deviation: 1, low, high }));
  const scores = sharedValues(tied.length, (index) => starts[massOf[index]].score);
  const precisions = sharedValues(tied.length, (index) => starts[massOf[index]].precision);
  for (let sweep = 0; ; sweep++) {
    for (const [index, slot] of tied.entries()) {
      current.values[slot] = scores[index];
      current.errorVariances[slot] = 1 / precisions[index] + ownErrors[index];
    }
    if (sweep === SWEEPS) break;
    await compute
      .part(sweep / SWEEPS, (sweep + 1) / SWEEPS)
      .map(imputationTask, { ...work, scores, precisions }, chunkCount(tied.length, SAMPLES_PER_CHUNK));
  }
  return asLatentScores(current);
}

/** The samples with one plausible score for each tied one, drawn in turn given all that is known by then. */
export function drawScores(
  samples: IndexedSamples,
  model: LatentModel,
  latent: LatentScores,
  random: Random,
): IndexedSamples {
  const work = imputationOf(samples, model, latent);
  const { current, tied, ownErrors } = work;
  const cavityOf = cavities(work);
  for (const index of random.shuffle(sequence(tied.length))) {
    const { mean, deviation, low, high } = cavityOf(index);
    // The lower tail has all its digits, so an interval above zero is mirrored.
    const sign = low > 0 ? -1 : 1;
    const [from, to] = sign > 0 ? [low, high] : [-high, -low];
    const u = normalQuantile(normalCdf(from) + random.uniform() * (normalCdf(to) - normalCdf(from)));
    current.values[tied[index]] = mean + deviation * sign * (Number.isFinite(u) ? u : to);
    current.errorVariances[tied[index]] = ownErrors[index];
  }
  return { ...current, errorVariances: samples.errorVariances && current.errorVariances };
}
