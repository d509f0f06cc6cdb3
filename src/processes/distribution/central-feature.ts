import { z } from "zod";
import { gather } from "../../core/arrays.js";
import { recordId, selectRows } from "../../core/layer.js";
import { counted, listed } from "../../core/wording.js";
import { centralPoints } from "../../engine/statistics/centres.js";
import { amountFieldInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers } from "../declare/summary.js";
import { mainFeatures } from "../inputs/crs/crs.js";
import { nonNegativeField } from "../inputs/records/fields.js";
import { checkMetric, distanceMethodInput, useHeightsInput } from "../inputs/records/sites.js";
import { caseLabel, groupedInputs, groupedOutputs, groupFeatures, presentGroups } from "./groups.js";

export const centralFeature = defineProcess({
  id: "central-feature",
  title: "Central feature",
  description: "Finds the feature with the least total distance to all the others.",
  keywords: ["medoid", "center"],
  category: "Distribution",
  arcgis: {
    tools: ["CentralFeature"],
    parameters:
      "Input_Feature_Class, Output_Feature_Class, Distance_Method, Weight_Field, Self_Potential_Weight_Field, Case_Field",
  },
  inputs: {
    ...groupedInputs,
    distance_method: distanceMethodInput,
    self_potential_field: amountFieldInput()
      .optional()
      .meta({
        title: "Self potential field",
        description: "The distance from each feature to itself, such as a typical trip within a polygon. By default 0.",
        aliases: ["Self_Potential_Weight_Field"],
      }),
    use_z: useHeightsInput,
  },
  outputs: {
    ...groupedOutputs(
      "A copy of each case's central feature, in input order. If several features tie, all of them are included.",
    ),
    ...standardOutputs(
      "The central features' `record_numbers`, each case's least `total_distances`, the `count` of features used, and the number of `groups`.",
      { record_numbers: z.array(z.number()), total_distances: z.array(z.number()), ...numbers("count", "groups") },
    ),
  },
  example: { features: { file: "districts.geojson" }, weight_field: "households" },
  async run(inputs, context) {
    const { messages } = context;
    const features = await mainFeatures(inputs, context);
    checkMetric(inputs.distance_method, features.crs);
    const potentials =
      inputs.self_potential_field === undefined
        ? []
        : [nonNegativeField(features, inputs.self_potential_field, "self_potential_field")];
    const grouped = groupFeatures(features, inputs, messages, potentials);
    context.settle({ use_z: grouped.is3d });
    const results = grouped.groups.map((group, index) => {
      if (index % Math.ceil(grouped.groups.length / 100) === 0)
        context.stage("Comparing features", index / grouped.groups.length, 1);
      const { points, total } = centralPoints(
        group,
        inputs.distance_method,
        potentials.length > 0 ? gather(potentials[0].values, group.rows) : null,
      );
      return { group, total, rows: points.map((point) => group.rows[point]) };
    });
    const tied = results.filter(({ rows }) => rows.length > 1).map(({ group }) => group);
    if (tied.length > 0)
      messages.info(
        `Several features are equally central in ${caseLabel(grouped, tied)}, and all of them are in the result.`,
      );

    const rows = Int32Array.from(results.flatMap((result) => result.rows)).sort();
    const ids = Array.from(rows, (row) => recordId(features, row));
    const single =
      rows.length === 1
        ? `Record ${ids[0]} is the most central feature.`
        : `${counted(rows.length, "record")} are equally central: ${listed(ids)}.`;
    const detail = "No other feature has a smaller total distance to all the rest.";
    const outputs = presentGroups(
      grouped,
      selectRows(features, rows),
      { noun: "central feature", single, detail },
      context,
    );
    return {
      ...outputs,
      summary: { record_numbers: ids, total_distances: results.map(({ total }) => total), ...outputs.summary },
    };
  },
});
