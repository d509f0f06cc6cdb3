import { unitLabel } from "../../core/crs.js";
import { overlayFindings } from "../../reports/local.js";
import { formatNumber } from "../../reports/style.js";
import { defineProcess } from "../declare/process.js";
import { DISTANCES } from "../inputs/crs/ground.js";
import {
  ellipseOf,
  groupedInputs,
  groupedOutputs,
  groupResults,
  groupSummary,
  groupVerdict,
  standardDeviationsInput,
} from "./groups.js";
import { percentInside, readSpreads } from "./spread.js";

export const standardDistance = defineProcess({
  id: "standard-distance",
  title: "Standard distance",
  description: "Measures how widely the features spread around their mean centre, as a circle.",
  category: "Distribution",
  inputs: { ...groupedInputs, standard_deviations: standardDeviationsInput("Circle_Size") },
  outputs: groupedOutputs("A circle for each case, with `CenterX`, `CenterY`, and its radius `StdDist`.", [
    "Output_Standard_Distance_Feature_Class",
  ]),
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, weight_field: "nitrate" },
  async run(inputs, context) {
    const { grouped, spreads, centres } = await readSpreads(inputs, context, DISTANCES);
    const results = spreads.map(({ centre, standardDistance: radius }, index) => ({
      shape: ellipseOf(grouped, centre, { major: radius, minor: radius, rotation: 0 }),
      fields: { CenterX: centres[index][0], CenterY: centres[index][1], StdDist: radius },
    }));
    const circles = groupResults(
      grouped,
      { CenterX: "number", CenterY: "number", StdDist: "number" },
      results,
      context.messages,
    );
    const verdict = groupVerdict(
      grouped,
      "circle",
      `The features spread ${formatNumber(spreads[0].standardDistance)} ${unitLabel(circles.crs)} around their centre.`,
    );
    const detail = `If the features thin out evenly from the centre, the circle holds about ${percentInside(inputs.standard_deviations)} of them.`;
    return {
      features: circles,
      report: context.wants("report") ? overlayFindings(grouped.features, circles, verdict, detail) : undefined,
      summary: groupSummary(grouped),
    };
  },
});
