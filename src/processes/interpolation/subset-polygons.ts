import { z } from "zod";
import { gather } from "../../core/arrays.js";
import { compactLongitudes } from "../../core/box.js";
import { geometryOf } from "../../core/geometry.js";
import { numberColumn } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { groupCoincident } from "../../engine/space/search/coincident.js";
import { RADIANS, toPositions } from "../../engine/space/sphere/positions.js";
import { partitionOutline } from "../../engine/space/tessellation/partition.js";
import { crsInput, featuresInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers } from "../declare/summary.js";
import { mainFeatures } from "../inputs/crs/crs.js";
import { outlineShape, paddedHull } from "../inputs/grid/outlines.js";
import { completeRows } from "../inputs/records/fields.js";

/** The hull is widened by this share of its size, so that the outermost points lie well inside their polygons. */
const HULL_MARGIN = 0.01;

export const subsetPolygons = defineProcess({
  id: "subset-polygons",
  title: "Subset polygons",
  description:
    "Divides points among compact polygons that do not overlap and hold about equal numbers of points. The polygons can be the subsets of EBK regression prediction.",
  keywords: ["partition", "EBK subsets"],
  fewestRecords: 50,
  fewestPlaces: { places: 50, unless: "min_points" },
  category: "Interpolation",
  arcgis: {
    tools: ["GenerateSubsetPolygons"],
    parameters: "in_point_features, out_feature_class, min_points_per_subset, max_points_per_subset",
  },
  inputs: {
    features: featuresInput("point").meta({
      title: "Points",
      description: "The points to divide. Coincident ones count once.",
      aliases: ["in_point_features"],
    }),
    min_points: z
      .int()
      .min(1)
      .default(50)
      .meta({
        title: "Fewest points",
        description: "The fewest points in a polygon.",
        aliases: ["min_points_per_subset"],
      }),
    max_points: z
      .int()
      .min(1)
      .default(150)
      .meta({ title: "Most points", description: "The most points in a polygon.", aliases: ["max_points_per_subset"] }),
    crs: crsInput,
  },
  outputs: {
    features: {
      kind: "features",
      title: "Polygons",
      description: "Convex polygons, each with its `PointCount`.",
      aliases: ["out_feature_class"],
    },
    ...standardOutputs(
      "`count` of points, their distinct `locations`, and the number of `subsets`.",
      numbers("count", "locations", "subsets"),
    ),
  },
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, min_points: 30, max_points: 60 },
  check({ min_points, max_points }) {
    if (min_points > max_points)
      throw new Refusal(
        `min_points (${min_points}) is above max_points (${max_points}). Lower one or raise the other.`,
        400,
      );
  },
  async run(inputs, context) {
    const { min_points, max_points } = inputs;
    const features = await mainFeatures(inputs, context);
    const { crs, geometry } = features;
    completeRows(features, [], "features", context.messages);
    const { firstPoints } = groupCoincident(toPositions(crs.ellipsoid, geometry.x, geometry.y));
    const count = firstPoints.length;
    const fewest = Math.max(1, Math.ceil(count / max_points));
    const most = Math.floor(count / min_points);
    if (fewest > most)
      throw new Refusal(
        `min_points: ${counted(count, "distinct location")} cannot be divided into groups of ${min_points} to ${max_points}. Widen that range.`,
      );
    // The counts come as near as they can to the middle of the allowed range.
    const groups = Math.min(most, Math.max(fewest, Math.round((2 * count) / (min_points + max_points))));
    const y = gather(geometry.y, firstPoints);
    const x = gather(crs.ellipsoid ? compactLongitudes(geometry.x) : geometry.x, firstPoints);
    const squeeze = (latitude: number) => (crs.ellipsoid ? Math.cos(latitude * RADIANS) : 1);
    const parts = partitionOutline(paddedHull(x, y, crs, HULL_MARGIN), { x, y }, groups, squeeze);
    const counts = parts.map((part) => part.count);
    const columns = [numberColumn("PointCount", counts, "integer")];
    const polygons = geometryOf(parts.map(({ outline }) => outlineShape(outline)));
    return {
      features: { count: parts.length, columns, crs, geometry: polygons },
      summary: { count: geometry.x.length, locations: count, subsets: groups },
    };
  },
});
