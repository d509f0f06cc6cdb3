import fc from "fast-check";
import { expect, test } from "vitest";
import { Random } from "../../../src/engine/math/random.js";
import { mean, variance } from "../../../src/engine/math/statistics.js";
import { singleThread } from "../../../src/engine/parallel.js";
import { permutationP, pseudoPValue } from "../../../src/engine/statistics/global.js";
import { conditionalPermutationPs } from "../../../src/engine/statistics/local-permutations.js";
import { expectClose, expectWithin, scatter } from "../../support/data.js";
import { column, total } from "../../support/space.js";
import { analyse, anyWeights, normalTails, permutationsOf, unevenness, weightsOf } from "../../support/weights.js";

test("analytic moments equal those over every arrangement of the values", async () => {
  await fc.assert(
    fc.asyncProperty(fc.nat(), anyWeights, async (seed, kind) => {
      const rows = scatter(seed, 6, 10, (_x, _y, random) => Math.exp(random.normal()));
      const weights = await weightsOf(rows, kind, 5);
      const all = [];
      for (const values of permutationsOf([...column(rows, 2)])) all.push(await analyse(weights, values));
      fc.pre(Number.isFinite(all[0].moran.z));
      for (const statistic of ["moran", "g"]) {
        const observed = all.map((result) => result[statistic].observed);
        expectClose(
          [mean(observed), variance(observed) / all[0][statistic].variance],
          [all[0][statistic].expected, 1],
          1e-8,
        );
      }
      for (const scores of ["giStar", "local"]
        .map((name) => all.map((result) => result[name][0]))
        .filter(([z]) => Number.isFinite(z))) {
        expectWithin([mean(scores), variance(scores)], [0, 1], 1e-8);
      }
    }),
    { numRuns: 15 },
  );
});

test("results do not change with translation, rotation, record order or a large mean", async () => {
  await fc.assert(
    fc.asyncProperty(fc.nat(), anyWeights, fc.double({ min: 0, max: 6, noNaN: true }), async (seed, kind, angle) => {
      const rows = scatter(seed, 150, 100, (x, _y, random) => 5 + x / 50 + random.uniform());
      const order = new Random(seed).shuffle(Int32Array.from(rows.keys()));
      const moved = Array.from(order, (i) => rows[i]).map(([x, y, v]) => [
        4e5 + x * Math.cos(angle) - y * Math.sin(angle),
        5e6 + x * Math.sin(angle) + y * Math.cos(angle),
        v,
      ]);
      const [before, after] = await Promise.all(
        [rows, moved].map(async (data) => analyse(await weightsOf(data, kind, 20), column(data, 2))),
      );
      expectClose(after, { moran: before.moran, g: before.g }, 1e-6);
      const raised = await analyse(
        await weightsOf(rows, kind, 20),
        column(rows, 2).map((value) => value + 1e5),
      );
      expectClose(raised.moran, before.moran, 1e-6);
      expect(Math.abs(raised.g.z)).toBeLessThan(40);
    }),
    { numRuns: 25 },
  );
});

test("p-values are uniform when there is no pattern", async () => {
  const weights = await weightsOf(scatter(1, 200, 100), ["delaunay", true]);
  const ps = { moran: [], g: [], permuted: [], local: [] };
  for (let seed = 1; seed <= 300; seed++) {
    const { moran, g, cross, scales, deviations } = await analyse(
      weights,
      column(scatter(seed + 1, 200, 1), 2).map((value) => value + 6),
    );
    ps.moran.push(moran.p);
    ps.g.push(g.p);
    ps.permuted.push(await permutationP({ weights, values: deviations.scores, scales, seed }, cross, 99, singleThread));
    const work = { weights, scores: deviations.scores, permutations: 99, seed };
    ps.local.push((await conditionalPermutationPs(work, singleThread))[seed % 200]);
  }
  for (const found of Object.values(ps)) expect(unevenness(found)).toBeLessThan(1.63);
});

test("Moran's I and General G are their double sums, with two-sided p-values", async () => {
  const rows = scatter(1, 40, 10, (x, _y, random) => x / 9 + Math.exp(random.normal()));
  const values = column(rows, 2);
  const { moran, g } = await analyse(await weightsOf(rows, ["band", false], 3), values);
  const overPairs = (term) => total(rows.flatMap((a, i) => rows.map((b, j) => (i === j ? 0 : term(a, b)))));
  const weight = (a, b) => Number(Math.hypot(a[0] - b[0], a[1] - b[1]) <= 3);
  const centre = total(values) / 40;
  const cross = overPairs((a, b) => weight(a, b) * (a[2] - centre) * (b[2] - centre));
  expectClose(moran.observed, (40 * cross) / overPairs(weight) / total(values.map((value) => (value - centre) ** 2)));
  expectClose(g.observed, overPairs((a, b) => weight(a, b) * a[2] * b[2]) / overPairs((a, b) => a[2] * b[2]));
  for (const { observed, expected, variance, z, p } of [moran, g])
    expectClose([z, p], [(observed - expected) / Math.sqrt(variance), normalTails(z)]);
});

test("there is no z-score when every arrangement gives the same statistic", async () => {
  const ring = Array.from({ length: 7 }, (_, i) => [Math.cos((2 * Math.PI * i) / 7), Math.sin((2 * Math.PI * i) / 7)]);
  const { moran, g } = await analyse(await weightsOf(ring, ["nearest", true]), Float64Array.of(3, 3, 3, 10, 3, 3, 3));
  expect([moran.z, moran.p, g.z, g.p]).toEqual([NaN, NaN, NaN, NaN]);
});

test("a pseudo p-value counts the smaller tail, with near ties in both", () => {
  const outcomes = [1, 2, 2.95, 3.05, 5, 6, 7, 8, 9];
  expect([3, 7.05, 0].map((observed) => pseudoPValue(observed, outcomes, 0.1))).toEqual([0.5, 0.4, 0.1]);
});

test.each([1, -1])(
  "the permutation p-value tends to that over every arrangement, for a pattern of sign %i",
  async (sign) => {
    const rows = [0, 1, 2, 3, 4, 5].map((x) => [x, 0]);
    const values = sign > 0 ? [1, 1, 2, 9, 7, 2] : [1, 7, 2, 9, 2, 1];
    const weights = await weightsOf(rows, ["band", true], 1);
    // Each value times the mean of its neighbours, about the mean of 11/3. Scaled by 18, the sums are exact.
    const crossOf = (row) =>
      total(row.map((value, i) => (3 * value - 11) * (3 * (row[i - 1] ?? row[1]) + 3 * (row[i + 1] ?? row[4]) - 22)));
    const extreme = permutationsOf(values).filter((row) => sign * crossOf(row) >= sign * crossOf(values));
    const { cross, scales, deviations } = await analyse(weights, values);
    const work = { weights, values: deviations.scores, scales, seed: 1 };
    expectWithin(await permutationP(work, cross, 19_999, singleThread), (2 * extreme.length) / 720, 0.015);
    expect(await permutationP(work, sign * 99, 21, singleThread)).toBe(2 / 22);
  },
);
