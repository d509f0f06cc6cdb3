// MaxEnt under another climate: what is novel, and what is gained and lost.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readModelFile, writeModelFile } from "../../../src/formats/stored/model-file.js";
import { texts } from "../../support/client.js";
import { asFile, expectClose, expectWithin, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { asciiGrid } from "../../support/rasters.js";
import { wordsOf } from "../../support/report-words.js";

const process = "presence-only-prediction";
const SIDE = 60;
const layer = (name, value, crs = "EPSG:4326") => client.link(asciiGrid(SIDE, SIDE, 1, value), { crs, name });
const cellsOf = async (link) => [...(await client.raster(link)).bands[0]];
const everyCell = (value) =>
  Array.from({ length: SIDE * SIDE }, (_, cell) => value((cell % SIDE) + 0.5, SIDE - Math.floor(cell / SIDE) - 0.5));

const [heat, rain, soil] = [(_, y) => 60 - y, (x, y) => (x * x + y) / 16, (x) => 1 + (Math.floor(x) % 3)];
const [laterHeat, laterSoil] = [(x, y) => (x < 1 ? -9999 : heat(x, y) + 8), (x, y) => (x > 58 && y > 40 ? 7 : soil(x))];
const today = [
  { raster: await layer("heat", heat) },
  { raster: await layer("rain", rain) },
  { raster: await layer("soil", soil), categorical: true },
];
const later = [await layer("heat_2080", laterHeat), today[1].raster, await layer("soil_2080", laterSoil)];
const presences = scatter(1, 120, 60).map(([x, y]) => [x, 20 + y / 4]);
const training = {
  features: await client.link(toCsv("lon,lat", presences)),
  explanatory_rasters: today,
  study_area: "raster_extent",
  basis_functions: ["linear", "quadratic"],
};
const projecting = {
  ...training,
  explanatory_rasters_matching: [later[0], later[2]].map((prediction) => ({ prediction })),
};
const results = await client.run(process, projecting);

test("MESS follows Elith's definition over the training points, and a new category is novel", async () => {
  const points = [...everyCell((x, y) => [x, y]), ...presences.map((at) => at.map((own) => Math.floor(own) + 0.5))];
  const similarityOf = (variable) => {
    const values = points.map(([x, y]) => variable(x, y));
    const [min, max] = [Math.min(...values), Math.max(...values)];
    return (value) => {
      const percent = (100 * values.filter((other) => other < value).length) / values.length;
      if (percent === 0 || percent === 100) return (100 * (percent ? max - value : value - min)) / (max - min);
      return percent <= 50 ? 2 * percent : 2 * (100 - percent);
    };
  };
  const [ofHeat, ofRain] = [heat, rain].map(similarityOf);
  const expected = everyCell(
    (x, y) => x > 1 && [ofHeat(laterHeat(x, y)), ofRain(rain(x, y)), laterSoil(x, y) === 7 ? -100 : 100],
  );
  const [mess, numbers] = [await cellsOf(results.mess), await cellsOf(results.most_dissimilar_variable)];
  for (const [cell, own] of expected.entries()) {
    if (!own) expect([mess[cell], numbers[cell]]).toEqual([NaN, NaN]);
    else expectWithin([mess[cell], own[numbers[cell] - 1]], [Math.min(...own), Math.min(...own)], 0.2);
  }
  expect(mess.map((value) => value < 0)).toEqual(expected.map((own) => own && Math.min(...own) < 0));
  expect(results.summary.value.variables).toEqual(["heat", "rain", "soil"]);
});

test("the areas gained and lost are those on the ground", async () => {
  const [before, after] = [await cellsOf(results.trained_raster), await cellsOf(results.prediction_raster)];
  const [codes, mess] = [await cellsOf(results.range_change), await cellsOf(results.mess)];
  const codeOf = (was, is) => (Number.isNaN(is) ? 5 : is >= 0.5 ? (was >= 0.5 ? 1 : 2) : was >= 0.5 ? 3 : 4);
  expect(codes).toEqual(before.map((was, cell) => codeOf(was, after[cell])));
  // The two radii of curvature of WGS 84 give a cell's area at its middle.
  const areas = everyCell((_, y) => {
    const [latitude, e2] = [(y * Math.PI) / 180, 0.00669437999];
    return (((6378137 * Math.PI) / 180) ** 2 * (1 - e2) * Math.cos(latitude)) / (1 - e2 * Math.sin(latitude) ** 2) ** 2;
  });
  const areaWhere = (isIn) => areas.reduce((total, area, cell) => total + (isIn(cell) ? area : 0), 0);
  const rows = await client.json(results.area_change.href);
  expect(rows.map(({ change }) => change)).toEqual(["kept", "gained", "lost", "unsuitable", "unknown"]);
  const suitable = areaWhere((cell) => codes[cell] === 1 || codes[cell] === 3);
  for (const [kind, row] of rows.entries()) {
    const area = areaWhere((cell) => codes[cell] === kind + 1);
    const novel_area = areaWhere((cell) => codes[cell] === kind + 1 && mess[cell] < 0);
    expect(area).toBeGreaterThan(0);
    expectClose(row, { area, novel_area, percent: (100 * area) / suitable }, 1e-4);
  }
  const novel_percent = (100 * areaWhere((cell) => mess[cell] < 0)) / areaWhere((cell) => codes[cell] < 5);
  expectClose(results.summary.value, { area_gained: rows[1].area, area_lost: rows[2].area, novel_percent }, 1e-4);
  expect(texts(results)).toMatch(/The change is unknown in 60 cells/);
});

test("Web Mercator's cells count by their ground", async () => {
  const grid = (value) => asciiGrid(20, 20, 1000, value).replace("yllcorner 0", "yllcorner 8389738");
  const [now, then] = await Promise.all(
    [0, 3000].map((rise) =>
      client.link(
        grid((x) => x + rise),
        { crs: "EPSG:3857" },
      ),
    ),
  );
  const features = await client.link(
    toCsv(
      "x,y",
      scatter(2, 40, 6000).map(([x, y]) => [x + 13000, y + 8395000]),
    ),
    { crs: "EPSG:3857" },
  );
  const inputs = {
    ...training,
    features,
    explanatory_rasters: [now],
    explanatory_rasters_matching: [{ prediction: then }],
  };
  const [, gained] = await client.json((await client.run(process, inputs, ["area_change"])).area_change.href);
  // At 60° north, a cell of 1 km has sides of about 500 m.
  expectClose(gained.area / gained.cells, 250_000, 0.005);
});

const applying = { explanatory_rasters: later, baseline_rasters: today };

test("predict gives the same from the saved model", async () => {
  const again = await client.run("predict", { model: results.model, ...applying });
  for (const id of ["mess", "most_dissimilar_variable", "range_change"])
    expect(await cellsOf(again[id])).toEqual(await cellsOf(results[id]));
  expect(await client.json(again.area_change.href)).toEqual(await client.json(results.area_change.href));
});

test("a model without its training values gives all but the similarity, which is refused by cause", async () => {
  const path = asFile(await client.bytes(results.model.href));
  const older = asFile("");
  writeModelFile(older, { ...readModelFile(path), references: undefined });
  const inputs = { model: await client.link(readFileSync(older)), ...applying };
  const again = await client.run("predict", inputs);
  expect(Object.keys(again)).toEqual(["raster", "range_change", "area_change", "summary", "messages"]);
  expect(await client.json(again.area_change.href)).toEqual(await client.json(results.area_change.href));
  expect(await client.refusal("predict", inputs, 422, ["mess"])).toMatch(/^mess: .*earlier release.*Train it again/);
});

test("the change needs two sets of conditions, and the similarity a presence model", async () => {
  expect(await client.refusal(process, training, 422, ["area_change"])).toMatch(/explanatory_rasters_matching/);
  const saved = { model: results.model, explanatory_rasters: later };
  expect(await client.refusal("predict", saved, 400, ["area_change"])).toMatch(/needs the input baseline_rasters/);
  const features = await client.link(toCsv("x,y,v", scatter(3, 20, 100)));
  const { model } = await client.run("idw", { features, field: "v" }, ["model"]);
  expect(await client.refusal("predict", { model }, 422, ["mess"])).toMatch(/for presence models/);
  expect(await client.run(process, training)).not.toHaveProperty("mess");
});

test("the report has the projection, and the classification's percentages", async () => {
  const words = await wordsOf(process, projecting);
  const [, , lost] = await client.json(results.area_change.href);
  expect(words).toContain(`${Number(lost.percent.toPrecision(3))}% of the suitable ground is lost`);
  expect(words).toMatch(/Projected probability.*Ground gained and lost.*\(MESS\).*What is novel/s);
  expect(words).toMatch(/novel on .* mostly in "heat"/);
  const found = Math.round(120 * (1 - results.summary.value.omission_rate));
  expect(words).toContain(`${Math.round(found / 1.2)}% (${found})`);
});
