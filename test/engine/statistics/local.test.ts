import { expect, test } from "vitest";
import { twoSidedP } from "../../../src/engine/math/normal.js";
import { singleThread } from "../../../src/engine/parallel.js";
import { standardize } from "../../../src/engine/statistics/global.js";
import { giStarScores, significanceCutoffs } from "../../../src/engine/statistics/local.js";
import { conditionalPermutationPs } from "../../../src/engine/statistics/local-permutations.js";
import { dealtValues, localTails } from "../../../src/engine/statistics/local-tails.js";
import { expectClose, expectWithin, scatter } from "../../support/data.js";
import { column, total } from "../../support/space.js";
import { analyse, permutationsOf, weightsOf } from "../../support/weights.js";

const rows = scatter(1, 30, 10, (x, _y, random) => x / 3 + random.normal());
const values = column(rows, 2);
const centre = total(values) / 30;
const squareSum = total(values.map((value) => (value - centre) ** 2));
const inverseRow = (i) =>
  rows.map(([x, y], j) => {
    const distance = Math.hypot(x - rows[i][0], y - rows[i][1]);
    return j === i || distance > 4 ? 0 : 1 / Math.max(1, distance);
  });
const lagOf = (row) => total(row.map((weight, j) => weight * (values[j] - centre)));

test("Gi* follows its formula, with each feature's own weight", async () => {
  const weights = await weightsOf(rows, ["inverse", true], 4);
  const { rows: sums, deviations } = await analyse(weights, values);
  const own = Float64Array.from(weights.tree.ids, (id) => id / 10);
  const expected = Array.from(weights.tree.ids, (id) => {
    const row = inverseRow(id).with(id, id / 10);
    return lagOf(row) / Math.sqrt(((squareSum / 30) * (30 * total(row.map((w) => w * w)) - total(row) ** 2)) / 29);
  });
  expectClose(giStarScores(sums, deviations, own), expected);
});

test("local Moran's index follows its formula", async () => {
  const weights = await weightsOf(rows, ["inverse", true], 4);
  expectClose(
    (await analyse(weights, values)).indices,
    Array.from(
      weights.tree.ids,
      (id) => ((values[id] - centre) * lagOf(inverseRow(id))) / total(inverseRow(id)) / (squareSum / 29),
    ),
  );
});

test("a feature that weighs all alike has no Gi*, and one without neighbours no local Moran", async () => {
  const { giStar } = await analyse(await weightsOf(rows, ["band", true], 99), values);
  const { indices, local } = await analyse(await weightsOf(rows, ["band", true], 1e-3), values);
  expect(new Set([...giStar, ...indices, ...local])).toEqual(new Set([NaN]));
});

async function tailsOf(weights, data, self) {
  const { rows: sums, deviations } = await analyse(weights, data);
  return (await localTails({ weights, values: deviations.scores, self }, sums, singleThread)).tails;
}

test.each(["band", "inverse"])(
  "with %s weights, conditional p-values are those over every draw of neighbours",
  async (kind) => {
    const line = [0, 1, 3, 4, 6, 50].map((x) => [x, 0]);
    const own = [1, 2, 2, 7, 9, 4];
    const weights = await weightsOf(line, [kind, true], 2);
    const exact = [0, 1, 2, 3, 4].map((i) => {
      const others = line.toSpliced(i, 1).map(([x]) => Math.abs(x - line[i][0]));
      const lag = (dealt) =>
        total(others.map((distance, j) => (distance > 2 ? 0 : dealt[j] / (kind === "band" ? 1 : distance))));
      const signs = permutationsOf(own.toSpliced(i, 1)).map((dealt) =>
        Math.sign(lag(dealt) - lag(own.toSpliced(i, 1))),
      );
      return Math.min(60, ...[1, -1].map((side) => signs.filter((sign) => sign !== side).length)) / 60;
    });
    const work = { weights, scores: standardize(Float64Array.from(own)).scores, permutations: 29_999, seed: 1 };
    const found = await conditionalPermutationPs(work, singleThread);
    expectWithin(found.subarray(0, 5), exact, 0.02);
    expect(found[5]).toBeNaN();
    expectClose((await tailsOf(weights, own, "fixed")).subarray(0, 5).map(twoSidedP), exact);
  },
);

test.each([
  ["nearest", 2100, 0.05],
  ["delaunay", 300, 0.05],
  ["inverse", 300, 0.05],
  // Every feature has a weight here, so the weights are rounded the most.
  ["indifference", 60, 0.08],
])(
  "with %s weights and %i skewed values, computed p-values are those of many permutations",
  async (kind, count, usual) => {
    const points = scatter(2, count, 20, (_x, _y, random) => Math.exp(1.2 * random.normal()));
    const weights = await weightsOf(points, [kind, true], 2.5);
    const { scores } = (await analyse(weights, column(points, 2))).deviations;
    const drawn = await conditionalPermutationPs({ weights, scores, permutations: 9999, seed: 1 }, singleThread);
    const computed = (await tailsOf(weights, column(points, 2), "fixed")).map(twoSidedP);
    const misses = drawn.map((p, slot) => Math.abs(computed[slot] - p) / (p + 0.02)).filter((miss) => miss >= 0);
    expect(total([...misses]) / misses.length).toBeLessThan(usual);
    expect(Math.max(...misses)).toBeLessThan(7 * usual);
  },
);

test("Gi*'s p-values are those over every arrangement, with each feature's own weight", async () => {
  const line = [0, 1, 3, 4, 6, 9].map((x) => [x, 0]);
  const [data, own] = [[1, 2, 2, 7, 30, 4], Float64Array.of(0, 1, 3, 0.5, 2, 1)];
  const weights = await weightsOf(line, ["band", true], 3);
  const exact = line.map(([x], i) => {
    const sum = (dealt) => total(line.map(([other], j) => dealt[j] * (j === i ? own[i] : +(Math.abs(other - x) <= 3))));
    const signs = permutationsOf(data).map((dealt) => Math.sign(sum(dealt) - sum(data)));
    return Math.min(360, ...[1, -1].map((side) => signs.filter((sign) => sign !== side).length)) / 360;
  });
  expectClose((await tailsOf(weights, data, own)).map(twoSidedP), exact);
});

test("only a value that is alone and far out at either end is held in its place", async () => {
  const heldWith = (...more) => dealtValues(Float64Array.of(...more, ...values)).held;
  expect([heldWith(), heldWith(1, 99), heldWith(-99), heldWith(99, 98), heldWith(12)]).toEqual([-1, 1, 0, -1, -1]);
  // Its size then plays no part, on either path.
  const weights = await weightsOf(rows, ["band", true], 3);
  const tails = await tailsOf(weights, values.with(4, 99), null);
  expectWithin(await tailsOf(weights, values.with(4, -1e7), new Float64Array(30).fill(1)), tails, 0.02);
});

test("the false discovery rate accepts up to the last p-value under its line, and passes over NaN", () => {
  const pValues = Float64Array.of(0.5, 0.029, NaN, 0.004, 0.025, 0.07);
  expect(significanceCutoffs(pValues, [0.1, 0.05, 0.021, 0.019], true)).toEqual([0.07, 0.029, 0.004, -1]);
  expect(significanceCutoffs(pValues, [0.1, 0.05], false)).toEqual([0.1, 0.05]);
});
