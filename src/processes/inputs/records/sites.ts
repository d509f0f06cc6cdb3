// Features as places, for the tools that measure between them.

import { z } from "zod";
import { gather } from "../../../core/arrays.js";
import { type Crs, heightUnitOf } from "../../../core/crs.js";
import type { Features } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { counted } from "../../../core/wording.js";
import { extremes } from "../../../engine/math/statistics.js";
import type { Compute } from "../../../engine/parallel.js";
import { buildSharedTree, type KdTree } from "../../../engine/space/search/kd-tree.js";
import { METRICS, type Metric } from "../../../engine/space/search/within.js";
import { type Centroids, centroids } from "../../../engine/space/shapes/centroids.js";
import { toPositions } from "../../../engine/space/sphere/positions.js";
import { featuresInput } from "../../declare/inputs.js";
import { warnOfChords } from "../crs/distortion.js";
import { completeRows, type NumericField } from "./fields.js";

export const anyFeaturesInput = featuresInput().meta({
  title: "Features",
  description: "Points, lines or polygons. Each feature is taken to lie at its centroid.",
  aliases: ["Input_Feature_Class", "Input_Features", "in_features"],
});

export const distanceMethodInput = z
  .enum(METRICS)
  .default("euclidean")
  .meta({
    title: "Distance method",
    description: "Whether distances are measured in a straight line (euclidean) or along the x and y axes (manhattan).",
    synonyms: { euclidean_distance: "euclidean", manhattan_distance: "manhattan" },
  });

export interface Sites {
  features: Features;
  /** The rows of the features that take part. `centres` and `lifted` are in this order. */
  rows: Int32Array;
  centres: Centroids;
  /** The sites' positions, if their heights count. */
  lifted?: Float64Array;
}

/** The x, y, z triples between which distances are measured. */
export const sitePositions = ({ features, centres, lifted }: Sites): Float64Array =>
  lifted ?? toPositions(features.crs.ellipsoid, centres.x, centres.y);

export const indexSites = ({ features, centres: { x, y }, lifted }: Sites, compute: Compute): Promise<KdTree> =>
  buildSharedTree(lifted ?? { x, y, ellipsoid: features.crs.ellipsoid }, compute);

/**
 * Reads the features that have a shape and all the fields, and reports the others, unless their `rows` are chosen
 * already. Refuses fewer than `least`.
 */
export function readSites(
  features: Features,
  fields: NumericField[],
  least: number,
  messages: Messages,
  rows = completeRows(features, fields, "features", messages),
): Sites {
  const { geometry } = features;
  const { ellipsoid } = features.crs;
  if (rows.length < least) {
    throw new Refusal(
      `features: this needs at least ${counted(least, "feature")} with a location${fields.length > 0 ? " and values" : ""}, and there are ${rows.length}. Add data, or widen the selection.`,
    );
  }
  const all = centroids(geometry, ellipsoid !== null);
  const pick = (values: Float64Array) => (rows.length === features.count ? values : gather(values, rows));
  const centres = { x: pick(all.x), y: pick(all.y), z: all.z && pick(all.z) };
  warnOfChords(geometry.x.length === features.count ? centres : geometry, features.crs, messages);
  return { features, rows, centres };
}

export function checkMetric(metric: Metric, crs: Crs): void {
  if (metric === "manhattan" && crs.ellipsoid) {
    throw new Refusal(
      "distance_method: manhattan needs x and y axes, which longitude and latitude lack. Set crs to a projected system, or use euclidean.",
    );
  }
}

export const useHeightsInput = z
  .boolean()
  .optional()
  .meta({
    title: "Use heights",
    description:
      "Whether to use the shapes' heights. By default they are used if every feature has them. They are read in the vertical unit of the data's own system, or else in the unit of its x and y.",
    aliases: ["Use_Z_values"],
    synonyms: { use_z_values: true, do_not_use_z_values: false },
  });

/** Whether to measure in three dimensions, given the heights and what the user asked for. */
export function usesHeights(heights: Float64Array | null, asked: boolean | undefined, messages: Messages): boolean {
  const isComplete = heights?.every(Number.isFinite) ?? false;
  if (asked && !isComplete)
    throw new Refusal("use_z: not every feature has heights. Upload them with z, or leave use_z out.");
  if (asked !== undefined || !heights || heights.every((height) => height === 0)) return asked ?? false;
  messages.info(
    isComplete
      ? "The features have heights, so the analysis is in three dimensions. Set use_z to false for two."
      : "Some features have no heights, so the analysis is in two dimensions.",
  );
  return isComplete;
}

export const inDistanceUnit = (heights: Float64Array | null, { crs }: Features): Float64Array | null =>
  heightUnitOf(crs) === 1 ? heights : (heights?.map((height) => height * heightUnitOf(crs)) ?? null);

/** Lifts the sites to their heights, if those are to be used. */
export function withHeights(sites: Sites, asked: boolean | undefined, messages: Messages): Sites & { is3d: boolean } {
  const { centres, features } = sites;
  const heights = inDistanceUnit(centres.z, features);
  if (!usesHeights(heights, asked, messages) || !heights) return { ...sites, is3d: false };
  const lifted = sitePositions(sites);
  for (let i = 0; i < heights.length; i++) {
    const position = lifted.subarray(3 * i, 3 * i + 3);
    const stretch = 1 + heights[i] / Math.hypot(...position);
    position.set(
      features.crs.ellipsoid ? position.map((value) => value * stretch) : [position[0], position[1], heights[i]],
    );
  }
  return { ...sites, lifted, is3d: true };
}

/** Spreads the sites' values over all the layer's features, with NaN for those that took no part. */
export function forAllFeatures({ features, rows }: Sites, values: ArrayLike<number>): Float64Array {
  const all = new Float64Array(features.count).fill(NaN);
  for (let i = 0; i < rows.length; i++) all[rows[i]] = values[i];
  return all;
}

/** How close two places must be to count as one: a millimetre, or for local data a hundred-millionth of its extent. */
export function toleranceOf({ crs, geometry }: Features): number {
  if (crs.metresPerUnit !== null) return 0.001 / crs.metresPerUnit;
  return 1e-8 * (Math.max(...[geometry.x, geometry.y].map(extremes).map(({ min, max }) => max - min)) || 1);
}
