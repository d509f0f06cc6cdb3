import { z } from "zod";
import { gather, indicesWhere } from "../../core/arrays.js";
import { heightUnitOf } from "../../core/crs.js";
import type { Shape } from "../../core/geometry.js";
import { selectRows } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { SIGNIFICANCE_LEVEL } from "../../engine/math/normal.js";
import { mean } from "../../engine/math/statistics.js";
import { centroids } from "../../engine/space/shapes/centroids.js";
import { offsetsFrom } from "../../engine/space/sphere/positions.js";
import { meanPosition } from "../../engine/statistics/centres.js";
import {
  anglesOf,
  lineMeasurer,
  meanDirection,
  meanOrientation,
  type Vector,
} from "../../engine/statistics/direction.js";
import { chanceSentence } from "../../reports/significance.js";
import { crsInput, featuresInput } from "../declare/inputs.js";
import { defineProcess } from "../declare/process.js";
import { coordinatesLike, mainFeatures } from "../inputs/crs/crs.js";
import { DIRECTIONS, shownPlaces } from "../inputs/crs/ground.js";
import { namedRecords } from "../inputs/records/fields.js";
import { inDistanceUnit, useHeightsInput, usesHeights } from "../inputs/records/sites.js";
import {
  caseFieldInput,
  caseLabel,
  type Grouped,
  groupedOutputs,
  groupFeatures,
  groupResults,
  presentGroups,
} from "./groups.js";

/** A line of this length and direction, centred on a place. */
function arrow({ features }: Grouped, centre: number[], [east, north, up]: Vector, length: number): Shape {
  const place = offsetsFrom(features.crs.ellipsoid, centre);
  const end = (reach: number) => [
    ...place(reach * east, reach * north),
    ...centre.slice(2).map((height) => height + (reach * up) / heightUnitOf(features.crs)),
  ];
  return { type: "LineString", parts: [[[end(-length / 2), end(length / 2)]]] };
}

export const linearDirectionalMean = defineProcess({
  id: "linear-directional-mean",
  title: "Linear directional mean",
  description:
    "Finds the mean direction, length and centre of lines, and tests whether they favour any direction at all.",
  keywords: ["circular mean", "orientation", "bearing", "Rayleigh"],
  category: "Distribution",
  arcgis: {
    tools: ["DirectionalMean"],
    parameters: "Input_Feature_Class, Output_Feature_Class, Orientation_Only, Case_Field",
  },
  inputs: {
    features: featuresInput("line").meta({
      title: "Lines",
      description: "A line's direction is from its first vertex to its last.",
      aliases: ["Input_Feature_Class", "in_features"],
    }),
    orientation_only: z
      .boolean()
      .default(false)
      .meta({
        title: "Orientation only",
        description:
          "Ignores which end of a line is its start, as for faults or streets. DirMean is then from 0 to 180.",
        synonyms: { orientation_only: true, direction: false },
      }),
    case_field: caseFieldInput,
    use_z: useHeightsInput,
    crs: crsInput,
  },
  outputs: groupedOutputs(
    "A line for each case, with `CompassA` (clockwise from north), `DirMean` (counter-clockwise from east), `CirVar`, `AveX`, `AveY`, `AveLen`, and the test's `ZScore`, `PValue`, `RefValue` and `UnifTest`. In three dimensions, `SphVar` and `AveLen3D` replace `CirVar` and `AveLen`, and `DirMeanZ` and `AveZ` are added.",
    [],
    [{ symbol: "arrow" }],
  ),
  example: { features: { file: "trips.geojson" }, case_field: "period" },
  async run(inputs, context) {
    const { messages } = context;
    const all = await mainFeatures(inputs, context, DIRECTIONS);
    const { crs, geometry } = all;
    const is3d = usesHeights(geometry.z, inputs.use_z, messages);
    context.settle({ use_z: is3d });
    const measure = lineMeasurer(geometry, crs.ellipsoid, is3d ? inDistanceUnit(geometry.z, all) : null);
    const measured = Array.from(geometry.types, (type, row) => (type ? measure(row) : undefined));
    const closed = indicesWhere(all.count, (row) => measured[row]?.direction === null);
    if (closed.length > 0 && !measured.some((line) => line?.direction))
      throw new Refusal("features: every line ends where it starts, so none has a direction.");
    if (closed.length > 0)
      messages.warn(`features: left out ${namedRecords(all, closed)} whose line ends where it starts.`);
    const kept = indicesWhere(all.count, (row) => measured[row]?.direction !== null);
    const features = closed.length > 0 ? selectRows(all, kept) : all;

    const grouped = groupFeatures(features, { ...inputs, use_z: false }, messages);
    const heights = is3d ? centroids(features.geometry, crs.ellipsoid !== null).z : null;
    const coordinatesOf = coordinatesLike(features);
    const places = grouped.groups.map((group) => coordinatesOf(meanPosition(group)));
    const shown = await shownPlaces(places, crs);
    const results = grouped.groups.map((group, index) => {
      const lines = Array.from(group.rows, (row) => measured[kept[row]] ?? []).flat();
      const average = inputs.orientation_only ? meanOrientation : meanDirection;
      const { direction, variance, statistic, p, critical } = average(
        lines.map((line) => line.direction as Vector),
        is3d ? 3 : 2,
      );
      const centre = [...places[index], ...(heights ? [mean(gather(heights, group.rows))] : [])];
      const length = mean(lines.map((line) => line.length));
      const [AveX, AveY, AveZ] = [...shown[index], centre[2]];
      const angles = anglesOf(direction);
      const measures: Record<string, number> = is3d
        ? { DirMeanZ: angles.elevation, SphVar: variance, AveX, AveY, AveZ, AveLen3D: length }
        : { CirVar: variance, AveX, AveY, AveLen: length };
      return {
        shape: direction && arrow(grouped, centre, direction, length),
        fields: {
          CompassA: angles.bearing,
          DirMean: angles.fromEast,
          ...measures,
          ZScore: statistic,
          PValue: p,
          RefValue: critical,
          UnifTest: p < SIGNIFICANCE_LEVEL ? "Nonuniform" : "Uniform",
        },
      };
    });
    const cancelled = grouped.groups.filter((_, index) => !results[index].shape);
    if (cancelled.length > 0)
      messages.warn(
        `The lines of ${caseLabel(grouped, cancelled)} cancel out exactly, so there is no mean direction and no line.`,
      );

    const [{ fields }] = results;
    const heading = Number.isNaN(fields.CompassA)
      ? "straight up or down"
      : `${inputs.orientation_only ? "along" : "towards"} the bearing ${Math.round(fields.CompassA)}°`;
    const single =
      fields.UnifTest === "Uniform" ? "The lines favour no direction." : `The lines tend to run ${heading}.`;
    const detail =
      results.length === 1
        ? chanceSentence(fields.PValue)
        : "A mean direction matters only where UnifTest says Nonuniform.";
    const wording = { noun: "mean direction", single, detail, hasArrows: !inputs.orientation_only };
    return presentGroups(grouped, groupResults(grouped, results, messages), wording, context);
  },
});
