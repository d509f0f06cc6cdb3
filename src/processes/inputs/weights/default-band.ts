import { indicesWhere } from "../../../core/arrays.js";
import { type Crs, withUnit } from "../../../core/crs.js";
import type { Messages } from "../../../core/messages.js";
import { extremes } from "../../../engine/math/statistics.js";
import type { Compute } from "../../../engine/parallel.js";
import type { KdTree } from "../../../engine/space/search/kd-tree.js";
import type { Metric } from "../../../engine/space/search/within.js";
import { BAND_MARGIN } from "../../../engine/statistics/scale.js";
import { nearestDistances } from "../../../engine/weights/lists.js";
import { namedRecords } from "../records/fields.js";
import type { Sites } from "../records/sites.js";

/** A feature is remote if its nearest neighbour is this many times as far as that of any ordinary feature. */
const REMOTE_FACTOR = 3;
/** Among fewer features than this, there is no telling which are ordinary. */
const FEWEST_TO_JUDGE = 8;
/** A suggested band is raised by this factor, so that rounding it to four digits cannot make it too short. */
const ROUNDING_ALLOWANCE = 1.001;

/** Warns if a few remote features make the default band far wider than the others need. */
function warnOfRemote(
  nearest: Float64Array,
  tree: KdTree,
  sites: Sites,
  input: string,
  messages: Messages,
  crs: Crs,
): void {
  const { features, rows } = sites;
  // Up to 1% of the features may be remote, or else three, or in a small layer one.
  const few = Math.max(tree.count < 30 ? 1 : 3, Math.floor(tree.count / 100));
  const { max } = extremes(nearest);
  if (tree.count < FEWEST_TO_JUDGE) return;
  // This spares the sort in the usual case, where many features come near the greatest distance.
  if (nearest.reduce((count, distance) => count + Number(distance >= max / REMOTE_FACTOR), 0) > few) return;
  const ordinary = nearest.toSorted()[tree.count - 1 - few];
  if (ordinary === 0) return;
  const remote = indicesWhere(tree.count, (slot) => nearest[slot] > REMOTE_FACTOR * ordinary);
  const enough = BAND_MARGIN * extremes(nearest.filter((distance) => distance <= REMOTE_FACTOR * ordinary)).max;
  messages.warn(
    `The default ${input} is set by ${namedRecords(features, remote.map((slot) => rows[tree.ids[slot]]).sort())} far from the rest, up to ${withUnit(max, crs)} from a neighbour. For all others ${withUnit(ROUNDING_ALLOWANCE * enough, crs)} would do. Check for an outlier, or give ${input}.`,
  );
}

/** Up to 1% of the features are set aside if they would make the band over this many times as wide as the rest need. */
const STRAY_FACTOR = 10;

export interface DefaultBand {
  band: number;
  /** The nearest-neighbour distances of the features that set the band. */
  nearest: Float64Array;
  /** Whether some features were set aside, and have no neighbour within the band. */
  hasStrays: boolean;
}

/** The greatest nearest-neighbour distance that is no stray's. */
function strayLimit(nearest: Float64Array): number {
  const few = Math.floor(nearest.length / 100);
  const { max } = extremes(nearest);
  if (nearest.reduce((count, distance) => count + Number(distance >= max / STRAY_FACTOR), 0) > few) return max;
  return STRAY_FACTOR * nearest.toSorted()[nearest.length - 1 - few] || max;
}

/**
 * Gives the band in which every feature but a stray has a neighbour, from their nearest distances by slot. `input`
 * names the input that it stands in for, if it does.
 */
export function bandFrom(
  all: Float64Array,
  tree: KdTree,
  sites: Sites,
  input: string | null,
  messages: Messages,
  crs = sites.features.crs,
): DefaultBand {
  const limit = strayLimit(all);
  const strays = indicesWhere(tree.count, (slot) => all[slot] > limit);
  const nearest = strays.length > 0 ? all.filter((distance) => distance <= limit) : all;
  if (strays.length > 0)
    messages.warn(
      `The default ${input ?? "distance_increment"} was set without ${namedRecords(sites.features, strays.map((slot) => sites.rows[tree.ids[slot]]).sort())} far from the rest, up to ${withUnit(extremes(all).max, crs)} from a neighbour. Check their coordinates.`,
    );
  else if (input) warnOfRemote(all, tree, sites, input, messages, crs);
  return { band: BAND_MARGIN * extremes(nearest).max, nearest, hasStrays: strays.length > 0 };
}

export async function defaultBand(
  sites: Sites,
  tree: KdTree,
  metric: Metric,
  input: string | null,
  messages: Messages,
  compute: Compute,
): Promise<DefaultBand> {
  return bandFrom(await nearestDistances(tree, metric, compute), tree, sites, input, messages);
}
