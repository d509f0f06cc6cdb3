// The trace of a matrix M that is only known by its products is the sum of zᵀ·M·z over probes z. A probe has random
// signs on every `probes`-th slot, which lie far apart, and zeros between. If each has a single slot, the sum is exact.

import { Random } from "../math/random.js";
import type { LagMatrix } from "./sparse.js";

/** The probes times the links stay near this, which takes seconds. It gives exact traces up to about 800 features. */
const PROBED_LINKS = 4e6;

export const probeCount = ({ rows: { starts, neighbors } }: LagMatrix, least: number): number =>
  Math.min(starts.length - 1, Math.max(least, Math.floor(PROBED_LINKS / neighbors.length)));

export function probeVector(count: number, probe: number, probes: number): Float64Array {
  const random = new Random(1, probe);
  const signs = new Float64Array(count);
  for (let slot = probe; slot < count; slot += probes) signs[slot] = random.bits() < 0 ? -1 : 1;
  return signs;
}
