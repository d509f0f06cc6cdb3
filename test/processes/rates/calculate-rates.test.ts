import { expect, test } from "vitest";
import { normalCdf } from "../../../src/engine/math/normal.js";
import peer from "../../peers/rates.json" with { type: "json" };
import { example } from "../../support/client.js";
import { expectClose, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { resultOf } from "../../support/patterns.js";
import { wordsOf } from "../../support/report-words.js";

const districts = {
  features: await client.link(example("cases.geojson")),
  count_field: "cases",
  population_field: "population",
};
const peopled = (rows, name) => rows.filter(({ population }) => population > 0).map((row) => row[name]);
/** Areas along a line, from their counts and populations. */
const inLine = async (areas) => ({
  features: await client.link(
    toCsv(
      "x,y,n,p",
      areas.map((area, i) => [1000 * i, 0, ...area]),
    ),
    { crs: "local" },
  ),
  count_field: "n",
  population_field: "p",
});
const ratesOf = async (areas, more = {}) => resultOf("calculate-rates", { ...(await inLine(areas)), ...more });

test("crude rates have the limits of poisson.test, and R's p-values and false discovery rate", async () => {
  const { rows, summary } = await resultOf("calculate-rates", { ...districts, multiplier: 1000 });
  const limits = peer.limits.map((own) => own.map((limit) => 1000 * limit));
  expectClose(
    peopled(rows, "rate_low"),
    limits.map(([low]) => low),
  );
  expectClose(
    peopled(rows, "rate_high"),
    limits.map(([, high]) => high),
  );
  expectClose(rows[0].rate, (1000 * rows[0].cases) / rows[0].population);
  expectClose(peopled(rows, "rate_p"), peer.p, 1e-8);
  expect(peopled(rows, "rate_class").map(Boolean)).toEqual(peer.marked);
  expect(summary.above + summary.below).toBe(peer.marked.filter(Boolean).length);
});

test.each([
  ["global", { method: "global_empirical_bayes" }],
  ["queen", { method: "local_empirical_bayes" }],
  [
    "nearest",
    { rate_method: "LOCAL_EMPIRICAL_BAYES", neighborhood_type: "K_NEAREST_NEIGHBORS", number_of_neighbors: 4 },
  ],
])("the %s smoother is spdep's, and an area without population is null and named", async (name, inputs) => {
  const { rows, messages, summary } = await resultOf("calculate-rates", { ...districts, ...inputs });
  expectClose(peopled(rows, "rate"), peer[name]);
  expect(rows[9]).toMatchObject({ rate: null, crude_rate: null, rate_score: null, rate_class: null });
  expect(messages).toContain('"population" is 0 for 1 record (10), so the rate is null there');
  expect(summary.count).toBe(rows.length - 1);
});

test("a band in Web Mercator is measured on the ground", async () => {
  const band = {
    ...districts,
    method: "local_empirical_bayes",
    conceptualization: "fixed_distance_band",
    distance_band: 1700,
  };
  const [own, ...others] = await Promise.all(
    [undefined, "EPSG:3857", "EPSG:4326"].map(
      async (crs) => (await resultOf("calculate-rates", { ...band, crs })).rows,
    ),
  );
  for (const rows of others)
    expect(rows.filter(({ rate }, i) => Math.abs(rate - own[i].rate) > 1e-12).length).toBeLessThan(3);
});

test("odd counts are used or left out, and each kind is named", async () => {
  const { rows, summary, messages } = await ratesOf([
    [2.5, 100],
    [30, 10],
    [4, 0],
    ["", 50],
    [0, 90],
  ]);
  expect(rows.map(({ rate }) => rate)).toEqual([0.025, 3, null, null, 0]);
  expect(summary).toMatchObject({ overall_rate: 32.5 / 200, count: 3 });
  expect(messages).toContain("not a whole number for 1 record (1)");
  expect(messages).toContain('"n" is above "p" for 1 record (2)');
  expect(messages).toContain("events but no population in 1 record (3)");
  expect(messages).toContain("left out 1 record (4) with a missing value");
});

test.each([
  [
    [
      [1, 10],
      [-1, 10],
    ],
    {},
    'count_field: record 2 has -1 in "n", which cannot be negative',
  ],
  [
    [
      [1, -10],
      [1, 10],
    ],
    {},
    "population_field: record 1 has -10",
  ],
  [
    [
      [1, 0],
      [1, 0],
    ],
    {},
    "no record has a count and a population above 0",
  ],
  [
    [
      [1, 1e-300],
      [1, 10],
    ],
    {},
    "too small to divide by",
  ],
  [
    [
      [1, 5],
      [1, 10],
    ],
    { population_field: "N" },
    'are both "n"',
  ],
  [
    [
      [1, 5],
      [1, 10],
      [2, 9],
    ],
    { method: "local_empirical_bayes", conceptualization: "zone_of_indifference" },
    "count alike",
  ],
])("refusal %#", async (areas, more, cause) => {
  expect(await client.refusal("calculate-rates", { ...(await inLine(areas)), ...more })).toContain(cause);
});

test.each(["crude", "global_empirical_bayes", "local_empirical_bayes"])(
  "without events, %s rates are 0",
  async (method) => {
    const areas = [
      [0, 10],
      [0, 200],
      [0, 30],
    ];
    const { rows } = await ratesOf(areas, { method });
    for (const row of rows) expect(row).toMatchObject({ rate: 0, rate_score: 0, rate_p: 1, rate_class: 0 });
    expect(await wordsOf("calculate-rates", { ...(await inLine(areas)), method })).toContain("none differs");
  },
);

test("an area without neighbours keeps its crude rate, and idle or weighted neighbours are pointed out", async () => {
  const areas = [
    [1, 100],
    [9, 100],
    [5, 0],
    [7, 100],
  ];
  const band = { conceptualization: "inverse_distance", distance_band: 1000 };
  const { rows, messages } = await ratesOf(areas, { method: "local_empirical_bayes", ...band });
  expectClose(rows[3].rate, 0.07);
  expect(messages).toContain("No neighbours for 1 record (4). They keep their crude rates");
  expect(messages).toContain("The weights only say which areas are neighbours");
  expect((await ratesOf(areas, band)).messages).toContain("distance_band has no effect with the method crude");
});

test("a table gives a table, but cannot be smoothed among neighbours", async () => {
  const inputs = { features: await client.link("n,p\n1,10\n6,20\n"), count_field: "n", population_field: "p" };
  const { table, report } = await client.run("calculate-rates", inputs);
  expect((await client.json(table.href)).map(({ rate }) => rate)).toEqual([0.1, 0.3]);
  expect(String(await client.bytes(report.href))).toContain("Funnel plot");
  expect(await client.refusal("calculate-rates", { ...inputs, method: "local_empirical_bayes" })).toContain("Join it");
});

test("a gross outlier does not hide a lesser one", async () => {
  const level = Array.from({ length: 200 }, (_, i) => [95 + (i % 11), 1e4]);
  const { rows } = await ratesOf([[900, 1e4], [190, 1e4], [45, 1e4], ...level]);
  expect(rows.map(({ rate_class }) => rate_class)).toEqual([2, 2, -2, ...level.map(() => 0)]);
});

test("a score lies within its count's step of the Poisson distribution, and repeats", async () => {
  const areas = [
    [0, 1],
    [1, 1],
    [2, 1],
    [1, 1],
  ];
  const { rows } = await ratesOf(areas);
  const steps = [0, 1 / Math.E, 2 / Math.E, 2.5 / Math.E];
  for (const { n, rate_score } of rows) {
    expect(normalCdf(rate_score)).toBeGreaterThan(steps[n]);
    expect(normalCdf(rate_score)).toBeLessThan(steps[n + 1]);
  }
  expect((await ratesOf(areas)).rows).toEqual(rows);
});

test("each group has its own overall rate", async () => {
  const features = await client.link("year,n,p\n1,1,10\n1,3,10\n2,5,10\n2,7,10\n");
  const inputs = { features, count_field: "n", population_field: "p", for_each: { field: "year" } };
  const { groups } = await client.run("calculate-rates", inputs);
  expect((await client.json(groups.href)).map(({ overall_rate }) => overall_rate)).toEqual([0.2, 0.6]);
});

test("the report names the areas that differ", async () => {
  const words = await wordsOf("calculate-rates", { ...districts, multiplier: 1000 });
  expect(words).toMatch(/Among \d+ areas, \d+ are above and \d+ below the overall rate of "cases"/);
  expect(words).toMatch(/\|62\|D\d+\|High outlier\|/);
});
