// Chooses the distances and the number of random patterns, by what they would cost.

import { type Crs, withUnit } from "../../../core/crs.js";
import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { counted, rounded } from "../../../core/wording.js";
import { clamp } from "../../../engine/math/statistics.js";
import { PairSums } from "../../../engine/simd/pair-sums.js";
import { boxDiagonal } from "../../../engine/space/search/kd-tree.js";
import { inclusiveBand } from "../../../engine/space/search/within.js";
import type { Border } from "../../../engine/statistics/ripley/border.js";
import { type KSetting, randomPattern } from "../../../engine/statistics/ripley/k-function.js";
import { type Bands, type Pattern, reachOf } from "../../../engine/statistics/ripley/pattern.js";
import type { Window } from "./window.js";

/** By default a random point has at most this many others within the last distance, as in spatstat. */
const MOST_NEIGHBORS = 1000;
/** In a large pattern it has fewer, so that there are about this many pairs, but never under `FEWEST_NEIGHBORS`. */
const USUAL_PAIRS = 5e6;
const FEWEST_NEIGHBORS = 20;
/** Where points crowd together, default distances are halved until a point takes no more than about this many seconds. */
const SECONDS_PER_POINT = 2e-5;
const MAX_HALVINGS = 20;
/** By default, the most of these random patterns are drawn that take about `USUAL_SECONDS`, or else the fewest. */
const USUAL_SIMULATIONS = [999, 499, 199, 99];
const USUAL_SECONDS = 5;
const MAX_SECONDS = 3600;
/** With fewer pairs than this to expect, only strong clustering can show. */
const FEW_PAIRS = 5;

/** Widens the bands by rounding, so that a pair exactly a distance apart is within it. */
export const inclusive = (bands: Bands, { tree }: Pattern): Bands => ({
  ...bands,
  first: bands.first + inclusiveBand(tree, reachOf(bands)) - reachOf(bands),
});

export function chooseBands(
  { count, first, step }: Pick<Bands, "count"> & Record<"first" | "step", number | undefined>,
  { area, chance }: Window,
  pattern: Pattern,
  border: Border,
): Bands {
  if (step !== undefined) return { count, first: first ?? step, step };
  const neighbors = clamp(USUAL_PAIRS / chance.count, FEWEST_NEIGHBORS, MOST_NEIGHBORS);
  const usual = Math.min(Math.sqrt(area) / 4, Math.sqrt((neighbors * area) / (Math.PI * chance.count)));
  for (let halvings = 0; ; halvings++) {
    const reach = usual / 2 ** halvings;
    const even = first !== undefined && first < reach / 2 && count > 1 ? (reach - first) / (count - 1) : reach / count;
    const chosen = Number(rounded(even, 2));
    const bands = { count, first: first ?? chosen, step: chosen };
    const isQuick = () => new PairSums(border, bands).seconds(pattern) <= 1 + SECONDS_PER_POINT * chance.count;
    if (halvings === MAX_HALVINGS || (first !== undefined && reach < first) || isQuick()) return bands;
  }
}

export function checkBands(bands: Bands, { area, chance }: Window, border: Border, crs: Crs, messages: Messages): void {
  const across = boxDiagonal(border.tree);
  const reach = reachOf(bands);
  const size = `The study area is ${withUnit(across, crs)} across`;
  if (bands.first >= across)
    throw new Refusal(
      `${size}, so every pair is within the first distance, ${withUnit(bands.first, crs)}. Choose beginning_distance and distance_increment to suit.`,
    );
  if (reach > across / 2)
    messages.warn(
      `${size}. Beyond about half of that, whole circles lie outside it, which no edge correction makes up for: K is too low there. The test still holds.`,
    );
  if ((chance.count * (chance.count - 1) * Math.PI * reach ** 2) / (2 * area) < FEW_PAIRS)
    messages.warn(
      `Random features would have hardly any pairs within the last distance, ${withUnit(reach, crs)}, so only strong clustering can show. ${size}.`,
    );
}

/** Gives the number of random patterns, and about how many seconds the job takes on so many threads. Refuses a very long one. */
export function planSimulations(asked: number | undefined, setting: KSetting, observed: Pattern, threads: number) {
  const sums = new PairSums(setting.border, setting.bands);
  const each = asked === 0 ? 0 : sums.seconds(randomPattern(setting, 0));
  const simulations =
    asked ?? USUAL_SIMULATIONS.find((some) => some * each <= USUAL_SECONDS) ?? Math.min(...USUAL_SIMULATIONS);
  const own = sums.seconds(observed);
  const seconds = (own + simulations * each) / threads;
  if (seconds > MAX_SECONDS)
    throw new Refusal(
      `This would take about ${counted(Math.round(seconds / MAX_SECONDS), "hour")}, and the limit is one. The time grows with the square of the last distance: use fewer bands, or a smaller beginning_distance or distance_increment${own < simulations * each ? ", or fewer permutations" : ""}.`,
      413,
    );
  return { simulations, seconds };
}
