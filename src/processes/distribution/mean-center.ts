import { mean } from "../../engine/math/statistics.js";
import { meanPosition } from "../../engine/statistics/centres.js";
import { defineProcess } from "../declare/process.js";
import { centreInputs, findCentres } from "./centres.js";
import { groupedOutputs } from "./groups.js";

const method = {
  noun: "mean centre",
  explanation: "It is the features' centre of gravity, and far-off features pull it towards them.",
  ofPoints: meanPosition,
  ofValues: mean,
};

export const meanCenter = defineProcess({
  id: "mean-center",
  title: "Mean centre",
  description: "Finds the features' centre of gravity.",
  keywords: ["centroid", "average"],
  category: "Distribution",
  arcgis: {
    tools: ["MeanCenter"],
    parameters: "Input_Feature_Class, Output_Feature_Class, Weight_Field, Case_Field, Dimension_Field",
  },
  inputs: centreInputs("mean", "Dimension_Field"),
  outputs: groupedOutputs("A point for each case, with `XCoord`, `YCoord`, and in three dimensions `ZCoord`."),
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, weight_field: "nitrate", case_field: "land_use" },
  run: (inputs, context) => findCentres(inputs, method, context),
});
