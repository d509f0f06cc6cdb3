import { describe, expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { maternField, sampled } from "../../support/layouts.js";
import { localPoints } from "../../support/predictions.js";
import { localGrid } from "../../support/surface-runs.js";

const field = maternField(1, 150, 1.5);
const rows = sampled("lines", 2, 60, (x, y) => field(x, y)).map((row, i) => [...row, i % 7]);
const common = {
  features: await localPoints(rows, "x,y,v,h"),
  field: "v",
  predict_at: await localPoints(
    [
      [300, 310, 2],
      [700, 520, 3],
    ],
    "x,y,h",
  ),
};
const CLASSICAL = /the search is the classical one/;

async function run(process, inputs, output = "predictions") {
  const results = await client.run(process, { ...common, ...inputs }, [output, "messages"]);
  return { said: texts(results), records: output === "predictions" && (await client.records(results.predictions)) };
}

describe.each([
  ["kriging", {}],
  ["spline", {}],
  ["empirical-bayesian-kriging", {}],
  ["empirical-bayesian-kriging-3d", { elevation_field: "h", elevation_inflation_factor: 10 }],
  ["ebk-regression-prediction", { explanatory_rasters: [await localGrid(12, 12, 100, (x, y) => x + y)] }],
])("%s", async (process, inputs) => {
  const own = await run(process, inputs);
  const idle = [
    { min_neighbors: 0 },
    { min_neighbors: 5 },
    { sector_type: "one_sector" },
    { search_radius: 1500 },
    { max_neighbors: 60 },
    { max_neighbors: 1e6, sector_type: "four_sectors" },
  ];
  if (!process.endsWith("3d"))
    idle.push({ sector_angle: 0 }, ...(process === "spline" ? [] : [{ smoothing_factor: 0 }]));

  test.each(idle)("%j limits nothing, and changes nothing", async (search) => {
    const { records, said } = await run(process, { ...inputs, ...search });
    expect(records).toEqual(own.records);
    expect(said).toMatch(/had no effect, and the method chose its own neighbours/);
    expect(own.said).not.toMatch(/own neighbours|classical/);
  });

  test.each([{ max_neighbors: 6 }, { search_radius: 300 }, { sector_type: "four_sectors" }])(
    "%j makes the search classical, with a message",
    async (search) => {
      const { records, said } = await run(process, { ...inputs, ...search });
      expect(records).not.toEqual(own.records);
      expect(said).toMatch(CLASSICAL);
    },
  );
});

test("a radius that holds all the samples still limits far points and cells", async () => {
  const far = await run("kriging", { search_radius: 1500, predict_at: await localPoints([[9000, 0]], "x,y") });
  expect(far.records[0].prediction).toBeNull();
  const wide = { search_radius: 1500, extent: [0, 0, 5000, 1000], cell_size: 500 };
  expect((await run("kriging", wide, "raster")).said).toMatch(CLASSICAL);
});

test("a radius is compared with metres on the globe, and with inflated elevations in 3D", async () => {
  const degrees = rows.map(([x, y, v]) => [x / 1000, y / 1000, v]);
  const onGlobe = { features: await client.link(toCsv("lon,lat,v", degrees)), predict_at: undefined };
  expect((await run("kriging", { ...onGlobe, search_radius: "100 Kilometers" }, "model")).said).toMatch(CLASSICAL);
  expect((await run("kriging", { ...onGlobe, search_radius: "170 Kilometers" }, "model")).said).not.toMatch(CLASSICAL);
  const deep = { elevation_field: "h", elevation_inflation_factor: 500, search_radius: 1500 };
  expect((await run("empirical-bayesian-kriging-3d", deep)).said).toMatch(CLASSICAL);
});

test("in Web Mercator a radius is compared with metres on the ground, and a saved model predicts as its job did", async () => {
  // At 60° north, the samples' box is 500 m wide on the ground.
  const mercator = (points) =>
    client.link(
      toCsv(
        "x,y,v",
        points.map(([x, y, v]) => [x, 8.4e6 + y, v]),
      ),
      { crs: "EPSG:3857" },
    );
  const inputs = { features: await mercator(rows), predict_at: await mercator([[300, 310, 0]]), cell_size: 100 };
  expect((await run("kriging", { ...inputs, search_radius: 600 }, "raster")).said).toMatch(CLASSICAL);
  expect((await run("kriging", { ...inputs, search_radius: 800 }, "raster")).said).not.toMatch(CLASSICAL);
  const { model, predictions } = await client.run("kriging", { ...inputs, field: "v" }, ["model", "predictions"]);
  const again = await client.run("predict", { model: { href: model.href }, predict_at: inputs.predict_at }, [
    "predictions",
  ]);
  expect(await client.json(again.predictions.href)).toEqual(await client.json(predictions.href));
});
