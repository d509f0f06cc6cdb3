import type { IndexedSamples } from "../../interpolation/samples.js";
import { Random, sampleIndices } from "../../math/random.js";
import { boxDiagonal } from "../../space/search/kd-tree.js";
import { NearestSearch } from "../../space/search/nearest.js";
import { Compass, RADIANS } from "../../space/sphere/positions.js";

/** One point of the empirical semivariogram. */
export interface Lag {
  /** The mean distance of its pairs. */
  distance: number;
  /** The pairs' mean direction, in degrees clockwise from north. It is null when all directions are pooled. */
  azimuth: number | null;
  semivariance: number;
  pairs: number;
  /** Its weight in the least-squares fit. */
  weight: number;
}

/** In three dimensions, the pairs that lie within 22.5° of the level, or of the vertical. */
export type Inclination = "level" | "vertical";
const MAX_SQUARED_SINE = Math.sin(22.5 * RADIANS) ** 2;

/** `level` and `upward` are the squares of an offset's two parts. */
export const isInclined = (inclination: Inclination, level: number, upward: number): boolean =>
  (inclination === "level" ? upward : level) <= MAX_SQUARED_SINE * (level + upward);

/** The diagonal of the samples' box, or its level or vertical part. */
export function spanOf({ tree }: IndexedSamples, inclination?: Inclination): number {
  const [width, length, depth] = [0, 1, 2].map((axis) => tree.boxes[9 + axis] - tree.boxes[6 + axis]);
  return inclination ? { level: Math.hypot(width, length), vertical: depth }[inclination] : boxDiagonal(tree);
}

/** Fifteen lags up to a third of the diagonal are gstat's defaults too, so the two can be compared. */
const LAGS = 15;
/** Least squares needs a lag for each of the nugget, the sill and the range. */
export const MIN_LAGS = 3;
/** Sectors of 30° trade the detail of the anisotropy against the number of pairs in each bin. */
const DIRECTIONS = 6;
/** Past this many samples, the pairs come from a random subset. That caps the work at 4.5 million pairs. */
const MAX_PAIRED = 3000;
/** A subset has few close pairs, so each of its members is also paired with this many of its nearest samples. */
const CLOSE_NEIGHBORS = 24;
/** The first lag is split into parts of at least this many pairs. So many independent pairs have an error of 7%. */
const MIN_SHORT_PAIRS = 400;
/** The first lag's width is halved this often. All that is shorter still goes into the last bin. */
const HALVINGS = 16;

/** A bin holds the count of its pairs, their total weight, and the weighted sums of their three measures. */
class Bin {
  pairs = 0;
  weight = 0;
  distance = 0;
  azimuth = 0;
  semivariance = 0;

  add(weight: number, distance: number, azimuth: number, squares: number): void {
    this.pairs++;
    this.weight += weight;
    this.distance += weight * distance;
    this.azimuth += weight * azimuth;
    this.semivariance += 0.5 * weight * squares;
  }

  absorb(other: Bin): this {
    this.pairs += other.pairs;
    this.weight += other.weight;
    this.distance += other.distance;
    this.azimuth += other.azimuth;
    this.semivariance += other.semivariance;
    return this;
  }

  /** The lag's weight is pairs / distance², as in gstat. That favours the short lags, on which kriging depends. */
  toLag(directional: boolean): Lag {
    const distance = this.distance / this.weight;
    return {
      distance,
      azimuth: directional ? (this.azimuth / this.weight + 180) % 180 : null,
      semivariance: Math.max(0, this.semivariance / this.weight),
      pairs: this.pairs,
      weight: this.pairs / distance ** 2,
    };
  }
}

const bins = (count: number): Bin[] => Array.from({ length: count }, () => new Bin());

/**
 * Estimates γ(h) as the mean of (zᵢ - zⱼ)² / 2 over the pairs in each lag (Matheron 1963), less the measurement error.
 * The lags reach a third of the samples' diagonal, or all of it if fewer than three of them would hold any pair.
 * The declustering `weights` are in slot order, and a pair has the product of its two.
 */
export function empiricalSemivariogram(
  samples: IndexedSamples,
  weights: Float64Array | null,
  directional: boolean,
  inclination?: Inclination,
): Lag[] {
  const span = spanOf(samples, inclination);
  const upTo = (cutoff: number) => binPairs(samples, weights, directional, cutoff, inclination);
  const lags = upTo(span / 3);
  return lags.length >= MIN_LAGS ? lags : upTo(span * (1 + 1e-9));
}

