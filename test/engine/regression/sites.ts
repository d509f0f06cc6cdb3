// The generated sites that R was run on, and plain conversions between dense and sparse weights.
import { lagMatrix } from "../../../src/engine/regression/sparse.js";
import { buildKdTree } from "../../../src/engine/space/search/kd-tree.js";
import peer from "../../peers/regression.json";

export const treeOf = (points) => buildKdTree(Float64Array.from(points.flatMap(([x, y]) => [x, y, 0])));
export const times = (dense, vector) =>
  Float64Array.from(dense, (row) => row.reduce((total, w, j) => total + w * vector[j], 0));

/** `links` holds, for each row, its pairs of a column and a weight. */
export function matrixOfLinks(links, isRowStandardized = false) {
  const starts = new Int32Array(links.length + 1);
  for (const [row, own] of links.entries()) starts[row + 1] = starts[row] + own.length;
  const pairs = links.flat();
  const neighbors = Int32Array.from(pairs, ([column]) => column);
  return lagMatrix({ starts, neighbors, values: Float64Array.from(pairs, ([, weight]) => weight) }, isRowStandardized);
}

export const matrixOf = (dense) =>
  matrixOfLinks(dense.map((row) => [...row.entries()].filter(([, weight]) => weight !== 0)));

/** The engine's problem for one of the peer's models. Its rows are in the order of the tree. */
export function problemOf({ model_type, standard_errors = "white", durbin = false, standardization = "row" }) {
  const tree = treeOf(peer.sites);
  const sites = Array.from(tree.ids, (row) => peer.sites[row]);
  const weight = standardization === "row" ? 1 / 5 : 1;
  const dense = sites.map(([x, y]) => {
    const distances = sites.map((other) => Math.hypot(other[0] - x, other[1] - y));
    const fifth = distances.toSorted((a, b) => a - b)[5];
    return distances.map((distance) => (distance > 0 && distance <= fifth ? weight : 0));
  });
  const [a, b, y] = [2, 3, 4].map((field) => Float64Array.from(sites, (site) => site[field]));
  const design = [a.map(() => 1), a, b, ...(durbin ? [times(dense, a), times(dense, b)] : [])];
  return {
    tree,
    matrix: matrixOf(dense),
    radius: 5 * weight,
    y,
    design,
    type: model_type,
    standardErrors: standard_errors,
  };
}

export const peerModels = peer.models.map((model) => [model.inputs, model]);
