import { type Crs, crsLabel, heightLabel, isLocal } from "../../../core/crs.js";
import type { Messages } from "../../../core/messages.js";
import type { RasterSource } from "../../../core/raster.js";
import { heightChange, metresPerHeight } from "../../../formats/gdal/heights.js";
import type { DataInput } from "../../declare/inputs.js";
import type { Context } from "../../declare/process.js";

/** Units that differ by less than this share, as the two kinds of foot do, count as the same. */
export const UNIT_TOLERANCE = 1e-3;

const REMEDY = "upload each with a compound crs, such as EPSG:26911+5703";

/** Gives the factor that takes heights to a system that names their unit, and says what was done. Depths change sign. */
export async function heightConversion(own: Crs, crs: Crs, input: string, messages: Messages): Promise<number> {
  const { factor, from, to } = await heightChange(own, crs);
  if (Math.abs(Math.abs(factor) - 1) > UNIT_TOLERANCE) {
    const done = `${input}: its heights were converted from ${heightLabel(own)} to ${heightLabel(crs)}, the unit of ${crsLabel(crs)}.`;
    if (own.metresPerHeightUnit) messages.info(done);
    else messages.warn(`${done} Its own system states no unit for them, so they were taken to be in that of x and y.`);
  }
  if (factor < 0) messages.info(`${input}: its heights changed sign, since only one of the two systems counts depths.`);
  if (from && from !== to)
    messages.warn(
      `${input}: its heights still count from ${from}. The shift to the vertical datum ${to} needs a geoid grid, and none is bundled.`,
    );
  return factor;
}

/** Gives a raster whose values are heights in the unit that `crs` names, if it names one. */
export async function withHeightsIn(
  raster: RasterSource,
  crs: Crs,
  input: string,
  messages: Messages,
): Promise<RasterSource> {
  const factor = await heightConversion(raster.crs, crs, input, messages);
  if (factor === 1) return raster;
  return {
    ...raster,
    crs: { ...raster.crs, metresPerHeightUnit: crs.metresPerHeightUnit },
    read: (band, window) => raster.read(band, window).map((height) => factor * height),
  };
}

/**
 * Gives the factor that puts an input's heights in the unit of the first input's. The values of cells need not be
 * heights at all, so they are converted only if one of the two systems states a unit.
 */
export function heightFactorTo(
  first: Crs,
  own: Crs,
  of: "shapes" | "cells",
  input: string,
  messages: Messages,
): number {
  const factor = metresPerHeight(own) / metresPerHeight(first);
  if (Math.abs(factor - 1) < UNIT_TOLERANCE) return 1;
  if (of === "cells" && !first.metresPerHeightUnit && !own.metresPerHeightUnit) {
    messages.warn(
      `${input}: its system has another unit than that of the first raster, and neither states a unit for heights, so its values were used as they are. To have heights converted, ${REMEDY}.`,
    );
    return 1;
  }
  messages.warn(
    `${input}: its heights were converted from ${heightLabel(own)} to ${heightLabel(first)}, to match those of the first input. If that is wrong, ${REMEDY}.`,
  );
  return factor;
}

/** Converts the heights of a further input to the unit of the samples' heights, if either states its unit. */
export function inSampleHeightUnit(
  heights: Float64Array,
  data: DataInput,
  input: string,
  samplesCrs: Crs,
  context: Context,
): Float64Array {
  const own = context.features(data).crs;
  const factor = metresPerHeight(own) / metresPerHeight(samplesCrs);
  if (isLocal(own) || isLocal(samplesCrs) || Math.abs(factor - 1) <= UNIT_TOLERANCE) return heights;
  const stated = [own, samplesCrs].filter((crs) => crs.metresPerHeightUnit).length;
  if (stated === 0) {
    context.messages.warn(
      `${input}: their system has another unit than that of the samples, and neither states a unit for heights, so theirs were used as they are. To have them converted, ${REMEDY}.`,
    );
    return heights;
  }
  const done = `${input}: their heights were converted from ${heightLabel(own)} to ${heightLabel(samplesCrs)}, as the samples' are.`;
  if (stated === 2) context.messages.info(done);
  else context.messages.warn(`${done} If that is wrong, ${REMEDY}.`);
  return heights.map((height) => factor * height);
}
