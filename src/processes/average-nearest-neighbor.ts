import { z } from "zod";
import { unitLabel } from "../engine/data/crs.js";
import { type Features, selectRows } from "../engine/data/layer.js";
import { twoSidedP } from "../engine/math/normal.js";
import { mean } from "../engine/math/statistics.js";
import { indicesWhere } from "../engine/parallel.js";
import { Refusal } from "../engine/refusal.js";
import { centroids, totalArea } from "../engine/space/centroids.js";
import { OVERLAP } from "../engine/space/contiguity.js";
import { embed, flatten, type PlanePoints } from "../engine/space/embedding.js";
import { buildKdTree } from "../engine/space/kd-tree.js";
import { coveredBy } from "../engine/space/mask.js";
import { smallestRectangle } from "../engine/space/rectangle.js";
import { convexHull } from "../engine/space/voronoi.js";
import { nearestDistances } from "../engine/weights/lists.js";
import { counted, type Messages } from "../engine/wording.js";
import { nearestNeighborFindings } from "../reports/patterns.js";
import { crsInput, featuresInput } from "./declare/inputs.js";
import { defineProcess, standardOutputs } from "./declare/process.js";
import { namedRecords } from "./shared/fields.js";
import { alignedFeatures, mainFeatures, placeOf } from "./shared/projection.js";
import { generateReportInput, switchedReportOutput } from "./shared/report.js";
import { anyFeaturesInput, checkMetric, distanceMethodInput, readSites, toleranceOf } from "./shared/sites.js";
import { touchingPolygons } from "./shared/weights.js";

/** Clark and Evans (1954): the mean and standard deviation of the distance in a random pattern of unit density. */
const [RANDOM_MEAN, RANDOM_DEVIATION] = [0.5, 0.26136];

const verticesOnPlane = ({ crs, geometry }: Features): PlanePoints =>
  flatten(crs.ellipsoid, embed(crs.ellipsoid, geometry.x, geometry.y));

function enclosingArea(features: Features, messages: Messages): number {
  const sides = smallestRectangle(convexHull(verticesOnPlane(features)));
  const least = 2 * toleranceOf(features);
  if (sides[1] < least) {
    messages.warn(
      `The features lie ${sides[0] < least ? "at one place" : "on one line"}, so the rectangle around them was given a token width. The result means little until you give area.`,
    );
  }
  return Math.max(least, sides[0]) * Math.max(least, sides[1]);
}

function areaOf(polygons: Features): number {
  const shaped = indicesWhere(polygons.count, (row) => polygons.geometry.types[row] > 0);
  if (touchingPolygons({ features: polygons }, shaped, OVERLAP).neighbors.length > 0)
    throw new Refusal(
      "study_area: its polygons overlap, so some ground would count twice. Dissolve them, or give area.",
    );
  return totalArea({ ...polygons.geometry, ...verticesOnPlane(polygons) });
}

function within(features: Features, studyArea: Features, messages: Messages): Features {
  const isGeographic = features.crs.ellipsoid !== null;
  const centres = centroids(features.geometry, isGeographic);
  const isCovered = coveredBy(studyArea.geometry, centres, isGeographic);
  const isOutside = (row: number) => !isCovered[row] && !Number.isNaN(centres.x[row]);
  const outside = indicesWhere(features.count, isOutside);
  if (outside.length === 0) return features;
  messages.warn(`features: left out ${namedRecords(features, outside)} outside study_area.`);
  return selectRows(
    features,
    indicesWhere(features.count, (row) => !isOutside(row)),
  );
}

export const averageNearestNeighbor = defineProcess({
  id: "average-nearest-neighbor",
  title: "Average nearest neighbour",
  description: "Tests whether features lie closer together, or more evenly apart, than if they were placed at random.",
  category: "Patterns",
  inputs: {
    features: anyFeaturesInput,
    distance_method: distanceMethodInput,
    area: z.number().positive().optional().meta({
      title: "Area",
      description:
        "The size of the study area, in square units (square metres if geographic). By default, that of the smallest rectangle around the features.",
    }),
    study_area: featuresInput("polygon")
      .optional()
      .meta({ title: "Study area", description: "Polygons that give the area. Features outside them are left out." }),
    generate_report: generateReportInput,
    crs: crsInput,
  },
  outputs: {
    report: switchedReportOutput,
    ...standardOutputs(
      "`observed_mean_distance`, `expected_mean_distance`, `nearest_neighbor_index`, `z_score`, `p_value`, `area` and `count`.",
    ),
  },
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, study_area: { file: "districts.geojson" } },
  check({ area, study_area }) {
    if (area !== undefined && study_area)
      throw new Refusal("area and study_area both give the size of the study area. Give only one.", 400);
  },
  async run(inputs, context) {
    const { messages } = context;
    const all = await mainFeatures(inputs, context);
    const studyArea =
      inputs.study_area && (await alignedFeatures(inputs.study_area, "study_area", placeOf(all), context));
    const features = studyArea ? within(all, studyArea, messages) : all;
    const metric = inputs.distance_method;
    checkMetric(metric, features.crs);
    const { positions, rows } = readSites(features, [], 2, messages);
    const area = inputs.area ?? (studyArea ? areaOf(studyArea) : enclosingArea(features, messages));
    const distances = await nearestDistances(
      buildKdTree(positions),
      metric,
      context.stage("Finding neighbours", 0.1, 1),
    );

    const coincident = distances.filter((distance) => distance === 0).length;
    if (coincident > 0)
      messages.warn(
        `Coincident features count with a distance of 0, which pulls the result towards clustering: ${counted(coincident, "feature")}.`,
      );
    if (metric === "manhattan")
      messages.warn(
        "The expected distance is that for straight lines. Manhattan distances are about a quarter longer, which pulls the result towards dispersion.",
      );
    const spacing = Math.sqrt(area / rows.length);
    const [observed, expected, error] = [
      mean(distances),
      RANDOM_MEAN * spacing,
      (RANDOM_DEVIATION * spacing) / Math.sqrt(rows.length),
    ];
    const z = (observed - expected) / error;
    const test = { observed, expected, variance: error * error, z, p: twoSidedP(z) };
    return {
      report: context.wants("report")
        ? nearestNeighborFindings(features, distances, test, area, unitLabel(features.crs))
        : undefined,
      summary: {
        observed_mean_distance: observed,
        expected_mean_distance: expected,
        nearest_neighbor_index: observed / expected,
        z_score: z,
        p_value: test.p,
        area,
        count: rows.length,
      },
    };
  },
});
