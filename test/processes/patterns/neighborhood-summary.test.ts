import { expect, test } from "vitest";
import spdep from "../../peers/spdep.json";
import { expectClose } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { resultOf, rowsOf, uploadDistricts } from "../../support/patterns.js";

const PROCESS = "neighborhood-summary";
const features = await client.link("x,y,v,gappy\n0,0,1,3\n2,0,2,\n4,0,4,8\n20,0,9,5\n");
const inputs = { features, fields: ["v"], conceptualization: "fixed_distance_band", distance_band: 2 };

test(`without the feature itself, the mean over touching polygons is the spatial lag of ${spdep.peer}`, async () => {
  const lags = await rowsOf(PROCESS, {
    features: await uploadDistricts(),
    fields: "burglaries",
    statistics: "MEAN",
    include_focal_feature: "EXCLUDE_FOCAL",
  });
  expectClose(
    lags,
    spdep.lag.map((burglaries_mean) => ({ burglaries_mean })),
  );
});

test("by default a neighbourhood has all six statistics, and includes the feature itself", async () => {
  const [first, second, , alone] = await rowsOf(PROCESS, inputs);
  expectClose(second, {
    v_mean: 7 / 3,
    v_median: 2,
    v_std_dev: Math.sqrt(14 / 9),
    v_iqr: 3,
    v_skewness: Math.cbrt(20 / 27) / Math.sqrt(14 / 9),
    v_quantile_imbalance: -1 / 3,
    NNeighbors: 2,
  });
  expect([first.v_median, alone.v_mean, alone.v_skewness]).toEqual([1.5, 9, null]);
});

test("points are triangulated by default, and only the chosen statistics of the chosen fields are added", async () => {
  const { rows, summary } = await resultOf(PROCESS, { features, fields: ["gappy", "v"], statistics: ["iqr", "mean"] });
  expect(rows[2]).toEqual({
    x: 4,
    y: 0,
    v: 4,
    gappy: 8,
    gappy_mean: 6.5,
    gappy_iqr: 3,
    v_mean: 5,
    v_iqr: 7,
    NNeighbors: 2,
    at: [4, 0],
  });
  expectClose(summary, {
    fields: ["gappy_mean", "gappy_iqr", "v_mean", "v_iqr"],
    conceptualization: "delaunay_triangulation",
    mean_neighbors: 1.5,
  });
});

test.each([
  [{}, [3, 5.5, 8, 5]],
  [{ ignore_nulls: false }, [null, null, null, 5]],
  [{ include_focal_feature: false }, [null, 5.5, null, null]],
])("with %j, a field with a gap has the means %j", async (changes, means) => {
  expect(
    (await rowsOf(PROCESS, { ...inputs, fields: ["gappy"], ...changes })).map(({ gappy_mean }) => gappy_mean),
  ).toEqual(means);
});

test.each([
  ["bisquare", 4, 0.5625],
  ["bisquare", 8, (15 / 16) ** 2],
  ["gaussian", 4, Math.exp(-1 / 8)],
  ["triangular", 8, 0.75],
  ["quadratic", 8, 15 / 16],
])(
  "the %s kernel of width %i gives a neighbour at 2 the weight %d",
  async (local_weighting_scheme, kernel_bandwidth, weight) => {
    const [first] = await rowsOf(PROCESS, { ...inputs, local_weighting_scheme, kernel_bandwidth });
    expectClose(first.v_mean, (1 + 2 * weight) / (1 + weight));
  },
);

test("the default bandwidth is the distance to the farthest neighbour", async () => {
  const [first] = await rowsOf(PROCESS, { ...inputs, distance_band: 5, local_weighting_scheme: "triangular" });
  expectClose(first.v_mean, (1 + 2 * 0.5) / 1.5, 1e-6);
});

test("a weights file's links from features to themselves are left out, with a warning", async () => {
  const numbered = await client.link("id,x,y,v\n1,0,0,1\n2,1,0,4\n");
  const weights_file = await client.link("id\n1 1 9\n1 2 1\n2 1 1\n");
  const { rows, messages } = await resultOf(PROCESS, { features: numbered, fields: ["v"], weights_file });
  expect(rows[0].v_mean).toBe(2.5);
  expect(messages).toMatch(/links some features to themselves/);
});
