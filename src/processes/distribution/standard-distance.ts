import { unitLabel } from "../../core/crs.js";
import { formatNumber } from "../../reports/style.js";
import { defineProcess } from "../declare/process.js";
import { DISTANCES } from "../inputs/crs/ground.js";
import {
  ellipseOf,
  groupedInputs,
  groupedOutputs,
  groupResults,
  presentGroups,
  standardDeviationsInput,
} from "./groups.js";
import { percentInside, readSpreads } from "./spread.js";

export const standardDistance = defineProcess({
  id: "standard-distance",
  title: "Standard distance",
  description: "Measures how widely the features spread around their mean centre, as a circle.",
  keywords: ["dispersion", "Bachi"],
  fewestRecords: 2,
  fewestPlaces: { places: 2 },
  category: "Distribution",
  arcgis: {
    tools: ["StandardDistance"],
    parameters: "Input_Feature_Class, Output_Standard_Distance_Feature_Class, Circle_Size, Weight_Field, Case_Field",
  },
  inputs: { ...groupedInputs, standard_deviations: standardDeviationsInput("Circle_Size") },
  outputs: groupedOutputs("A circle for each case, with `CenterX`, `CenterY`, and its radius `StdDist`.", [
    "Output_Standard_Distance_Feature_Class",
  ]),
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, weight_field: "nitrate" },
  async run(inputs, context) {
    const { grouped, spreads } = await readSpreads(inputs, context, DISTANCES);
    const results = spreads.map(({ centre, centreFields, standardDistance: radius }) => ({
      shape: ellipseOf(grouped, centre, { major: radius, minor: radius, rotation: 0 }),
      fields: { ...centreFields, StdDist: radius },
    }));
    const circles = groupResults(grouped, results, context.messages);
    const single = `The features spread ${formatNumber(spreads[0].standardDistance)} ${unitLabel(circles.crs)} around their centre.`;
    const detail = `If the features thin out evenly from the centre, the circle holds about ${percentInside(inputs.standard_deviations)} of them.`;
    return presentGroups(grouped, circles, { noun: "circle", single, detail }, context);
  },
});
