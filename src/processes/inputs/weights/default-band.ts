import { indicesWhere } from "../../../core/arrays.js";
import { type Crs, withUnit } from "../../../core/crs.js";
import type { Messages } from "../../../core/messages.js";
import { extremes } from "../../../engine/math/statistics.js";
import type { KdTree } from "../../../engine/space/search/kd-tree.js";
import { BAND_MARGIN } from "../../../engine/statistics/scale.js";
import { namedRecords } from "../records/fields.js";
import type { Sites } from "../records/sites.js";

/** A feature is remote if its nearest neighbour is this many times as far as that of any ordinary feature. */
const REMOTE_FACTOR = 3;
/** Among fewer features than this, there is no telling which are ordinary. */
const FEWEST_TO_JUDGE = 8;
/** A suggested band is raised by this factor, so that rounding it to four digits cannot make it too short. */
const ROUNDING_ALLOWANCE = 1.001;
/** Up to 1% of the features are set aside if they would make the band over this many times as wide as the rest need. */
const STRAY_FACTOR = 10;

/** The greatest distance but for the `few` greatest, if some of those are over `factor` times as great. Otherwise 0. */
function ordinaryDistance(nearest: Float64Array, few: number, factor: number): number {
  const { max } = extremes(nearest);
  // This spares the sort in the usual case, where many features come near the greatest distance.
  if (nearest.reduce((count, distance) => count + Number(distance >= max / factor), 0) > few) return 0;
  return nearest.toSorted()[nearest.length - 1 - few];
}

/** Warns if a few remote features make the default band far wider than the others need. */
function warnOfRemote(
  nearest: Float64Array,
  nameBeyond: (limit: number) => string,
  input: string,
  messages: Messages,
  crs: Crs,
): void {
  const { length } = nearest;
  if (length < FEWEST_TO_JUDGE) return;
  // Up to 1% of the features may be remote, or else three, or in a small layer one.
  const few = Math.max(length < 30 ? 1 : 3, Math.floor(length / 100));
  const limit = REMOTE_FACTOR * ordinaryDistance(nearest, few, REMOTE_FACTOR);
  if (limit === 0) return;
  const enough = BAND_MARGIN * extremes(nearest.filter((distance) => distance <= limit)).max;
  messages.warn(
    `The default ${input} is set by ${nameBeyond(limit)}. For all others ${withUnit(ROUNDING_ALLOWANCE * enough, crs)} would do. Check for an outlier, or give ${input}.`,
  );
}

/**
 * Gives the band in which every feature but a stray has a neighbour, from their nearest distances by slot. `input`
 * names the input that it stands in for, if it does. The result's `nearest` leaves the strays out.
 */
export function defaultBand(
  all: Float64Array,
  tree: KdTree,
  { features, rows }: Sites,
  input: string | null,
  messages: Messages,
  crs = features.crs,
): { band: number; nearest: Float64Array; hasStrays: boolean } {
  const { max } = extremes(all);
  function nameBeyond(limit: number): string {
    const far = indicesWhere(tree.count, (slot) => all[slot] > limit).map((slot) => rows[tree.ids[slot]]);
    return `${namedRecords(features, far.sort())} far from the rest, up to ${withUnit(max, crs)} from a neighbour`;
  }
  const strayLimit = STRAY_FACTOR * ordinaryDistance(all, Math.floor(all.length / 100), STRAY_FACTOR) || max;
  const hasStrays = max > strayLimit;
  const nearest = hasStrays ? all.filter((distance) => distance <= strayLimit) : all;
  if (hasStrays)
    messages.warn(
      `The default ${input ?? "distance_increment"} was set without ${nameBeyond(strayLimit)}. Check their coordinates.`,
    );
  else if (input) warnOfRemote(all, nameBeyond, input, messages, crs);
  return { band: BAND_MARGIN * extremes(nearest).max, nearest, hasStrays };
}
