// Multiscale regression, in which each coefficient has its own bandwidth (Fotheringham, Yang and Kang 2017).
// It is found by backfitting: each term in turn is fitted to what the others leave.

import { sharedFloat64, sharedUint8, sharedValues } from "../../../core/arrays.js";
import { Random } from "../../math/random.js";
import { dot } from "../../math/vectors.js";
import { type Compute, chunkCount, defineTask } from "../../parallel.js";
import { type BandwidthRange, searchBandwidth } from "./bandwidth.js";
import { emptyColumns, fitLocal, type LocalResult, type Model } from "./fit.js";
import { dispersionOf, noGoodness } from "./goodness.js";
import type { Bandwidth, Kernel } from "./kernel.js";
import { type Estimator, type Smoothing, STATUS, Sweep, smoothingWithin } from "./sweep.js";

/** Backfitting takes a kernel to every feature some hundreds of times. */
export const MAX_MULTISCALE = { features: 10_000, terms: 16 };

const SMOOTHING = { pairs: 1e6, coarseness: 1 / 3 };
/** The bandwidths are searched anew in each round until none moves by over this share, or for so many rounds. */
const SEARCHES = { settled: 0.05, rounds: 6 };
const MAX_ROUNDS = 200;
/** Backfitting ends when a round changes the terms by less than this share of the residuals. */
const TOLERANCE = { fit: 1e-5, probes: 5e-4 };
/** Up to `exact` features, each is a probe, which gives the whole hat matrix. With more, the probes are random signs. */
const PROBES = { exact: 256, random: 128, atOnce: 32 };

/** Regresses several responses on one column. They are stored feature by feature. */
class Slopes implements Estimator {
  constructor(
    private readonly column: Float64Array,
    private readonly responses: Float64Array,
    readonly width: number,
  ) {}

  estimate({ slots, roots, count }: Kernel, record: Float64Array): number {
    const { column, responses, width } = this;
    let squares = 0;
    record.fill(0);
    // Four neighbours at a time save three quarters of the writes.
    for (let i = 0; i < count; i += 4) {
      const a = slots[i];
      const b = i + 1 < count ? slots[i + 1] : a;
      const c = i + 2 < count ? slots[i + 2] : a;
      const d = i + 3 < count ? slots[i + 3] : a;
      const ofA = roots[i] * roots[i] * column[a];
      const ofB = i + 1 < count ? roots[i + 1] * roots[i + 1] * column[b] : 0;
      const ofC = i + 2 < count ? roots[i + 2] * roots[i + 2] * column[c] : 0;
      const ofD = i + 3 < count ? roots[i + 3] * roots[i + 3] * column[d] : 0;
      squares += ofA * column[a] + ofB * column[b] + ofC * column[c] + ofD * column[d];
      for (let k = 0; k < width; k++)
        record[k] +=
          ofA * responses[a * width + k] +
          ofB * responses[b * width + k] +
          (ofC * responses[c * width + k] + ofD * responses[d * width + k]);
    }
    if (squares > 0) for (let k = 0; k < width; k++) record[k] /= squares;
    return STATUS.fitted;
  }
}

/** Backfits several responses at once. */
class Backfit {
  readonly slopes: Float64Array[];

  /** `residuals` start as the responses. */
  constructor(
    private readonly design: Float64Array[],
    readonly residuals: Float64Array,
    private readonly width: number,
  ) {
    this.slopes = design.map(() => sharedFloat64(residuals.length));
  }

  /** Adds a multiple of a term to the residuals. */
  shift(term: number, factor: number): void {
    const { residuals, width } = this;
    const [column, slopes] = [this.design[term], this.slopes[term]];
    for (let slot = 0, at = 0; slot < column.length; slot++)
      for (let k = 0; k < width; k++, at++) residuals[at] += factor * column[slot] * slopes[at];
  }

  /** Fits a term anew, and gives the sum of the squares of its change. */
  refit(term: number, smoothing: Smoothing): number {
    const { width } = this;
    const [column, slopes] = [this.design[term], this.slopes[term]];
    let change = 0;
    this.shift(term, 1);
    new Sweep(smoothing, new Slopes(column, this.residuals, width)).node(1, (slot, _, record) => {
      for (let k = 0; k < width; k++) {
        change += (column[slot] * (record[k] - slopes[slot * width + k])) ** 2;
        slopes[slot * width + k] = record[k];
      }
    });
    this.shift(term, -1);
    return change;
  }

  /** Gives whether it converged. */
  converge(smoothings: Smoothing[], tolerance: number): boolean {
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const change = smoothings.reduce((total, smoothing, term) => total + this.refit(term, smoothing), 0);
      if (change <= tolerance ** 2 * dot(this.residuals, this.residuals)) return true;
    }
    return false;
  }
}

/** The regression of one term's partial residuals on its column. */
export function termRegression(
  model: Model,
  { means, slopes }: Pick<LocalResult, "means" | "slopes">,
  term: number,
): Model {
  const column = model.design[term];
  return {
    ...model,
    y: sharedValues(column.length, (slot) => model.y[slot] - means[slot] + column[slot] * slopes[term][slot]),
    design: [column],
    start: model.start.slice(term, term + 1),
    units: [Float64Array.of(1)],
  };
}

const probeCount = (features: number): number => (features <= PROBES.exact ? features : PROBES.random);

/**
 * Backfits some probes, which stand for noise (Hutchinson 1989), and also fits each term to them alone. For each
 * coefficient it gives both sums of squares at each feature, and the difference of the two traces.
 */
