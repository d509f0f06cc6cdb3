// Tests the bins of a cube, and names the pattern of each place.

import { indicesWhere, sequence, sharedFloat64, sharedValues } from "../../core/arrays.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { SIGNIFICANCE_LEVEL, twoSidedP } from "../../engine/math/normal.js";
import type { Compute } from "../../engine/parallel.js";
import { areAllWithin } from "../../engine/space/search/pairs.js";
import { isPersistent, patternOf, stepsOn, withTrend } from "../../engine/statistics/emerging-patterns.js";
import { significanceCutoffs } from "../../engine/statistics/local.js";
import { mannKendall, trendScore } from "../../engine/statistics/mann-kendall.js";
import { blankOutliers, cubeScores, cubeTails, neighborhoodAnomalies } from "../../engine/statistics/space-time.js";
import { sumRows } from "../../engine/weights/sums.js";
import type { DistanceBand } from "../../engine/weights/weights.js";
import type { Context } from "../declare/process.js";
import { leastLinksIn, type Neighbors, reportNeighborCounts } from "../inputs/weights/neighbors.js";
import { type Cube, namedPlaces } from "./cube.js";
import { confidenceBins } from "./hot-spots.js";

/** Summing so many neighbours' values takes some minutes. */
const MOST_ADDITIONS = 5e10;

async function checkBand(neighbors: Neighbors, steps: number, { messages }: Context, compute: Compute): Promise<void> {
  const { weights } = neighbors;
  const band = weights.links as DistanceBand;
  if (areAllWithin(weights.tree, band.distance, weights.metric))
    throw new Refusal(
      "distance_band: every place is a neighbour of every other, so location plays no part. Give a smaller one.",
    );
  if (leastLinksIn(weights, band) * steps > MOST_ADDITIONS)
    throw new Refusal(
      `distance_band: it gives too many neighbours for ${counted(weights.tree.count, "place")} in ${counted(steps, "time step")}. Give a smaller one, a larger cell_size or a longer time_step.`,
      413,
    );
  const { counts } = await sumRows(weights, sharedFloat64(weights.tree.count), compute);
  reportNeighborCounts(neighbors, counts, "are scored on their own values alone", messages);
}

/** Moves values between the order of places and that of slots. By slot, a cube has only the `kept` steps. */
function reordering({ values: all, axis }: Cube, { rows }: Neighbors, kept: Int32Array) {
  function eachBin(visit: (bySlot: number, byPlace: number) => void): void {
    for (let slot = 0, at = 0; slot < rows.length; slot++)
      for (let step = 0; step < kept.length; step++) visit(at++, rows[slot] * axis.names.length + kept[step]);
  }
  return {
    bySlot(values: Float64Array): Float64Array {
      const moved = sharedFloat64(rows.length * kept.length);
      eachBin((to, from) => (moved[to] = values[from]));
      return moved;
    },
    byPlace(values: Float64Array | Int32Array): Float64Array {
      const moved = new Float64Array(all.length).fill(NaN);
      eachBin((from, to) => (moved[to] = values[from]));
      return moved;
    },
  };
}

const seriesOf = (cube: Float64Array, steps: number, at: number) => cube.subarray(at * steps, (at + 1) * steps);

/** The normal score of each bin's tail, by place, and a way to score the trends of some slots. */
interface Tests {
  tails: Float64Array;
  changesAt(slots: Int32Array): Promise<Float64Array>;
}

async function trueTests(
  cube: Cube,
  neighbors: Neighbors,
  lag: number,
  { messages }: Context,
  compute: Compute,
): Promise<Tests> {
  const { testedSteps, axis } = cube;
  const { rows, weights } = neighbors;
  const steps = testedSteps.length;
  const frame = { weights, steps, lag };
  const { bySlot, byPlace } = reordering(cube, neighbors, testedSteps);
  const values = bySlot(cube.comparable);
  const { slot, bin } = blankOutliers(values, steps);
  const outliers = [
    ...(bin < 0 ? [] : [`${rows[Math.floor(bin / steps)] + 1} in ${axis.names[testedSteps[bin % steps]]}`]),
    ...(slot < 0 ? [] : [rows[slot] + 1]),
  ];
  for (const outlier of outliers)
    messages.warn(
      `Place ${outlier} lies far beyond all the others: check it. One place is no cluster, so the p-values and patterns test the others without it. The z-scores include it.`,
    );
  return {
    tails: byPlace(await cubeTails(values, frame, cube.lengths, compute.part(0, 0.7))),
    async changesAt(slots) {
      const anomalies = await neighborhoodAnomalies(values, frame, cube.lengths, compute.part(0.7, 1));
      return Float64Array.from(slots, (own) => trendScore(seriesOf(anomalies, steps, own)));
    },
  };
}

