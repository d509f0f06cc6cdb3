// Fits a semivariogram by the censored likelihood. Once expectation propagation has settled, that likelihood has the
// same slope as the Gaussian one of the latent scores (Rasmussen and Williams 2006, section 5.5.2). So the two take
// turns: the scores under the semivariogram, and the semivariogram of the scores.

import { sharedValues } from "../../../core/arrays.js";
import { hasDepth, type IndexedSamples } from "../../interpolation/samples.js";
import { Random } from "../../math/random.js";
import { clamp, mean } from "../../math/statistics.js";
import type { Compute } from "../../parallel.js";
import { boxDiagonal } from "../../space/search/kd-tree.js";
import { medianSpacing } from "../../space/search/spacing.js";
import { driftAt, readRegressors } from "../model/drift.js";
import { type Semivariogram, semivarianceFunction } from "../model/semivariogram.js";
import type { KrigerSettings } from "../predict/kriger.js";
import { imputeScores, type LatentModel, scoreDrawer } from "../transform/imputation.js";
import { type LatentScores, withLatentScores } from "../transform/point-masses.js";
import { type FitWork, findSemivariogram, fitByLeastSquares, isLeftFree, lagsOf } from "./automatic-fit.js";
import { likeliestInDepth } from "./depth.js";
import type { Inclination, Lag } from "./empirical.js";
import { detrend, estimateTrend } from "./trend.js";

/** The trend is estimated anew after so many sweeps. A turn has the first number of those, and the last fit the second. */
const SWEEPS_PER_TREND = 2;
const [TURN_TRENDS, FINAL_TRENDS] = [2, 3];
const MAX_TURNS = 7;
/** The turns end when no semivariance has moved by more than this share. */
const SETTLED = 0.04;
/** An empirical semivariogram is averaged over draws of about this many samples in all, but over no more than the most. */
const [DRAWN_SAMPLES, MOST_DRAWS] = [3000, 12];

function hasSettled(before: Semivariogram, after: Semivariogram, { tree }: IndexedSamples): boolean {
  const [a, b] = [before, after].map(semivarianceFunction);
  const [near, far] = [medianSpacing(tree, 1, 200), boxDiagonal(tree) / 3];
  return [near, Math.sqrt(near * far), far].every((lag) => Math.abs(Math.log(a(lag, 45) / b(lag, 45))) < SETTLED);
}

/** The latent scores of samples with non-detects, and the model that they were last brought to agree with. */
export class CensoredFit {
  private model: (LatentModel & KrigerSettings) | undefined;
  private drawn: IndexedSamples[] | undefined;

  /** `work` has the first scores. `base.mean` is fixed if it `isMeanGiven`, and is otherwise where the search begins. */
  constructor(
    private readonly samples: IndexedSamples,
    private readonly base: Pick<KrigerSettings, "type" | "mean" | "covariates"> & Pick<LatentModel, "transform">,
    private readonly work: FitWork,
    private readonly isMeanGiven: boolean,
    public latent: LatentScores,
  ) {}

  private get scores(): IndexedSamples {
    return withLatentScores(this.samples, this.latent);
  }

  private async settle(semivariogram: Semivariogram, trends: number, compute: Compute): Promise<void> {
    const { samples, base, isMeanGiven } = this;
    const type = base.type === "simple" && !isMeanGiven ? "ordinary" : base.type;
    const plain = { ...base, type, semivariogram, search: null };
    for (let step = 0; step < trends; step++) {
      this.model = isMeanGiven ? plain : { ...plain, trend: estimateTrend(this.scores, plain) };
      const part = compute.part(step / trends, (step + 1) / trends);
      this.latent = (await imputeScores(samples, this.model, part, this.latent, SWEEPS_PER_TREND)) ?? this.latent;
    }
    this.drawn = undefined;
  }

  /** Latent scores differ widely in precision, so it is their weighted trend that is taken off. */
  private residuals(): FitWork {
    const { scores, model } = this;
    const { trend, covariates = [] } = model ?? {};
    if (!model) return this.work;
    const regressors = new Float64Array(3 + covariates.length);
    const values = sharedValues(scores.tree.count, (slot) => {
      readRegressors(scores, covariates, slot, regressors);
      const level = trend?.coefficients.reduce((total, own, k) => total + own * driftAt(trend, k, regressors), 0);
      return scores.values[slot] - model.mean - (level ?? 0);
    });
    return { ...this.work, scores: { ...scores, values }, settings: { type: "ordinary", mean: 0, search: null } };
  }

  private async likeliest(compute: Compute, last?: Semivariogram): ReturnType<typeof findSemivariogram> {
    const work: FitWork = { ...this.residuals(), method: "likelihood" };
    // In 3D the quick likelihood would take the vertical range from the inflation, which rests on the first scores.
    if (isLeftFree(work) && !hasDepth(work.scores)) return findSemivariogram(work, compute);
    const semivariogram = likeliestInDepth(work, !last);
    return { found: { semivariogram, method: "likelihood", converged: true, unbounded: false } };
  }

  async find(compute: Compute): ReturnType<typeof findSemivariogram> {
    const part = (turn: number) => compute.part(turn / (MAX_TURNS + 1), (turn + 1) / (MAX_TURNS + 1));
    let fit = await this.likeliest(part(0));
    for (let turn = 1; turn <= MAX_TURNS; turn++) {
      const last = fit.found.semivariogram;
      await this.settle(last, TURN_TRENDS, part(turn).part(0, 0.5));
      fit = await this.likeliest(part(turn).part(0.5, 1), last);
      if (turn > 1 && hasSettled(last, fit.found.semivariogram, this.samples)) break;
    }
    if (this.work.method !== "least_squares") return fit;
    const [drawn] = this.draws();
    return { found: fitByLeastSquares(this.workOn(drawn), this.lags(this.work.anisotropic ?? false)).found };
  }

  /** Gives the latent scores under the final semivariogram, with the mean of simple kriging or the scores' level. */
  async finish(semivariogram: Semivariogram, compute: Compute): Promise<{ latent: LatentScores; mean: number }> {
    await this.settle(semivariogram, this.model ? FINAL_TRENDS : 2 * FINAL_TRENDS, compute);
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
