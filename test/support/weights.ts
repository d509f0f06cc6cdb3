// Weights of each kind for the engine's tests, with their plain dense matrices and the statistics on them.
import fc from "fast-check";
import { gather } from "../../src/core/arrays.js";
import { singleThread } from "../../src/engine/parallel.js";
import { buildKdTree } from "../../src/engine/space/search/kd-tree.js";
import { GENERAL_G, globalTest, MORANS_I, standardize } from "../../src/engine/statistics/global.js";
import { giStarScores, localMoran } from "../../src/engine/statistics/local.js";
import { delaunayLists, nearestLists } from "../../src/engine/weights/lists.js";
import { sumRows } from "../../src/engine/weights/sums.js";
import { positionsOf } from "./space.js";

const LINKS = {
  nearest: (tree) => nearestLists(tree, "euclidean", 2, singleThread),
  delaunay: (tree) => delaunayLists(tree, null),
  band: (_, distance) => ({ kind: "band", distance, decay: "none", power: 1 }),
  inverse: (_, distance) => ({ kind: "band", distance, decay: "inverse", power: 1 }),
  indifference: (_, distance) => ({ kind: "band", distance, decay: "indifference", power: 1 }),
};
export const anyWeights = fc.tuple(fc.constantFrom(...Object.keys(LINKS)), fc.boolean());

export async function weightsOf(rows, [kind, isRowStandardized], band?) {
  const tree = buildKdTree(positionsOf(rows));
  return { tree, metric: "euclidean", links: await LINKS[kind](tree, band), isRowStandardized };
}

/** Stored lists as a full matrix, by slot. */
export const denseOf = ({ starts, neighbors, values }) =>
  Array.from(starts.subarray(1), (end, slot) => {
    const row = new Array(starts.length - 1).fill(0);
    for (let at = starts[slot]; at < end; at++) row[neighbors[at]] += values?.[at] ?? 1;
    return row;
  });

/** Every global and local statistic of the values. The local ones are by slot. */
export async function analyse(weights, values) {
  const deviations = standardize(gather(values, weights.tree.ids));
  const rows = await sumRows(weights, deviations.scores, singleThread);
  const { test: moran, cross, scales } = await globalTest(MORANS_I, weights, deviations, rows, singleThread);
  const { test: g } = await globalTest(GENERAL_G, weights, deviations, rows, singleThread);
  const { indices, zScores } = localMoran(rows, scales, deviations);
  return {
    deviations,
    rows,
    scales,
    cross,
    moran,
    g,
    giStar: giStarScores(rows, deviations, null),
    local: zScores,
    indices,
  };
}

export const permutationsOf = (values) =>
  values.length < 2
    ? [values]
    : values.flatMap((value, i) => permutationsOf(values.toSpliced(i, 1)).map((rest) => [value, ...rest]));

/** Kolmogorov's distance from the uniform distribution, times √n. Under the null it stays below 1.63 99 times in 100. */
export const unevenness = (ps) =>
  Math.sqrt(ps.length) * Math.max(...ps.toSorted((a, b) => a - b).map((p, i) => Math.abs(p - (i + 0.5) / ps.length)));

/** The chance that a standard normal value is at least this far from 0, by Simpson's rule. */
export function normalTails(z) {
  const density = (step) => Math.exp(-((Math.abs(z) + step / 500) ** 2) / 2) / Math.sqrt(2 * Math.PI);
  let area = 0;
  for (let step = 0; step < 5000; step += 2) area += density(step) + 4 * density(step + 1) + density(step + 2);
  return (2 * area) / 1500;
}
