import { describe, expect, test } from "vitest";
import { singleThread } from "../../../src/engine/parallel.js";
import { ListBuilder } from "../../../src/engine/weights/lists.js";
import { isUniform, sumRows, sumWeights } from "../../../src/engine/weights/sums.js";
import { expectClose } from "../../support/data.js";
import { cloud, column, distanceOf, total, treeOf } from "../../support/space.js";

// Thirty points share one place, and the last is too far from the others to have a neighbour.
const points = [...cloud(1, 40, 5), ...Array(30).fill([32, -48, 72]), [0, 0, 0]];
const tree = treeOf(points);
const overPairs = (weightOf) =>
  Array.from(tree.ids, (a) =>
    Array.from(tree.ids, (b) => (a === b ? 0 : weightOf(distanceOf(points[a], points[b]), a, b))),
  );

function stored(matrix) {
  const builder = new ListBuilder();
  for (const [from, row] of matrix.entries())
    for (const [to, weight] of row.entries()) if (weight) builder.add(from, to, weight);
  return builder.finish(matrix.length);
}
const isLinked = (distance, a, b) => distance < 3 && (a + 2 * b) % 5 > 1;
const KINDS = {
  "a fixed band": [overPairs((d) => Number(d <= 3)), { kind: "band", distance: 3, decay: "none", power: 1 }],
  "inverse distance": [
    overPairs((d) => (d > 3 ? 0 : Math.min(1, 1 / d))),
    { kind: "band", distance: 3, decay: "inverse", power: 1 },
  ],
  "one-way links": [overPairs((d, a, b) => Number(isLinked(d, a, b)))],
  "one-way weighted links": [overPairs((d, a, b) => (isLinked(d, a, b) ? d + a : 0))],
};

describe.each(Object.keys(KINDS))("with %s", (kind) => {
  const [raw, links = stored(raw)] = KINDS[kind];

  test.each([true, false])(
    "the sums are those of the full matrix (rows standardised: %s)",
    async (isRowStandardized) => {
      const weights = { tree, metric: "euclidean", links, isRowStandardized };
      const values = Float64Array.from(points, (_, slot) => (slot % 29 ? slot : 1e18));
      const rows = await sumRows(weights, values, singleThread);
      expectClose(rows, {
        counts: raw.map((row) => row.filter(Boolean).length),
        sums: raw.map(total),
        squares: raw.map((row) => total(row.map((weight) => weight ** 2))),
        lags: raw.map((row) => total(row.map((weight, j) => weight * values[j]))),
      });
      const w = raw.map((row) => row.map((weight) => weight && weight / (isRowStandardized ? total(row) : 1)));
      expectClose(await sumWeights(weights, rows, singleThread), {
        s0: total(w.flat()),
        s1: total(w.flatMap((row, i) => row.map((weight, j) => (weight + w[j][i]) ** 2))) / 2,
        s2: total(w.map((row, i) => (total(row) + total(column(w, i))) ** 2)),
      });
    },
  );
});

test("weights are uniform only if each feature gives all the others one weight", async () => {
  const isUniformWith = async (weightOf) =>
    isUniform(
      await sumRows({ tree, metric: "euclidean", links: stored(overPairs(weightOf)) }, column(points, 0), singleThread),
    );
  expect(await isUniformWith((_, a) => 0.1 * (a + 1))).toBe(true);
  expect(await isUniformWith((_, a, b) => (a + b === 1 ? 1.1 : 1))).toBe(false);
  expect(await isUniformWith((_, a, b) => Number(a + b !== 1))).toBe(false);
});
