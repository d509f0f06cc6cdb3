// Kriging and simulation say what passes the threshold, on the map and in the polygons, and in which units.
import { expect, test } from "vitest";
import { withUnit } from "../../src/core/wording.js";
import { findProcess } from "../../src/processes/catalog.js";
import { client } from "../support/in-process.js";
import { collectionOf, ringOf } from "../support/tiles.js";

const crs = "EPSG:32633";
/** It rises from 0 in the west to 100 in the east, over 1 km². */
const rows = Array.from({ length: 121 }, (_, i) => {
  const [column, row] = [i % 11, Math.floor(i / 11)];
  return `${500_000 + 100 * column},${100 * row},${(10 * column + 1 + Math.sin(7 * i)).toFixed(2)} mg/l,${column + Math.cos(i)}`;
});
const features = await client.link(`x,y,zinc,lead\n${rows.join("\n")}`, { crs });
const field = (name, west) => ["Polygon", [ringOf(500_000 + west, 100, 500_200 + west, 300)], { name }];
const polygons = await client.link(collectionOf([field("Low field", 0), field("High field", 800)], crs));
const map = { threshold: 76, cell_size: 50 };
const kriged = { features, field: "zinc", transformation: "none", ...map };
const { model } = await client.run("kriging", { features, field: "zinc", transformation: "none" }, ["model"]);

async function outcome(process, inputs, outputs) {
  const { summary, report } = await client.run(process, inputs, [...outputs, "summary"]);
  const digest = findProcess(process).digest({ inputs, summary: summary.value });
  const headlines = digest.headlines.map(({ label, text }) => `${label}: ${text}`);
  return { summary: summary.value, digest, headlines, page: report && String(await client.bytes(report.href)) };
}

test.each([
  ["kriging", kriged, ["report"]],
  ["cokriging", { ...kriged, secondary: [{ features, field: "lead" }] }, ["report"]],
  ["empirical-bayesian-kriging", kriged, ["report"]],
  ["predict", { model, ...map }, []],
])("%s gives the area above the threshold", async (process, inputs, more) => {
  const { summary, digest, headlines, page } = await outcome(process, inputs, ["probability", ...more]);
  expect(summary).toMatchObject({
    mapped_area: 1e6,
    exceedance: [{ threshold: 76, expected_share: expect.closeTo(0.25, 2), likely_share: 0.25 }],
  });
  expect(headlines).toEqual([
    expect.stringMatching(/^Expected above 76 mg\/l: 25% of the mapped area \(2[45]\d,000 m²\)$/),
  ]);
  expect(digest.units).toMatchObject({ threshold: "mg/l", cell_size: "m", range: "m" });
  if (more.length > 0) expect(page).toMatch(/to be above 76 mg\/l on 25% of the mapped area/);
});

test.each([
  ["cross-validation", { model }, "root_mean_square_error"],
  ["densify-sampling-network", { model, number_of_points: 1, cell_size: 250 }, "mean_standard_error_after"],
])("%s states the unit of its errors", async (process, inputs, key) =>
  expect((await outcome(process, inputs, [])).digest.units[key]).toBe("mg/l"),
);

test.each([
  ["Zinc (mg/L)", "mg/L"],
  ["depth [m]", "m"],
  ["log zinc (mg/L)", undefined],
  ["zinc (2020)", undefined],
])("the field %s has the unit %s", async (name, unit) => {
  const named = await client.link(`x,y,${name}\n0,0,1\n9,0,2\n0,9,4\n9,9,3\n`);
  for (const process of ["idw", "grid-points"])
    expect(
      (await outcome(process, { features: named, field: name, cell_size: 3 }, ["raster"])).summary.units.value,
    ).toBe(unit);
  if (unit) expect(withUnit(name, unit)).toBe(name);
});

test("the shares follow threshold_type and the mask, for each threshold", async () => {
  const inputs = { ...kriged, threshold: [50, 200], threshold_type: "not_exceed", mask: polygons };
  const { headlines } = await outcome("kriging", inputs, ["probability"]);
  expect(headlines).toEqual([
    "Expected at or below 50 mg/l: 50% of the mapped area (40,000 m²)",
    "Expected at or below 200 mg/l: 100% of the mapped area (80,000 m²)",
  ]);
});

test("cells in degrees count by their area on the ground", async () => {
  const samples = Array.from(
    { length: 49 },
    (_, i) => `${i % 7},${10 * Math.floor(i / 7)},${10 * Math.floor(i / 7) + Math.sin(i) / 9}`,
  );
  const inputs = {
    ...kriged,
    features: await client.link(`lon,lat,zinc\n${samples.join("\n")}`),
    threshold: 30,
    cell_size: 1,
  };
  const { summary } = await outcome("kriging", inputs, ["probability"]);
  // Of the ground from the equator to 60° N, 1 - sin 30° / sin 60° lies north of 30°.
  expect(summary.exceedance[0].likely_share).toBeCloseTo(0.423, 2);
  expect(summary.units).toEqual({ distance: "m", cell_size: "°", area: "m²" });
});

test("kriging counts the blocks whose means pass", async () => {
  const { summary, headlines, page } = await outcome("kriging", { ...kriged, blocks: polygons }, ["report"]);
  expect(summary.polygon_means).toEqual({
    count: 2,
    min: expect.closeTo(11, 0),
    max: expect.closeTo(91, 0),
    likely: [1],
  });
  expect(headlines).toContain("Polygons whose mean is likely above 76 mg/l: 1 of 2");
  expect(page).toContain("more likely than not above 76 mg/l in 1 of 2 polygons");
});

test("a simulation sums up its map and its polygons, and its report names them", async () => {
  const inputs = {
    model,
    conditioning_features: features,
    statistics_polygons: polygons,
    number_of_realizations: 20,
    ...map,
  };
  const { summary, headlines, page } = await outcome("gaussian-simulation", inputs, ["report"]);
  expect(summary.above_threshold.p50 / summary.mapped_area).toBeCloseTo(0.25, 1);
  expect(headlines).toEqual([
    expect.stringMatching(/^Area above 76 mg\/l: about 2\d\d,\d+ m² \(90% interval/),
    expect.stringMatching(/^Mean over the map: about [45]\d[.\d]* mg\/l/),
    expect.stringMatching(/^Mean in 2 polygons: 1?\d\.\d+ to [89]\d\.\d+ mg\/l$/),
    "Polygons whose mean is likely above 76 mg/l: 1 of 2",
  ]);
  for (const words of ["in 1 of 2 polygons", "<td>High field</td>", "Chance above 76 mg/l"])
    expect(page).toContain(words);
});
