import { expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { expectClose, scatter } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { localPoints, predictedBy } from "../../support/predictions.js";

const smooth = (x, y) => 50 + 12 * Math.sin(x / 250) + 9 * Math.cos(y / 200);
const singles = scatter(1, 100, 1000, smooth);
const sites = singles.slice(0, 4);
const twice = (difference) =>
  localPoints([...singles, ...sites.map(([x, y, v], i) => [x, y, v + difference * (1 + i / 10)])]);
const inputs = { features: await twice(10), field: "v", predict_at: await localPoints(singles.slice(0, 5)) };
const means = sites.map(([, , v], i) => v + 5 * (1 + i / 10));

async function run(process, changes = {}) {
  const results = await client.run(process, { ...inputs, ...changes }, ["predictions", "messages", "model"]);
  return {
    records: await client.records(results.predictions),
    said: texts(results),
    model: { href: results.model.href },
  };
}

test.each([
  ["kriging", {}],
  ["kriging", { transformation: "log" }],
  ["kriging", { transformation: "normal_score" }],
  ["kriging", { semivariogram: { model: "spherical", nugget: 2, partial_sill: 100, range: 900 } }],
  ["empirical-bayesian-kriging", {}],
  ["compare-interpolators", { methods: ["kriging"] }],
])(
  "%s with %j leaves the value in doubt where repeats disagree, and keeps single samples",
  async (process, changes) => {
    const { said, model } = await run(process, changes);
    const records = await predictedBy("predict", { model, predict_at: inputs.predict_at });
    for (const { standard_error } of records.slice(0, 4)) {
      expect(standard_error).toBeGreaterThan(0.5);
      expect(standard_error).toBeLessThan(6);
    }
    expectClose(records[4], { prediction: singles[4][2], standard_error: 0 }, 1e-4);
    expect(said).toMatch(
      /noisy repeats.*104 samples at 100 distinct locations. They disagree at 4 locations, by up to 13/,
    );
  },
);

test.each([
  ...["idw", "spline", "tin", "natural-neighbor"].map((process) => [process, {}]),
  ["kriging", { semivariogram: { model: "spherical", nugget: 0 } }],
  ["compare-interpolators", { methods: ["spline"] }],
])("%s with %j averages repeats, and names those that differ most", async (process, changes) => {
  const { records, said } = await run(process, changes);
  expectClose(
    records.slice(0, 4).map(({ prediction }) => prediction),
    means,
    1e-6,
  );
  expect(said).toMatch(/averaged.* by up to 13: record 4 has [\d.]+, and record 104 has/);
});

test.each(["kriging", "empirical-bayesian-kriging"])("to %s, copied records are no noise", async (process) => {
  const { records, said } = await run(process, { features: await twice(0) });
  expect(records).toEqual(await predictedBy(process, { ...inputs, features: await localPoints(singles) }));
  expect(said).not.toMatch(/disagree|noisy/);
});

test("a simulation varies where repeats disagree, and not at a single sample", async () => {
  const { model } = await run("kriging", { kriging_type: "simple" });
  const simulation = { model, conditioning_features: inputs.features, extent: [0, 0, 1000, 1000], cell_size: 10 };
  const { stddev } = await client.run("gaussian-simulation", { ...simulation, number_of_realizations: 50 }, ["stddev"]);
  const { cells } = await client.raster(stddev);
  const at = ([x, y]) => cells[100 * Math.floor((1000 - y) / 10) + Math.floor(x / 10)];
  expect(Math.min(...sites.map(at))).toBeGreaterThan(0.5);
  expect(at(singles[4])).toBeLessThan(1e-3);
});
