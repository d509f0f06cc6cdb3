import { expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { scatter } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { localPoints } from "../../support/predictions.js";
import { localGrid } from "../../support/surface-runs.js";

const rows = scatter(1, 50, 1000, (x) => 45 + x / 100).map((row, i) => [...row, i % 3]);
// The empty value puts the later records' numbers out of step with the samples'.
const features = await localPoints([[1, 1, "", 0], ...rows, [500, 500, 4637.5, 1]], "x,y,v,h");
const said = async (process, inputs) =>
  texts(await client.run(process, { features, field: "v", ...inputs }, ["model", "messages"]));

test.each([
  ...["idw", "spline", "tin", "natural-neighbor", "kriging", "empirical-bayesian-kriging", "compare-interpolators"].map(
    (id) => [id, {}],
  ),
  ["empirical-bayesian-kriging-3d", { elevation_field: "h" }],
  ["ebk-regression-prediction", { explanatory_rasters: [await localGrid(12, 12, 100, (x, y) => x + y)] }],
])("%s names a value whose decimal point has slipped, with its record", async (process, inputs) => {
  expect(await said(process, inputs)).toMatch(
    /decimal point had slipped: record 52 has 4637.5 where about (49|50)\S* is usual\./,
  );
});

test("the code of a class is no slip", async () => {
  expect(await said("natural-neighbor", { categorical: true })).not.toMatch(/decimal point/);
});
