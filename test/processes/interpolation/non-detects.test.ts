import { expect, test } from "vitest";
import { World } from "../../calibration/world.js";
import peer from "../../peers/non_detects.json";
import { texts } from "../../support/client.js";
import { toCsv } from "../../support/data.js";
import { crs, points, REGRESSION } from "../../support/ebk-processes.js";
import { client } from "../../support/in-process.js";
import { censored } from "../../support/non-detects.js";
import { byField, localPoints, predictedBy } from "../../support/predictions.js";

const EBK = "empirical-bayesian-kriging";

test.each(["simple", "ordinary"])("%s kriging gives the posterior that scipy draws exactly", async (kriging_type) => {
  const { samples, targets, semivariogram, mean, threshold } = peer;
  const ours = byField(
    await predictedBy("kriging", {
      features: await localPoints(samples),
      predict_at: await localPoints(targets, "x,y"),
      field: "v",
      transformation: "log",
      kriging_type,
      ...(kriging_type === "simple" && { mean }),
      semivariogram,
      threshold,
    }),
  );
  const exact = peer[kriging_type];
  for (const target of targets.keys()) {
    // Ordinary lognormal kriging predicts the unbiased value, which is less than the posterior's mean.
    if (kriging_type === "simple")
      expect(Math.abs(ours.prediction[target] / exact.prediction[target] - 1)).toBeLessThan(0.01);
    expect(Math.abs(ours.standard_error[target] / exact.standard_error[target] - 1)).toBeLessThan(0.05);
    expect(Math.abs(ours.probability[target] - exact.probability[target])).toBeLessThan(0.005);
  }
});

const world = new World(1, 0);
const [field, other] = [world.spherical(400), world.matern(100, 0.5)];
const HEADER = "x,y,a,level,v";
const truth = world.places(70).map((place) => [...place, other(place), -20 * world.uniform(), Math.exp(field(place))]);
const rows = censored(truth, [[0.5, 3], [1]]);
const features = await localPoints(rows, HEADER);
const sides = rows.map((row) => ({ "<": -1, ">": 1 })[row.at(-1)[0]] ?? 0);
const non_detects = sides.filter(Boolean).length;

test.each([
  ["kriging", {}],
  ["kriging", { transformation: "none", kriging_type: "universal" }],
  ["kriging", { transformation: "normal_score", kriging_type: "simple", declustering: "cell" }],
  ["kriging", { transformation: "log", max_neighbors: 10, fitting_method: "least_squares" }],
  ["kriging", { drift_fields: ["a"], elevation_field: "level" }],
  ["kriging", { kriging_type: "indicator", threshold: 0.7 }],
  [EBK, { seed: 1 }],
  [EBK, { seed: 1, transformation: "logempirical", max_neighbors: 15 }],
  [`${EBK}-3d`, { seed: 1, elevation_field: "level" }],
])("%s with %j keeps to the limits, and so does its stored model", async (process, inputs) => {
  const outputs = ["predictions", "model", "summary", "messages"];
  const results = await client.run(process, { features, field: "v", predict_at: features, ...inputs }, outputs);
  expect(results.summary.value).toMatchObject({ count: 70, non_detects });
  expect(texts(results)).toMatch(/below limits from 0.5 to 1, and \d+ above 3/);
  const { prediction } = byField(await client.records(results.predictions));
  for (const [row, side] of sides.entries()) {
    const written = side ? Number(rows[row].at(-1).slice(1)) : rows[row].at(-1);
    if (side) expect(side * (prediction[row] - written)).toBeGreaterThan(0);
    else expect(prediction[row]).toBeCloseTo(written, 4);
  }
  const { model } = results;
  expect(byField(await predictedBy("predict", { model, predict_at: features })).prediction).toEqual(prediction);
  const { summary } = await client.run("cross-validation", { model }, ["summary"]);
  expect(summary.value).toMatchObject({ count: 70, non_detects });
});

test("EBK regression keeps to the limit", async () => {
  const limit = points.map(({ v }) => v).sort((a, b) => a - b)[12];
  const table = censored(
    points.map(({ x, y, v }) => [x, y, v]),
    [[limit]],
  );
  const own = await client.link(toCsv("x,y,v", table), { crs });
  const request = { ...REGRESSION.inputs, features: own, predict_at: own };
  const { predictions, summary } = await client.run(REGRESSION.id, request, ["predictions", "summary"]);
  expect(summary.value.non_detects).toBe(12);
  const atLimits = (await client.records(predictions)).filter(({ v }) => typeof v === "string");
  expect(atLimits.map(({ prediction }) => prediction < limit)).toEqual(Array(12).fill(true));
});

test("the mean of a cell in clean ground is below the limit, and the report counts the non-detects", async () => {
  const clean = rows.map((row) => (row[0] < 500 ? row.with(-1, "<0.2") : row));
  const request = { field: "v", support: "cell", extent: [0, 0, 1000, 1000], cell_size: 250 };
  const results = await client.run("kriging", { features: await localPoints(clean, HEADER), ...request }, [
    "raster",
    "report",
    "summary",
  ]);
  const { cells } = await client.raster(results.raster);
  for (const row of [0, 1, 2, 3]) expect(cells[4 * row]).toBeLessThan(0.2);
  expect(String(await client.bytes(results.report.href))).toContain(`${results.summary.value.non_detects} non-detects`);
});

test("a limit that nothing could reach changes no prediction", async () => {
  const { semivariogram, targets } = peer;
  const measured = peer.samples.filter((row) => typeof row[2] === "number");
  const request = { field: "v", semivariogram, predict_at: await localPoints(targets, "x,y") };
  const [without, beside] = await Promise.all(
    [measured, [...measured, [20, 20, "<1000"]]].map(
      async (all) => byField(await predictedBy("kriging", { ...request, features: await localPoints(all) })).prediction,
    ),
  );
  for (const [target, value] of without.entries()) expect(beside[target]).toBeCloseTo(value, 3);
});

test.each([
  ["kriging", () => "<1", {}, /all 70 samples are non-detects/],
  [EBK, (row) => (row < 2 ? row + 2 : "<1"), {}, /68 of the 70 samples are non-detects.* only 2 different values/],
  ["kriging", (row) => (row ? row : "<0"), { transformation: "log" }, /log/],
])("%s refuses too little to go by", async (process, cellAt, inputs, cause) => {
  const few = await localPoints(rows.map((row, index) => [row[0], row[1], cellAt(index)]));
  expect(await client.refusal(process, { features: few, field: "v", ...inputs })).toMatch(cause);
});
