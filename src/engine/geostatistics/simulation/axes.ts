// The nodes along one axis of a lattice, from coarse to fine. The coarsest are those of an even frame.

import { rankIn } from "../../math/statistics.js";

/** The even nodes `origin + k · step`, for k from 0 up to `count`. */
export interface FrameAxis {
  origin: number;
  step: number;
  count: number;
}

/** Some nodes by rising coordinate, each with what it adds to a node's number. */
export interface Thinning {
  /** In ranges along the axis. */
  spacing: number;
  offsets: number[];
  places: number[];
}

export interface Axis {
  range: number;
  /** The lattice has the wanted nodes in their own order, and then the frame's that they are interpolated from. */
  count: number;
  /** The first has nodes of the frame, each later one halves the spacing, and the last has all. */
  thinnings: Thinning[];
  /** The frame's k for each node of the first. */
  inFrame: number[];
}

/** Distances that differ by this share are the same, but for rounding. */
const SLACK = 1e-7;
/** A place between the frame's nodes needs so many of them on either side. */
export const MARGIN = 2;

const isWhole = (steps: number): boolean => Math.abs(steps - Math.round(steps)) < SLACK;

/** The longest step up to `most` that is 2ᵏ times the closest gap. Even nodes need none shorter than their own. */
export function stepFor(sorted: number[], most: number): number {
  if (sorted.length === 1) return most;
  const closest = sorted.reduce((least, at, k) => (k > 0 ? Math.min(least, at - sorted[k - 1]) : least), Infinity);
  const isEven = sorted.every((at, k) => Math.abs((at - sorted[0]) / closest - k) < SLACK);
  const gap = isEven ? (sorted[sorted.length - 1] - sorted[0]) / (sorted.length - 1) : closest;
  return gap * 2 ** Math.max(Math.floor(Math.log2(most / gap)), isEven ? 0 : -Infinity);
}

/** Lays a frame through the first of the sorted nodes, which holds them all and the `others`. */
export function frameAxis(sorted: number[], others: number[], step: number): FrameAxis {
  let [low, high] = [0, 0];
  for (const at of [...sorted, ...others]) {
    const steps = (at - sorted[0]) / step;
    low = Math.min(low, isWhole(steps) ? Math.round(steps) : Math.ceil(steps) - MARGIN);
    high = Math.max(high, isWhole(steps) ? Math.round(steps) : Math.floor(steps) + MARGIN);
  }
  return { origin: sorted[0] + low * step, step, count: high - low + 1 };
}

export function axisOf(wanted: number[], { origin, step }: FrameAxis, range: number, stride: number): Axis {
  const places = [...wanted];
  const stepsTo = (at: number) => (at - origin) / step;
  const nodeAt = new Map<number, number>();
  for (const [node, at] of wanted.entries())
    if (isWhole(stepsTo(at)) && !nodeAt.has(Math.round(stepsTo(at)))) nodeAt.set(Math.round(stepsTo(at)), node);
  for (const steps of wanted.map(stepsTo).filter((own) => !isWhole(own)))
    for (let k = Math.ceil(steps) - MARGIN; k <= Math.floor(steps) + MARGIN; k++)
      if (!nodeAt.has(k)) nodeAt.set(k, places.push(origin + k * step) - 1);

  const order = [...places.keys()].sort((a, b) => places[a] - places[b]);
  const thinning = (nodes: number[], spacing: number): Thinning => ({
    spacing: spacing / range,
    offsets: nodes.map((node) => stride * node),
    places: nodes.map((node) => places[node]),
  });
  const inFrame = [...nodeAt.keys()].sort((a, b) => a - b);
  let coarse = inFrame.map((k) => nodeAt.get(k) as number);
  const thinnings = [thinning(coarse, step)];
  for (let spacing = step / 2; coarse.length < places.length; spacing /= 2) {
    const room = spacing * (1 - SLACK);
    const finer: number[] = [];
    let [next, last] = [0, -Infinity];
    for (const node of order) {
      if (node === coarse[next]) next++;
      else if (places[node] - last < room || (places[coarse[next]] ?? Infinity) - places[node] < room) continue;
      finer.push(node);
      last = places[node];
    }
    if (finer.length > coarse.length) thinnings.push(thinning(finer, spacing));
    coarse = finer;
  }
  return { range, count: places.length, thinnings, inFrame };
}

/** The positions in a thinning of so many nodes on either side of a coordinate. */
export function around({ places }: Thinning, at: number, reach: number): number[] {
  const above = rankIn(places, at);
  return Array.from({ length: 2 * reach }, (_, k) => above - reach + k).filter((k) => k >= 0 && k < places.length);
}
