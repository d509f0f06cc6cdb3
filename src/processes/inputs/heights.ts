import { type Crs, heightLabel } from "../../core/crs.js";
import type { DataInput } from "../declare/inputs.js";
import type { Context } from "../declare/process.js";
import { UNIT_TOLERANCE } from "./crs.js";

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
