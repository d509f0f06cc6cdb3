// Fits a semivariogram by the censored likelihood. Once expectation propagation has settled, that likelihood has the
// same slope as the Gaussian one of the latent scores (Rasmussen and Williams 2006, section 5.5.2). So the two take
// turns: the scores under the semivariogram, and the semivariogram of the scores.
//
// Among many samples, each non-detect says little and only all together say much, which a likelihood of near neighbours
// does not see. So the turns are then taken on a pilot of few samples, and refined on all with drawn scores at the
// long distances (stochastic EM).

import { gather, sharedValues } from "../../../core/arrays.js";
import { hasDepth, type IndexedSamples, maximinOf, nonDetectCount, samplesAt } from "../../interpolation/samples.js";
import { Random } from "../../math/random.js";
import { clamp, mean } from "../../math/statistics.js";
import type { Compute } from "../../parallel.js";
import { boxDiagonal } from "../../space/search/kd-tree.js";
import { medianSpacing } from "../../space/search/spacing.js";
import { driftAt, readRegressors } from "../model/drift.js";
import { type Semivariogram, semivarianceFunction } from "../model/semivariogram.js";
import { ALL_SAMPLES_LIMIT, type KrigerSettings } from "../predict/kriger.js";
import { covariatesAt, imputeScores, type LatentModel, scoreDrawer } from "../transform/imputation.js";
import { type LatentScores, withLatentScores } from "../transform/point-masses.js";
import { type FitWork, findSemivariogram, fitByLeastSquares, isLeftFree, lagsOf } from "./automatic-fit.js";
import { likeliestInDepth } from "./depth.js";
import type { Inclination, Lag } from "./empirical.js";
import { detrend, estimateTrend } from "./trend.js";
import { ranksByScale, vecchiaTerms } from "./vecchia.js";

/** The trend is estimated anew after so many sweeps. A turn has the first number of those, and a given model the second. */
const SWEEPS_PER_TREND = 2;
const [TURN_TRENDS, FIRST_TRENDS] = [2, 3];
const [MAX_TURNS, DRAWN_TURNS] = [7, 2];
/**
 * The first samples in max-min order, up to this share, count with drawn scores. The others lie close enough for their
 * latent ones, which unlike a draw do not repeat the last turn's model.
 */
const DRAWN_SHARE = 0.25;
/** A pilot is as large as one kriging system, or as it must be for so many measurements. */
const PILOT_MEASURED = 60;
/** So many pairs for each of a pilot's samples fill it, since some share one. */
const PILOT_PAIRS = 0.65;
/** The turns end when no semivariance has moved by more than this share. */
const SETTLED = 0.04;
/** An empirical semivariogram is averaged over draws of about this many samples in all, but over no more than the most. */
const [DRAWN_SAMPLES, MOST_DRAWS] = [3000, 12];

type Found = Awaited<ReturnType<typeof findSemivariogram>>;

function pilotSize(samples: IndexedSamples): number {
  const { count } = samples.tree;
  return Math.max(ALL_SAMPLES_LIMIT, Math.ceil((PILOT_MEASURED * count) / (count - nonDetectCount(samples))));
}

function hasSettled(before: Semivariogram, after: Semivariogram, { tree }: IndexedSamples): boolean {
  const [a, b] = [before, after].map(semivarianceFunction);
  const [near, far] = [medianSpacing(tree, 1, 200), boxDiagonal(tree) / 3];
  return [near, Math.sqrt(near * far), far].every((lag) => Math.abs(Math.log(a(lag, 45) / b(lag, 45))) < SETTLED);
}

/** The latent scores of samples with non-detects, and the model that they were last brought to agree with. */
export class CensoredFit {
  private model: (LatentModel & KrigerSettings) | undefined;
  private drawn: IndexedSamples[] | undefined;
  private piloting: CensoredFit | undefined;
  private readonly isDense: boolean;

  /** `work` has the first scores. `base.mean` is fixed if it `isMeanGiven`, and is otherwise where the search begins. */
  constructor(
    private readonly samples: IndexedSamples,
    private readonly base: Pick<KrigerSettings, "type" | "mean" | "covariates"> & Pick<LatentModel, "transform">,
    private readonly work: FitWork,
    private readonly isMeanGiven: boolean,
    private latent: LatentScores,
    mayBeDense = true,
  ) {
    this.isDense = mayBeDense && samples.tree.count > pilotSize(samples);
  }

  private get scores() {
    return withLatentScores(this.samples, this.latent);
  }

  private async settle(semivariogram: Semivariogram, trends: number, compute: Compute): Promise<void> {
    const { samples, base, isMeanGiven } = this;
    const type = base.type === "simple" && !isMeanGiven ? "ordinary" : base.type;
    const plain = { ...base, type, semivariogram, search: null };
    if (this.isDense && !this.model) {
      // The pilot knows the trend, which the first scores do not.
      const pilot = this.pilot();
      await pilot.settle(semivariogram, pilot.model ? 1 : FIRST_TRENDS, compute.part(0, 0));
      this.model = { ...plain, trend: pilot.model?.trend };
      this.latent = (await imputeScores(samples, this.model, compute)) ?? this.latent;
      return;
    }
    for (let step = 0; step < trends; step++) {
      this.model = isMeanGiven ? plain : { ...plain, trend: estimateTrend(this.evidence, plain) };
      const part = compute.part(step / trends, (step + 1) / trends);
      this.latent = (await imputeScores(samples, this.model, part, this.latent, SWEEPS_PER_TREND)) ?? this.latent;
    }
  }

