import { recordId } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { GENERAL_G } from "../../engine/statistics/global.js";
import { generalGFindings } from "../../reports/patterns.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers } from "../declare/summary.js";
import { permutationCost } from "../inputs/cost.js";
import { switchedReportOutput } from "../inputs/report.js";
import { checkWeights } from "../inputs/weights/weights.js";
import { readAnalysedField } from "./association.js";
import { globalTestInputs, globalTestKeys, runGlobalTest } from "./global-test.js";

export const highLowClustering = defineProcess({
  id: "high-low-clustering",
  title: "High/low clustering (General G)",
  description: "Tests whether it is the high values or the low values that cluster. The values must not be negative.",
  keywords: ["Getis-Ord"],
  fewestRecords: 4,
  fewestPlaces: { lone_places: 1, unless: "distance_band" },
  category: "Patterns",
  arcgis: {
    tools: ["HighLowClustering"],
    parameters:
      "Input_Feature_Class, Input_Field, Generate_Report, Conceptualization_of_Spatial_Relationships, Distance_Method, Standardization, Distance_Band_or_Threshold_Distance, Weights_Matrix_File, number_of_neighbors, Observed_General_G, ZScore, PValue, Report_File",
    figures: {
      ZScore: "z_score",
      PValue: "p_value",
      Observed_General_G: "observed_general_g",
      Expected_General_G: "expected_general_g",
      Variance: "variance",
    },
  },
  inputs: { ...globalTestInputs, field: globalTestInputs.field.meta({ nonNegative: true }) },
  outputs: {
    report: switchedReportOutput,
    ...standardOutputs(
      "`observed_general_g`, `expected_general_g`, `variance`, `z_score`, `p_value`, any `permutation_p_value`, `count`, and the weights used.",
      { ...numbers("observed_general_g", "expected_general_g"), ...globalTestKeys },
    ),
  },
  example: {
    features: { file: "districts.geojson" },
    field: "burglaries",
    conceptualization: "contiguity_edges_only",
    standardization: "none",
  },
  check: checkWeights,
  cost: permutationCost,
  async run(inputs, context) {
    const analysed = await readAnalysedField(inputs, context);
    const { features, name, values } = analysed.field;
    const { rows } = analysed.sites;
    const negative = rows.find((row) => values[row] < 0);
    if (negative !== undefined) {
      throw new Refusal(
        `field: General G cannot take negative values, and record ${recordId(features, negative)} has ${values[negative]} in ${quote(name)}. Use spatial-autocorrelation, or shift the values.`,
      );
    }
    if (rows.filter((row) => values[row] > 0).length < 2)
      throw new Refusal(`field: General G multiplies pairs of values, and ${quote(name)} has only one above zero.`);
    const { test, report, summary } = await runGlobalTest(inputs, analysed, GENERAL_G, generalGFindings, context);
    return { report, summary: { observed_general_g: test.observed, expected_general_g: test.expected, ...summary } };
  },
});