export const probeTask = defineTask(
  import.meta.url,
  "probeTask",
  ({ model: { design, units, tree }, smoothings }: { model: Model; smoothings: Smoothing[] }) =>
    (chunk) => {
      const { count } = tree;
      const first = chunk * PROBES.atOnce;
      const width = Math.min(PROBES.atOnce, probeCount(count) - first);
      const random = new Random(1, chunk);
      const probes = new Float64Array(count * width).map((_, at) => {
        if (count > PROBES.exact) return (random.bits() < 0 ? -1 : 1) / Math.sqrt(PROBES.random);
        return +(Math.floor(at / width) === first + (at % width));
      });
      const joint = new Backfit(design, probes.slice(), width);
      joint.converge(smoothings, TOLERANCE.probes);
      return design.map((column, term) => {
        const single = new Backfit([column], probes.slice(), width);
        single.refit(0, smoothings[term]);
        const [together, alone] = [new Float64Array(count), new Float64Array(count)];
        let excess = 0;
        for (let slot = 0, at = 0; slot < count; slot++)
          for (let k = 0; k < width; k++, at++) {
            let coefficient = 0;
            for (let j = 0; j < design.length; j++) coefficient += units[term][j] * joint.slopes[j][at];
            together[slot] += coefficient ** 2;
            alone[slot] += single.slopes[0][at] ** 2;
            excess += probes[at] * column[slot] * (joint.slopes[term][at] - single.slopes[0][at]);
          }
        return { together, alone, excess };
      });
    },
);

const meansOf = ({ y }: Model, { residuals }: Backfit) => sharedValues(y.length, (slot) => y[slot] - residuals[slot]);

async function chooseBandwidths(model: Model, backfit: Backfit, range: BandwidthRange, compute: Compute) {
  const { length } = model.design;
  const bandwidths: Bandwidth[] = [];
  for (let round = 0, isSettled = false; !isSettled && round < SEARCHES.rounds; round++) {
    isSettled = round > 0;
    for (let term = 0; term < length; term++) {
      const regression = termRegression(model, { means: meansOf(model, backfit), slopes: backfit.slopes }, term);
      const [from, to] = [term, term + 1].map((done) => (round + done / length) / SEARCHES.rounds);
      const { bandwidth } = await searchBandwidth(regression, range, compute.part(from, to));
      isSettled &&= Math.abs(bandwidth.size / bandwidths[term].size - 1) <= SEARCHES.settled;
      bandwidths[term] = bandwidth;
      backfit.refit(term, smoothingWithin(model.tree, bandwidth, SMOOTHING.pairs, SMOOTHING.coarseness));
    }
  }
  return bandwidths;
}

/**
 * The variances and traces are those of Yu et al. (2020). Each term's own are known exactly, so the probes have only to
 * tell how much the other terms change them.
 */
export async function fitMultiscale(
  model: Model,
  given: Bandwidth[] | BandwidthRange,
  compute: Compute,
): Promise<LocalResult & { hasConverged: boolean }> {
  const { tree, design, units, y } = model;
  const { count } = tree;
  const backfit = new Backfit(design, y.slice(), 1);
  for (const [term, slopes] of backfit.slopes.entries()) {
    slopes.fill(model.start[term]);
    backfit.shift(term, -1);
  }
  const bandwidths = Array.isArray(given) ? given : await chooseBandwidths(model, backfit, given, compute.part(0, 0.5));
  const smoothings = bandwidths.map((own) => smoothingWithin(tree, own, SMOOTHING.pairs, SMOOTHING.coarseness));
  const hasConverged = backfit.converge(smoothings, TOLERANCE.fit);
  const { slopes, residuals } = backfit;
  const means = meansOf(model, backfit);

  const singles: LocalResult[] = [];
  for (const [term, smoothing] of smoothings.entries())
    singles.push(await fitLocal(termRegression(model, { means, slopes }, term), smoothing, compute.part(0.5, 0.5)));
  const chunks = chunkCount(probeCount(count), PROBES.atOnce);
  const probed = await compute.part(0.5, 1).map(probeTask, { model, smoothings }, chunks);
  const traces = singles.map(({ goodness }, term) =>
    probed.reduce((sum, own) => sum + own[term].excess, goodness.trace),
  );
  const deviance = dot(residuals, residuals);
  const goodness = { ...noGoodness(), deviance, pearson: deviance, trace: traces.reduce((a, b) => a + b) };
  const dispersion = dispersionOf(count, goodness);

  const statuses = sharedUint8(count);
  const [coefficients, errors, robustErrors] = [0, 1, 2].map(() => emptyColumns(design.length, count));
  for (let slot = 0; slot < count; slot++) {
    statuses[slot] = Math.max(...singles.map((single) => single.statuses[slot]));
    if (statuses[slot] !== STATUS.fitted) continue;
    for (const [term, unit] of units.entries()) {
      let [coefficient, exact, robust, alone, together] = [0, 0, 0, 0, 0];
      for (const [j, single] of singles.entries()) {
        coefficient += unit[j] * slopes[j][slot];
        exact += (unit[j] * single.errors[0][slot]) ** 2 / single.dispersion;
        robust += (unit[j] * single.robustErrors[0][slot]) ** 2;
        for (const own of probed) alone += unit[j] ** 2 * own[j].alone[slot];
      }
      for (const own of probed) together += own[term].together[slot];
      coefficients[term][slot] = coefficient;
      errors[term][slot] = Math.sqrt((dispersion * exact * together) / alone);
      robustErrors[term][slot] = Math.sqrt((robust * together) / alone);
    }
  }
  return {
    statuses,
    coefficients,
    errors,
    robustErrors,
    bandwidths,
    traces,
    goodness,
    dispersion,
    means,
    influences: null,
    contrasts: design,
    slopes,
    isBlended: singles.some(({ isBlended }) => isBlended),
    hasConverged,
  };
}
