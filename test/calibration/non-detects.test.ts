// Samples of which many are known only to lie beyond a limit. `cover` is that of the 90% intervals, and `passed` the
// stated probability of passing a threshold less the share that does. `sharp` is the share of the squared error of
// those probabilities' own mean that they remove. The classical way takes half the limit for the value.
import { mean } from "../../src/engine/math/statistics.js";
import { boxFeatures } from "../support/data.js";
import { client } from "../support/in-process.js";
import { boreholes } from "../support/layouts.js";
import { censored, LABORATORIES } from "../support/non-detects.js";
import { localPoints, predictedBy } from "../support/predictions.js";
import { about, atLeast, trial } from "./trial.js";
import { HISTOGRAMS } from "./world.js";

const TARGETS = 150;
const CLAIMS = { cover: about(0.9, 0.04), passed: about(0, 0.02), sharp: atLeast(0.15) };
const classical = { treatment: "half" };

/** Rows end with their true value. */
async function judged(process, header, { samples, targets, limits, threshold }, { treatment, ...inputs }) {
  const features = await localPoints(censored(samples, limits, treatment), header);
  const request = { features, field: "v", predict_at: await localPoints(targets, header), quantile: [0.05, 0.95] };
  const records = await predictedBy(process, { ...request, threshold, ...inputs });
  const events = records.map((record) => [record.probability, Number(record.v > threshold)]);
  const share = mean(events.map(([, seen]) => seen));
  return {
    cover: mean(records.map((own) => Number(own["quantile_0.05"] <= own.v && own.v <= own["quantile_0.95"]))),
    passed: mean(events.map(([stated, seen]) => stated - seen)),
    sharp: 1 - mean(events.map(([stated, seen]) => (stated - seen) ** 2)) / Math.max(0.05, share * (1 - share)),
  };
}

const EBK = "empirical-bayesian-kriging";
const rough = (world) => world.spherical(400);
const smooth = (world) => world.matern(80, 1.5);

for (const [name, worlds, count, field, histogram, laboratory, process, asked = {}] of [
  ["150 samples, three limits", [3, 40], 150, rough, "lognormal", "three"],
  ["60 samples, three limits", [0, 60], 60, rough, "lognormal", "three"],
  ["250 samples, three quarters of them non-detects", [0, 40], 250, rough, "lognormal", "most"],
  ["150 samples of a gamma, limits on both sides", [0, 40], 150, rough, "gamma", "both"],
  ["1,500 samples of smooth ground", [0, 6], 1500, smooth, "lognormal", "three"],
  ["normal scores", [0, 60], 150, rough, "gamma", "three", "kriging", { transformation: "normal_score" }],
  [
    "logarithms, 15 neighbours",
    [0, 30],
    150,
    rough,
    "lognormal",
    "three",
    "kriging",
    { transformation: "log", max_neighbors: 15 },
  ],
  ["EBK, 200 samples", [2, 20], 200, rough, "lognormal", "three", EBK],
  ["EBK, 80 samples, three quarters of them non-detects", [0, 60], 80, rough, "lognormal", "most", EBK],
])
  trial(`non-detects: ${name}`, {
    worlds,
    claims: CLAIMS,
    classical,
    run(world, inputs) {
      const [at, back] = [field(world), HISTOGRAMS[histogram]];
      const row = (place) => [...place, back(at(place) + 0.2 * world.normal())];
      const [samples, targets] = [count, TARGETS].map((size) => world.places(size).map(row));
      const site = { samples, targets, limits: LABORATORIES[laboratory](back), threshold: back(0.3) };
      return judged(process ?? "kriging", "x,y,v", site, { ...asked, ...(process === EBK && { seed: 1 }), ...inputs });
    },
  });

trial("non-detects: external drift", {
  worlds: [0, 30],
  claims: CLAIMS,
  classical,
  run(world, inputs) {
    const [a, rest] = [world.matern(40, 0.5), rough(world)];
    const row = (at) => [...at, a(at), Math.exp(0.8 * a(at) + 0.6 * rest(at) + 0.1 * world.normal())];
    const [samples, targets] = [100, TARGETS].map((size) => world.places(size).map(row));
    const site = { samples, targets, limits: LABORATORIES.three(Math.exp), threshold: 1.3 };
    return judged("kriging", "x,y,a,v", site, { drift_fields: ["a"], ...inputs });
  },
});