/**
 * Hot and cold bins each have their own cutoffs. Many true hot bins would otherwise let in false cold ones, and one of
 * those makes a spot oscillate.
 */
function binsBySide(tails: Float64Array): ReturnType<typeof confidenceBins> {
  const [high, low] = [new Float64Array(tails.length), new Float64Array(tails.length)];
  for (let bin = 0; bin < tails.length; bin++) {
    high[bin] = Math.max(0, tails[bin]);
    low[bin] = Math.min(0, tails[bin]);
  }
  const [{ pValues, bins }, cold] = [high, low].map((side) => confidenceBins(side, true));
  for (let bin = 0; bin < tails.length; bin++) {
    pValues[bin] = Math.min(pValues[bin], cold.pValues[bin]);
    bins[bin] += cold.bins[bin];
  }
  return { pValues, bins };
}

/** `isNormal` asks for the classical tests, on the values as they are. Results are by place, and then by step. */
export async function findPatterns(
  cube: Cube,
  neighbors: Neighbors,
  lag: number,
  isNormal: boolean,
  context: Context,
  compute: Compute,
) {
  const { rows, weights } = neighbors;
  const { places, testedSteps } = cube;
  const steps = cube.axis.names.length;
  await checkBand(neighbors, steps, context, compute.part(0, 0.05));
  const { bySlot, byPlace } = reordering(cube, neighbors, sequence(steps));
  const plain = await cubeScores(bySlot(cube.values), { weights, steps, lag }, compute.part(0.05, 0.3));
  const scores = byPlace(plain.scores);
  const perPlace = (cells: Float64Array, summed: (series: Float64Array) => number) =>
    sharedValues(places.count, (place) => {
      const series = seriesOf(cells, steps, place);
      return series.every(Number.isNaN) ? NaN : summed(series);
    });
  const trends = perPlace(scores, mannKendall);

  const { tails, changesAt }: Tests = isNormal
    ? { tails: scores.slice(), changesAt: async (slots) => Float64Array.from(slots, (slot) => trends[rows[slot]]) }
    : await trueTests(cube, neighbors, lag, context, compute.part(0.3, 1));
  const testedSet = new Set(testedSteps);
  const isTested = Array.from({ length: steps }, (_, step) => testedSet.has(step));
  for (let bin = 0; bin < tails.length; bin++)
    if (!isTested[bin % steps] || Number.isNaN(scores[bin])) tails[bin] = NaN;
  const { pValues, bins } = isNormal ? confidenceBins(tails, true) : binsBySide(tails);
  const sides = bins.map((bin) => Math.trunc(bin / 2));
  const last = testedSteps[testedSteps.length - 1];
  // A place whose record has ended has no present for a pattern to describe.
  const categories = perPlace(sides, (series) =>
    Number.isNaN(series[last]) ? NaN : patternOf(series.filter((side) => !Number.isNaN(side))),
  );
  const ended = rows.filter((place) => Number.isNaN(categories[place])).sort();
  if (ended.length > 0)
    context.messages.warn(
      `No pattern is given for ${namedPlaces(ended)} without a value in ${cube.axis.names[last]}, the last step.`,
    );

  const lasting = indicesWhere(rows.length, (slot) => isPersistent(categories[rows[slot]]));
  const changes = lasting.length > 0 ? await changesAt(lasting) : new Float64Array();
  const [cutoff] = significanceCutoffs(changes.map(twoSidedP), [SIGNIFICANCE_LEVEL], !isNormal);
  const changePValues = new Float64Array(places.count).fill(NaN);
  for (const [at, slot] of lasting.entries()) {
    const place = rows[slot];
    changePValues[place] = twoSidedP(changes[at]);
    if (changePValues[place] <= cutoff) categories[place] = withTrend(categories[place], changes[at]);
  }
  const [hotSteps, coldSteps] = [1, -1].map((side) => perPlace(sides, (series) => stepsOn(series, side)));
  return {
    scores,
    pValues,
    bins,
    members: byPlace(plain.members),
    categories,
    trends,
    changePValues,
    hotSteps,
    coldSteps,
  };
}
