import { expect, test } from "vitest";
import { slippedValues } from "../../../src/engine/interpolation/slips.js";
import { singleThread } from "../../../src/engine/parallel.js";
import { scatter } from "../../support/data.js";
import { indexed } from "../../support/interpolate.js";
import { maternField } from "../../support/layouts.js";

const found = async (rows) => (await slippedValues(indexed(rows), singleThread)).map(({ sample }) => sample);
const slipped = (rows, factors) => rows.map(([x, y, value], i) => [x, y, value * (factors[i] ?? 1)]);
const SEEDS = Array.from({ length: 20 }, (_, i) => i + 1);

function survey(seed, count, value) {
  const field = maternField(seed, 120, 1.5);
  return scatter(seed, count, 1000, (x, y, random) => value(field(x, y) + 0.2 * random.normal()));
}

test.each([6, 20, 300].flatMap((count) => [10, 100, 0.1, 0.001].map((factor) => [count, factor])))(
  "among %d samples of either sign, one that is off by a factor of %d is found",
  async (count, factor) => {
    for (const seed of SEEDS) {
      const rows = survey(seed, count, (score) => (-1) ** seed * (50 + 4 * score));
      expect(await found(slipped(rows, { [seed % count]: factor }))).toEqual([seed % count]);
    }
  },
);

test("a slip that stays within the data's range is found by its neighbours, and so are two side by side", async () => {
  const rows = [[100, 500], [101, 500], ...scatter(1, 500, 1000)].map(([x, y]) => [x, y, 10 * Math.exp(x / 200)]);
  expect(await found(slipped(rows, { 0: 10, 1: 10 }))).toEqual([0, 1]);
});

test("a slip among dry gauges is judged by the wet ones elsewhere", async () => {
  const rows = [[50, 500, 1250], ...scatter(1, 200, 1000, (x, y) => (x > 600 ? 5 + y / 100 : 0))];
  expect(await found(rows)).toEqual([0]);
});

test.each([
  ["heads", (score) => 50 + 4 * score],
  ["temperatures about zero", (score) => 3 + 5 * score],
  ["rain", (score) => Math.max(0, 8 * score)],
  ["concentrations", (score) => Math.exp(2 * score)],
])("sound %s seldom raise an alarm", async (_, value) => {
  const alarms = await Promise.all(SEEDS.map(async (seed) => (await found(survey(seed, 200, value))).length));
  expect(alarms.filter(Boolean).length).toBeLessThanOrEqual(2);
});

test("spikes all over the data are no slips", async () => {
  const rows = scatter(1, 2000, 1000, (_x, _y, random) => (random.uniform() < 0.04 ? 30 : 1 + random.uniform()));
  expect(await found(rows)).toEqual([]);
});
