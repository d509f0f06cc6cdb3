import { expect, test } from "vitest";
import spdep from "../../peers/spdep.json";
import { expectClose, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { resultOf, rowsOf, uploadDistricts } from "../../support/patterns.js";
import { normalTails } from "../../support/weights.js";

const PROCESS = "hot-spot-analysis";
const burglaries = { features: await uploadDistricts(), field: "burglaries" };
const pValues = spdep.gi_star.map(normalTails);

test.each([
  [false, pValues],
  [true, spdep.gi_star_fdr],
])(
  `with false_discovery_rate %s, the scores and classes are those of ${spdep.peer}`,
  async (false_discovery_rate, adjusted) => {
    const { rows, summary } = await resultOf(PROCESS, {
      ...burglaries,
      distance_band: 1800,
      false_discovery_rate,
      p_values: "normal",
    });
    const bins = spdep.gi_star.map(
      (z, i) => Math.sign(z) * [0.1, 0.05, 0.01].filter((level) => adjusted[i] <= level).length + 0,
    );
    expectClose(
      rows,
      spdep.gi_star.map((GiZScore, i) => ({ district: 101 + i, GiZScore, GiPValue: pValues[i], Gi_Bin: bins[i] })),
      1e-8,
    );
    const significant = spdep.gi_star.filter((_, i) => adjusted[i] <= 0.05);
    expectClose(summary, {
      hot_spots: significant.filter((z) => z > 0).length,
      cold_spots: significant.filter((z) => z < 0).length,
    });
  },
);

test("the default is a fixed band, and standardising changes nothing but a message", async () => {
  const { rows, messages } = await resultOf(PROCESS, { ...burglaries, standardization: "row" });
  expectClose(
    spdep.sampled.map((number) => rows[number - 1].GiZScore),
    spdep.default_gi_star,
    1e-8,
  );
  expect(messages).toMatch(/standardization has no effect/);
});

test("by default the p-values of 0 and 1 are hypergeometric, and the classes allow for false discovery", async () => {
  // Of 40 places in a row, the first five and two others have a 1.
  const cells = Array.from({ length: 40 }, (_, x) => [x, 0, +(x < 5 || x === 20 || x === 21)]);
  const inputs = { features: await client.link(toCsv("x,y,v", cells)), field: "v", distance_band: 2 };
  const [rows, loose] = [
    await rowsOf(PROCESS, inputs),
    await rowsOf(PROCESS, { ...inputs, false_discovery_rate: false }),
  ];
  // These are twice the upper tails of 5 in 5, 3 in 5 and 2 in 5.
  const ways = [21, 21 + 35 * 33 + 35 * 528, 21 + 35 * 33 + 35 * 528 + 21 * 5456];
  expectClose(
    [2, 4, 20].map((x) => rows[x].GiPValue),
    ways.map((count) => (2 * count) / 658_008),
  );
  expect([rows, loose].map((some) => some.slice(0, 6).map(({ Gi_Bin }) => Gi_Bin))).toEqual([
    [1, 2, 3, 2, 0, 0],
    [3, 3, 3, 3, 1, 0],
  ]);
});

test("a gross outlier is named, makes no hot spot, and hides none", async () => {
  const cells = Array.from({ length: 100 }, (_, x) => [x, 0, x === 70 ? 1e6 : ((x * 37) % 11) + (x < 9 ? 20 : 0)]);
  const features = await client.link(toCsv("x,y,v", cells));
  const { rows, messages } = await resultOf(PROCESS, { features, field: "v", distance_band: 2 });
  expect([rows[4].Gi_Bin, rows[70].Gi_Bin, rows[70].GiZScore > 4]).toEqual([3, 0, true]);
  expect(messages).toMatch(/1 record \(71\) lies far beyond all the others/);
});

const features = await client.link(
  "id,x,y,v,own\n1,0,0,1,0\n2,1,0,NA,0\n3,2,0,2,0\n4,3,0,4,0\n5,4,0,3,2\n6,50,0,9,2\n",
);

test("a feature weighs itself by its self potential, and one without a value keeps its place with nulls", async () => {
  const rows = await rowsOf(PROCESS, {
    features,
    field: "v",
    distance_band: 2,
    self_potential_field: "own",
  });
  // With no weight on itself, the first feature's score is that of its one neighbour.
  expectClose([rows[0].GiZScore, rows[1].GiZScore, rows[1].Gi_Bin], [(2 - 3.8) / Math.sqrt(7.76), null, null]);
  expectClose(rows[4].GiZScore, (2 + 4 + 2 * 3 - 4 * 3.8) / Math.sqrt((7.76 * (5 * 6 - 16)) / 4));
});

test("a weights file's diagonal is a feature's weight on itself", async () => {
  const weights_file = await client.link("id\n5 5 2\n5 3 1\n5 4 1\n1 3 1\n6 1 1\n");
  const rows = await rowsOf(PROCESS, { features, field: "v", weights_file });
  expectClose(rows[4].GiZScore, (2 + 4 + 2 * 3 - 4 * 3.8) / Math.sqrt((7.76 * (5 * 6 - 16)) / 4));
});
