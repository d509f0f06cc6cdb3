import { expect, test } from "vitest";
import { example, texts } from "../../../support/client.js";
import { expectClose, pointFeatures, scatter } from "../../../support/data.js";
import { nearestTo } from "../../../support/dense-kriging.js";
import { crs, expectDense, PLANE, TEN_NEAREST } from "../../../support/ebk-processes.js";
import { client } from "../../../support/in-process.js";

const ebk = PLANE.id;
const nitrate = { features: await client.link(example("wells.csv"), { crs }), field: "nitrate", seed: 1 };

test.each([
  ["power", "power", false],
  ["linear", "linear", false],
  ["thin_plate_spline", "thin_plate_spline", true],
  ["exponential", "exponential", false],
  ["exponential_detrended", "exponential", true],
  ["whittle", "whittle", false],
  ["whittle_detrended", "whittle", true],
  ["k_bessel", "k_bessel", false],
  ["k_bessel_detrended", "k_bessel", true],
])("semivariogram_model %s kriges as its formula says", async (semivariogram_model, family, hasPlane) => {
  const summary = await expectDense(
    PLANE,
    { ...TEN_NEAREST, semivariogram_model },
    {
      family,
      locate: ({ x, y }) => ({ at: [x, y], terms: hasPlane ? [x / 1000, y / 1000] : [] }),
      neighbors: (target, samples) => nearestTo(target, samples, 10),
    },
  );
  expect(summary.semivariogram_model).toBe(semivariogram_model);
});

test("the default model is auto, and classical is power, or exponential with a transformation", async () => {
  const modelWith = async (changes) =>
    (await client.run(ebk, { ...nitrate, transformation: "none", ...changes }, ["summary"])).summary.value
      .semivariogram_model;
  expect(await modelWith({})).toBe("auto");
  expect(await modelWith({ semivariogram_model: "classical" })).toBe("power");
  expect(await modelWith({ semivariogram_model: "classical", transformation: "empirical" })).toBe("exponential");
});

test("a gross outlier is named, and a downloaded model treats it as its job did", async () => {
  const rows = scatter(2, 150, 1000, (x, y, random) => Math.sin(x / 200) + y / 500 + 0.1 * random.normal());
  const features = { value: pointFeatures(rows.with(6, [500, 500, -70]), crs) };
  const predict_at = { value: pointFeatures([[505, 500, 0]], crs) };
  const inputs = { features, field: "v", transformation: "none", predict_at };
  const first = await client.run(ebk, inputs, ["predictions", "messages", "model"]);
  expect(texts(first)).toMatch(/Far beyond the values of its neighbours: 1 record \(7\)/);
  const model = await client.link(await client.bytes(first.model.href));
  const again = await client.run("predict", { model, predict_at }, ["predictions"]);
  expect(await client.records(again.predictions)).toEqual(await client.records(first.predictions));
});

test("an overlap_factor below 1 makes fewer subsets", async () => {
  const { summary } = await client.run(ebk, { ...PLANE.inputs, subset_size: 20, overlap_factor: 0.5 }, ["summary"]);
  expect(summary.value.subsets).toBe(2);
});

test("a downloaded model predicts what its job did, and cross-validates", async () => {
  const first = await client.run(ebk, { ...nitrate, transformation: "logempirical", cell_size: 400, quantile: 0.01 });
  const model = await client.link(await client.bytes(first.model.href));
  const again = await client.run("predict", { model, cell_size: 400, quantile: 0.01 });
  for (const id of ["raster", "standard_error", "quantile"])
    expect(await client.bytes(again[id].href)).toEqual(await client.bytes(first[id].href));
  expect(Math.min(...(await client.raster(first.quantile)).cells)).toBeGreaterThan(0);
  const { summary } = await client.run("cross-validation", { model }, ["summary"]);
  expectClose(summary.value.percent_in_90_interval, 90, 0.06);
});

test("arcpy's neighbourhood text and output type mean what the plain inputs do", async () => {
  const plain = await client.run(
    ebk,
    {
      ...nitrate,
      cell_size: 500,
      max_neighbors: 5,
      min_neighbors: 2,
      sector_type: "four_sectors",
      search_radius: 900,
    },
    ["standard_error"],
  );
  const search_neighborhood =
    "NBRTYPE=StandardCircular RADIUS=900 ANGLE=0 NBR_MAX=5 NBR_MIN=2 SECTOR_TYPE=FOUR_SECTORS";
  const arcpy = await client.run(
    ebk,
    { ...nitrate, cell_size: 500, search_neighborhood, output_type: "PREDICTION_STANDARD_ERROR" },
    ["raster"],
  );
  expect(await client.bytes(arcpy.raster.href)).toEqual(await client.bytes(plain.standard_error.href));
});

test("it works across the date line, but not with a plane over half the globe", async () => {
  const rows = scatter(1, 80, 60, (x, y, random) => x + y + random.normal()).map(([x, y, v]) => [
    ((x + 330) % 360) - 180,
    y - 30,
    v,
  ]);
  const inputs = {
    features: { value: pointFeatures(rows) },
    field: "v",
    predict_at: { value: pointFeatures([[180, 0, 0]]) },
  };
  expectClose(
    (await client.records((await client.run(ebk, inputs, ["predictions"])).predictions))[0].prediction,
    60,
    0.03,
  );
  expect(await client.refusal(ebk, { ...inputs, semivariogram_model: "thin_plate_spline" })).toMatch(/30 degrees/);
});

test.each([
  [{ transformation: "empirical", semivariogram_model: "power" }, 400, /no sill/],
  [{ search_neighborhood: "NBRTYPE=Standard3D" }, 400, /StandardCircular/],
  [{ search_neighborhood: "NBRTYPE=SmoothCircular RADIUS=5 radius=9" }, 400, /"RADIUS" is set twice/],
  [{ search_neighborhood: "NBRTYPE=SmoothCircular RADIUS=5", search_radius: 4 }, 400, /once/],
  [{ features: { value: pointFeatures(scatter(1, 6, 10)) }, field: "v" }, 422, /10 distinct/],
])("%j is refused", async (changes, status, reason) => {
  expect(await client.refusal(ebk, { ...nitrate, ...changes }, status)).toMatch(reason);
});
