// A simulation from boreholes says what volume passes a limit. The truth is the whole of each site, and of four parcels.
import { mean } from "../../src/engine/math/statistics.js";
import { boxFeatures } from "../support/data.js";
import { client } from "../support/in-process.js";
import { boreholes } from "../support/layouts.js";
import { localPoints } from "../support/predictions.js";
import { about, trial } from "./trial.js";
import { HISTOGRAMS, times } from "./world.js";

const [SIDE, LAYERS] = [16, 8];
const [CELL, THICKNESS] = [1000 / SIDE, 100 / LAYERS];
const output_elevations = times(LAYERS, (k) => -THICKNESS * (k + 0.5));
const centres = output_elevations.flatMap((z) =>
  times(SIDE * SIDE, (cell) => [CELL * ((cell % SIDE) + 0.5), CELL * (Math.floor(cell / SIDE) + 0.5), z]),
);
const quarters = times(4, (k) => [k % 2, k >> 1]).map(([i, j]) => [i, j, i + 1, j + 1].map((at) => 500 * at));
const boxes = [[0, 0, 1000, 1000], ...quarters];

const COVER = about(0.9, 0.03);

for (const [name, worlds, { holes, perHole, field, histogram }] of [
  [
    "12 boreholes, normal values",
    [8, 60],
    { holes: 12, perHole: 8, field: (world) => world.matern(150, 0.5), histogram: "normal" },
  ],
  [
    "20 boreholes, lognormal values",
    [0, 50],
    { holes: 20, perHole: 6, field: (world) => world.matern(100, 1.5), histogram: "lognormal" },
  ],
  [
    "15 boreholes, gamma values, short range",
    [0, 40],
    { holes: 15, perHole: 10, field: (world) => world.spherical(300, 30), histogram: "gamma" },
  ],
])
  trial(`volume above a limit: ${name}`, {
    worlds,
    claims: { site: COVER, parcels: COVER, "50% interval": about(0.5, 0.05) },
    async run(world) {
      const at = field(world);
      const value = (x, y, z) => HISTOGRAMS[histogram](0.95 * at([x, y, 8 * z]) + 0.3 * world.normal());
      const threshold = HISTOGRAMS[histogram](0.7);
      const above = centres.filter((place) => value(...place) > threshold);
      const features = await localPoints(boreholes(world.newSeed(), holes, perHole, value), "x,y,level,v");
      const { model } = await client.run("kriging", { features, field: "v", elevation_field: "level" }, ["model"]);
      const request = {
        model,
        conditioning_features: features,
        extent: boxes[0],
        cell_size: CELL,
        output_elevations,
        // The least and the greatest of 19 realisations bound a 90% interval.
        number_of_realizations: 19,
        threshold,
        statistics_polygons: { value: boxFeatures(quarters, "local") },
        seed: world.newSeed(),
      };
      const { exceedance } = await client.run("gaussian-simulation", request, ["exceedance"]);
      const rows = await client.json(exceedance.href);
      const truths = boxes.map(
        ([west, south, east, north]) =>
          CELL ** 2 * THICKNESS * above.filter(([x, y]) => x > west && x < east && y > south && y < north).length,
      );
      const holds = (low, high) => rows.map((row, k) => Number(row[low] <= truths[k] && truths[k] <= row[high]));
      const [site, ...parcels] = holds("p05", "p95");
      return { site: site === 1, parcels: mean(parcels), "50% interval": mean(holds("p25", "p75")) };
    },
  });
