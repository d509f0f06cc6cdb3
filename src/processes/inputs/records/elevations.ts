// The samples' elevations, for a model in three dimensions.

import { z } from "zod";
import { type Crs, heightLabel, heightUnitOf, shownCrs } from "../../../core/crs.js";
import type { Features } from "../../../core/layer.js";
import { Refusal } from "../../../core/refusal.js";
import { isLevel } from "../../../engine/interpolation/level.js";
import type { Samples, Vertical } from "../../../engine/interpolation/samples.js";
import { heightChange } from "../../../formats/gdal/heights.js";
import { findField } from "../../../formats/text/field-names.js";
import { HEIGHT_FIELD } from "../../declare/data-checks.js";
import { metresPer } from "../../declare/distance.js";
import type { DataInput } from "../../declare/inputs.js";
import type { Context } from "../../declare/process.js";
import { UNIT_TOLERANCE } from "../crs/heights.js";

export const elevationUnitsInput = z
  .string()
  .refine((unit) => metresPer(unit) !== undefined, {
    error: "give a unit of length, such as METER, FOOT or FOOT_INT",
  })
  .optional()
  .meta({
    title: "Elevation units",
    description:
      "The unit of the elevations. The default is METER for a field, and the unit of x and y for Shape.Z. If the data's own system states a unit for heights, Shape.Z is always in that. INCH, FOOT, YARD and MILE are US survey units. With _INT, as in FOOT_INT, they are international.",
  });

/** The field of the elevations, and their unit. */
export type Elevations = Omit<Vertical, "inflation">;

/** A system whose unit is that of the elevations, to convert and to name vertical distances by. */
export const elevationCrs = (crs: Crs, { unit }: Elevations): Crs => ({
  ...crs,
  metresPerUnit: crs.metresPerUnit && crs.metresPerUnit * unit,
});

interface ElevationInputs {
  features: DataInput;
  elevation_field?: string;
  elevation_units?: string;
}

/** `features` are the main input, as it is measured. Local coordinates are taken to be metres. */
export async function resolveElevations(
  features: Features,
  inputs: ElevationInputs,
  context: Context,
): Promise<Elevations> {
  const { messages } = context;
  const { crs } = features;
  if (crs.ellipsoid)
    throw new Refusal(
      "features: 3D kriging needs projected coordinates, and these are longitude and latitude. Set crs to a projected system.",
    );
  if (inputs.elevation_field === undefined && !features.geometry.z)
    throw new Refusal(
      "elevation_field is required, since the points have no z coordinates. Name the field that holds their heights.",
    );
  const { name: field } = findField(
    [...features.columns, { name: HEIGHT_FIELD }],
    inputs.elevation_field ?? HEIGHT_FIELD,
    "elevation_field",
  );
  const own = context.features(inputs.features).crs;
  const isInOwnUnit = field === HEIGHT_FIELD && (own.metresPerHeightUnit !== undefined || !inputs.elevation_units);
  if (crs.metresPerUnit === null && inputs.elevation_units)
    messages.info("elevation_units: the unit of x and y is unknown, and was taken to be the metre.");
  if (crs.metresPerUnit !== null && crs.metresPerUnit !== 1 && !inputs.elevation_units && !isInOwnUnit)
    messages.info("Elevations were taken to be metres, though x and y are not. If that is wrong, set elevation_units.");

  // elevation_units describes the heights as they were before crs converted them.
  const converted = field === HEIGHT_FIELD ? Math.abs((await heightChange(own, shownCrs(crs))).factor) : 1;
  const givenUnit = (metresPer(inputs.elevation_units ?? "meter") ?? 1) / (crs.metresPerUnit ?? 1) / converted;
  const unit = isInOwnUnit ? heightUnitOf(crs) : givenUnit;
  if (isInOwnUnit && inputs.elevation_units) {
    const differs = Math.abs(givenUnit / unit - 1) > UNIT_TOLERANCE;
    messages.add({
      level: differs ? "warning" : "info",
      text: `elevation_units had no effect: the data's own system states the unit of ${HEIGHT_FIELD}, and the elevations are in ${heightLabel(crs)}.`,
    });
  }
  context.settle({ elevation_field: field, elevation_units: isInOwnUnit ? heightLabel(crs) : "METER" });
  return { field, unit };
}

/** Refuses samples that lie in one plane, or that cannot tell `estimated`, which depends on level distances. */
export function checkDepth({ x, y, z = new Float64Array(1) }: Samples, inPlane: string, estimated?: string): void {
  if (isLevel(z))
    throw new Refusal(`elevation_field: every sample has the same elevation. Choose another field, or ${inPlane}.`);
  if (estimated && isLevel(x) && isLevel(y))
    throw new Refusal(
      `${estimated} cannot be estimated from a single profile. Give it, or add samples from other places.`,
    );
}
