import { withUnit } from "../../core/crs.js";
import { numberColumn, pointFeatures } from "../../core/layer.js";
import { extremes } from "../../engine/math/statistics.js";
import { snapPoints } from "../../engine/statistics/snap.js";
import { eventFindings } from "../../reports/local.js";
import { toCrsUnits } from "../declare/distance.js";
import { crsInput, distanceFromZero } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, texts } from "../declare/summary.js";
import { coordinatesLike, mainFeatures } from "../inputs/crs/crs.js";
import { anyFeaturesInput, readSites, sitePositions } from "../inputs/records/sites.js";
import { reportOutput } from "../inputs/report.js";

const COUNT_FIELD = "ICOUNT";
/** A move of over this many tolerances gets a warning. It takes a chain of several points to carry one so far. */
const CHAIN_TOLERANCES = 3;

const standard = standardOutputs(
  "The name of the count field (`results_field`), its greatest value (`max_count`), the number of `locations`, and the `count` of events.",
  { ...texts("results_field"), ...numbers("max_count", "locations", "count") },
);

export const collectEvents = defineProcess({
  id: "collect-events",
  title: "Collect events",
  description:
    "Merges events at the same place into one point with their count, which the pattern and hot spot tools can then analyse.",
  keywords: ["duplicates", "coincident points", "integrate"],
  category: "Patterns",
  arcgis: {
    tools: ["CollectEvents"],
    parameters: "Input_Incident_Features, Output_Weighted_Point_Feature_Class, Results_Field, Z_Max_Value",
    figures: { Results_Field: "results_field", Z_Max_Value: "max_count" },
  },
  inputs: {
    features: anyFeaturesInput.meta({ aliases: ["Input_Incident_Features", "Input_Feature_Class", "in_features"] }),
    tolerance: distanceFromZero().optional().meta({
      title: "Tolerance",
      description:
        "Points this close together are first snapped to their mean position. By default, only points at exactly the same place are merged.",
    }),
    crs: crsInput,
  },
  outputs: {
    features: {
      kind: "features",
      fields: { adds: { ICOUNT: "integer" } },
      title: "Locations",
      description: "One point for each place, in order of first appearance, with its number of events as `ICOUNT`.",
      aliases: ["Output_Weighted_Point_Feature_Class"],
      symbology: [{ field: COUNT_FIELD, symbol: "sized" }],
    },
    report: reportOutput,
    ...standard,
    summary: { ...standard.summary, aliases: ["Results_Field", "Z_Max_Value"] },
  },
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, tolerance: "200 Meters" },
  async run(inputs, context) {
    const features = await mainFeatures(inputs, context);
    const { crs } = features;
    const sites = readSites(features, [], 1, context.messages);
    const { centres, rows } = sites;
    const positions = sitePositions(sites);
    const tolerance = toCrsUnits(inputs.tolerance, crs, "tolerance") ?? 0;
    const groups = snapPoints(positions, tolerance);
    const { groupOf, counts } = groups;

    const [x, y] = [counts.map(() => NaN), counts.map(() => NaN)];
    const coordinatesOf = coordinatesLike(features);
    let farthest = 0;
    for (const [event, group] of groupOf.entries()) {
      const place = groups.positions.subarray(3 * group, 3 * group + 3);
      const moved = Math.hypot(
        place[0] - positions[3 * event],
        place[1] - positions[3 * event + 1],
        place[2] - positions[3 * event + 2],
      );
      farthest = Math.max(farthest, moved);
      if (!Number.isNaN(x[group])) continue;
      // A place that did not move keeps its coordinates to the last digit.
      [x[group], y[group]] = moved === 0 ? [centres.x[event], centres.y[event]] : coordinatesOf(place);
    }
    if (farthest > CHAIN_TOLERANCES * tolerance)
      context.messages.warn(
        `tolerance: chains of near points merged, and moved some as far as ${withUnit(farthest, crs)}. A smaller tolerance keeps them apart.`,
      );

    const locations = pointFeatures(x, y, crs, [numberColumn(COUNT_FIELD, counts, "integer")]);
    const { max } = extremes(counts);
    return {
      features: locations,
      report: context.wants("report") ? eventFindings(locations, counts, rows.length, max) : undefined,
      summary: { results_field: COUNT_FIELD, max_count: max, locations: counts.length, count: rows.length },
    };
  },
});
