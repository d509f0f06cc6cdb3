import { normalCrps } from "../../src/engine/math/normal.js";
import { mean } from "../../src/engine/math/statistics.js";
import { toCsv } from "../support/data.js";
import { client } from "../support/in-process.js";
import { rootMeanSquareOf } from "../support/layouts.js";
import { predictedBy } from "../support/predictions.js";
import { asciiGrid } from "../support/rasters.js";
import { about, atMost, trial } from "./trial.js";
import { times, upload } from "./world.js";

const EBK = "empirical-bayesian-kriging";
/** The published method, with the usual search. */
const classical = { semivariogram_model: "classical", transformation: "none", max_neighbors: 15 };
const HONEST = { "90% intervals": about(0.9, 0.02), "stated over true error": about(1, 0.1) };

/** Each target's error and standard error. `truth` is asked once for each place. */
async function errorsOf(process, places, targets, truth, inputs) {
  const given = { features: await upload(places, places.map(truth)), predict_at: await upload(targets) };
  const rows = await predictedBy(process, { ...given, field: "v", ...inputs });
  return rows.map((row, i) => ({ error: row.prediction - truth(targets[i]), stated: row.standard_error }));
}

const coverOf = (rows, score = 1.645) =>
  mean(rows.map(({ error, stated }) => Number(Math.abs(error) <= score * stated)));
const errorOf = (rows) => rootMeanSquareOf(rows.map(({ error }) => error));
const honestyOf = (rows) => ({
  "90% intervals": coverOf(rows),
  "stated over true error": rootMeanSquareOf(rows.map(({ stated }) => stated)) / errorOf(rows),
});
const noisy = (world, field, noise) => (place) => field(place) + noise * world.normal();
const anywhere = (world) => world.places(300);
const justOutside = (world) => world.places(300).map(([x, y]) => [x, -10 - y / 20]);

for (const [name, worlds, count, layout, fieldOf, targetsOf] of [
  ["25 samples", [12, 100], 25, "even", (world) => world.spherical(600, 30), anywhere],
  ["smooth ground between survey lines", [0, 20], 480, "lines", (world) => world.matern(50, 2.5), anywhere],
  ["clusters", [0, 30], 240, "clusters", (world) => world.matern(60, 1.5, 2), anywhere],
  ["just outside the samples", [4, 20], 400, "even", (world) => world.matern(60, 2.5), justOutside],
] as const)
  trial(`${EBK}: ${name}`, {
    worlds: [...worlds],
    claims: HONEST,
    classical,
    async run(world, inputs) {
      const truth = noisy(world, fieldOf(world), 0.08);
      const given = { seed: world.newSeed(), ...inputs };
      return honestyOf(await errorsOf(EBK, world.places(count, layout), targetsOf(world), truth, given));
    },
  });

trial(`${EBK}: a spread that grows sixfold across the map`, {
  worlds: [0, 12],
  claims: { "90% intervals, calm third": about(0.9, 0.03), "90% intervals, rough third": about(0.9, 0.03) },
  classical,
  async run(world, inputs) {
    const field = world.matern(40, 0.5);
    const targets = world.places(600).sort(([a], [b]) => a - b);
    const truth = (place) => field(place) * 6 ** (place[0] / 1000);
    const given = { transformation: "none", seed: world.newSeed(), ...inputs };
    const rows = await errorsOf(EBK, world.places(1200), targets, truth, given);
    return {
      "90% intervals, calm third": coverOf(rows.slice(0, 200)),
      "90% intervals, rough third": coverOf(rows.slice(400)),
    };
  },
});

for (const semivariogram_model of ["auto", "power"])
  trial(`${EBK}: ${semivariogram_model}, with a rough disc and a gross outlier`, {
    worlds: [2, 4],
    claims: { "largest step in ln(standard error), 15 or more from any sample": atMost(0.2) },
    async run(world) {
      const field = noisy(world, world.matern(50, 1.5), 0.05);
      const places = world.places(600);
      const values = places.map(([x, y]) => field([x, y]) * (Math.hypot(x - 700, y - 300) < 220 ? 5 : 1));
      const walk = times(6000, (i) => [(i % 1200) - 100, 100 + 200 * Math.floor(i / 1200)]);
      const rows = await predictedBy(EBK, {
        features: await upload(places, values.with(0, -90)),
        field: "v",
        predict_at: await upload(walk),
        semivariogram_model,
        transformation: "none",
        seed: world.newSeed(),
      });
      const isClear = ([x, y]) => x > -100 && places.every(([a, b]) => (a - x) ** 2 + (b - y) ** 2 >= 15 ** 2);
      const steps = rows.map((row, i) => (isClear(walk[i]) ? row.standard_error / rows[i - 1].standard_error : 1));
      return {
        "largest step in ln(standard error), 15 or more from any sample": Math.max(
          ...steps.map((step) => Math.abs(Math.log(step))),
        ),
      };
    },
  });

