import { describe, expect, test } from "vitest";
import { boundsOf, withTails } from "../../../src/engine/geostatistics/transform/tails.js";
import gstat from "../../peers/gstat.json";
import { texts } from "../../support/client.js";
import { expectClose, pointFeatures, randomField, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { column } from "../../support/interpolate.js";
import {
  average,
  covarianceOf,
  integral,
  plainCdf,
  plainCellWeights,
  plainDensity,
  plainKriging,
  plainLagrange,
  plainNeighbors,
  plainQuantile,
  weightedMean,
} from "../../support/plain-interpolation.js";
import { byField, gstatCase, localPoints, predictedBy } from "../../support/predictions.js";

const { features, targets, spherical, predict_at, depth } = await gstatCase();
const extent = [410000, 5760000, 420000, 5768000];
const predictions = async (inputs) => byField(await predictedBy("kriging", { predict_at, ...inputs }));
const summaryOf = async (inputs) => (await client.run("kriging", inputs, ["summary"])).summary.value;
const tableOf = async (inputs) =>
  client.json((await client.run("kriging", inputs, ["semivariogram"])).semivariogram.href);

describe(`as ${gstat.peer} does`, () => {
  test.each(Object.keys(gstat.models))("ordinary kriging with a %s model", async (model) => {
    const shape = /stable|bessel/.test(model) ? 1.5 : undefined;
    expectClose(
      await predictions({ ...depth, semivariogram: { ...spherical, model, shape } }),
      gstat.models[model],
      1e-7,
    );
  });

  test.each([
    ["simple", { kriging_type: "simple", mean: 30 }],
    ["universal", { kriging_type: "universal" }],
    ["global", { max_neighbors: 1000 }],
    ["radius", { search_radius: "0.6 Kilometers" }],
    ["anisotropic", { semivariogram: { ...spherical, minor_range: 1200, direction: 60 } }],
    ["measurement_error", { measurement_error_field: "error", max_neighbors: 160 }],
  ])("kriging: %s", async (name, inputs) => {
    expectClose(await predictions({ ...depth, ...inputs }), gstat[name], 1e-7);
  });

  test("lognormal kriging, with its quantile and probability", async () => {
    const semivariogram = { ...spherical, nugget: 0.02, partial_sill: 0.4 };
    const found = await predictions({
      features,
      field: "nitrate",
      semivariogram,
      max_neighbors: 15,
      transformation: "log",
      quantile: 0.975,
      threshold: 25,
    });
    const wells = (await client.json(features.href)).features.map(({ geometry }) => geometry.coordinates);
    const covariance = covarianceOf({ ...semivariogram, partialSill: semivariogram.partial_sill }, (t) =>
      t < 1 ? 1 - 1.5 * t + 0.5 * t ** 3 : 0,
    );
    const lagrange = targets.map((target) =>
      plainLagrange(plainNeighbors(wells, target, { most: 15 }), target, covariance),
    );
    const each = (formula) =>
      gstat.logarithms.prediction.map((mean, i) => formula(mean, gstat.logarithms.standard_error[i]));
    expectClose(
      found,
      {
        prediction: each((m, s) => Math.exp(m + (s * s) / 2)).map((mean, i) => mean / Math.exp(lagrange[i])),
        standard_error: each((m, s) => Math.sqrt((Math.exp(s * s) - 1) * Math.exp(2 * m + s * s))),
        quantile: each((m, s) => Math.exp(m + 1.959963984540054 * s)),
        probability: each((m, s) => plainCdf((m - Math.log(25)) / s)),
      },
      1e-7,
    );
  });

  test("the empirical semivariogram and its fit", async () => {
    const fitted = (inputs) =>
      client.run("kriging", { ...depth, semivariogram: "spherical", ...inputs }, ["semivariogram", "summary"]);
    const { semivariogram, summary } = await fitted({});
    const { distance, semivariance, pairs, residual } = gstat.lags;
    expectClose(
      await client.json(semivariogram.href),
      distance.map((_, i) => ({ distance: distance[i], semivariance: semivariance[i], pairs: pairs[i] })),
    );
    expectClose(summary.value, { semivariogram: gstat.fitted, fitted: true, converged: true }, 2e-3);
    expectClose(
      await client.json((await fitted({ kriging_type: "universal" })).semivariogram.href),
      residual.map((value) => ({ semivariance: value })),
      1e-7,
    );
  });

  test.each(["nugget", "partial_sill", "range"])("a fit with its %s given", async (name) => {
    const { semivariogram } = await summaryOf({
      ...depth,
      semivariogram: { model: "spherical", [name]: spherical[name] },
    });
    expect(semivariogram[name]).toBe(spherical[name]);
    expectClose(semivariogram, gstat.partly_fitted[name], 2e-3);
  });

  test("the directional semivariogram, with the model's value at each lag", async () => {
    // As in the peer's script, a slight stretch takes every pair off the border between two sectors.
    const wells = (await client.json(features.href)).features;
    const stretched = wells.map(
      ({
        geometry: {
          coordinates: [x, y],
        },
        properties,
      }) => [1.0001 * x, y, properties.depth],
    );
    const semivariogram = { ...spherical, minor_range: 1200, direction: 60 };
    const table = await tableOf({ ...depth, features: await localPoints(stretched, "x,y,depth"), semivariogram });
    const { sector, ...lags } = gstat.directional_lags;
    expectClose(byField(table), lags);
    expect(table.map(({ direction }) => 30 * (Math.round(direction / 30) % 6))).toEqual(sector);
    const covariance = covarianceOf({ partialSill: 80, range: 3000, minorRange: 1200, direction: 60 }, (t) =>
      t < 1 ? 1 - 1.5 * t + 0.5 * t ** 3 : 0,
    );
    for (const { distance, direction, model } of table) {
      const lag = [Math.sin, Math.cos].map((part) => distance * part((direction * Math.PI) / 180));
      expectClose(model, 90 - covariance([0, 0], lag));
    }
  });
});

describe("against the textbook equations", async () => {
  const rows = [...scatter(1, 14, 1000), ...scatter(2, 6, 90)].map(([x, y, v]) => [
    x,
    y,
    Math.exp(v) + 500 / (x + 100),
  ]);
  const places = scatter(3, 4, 1000);
  const exponential = { model: "exponential", nugget: 0.1, partial_sill: 0.9, range: 600 };
  const covariance = covarianceOf({ nugget: 0.1, partialSill: 0.9, range: 600 });
  const inputs = {
    features: await localPoints(rows),
    field: "v",
    semivariogram: exponential,
    max_neighbors: 20,
    predict_at: await localPoints(places),
  };
  const given = { ...inputs, predict_at: undefined };

  test.each([
    [
      "tetraspherical",
      undefined,
      (t) =>
        t < 1 ? 1 - (2 / Math.PI) * (Math.asin(t) + t * (1 - t * t) ** 0.5 + (2 / 3) * t * (1 - t * t) ** 1.5) : 0,
    ],
    ["rational_quadratic", undefined, (t) => 1 / (1 + 19 * t * t)],
    // sin(u) / u first falls to 0.05 at this u.
    ["j_bessel", 0.5, (t) => Math.sin(2.9914564334 * t) / (2.9914564334 * t)],
  ])("the %s model predicts by its formula", async (model, shape, correlation) => {
    expectClose(
      await predictedBy("kriging", { ...inputs, semivariogram: { ...exponential, model, shape } }),
      places.map((place) =>
        plainKriging(rows, place, covarianceOf({ nugget: 0.1, partialSill: 0.9, range: 600 }, correlation)),
      ),
      1e-8,
    );
  });

  test.each([
    ["the samples' mean", {}, rows.map(() => 1)],
    ["the declustered mean", { declustering: "cell", declustering_cell_size: 250 }, plainCellWeights(rows, 250)],
  ])("simple kriging uses and reports %s", async (_, changes, weights) => {
    const centre = weightedMean(rows, weights);
    const results = await client.run("kriging", { ...inputs, kriging_type: "simple", ...changes }, [
      "predictions",
      "summary",
    ]);
    expectClose(results.summary.value, {
      kriging_type: "simple",
      mean: centre,
      declustering_cell_size: changes.declustering_cell_size,
    });
    expectClose(
      await client.records(results.predictions),
      places.map((place) => plainKriging(rows, place, covariance, "simple", centre)),
    );
  });

  test("the reported cell size and the polygons both take weight from a cluster of high values", async () => {
    const cells = await summaryOf({ ...given, kriging_type: "simple", declustering: "cell" });
    expectClose(cells.mean, weightedMean(rows, plainCellWeights(rows, cells.declustering_cell_size)));
    const polygons = await summaryOf({ ...given, kriging_type: "simple", declustering: "polygon" });
    for (const { mean } of [cells, polygons]) expect(mean).toBeLessThan(0.9 * average(column(rows, 2)));
  });

  test("normal scores are kriged, and every surface describes their back-transform", async () => {
    const values = column(rows, 2).sort();
    const scores = values.map((_, rank) => plainQuantile((rank + 1) / 21));
    const knots = withTails({ values, scores }, boundsOf({ values, scores }));
    const share = (score, i) =>
      Math.min(1, Math.max(0, (score - knots.scores[i]) / (knots.scores[i + 1] - knots.scores[i])));
    const back = (score) =>
      knots.values
        .subarray(1)
        .reduce((value, next, i) => value + (next - knots.values[i]) * share(score, i), knots.values[0]);
    const scored = rows.map(([x, y, value]) => [x, y, scores[values.indexOf(value)]]);
    const expected = places.map((place) => {
      const { prediction: centre, standard_error: spread } = plainKriging(scored, place, covariance);
      const moment = (power) => integral((u) => back(centre + spread * u) ** power * plainDensity(u), -8, 8, 20_000);
      return {
        prediction: moment(1),
        standard_error: Math.sqrt(moment(2) - moment(1) ** 2),
        quantile: back(centre + spread * plainQuantile(0.8)),
        probability: plainCdf((centre - scores[12]) / spread),
      };
    });
    expectClose(
      await predictedBy("kriging", { ...inputs, transformation: "normal_score", quantile: 0.8, threshold: values[12] }),
      expected,
      1e-6,
    );
  });

  test("the summary repeats a given model, and counts samples and locations apart", async () => {
    const semivariogram = {
      model: "stable",
      nugget: 0.1,
      partial_sill: 0.9,
      range: 600,
      minor_range: 200,
      direction: 30,
      shape: 1.2,
    };
    expect(
      await summaryOf({
        ...given,
        features: await localPoints([...rows, rows[0]]),
        semivariogram,
        transformation: "log",
      }),
    ).toEqual({
      count: 21,
      locations: 20,
      field: "v",
      units: { distance: "units", cell_size: "units" },
      non_detects: 0,
      kriging_type: "ordinary",
      transformation: "log",
      semivariogram,
      fitted: false,
      converged: null,
      fitting_method: null,
      crs: expect.stringMatching(/local/i),
    });
  });

  test("anisotropy finds the direction of a stretched field, and its summary can be given back", async () => {
    const field = randomField(1, 100);
    const stretched = scatter(1, 500, 800, (x, y) => field((x + y) / 6, (x - y) / 1.5));
    const request = {
      ...inputs,
      features: await localPoints(stretched),
      semivariogram: { model: "exponential", anisotropy: true },
      parameter_uncertainty: false,
    };
    const first = await client.run("kriging", request, ["predictions", "summary"]);
    const { semivariogram } = first.summary.value;
    expect(Math.abs(semivariogram.direction - 45)).toBeLessThan(10);
    expect(semivariogram.range).toBeGreaterThan(2 * semivariogram.minor_range);
    expect(await predictedBy("kriging", { ...request, semivariogram })).toEqual(
      await client.records(first.predictions),
    );
  });
});

test("the report shows the semivariogram's parameters and gstat's cross-validation error", async () => {
  // A map of the samples' own places withholds nothing, which is leaving one out.
  const { report } = await client.run("kriging", { ...depth, predict_at: features }, ["report"]);
  const text = (await client.bytes(report.href))
    .toString()
    .replace(/<[^>]+>/g, " ")
    .replace(/\s+/g, " ");
  expect(text).toMatch(/Semivariogram \(given\) Model spherical Nugget 10 Partial sill 80 Range 3,?000 /);
  const errors = (await client.records(features)).map((well, i) => gstat.left_out.predicted[i] - well.depth);
  expectClose(
    Number(text.match(/Root mean square error at the samples ([\d.]+)/)[1]),
    Math.sqrt(average(errors.map((error) => error ** 2))),
    1e-3,
  );
});

test("each raster holds at a cell what a prediction at its centre gives", async () => {
  const centres = [
    [410100, 5767900],
    [419900, 5760100],
    [414500, 5763300],
  ];
  const inputs = {
    ...depth,
    extent,
    cell_size: 200,
    quantile: 0.1,
    threshold: 30,
    threshold_type: "NOT_EXCEED",
    predict_at: { value: pointFeatures(centres, "EPSG:32633") },
  };
  const results = await client.run("kriging", inputs);
  const records = await client.records(results.predictions);
  for (const output of ["raster", "standard_error", "quantile", "probability"]) {
    const raster = await client.raster(results[output]);
    expect([raster.size, raster.box]).toEqual([[50, 40], extent]);
    expectClose(
      centres.map(([x, y]) => raster.at(x, y)),
      records.map((record) => record[output.replace("raster", "prediction")]),
      1e-6,
    );
  }
  expectClose(records[0].probability, plainCdf((30 - records[0].prediction) / records[0].standard_error));
});

test("an ill-conditioned model gives a sound surface and a warning", async () => {
  const results = await client.run("kriging", {
    ...depth,
    semivariogram: { model: "gaussian", nugget: 0, partial_sill: 80, range: 6000 },
    cell_size: 100,
  });
  expect(texts(results)).toMatch(/ill-conditioned/);
  expect((await client.raster(results.raster)).cells.every((cell) => cell > -20 && cell < 90)).toBe(true);
});

test("warnings count the places without a trend, and give the nugget added for samples a hair apart", async () => {
  const line = Array.from({ length: 8 }, (_, i) => [10 * i, 10 * i, Math.sin(i)]);
  const inputs = { field: "v", semivariogram: spherical, max_neighbors: 7, extent: [0, 0, 60, 40], cell_size: 20 };
  const run = async (rows, changes) =>
    texts(
      await client.run("kriging", { ...inputs, features: await localPoints(rows), ...changes }, ["raster", "messages"]),
    );
  expect(await run(line, { kriging_type: "universal" })).toMatch(/At 6 places the neighbours were too few/);
  expect(await run([...line, [1e-9, 0, 0]], { semivariogram: { ...spherical, nugget: 0 } })).toMatch(
    /, (8e-8|0\.00000008) was added to the nugget/,
  );
});

test.each([
  [{ cell_size: 0.001 }, /cells \(MAX_RASTER_CELLS\). Use a cell_size of/],
  [{ extent: [5, 5, 1, 9] }, /minimum below its maximum/],
  [{ extent: [-1e308, 0, 1e308, 1] }, /extent is too large to compute with/],
  [{ cell_size: "1e308 Miles" }, /cell_size: "1e308 Miles" is too large to compute with/],
  [{ field: "land_use" }, /"land_use" holds text, not numbers: record 1/],
  [{ crs: "local" }, /cannot be converted/],
  [{ transformation: "log", kriging_type: "simple", mean: 32, semivariogram: {} }, /describes the logarithms/],
  [{ transformation: "log" }, /sill of 90 is far too large/],
  [{ declustering: "cell" }, /has none of them/],
  [{ semivariogram: { range: 10, minor_range: 20 } }, /longer than range/],
  [{ predict_at: { value: pointFeatures([[5e5, 5e6]]) } }, /predict_at: .*out of range/],
  [
    {
      features: {
        value: pointFeatures([[0, 0, 1]]),
      },
      semivariogram: {},
    },
    /there is one sample/,
  ],
  [
    {
      features: {
        value: pointFeatures([
          [0, 0, 1],
          [1, 1, 2],
        ]),
      },
      semivariogram: {},
    },
    /too few samples/,
  ],
  [{ features: { value: pointFeatures([[0, 0, null]]) } }, /no record has both/],
])("kriging with %j is refused", async (inputs, message) => {
  expect(await client.refusal("kriging", { ...depth, ...(inputs.features && { field: "v" }), ...inputs })).toMatch(
    message,
  );
});

test.each([
  [{ mean: 3 }, /Set kriging_type to simple/],
  [{ declustering_cell_size: 100 }, /needs declustering set to cell/],
  [{ semivariogram: { nugget: 0, partial_sill: 0 } }, /both zero/],
  [{ semivariogram: { ...spherical, nugget: 1e308, partial_sill: 1e308 } }, /sill is too large to compute with/],
  [{ semivariogram: { anisotropy: false, direction: 10 } }, /anisotropy is false/],
  [{ semivariogram: { model: "spherical", shape: 1 } }, /belongs to the models/],
  [{ semivariogram: { model: "stable", shape: 2.5 } }, /from 0.1 to 2 for stable/],
])("the request %j contradicts itself, and is refused", async (inputs, message) => {
  expect(await client.refusal("kriging", { ...depth, ...inputs }, 400)).toMatch(message);
});

test("local data joins projected data only where their coordinates overlap", async () => {
  const near = await client.run("kriging", { ...depth, predict_at: await client.link(toCsv("x,y,v", targets)) }, [
    "predictions",
    "messages",
  ]);
  expect(texts(near)).toMatch(/taken to be in the same system/);
  expect(
    await client.refusal("kriging", { ...depth, predict_at: await client.link(toCsv("x,y,v", scatter(1, 5, 100))) }),
  ).toMatch(/do not overlap/);
});

test("a fitting method is said to be idle only if the semivariogram leaves it nothing to fit", async () => {
  const says = async (semivariogram) => {
    const inputs = { features, field: "depth", predict_at, semivariogram, fitting_method: "least_squares" };
    return /fitting_method had no effect/.test(texts(await client.run("kriging", inputs, ["messages"])));
  };
  expect([await says(spherical), await says({ model: "spherical" })]).toEqual([true, false]);
});
