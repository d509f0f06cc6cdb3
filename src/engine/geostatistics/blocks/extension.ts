// A few nodes vary more than the piece that they stand for, by its extension variance. The pieces' errors are nearly
// independent (Matheron 1971), so taking them off gives a block's variance from few nodes, however short the range.

import type { SemivariogramCovariance } from "../model/covariance.js";
import type { Correlation } from "../model/families.js";
import { GAUSS_OFFSET } from "./nodes.js";

/** Lags along one side, with their weights. */
type Lags = [lag: number, weight: number][];

/** Gauss's rule of four points on 0..1. */
const RULE = [-1, 1].flatMap((inner) =>
  [-1, 1].map((sign) => [
    (1 + sign * Math.sqrt(3 / 7 - (inner * 2 * Math.sqrt(6 / 5)) / 7)) / 2,
    (18 + inner * Math.sqrt(30)) / 72,
  ]),
);

/** Covers the lags up to a length, in steps that grow threefold from a part of the range, where the correlation changes most. */
function lagsUpTo(length: number, density: (lag: number) => number): Lags {
  const lags: Lags = [];
  for (let from = 0, to = Math.min(length, 1 / 3); from < length; from = to, to = Math.min(length, 3 * to))
    for (const [at, weight] of RULE) {
      const lag = from + at * (to - from);
      lags.push([lag, weight * (to - from) * density(lag)]);
    }
  return lags;
}

const betweenNodes = (side: number): Lags => [0, 2 * GAUSS_OFFSET * side].map((lag) => [lag, 0.5]);
const withinPiece = (side: number): Lags => lagsUpTo(side, (lag) => (2 * (side - lag)) / side ** 2);
const fromNodes = (side: number): Lags =>
  [-GAUSS_OFFSET, GAUSS_OFFSET].flatMap((offset) => lagsUpTo((0.5 + offset) * side, () => 1 / side));

/** The variance of the difference between the nodes' mean and that of a box, whose sides are in ranges. */
function boxExtension(correlation: Correlation, sides: number[]): number {
  function meanOver(lagsOf: (side: number) => Lags): number {
    const [first, second, third] = sides.map((side): Lags => (side > 0 ? lagsOf(side) : [[0, 1]]));
    let total = 0;
    for (const [a, u] of first)
      for (const [b, v] of second)
        for (const [c, w] of third) total += u * v * w * correlation(Math.sqrt(a * a + b * b + c * c));
    return total;
  }
  return Math.max(0, meanOver(betweenNodes) + meanOver(withinPiece) - 2 * meanOver(fromNodes));
}

/** Sides are rounded to steps of this much in their logarithm, so that few boxes are worked out. Step 0 is no length. */
const [STEP, STEPS] = [0.04, 1024];
const stepOf = (side: number): number =>
  Math.max(0, Math.min(STEPS - 1, Math.round(Math.log(side) / STEP) + STEPS / 2));
const sideAt = (step: number): number => step && Math.exp((step - STEPS / 2) * STEP);
/** A side under this share of the longest changes nothing. */
const THINNEST = 1e-3;

const known = new WeakMap<Correlation, Map<number, number>>();

/** The extension variance of a piece with these `sides`, as `Nodes.writeSides` gives them, in units of the covariance's scale. */
export function extensionVariance({ terms }: SemivariogramCovariance, sides: Float64Array): number {
  let total = 0;
  for (const { share, correlation, metric } of terms) {
    function product(a: number, b: number): number {
      let sum = metric.perRange * (sides[a] * sides[b] + sides[a + 1] * sides[b + 1] + sides[a + 2] * sides[b + 2]);
      for (const { stretch, direction: d } of metric.axes)
        if (stretch !== 0)
          sum +=
            stretch *
            (sides[a] * d[0] + sides[a + 1] * d[1] + sides[a + 2] * d[2]) *
            (sides[b] * d[0] + sides[b + 1] * d[1] + sides[b + 2] * d[2]);
      return sum;
    }
    // In ranges the piece is a parallelogram. A rectangle of the same length and area stands for it.
    const uu = product(0, 0);
    const vv = product(3, 3);
    const long = Math.sqrt(Math.max(uu, vv));
    const short = Math.sqrt(Math.max(0, uu * vv - product(0, 3) ** 2)) / long;
    const a = stepOf(long);
    const b = short > THINNEST * Math.min(1, long) ? stepOf(short) : 0;
    const c = sides[8] === 0 ? 0 : stepOf(Math.sqrt(product(6, 6)));
    let boxes = known.get(correlation);
    if (!boxes) {
      boxes = new Map();
      known.set(correlation, boxes);
    }
    const key = (a * STEPS + b) * STEPS + c;
    let variance = boxes.get(key);
    if (variance === undefined) {
      variance = boxExtension(correlation, [a, b, c].map(sideAt));
      boxes.set(key, variance);
    }
    total += share * variance;
  }
  return total;
}
