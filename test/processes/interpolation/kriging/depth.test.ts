import { expect, test } from "vitest";
import gstat from "../../../peers/variants.json";
import { example } from "../../../support/client.js";
import { expectClose, toCsv } from "../../../support/data.js";
import { client } from "../../../support/in-process.js";
import { boreholes, maternField } from "../../../support/layouts.js";
import { byField, localPoints, predictedBy } from "../../../support/predictions.js";

const crs = { crs: "EPSG:32633" };
const layered = { model: "spherical", nugget: 50, partial_sill: 900, range: 4000, vertical_range: 40 };

async function holes() {
  const features = await client.link(example("boreholes.csv").toString().split("\n").slice(0, 361).join("\n"), crs);
  const predict_at = await client.link(toCsv("x,y,elevation", gstat.deep.map(Object.values)), crs);
  return { features, field: "chloride", elevation_field: "elevation", semivariogram: layered, predict_at };
}

const second_structure = { model: "exponential", partial_sill: 300, range: 1500, vertical_range: 3 };
test.each([
  ["solid", {}],
  ["solid", { elevation_units: "FOOT_INT", semivariogram: { ...layered, vertical_range: "12.192 Meters" } }],
  ["solid_universal", { kriging_type: "universal" }],
  ["solid_nested", { semivariogram: { ...layered, minor_range: 1600, direction: 60, second_structure } }],
])("%s equals gstat, and so does its saved model", async (name, more) => {
  const inputs = { ...(await holes()), ...more };
  const { predictions, model, summary } = await client.run("kriging", inputs, ["predictions", "model", "summary"]);
  expectClose(byField(await client.records(predictions)), gstat[name], 1e-6);
  expectClose(summary.value.semivariogram.vertical_range, 40);
  const saved = await client.link(await client.bytes(model.href));
  expectClose(
    byField(await predictedBy("predict", { model: saved, predict_at: inputs.predict_at })),
    gstat[name],
    1e-6,
  );
});

test("each elevation has a band, whose cells equal the points there", async () => {
  const { x, y } = gstat.deep[3];
  const grid = {
    extent: [x - 5, y - 5, x + 5, y + 5],
    cell_size: 10,
    output_elevations: [-50, gstat.deep[3].elevation],
  };
  const { raster, standard_error, report } = await client.run("kriging", { ...(await holes()), ...grid });
  const second = async (link) => (await client.raster(link)).bands[1][0];
  expectClose(
    [await second(raster), await second(standard_error)],
    [gstat.solid.prediction[3], gstat.solid.standard_error[3]],
    1e-6,
  );
  expect(String(await client.bytes(report.href))).toMatch(
    /Level semivariogram.*Vertical semivariogram.*Vertical range.*40 m/s,
  );
});

/** Exponential, with a practical range of 600 on the level, and `flatness` times less upwards. */
function site(seed, flatness, order = 0.5) {
  const at = maternField(seed, order === 0.5 ? 200 : 120, order);
  const rows = boreholes(seed, 40, 20, (x, y, z, random) => at(x, y, flatness * z) + 0.05 * random.normal());
  return localPoints(rows, "x,y,level,v");
}
const fitOf = async (features, more = {}) =>
  (await client.run("kriging", { features, field: "v", elevation_field: "level", ...more }, ["summary"])).summary.value;

test.each([
  [2, 0.5],
  [20, 0.5],
  [8, 1.5],
])("the fit finds ranges in the ratio %i, at the smoothness %d", async (flatness, order) => {
  const { range, minor_range = range, vertical_range } = (await fitOf(await site(1, flatness, order))).semivariogram;
  expect(Math.abs(Math.log(Math.sqrt(range * minor_range) / vertical_range / flatness))).toBeLessThan(Math.log(1.5));
});

test.each([
  [{ range: 600 }, "vertical_range", 30],
  [{ vertical_range: 30 }, "range", 600],
  [{ model: "exponential", nugget: 0.003, partial_sill: 1, range: 600 }, "vertical_range", 30],
])("with %j given, that stays and %s is fitted", async (semivariogram, name, truth) => {
  const summary = await fitOf(await site(2, 20), { semivariogram });
  expectClose(summary.semivariogram, semivariogram);
  expect([summary.fitted, Math.abs(Math.log(summary.semivariogram[name] / truth)) < Math.log(1.5)]).toEqual([
    true,
    true,
  ]);
});

test("a fitted semivariogram can be given back, and indicators are kriged in 3D too", async () => {
  const features = await site(3, 10);
  const predict_at = await localPoints(
    [
      [400, 500, -33],
      [800, 100, -70],
    ],
    "x,y,level",
  );
  const inputs = { features, field: "v", elevation_field: "level", predict_at };
  for (const more of [{ transformation: "none" }, { kriging_type: "indicator", threshold: 0 }]) {
    const { summary, predictions } = await client.run("kriging", { ...inputs, ...more }, ["summary", "predictions"]);
    const again = await predictedBy("kriging", { ...inputs, ...more, semivariogram: summary.value.semivariogram });
    expectClose(byField(again).prediction, byField(await client.records(predictions)).prediction, 0, { floor: 0.02 });
  }
});

test("the table has level and vertical lags, each in its own unit", async () => {
  const { semivariogram } = await client.run("kriging", await holes(), ["semivariogram"]);
  const vertical = (await client.json(semivariogram.href)).filter(({ axis }) => axis === "vertical");
  const t = vertical[0].distance / 40;
  expectClose(vertical[0].model, 50 + 900 * (1.5 * t - 0.5 * t ** 3));
  // The samples of a hole are 5 m apart.
  expectClose(vertical[0].distance, 5, 0.05);
});

test("what 3D cannot do, or needs, is refused by cause", async () => {
  const inputs = await holes();
  const refusal = (more, status) => client.refusal("kriging", { ...inputs, ...more }, status);
  expect(await refusal({ elevation_field: undefined }, 400)).toMatch(
    /^semivariogram.vertical_range needs elevation_field/,
  );
  expect(await refusal({ elevation_field: undefined, semivariogram: {}, output_elevations: [1] }, 400)).toMatch(
    /^output_elevations needs/,
  );
  expect(await refusal({ declustering: "cell" }, 400)).toMatch(/^declustering/);
  const small = (rows) => localPoints(rows, "x,y,elevation,chloride");
  const [profile, plane] = [[1, 2, 3, 4].map((k) => [0, 0, k, k * k]), [1, 2, 3, 4].map((k) => [k, k * k, 0, k])];
  expect(await refusal({ features: await small(profile), semivariogram: {} }, 422)).toMatch(
    /range cannot be estimated from a single profile/,
  );
  expect(await refusal({ features: await small(plane) }, 422)).toMatch(/same elevation/);
});
