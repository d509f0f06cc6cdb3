// How well a bandwidth fits the data, in sums that keep nothing for each feature.

import { dot } from "../../math/vectors.js";
import { type Compute, defineTask } from "../../parallel.js";
import { FAMILIES, type FamilyName } from "./families.js";
import { LEAST_FREEDOM, LocalFit, quadraticForm, type Regression } from "./local-fit.js";
import { type Smoothing, STATUS, Sweep, sweepChunks } from "./sweep.js";

export interface Goodness {
  deviance: number;
  /** The sum of the squared Pearson residuals. */
  pearson: number;
  /** The trace of the hat matrix: the effective number of parameters. */
  trace: number;
  /** That trace, with each feature's part times its own squared residual (Takeuchi 1976). */
  robustTrace: number;
  /** The features with no estimate: those that are isolated, and the others. */
  isolated: number;
  failed: number;
}

export const noGoodness = (): Goodness => ({
  deviance: 0,
  pearson: 0,
  trace: 0,
  robustTrace: 0,
  isolated: 0,
  failed: 0,
});

export function joinGoodness(parts: Goodness[]): Goodness {
  const total = noGoodness();
  for (const part of parts) for (const key of Object.keys(total) as (keyof Goodness)[]) total[key] += part[key];
  return total;
}

/** Fits one feature at a time from its record, and adds it to the sums. */
export class Tally {
  goodness = noGoodness();
  /** The last feature's row of the design, its fitted mean, that mean's variance, and its diagonal in the hat matrix. */
  readonly row: Float64Array;
  mean = 0;
  variance = 0;
  influence = 0;

  constructor(private readonly regression: Regression) {
    this.row = new Float64Array(regression.design.length);
  }

  /** A feature with no estimate counts with the fit of the global model, so that all bandwidths have the same data. */
  add(slot: number, status: number, record: Float64Array, ownWeight: number): void {
    const { row, goodness } = this;
    const { design, offsets, y, start } = this.regression;
    const family = FAMILIES[this.regression.family];
    const isFitted = status === STATUS.fitted;
    for (let j = 0; j < row.length; j++) row[j] = design[j][slot];
    this.mean = family.mean(offsets[slot] + dot(row, isFitted ? record : start));
    this.variance = family.variance(this.mean);
    this.influence = isFitted ? Math.min(1, ownWeight * this.variance * quadraticForm(row, record, row.length)) : 0;
    const square = (y[slot] - this.mean) ** 2 / this.variance;
    goodness.deviance += family.deviance(y[slot], this.mean);
    goodness.pearson += square;
    goodness.trace += this.influence;
    goodness.robustTrace += (this.influence * square) / Math.max(LEAST_FREEDOM, 1 - this.influence);
    if (status === STATUS.isolated) goodness.isolated++;
    else if (!isFitted) goodness.failed++;
  }
}

export const goodnessTask = defineTask(
  import.meta.url,
  "goodnessTask",
  ({ regression, smoothing }: { regression: Regression; smoothing: Smoothing }) => {
    const fit = new LocalFit(regression, false);
    const sweep = new Sweep(smoothing, fit);
    const tally = new Tally(regression);
    const visit = tally.add.bind(tally);
    return (chunk): Goodness => {
      fit.forget();
      tally.goodness = noGoodness();
      sweep.chunk(chunk, visit);
      return tally.goodness;
    };
  },
);

export const goodnessOf = async (regression: Regression, smoothing: Smoothing, compute: Compute): Promise<Goodness> =>
  joinGoodness(await compute.map(goodnessTask, { regression, smoothing }, sweepChunks(regression.tree)));

/** The corrected AIC, as in mgwr (Hurvich et al. 1998; Nakaya et al. 2005). It is infinite for too many parameters. */
export function aiccOf(family: FamilyName, count: number, { deviance, trace }: Goodness): number {
  if (!(trace < count - 2)) return Infinity;
  return family === "continuous"
    ? count * (Math.log((2 * Math.PI * deviance) / count) + 1) + (2 * count * (trace + 1)) / (count - trace - 2)
    : deviance + (2 * trace * count) / (count - trace - 1);
}

export const dispersionOf = (count: number, { pearson, trace }: Goodness): number => pearson / (count - trace);

/** Whether counts vary more than Poisson's would. Pearson's statistic is tested at about the 1% level. */
export const isOverdispersed = (family: FamilyName, count: number, goodness: Goodness): boolean =>
  family === "count" && dispersionOf(count, goodness) > 1 + 2.33 * Math.sqrt(2 / (count - goodness.trace));

/** Takes the place of AICc for overdispersed counts. In those, AICc reads the extra noise as local variation. */
export const robustCriterionOf = (count: number, { deviance, trace, robustTrace }: Goodness): number =>
  trace < count - 2 ? deviance + (2 * robustTrace * count) / (count - trace - 1) : Infinity;
