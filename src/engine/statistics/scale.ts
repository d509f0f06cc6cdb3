// Chooses the scale of a hot spot analysis from the data.

import { gather, indicesWhere } from "../../core/arrays.js";
import { clamp, extremes, mean, variance } from "../math/statistics.js";
import type { Compute } from "../parallel.js";
import { groupCoincident } from "../space/search/coincident.js";
import { buildSharedTree, inInputOrder, type KdTree } from "../space/search/kd-tree.js";
import { medianSpacing } from "../space/search/spacing.js";
import { positionsAt } from "../space/sphere/positions.js";
import { nearestDistances } from "../weights/lists.js";
import { standardize } from "./global.js";
import { type BandResult, incrementalMoran } from "./incremental.js";
import { peaksOf, type Significance, significanceOf } from "./peaks.js";

/**
 * A default band is this many times the distance that it must reach, as in a .swm file that ArcGIS wrote. That also
 * keeps it clear of the distances that a lattice repeats.
 */
export const BAND_MARGIN = 1.0001;

/** A place is remote if its nearest neighbour is this many standard deviations further than the mean. */
const REMOTE_DEVIATIONS = 3;

export interface Spacing {
  /** The indices of the points at remote places, and of all the other points. Both ascend. */
  remote: Int32Array;
  ordinary: Int32Array;
  /** The distance from each place that is not remote to its nearest neighbour. Coincident points are one place. */
  nearest: Float64Array;
}

/** Tells the remote points from the others, and measures how far apart those lie. There must be two places at least. */
export async function spacingOf(positions: Float64Array, compute: Compute): Promise<Spacing> {
  const { locationOf, firstPoints } = groupCoincident(positions);
  const tree = await buildSharedTree(positionsAt(positions, firstPoints), compute.part(0, 0));
  const distances = inInputOrder(tree, await nearestDistances(tree, "euclidean", compute));
  let [nearest, limit] = [distances, Infinity];
  // One far stray inflates the deviation and hides the others, so the test is repeated while it halves the deviation.
  for (let before = Infinity; variance(nearest) < before / 4; ) {
    before = variance(nearest);
    // The floor spares a regular layout, in which any small difference is many deviations.
    limit = Math.max(mean(nearest) + REMOTE_DEVIATIONS * Math.sqrt(before), 2 * mean(nearest));
    nearest = nearest.filter((distance) => distance <= limit);
  }
  const isRemote = (point: number) => distances[locationOf[point]] > limit;
  return {
    remote: indicesWhere(locationOf.length, isRemote),
    ordinary: indicesWhere(locationOf.length, (point) => !isRemote(point)),
    nearest,
  };
}

/** Gi* needs about this many neighbours for its z-score to be near normal on skewed values. */
const FEWEST_NEIGHBORS = 8;
/** Wider bands take long, and smooth the map past any use. */
const MOST_NEIGHBORS = 500;
/** Without a peak, a feature gets a twentieth of the others as neighbours, but no more than this. */
const USUAL_NEIGHBORS = 30;
/** Bands are widened so that no more than this many are tried, which is enough to show a peak. */
const MOST_BANDS = 20;
/** The median over so many points is steady enough for choosing a band. */
const PROBES = 300;

/** The typical distance at which a point has so many neighbours. */
const reachOf = (tree: KdTree, neighbors: number): number =>
  medianSpacing(tree, clamp(Math.round(neighbors), 1, tree.count - 1), PROBES);

export interface Scale {
  band: number;
  /** The band at which clustering first peaks, if there is one. */
  peak: BandResult | undefined;
  tried: BandResult[];
  significance: Significance;
}

/**
 * Chooses the band at which Moran's I first peaks, or else one by the number of neighbours that it gives. `positions`
 * and `values` are those of the features that are not remote, and `nearest` is their spacing. Unless bands are judged
 * `alone`, noise has a peak in under one map of twenty, so the choice hardly favours chance clusters in what follows.
 */
export async function chooseScale(
  positions: Float64Array,
  values: Float64Array,
  nearest: Float64Array,
  alone: boolean,
  compute: Compute,
): Promise<Scale> {
  const tree = await buildSharedTree(positions, compute.part(0, 0));
  const { count } = tree;
  const first = BAND_MARGIN * Math.max(extremes(nearest).max, reachOf(tree, Math.min(FEWEST_NEIGHBORS, count / 4)));
  const span = reachOf(tree, Math.min(MOST_NEIGHBORS, count / 3)) - first;
  const step = Math.max(mean(nearest), span / (MOST_BANDS - 1));
  const bands = { first, step, count: Math.max(1, Math.floor(span / step + 1e-9) + 1) };
  const { min, max } = extremes(values);
  const deviations = standardize(gather(values, tree.ids));
  const series = { tree, metric: "euclidean", bands, deviations, isRowStandardized: true } as const;
  const tried = min < max ? await incrementalMoran(series, compute.part(0, 0.5)) : [];
  const significance = await significanceOf(series, tried, alone, compute.part(0.5, 1));
  // No narrower band will do, so the first one is a peak too if the clustering falls from there.
  const [peak] = tried.length > 0 ? peaksOf([{ ...tried[0], z: -Infinity }, ...tried], significance.least) : [];
  // A wide cluster would have shown in some band, so any that is left is small, and a wider band would only dilute it.
  const isNarrow = !alone && !tried.some(({ z }) => z > significance.least);
  const usual = isNarrow ? first : BAND_MARGIN * reachOf(tree, Math.min(USUAL_NEIGHBORS, count / 20));
  return {
    band: peak?.distance ?? Math.max(first, usual),
    peak,
    tried,
    significance,
  };
}
