import { expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { expectClose, scatter } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { average, plainIdw, plainNeighbors, without } from "../../support/plain-interpolation.js";
import { localPoints, predictedBy } from "../../support/predictions.js";

const wave = (x, y) => Math.sin(x / 200) + Math.cos(y / 150);
const rows = scatter(1, 45, 1000, (x, y, random) => wave(x, y) + 0.1 * random.normal());
const samples = { features: await localPoints(rows), field: "v" };
const predict_at = await localPoints(
  scatter(2, 3, 400).map(([x, y]) => [x + 300, y + 300]),
  "x,y",
);

async function compare(inputs) {
  const results = await client.run(
    "compare-interpolators",
    { ...samples, predict_at, validation: "leave_one_out", ...inputs },
    ["table", "predictions", "model", "summary", "messages"],
  );
  return { ...results, table: await client.json(results.table.href), summary: results.summary.value };
}

/** Runs a method's own process with its defaults, and cross-validates its model. */
async function onItsOwn(method, seed) {
  const inputs = { ...samples, predict_at, ...(method === "empirical_bayesian_kriging" && { seed }) };
  const { model, predictions } = await client.run(method.replaceAll("_", "-"), inputs, ["model", "predictions"]);
  const validated = await client.run("cross-validation", { model: { href: model.href } }, ["features", "summary"]);
  return {
    method,
    predictions: await client.records(predictions),
    records: await client.records(validated.features),
    summary: validated.summary.value,
  };
}

const METHODS = ["idw", "spline", "natural_neighbor", "kriging", "empirical_bayesian_kriging", "tin"];
const separate = [];
for (const method of METHODS) separate.push(await onItsOwn(method, 5));

test.each(METHODS)("%s alone scores and predicts as its own process does with its defaults", async (method) => {
  const { summary: scores, predictions } = separate.find((run) => run.method === method);
  const found = await compare({ methods: [method], seed: 5 });
  const { root_mean_square_error, mean_absolute_error, mean_error, percent_in_90_interval, average_crps } = scores;
  expectClose(
    found.table,
    [
      {
        rank: 1,
        method,
        root_mean_square_error,
        mean_absolute_error,
        mean_error,
        percent_in_90_interval,
        average_crps,
      },
    ],
    1e-12,
  );
  expectClose(found.summary, { winner: method, compared: scores.count, seed: 5, count: 45, locations: 45 });
  expectClose(await client.records(found.predictions), predictions, 1e-12);
});

test("by default all but tin are ranked on the samples that all can predict, and the winner's model is given", async () => {
  const candidates = separate.filter(({ method }) => method !== "tin");
  const common = [...rows.keys()].filter((i) => candidates.every(({ records }) => records[i].Included));
  const expected = candidates
    .map(({ method, records }) => {
      const meanOf = (measure) => average(common.map((i) => measure(records[i])));
      const isKriged = "CRPS" in records[0];
      return {
        method,
        root_mean_square_error: Math.sqrt(meanOf((record) => record.Error ** 2)),
        mean_absolute_error: meanOf((record) => Math.abs(record.Error)),
        mean_error: meanOf((record) => record.Error),
        average_crps: isKriged ? meanOf((record) => record.CRPS) : null,
        ...(method === "kriging" && {
          percent_in_90_interval: 100 * meanOf((record) => Math.abs(record.Stdd_Error) < 1.6448536),
        }),
      };
    })
    .sort((a, b) => a.root_mean_square_error - b.root_mean_square_error)
    .map((row, index) => ({ ...row, rank: index + 1 }));
  const found = await compare({ seed: 5 });
  expectClose(found.table, expected);
  expect(common.length).toBeLessThan(45);
  expectClose(found.summary, { winner: expected[0].method, compared: common.length });
  expect(texts(found)).toContain(`the same ${common.length} samples`);
  const { predictions } = candidates.find(({ method }) => method === expected[0].method);
  expectClose(await client.records(found.predictions), predictions);
  expectClose(await predictedBy("predict", { model: { href: found.model.href }, predict_at }), predictions);
});

test("another seed gives the score that EBK has with that seed", async () => {
  const method = "empirical_bayesian_kriging";
  const { average_crps } = (await onItsOwn(method, 6)).summary;
  expect(average_crps).not.toBe(separate.find((run) => run.method === method).summary.average_crps);
  expectClose(
    await compare({ methods: ["ebk"], seed: 6 }),
    { table: [{ method, average_crps }], summary: { seed: 6 } },
    1e-12,
  );
});

test("field chooses the values, and a method that is named twice is scored once", async () => {
  const features = await localPoints(
    rows.map(([x, y, v]) => [x, y, v, x - y]),
    "x,y,v,slope",
  );
  const planar = rows.map(([x, y]) => [x, y, x - y]);
  const errors = planar.map((row, i) => plainIdw(plainNeighbors(without(planar, i), row, { most: 12 }), row) - row[2]);
  expectClose((await compare({ features, field: "slope", methods: ["idw", "idw"] })).table, [
    { mean_error: average(errors), root_mean_square_error: Math.sqrt(average(errors.map((error) => error ** 2))) },
  ]);
});
