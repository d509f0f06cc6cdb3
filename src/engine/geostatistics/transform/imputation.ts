// Expectation propagation (Minka 2001) for samples whose score is known only to lie in an interval: non-detects, and
// samples on a point mass. Each gets the score and error variance that, as an ordinary noisy sample, tell its
// neighbours as much as its interval does. A zero among zeros then pulls the surface well below the threshold, and one
// beside high values only just below it.

import { gather, indicesWhere, sequence, sharedValues } from "../../../core/arrays.js";
import { type IndexedSamples, maximinOf, nonDetectCount, samplesAt } from "../../interpolation/samples.js";
import type { Random } from "../../math/random.js";
import { type Compute, chunkCount, defineTask } from "../../parallel.js";
import { nearestSearch } from "../../space/neighborhood/neighborhood.js";
import { NearestSearch } from "../../space/search/nearest.js";
import { termSolver, vecchiaTerms } from "../fit/vecchia.js";
import { type Covariate, readRegressors } from "../model/drift.js";
import { sillOf } from "../model/semivariogram.js";
import { ALL_SAMPLES_LIMIT, Kriger, type KrigerSettings } from "../predict/kriger.js";
import {
  asLatentScores,
  type LatentScores,
  truncatedNormal,
  truncatedQuantile,
  withLatentScores,
} from "./point-masses.js";
import { pointMassesOf } from "./score-table.js";
import { createTransform, type TransformSettings, toScores } from "./transform.js";

/** Without a mean and a trend, the scores vary about 0. */
export interface LatentModel extends Partial<Pick<KrigerSettings, "type" | "mean" | "trend" | "covariates">> {
  transform: TransformSettings;
  semivariogram: KrigerSettings["semivariogram"];
}

/** A point mass can hold millions of samples, each kriged in every sweep from the neighbours that screen most of the rest. */
const TIED_SEARCH = nearestSearch(24);
/** All samples are updated at once, so each moves only part of the way. After these sweeps little is left to move. */
const SWEEPS = 8;
const DAMPING = 0.5;
/** A sample deep inside its interval says next to nothing, and gets this precision, over the sill, in place of none. */
const MIN_PRECISION = 1e-4;
const SAMPLES_PER_CHUNK = 256;
/** A limit is moved to its own side by this share, so that it leaves out any measurements that equal it. */
const NUDGE = 1e-12;

/** The slots of the samples that stand for an interval, its ends, and their measurement errors, all as scores. */
export function intervalsOf(samples: IndexedSamples, transform: TransformSettings) {
  const { values, errorVariances, sides } = samples;
  const masses = transform.type === "normal_score" ? pointMassesOf(transform) : [];
  const { score, errorVariance } = createTransform(transform);
  const massAt = (slot: number) => masses.find(({ value }) => value === values[slot]);
  const slots = indicesWhere(values.length, (slot) => Boolean(sides?.[slot] || massAt(slot)));
  const each = (at: (slot: number) => number) => sharedValues(slots.length, (index) => at(slots[index]));
  const endOn = (end: -1 | 1) => (slot: number) => {
    const side = sides?.[slot] ?? 0;
    if (side === 0) return massAt(slot)?.[end < 0 ? "low" : "high"] ?? NaN;
    return side === end ? end * Infinity : score(values[slot] + side * NUDGE * Math.abs(values[slot]));
  };
  const ownErrors = each((slot) => (errorVariances ? errorVariance(values[slot], errorVariances[slot]) : 0));
  return { slots, lows: each(endOn(-1)), highs: each(endOn(1)), ownErrors };
}

type Intervals = ReturnType<typeof intervalsOf>;

/** What the other samples say of a score. */
export interface Cavity {
  mean: number;
  variance: number;
}

/** Non-detects in clean ground each say little, and much together, so they need the far neighbours too. */
function krigerOf(samples: IndexedSamples, model: LatentModel): KrigerSettings {
  const { semivariogram, type = "simple", mean = 0, trend, covariates } = model;
  if (nonDetectCount(samples) === 0) return { type: "simple", mean: 0, semivariogram, search: TIED_SEARCH };
  maximinOf(samples);
  const plain = { mean, semivariogram, search: null };
  return trend && type !== "simple" ? { ...plain, type, trend, covariates } : { ...plain, type: "simple" };
}

/** Gives a function that kriges a sample from the others' current scores. */
function cavities(settings: KrigerSettings, current: IndexedSamples) {
  const kriger = new Kriger(settings, current);
  const { positions } = current.tree;
  const sill = sillOf(settings.semivariogram);
  return (slot: number): Cavity => {
    kriger.restart();
    if (!kriger.krige(positions[3 * slot], positions[3 * slot + 1], positions[3 * slot + 2], slot))
      return { mean: settings.mean, variance: sill };
    return { mean: kriger.mean, variance: Math.max(1e-8 * sill, kriger.variance) };
  };
}

