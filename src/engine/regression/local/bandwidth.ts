// Chooses a bandwidth. AICc often has several minima, so a ladder over the whole range comes before the golden section.

import { GOLDEN_STEP } from "../../math/random.js";
import { median } from "../../math/statistics.js";
import type { Compute } from "../../parallel.js";
import { boxDiagonal, type KdTree } from "../../space/search/kd-tree.js";
import { aiccOf, dispersionOf, type Goodness, goodnessOf, isOverdispersed, robustCriterionOf } from "./goodness.js";
import { type Bandwidth, sampleKernels } from "./kernel.js";
import type { Regression } from "./local-fit.js";
import { smoothingWithin } from "./sweep.js";

export interface BandwidthRange {
  isAdaptive: boolean;
  low: number;
  high: number;
}

export interface Search {
  bandwidth: Bandwidth;
  criterion: "aicc" | "robust";
  /** Each size on the ladder, with its criterion. */
  ladder: [size: number, score: number][];
  /** Whether a narrower bandwidth was passed over because it left features without an estimate. */
  isHeldBack: boolean;
}

/** Up to so many features, the ladder is exact and has close rungs. */
const FEW_FEATURES = 1000;
const RUNGS = { close: 1.25, wide: 2.5 };
const LADDER_COARSENESS = 1 / 2;
const SECTION = { pairs: 5e6, coarseness: 1 / 3 };
/** The section ends when the bandwidth is known to this share, or its criterion could fall by less than `gain`. */
const PRECISION = { share: 0.02, gain: 0.25 };

/** From a few neighbours for each coefficient, to a kernel that takes in every feature. */
export function usualRange(tree: KdTree, isAdaptive: boolean, terms: number): BandwidthRange {
  const fewest = Math.min(tree.count, Math.max(20, 3 * terms));
  if (isAdaptive) return { isAdaptive, low: fewest, high: tree.count };
  const high = 2 * boxDiagonal(tree);
  return { isAdaptive, low: Math.min(high, ...sampleKernels(tree, { isAdaptive: true, size: fewest }).radii), high };
}

/** Widest first. A distance steps by the root, so that either kind changes the number of neighbours alike. */
function rungsOf({ isAdaptive, low, high }: BandwidthRange, step: number): number[] {
  const count = Math.ceil(((isAdaptive ? 1 : 2) * Math.log(high / low)) / Math.log(step));
  const sizes = Array.from({ length: count }, (_, rung) => high * (low / high) ** (rung / count));
  return [...new Set([...(isAdaptive ? sizes.map(Math.round) : sizes), low])];
}

export async function searchBandwidth(
  regression: Regression,
  range: BandwidthRange,
  compute: Compute,
): Promise<Search> {
  const { tree, family } = regression;
  const { isAdaptive } = range;
  const { count } = tree;
  const isSmall = count <= FEW_FEATURES;
  const measure = (size: number, coarseness: number, part: Compute) =>
    goodnessOf(regression, { tree, bandwidth: { isAdaptive, size }, coarseness }, part);

  const sizes = rungsOf(range, isSmall ? RUNGS.close : RUNGS.wide);
  const rungs: Goodness[] = [];
  // A few strays must not force a wide kernel on all the rest.
  const isUsable = ({ failed, isolated }: Goodness, widest = rungs[0]) =>
    failed <= widest.failed + count / 1000 && isolated <= widest.isolated + Math.max(1, count / 100);
  for (const [rung, size] of sizes.entries()) {
    const part = compute.part((0.5 * rung) / sizes.length, (0.5 * (rung + 1)) / sizes.length);
    const goodness = await measure(size, isSmall ? 0 : LADDER_COARSENESS, part);
    if (rung > 0 && !isUsable(goodness)) break;
    rungs.push(goodness);
  }
  const bestBy = (score: (goodness: Goodness) => number) =>
    rungs.reduce((best, goodness, rung) => (score(goodness) < score(rungs[best]) ? rung : best), 0);
  const robust = rungs[bestBy((goodness) => robustCriterionOf(count, goodness))];
  const criterion = isOverdispersed(family, count, robust) ? "robust" : "aicc";
  const scoreOf = (goodness: Goodness) =>
    criterion === "aicc"
      ? aiccOf(family, count, goodness)
      : robustCriterionOf(count, goodness) / dispersionOf(count, robust);
  const best = bestBy(scoreOf);

  // Scores can be compared only at one coarseness, so the section has one for all its bandwidths.
  const { coarseness } = smoothingWithin(tree, { isAdaptive, size: sizes[best] }, SECTION.pairs, SECTION.coarseness);
  const scores = new Map(isSmall ? rungs.map((goodness, rung) => [sizes[rung], scoreOf(goodness)]) : []);
  let steps = 0;
  async function scoreAt(size: number): Promise<number> {
    if (!scores.has(size)) {
      const goodness = await measure(size, coarseness, compute.part(1 - 0.5 * 0.8 ** steps, 1 - 0.5 * 0.8 ** ++steps));
      scores.set(size, isUsable(goodness) ? scoreOf(goodness) : Infinity);
    }
    return scores.get(size) as number;
  }
  const [narrower, wider] = [sizes[best + 1] ?? sizes[best], sizes[best - 1] ?? sizes[best]];
  const size = await narrow(scoreAt, scores, [narrower, sizes[best], wider], {
    isWhole: isAdaptive,
    isSmooth: !isSmall,
  });
  return {
    bandwidth: { isAdaptive, size },
    criterion,
    ladder: rungs.map((goodness, rung) => [sizes[rung], scoreOf(goodness)]),
    isHeldBack: best === rungs.length - 1 && rungs.length < sizes.length,
  };
}

