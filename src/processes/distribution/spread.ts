import { meanPosition } from "../../engine/statistics/centres.js";
import { spreadOf } from "../../engine/statistics/spread.js";
import type { Context, Inputs } from "../declare/process.js";
import { coordinatesLike, mainFeatures } from "../inputs/crs/crs.js";
import { type Measured, shownPlaces } from "../inputs/crs/ground.js";
import { type Group, type groupedInputs, groupFeatures, keepGroups } from "./groups.js";

function isSpreadOut({ positions, weights }: Group): boolean {
  const first = 3 * weights.findIndex((weight) => weight > 0);
  return positions.some((value, i) => weights[(i / 3) | 0] > 0 && value !== positions[first + (i % 3)]);
}

/** Each group's spread over the ground, in so many standard deviations, and its centre as users see it. */
export async function readSpreads(
  inputs: Inputs<typeof groupedInputs> & { standard_deviations: number },
  context: Context,
  measured: Measured,
) {
  const { messages } = context;
  const features = await mainFeatures(inputs, context, measured);
  if (features.geometry.z?.some((height) => height))
    messages.info("The features' heights play no part: the spread is measured over the ground.");
  const grouped = keepGroups(
    groupFeatures(features, { ...inputs, use_z: false }, messages),
    isSpreadOut,
    "all the features at one place",
    messages,
  );
  const size = inputs.standard_deviations;
  const coordinatesOf = coordinatesLike(features);
  const centres = grouped.groups.map((group) => coordinatesOf(meanPosition(group)));
  const shown = await shownPlaces(centres, features.crs);
  const spreads = grouped.groups.map((group, index) => {
    const { standardDistance, major, minor, rotation } = spreadOf(group, features.crs.ellipsoid);
    return {
      centre: centres[index],
      centreFields: { CenterX: shown[index][0], CenterY: shown[index][1] },
      standardDistance: size * standardDistance,
      major: size * major,
      minor: size * minor,
      rotation,
    };
  });
  return { grouped, spreads };
}

/** The share of a round normal cloud that lies within k standard distances of its centre, which is 1 - exp(-k²). */
export const percentInside = (deviations: number): string =>
  `${Number((-100 * Math.expm1(-(deviations ** 2))).toFixed(deviations > 2 ? 2 : 0))}%`;