trial(`${EBK}: wide gaps in an image with two scales, anisotropy and a changing spread`, {
  worlds: [2, 8],
  claims: {
    "95% intervals": about(0.95, 0.015),
    "95% intervals, the gaps' middles": about(0.95, 0.025),
    "error over kriging's": atMost(1.02),
    "CRPS over kriging's": atMost(1),
  },
  classical,
  async run(world, inputs) {
    const [fine, broad, spread] = [world.matern(1.2, 1.5, 3), world.matern(40, 0.5), world.matern(25, 1.5)];
    const truth = (place) =>
      Math.round(50 * (place[0] / 40 + Math.exp(0.5 * spread(place)) * fine(place) + 1.5 * broad(place))) / 50;
    const clouds = times(5, (k) => [90 * world.uniform(), 60 * world.uniform(), 5 + 3 * k]);
    const depth = ([x, y]) => Math.max(...clouds.map(([a, b, radius]) => radius - Math.hypot(x - a, y - b)));
    const cells = times(90 * 60, (cell) => [cell % 90, Math.floor(cell / 90)]);
    const [places, targets] = [cells.filter((cell) => depth(cell) <= 0), cells.filter((cell) => depth(cell) > 0)];
    const ours = await errorsOf(EBK, places, targets, truth, { seed: world.newSeed(), ...inputs });
    const kriged = await errorsOf("kriging", places, targets, truth, {});
    const crpsOf = (rows) => mean(rows.map(({ error, stated }) => normalCrps(error, stated)));
    return {
      "95% intervals": coverOf(ours, 1.96),
      "95% intervals, the gaps' middles": coverOf(
        ours.filter((_, i) => depth(targets[i]) > 6),
        1.96,
      ),
      "error over kriging's": errorOf(ours) / errorOf(kriged),
      "CRPS over kriging's": crpsOf(ours) / crpsOf(kriged),
    };
  },
});

trial("empirical-bayesian-kriging-3d: between boreholes", {
  worlds: [0, 10],
  claims: HONEST,
  classical: { ...classical, max_neighbors: 2 },
  async run(world, inputs) {
    const field = world.spherical(500, 30);
    const truth = noisy(world, ([x, y, z]) => field([x, y, 12 * z]), 0.2);
    const link = (places) =>
      client.link(
        toCsv(
          "x,y,z,v",
          places.map((place) => [...place, truth(place)]),
        ),
        { crs: "local" },
      );
    const rows = await predictedBy("empirical-bayesian-kriging-3d", {
      features: await link(world.places(30).flatMap((hole) => times(12, (k) => [...hole, -5 * k]))),
      predict_at: await link(world.places(300).map((place) => [...place, -55 * world.uniform()])),
      field: "v",
      elevation_field: "z",
      seed: world.newSeed(),
      ...inputs,
    });
    return honestyOf(rows.map((row) => ({ error: row.prediction - row.v, stated: row.standard_error })));
  },
});

trial("ebk-regression-prediction: gaps, and a slope that changes across the map", {
  worlds: [0, 16],
  claims: HONEST,
  classical,
  async run(world, inputs) {
    const [relief, residual] = [world.matern(80, 1.5), noisy(world, world.matern(70, 1.5), 0.1)];
    const centreOf = (place) => place.map((at) => 10 + 20 * Math.floor(at / 20));
    const truth = (place) => (2 + place[1] / 1000) * relief(place) + residual(place);
    const places = [...new Map(world.places(400, "gaps").map((at) => [`${centreOf(at)}`, centreOf(at)])).values()];
    const grid = await client.link(
      asciiGrid(50, 50, 20, (x, y) => relief([x, y])),
      { crs: "local" },
    );
    const taken = new Set(places.map(String));
    const targets = anywhere(world)
      .map(centreOf)
      .filter((place) => !taken.has(`${place}`));
    const given = { explanatory_rasters: [grid], seed: world.newSeed(), ...inputs };
    return honestyOf(await errorsOf("ebk-regression-prediction", places, targets, truth, given));
  },
});
