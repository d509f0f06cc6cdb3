// Links the points at neighbouring places. All pairs of a crowd at one address would be too many, so a sample stands for them.

import { Random } from "../math/random.js";

/** All pairs are linked if they are no more than this many, or this many for each point. */
const FEW_LINKS = 2e6;
const FEW_LINKS_EACH = 64;
/** In a sample, a point is linked to twice this many at its own place, and to at most its square at another. */
const SAMPLED = 4;

/** The points at each place are `items` from `starts[place]` up to `starts[place + 1]`. */
type Places = { starts: Int32Array; items: Int32Array };

/**
 * `pairs` has the neighbouring places, two by two. Each link is added once, with the number of links that it stands for.
 */
export function linkPlaces(
  { starts, items }: Places,
  pairs: Int32Array,
  add: (a: number, b: number, weight: number) => void,
): void {
  const places = starts.length - 1;
  const sizeOf = (place: number) => starts[place + 1] - starts[place];
  let links = 0;
  for (let place = 0; place < places; place++) links += sizeOf(place) * (sizeOf(place) - 1);
  for (let at = 0; at < pairs.length; at += 2) links += 2 * sizeOf(pairs[at]) * sizeOf(pairs[at + 1]);
  const isSampled = links > Math.max(FEW_LINKS, FEW_LINKS_EACH * items.length);
  // Records are often sorted by a value, and neighbours in that order would be alike.
  const random = new Random(1);
  for (let place = 0; place < places; place++) {
    const [first, size] = [starts[place], sizeOf(place)];
    const isCrowd = isSampled && size > 2 * SAMPLED + 1;
    if (isSampled) random.shuffle(items.subarray(first, first + size));
    const weight = isCrowd ? (size - 1) / (2 * SAMPLED) : 1;
    for (let a = 0; a < size; a++)
      for (let b = a + 1, end = isCrowd ? b + SAMPLED : size; b < end; b++)
        add(items[first + a], items[first + (b % size)], weight);
  }
  for (let at = 0; at < pairs.length; at += 2) {
    const isFirstLarger = sizeOf(pairs[at]) >= sizeOf(pairs[at + 1]);
    const large = pairs[isFirstLarger ? at : at + 1];
    const small = pairs[isFirstLarger ? at + 1 : at];
    const [many, few] = [sizeOf(large), sizeOf(small)];
    const [taken, each] = isSampled ? [Math.min(many, SAMPLED * few), Math.min(few, SAMPLED)] : [many, few];
    const from = taken < many ? random.below(many) : 0;
    const weight = (many * few) / (taken * each);
    for (let a = 0; a < taken; a++)
      for (let b = a; b < a + each; b++)
        add(items[starts[large] + ((from + a) % many)], items[starts[small] + (b % few)], weight);
  }
}
