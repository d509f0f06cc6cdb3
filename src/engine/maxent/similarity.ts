// The multivariate environmental similarity surface, MESS (Elith, Kearney and Phillips 2010).

import { ascending } from "../math/sort.js";
import { rankIn } from "../math/statistics.js";
import type { Variable } from "./terms.js";

/** So many evenly ranked values give a similarity to within 0.1. */
const REFERENCE_VALUES = 2000;
/** A value may pass its training range by this share of the range, which allows for rounding in resampling. */
const RANGE_SLACK = 1e-9;

/** Whether a value lies outside its variable's range in training, or is a category that training did not see. */
export const isNovel = ({ min, max }: Variable, value: number): boolean =>
  Math.max(min - value, value - max) > RANGE_SLACK * (max - min);

/** A variable's values in training, ascending, or an even choice of them from the least to the greatest. Categories need none. */
export function referenceOf({ levels }: Variable, column: Float64Array): Float64Array {
  if (levels) return new Float64Array();
  const sorted = ascending(column);
  const length = Math.min(sorted.length, REFERENCE_VALUES);
  return Float64Array.from({ length }, (_, rank) => sorted[Math.round((rank * (sorted.length - 1)) / (length - 1))]);
}

/**
 * Within the range, this is twice the percentage of training values on the nearer side. Outside, it is minus the distance
 * to the range, in percent of its length. A category or a constant is either known, 100, or not, -100.
 */
function similarity(variable: Variable, reference: Float64Array, value: number): number {
  const { levels, min, max } = variable;
  if (levels || min === max) return isNovel(variable, value) ? -100 : 100;
  if (isNovel(variable, value)) return (100 * Math.min(value - min, max - value)) / (max - min);
  const below = rankIn(reference, value) / reference.length;
  return 200 * Math.min(below, 1 - below);
}

/** Writes each row's least similarity over the variables, and the number from 1 of the first variable that has it. */
export function writeSimilarities(
  variables: Variable[],
  references: Float64Array[],
  columns: Float64Array[],
  least: Float32Array,
  numbers: Float32Array,
): void {
  least.fill(Infinity);
  for (const [k, column] of columns.entries())
    for (let row = 0; row < column.length; row++) {
      const own = Number.isNaN(column[row]) ? NaN : Math.fround(similarity(variables[k], references[k], column[row]));
      if (own >= least[row] || Number.isNaN(least[row])) continue;
      least[row] = own;
      numbers[row] = Number.isNaN(own) ? NaN : k + 1;
    }
}
