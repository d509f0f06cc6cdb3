import { GeometryBuilder } from "../../core/geometry.js";
import { type Features, numberColumn } from "../../core/layer.js";
import type { InterpolationModel } from "../../engine/interpolation/model.js";
import type { IndexedSamples } from "../../engine/interpolation/samples.js";
import { longitudeNear } from "../../engine/space/sphere/positions.js";
import { crsInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, surfaceKeys } from "../declare/summary.js";
import { targetGrid, targetInputs } from "../inputs/grid/grid.js";
import { breaklinesInput, meshSurface, SURFACE_SUMMARY } from "./deterministic.js";
import { pointCloudInputs } from "./lidar.js";
import { surfaceDigest } from "./prediction/digest.js";
import { modelOutput, surfaceOutputs } from "./prediction/outputs.js";
import { surfaceResults } from "./prediction/results.js";

/**
 * A request that names no outputs gets the triangles only up to this many. Each is a stored feature, and a point cloud
 * has about two for every point, so storing them all could take far longer than the raster.
 */
const MAX_UNASKED_TRIANGLES = 200_000;

function triangleFeatures(
  { crs, samples: { x, y, values } }: InterpolationModel,
  { tree }: IndexedSamples,
  triangles: Int32Array,
): Features {
  const shapes = new GeometryBuilder();
  const means = new Float64Array(triangles.length / 3).map((_, triangle) => {
    // The mesh's triangles run clockwise, and GeoJSON's outer rings anticlockwise.
    const corners = [0, 2, 1, 0].map((corner) => tree.ids[triangles[3 * triangle + corner]]);
    const ring = corners.map((point) => [
      crs.ellipsoid ? longitudeNear(x[point], x[corners[0]]) : x[point],
      y[point],
      values[point],
    ]);
    shapes.add({ type: "Polygon", parts: [[ring]] });
    return (ring[0][2] + ring[1][2] + ring[2][2]) / 3;
  });
  return { count: means.length, crs, geometry: shapes.finish(), columns: [numberColumn("mean", means)] };
}

export const tin = defineProcess({
  id: "tin",
  title: "Triangulated irregular network",
  description:
    "Joins the samples into flat triangles. It is the usual way from lidar ground points to a terrain model, and predicts nothing outside the samples' hull.",
  keywords: ["TIN", "Delaunay", "triangulation", "DEM", "DTM", "linear interpolation"],
  fewestRecords: 3,
  fewestPlaces: { corners: 3 },
  category: "Interpolation",
  inputs: { ...pointCloudInputs, breaklines: breaklinesInput, ...targetInputs, crs: crsInput },
  outputs: {
    ...surfaceOutputs,
    triangles: {
      kind: "features",
      title: "Triangles",
      description: `Polygons with the values as z coordinates, and their \`mean\`. If there are over ${MAX_UNASKED_TRIANGLES.toLocaleString("en-US")}, they are made only if the request names this output.`,
    },
    model: modelOutput,
    ...standardOutputs(`The number of \`triangles\`, ${SURFACE_SUMMARY}.`, { ...numbers("triangles"), ...surfaceKeys }),
  },
  example: { features: { file: "survey-2020.las" }, classes: [2], cell_size: 1 },
  grid: targetGrid,
  digest: surfaceDigest,
  async run(inputs, context) {
    const surface = await meshSurface("tin", inputs, context);
    const { model, indexed } = surface;
    const corners = indexed.mesh?.triangles ?? new Int32Array();
    const isShown =
      context.names("triangles") || (context.wants("triangles") && corners.length / 3 <= MAX_UNASKED_TRIANGLES);
    if (context.wants("triangles") && !isShown)
      context.messages.info("The triangles are too many to store unasked. Name them in outputs to get them.");
    return {
      ...(await surfaceResults(surface, context, { triangles: corners.length / 3 })),
      triangles: isShown ? triangleFeatures(model, indexed, corners) : undefined,
    };
  },
});
