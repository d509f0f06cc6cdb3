import { MORANS_I } from "../../engine/statistics/global.js";
import { moranFindings } from "../../reports/patterns.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers } from "../declare/summary.js";
import { permutationCost } from "../inputs/cost.js";
import { switchedReportOutput } from "../inputs/report.js";
import { checkWeights } from "../inputs/weights/weights.js";
import { readAnalysedField } from "./association.js";
import { globalTestInputs, globalTestKeys, runGlobalTest } from "./global-test.js";

export const spatialAutocorrelation = defineProcess({
  id: "spatial-autocorrelation",
  title: "Spatial autocorrelation (Moran's I)",
  description: "Tests whether nearby features have more alike values, or less alike ones, than chance would give.",
  keywords: ["global Moran", "Cliff", "Ord"],
  fewestRecords: 4,
  fewestPlaces: { lone_places: 1, unless: "distance_band" },
  category: "Patterns",
  arcgis: {
    tools: ["SpatialAutocorrelation"],
    parameters:
      "Input_Feature_Class, Input_Field, Generate_Report, Conceptualization_of_Spatial_Relationships, Distance_Method, Standardization, Distance_Band_or_Threshold_Distance, Weights_Matrix_File, number_of_neighbors, Index, ZScore, PValue, Report_File",
    figures: {
      Index: "morans_index",
      ZScore: "z_score",
      PValue: "p_value",
      Expected_Index: "expected_index",
      Variance: "variance",
    },
  },
  inputs: globalTestInputs,
  outputs: {
    report: switchedReportOutput,
    ...standardOutputs(
      "`morans_index`, `expected_index`, `variance`, `z_score`, `p_value`, any `permutation_p_value`, `count`, and the weights used, with their `distance_band`.",
      { ...numbers("morans_index", "expected_index"), ...globalTestKeys },
    ),
  },
  example: {
    features: { file: "wells.csv", crs: "EPSG:32633" },
    field: "nitrate",
    conceptualization: "k_nearest_neighbors",
    permutations: 999,
  },
  check: checkWeights,
  cost: permutationCost,
  async run(inputs, context) {
    const analysed = await readAnalysedField(inputs, context);
    const { test, report, summary } = await runGlobalTest(inputs, analysed, MORANS_I, moranFindings, context);
    return { report, summary: { morans_index: test.observed, expected_index: test.expected, ...summary } };
  },
});
