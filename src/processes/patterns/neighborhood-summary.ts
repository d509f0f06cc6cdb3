import { z } from "zod";
import { gather, sharedFloat64 } from "../../core/arrays.js";
import { numberColumn } from "../../core/layer.js";
import { counted, quote } from "../../core/wording.js";
import { mean } from "../../engine/math/statistics.js";
import { LOCAL_STATISTICS, summarizeNeighborhoods } from "../../engine/statistics/focal.js";
import { sumRows } from "../../engine/weights/sums.js";
import { neighborhoodFindings } from "../../reports/local.js";
import type { MappedField } from "../../reports/patterns.js";
import { crsInput, numericFieldInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, weightsKeys } from "../declare/summary.js";
import { mainFeatures } from "../inputs/crs/crs.js";
import { distinctFields, withResults } from "../inputs/records/fields.js";
import { anyFeaturesInput, readSites } from "../inputs/records/sites.js";
import { reportOutput } from "../inputs/report.js";
import {
  adjacencyFor,
  buildNeighbors,
  byFeature,
  reportNeighborCounts,
  withKernel,
} from "../inputs/weights/neighbors.js";
import { checkWeights, kernelInputs, weightsInputs } from "../inputs/weights/weights.js";

export const neighborhoodSummary = defineProcess({
  id: "neighborhood-summary",
  title: "Neighbourhood summary",
  description: "Gives each feature the mean, median, spread and skew of the values around it.",
  keywords: ["spatial lag", "local statistics", "smoothing"],
  fewestRecords: 2,
  category: "Clusters",
  arcgis: {
    tools: ["NeighborhoodSummaryStatistics"],
    parameters:
      "in_features, output_features, analysis_fields, local_summary_statistic, include_focal_feature, ignore_nulls, neighborhood_type, distance_band, number_of_neighbors, weights_matrix_file, local_weighting_scheme, kernel_bandwidth",
  },
  inputs: {
    features: anyFeaturesInput,
    fields: z
      .array(numericFieldInput())
      .min(1)
      .max(50)
      .meta({
        title: "Fields",
        description: "The numeric fields to summarise.",
        aliases: ["analysis_fields", "field"],
      }),
    statistics: z
      .array(
        z
          .enum(["all", ...LOCAL_STATISTICS])
          .meta({ synonyms: { standard_deviation: "std_dev", interquartile_range: "iqr" } }),
      )
      .min(1)
      .default(["all"])
      .meta({
        title: "Statistics",
        description: "What to compute for each field.",
        aliases: ["local_summary_statistic"],
        prominent: true,
      }),
    include_focal_feature: z
      .boolean()
      .default(true)
      .meta({
        title: "Include the feature itself",
        description:
          "Whether a feature's own value counts in its neighbourhood. If it does not, the mean is the field's spatial lag.",
        synonyms: { include_focal: true, exclude_focal: false },
      }),
    ignore_nulls: z
      .boolean()
      .default(true)
      .meta({
        title: "Ignore missing values",
        description: "With false, one missing value in a neighbourhood makes its statistics null.",
        synonyms: { ignore_nulls: true, include_nulls: false },
      }),
    ...weightsInputs("contiguity_edges_corners for polygons and delaunay_triangulation otherwise"),
    ...kernelInputs,
    crs: crsInput,
  },
  outputs: {
    features: {
      kind: "features",
      fields: { keeps: "features", adds: { NNeighbors: "integer" } },
      title: "Features with their statistics",
      description:
        "The features with a field for each statistic of each field, named as in `depth_mean`, and with their number of neighbours as `NNeighbors`.",
      aliases: ["output_features", "out_features"],
      opensOn: ({ summary }) => [summary.fields].flat()[0],
    },
    report: reportOutput,
    ...standardOutputs("The names of the new `fields`, `mean_neighbors`, `count`, and the weights used.", {
      fields: z.array(z.string()),
      ...numbers("mean_neighbors", "count"),
      ...weightsKeys,
    }),
  },
  example: {
    features: { file: "wells.csv", crs: "EPSG:32633" },
    fields: ["nitrate", "depth"],
    statistics: ["mean", "std_dev"],
  },
  check: checkWeights,
  async run(inputs, context) {
    const { messages } = context;
    const features = await mainFeatures(inputs, context);
    const fields = distinctFields(features, inputs.fields, "fields");
    const sites = readSites(features, [], 2, messages);
    const neighbors = withKernel(
      await buildNeighbors(inputs, adjacencyFor(sites), sites, context, context.stage("Finding neighbours", 0, 0.1)),
      inputs,
    );
    const { weights } = neighbors;
    const { counts } = await sumRows(
      weights,
      sharedFloat64(weights.tree.count),
      context.stage("Finding neighbours", 0.1, 0.2),
    );
    reportNeighborCounts(
      neighbors,
      counts,
      inputs.include_focal_feature ? "are summarised alone" : "get nulls",
      messages,
    );
    if (neighbors.selfWeights)
      messages.warn(
        "weights_file links some features to themselves. Those links were left out: include_focal_feature decides whether a feature counts.",
      );
    if (inputs.standardization)
      messages.info("standardization has no effect: these statistics are the same either way.");

    const statistics = LOCAL_STATISTICS.filter(
      (statistic) => inputs.statistics.includes("all") || inputs.statistics.includes(statistic),
    );
    const compute = context.stage("Summarising", 0.2, 1);
    const results: MappedField[] = [];
    for (const [index, field] of fields.entries()) {
      const values = gather(field.values, neighbors.rows);
      const missing = values.filter(Number.isNaN).length;
      if (missing > 0)
        messages.warn(
          `${quote(field.name)} has ${counted(missing, "missing value")}, which ${inputs.ignore_nulls ? "were passed over" : "make their neighbourhoods' statistics null"}.`,
        );
      const work = {
        weights,
        values,
        statistics,
        includesFocal: inputs.include_focal_feature,
        skipsMissing: inputs.ignore_nulls,
      };
      const summaries = await summarizeNeighborhoods(
        work,
        compute.part(index / fields.length, (index + 1) / fields.length),
      );
      for (const [k, statistic] of statistics.entries())
        results.push({ features, name: `${field.name}_${statistic}`, values: byFeature(neighbors, summaries[k]) });
    }
    const columns = [
      ...results.map(({ name, values }) => numberColumn(name, values)),
      numberColumn("NNeighbors", byFeature(neighbors, counts), "integer"),
    ];
    return {
      features: withResults(features, columns, messages),
      report: context.wants("report") ? neighborhoodFindings(results, mean(counts)) : undefined,
      summary: {
        fields: results.map(({ name }) => name),
        mean_neighbors: mean(counts),
        count: sites.rows.length,
        ...neighbors.summary,
      },
    };
  },
});
