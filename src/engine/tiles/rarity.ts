// Which features a viewer would miss: those with an outlying value, or of a rare class, in any field.
import { evenlySpaced } from "../../core/arrays.js";
import { extremes, quantileOfSorted, rankIn } from "../math/statistics.js";

const SAMPLE_SIZE = 10_000;
/** A value is outlying beyond this many times the distance from the 10th to the 90th percentile: 3σ for a normal field. */
const FAR = 1.17;
/** A class is rare below this share of the features. */
const RARE = 0.02;
/** Text with more values than this holds names, not classes. */
const MAX_CLASSES = 256;

/** Lowers each outlier's rarity to the share of the values that lie as far out on its side. The extremes always count. */
export function noteOutliers(values: Float64Array, rarity: Float32Array): void {
  const { min, max } = extremes(values);
  if (!(min < max)) return;
  const present = values.filter((value) => !Number.isNaN(value));
  const sample = Float64Array.from(evenlySpaced(present.length, SAMPLE_SIZE), (at) => present[at]).sort();
  const [low, middle, high] = [0.1, 0.5, 0.9].map((share) => quantileOfSorted(sample, share));
  const [least, most] = [middle - FAR * (high - low), middle + FAR * (high - low)];
  const isOutlying = (value: number) => value < least || value > most || value === min || value === max;
  const outlying = present.filter(isOutlying).sort();
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (!isOutlying(value)) continue;
    const asFar = value < middle ? rankIn(outlying, value, true) : outlying.length - rankIn(outlying, value);
    if (asFar <= Math.max(1, RARE * values.length)) rarity[row] = Math.min(rarity[row], asFar / values.length);
  }
}

/** Lowers the rarity of the members of a rare class to its share. */
export function noteRareClasses(values: (string | null)[], rarity: Float32Array): void {
  const counts = new Map<string | null, number>();
  for (const value of values) if (counts.set(value, (counts.get(value) ?? 0) + 1).size > MAX_CLASSES) return;
  counts.delete(null);
  for (let row = 0; row < values.length; row++) {
    const share = (counts.get(values[row]) ?? Infinity) / values.length;
    if (share <= RARE) rarity[row] = Math.min(rarity[row], share);
  }
}

/** A number from 0 to 1 that follows no pattern in the rows (the finaliser of MurmurHash3). */
export function luckOf(row: number): number {
  const once = Math.imul(row ^ (row >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return ((twice ^ (twice >>> 16)) >>> 0) / 2 ** 32;
}
