// Matches each feature of a layer with those of another, and sums up their values as it goes, so that no pair is kept.

import { type ByKey, gather, groupByKey, sequence, sharedFloat64, sharedUint8 } from "../../../core/arrays.js";
import type { Ellipsoid } from "../../../core/crs.js";
import { type Geometry, pointGeometry } from "../../../core/geometry.js";
import { clamp } from "../../math/statistics.js";
import { type Summary, summaryOfRows } from "../../math/summaries.js";
import { type Compute, chunkCount, defineTask } from "../../parallel.js";
import { groupCoincident } from "../search/coincident.js";
import { buildSharedTree } from "../search/kd-tree.js";
import { toPositions } from "../sphere/positions.js";
import { indexForMatching, Matcher, type MatchIndex } from "./matcher.js";

export const RELATIONS = ["intersects", "within_distance", "nearest"] as const;

export interface JoinSettings {
  relation: (typeof RELATIONS)[number];
  /** The farthest that a match may be, which may be infinite. */
  distance: number;
  /** Whether the nearest match is needed although all count. */
  wantsNearest: boolean;
  fields: { values: Float64Array; statistic: Summary }[];
}

/** For each feature, or NaN where it has no shape. */
export interface JoinResults {
  counts: Float64Array;
  /** The nearest match, or the first of those that are met. It is NaN too where there is none. */
  nearest: Float64Array;
  distances: Float64Array;
  statistics: Float64Array[];
}

/** Whether each feature is one point, or has no shape. */
export const areSinglePoints = ({ types }: Geometry): boolean => types.every((type) => type <= 1);

/** The distinct shapes of a layer, and each feature's among them. */
interface Sites {
  shapes: Geometry;
  siteOf: Int32Array;
}

/** Points that coincide are one, so a busy address is searched once. */
function sitesOf(geometry: Geometry): Sites {
  const { types, firstPart, x, y } = geometry;
  if (!areSinglePoints(geometry)) return { shapes: geometry, siteOf: sequence(types.length) };
  const { locationOf, firstPoints } = groupCoincident(toPositions(null, x, y));
  // Features without a shape get a site past the last.
  const siteOf = new Int32Array(types.length).fill(firstPoints.length);
  for (let row = 0; row < types.length; row++) if (types[row]) siteOf[row] = locationOf[firstPart[row]];
  return { shapes: pointGeometry(gather(x, firstPoints), gather(y, firstPoints)), siteOf };
}

/** Puts sites that are points in the order of a tree, so that each search finds the last one's nodes still in the cache. */
async function inTreeOrder({ shapes, siteOf }: Sites, compute: Compute): Promise<Sites> {
  const { x, y } = shapes;
  const { ids } = await buildSharedTree({ ellipsoid: null, x, y }, compute);
  const slots = sequence(ids.length + 1);
  for (let slot = 0; slot < ids.length; slot++) slots[ids[slot]] = slot;
  return { shapes: pointGeometry(gather(x, ids), gather(y, ids)), siteOf: siteOf.map((site) => slots[site]) };
}

/** With fewer vertices, a layer's index stays in the cache in any order of searches. */
const CACHED_VERTICES = 50_000;

interface JoinInput extends JoinSettings {
  index: MatchIndex;
  /** The features at each of the other layer's sites. */
  members: ByKey;
  perChunk: number;
  results: JoinResults;
  /** Marks the other layer's features that have been matched. For a whole site, it marks the first. */
  isMatched: Uint8Array;
}

export const joinTask = defineTask(import.meta.url, "joinTask", (input: JoinInput) => {
  const { index, relation, fields, perChunk, results, isMatched } = input;
  const { starts, items } = input.members;
  const { types } = index.shapes;
  const matcher = new Matcher(index, input.distance);
  const { matches } = matcher;
  const wanted = { all: relation !== "nearest", nearest: relation === "nearest" || input.wantsNearest };
  const rows = new Int32Array(fields.length > 0 ? items.length : 0);
  const room = new Float64Array(rows.length);
  function join(site: number): void {
    if (relation === "intersects") matcher.findMeeting(site);
    else matcher.findNear(site, wanted);
    let count = 0;
    for (let k = 0; k < matches.count; k++) {
      const from = starts[matches.features[k]];
      const to = wanted.all ? starts[matches.features[k] + 1] : from + 1;
      // Threads that only read the same memory do not slow each other.
      if (!isMatched[items[from]]) isMatched[items[from]] = 1;
      if (fields.length === 0) count += to - from;
      else for (let at = from; at < to; at++) rows[count++] = items[at];
    }
    results.counts[site] = count;
    if (matcher.nearest >= 0) results.nearest[site] = items[starts[matcher.nearest]];
    results.distances[site] = matcher.distance;
    for (let k = 0; k < fields.length; k++) {
      const { statistic, values } = fields[k];
      results.statistics[k][site] =
        count === 0 && statistic === "sum" && wanted.all
          ? 0
          : summaryOfRows(statistic, values, rows.subarray(0, count), room);
    }
  }
  return (chunk) => {
    for (let site = chunk * perChunk; site < Math.min(types.length, (chunk + 1) * perChunk); site++)
      if (types[site]) join(site);
  };
});

/** So many chunks keep the threads even, although one shape may take far longer than the next. */
const CHUNKS = 256;
const MOST_PER_CHUNK = 4096;

/** Also gives a mark for each of the other features that was matched at all. */
export async function joinShapes(
  features: Geometry,
  others: Geometry,
  ellipsoid: Ellipsoid | null,
  settings: JoinSettings & { maxSegments: number },
  compute: Compute,
): Promise<JoinResults & { isMatched: Uint8Array }> {
  const theirs = sitesOf(others);
  const isWorthOrdering = theirs.shapes.x.length > CACHED_VERTICES && areSinglePoints(features);
  const own = isWorthOrdering ? await inTreeOrder(sitesOf(features), compute.part(0, 0.1)) : sitesOf(features);
  const { relation, maxSegments } = settings;
  const index = indexForMatching(own.shapes, theirs.shapes, ellipsoid, {
    measures: relation !== "intersects",
    maxSegments,
  });
  const members = groupByKey(theirs.siteOf, index.otherCount + 1);
  const { length } = own.shapes.types;
  const blank = () => sharedFloat64(length + 1).fill(NaN);
  const results = { counts: blank(), nearest: blank(), distances: blank(), statistics: settings.fields.map(blank) };
  const isMatched = sharedUint8(others.types.length);
  const perChunk = clamp(chunkCount(length, CHUNKS), 1, MOST_PER_CHUNK);
  await compute
    .part(0.1, 1)
    .map(joinTask, { ...settings, index, members, perChunk, results, isMatched }, chunkCount(length, perChunk));
  if (relation !== "nearest")
    for (let row = 0; row < isMatched.length; row++)
      isMatched[row] = isMatched[members.items[members.starts[theirs.siteOf[row]]]];
  const byFeature = (values: Float64Array) => gather(values, own.siteOf);
  return {
    counts: byFeature(results.counts),
    nearest: byFeature(results.nearest),
    distances: byFeature(results.distances),
    statistics: results.statistics.map(byFeature),
    isMatched,
  };
}
