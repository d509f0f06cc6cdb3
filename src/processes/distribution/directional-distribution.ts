import { formatNumber } from "../../reports/style.js";
import { defineProcess } from "../declare/process.js";
import { DIRECTIONS } from "../inputs/crs/ground.js";
import {
  caseLabel,
  ellipseOf,
  groupedInputs,
  groupedOutputs,
  groupResults,
  presentGroups,
  standardDeviationsInput,
} from "./groups.js";
import { percentInside, readSpreads } from "./spread.js";

/** The report calls an ellipse round if its axes differ by less than this factor, which is a judgement of what shows. */
const NEARLY_ROUND = 1.1;
/** Rounding can leave a line with a width of about 10⁻⁸ of its length, so anything under this share counts as a line. */
const FLAT = 1e-7;

export const directionalDistribution = defineProcess({
  id: "directional-distribution",
  title: "Directional distribution",
  description: "Shows the spread of the features and the direction in which it is stretched, as an ellipse.",
  keywords: ["standard deviational ellipse", "SDE", "Lefever"],
  fewestRecords: 2,
  fewestPlaces: { places: 2 },
  category: "Distribution",
  arcgis: {
    tools: ["DirectionalDistribution"],
    parameters: "Input_Feature_Class, Output_Ellipse_Feature_Class, Ellipse_Size, Weight_Field, Case_Field",
  },
  inputs: { ...groupedInputs, standard_deviations: standardDeviationsInput("Ellipse_Size") },
  outputs: groupedOutputs(
    "An ellipse for each case, with `CenterX`, `CenterY`, its semi-axes `MajorAxis` and `MinorAxis`, and the major one's `Rotation` clockwise from north. `YStdDist` is the semi-axis that points between north and east, and `XStdDist` the other.",
    ["Output_Ellipse_Feature_Class"],
  ),
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, weight_field: "nitrate", case_field: "land_use" },
  async run(inputs, context) {
    const { grouped, spreads } = await readSpreads(inputs, context, DIRECTIONS);
    const flat = grouped.groups.filter((_, index) => spreads[index].minor < FLAT * spreads[index].major);
    if (flat.length > 0)
      context.messages.warn(
        `The features of ${caseLabel(grouped, flat)} lie on one line, so the ellipse has no width.`,
      );
    const results = spreads.map((spread) => {
      const { centre, centreFields, major, minor, rotation } = spread;
      const [XStdDist, YStdDist] = rotation < 90 ? [minor, major] : [major, minor];
      return {
        shape: ellipseOf(grouped, centre, spread),
        fields: { ...centreFields, XStdDist, YStdDist, Rotation: rotation, MajorAxis: major, MinorAxis: minor },
      };
    });
    const ellipses = groupResults(grouped, results, context.messages);
    const [{ major, minor, rotation }] = spreads;
    const single =
      major < NEARLY_ROUND * minor
        ? "The features spread about equally in all directions."
        : `The features are stretched along the bearing ${formatNumber(Math.round(rotation))}°.`;
    const detail = `If the features thin out evenly from the centre, the ellipse holds about ${percentInside(inputs.standard_deviations)} of them.`;
    return presentGroups(grouped, ellipses, { noun: "ellipse", single, detail }, context);
  },
});