/** The noisy sample that, with this normal, has the mean and variance of the normal cut to the interval. */
export function equivalentSample(
  { mean, variance }: Cavity,
  { lows, highs, ownErrors }: Intervals,
  index: number,
  sill: number,
) {
  const whole = variance + ownErrors[index];
  const deviation = Math.sqrt(whole);
  const cut = truncatedNormal((lows[index] - mean) / deviation, (highs[index] - mean) / deviation);
  const precision = Math.max((MIN_PRECISION * whole) / sill, 1 / cut.variance - 1);
  return { score: mean + deviation * cut.mean * (1 + 1 / precision), precision: precision / whole };
}

interface Sweep {
  settings: KrigerSettings;
  /** The scores and error variances as the sweep found them, by slot. */
  current: IndexedSamples;
  intervals: Intervals;
  /** The sweep writes these, for each interval. */
  scores: Float64Array;
  precisions: Float64Array;
}

export const imputationTask = defineTask(import.meta.url, "imputationTask", (work: Sweep) => {
  const { settings, current, intervals, scores, precisions } = work;
  const cavityOf = cavities(settings, current);
  const sill = sillOf(settings.semivariogram);
  return (chunk): void => {
    const end = Math.min(scores.length, (chunk + 1) * SAMPLES_PER_CHUNK);
    for (let index = chunk * SAMPLES_PER_CHUNK; index < end; index++) {
      const next = equivalentSample(cavityOf(intervals.slots[index]), intervals, index, sill);
      const kept = (1 - DAMPING) * precisions[index];
      precisions[index] = kept + DAMPING * next.precision;
      scores[index] = (kept * scores[index] + DAMPING * next.precision * next.score) / precisions[index];
    }
  };
});

/** The latent scores that follow from the histogram alone, which is this normal. */
export function firstScores(samples: IndexedSamples, transform: TransformSettings, normal: Cavity): LatentScores {
  const intervals = intervalsOf(samples, transform);
  const plain = toScores(samples, transform);
  const values = plain.values.slice();
  const errorVariances = plain.errorVariances?.slice() ?? new Float64Array(values.length);
  for (const [index, slot] of intervals.slots.entries()) {
    const { score, precision } = equivalentSample(normal, intervals, index, normal.variance);
    values[slot] = score;
    errorVariances[slot] += 1 / precision;
  }
  return asLatentScores({ ...plain, values, errorVariances });
}

/** The covariates of the samples that `samplesAt` picks. */
export function covariatesAt({ tree }: IndexedSamples, slots: Int32Array, covariates?: Covariate[]) {
  const ids = slots.map((slot) => tree.ids[slot]);
  return covariates?.map((own) => ({ ...own, values: gather(own.values, ids) }));
}

/** A start from thinned samples keeps one in this many, and needs only so many more sweeps. */
const [THINNING, SWEEPS_AFTER_THINNED] = [4, 5];

/**
 * The first scores of many non-detects would together say far too much, and take long to let go. So a thinned set is
 * settled first, and the others begin by saying nothing.
 */
async function thinnedStart(samples: IndexedSamples, model: LatentModel, first: LatentScores, compute: Compute) {
  const { ids, count } = samples.tree;
  const slots = maximinOf(samples).order.slice(0, Math.ceil(count / THINNING));
  const covariates = covariatesAt(samples, slots, model.covariates);
  const thinned = await imputeScores(samplesAt(samples, slots), { ...model, covariates }, compute);
  for (const slot of intervalsOf(samples, model.transform).slots)
    first.errorVariances[ids[slot]] += sillOf(model.semivariogram) / MIN_PRECISION;
  for (let k = 0; thinned && k < slots.length; k++) {
    first.scores[ids[slots[k]]] = thinned.scores[k];
    first.errorVariances[ids[slots[k]]] = thinned.errorVariances[k];
  }
  return first;
}

/** Gives the latent scores, or undefined if every sample has a score of its own. It can go on from a `start`. */
export async function imputeScores(
  samples: IndexedSamples,
  model: LatentModel,
  compute: Compute,
  start?: LatentScores,
  sweeps = SWEEPS,
): Promise<LatentScores | undefined> {
  const intervals = intervalsOf(samples, model.transform);
  const { slots, ownErrors } = intervals;
  if (slots.length === 0) return undefined;
  const settings = krigerOf(samples, model);
  const normal = { mean: settings.mean, variance: settings.search ? 1 : sillOf(model.semivariogram) };
  const first = start ?? firstScores(samples, model.transform, normal);
  if (!start && !settings.search && samples.tree.count > ALL_SAMPLES_LIMIT) {
    const thinned = await thinnedStart(samples, model, first, compute.part(0, 1 / THINNING));
    return imputeScores(samples, model, compute.part(1 / THINNING, 1), thinned, SWEEPS_AFTER_THINNED);
  }
  // The current scores are copies in shared memory, which the sweeps overwrite.
  const current = withLatentScores(samples, first);
  const { values, errorVariances } = current;
  const scores = gather(values, slots);
  const precisions = sharedValues(slots.length, (index) => 1 / (errorVariances[slots[index]] - ownErrors[index]));
  const work = { settings, current, intervals, scores, precisions };
  for (let sweep = 0; sweep < sweeps; sweep++) {
    await compute
      .part(sweep / sweeps, (sweep + 1) / sweeps)
      .map(imputationTask, work, chunkCount(slots.length, SAMPLES_PER_CHUNK));
    for (const [index, slot] of slots.entries()) {
      values[slot] = scores[index];
      errorVariances[slot] = 1 / precisions[index] + ownErrors[index];
    }
  }
  return asLatentScores(current);
}

