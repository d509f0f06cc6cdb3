// Finds values that look as if their decimal point had slipped.

import { evenlySpaced, gather } from "../../core/arrays.js";
import { clamp, median, quantileOfSorted } from "../math/statistics.js";
import { type Compute, chunkCount, defineTask } from "../parallel.js";
import { NearestSearch } from "../space/search/nearest.js";
import type { IndexedSamples } from "./samples.js";

/** A value is judged against this many neighbours, and not at all against fewer than the least. */
const NEIGHBORS = 16;
const MIN_NEIGHBORS = 4;
/** From this many neighbours, the outermost one on each side is passed over, since it may have slipped too. */
const TRIMMED_FROM = 8;
/** A slip is a factor of 10 or more. This is what must be left of it beyond the neighbours' own scatter. */
const MIN_RATIO = 3;
/**
 * A slip passes the neighbours' edge by this many times the distance from their middle to that edge, as a difference and
 * as a ratio. Normal or lognormal noise gets so far about 1 time in 50,000.
 */
const MIN_REACHES = 2.5;
/** A value that slipped down has only as far as zero to fall, so a smaller difference serves. */
const MIN_FALL = 1.5;
/** The usual distance to the edge is a median over this many samples. */
const SURVEYED = 200;
/** Where more than this share of the samples stand out, within these bounds, that is the nature of the data. */
const MAX_SHARE = 0.02;
const MAX_SLIPS = [5, 100] as const;

export interface Slip {
  /** The sample's place in the input. */
  sample: number;
  /** The median of the values that it was judged against. */
  usual: number;
}

/** The sizes of a sample's neighbours that have its sign. `low` is 0 if others are zero or have the other sign. */
interface Surroundings {
  low: number;
  middle: number;
  high: number;
}

function surroundingsIn({ tree, values }: IndexedSamples, trimmedFrom: number): (slot: number) => Surroundings | null {
  const wanted = Math.min(NEIGHBORS, tree.count - 1);
  const search = new NearestSearch(tree, wanted);
  return (slot) => {
    search.findAround(slot, wanted);
    const sign = Math.sign(values[slot]);
    const signed = Float64Array.from(search.slots.subarray(0, wanted), (other) => values[other] * sign);
    const sizes = signed.filter((size) => size > 0).sort();
    if (sizes.length < MIN_NEIGHBORS) return null;
    const trimmed = Number(sizes.length >= trimmedFrom);
    return {
      low: sizes.length < wanted ? 0 : sizes[trimmed],
      middle: quantileOfSorted(sizes, 0.5),
      high: sizes[sizes.length - 1 - trimmed],
    };
  };
}

/** How far apart two sizes are. */
interface Gap {
  difference: number;
  logRatio: number;
}

const gap = (low: number, high: number): Gap => ({ difference: high - low, logRatio: Math.log(high / low) });

const medianGap = (gaps: Gap[]): Gap => ({
  difference: median(gaps.map(({ difference }) => difference)) || 0,
  logRatio: median(gaps.map(({ logRatio }) => logRatio)) || 0,
});

const standsOut = (beyond: Gap, own: Gap, usual: Gap, reaches: number): boolean =>
  beyond.logRatio >= Math.log(MIN_RATIO) &&
  beyond.logRatio > MIN_REACHES * Math.max(own.logRatio, usual.logRatio) &&
  beyond.difference > reaches * Math.max(own.difference, usual.difference);

const SLOTS_PER_CHUNK = 65_536;
/** Rough data, such as a forest's heights, has suspects everywhere. A chunk searches around its largest and smallest. */
const SEARCHED_AT_EACH_END = 200;

interface SlipSearch {
  samples: IndexedSamples;
  /** The usual gaps from the neighbours' middle to their edges. */
  above: Gap;
  below: Gap;
  /** These stand in for the neighbours of a value among zeros. */
  overall: Surroundings;
}

export const slipsTask = defineTask(import.meta.url, "slipsTask", ({ samples, above, below, overall }: SlipSearch) => {
  const { tree, values } = samples;
  const surroundingsOf = surroundingsIn(samples, TRIMMED_FROM);

  /** Adjacent slots mostly lie close together, so only a value that is unlike two of four such needs a search. */
  function isSuspect(slot: number): boolean {
    const size = Math.abs(values[slot]);
    const sign = Math.sign(values[slot]);
    const first = clamp(slot - 2, 0, tree.count - 5);
    let smaller = 0;
    let larger = 0;
    for (let other = first; other < first + 5; other++) {
      const near = Math.max(0, sign * values[other]);
      if (size >= MIN_RATIO * near && size - near > MIN_REACHES * above.difference) smaller++;
      if (near >= MIN_RATIO * size && near - size > MIN_FALL * below.difference) larger++;
    }
    return size > 0 && (smaller >= 2 || larger >= 2);
  }

  return (chunk) => {
    const suspects: number[] = [];
    for (let slot = chunk * SLOTS_PER_CHUNK; slot < Math.min(tree.count, (chunk + 1) * SLOTS_PER_CHUNK); slot++)
      if (isSuspect(slot)) suspects.push(slot);
    suspects.sort((a, b) => Math.abs(values[a]) - Math.abs(values[b]));
    suspects.splice(SEARCHED_AT_EACH_END, suspects.length - 2 * SEARCHED_AT_EACH_END);
    const slips: Slip[] = [];
    for (const slot of suspects) {
      const { low, middle, high } = surroundingsOf(slot) ?? overall;
      const size = Math.abs(values[slot]);
      if (
        standsOut(gap(high, size), gap(middle, high), above, MIN_REACHES) ||
        standsOut(gap(size, low), gap(low, middle), below, MIN_FALL)
      )
        slips.push({ sample: tree.ids[slot], usual: middle * Math.sign(values[slot]) });
    }
    return slips;
  };
});

/** Gives the samples, in input order, that are many times larger or smaller than those around them. */
export async function slippedValues(samples: IndexedSamples, compute: Compute): Promise<Slip[]> {
  const { count } = samples.tree;
  if (count <= MIN_NEIGHBORS) return [];
  // Among few samples, a slip is a neighbour of them all, so the survey always passes over the outermost.
  const surveyed = Array.from(evenlySpaced(count, SURVEYED), surroundingsIn(samples, 0)).filter(
    (around) => around !== null,
  );
  const above = medianGap(surveyed.map(({ middle, high }) => gap(middle, high)));
  const below = medianGap(surveyed.flatMap(({ low, middle }) => (low > 0 ? [gap(low, middle)] : [])));
  // Only near zero can a trifling difference be a large ratio. Data that keeps clear of it may span orders of magnitude.
  if (surveyed.every(({ low }) => low > 0)) above.difference = below.difference = 0;
  const sizes = gather(samples.values, evenlySpaced(count, 10 * SURVEYED))
    .map(Math.abs)
    .filter((size) => size > 0)
    .sort();
  if (sizes.length <= MIN_NEIGHBORS) return [];
  const overall = { low: 0, middle: quantileOfSorted(sizes, 0.5), high: sizes[Math.floor(0.9 * (sizes.length - 1))] };
  const slips = (
    await compute.map(slipsTask, { samples, above, below, overall }, chunkCount(count, SLOTS_PER_CHUNK))
  ).flat();
  return slips.length > clamp(MAX_SHARE * count, ...MAX_SLIPS) ? [] : slips.sort((a, b) => a.sample - b.sample);
}
