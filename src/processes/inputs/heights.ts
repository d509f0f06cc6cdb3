import { type Crs, crsLabel, heightLabel } from "../../core/crs.js";
import type { Messages } from "../../core/messages.js";
import type { RasterSource } from "../../core/raster.js";
import { defineCrs } from "../../formats/gdal/crs.js";
import type { DataInput } from "../declare/inputs.js";
import type { Context } from "../declare/process.js";

/** Units that differ by less than this share, as the two kinds of foot do, count as the same. */
export const UNIT_TOLERANCE = 1e-3;

/** Where a system states no unit for heights, they are in that of x and y. */
const metresPerHeight = (crs: Crs): number => crs.metresPerHeightUnit ?? crs.metresPerUnit ?? 1;

/** Gives the factor that takes heights to a system that names their unit, and says what was done. Depths change sign. */
export async function heightConversion(own: Crs, crs: Crs, input: string, messages: Messages): Promise<number> {
  const to = crs.metresPerHeightUnit && own.id !== crs.id ? (await defineCrs(crs.id)).vertical : undefined;
  if (!to) return 1;
  const { vertical: from } = await defineCrs(own.id);
  const ratio = metresPerHeight(own) / metresPerHeight(crs);
  const scale = Math.abs(ratio - 1) < 1e-9 ? 1 : ratio;
  const isFlipped = to.isDown !== (from?.isDown ?? false);
  if (Math.abs(scale - 1) > UNIT_TOLERANCE) {
    const done = `${input}: its heights were converted from ${heightLabel(own)} to ${heightLabel(crs)}, the unit of ${crsLabel(crs)}.`;
    if (own.metresPerHeightUnit) messages.info(done);
    else messages.warn(`${done} Its own system states no unit for them, so they were taken to be in that of x and y.`);
  }
  if (isFlipped) messages.info(`${input}: its ${to.isDown ? "heights became depths" : "depths became heights"}.`);
  if (from?.datum && from.datum !== to.datum)
    messages.warn(
      `${input}: its heights still count from ${from.datum}. The shift to the vertical datum ${to.datum} needs a geoid grid, and none is bundled.`,
    );
  return isFlipped ? -scale : scale;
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
  const remedy = "upload each with a compound crs, such as EPSG:26911+5703";
  if (of === "cells" && !first.metresPerHeightUnit && !own.metresPerHeightUnit) {
    messages.warn(
      `${input}: its system has another unit than that of the first raster, and neither states a unit for heights, so its values were used as they are. To have heights converted, ${remedy}.`,
    );
    return 1;
  }
  messages.warn(
    `${input}: its heights were converted from ${heightLabel(own)} to ${heightLabel(first)}, to match those of the first input. If that is wrong, ${remedy}.`,
  );
  return factor;
}

/** Converts the heights of a further input to the unit of the samples' heights, if both state theirs. */
export async function inSampleHeightUnit(
  heights: Float64Array,
  data: DataInput,
  input: string,
  samplesCrs: Crs,
  context: Context,
): Promise<Float64Array> {
  const own = context.features(data).crs;
  if (!own.metresPerHeightUnit || !samplesCrs.metresPerHeightUnit) return heights;
  const factor = own.metresPerHeightUnit / samplesCrs.metresPerHeightUnit;
  if (Math.abs(factor - 1) <= UNIT_TOLERANCE) return heights;
  context.messages.info(
    `${input}: their heights were converted from ${heightLabel(own)} to ${heightLabel(samplesCrs)}, as the samples' are.`,
  );
  return heights.map((height) => factor * height);
}
