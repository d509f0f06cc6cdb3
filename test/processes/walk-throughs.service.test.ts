import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { expectClose, expectWithin, newFolder } from "../support/data.js";
import { walkThrough } from "../support/documented.mjs";
import { decodeRaster } from "../support/rasters.js";

/** Runs the block that fills this folder, and gives a function that reads the files it left. */
function walk(out) {
  const folder = newFolder();
  walkThrough(out, folder);
  return (name) => readFileSync(join(folder, name));
}

function columnOf(csv, name) {
  const [header, ...rows] = csv
    .toString()
    .trim()
    .split(/\r?\n/)
    .map((line) => line.replace(/"[^"]*"/g, "").split(","));
  expect(header).toContain(name);
  return rows.map((row) => Number(row[header.indexOf(name)]));
}

test("samples become a map of risk, its edge, and each district's uncertain mean", async () => {
  const file = walk("risk");
  const { cells, at } = await decodeRaster(file("risk/probability.tif"));
  expect([cells.every((risk) => risk >= 0 && risk <= 1), cells.some((risk) => risk > 0.9)]).toEqual([true, true]);
  const edge = JSON.parse(file("edge/features.geojson")).features.flatMap(({ geometry }) => geometry.coordinates);
  expectWithin(edge.reduce((total, [x, y]) => total + at(x, y), 0) / edge.length, 0.5, 0.05);
  expect(file("risk/report.html").toString()).toContain("uncertainty");
  expect(columnOf(file("districts/polygons.csv"), "MEAN").filter((mean) => mean > 5 && mean < 90)).toHaveLength(80);
  expect(columnOf(file("districts/polygons.csv"), "MEAN_STDDEV").every((spread) => spread > 0)).toBe(true);
  expect(columnOf(file("districts/exceedance.csv"), "p95")).toHaveLength(81);
});

test("a laboratory's table becomes a volume whose interval holds the true one, and five boreholes on its edge", () => {
  const file = walk("volume");
  const [[low], [middle], [high]] = ["p05", "p50", "p95"].map((name) => columnOf(file("volume/exceedance.csv"), name));
  // examples/generate-site.py prints the true volume.
  expect([low < 43_078, high > 43_078, high - low < 15_000]).toEqual([true, true, true]);
  expectWithin(middle, 40_000, 1500);
  expect(file("arsenic/report.html").toString()).toMatch(/64 non-detects/);
  expect(file("volume/report.html").toString()).toContain("above 40 mg/kg");
  expect(columnOf(file("boreholes/features.csv"), "rank")).toEqual([1, 2, 3, 4, 5]);
  for (const chance of columnOf(file("boreholes/features.csv"), "probability")) expectWithin(chance, 0.5, 0.25);
});

test("incidents become hot spots at the three busy places, and nowhere else", () => {
  const { features } = JSON.parse(walk("hot-spots")("hot-spots/features.geojson"));
  const busy = [
    [416800, 5765200],
    [412500, 5762300],
    [413200, 5766400],
  ];
  const near = features
    .filter(({ properties }) => properties.Gi_Bin >= 2)
    .map(
      ({
        geometry: {
          coordinates: [[[x, y]]],
        },
      }) => busy.findIndex(([east, north]) => Math.hypot(x - east, y - north) < 1800),
    );
  expect([...new Set(near)].sort()).toEqual([0, 1, 2]);
});

test("sightings become a habitat map that holds up in cross-validation", async () => {
  const file = walk("habitat");
  const { auc, cross_validation } = JSON.parse(file("habitat.json"));
  expect(cross_validation.length).toBeGreaterThan(1);
  for (const score of [auc, ...cross_validation.map((group) => group.auc)]) expect(score).toBeGreaterThan(0.8);
  const { cells } = await decodeRaster(file("habitat/trained_raster.tif"));
  expect([cells.every((share) => share >= 0 && share <= 1), cells.some((share) => share > 0.5)]).toEqual([true, true]);
});

test("lidar tiles become the heights of the three stands", () => {
  expectClose(columnOf(walk("plots")("plots/features.csv"), "median"), [8, 16, 24], 0.05);
});
