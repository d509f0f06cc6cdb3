import { expect, test } from "vitest";
import { clamp, mean } from "../../../../src/engine/math/statistics.js";
import gstat from "../../../peers/variants.json";
import { expectClose, expectWithin, randomField, scatter, toCsv } from "../../../support/data.js";
import { client, uploadWells } from "../../../support/in-process.js";
import { byField, localPoints, predictedBy } from "../../../support/predictions.js";

const semivariogram = { model: "spherical", nugget: 0.02, partial_sill: 0.2, range: 3000 };
const clipped = (values) => values.map((value) => clamp(value, 0, 1));

async function wells() {
  const predict_at = await client.link(
    toCsv(
      "x,y",
      gstat.targets.map(({ x, y }) => [x, y]),
    ),
    { crs: "EPSG:32633" },
  );
  return { features: await uploadWells(), field: "depth", kriging_type: "indicator", semivariogram, predict_at };
}

test("one threshold equals gstat, clipped, with any search and either way round", async () => {
  const inputs = { ...(await wells()), threshold: 30 };
  const probability = async (more) => byField(await predictedBy("kriging", { ...inputs, ...more })).probability;
  expectWithin(await probability({}), clipped(gstat.indicators[1]), 1e-8);
  expectWithin(await probability({ max_neighbors: 15 }), clipped(gstat.local_indicator), 1e-8);
  expectWithin(
    await probability({ threshold_type: "not_exceed" }),
    clipped(gstat.indicators[1]).map((p) => 1 - p),
    1e-8,
  );
});

test("several thresholds, in any order, are gstat's put in order, and a saved model gives them unasked", async () => {
  const inputs = { ...(await wells()), threshold: [32, 20, 30] };
  const { predictions, model } = await client.run("kriging", inputs, ["predictions", "model"]);
  const records = await client.records(predictions);
  const raw = gstat.targets.map((_, i) => clipped(gstat.indicators.map((own) => own[i])));
  expect(raw.some(([a, b, c]) => b > a || c > b)).toBe(true);
  expectWithin(
    records.map((record) => [20, 30, 32].map((threshold) => record[`probability_${threshold}`])),
    raw.map((own) => own.map((_, k) => (Math.min(...own.slice(0, k + 1)) + Math.max(...own.slice(k))) / 2)),
    1e-8,
  );
  const saved = await client.link(await client.bytes(model.href));
  expect(await predictedBy("predict", { model: saved, predict_at: inputs.predict_at })).toEqual(records);
});

const score = randomField(5, 400);
const samples = scatter(1, 500, 1000, (x, y) => Math.exp(score(x, y)));

test("fitted probabilities never rise with the threshold, also between and beyond those of the model", async () => {
  const inputs = {
    features: await localPoints(samples),
    field: "v",
    kriging_type: "indicator",
    threshold: [0.5, 1, 1.1, 3],
  };
  const {
    model,
    summary,
    messages,
    semivariogram: table,
  } = await client.run("kriging", inputs, ["model", "summary", "messages", "semivariogram"]);
  expect(summary.value.indicators.map(({ threshold }) => threshold)).toEqual(inputs.threshold);
  expect(new Set((await client.json(table.href)).map(({ threshold }) => threshold))).toEqual(new Set(inputs.threshold));
  expect(messages.value.filter(({ text }) => text.includes("no effect"))).toEqual([]);
  const threshold = [0.01, 0.3, 0.5, 0.7, 1, 1.05, 1.1, 2, 3, 8, 100];
  const { probability } = await client.run("predict", { model, threshold, cell_size: 20 }, ["probability"]);
  const { bands } = await client.raster(probability);
  expect(bands).toHaveLength(threshold.length);
  expect(bands.every((band, k) => band.every((p, cell) => p >= 0 && p <= (bands[k - 1]?.[cell] ?? 1)))).toBe(true);
});

test("the prediction and its standard error are the moments of the quantiles, and a sample keeps its value", async () => {
  const quantile = Array.from({ length: 100 }, (_, k) => (k + 0.5) / 100);
  const predict_at = await localPoints([[333, 444], [700, 120], samples[0].slice(0, 2)], "x,y");
  const features = await localPoints(samples.map(([x, y, v]) => [x, y, 10 + Math.log(v)]));
  const inputs = { features, field: "v", kriging_type: "indicator", threshold: [9.5, 10, 10.5], quantile, predict_at };
  const records = await predictedBy("kriging", inputs);
  for (const record of records) {
    const values = quantile.map((p) => record[`quantile_${p}`]);
    const spread = Math.sqrt(mean(values.map((value) => (value - mean(values)) ** 2)));
    expectWithin([record.prediction, record.standard_error], [mean(values), spread], 0.03);
  }
  expect(records[2]).toMatchObject({ prediction: 10 + Math.log(samples[0][2]), standard_error: 0 });
});

test("cross-validation scores the probabilities of the samples that are left out", async () => {
  const some = samples.slice(0, 25);
  const inputs = {
    field: "v",
    kriging_type: "indicator",
    threshold: 1,
    semivariogram: { ...semivariogram, range: 400 },
  };
  const { model } = await client.run("kriging", { ...inputs, features: await localPoints(some) }, ["model"]);
  const errors = [];
  for (const [i, [x, y, v]] of some.entries()) {
    const without = {
      features: await localPoints(some.toSpliced(i, 1)),
      predict_at: await localPoints([[x, y]], "x,y"),
    };
    errors.push(((await predictedBy("kriging", { ...inputs, ...without }))[0].probability - Number(v > 1)) ** 2);
  }
  expectClose((await client.run("cross-validation", { model })).summary.value.brier_score, mean(errors), 1e-8);
});

test("a threshold above every sample gets the histogram's tail and a warning", async () => {
  const { predictions, messages } = await client.run("kriging", { ...(await wells()), threshold: 500 }, [
    "predictions",
    "messages",
  ]);
  expect((await client.records(predictions)).every(({ probability }) => probability < 1 / 161)).toBe(true);
  expect(messages.value).toContainEqual({ level: "warning", text: expect.stringMatching(/one side of 500/) });
});

test.each([
  [{}, /^threshold is required/],
  [{ threshold: 30, transformation: "log" }, /^transformation:/],
  [{ threshold: 30, measurement_error_field: "well" }, /^measurement_error_field:/],
  [{ threshold: 30, mean: 0.5 }, /^mean: indicator kriging/],
])("%j is refused", async (more, detail) => {
  expect(await client.refusal("kriging", { ...(await wells()), ...more }, 400)).toMatch(detail);
});
