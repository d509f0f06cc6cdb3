import { type GroundPoints, writePosition } from "../sphere/positions.js";

export interface Locations {
  /** For each point, the index of its location. Locations are numbered in order of first appearance. */
  locationOf: Int32Array;
  /** For each location, the first point there. */
  firstPoints: Int32Array;
}

/** A hash table is kept at most half full, and its size is a power of two. */
const tableSize = (count: number): number => 2 ** Math.ceil(Math.log2(2 * count + 2));

/** Hashes the six words of a position. Each seed gives an unrelated hash. */
function hashOf(words: Int32Array, at: number, seed: number): number {
  let hash = seed;
  for (let word = at; word < at + 6; word += 2) {
    // The shift drops the sign, which 0 and -0 differ in. The factors are those of MurmurHash3's finaliser.
    hash = Math.imul(hash ^ words[word], 0x85ebca6b);
    hash = Math.imul(hash ^ (hash >>> 15) ^ (words[word + 1] << 1), 0xc2b2ae35);
    hash ^= hash >>> 16;
  }
  return hash;
}

/**
 * Gives false only if no two points share a position. It compares hashes alone, so it needs a fifth of the memory that
 * grouping does, and seldom gives true for points that are all apart.
 */
export function mayCoincide({ ellipsoid, x, y }: GroundPoints): boolean {
  const size = tableSize(x.length);
  const table = new Int32Array(size);
  const position = new Float64Array(3);
  const words = new Int32Array(position.buffer);
  for (let point = 0; point < x.length; point++) {
    writePosition(ellipsoid, x[point], y[point], position, 0);
    const mark = hashOf(words, 0, 1) | 1;
    let cell = hashOf(words, 0, 0) & (size - 1);
    for (; table[cell] !== 0; cell = (cell + 1) & (size - 1)) if (table[cell] === mark) return true;
    table[cell] = mark;
  }
  return false;
}

/** Groups the x, y, z triples that are exactly equal. */
export function groupCoincident(positions: Float64Array): Locations {
  const count = positions.length / 3;
  const size = tableSize(count);
  const table = new Int32Array(size).fill(-1);
  const words = new Int32Array(positions.buffer, positions.byteOffset, 2 * positions.length);
  const locationOf = new Int32Array(count);
  const firstPoints = new Int32Array(count);
  let locations = 0;
  for (let point = 0; point < count; point++) {
    let cell = hashOf(words, 6 * point, 0) & (size - 1);
    for (; table[cell] >= 0; cell = (cell + 1) & (size - 1)) {
      const at = 3 * firstPoints[table[cell]];
      if (
        positions[at] === positions[3 * point] &&
        positions[at + 1] === positions[3 * point + 1] &&
        positions[at + 2] === positions[3 * point + 2]
      )
        break;
    }
    if (table[cell] < 0) {
      firstPoints[locations] = point;
      table[cell] = locations++;
    }
    locationOf[point] = table[cell];
  }
  return { locationOf, firstPoints: firstPoints.subarray(0, locations) };
}
