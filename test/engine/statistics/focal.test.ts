import { expect, test } from "vitest";
import { singleThread } from "../../../src/engine/parallel.js";
import { LOCAL_STATISTICS, summarizeNeighborhoods } from "../../../src/engine/statistics/focal.js";
import { expectClose } from "../../support/data.js";
import { total } from "../../support/space.js";
import { weightsOf } from "../../support/weights.js";

async function summaryOfFirst(values, changes = {}) {
  // From the first point, inverse distance gives the others the weights 1, 1/2, 1/4 and 1/4.
  const weights = await weightsOf(
    [0, 1, 2, 4, -4, 50].map((x) => [x, 0]),
    ["inverse", false],
    4,
  );
  const work = {
    weights,
    values: Float64Array.from(values),
    statistics: [...LOCAL_STATISTICS],
    includesFocal: true,
    skipsMissing: true,
    ...changes,
  };
  const results = await summarizeNeighborhoods(work, singleThread);
  return Object.fromEntries(work.statistics.map((name, index) => [name, results[index][0]]));
}

test("weighted statistics equal the plain ones of values that are repeated by their weights", async () => {
  const repeated = [2, 2, 2, 2, 3, 5, 5, 5, 5, 11, 11, 20];
  const centre = total(repeated) / 12;
  const moment = (power) => total(repeated.map((value) => (value - centre) ** power)) / 12;
  const expected = {
    mean: centre,
    median: 5,
    std_dev: Math.sqrt(moment(2)),
    iqr: 8 - 2,
    skewness: Math.cbrt(moment(3)) / Math.sqrt(moment(2)),
    quantile_imbalance: 0,
  };
  const values = [5, 2, 11, 3, 20, 999];
  expectClose(await summaryOfFirst(values), expected);
  for (const name of LOCAL_STATISTICS)
    expectClose(await summaryOfFirst(values, { statistics: [name] }), { [name]: expected[name] });
  expectClose(await summaryOfFirst(values, { includesFocal: false }), {
    mean: 53 / 8,
    median: 2.5,
    iqr: 9,
    quantile_imbalance: -8 / 9,
  });
});

test("a missing value is passed over, or makes the statistics missing", async () => {
  const values = [5, NaN, 11, 3, 20, 999];
  expectClose((await summaryOfFirst(values)).mean, 65 / 8);
  expect(new Set(Object.values(await summaryOfFirst(values, { skipsMissing: false })))).toEqual(new Set([NaN]));
  expect((await summaryOfFirst(values.map(() => NaN))).mean).toBeNaN();
});
