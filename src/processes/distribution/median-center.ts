import { weightedQuantiles } from "../../engine/math/statistics.js";
import { medianPosition } from "../../engine/statistics/centres.js";
import { defineProcess } from "../declare/process.js";
import { type CentreMethod, centreInputs, findCentres } from "./centres.js";
import { groupedOutputs } from "./groups.js";

const method: CentreMethod = {
  noun: "median centre",
  explanation: "From there the total distance to all the features is least. Far-off features move it little.",
  ofPoints: medianPosition,
  ofValues: (values, weights) => weightedQuantiles(values, weights, [0.5])[0],
};

export const medianCenter = defineProcess({
  id: "median-center",
  title: "Median centre",
  description: "Finds the place from which the total distance to all the features is least.",
  keywords: ["geometric median", "Weber point", "Weiszfeld"],
  category: "Distribution",
  arcgis: {
    tools: ["MedianCenter"],
    parameters: "Input_Feature_Class, Output_Feature_Class, Weight_Field, Case_Field, Attribute_Field",
  },
  inputs: centreInputs("median", "Attribute_Field"),
  outputs: groupedOutputs("A point for each case, with `XCoord`, `YCoord`, and in three dimensions `ZCoord`."),
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, weight_field: "nitrate", fields: ["depth"] },
  run: (inputs, context) => findCentres(inputs, method, context),
});
