import type { Crs } from "../../core/crs.js";
import { defineCrs } from "./crs.js";

/** Where a system states no unit for heights, they are in that of x and y. */
export const metresPerHeight = (crs: Crs): number => crs.metresPerHeightUnit ?? crs.metresPerUnit ?? 1;

/**
 * Gives the factor that takes heights to a compound system, which is negative between heights and depths, and the two
 * vertical datums. For any other system it is 1.
 */
export async function heightChange(own: Crs, crs: Crs): Promise<{ factor: number; from?: string; to?: string }> {
  const to = crs.metresPerHeightUnit && own.id !== crs.id ? (await defineCrs(crs.id)).vertical : undefined;
  if (!to) return { factor: 1 };
  const { vertical: from } = await defineCrs(own.id);
  const ratio = metresPerHeight(own) / metresPerHeight(crs);
  // Files round their units.
  const scale = Math.abs(ratio - 1) < 1e-9 ? 1 : ratio;
  return { factor: to.isDown === (from?.isDown ?? false) ? scale : -scale, from: from?.datum, to: to.datum };
}
