import { symmetricEigen } from "../math/eigen.js";
import { dot, linearCombination } from "../math/vectors.js";
import { type Compass, centreOf } from "../space/sphere/positions.js";
import type { IndexedSamples } from "./samples.js";

/** Samples that spread across their line by less than this share of their spread along it cannot tell a slope across. */
export const MIN_SPREAD_RATIO = 0.01;

/** The samples' two principal axes on the ground, longer first, as east and north parts, and their standard deviations. */
export function levelSpread({ tree }: IndexedSamples, slots: Int32Array, { east, north }: Compass) {
  const centred = centreOf(tree.positions, slots).map((middle, axis) =>
    Float64Array.from(slots, (slot) => tree.positions[3 * slot + axis] - middle),
  );
  const level = [east, north].map((direction) => linearCombination(centred, [...direction]));
  const { values, vectors } = symmetricEigen(
    level.flatMap((a) => level.map((b) => dot(a, b) / slots.length)),
    2,
  );
  return { axes: vectors, spreads: values.map((value) => Math.sqrt(Math.max(0, value))) };
}