function binPairs(
  samples: IndexedSamples,
  weights: Float64Array | null,
  directional: boolean,
  cutoff: number,
  inclination?: Inclination,
): Lag[] {
  const { tree, values, errorVariances } = samples;
  const { positions } = tree;
  const width = cutoff / LAGS;
  const directions = Array.from({ length: directional ? DIRECTIONS : 1 }, () => ({
    regular: bins(LAGS),
    short: bins(HALVINGS),
  }));
  const compass = new Compass(samples.ellipsoid);

  const sector = 180 / DIRECTIONS;

  /** Pairs a sample with the first `count` of some others. */
  function addPairs(a: number, others: Int32Array, count: number, shortOnly: boolean): void {
    const [x, y, z] = [positions[3 * a], positions[3 * a + 1], positions[3 * a + 2]];
    const reach = shortOnly ? width : cutoff;
    const beyond = (1 + 1e-9) * reach * reach;
    for (let i = 0; i < count; i++) {
      const b = others[i];
      const dx = positions[3 * b] - x;
      const dy = positions[3 * b + 1] - y;
      const dz = positions[3 * b + 2] - z;
      const squared = dx * dx + dy * dy + dz * dz;
      if (squared > beyond) continue;
      const distance = Math.sqrt(squared);
      if (distance > reach || distance === 0) continue;
      if (inclination && !isInclined(inclination, dx * dx + dy * dy, dz * dz)) continue;
      // Azimuths run from -15° to 165°, so that each direction's bin is one unbroken interval.
      const azimuth = directional
        ? ((Math.atan2(compass.eastward(dx, dy), compass.northward(dx, dy, dz)) / RADIANS + 360 + sector / 2) % 180) -
          sector / 2
        : 0;
      const { regular, short } = directions[directional ? Math.floor(azimuth / sector + 0.5) % DIRECTIONS : 0];
      const weight = weights ? weights[a] * weights[b] : 1;
      const difference = values[a] - values[b];
      const squares = difference * difference - (errorVariances ? errorVariances[a] + errorVariances[b] : 0);
      if (!shortOnly) regular[Math.min(LAGS, Math.ceil(distance / width)) - 1].add(weight, distance, azimuth, squares);
      if (distance <= width)
        short[Math.min(HALVINGS - 1, Math.floor(Math.log2(width / distance)))].add(weight, distance, azimuth, squares);
    }
  }

  const paired = sampleIndices(tree.count, MAX_PAIRED, new Random(1));
  const search = new NearestSearch(tree, CLOSE_NEIGHBORS);
  for (const [index, a] of paired.entries()) {
    compass.moveTo(positions[3 * a], positions[3 * a + 1], positions[3 * a + 2]);
    addPairs(a, paired, index, false);
    if (paired.length === tree.count) continue;
    search.findAround(a, CLOSE_NEIGHBORS);
    addPairs(a, search.slots, search.count, true);
  }

  return directions.flatMap(({ regular, short }) => {
    const lags = regular.filter((bin) => bin.weight > 0).map((bin) => bin.toLag(directional));
    const parts = splitFirstLag(short).map((bin) => bin.toLag(directional));
    if (parts.length < 2 || regular[0].weight === 0) return lags;
    // Dense data is kriged over distances far below the first lag, so its parts replace it. They are weighted so that
    // a relative error in any part costs as much as it would in the whole lag. The floor keeps the weights finite.
    const [first, ...rest] = lags;
    const relative = ({ semivariance }: Lag) =>
      (first.semivariance / Math.max(semivariance, 1e-3 * first.semivariance)) ** 2 || 1;
    return [...parts.map((part) => ({ ...part, weight: first.weight * relative(part) })), ...rest];
  });
}

/** Merges the halvings, from the shortest up, into bins with enough pairs. */
function splitFirstLag(halvings: Bin[]): Bin[] {
  const parts: Bin[] = [];
  let open = new Bin();
  for (const bin of halvings.toReversed()) {
    if (open.absorb(bin).pairs < MIN_SHORT_PAIRS || open.weight === 0) continue;
    parts.push(open);
    open = new Bin();
  }
  parts.at(-1)?.absorb(open);
  return parts;
}
