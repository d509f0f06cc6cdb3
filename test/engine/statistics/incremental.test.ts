import { expect, test } from "vitest";
import { gather } from "../../../src/core/arrays.js";
import { Random } from "../../../src/engine/math/random.js";
import { singleThread } from "../../../src/engine/parallel.js";
import { standardize } from "../../../src/engine/statistics/global.js";
import { incrementalMoran, shuffledSweepTask } from "../../../src/engine/statistics/incremental.js";
import { peaksOf, significanceOf } from "../../../src/engine/statistics/peaks.js";
import { expectClose, scatter } from "../../support/data.js";
import { column } from "../../support/space.js";
import { analyse, weightsOf } from "../../support/weights.js";

test("all bands in one sweep equal each band on its own, also on a lattice with pairs exactly a band apart", async () => {
  const rows = scatter(2, 400, 1).map(([, , v], i) => [5e5 + 0.1 * (i % 20), 0.1 * Math.floor(i / 20), v]);
  for (const [isRowStandardized, metric] of [
    [true, "euclidean"],
    [false, "euclidean"],
    [true, "manhattan"],
  ]) {
    const { tree } = await weightsOf(rows, ["band"]);
    const deviations = standardize(gather(column(rows, 2), tree.ids));
    const bands = await incrementalMoran(
      { tree, metric, bands: { first: 0.1, step: 0.1, count: 5 }, deviations, isRowStandardized },
      singleThread,
    );
    for (const band of bands)
      expectClose(
        band,
        (
          await analyse(
            { ...(await weightsOf(rows, ["band", isRowStandardized], band.distance + 1e-6)), metric },
            column(rows, 2),
          )
        ).moran,
      );
  }
});

test.each([true, false])(
  "bands may leave features alone, link none or link all (rows standardised: %s)",
  async (isRowStandardized) => {
    const rows = scatter(3, 40, 10);
    const { tree } = await weightsOf(rows, ["band"]);
    const deviations = standardize(gather(column(rows, 2), tree.ids));
    const sweep = (bands) =>
      incrementalMoran({ tree, metric: "euclidean", bands, deviations, isRowStandardized }, singleThread);
    for (const [index, band] of (await sweep({ first: 0.7, step: 0.45, count: 4 })).entries()) {
      const distance = 0.7 + 0.45 * index;
      const alone = rows.filter((a) => rows.every((b) => a === b || Math.hypot(a[0] - b[0], a[1] - b[1]) > distance));
      const { moran } = await analyse(await weightsOf(rows, ["band", isRowStandardized], distance), column(rows, 2));
      expectClose(band, { ...moran, distance, isolated: alone.length });
    }
    expect(await sweep({ first: 1e-3, step: 99, count: 2 })).toMatchObject([
      { z: NaN, isolated: 40 },
      { variance: 0, z: NaN, p: NaN, isolated: 0 },
    ]);
  },
);

test("a crowd at one place gives the same sums as points that lie a hair apart", async () => {
  const rows = scatter(5, 300, 10).map(([x, y, v], i) => (i % 2 ? [x, y, v] : [5, 5, v]));
  const { tree } = await weightsOf(rows, ["band"]);
  const apart = { ...tree, positions: tree.positions.map((at, i) => at + (i % 3 ? 0 : 1e-14 * (i % 2))) };
  const deviations = standardize(gather(column(rows, 2), tree.ids));
  const series = { metric: "euclidean", bands: { first: 1, step: 1, count: 3 }, deviations, isRowStandardized: true };
  const sums = async (own) => [
    await incrementalMoran({ ...series, tree: own }, singleThread),
    [...(await singleThread.map(shuffledSweepTask, { ...series, tree: own }, 1))[0]],
  ];
  expectClose(await sums(tree), await sums(apart), 1e-4);
});

test("a peak is a significant rise and then a fall", () => {
  const peaks = (...zs) =>
    peaksOf(
      zs.map((z, distance) => ({ z, distance })),
      1.65,
    ).map(({ distance }) => distance);
  expect([
    peaks(2.95, 3.68, 3.12),
    peaks(5, 4, 3),
    peaks(1, 2, 3),
    peaks(0, 1.5, 0),
    peaks(2, 4, 4, 3, 5, 2),
    peaks(NaN, 4, 3),
  ]).toEqual([[1], [], [], [], [1, 4], []]);
});

test.each([true, false])(
  "the limit is passed in one shuffle of twenty, when each is tested in full (rows standardised: %s)",
  async (isRowStandardized) => {
    const rows = scatter(5, 60, 10, (_x, _y, random) => Math.exp(random.normal()));
    const { tree } = await weightsOf(rows, ["band"]);
    const deviations = standardize(column(rows, 2));
    const series = {
      tree,
      metric: "euclidean",
      bands: { first: 1, step: 0.5, count: 6 },
      deviations,
      isRowStandardized,
    };
    const results = await incrementalMoran(series, singleThread);
    const withZ = (z) =>
      significanceOf(
        series,
        results.map((band) => ({ ...band, z })),
        false,
        singleThread,
      );
    const { least } = await withZ(2);
    let above = 0;
    for (let batch = 0; batch < 50; batch++) {
      const [random, scores] = [new Random(1, batch), deviations.scores.slice()];
      for (let shuffle = 0; shuffle < 20; shuffle++) {
        const dealt = { ...series, deviations: { ...deviations, scores: random.shuffle(scores) } };
        above += +(await incrementalMoran(dealt, singleThread)).some(({ z }) => z > least);
      }
    }
    expect(above).toBe(49);
    // Far on either side of the limit, nothing is shuffled.
    for (const z of [1, 50]) expect(await withZ(z)).toEqual({ least: Math.sqrt(119), isLimit: false });
  },
);
