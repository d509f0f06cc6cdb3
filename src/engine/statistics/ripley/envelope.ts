// The global envelope test by extreme rank length (Myllymäki et al. 2017), against both sides.

import { rankIn } from "../../math/statistics.js";

export interface GlobalEnvelope {
  p: number;
  low: Float64Array;
  high: Float64Array;
}

function compareInOrder(a: Float64Array, b: Float64Array): number {
  const differing = a.findIndex((value, k) => value !== b[k]);
  return differing < 0 ? 0 : a[differing] - b[differing];
}

/** Gives each curve the number of curves that are at least as extreme, itself among them. */
function extremeness(curves: Float64Array[]): Int32Array {
  const columns = Array.from(curves[0], (_, k) => Float64Array.from(curves, (curve) => curve[k]).sort());
  const rankOf = (value: number, k: number) => {
    const fromBelow = (rankIn(columns[k], value) + rankIn(columns[k], value, true) + 1) / 2;
    return Math.min(fromBelow, curves.length + 1 - fromBelow);
  };
  const ranks = curves.map((curve) => curve.map(rankOf).sort());
  const order = [...curves.keys()].sort((a, b) => compareInOrder(ranks[a], ranks[b]));
  const places = new Int32Array(curves.length).fill(curves.length);
  for (let at = order.length - 2; at >= 0; at--)
    places[order[at]] = compareInOrder(ranks[order[at]], ranks[order[at + 1]]) ? at + 1 : places[order[at + 1]];
  return places;
}

/**
 * The envelope spans the curves that are not among the most extreme share `level`. The p-value is the least level at
 * which the observed curve leaves its envelope. Without ties that is the share of curves as extreme as it. With them it
 * may be more, and so a curve that only touches the envelope is never rejected.
 */
export function globalEnvelope(observed: Float64Array, simulated: Float64Array[], level: number): GlobalEnvelope {
  const curves = [observed, ...simulated];
  const places = extremeness(curves);
  const [low, high] = [Infinity, -Infinity].map((start) => observed.map(() => start));
  let least = curves.length;
  for (const [k, value] of observed.entries()) {
    let [below, above] = [0, 0];
    for (const [index, { [k]: other }] of curves.entries()) {
      if (other <= value) below = Math.max(below, places[index]);
      if (other >= value) above = Math.max(above, places[index]);
      if (places[index] / curves.length <= level) continue;
      low[k] = Math.min(low[k], other);
      high[k] = Math.max(high[k], other);
    }
    least = Math.min(least, below, above);
  }
  return { p: least / curves.length, low, high };
}
