import { expect, test } from "vitest";
import spdep from "../../peers/spdep.json";
import { texts } from "../../support/client.js";
import { expectClose, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { summaryOf, uploadDistricts } from "../../support/patterns.js";

test("by default, neighbours weigh by inverse distance and rows are standardised", async () => {
  const found = await summaryOf("spatial-autocorrelation", { features: await uploadDistricts(), field: "burglaries" });
  expectClose(
    [found.morans_index, found.expected_index, found.variance, found.z_score, found.p_value],
    spdep.default_moran,
    1e-8,
  );
  expect(found).toMatchObject({ permutation_p_value: 0.001, permutations: 1999 });
});

test("along a chain, values that alternate have I = -1, and a ramp has a positive I", async () => {
  const features = await client.link(
    toCsv(
      "x,y,alternate,ramp",
      [0, 1, 2, 3, 4, 5].map((x) => [x, 0, x % 2, x]),
    ),
  );
  const indexOf = async (field) =>
    (await summaryOf("spatial-autocorrelation", { features, field, distance_band: 1, standardization: "none" }))
      .morans_index;
  expectClose([await indexOf("alternate"), await indexOf("ramp")], [-1, ((6 / 10) * 17.5) / 17.5]);
});

test("a feature without neighbours still counts, and one without a value does not", async () => {
  const features = await client.link("x,y,v\n0,0,1\n1,0,2\n2,0,3\n3,0,\n50,0,10\n");
  const results = await client.run("spatial-autocorrelation", { features, field: "v", distance_band: 1 }, [
    "summary",
    "messages",
  ]);
  // The deviations are -3, -2, -1 and 6, and the first three have the lag -2.
  expectClose(results.summary.value, { count: 4, morans_index: ((4 / 3) * 12) / 50, expected_index: -1 / 3 });
  expect(texts(results)).toMatch(/No neighbours for 1 record \(5\)/);
});

test("two large values side by side are judged by shuffling, unasked and the same each time", async () => {
  // Along a chain of 100, two values are neighbours in 1 of 50 arrangements, which is 0.04 for both tails.
  const rows = Array.from({ length: 100 }, (_, x) => [x, 0, x === 40 || x === 41 ? 1000 : x % 3]);
  const inputs = { features: await client.link(toCsv("x,y,v", rows)), field: "v" };
  const results = await client.run("spatial-autocorrelation", inputs);
  const { p_value, permutation_p_value } = results.summary.value;
  expect([p_value < 1e-6, permutation_p_value > 0.005, permutation_p_value < 0.06]).toEqual([true, true, true]);
  expect(texts(results)).toMatch(/normal curve overstates.*permutation_p_value/);
  expect(String(await client.bytes(results.report.href))).not.toContain("once in 1,000");
  expect(await summaryOf("spatial-autocorrelation", inputs)).toEqual(results.summary.value);
  expect(await summaryOf("spatial-autocorrelation", { ...inputs, permutations: 0 })).not.toHaveProperty("seed");
});