/** The size at which a parabola in its logarithm is least, and how far that is below the middle one of three scores. */
function vertexOf(sizes: number[], [left, middle, right]: number[]): { size: number; gain: number } {
  const [before, after] = [Math.log(sizes[1] / sizes[0]), Math.log(sizes[2] / sizes[1])];
  const curvature = ((right - middle) / after + (left - middle) / before) / (before + after);
  const shift = (curvature * after - (right - middle) / after) / (2 * curvature);
  return { size: sizes[1] * Math.exp(shift), gain: curvature * shift * shift };
}

/**
 * Narrows a bracket around its best size by golden sections, and where the scores are smooth by parabolas (Brent 1973).
 * `scores` has those that are known.
 */
async function narrow(
  scoreAt: (size: number) => Promise<number>,
  scores: Map<number, number>,
  bracket: number[],
  { isWhole, isSmooth }: { isWhole: boolean; isSmooth: boolean },
): Promise<number> {
  let [low, best, high] = bracket;
  let least = await scoreAt(best);
  // A bracket that ends at its best size never gets a parabola, so the nearest other size must tell that it is flat.
  for (let isFlat = false; !isFlat && least < Infinity && high / low > 1 + PRECISION.share; ) {
    const isRoomy = (end: number) => Math.abs(end - best) > (isWhole ? 1 : 0);
    const end = (high / best > best / low ? [high, low] : [low, high]).find(isRoomy);
    if (end === undefined) break;
    const vertex = vertexOf(
      [low, best, high],
      [low, best, high].map((size) => scores.get(size) ?? NaN),
    );
    const hasVertex = isSmooth && Number.isFinite(vertex.gain);
    if (hasVertex && vertex.gain < PRECISION.gain && high / low < 1.3) break;
    const round = (size: number) => (isWhole ? Math.round(size) : size);
    const isNew =
      hasVertex && Math.abs(Math.log(vertex.size / best)) > PRECISION.share && !scores.has(round(vertex.size));
    const golden = Math.max(+isWhole, Math.abs(best * (end / best) ** (1 - GOLDEN_STEP) - best));
    const size = round(isNew ? vertex.size : best + Math.sign(end - best) * golden);
    const score = await scoreAt(size);
    isFlat = isSmooth && (low === best || high === best) && score >= least && score < least + 2 * PRECISION.gain;
    if (score < least) {
      if (size > best) low = best;
      else high = best;
      [best, least] = [size, score];
    } else if (size > best) high = size;
    else low = size;
  }
  return best;
}

/** The median radius of the kernels, which tells a reader how local a number of neighbours is. */
export const typicalRadius = (tree: KdTree, bandwidth: Bandwidth): number =>
  median(sampleKernels(tree, bandwidth).radii);
