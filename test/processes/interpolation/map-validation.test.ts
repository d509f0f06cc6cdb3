import { describe, expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { boxFeatures, expectClose, pointFeatures, scatter } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { maternField, sampled } from "../../support/layouts.js";
import { localPoints } from "../../support/predictions.js";

const field = maternField(1, 80, 2.5);
const rows = sampled("lines", 1, 600, (x, y, random) => field(x, y) + 0.01 * random.normal());
const targets = scatter(2, 500, 1000, (x, y) => field(x, y));
const features = await localPoints(rows);
const predict_at = await localPoints(targets);
// Both plots are 90 from the nearest line, and far smaller than a cell of a coarse grid over the two.
const plots = {
  value: boxFeatures(
    [
      [100, 490, 100.1, 490.1],
      [900, 690, 900.1, 690.1],
    ],
    "local",
  ),
};

describe("cross-validation at a map's distances", async () => {
  const { model } = await client.run("idw", { features, field: "v" }, ["model"]);
  const inputs = { model: { href: model.href }, validation: "map_distances" };
  const strip = [0, 410, 1000, 430];

  test.each([
    ["the samples' box", {}, 50],
    ["an extent", { extent: strip }, 19],
    ["a mask", { mask: { value: boxFeatures([[0, 480, 1000, 520]], "local") } }, 89],
    ["a mask of small plots", { mask: plots }, 90],
    ["points", { predict_at: { value: pointFeatures([[500, 1070, 0]], "local") } }, 69],
  ])("takes them from %s", async (_, map, distance) => {
    const { summary, report } = await client.run("cross-validation", { ...inputs, ...map }, ["summary", "report"]);
    expectClose(summary.value.validation_distance, distance, 0.15);
    expect(String(await client.bytes(report.href))).toContain("as far from the data as the map");
  });

  test("says when it has no use for the extent, or for the points", async () => {
    const said = async (map) => texts(await client.run("cross-validation", { ...inputs, ...map }, ["messages"]));
    expect(await said({ extent: strip, predict_at })).toMatch(/extent had no effect/);
    expect(await said({ mask: plots, predict_at })).toMatch(/predict_at: no point has a place/);
    expect(await said({ predict_at })).not.toMatch(/no effect|no point/);
  });

  test("is not the default, which still states the error of whichever map is meant, and leads with it", async () => {
    const run = (map) => client.run("cross-validation", { model: inputs.model, ...map }, ["summary", "report"]);
    const [whole, near] = [await run({}), await run({ extent: [0, 395, 1000, 405] })];
    const [summary, { map_root_mean_square_error: onLine }] = [whole, near].map(({ summary }) => summary.value);
    expect(summary).toMatchObject({ validation: "leave_one_out", count: 600, validation_distance: null });
    expect(summary.map_root_mean_square_error).toBeGreaterThan(4 * onLine);
    const error = Number(summary.map_root_mean_square_error.toPrecision(2));
    expect(String(await client.bytes(whole.report.href))).toMatch(
      new RegExp(`off by about ${error}\\..*the box around the samples`, "s"),
    );
    expect(String(await client.bytes(near.report.href))).toContain("over the given extent");
  });

  test("gives the figure that a comparison ranks by, and none for classes", async () => {
    const few = { features: await localPoints(targets.slice(0, 80)), field: "v" };
    const stated = async (process, more) => {
      const { model } = await client.run(process, { ...few, ...more }, ["model"]);
      return (await client.run("cross-validation", { model }, ["summary"])).summary.value.map_root_mean_square_error;
    };
    const { table } = await client.run("compare-interpolators", { ...few, methods: ["idw"] }, ["table"]);
    expectClose(await client.json(table.href), [{ root_mean_square_error: await stated("idw") }]);
    const classes = await localPoints(targets.slice(0, 80).map(([x, y, v]) => [x, y, Math.round(v)]));
    expect(await stated("natural-neighbor", { features: classes, categorical: true })).toBeNull();
  });
});

test("triangles state no error for a map beyond their hull, and are left out of its comparison", async () => {
  const few = { features: await localPoints(targets.slice(0, 40)), field: "v" };
  const extent = [1100, 0, 1500, 400];
  const { model } = await client.run("tin", few, ["model"]);
  const { summary } = await client.run("cross-validation", { model, extent }, ["summary"]);
  expect(summary.value.map_root_mean_square_error).toBeNull();
  const results = await client.run("compare-interpolators", { ...few, methods: ["tin", "idw"], extent }, [
    "table",
    "messages",
  ]);
  expect(await client.json(results.table.href)).toMatchObject([{ method: "idw" }]);
  expect(texts(results)).toMatch(/tin was left out. It predicts no place/);
});

test("a method's report is judged at its map's distances", async () => {
  const results = await client.run("kriging", { features, field: "v", mask: "hull" }, ["report", "messages"]);
  expect(texts(results)).not.toMatch(/no effect/);
  expect(String(await client.bytes(results.report.href))).toMatch(/typically (4[3-9]|5[0-7])\b/);
});

test("a mask of small plots does not stop a report, but one outside the extent does", async () => {
  const inputs = { features, field: "v", mask: plots };
  const { report } = await client.run("kriging", inputs, ["report"]);
  expect(String(await client.bytes(report.href))).toMatch(/typically (8[5-9]|9[0-5])\b/);
  expect(await client.refusal("kriging", { ...inputs, extent: [0, 0, 50, 50] }, 422, ["report"])).toMatch(
    /mask covers no cell/,
  );
});

test("a method that needs more samples is left out of a comparison", async () => {
  const few = { features: await localPoints(targets.slice(0, 9)), field: "v" };
  const results = await client.run("compare-interpolators", few, ["table", "messages"]);
  expect((await client.json(results.table.href)).map(({ method }) => method).sort()).toEqual([
    "idw",
    "kriging",
    "natural_neighbor",
    "spline",
  ]);
  expect(texts(results)).toMatch(/empirical_bayesian_kriging was left out.*10 distinct/);
  expect(await client.refusal("compare-interpolators", { ...few, methods: ["ebk"] })).toMatch(/10 distinct/);
});
