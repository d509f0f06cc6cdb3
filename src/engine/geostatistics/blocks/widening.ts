// The samples hardly tell a nugget from a short range. That matters little to a point, but the nugget averages out of a
// block, and a structure does not. So blocks have tables of their own, one for each of a few sizes.

import { hasDepth, type IndexedSamples } from "../../interpolation/samples.js";
import { clamp, median } from "../../math/statistics.js";
import { Compass } from "../../space/sphere/positions.js";
import { errorsAt, probesAround, tabulate } from "../fit/probes.js";
import { KNOWN_MEAN } from "../fit/restricted-likelihood.js";
import { estimateTrend, trendView } from "../fit/trend.js";
import type { KrigingSettings } from "../predict/predictor.js";
import { type Widening, widen } from "../predict/widening.js";
import type { Chart } from "./chart.js";
import { boxFootprint } from "./footprint.js";
import { Nodes } from "./nodes.js";
import { PairSum } from "./sum-variance.js";
import { NodeSupport } from "./support.js";

/** By rising `Nodes.spread`. */
export type BlockWidening = { spread: number; table: Widening }[];

/** Each probe's sides, in spacings of the samples, and its pieces along one. Larger blocks would outgrow their neighbours. */
const SIZES = [
  [1 / 32, 1],
  [1 / 4, 1],
  [1, 2],
  [4, 4],
];
const NEIGHBORS = 48;

/** A level square around a position, or a cube if the samples have depth. */
function probeNodes(samples: IndexedSamples, position: Float64Array, side: number, pieces: number): Nodes {
  const { east, north } = new Compass(samples.ellipsoid).moveTo(position[0], position[1], position[2]);
  const chart: Chart = (x, y, out, at) => {
    for (let axis = 0; axis < 3; axis++) out[at + axis] = position[axis] + x * east[axis] + y * north[axis];
    return 1;
  };
  const isSolid = hasDepth(samples);
  const count = isSolid ? Math.min(2, pieces) : pieces;
  const steps = Array.from({ length: count }, (_, step) => [step, step + 1].map((end) => side * (end / count - 0.5)));
  const nodes = new Nodes();
  nodes.clear(isSolid);
  for (const heights of isSolid ? steps.map((ends) => ends.map((end) => position[2] + end)) : [null])
    for (const [west, right] of steps)
      for (const [south, top] of steps) nodes.add(chart, boxFootprint([west, south, right, top]), heights);
  nodes.finish();
  return nodes;
}

/** It is null for a model without draws, whose semivariogram is known or is a misfit. */
export function blockWidening(settings: KrigingSettings, scores: IndexedSamples): BlockWidening | null {
  const { posterior, semivariogram, type, trend } = settings;
  if (!posterior?.draws) return null;
  const places = probesAround(scores, NEIGHBORS);
  const spacing = 2 * median(places.map(({ distance }) => distance));
  const pairs = new PairSum();
  const probes = places.map((place) => {
    const blocks = SIZES.map(([side, pieces]) => probeNodes(scores, place.position, side * spacing, pieces));
    return { ...place, blocks, supports: blocks.map((nodes) => new NodeSupport(nodes, pairs).over(nodes.weights)) };
  });
  const regression = type === "simple" ? KNOWN_MEAN : (trend ?? estimateTrend(scores, settings));
  const view = trendView(scores, settings);
  const entries = errorsAt(probes, view, { semivariogram, regression }, posterior.draws, posterior.degrees);
  return probes[0].blocks.map(({ spread }, size) => ({
    spread,
    table: tabulate(entries.filter((_, at) => at % SIZES.length === size)),
  }));
}

/** As `widen`, between the tables of the two nearest sizes. */
export function widenBlock(sizes: BlockWidening, spread: number, variance: number, out: Float64Array): void {
  let upper = 1;
  while (upper < sizes.length - 1 && sizes[upper].spread < spread) upper++;
  const small = sizes[upper - 1];
  const large = sizes[upper];
  const share = clamp(Math.log(spread / small.spread) / Math.log(large.spread / small.spread), 0, 1);
  widen(small.table, variance, out);
  const error = out[0];
  const doubt = out[1];
  widen(large.table, variance, out);
  out[0] = error ** (1 - share) * out[0] ** share;
  out[1] = doubt + share * (out[1] - doubt);
}
