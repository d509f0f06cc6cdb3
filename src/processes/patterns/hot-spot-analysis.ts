import { hotSpotFindings } from "../../reports/local.js";
import { amountFieldInput, crsInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, weightsKeys } from "../declare/summary.js";
import { reportOutput } from "../inputs/report.js";
import { checkWeights, weightsInputs } from "../inputs/weights/weights.js";
import { analysedInputs, readAnalysedField } from "./association.js";
import {
  findHotSpots,
  HOT_SPOT_SYMBOLOGY,
  hotSpotVerdict,
  NORMAL_P_VALUES,
  pValuesInput,
  SCORE_FIELDS,
} from "./hot-spots.js";
import { falseDiscoveryRateInput, NO_FALSE_DISCOVERY_RATE } from "./local-tests.js";

export const hotSpotAnalysis = defineProcess({
  id: "hot-spot-analysis",
  title: "Hot spot analysis (Gi*)",
  description: "Finds the features whose neighbourhoods have significantly high or low values.",
  keywords: ["Getis-Ord", "Gi star", "cold spots"],
  fewestRecords: 4,
  fewestPlaces: { lone_places: 1, unless: "distance_band" },
  category: "Clusters",
  arcgis: {
    tools: ["HotSpots"],
    parameters:
      "Input_Feature_Class, Input_Field, Output_Feature_Class, Conceptualization_of_Spatial_Relationships, Distance_Method, Standardization, Distance_Band_or_Threshold_Distance, Self_Potential_Field, Weights_Matrix_File, Apply_False_Discovery_Rate__FDR__Correction, number_of_neighbors",
    defaults: { false_discovery_rate: NO_FALSE_DISCOVERY_RATE, p_values: NORMAL_P_VALUES },
    verdict: hotSpotVerdict,
  },
  inputs: {
    ...analysedInputs,
    ...weightsInputs("fixed_distance_band"),
    self_potential_field: amountFieldInput()
      .optional()
      .meta({ title: "Self potential field", description: "The weight that each feature gives itself. By default 1." }),
    false_discovery_rate: falseDiscoveryRateInput,
    p_values: pValuesInput,
    crs: crsInput,
  },
  outputs: {
    features: {
      kind: "features",
      fields: {
        keeps: "features",
        adds: { GiZScore: "number", GiPValue: "number", NNeighbors: "integer", Gi_Bin: "integer" },
      },
      title: "Features with their scores",
      description: SCORE_FIELDS,
      aliases: ["Output_Feature_Class"],
      symbology: HOT_SPOT_SYMBOLOGY,
    },
    report: reportOutput,
    ...standardOutputs(
      "The numbers of `hot_spots` and `cold_spots` at 95% confidence, `count`, and the weights used.",
      { ...numbers("hot_spots", "cold_spots", "count"), ...weightsKeys },
    ),
  },
  example: {
    features: { file: "districts.geojson" },
    field: "burglaries",
    conceptualization: "contiguity_edges_corners",
  },
  check: checkWeights,
  async run(inputs, context) {
    const analysed = await readAnalysedField(inputs, context, inputs.p_values === "normal");
    if (inputs.standardization === "row")
      context.messages.info("standardization has no effect: Gi* is the same either way.");
    const compute = context.stage("Summing over neighbours", 0, 1);
    const { features, bins, summary } = await findHotSpots(inputs, analysed, context, compute);
    return {
      features,
      report: context.wants("report") ? hotSpotFindings(analysed.field, bins, inputs) : undefined,
      summary,
    };
  },
});