/** Gives a function for what the other samples say of a sample's score, once the latent scores have settled. */
export const settledCavities = (samples: IndexedSamples, model: LatentModel, latent: LatentScores) =>
  cavities(krigerOf(samples, model), withLatentScores(samples, latent));

/** Gives a function for the chance that a sample's score is above some score, given all samples and its own interval. */
export function chancesAbove(samples: IndexedSamples, model: LatentModel, latent: LatentScores) {
  const { slots, lows, highs, ownErrors } = intervalsOf(samples, model.transform);
  const cavityOf = settledCavities(samples, model, latent);
  const indexOf = new Map(Array.from(slots, (slot, index) => [slot, index]));
  return (slot: number, score: number): number => {
    const index = indexOf.get(slot) ?? -1;
    const { mean, variance } = cavityOf(slot);
    const [low, at, high] = [lows[index], score, highs[index]].map(
      (end) => (end - mean) / Math.sqrt(variance + ownErrors[index]),
    );
    if (at <= low || at >= high) return Number(at <= low);
    // A sample that the others rule out lies at the end that is nearest to them.
    const whole = truncatedNormal(low, high).mass;
    return whole > 0 ? truncatedNormal(at, high).mass / whole : Number(high < 0);
  };
}

/** A draw follows so many of the nearest samples, and so many of the nearest that were drawn or measured before it. */
const [NEAREST, EARLIER] = [12, 16];

/**
 * Gives a function for the samples with one plausible score in each interval. The scores are drawn in max-min order,
 * each as a departure from its kriged mean, given the departures around it.
 */
export function scoreDrawer(samples: IndexedSamples, model: LatentModel, latent: LatentScores) {
  const { slots, lows, highs, ownErrors } = intervalsOf(samples, model.transform);
  const { tree } = samples;
  const { positions, count } = tree;
  const settings = krigerOf(samples, model);
  const { order } = maximinOf(samples);
  const noisy = withLatentScores(samples, latent);
  const kriger = new Kriger(settings, noisy, false);
  const regressors = new Float64Array(3 + kriger.covariates.length);
  const means = Float64Array.from(slots, (slot) => {
    readRegressors(samples, settings.covariates ?? [], slot, regressors);
    kriger.covariates.set(regressors.subarray(3));
    kriger.krige(positions[3 * slot], positions[3 * slot + 1], positions[3 * slot + 2], -1);
    return kriger.mean;
  });
  const indexOf = new Int32Array(count).fill(-1);
  for (const [index, slot] of slots.entries()) indexOf[slot] = index;
  const ranks = indicesWhere(count, (rank) => indexOf[order[rank]] >= 0);
  const search = new NearestSearch(tree, NEAREST);
  const terms = vecchiaTerms(samples, ranks, EARLIER).map((term) => {
    search.findAround(term[term.length - 1], NEAREST);
    return Int32Array.from(new Set([...search.slots.subarray(0, search.count), ...term]));
  });
  const sill = sillOf(model.semivariogram);

  return (random: Random): IndexedSamples => {
    const values = gather(noisy.values, sequence(count));
    const errorVariances = gather(noisy.errorVariances, sequence(count));
    const departures = new Float64Array(count);
    const solve = termSolver(
      { ...noisy, values: departures, errorVariances },
      model.semivariogram,
      NEAREST + EARLIER,
      0,
    );
    for (const term of terms) {
      const slot = term[term.length - 1];
      const index = indexOf[slot];
      const system = term.length > 1 ? solve(term) : null;
      system?.krige();
      const variance = Math.max(1e-8 * sill, system?.variance ?? sill);
      // The kriged mean holds the pull of the sample's own latent score, for which its interval now stands.
      const pull = (variance * (values[slot] - means[index])) / errorVariances[slot];
      const mean = means[index] + (system?.mean ?? 0) - pull;
      const deviation = Math.sqrt(variance + ownErrors[index]);
      const [low, high] = [(lows[index] - mean) / deviation, (highs[index] - mean) / deviation];
      values[slot] = mean + deviation * truncatedQuantile(low, high, random.uniform());
      errorVariances[slot] = ownErrors[index];
      departures[slot] = values[slot] - means[index];
    }
    return { ...noisy, values, errorVariances: samples.errorVariances && errorVariances };
  };
}

export const drawScores = (samples: IndexedSamples, model: LatentModel, latent: LatentScores, random: Random) =>
  scoreDrawer(samples, model, latent)(random);