  /** Latent scores differ widely in precision, so it is their weighted trend that is taken off. */
  private residuals(scores: IndexedSamples): FitWork {
    const { model } = this;
    if (!model) return this.work;
    const { trend, covariates = [] } = model;
    const regressors = new Float64Array(3 + covariates.length);
    const values = sharedValues(scores.tree.count, (slot) => {
      readRegressors(scores, covariates, slot, regressors);
      const level = trend?.coefficients.reduce((total, own, k) => total + own * driftAt(trend, k, regressors), 0);
      return scores.values[slot] - model.mean - (level ?? 0);
    });
    return { ...this.work, scores: { ...scores, values }, settings: { type: "ordinary", mean: 0, search: null } };
  }

  /** The scores whose Gaussian likelihood stands for the censored one. */
  get evidence(): IndexedSamples {
    const { scores } = this;
    if (!this.isDense) return scores;
    const [drawn] = this.draws();
    for (const slot of maximinOf(scores).order.subarray(0, Math.floor(DRAWN_SHARE * scores.tree.count))) {
      scores.values[slot] = drawn.values[slot];
      scores.errorVariances[slot] = drawn.errorVariances?.[slot] ?? 0;
    }
    return scores;
  }

  private async likeliest(compute: Compute): Promise<Found> {
    const work: FitWork = { ...this.residuals(this.evidence), method: "likelihood" };
    // In 3D the quick likelihood would take the vertical range from the inflation, which rests on the first scores.
    if (isLeftFree(work) && !hasDepth(work.scores)) return findSemivariogram(work, compute);
    const semivariogram = likeliestInDepth(work, !this.model);
    return { found: { semivariogram, method: "likelihood", converged: true, unbounded: false } };
  }

  /** The same fit on samples that come in pairs at every distance. They are chosen by their places alone. */
  private pilot(): CensoredFit {
    if (this.piloting) return this.piloting;
    const { samples, base, work, latent } = this;
    const size = pilotSize(samples);
    const pairs = vecchiaTerms(samples, ranksByScale(samples.tree.count, Math.round(PILOT_PAIRS * size)), 1);
    const slots = Int32Array.from(new Set(pairs.flatMap((pair) => [...pair]))).subarray(0, size);
    const ids = slots.map((slot) => samples.tree.ids[slot]);
    this.piloting = new CensoredFit(
      samplesAt(samples, slots),
      { ...base, covariates: covariatesAt(samples, slots, base.covariates) },
      { ...work, scores: samplesAt(work.scores, slots), weights: null, method: "likelihood" },
      this.isMeanGiven,
      { scores: gather(latent.scores, ids), errorVariances: gather(latent.errorVariances, ids) },
      false,
    );
    return this.piloting;
  }

  async find(compute: Compute): Promise<Found> {
    const turns = this.isDense ? DRAWN_TURNS : MAX_TURNS;
    const part = (turn: number) => compute.part(turn / (turns + 1), (turn + 1) / (turns + 1));
    let fit = await (this.isDense ? this.pilot().find(part(0)) : this.likeliest(part(0)));
    for (let turn = 1; turn <= turns; turn++) {
      const last = fit.found.semivariogram;
      await this.settle(last, this.isDense ? 1 : TURN_TRENDS, part(turn).part(0, 0.5));
      this.drawn = undefined;
      fit = await this.likeliest(part(turn).part(0.5, 1));
      if (turn > 1 && hasSettled(last, fit.found.semivariogram, this.samples)) break;
    }
    if (this.work.method !== "least_squares") return fit;
    const [drawn] = this.draws();
    return { found: fitByLeastSquares(this.workOn(drawn), this.lags(this.work.anisotropic ?? false)).found };
  }

  /** Gives the latent scores under the final semivariogram, with the mean of simple kriging or the scores' level. */
  async finish(semivariogram: Semivariogram, compute: Compute): Promise<{ latent: LatentScores; mean: number }> {
    if (!this.model) await this.settle(semivariogram, FIRST_TRENDS, compute.part(0, 0.7));
    await this.settle(semivariogram, this.isDense ? 1 : TURN_TRENDS, compute.part(0.7, 1));
    const { weights } = this.work;
    // Declustering asks for the weighted mean of the samples, in place of the trend's.
    const level =
      weights && !this.isMeanGiven
        ? mean(this.draws().map(({ values }) => mean(values, weights)))
        : this.base.mean + (this.model?.trend?.coefficients[0] ?? 0);
    return { latent: this.latent, mean: level };
  }

  private draws(): IndexedSamples[] {
    const { samples, model, latent } = this;
    if (!model) return [this.work.scores];
    if (this.drawn) return this.drawn;
    const draw = scoreDrawer(samples, model, latent);
    const length = clamp(Math.round(DRAWN_SAMPLES / samples.tree.count), 1, MOST_DRAWS);
    this.drawn = Array.from({ length }, (_, stream) => draw(new Random(1, stream)));
    return this.drawn;
  }

  private workOn(scores: IndexedSamples): FitWork {
    return { ...this.work, scores: this.base.covariates?.length ? detrend(scores, this.base) : scores };
  }

  /** The empirical semivariogram to expect, had the non-detects been measured. */
  lags(directional: boolean, inclination?: Inclination): Lag[] {
    const all = this.draws().map((scores) => lagsOf(this.workOn(scores), directional, inclination));
    return all[0].map((lag, k) => ({ ...lag, semivariance: mean(all.map((lags) => lags[k].semivariance)) }));
  }
}
