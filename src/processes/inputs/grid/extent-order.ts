// R's terra and GMT write a box as xmin, xmax, ymin, ymax, so users do too.

import type { Box } from "../../../core/box.js";
import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";

/** The area that two boxes share, over the area that they cover together. */
function overlapShare(a: number[], b: Box): number {
  const area = ([west, south, east, north]: number[]) => Math.max(0, east - west) * Math.max(0, north - south);
  const shared = area(a.map((edge, side) => (side < 2 ? Math.max : Math.min)(edge, b[side])));
  return shared / (area(a) + area(b) - shared) || 0;
}

/** The other order must fit the data this many times better, so that a box that is merely generous passes. */
const CLEARLY_BETTER = 20;

/**
 * Runs work that uses an extent. If the extent fits the data far better with its middle numbers swapped, a warning says
 * so, and so does any refusal.
 */
export function warnOfSwappedExtent<T>(
  extent: number[] | undefined,
  data: Box | null,
  messages: Messages,
  work: () => T,
): T {
  if (!extent || !data) return work();
  const swapped = [extent[0], extent[2], extent[1], extent[3]];
  if (overlapShare(swapped, data) <= CLEARLY_BETTER * overlapShare(extent, data)) return work();
  const hint = `extent looks like xmin, xmax, ymin, ymax. The order is xmin, ymin, xmax, ymax, so you may mean [${swapped.join(", ")}].`;
  messages.warn(hint);
  try {
    return work();
  } catch (error) {
    throw error instanceof Refusal ? new Refusal(`${error.message} ${hint}`, error.status) : error;
  }
}