trial("non-detects: 20 boreholes", {
  worlds: [2, 20],
  claims: { ...CLAIMS, sharp: atLeast(0.05) },
  classical,
  run(world, inputs) {
    const at = world.spherical(500);
    const value = (x, y, z) => Math.exp(at([x, y, 12 * z]) + 0.1 * world.normal());
    const places = world.places(TARGETS).map((place) => [...place, -100 * world.uniform()]);
    const targets = places.map((place) => [...place, value(...place)]);
    const samples = boreholes(world.newSeed(), 20, 10, value);
    const site = { samples, targets, limits: LABORATORIES.three(Math.exp), threshold: 1.3 };
    return judged("kriging", "x,y,level,v", site, { elevation_field: "level", ...inputs });
  },
});

trial("non-detects: indicator kriging at a threshold under two of the three limits", {
  worlds: [0, 30],
  claims: { passed: about(0, 0.02), sharp: CLAIMS.sharp },
  classical,
  run(world, inputs) {
    const at = rough(world);
    const row = (place) => [...place, Math.exp(at(place) + 0.2 * world.normal())];
    const [samples, targets] = [200, TARGETS].map((size) => world.places(size).map(row));
    const site = { samples, targets, limits: LABORATORIES.three(Math.exp), threshold: 0.6 };
    return judged("kriging", "x,y,v", site, { kriging_type: "indicator", ...inputs });
  },
});

const [CELL, BLOCK] = [50, 500];
const centres = Array.from({ length: 400 }, (_, cell) => [
  CELL * ((cell % 20) + 0.5),
  CELL * (Math.floor(cell / 20) + 0.5),
]);
const quarters = [0, BLOCK].flatMap((x) => [0, BLOCK].map((y) => [x, y, x + BLOCK, y + BLOCK]));

// Two of the three limits lie above the threshold. `cover` is over the site and its quarters, and `error` is that of the
// site's share above the threshold.
for (const [name, worlds, levels] of [
  ["the simulated area above a threshold", [8, 60]],
  ["the simulated volume above a threshold", [0, 60], [-10, -30, -50, -70, -90]],
])
  trial(`non-detects: ${name}`, {
    worlds,
    claims: { cover: about(0.9, 0.04), error: about(0, 0.02) },
    classical,
    async run(world, { treatment }) {
      const [at, threshold] = [rough(world), 0.6];
      const value = (x, y, z) => Math.exp(at([x, y, 8 * z]) + 0.2 * world.normal());
      const cells = (levels ?? [0]).flatMap((z) => centres.map(([x, y]) => [x, y, z, value(x, y, z)]));
      const samples = levels ? boreholes(world.newSeed(), 20, 8, value) : cells.filter(() => world.uniform() < 0.2);
      const features = await localPoints(censored(samples, LABORATORIES.three(Math.exp), treatment), "x,y,level,v");
      const fit = { features, field: "v", ...(levels && { elevation_field: "level" }) };
      const { exceedance } = await client.run(
        "gaussian-simulation",
        {
          model: (await client.run("kriging", fit, ["model"])).model,
          conditioning_features: features,
          statistics_polygons: await client.link(JSON.stringify(boxFeatures(quarters)), { crs: "local" }),
          extent: [0, 0, 1000, 1000],
          cell_size: CELL,
          output_elevations: levels,
          threshold,
          seed: world.newSeed(),
        },
        ["exceedance"],
      );
      const stated = await client.json(exceedance.href);
      const size = CELL ** 2 * (levels ? 20 : 1);
      const truths = [[0, 0, 1000, 1000], ...quarters].map(
        ([west, south, east, north]) =>
          size * cells.filter(([x, y, , v]) => x > west && x < east && y > south && y < north && v > threshold).length,
      );
      // Amounts are whole cells, so a truth on an end of the interval counts half.
      const within = (truth, { p05, p95 }) => (Math.sign(truth - p05) + Math.sign(p95 - truth)) / 2;
      return {
        cover: mean(truths.map((truth, region) => within(truth, stated[region]))),
        error: (stated[0].mean - truths[0]) / (size * cells.length),
      };
    },
  });
