// The mean and median centres differ only in how the centre and the fields' own centres are found.

import { z } from "zod";
import { gather } from "../../core/arrays.js";
import { heightUnitOf } from "../../core/crs.js";
import { rounded } from "../../core/wording.js";
import { centroids } from "../../engine/space/shapes/centroids.js";
import type { WeightedPoints } from "../../engine/statistics/centres.js";
import { numericFieldInput } from "../declare/inputs.js";
import type { Context, Inputs } from "../declare/process.js";
import { coordinatesLike, mainFeatures } from "../inputs/crs/crs.js";
import { shownPlaces } from "../inputs/crs/ground.js";
import { distinctFields, namesBeside } from "../inputs/records/fields.js";
import { useHeightsInput } from "../inputs/records/sites.js";
import { groupedInputs, groupFeatures, groupResults, presentGroups } from "./groups.js";

export const centreInputs = (statistic: string, alias: string) => ({
  ...groupedInputs,
  fields: z
    .array(numericFieldInput())
    .max(100)
    .optional()
    .meta({
      title: "Other fields",
      description: `Numeric fields to summarise. The weighted ${statistic} of each is added to the result.`,
      aliases: [alias],
    }),
  use_z: useHeightsInput,
});

const COORDINATES = ["XCoord", "YCoord", "ZCoord"];

export interface CentreMethod {
  noun: string;
  explanation: string;
  ofPoints(points: WeightedPoints): Float64Array;
  ofValues(values: Float64Array, weights: Float64Array): number;
}

export async function findCentres(
  inputs: Inputs<ReturnType<typeof centreInputs>>,
  method: CentreMethod,
  context: Context,
) {
  const { messages } = context;
  const features = await mainFeatures(inputs, context);
  const others = distinctFields(features, inputs.fields ?? [], "fields");
  const grouped = groupFeatures(features, inputs, messages, others);
  context.settle({ use_z: grouped.is3d });
  // Inside the ellipsoid a position says nothing of height, so there the heights are centred on their own.
  const heights = grouped.is3d && features.crs.ellipsoid ? centroids(features.geometry, true).z : null;
  const otherNames = namesBeside(COORDINATES, others, messages);
  const coordinatesOf = coordinatesLike(features);
  const positions = grouped.groups.map((group) => method.ofPoints(group));
  const places = positions.map(coordinatesOf);
  const shown = await shownPlaces(places, features.crs);
  const results = grouped.groups.map((group, index) => {
    const centreOf = (values: Float64Array) => method.ofValues(gather(values, group.rows), group.weights);
    const [XCoord, YCoord] = shown[index];
    const ZCoord = heights ? centreOf(heights) : positions[index][2] / heightUnitOf(features.crs);
    return {
      shape: { type: "Point" as const, parts: [[[grouped.is3d ? [...places[index], ZCoord] : places[index]]]] },
      fields: {
        XCoord,
        YCoord,
        ...(grouped.is3d && { ZCoord }),
        ...Object.fromEntries(others.map(({ values }, k) => [otherNames[k], centreOf(values)])),
      },
    };
  });
  const { noun, explanation: detail } = method;
  const single = `The ${noun} is at ${rounded(shown[0][0], 8)}, ${rounded(shown[0][1], 8)}.`;
  return presentGroups(grouped, groupResults(grouped, results, messages), { noun, single, detail }, context);
}
