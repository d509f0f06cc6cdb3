// Ripley's K of a pattern, and of random patterns like it.

import type { Geometry } from "../../../core/geometry.js";
import { Random } from "../../math/random.js";
import { type Compute, defineTask } from "../../parallel.js";
import { PairSums } from "../../simd/pair-sums.js";
import { coveredBy } from "../../space/shapes/mask.js";
import { randomPlaces, type Tiling } from "../../space/shapes/random-places.js";
import { type PlanePoints, toPositions } from "../../space/sphere/positions.js";
import type { Border } from "./border.js";
import { type Lattice, roundTo } from "./lattice.js";
import { type Bands, type Pattern, patternOf } from "./pattern.js";

/** How to place the points at random. */
export interface Chance {
  count: number;
  /** These are among the `count` in every pattern. */
  fixed: PlanePoints;
  tiling: Tiling;
  /** Places are rounded to the lattice, and drawn again if that leaves them outside the polygons. */
  rounding: { lattice: Lattice; within: Geometry } | null;
}

export interface KSetting {
  border: Border;
  area: number;
  bands: Bands;
  chance: Chance;
  seed: number;
}

/** Polygons that pass between the lattice's points may hardly ever keep one. After this many draws, any will do. */
const MAX_DRAWS = 50;

export function randomPattern({ chance, border: { ellipsoid }, seed }: KSetting, number: number): Pattern {
  const { count, fixed, tiling, rounding } = chance;
  const random = new Random(seed, number);
  const [x, y] = [new Float64Array(count), new Float64Array(count)];
  x.set(fixed.x);
  y.set(fixed.y);
  for (let placed = fixed.x.length, draw = 1; placed < count; draw++) {
    const spare = rounding ? 16 + (count >> 3) : 0;
    let places = randomPlaces(tiling, count - placed + spare, random);
    let isKept: Uint8Array | undefined;
    if (rounding) {
      const { lattice, within } = rounding;
      places = { x: places.x.map((at) => roundTo(lattice.x, at)), y: places.y.map((at) => roundTo(lattice.y, at)) };
      if (draw < MAX_DRAWS) isKept = coveredBy(within, places, ellipsoid !== null);
    }
    for (let i = 0; i < places.x.length && placed < count; i++) {
      if (isKept?.[i] === 0) continue;
      x[placed] = places.x[i];
      y[placed++] = places.y[i];
    }
  }
  return patternOf(toPositions(ellipsoid, x, y));
}

/** Clustered points can take longer than all the random patterns, so threads share them too. */
const OBSERVED_PARTS = 32;

export const pairSumsTask = defineTask(
  import.meta.url,
  "pairSumsTask",
  ({ setting, observed }: { setting: KSetting; observed: Pattern }) => {
    const sums = new PairSums(setting.border, setting.bands);
    return (chunk) =>
      chunk < OBSERVED_PARTS
        ? sums.sum(observed, chunk, OBSERVED_PARTS)
        : sums.sum(randomPattern(setting, chunk - OBSERVED_PARTS));
  },
);

/** K(r) = area / (n (n - 1)) · Σ w, over the ordered pairs that are at most r apart. */
export async function kFunctions(setting: KSetting, observed: Pattern, simulations: number, compute: Compute) {
  const { area, chance } = setting;
  const sums = await compute.map(pairSumsTask, { setting, observed }, OBSERVED_PARTS + simulations);
  function curveOf(byBand: Float64Array): Float64Array {
    let total = 0;
    return byBand.map((own) => {
      total += own;
      return (area * total) / (chance.count * (chance.count - 1));
    });
  }
  const whole = sums.slice(0, OBSERVED_PARTS).reduce((a, b) => a.map((own, band) => own + b[band]));
  return { observed: curveOf(whole), simulated: sums.slice(OBSERVED_PARTS).map(curveOf) };
}

/** Besag's (1977) L, which is the distance itself for a random pattern. */
export const lOf = (k: number): number => Math.sqrt(k / Math.PI);
