import { scramble } from "../math/random.js";

export interface Locations {
  /** For each point, the index of its location. Locations are numbered in order of first appearance. */
  locationOf: Int32Array;
  /** For each location, the first point there. */
  firstPoints: Int32Array;
}

/** Groups the x, y, z triples that are exactly equal. */
export function groupCoincident(positions: Float64Array): Locations {
  const count = positions.length / 3;
  const size = 2 ** Math.ceil(Math.log2(2 * count + 2));
  const table = new Int32Array(size).fill(-1);
  const key = new Float64Array(3);
  const keyBits = new Int32Array(key.buffer);
  const locationOf = new Int32Array(count);
  const firstPoints = new Int32Array(count);
  const holdsKey = (at: number) =>
    positions[at] === key[0] && positions[at + 1] === key[1] && positions[at + 2] === key[2];
  let locations = 0;
  for (let point = 0; point < count; point++) {
    // Adding zero turns -0 into 0.
    for (let axis = 0; axis < 3; axis++) key[axis] = positions[3 * point + axis] + 0;
    let hash = 0;
    for (let word = 0; word < 6; word++) hash = scramble(hash ^ keyBits[word]) | 0;
    let cell = hash & (size - 1);
    while (table[cell] >= 0 && !holdsKey(3 * firstPoints[table[cell]])) cell = (cell + 1) & (size - 1);
    if (table[cell] < 0) {
      firstPoints[locations] = point;
      table[cell] = locations++;
    }
    locationOf[point] = table[cell];
  }
  return { locationOf, firstPoints: firstPoints.subarray(0, locations) };
}
