import { expect, test } from "vitest";
import { quantileOfDraws } from "../../../src/engine/geostatistics/simulation/draws.js";
import { mean, quantileOfSorted, variance } from "../../../src/engine/math/statistics.js";
import { texts } from "../../support/client.js";
import { boxFeatures, expectClose, randomField, scatter, toCsv } from "../../support/data.js";
import { describePolygon, describeValues } from "../../support/describe-values.js";
import { client } from "../../support/in-process.js";

const crs = "EPSG:32633";
const field = randomField(1, 200);
const rows = scatter(1, 40, 25, () => 0)
  .map(([x, y]) => [20 + 40 * Math.floor(x), 20 + 40 * Math.floor(y)])
  .map(([x, y]) => [x, y, Math.exp(field(x, y)), 0.5]);
const features = await client.link(toCsv("x,y,v,error", rows), { crs });
const grid = { extent: [0, 0, 1000, 1000], cell_size: 40 };
const semivariogram = { model: "spherical", nugget: 0.1, partial_sill: 0.9, range: 250 };
const krige = (changes = {}) =>
  client.run("kriging", {
    features,
    field: "v",
    kriging_type: "simple",
    semivariogram,
    max_neighbors: 100,
    ...grid,
    ...changes,
  });
const simulate = ({ model }, inputs, outputs?) =>
  client.run("gaussian-simulation", { model: { href: model.href }, ...grid, seed: 1, ...inputs }, outputs);
const kriged = await krige();
const gap = async (a, b) => {
  const [first, second] = [await client.raster(a), await client.raster(b)];
  return mean(first.cells.map((value, cell) => Math.abs(value - second.cells[cell])));
};

test("the ensemble tends to kriging, simple or ordinary, with and without measurement error", async () => {
  for (const [error, type] of [
    [undefined, { mean: 1 }],
    ["error", { mean: 1 }],
    [undefined, { kriging_type: "ordinary" }],
  ]) {
    const model = await krige({ measurement_error_field: error, ...type });
    const results = await simulate(
      model,
      { conditioning_features: features, conditioning_measurement_error_field: error, number_of_realizations: 2001 },
      ["mean", "stddev", "summary"],
    );
    expect(await gap(results.mean, model.raster)).toBeLessThan(1.2 * results.summary.value.convergence);
    expect(await gap(results.stddev, model.standard_error)).toBeLessThan(0.015);
    expectClose(
      (await client.raster(results.stddev)).at(rows[0][0], rows[0][1]),
      (await client.raster(model.standard_error)).at(rows[0][0], rows[0][1]),
      0.02,
      { floor: 1e-6 },
    );
  }
});

test("data outside the raster still counts", async () => {
  const part = { extent: [400, 400, 600, 600] };
  const results = await simulate(kriged, { ...part, conditioning_features: features, number_of_realizations: 4000 }, [
    "mean",
  ]);
  expect(await gap(results.mean, (await krige(part)).raster)).toBeLessThan(0.03);
});

test("with normal scores, realisations have the data's histogram", async () => {
  const results = await simulate(
    await krige({ transformation: "normal_score" }),
    { number_of_realizations: 200, save_realizations: true, parameter_uncertainty: false },
    ["summary"],
  );
  const pooled = Float64Array.from(
    (await client.raster(results.realizations)).bands.flatMap((band) => [...band]),
  ).sort();
  const data = Float64Array.from(new Set(rows.map((row) => row[2]))).sort();
  for (const share of [0.2, 0.5, 0.8]) expectClose(quantileOfSorted(pooled, share), quantileOfDraws(data, share), 0.08);
});

test("every statistic is that of the saved realisations", async () => {
  const statistics_polygons = {
    value: boxFeatures(
      [
        [0, 920, 120, 1000],
        [400, 0, 600, 80],
        [-200, 0, 40, 40],
      ],
      crs,
    ),
  };
  const bounding_features = { value: boxFeatures([[0, 0, 480, 1000]], crs) };
  const results = await simulate(kriged, {
    number_of_realizations: 301,
    quantile: 0.9,
    threshold: 1.5,
    save_realizations: true,
    statistics_polygons,
    bounding_features,
  });
  const { bands } = await client.raster(results.realizations);
  const levels = { quantile: 0.9, threshold: 1.5 };
  for (const [name, value] of Object.entries(
    describeValues(
      bands.map((band) => band[55]),
      levels,
      true,
    ),
  )) {
    const { cells } = await client.raster(results[name.toLowerCase()]);
    expectClose(cells[55], value, 1e-5);
    expect(cells[24]).toBeNaN();
  }
  const [whole, masked, outside] = await client.records(results.polygons);
  expect([whole.CELL_COUNT, masked.CELL_COUNT, outside.CELL_COUNT]).toEqual([6, -4, -1]);
  const inside = bands.map((band) => [0, 1, 2, 25, 26, 27].map((cell) => band[cell]));
  expectClose(whole, describePolygon(inside, levels), 1e-6);
  expect([whole.SOURCE_ID, masked.SOURCE_ID, outside.SOURCE_ID]).toEqual([1, 2, 3]);
  const [site, ...parts] = await client.json(results.exceedance.href);
  expect([site.polygon, ...parts.map(({ polygon, area }) => [polygon, area / 1600])]).toEqual([
    null,
    [1, 6],
    [2, 4],
    [3, 1],
  ]);
  for (const [row, cells] of [
    [site, bands],
    [parts[0], inside],
  ]) {
    const areas = Array.from(cells, (band) => 1600 * band.filter((value) => value > 1.5).length);
    const [low, high] = [0.05, 0.95].map((quantile) => describeValues(areas, { quantile }, true));
    expectClose(row, {
      mean: low.MEAN,
      p05: low.QUANTILE,
      p25: low.QUARTILE1,
      p50: low.MEDIAN,
      p75: low.QUARTILE3,
      p95: high.QUANTILE,
    });
  }
  expect(site.area).toBe(480 * 1000);
  const variances = Array.from(bands[0], (_, cell) => variance(bands.map((band) => band[cell])) * (301 / 300));
  const convergence = Math.sqrt(mean(variances.filter(Number.isFinite)) / 301);
  expectClose(results.summary.value.convergence, convergence, 1e-7);
});

test("a covariance that cannot be embedded says so, and other models are refused", async () => {
  expect(
    texts(
      await simulate(await krige({ semivariogram: { ...semivariogram, model: "hole_effect" } }), {}, [
        "mean",
        "messages",
      ]),
    ),
  ).toMatch(/negative eigenvalues/);
  const model = { href: (await krige({ kriging_type: "universal" })).model.href };
  expect(await client.refusal("gaussian-simulation", { model })).toMatch(/ordinary or simple kriging/);
  expect(await client.refusal("gaussian-simulation", { model, statistics: "MEAN;QUANTILE" }, 400)).toMatch(
    /needs the input quantile/,
  );
});
