// What binary formats hold, as JSON would hold it.

import type { Position } from "../../core/geometry.js";

/** A whole number that a double would round stays text. */
export const numberOrDigits = (value: bigint): number | string =>
  Number.isSafeInteger(Number(value)) ? Number(value) : String(value);

export const hexOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString("hex").toUpperCase();

/** Reads little-endian pairs of x and y from `xy`, with their heights from `z` unless that is 0. */
export function positionsAt(view: DataView, xy: number, z: number, count: number): Position[] {
  const positions: Position[] = [];
  for (let vertex = 0; vertex < count; vertex++) {
    const x = view.getFloat64(xy + 16 * vertex, true);
    const y = view.getFloat64(xy + 16 * vertex + 8, true);
    positions.push(z ? [x, y, view.getFloat64(z + 8 * vertex, true)] : [x, y]);
  }
  return positions;
}
