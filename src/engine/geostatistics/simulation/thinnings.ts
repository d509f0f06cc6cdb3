// The nodes along one axis of a lattice, from coarse to fine.

import { rankIn } from "../../math/statistics.js";

/** Some of an axis's nodes, none of which lie closer together than `spacing`. */
export interface Thinning {
  /** In ranges along the axis. */
  spacing: number;
  /** The nodes' numbers and their coordinates, by rising coordinate. */
  nodes: number[];
  places: number[];
}

/** Distances that differ by this share are the same, but for rounding. */
const SLACK = 1e-6;

/** The first thinning has one node, each later one halves the spacing, and the last has all. Even nodes thin by strides of 2ᵏ. */
export function thinningsOf(coordinates: number[], range: number): Thinning[] {
  const order = [...coordinates.keys()].sort((a, b) => coordinates[a] - coordinates[b]);
  const sorted = order.map((node) => coordinates[node]);
  const span = sorted[sorted.length - 1] - sorted[0];
  const closest = sorted.reduce((least, at, k) => (k > 0 ? Math.min(least, at - sorted[k - 1]) : least), span);
  const thinnings = [{ spacing: Infinity, nodes: [order[0]], places: [sorted[0]] }];
  for (let power = Math.ceil(Math.log2(span / closest)); power >= 0; power--) {
    const coarse = thinnings[thinnings.length - 1].places;
    const room = closest * 2 ** power * (power > 0 ? 1 - SLACK : 0.5);
    const finer: Thinning = { spacing: (closest * 2 ** power) / range, nodes: [], places: [] };
    let [next, last] = [0, -Infinity];
    for (const [k, at] of sorted.entries()) {
      if (at === coarse[next]) next++;
      else if (at - last < room || (coarse[next] ?? Infinity) - at < room) continue;
      finer.nodes.push(order[k]);
      finer.places.push(at);
      last = at;
    }
    if (finer.nodes.length > coarse.length) thinnings.push(finer);
  }
  return thinnings;
}

/** The places in a thinning, from and up to, of so many nodes on either side of a coordinate. */
export function around({ places }: Thinning, at: number, reach: number): [from: number, to: number] {
  const above = rankIn(places, at);
  return [Math.max(0, above - reach), Math.min(places.length, above + reach)];
}
