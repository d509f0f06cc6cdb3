// Kriging with an external drift, of indicators, and in 3D. `cover` is that of the 90% intervals.
import { mean, rootMeanSquare } from "../../src/engine/math/statistics.js";
import { boreholes } from "../support/layouts.js";
import { localPoints, predictedBy } from "../support/predictions.js";
import { about, trial } from "./trial.js";

const classical = { parameter_uncertainty: false };
const HONEST = { cover: about(0.9, 0.02), size: about(1, 0.15) };
const TARGETS = 150;

/** Rows end with their value. */
async function intervals(header, samples, targets, inputs) {
  const request = { features: await localPoints(samples, header), predict_at: await localPoints(targets, header) };
  const records = await predictedBy("kriging", { ...request, field: "v", quantile: [0.05, 0.95], ...inputs });
  const stated = rootMeanSquare(records.map((record) => record.standard_error));
  return {
    records,
    cover: mean(
      records.map((record) => Number(record["quantile_0.05"] <= record.v && record.v <= record["quantile_0.95"])),
    ),
    size: stated / rootMeanSquare(records.map((record) => record.prediction - record.v)),
  };
}

for (const [name, worlds, count, back, claims] of [
  ["40 samples", [15, 60], 40, (score) => score, HONEST],
  ["600 skewed samples", [0, 15], 600, Math.exp, { cover: HONEST.cover }],
])
  trial(`external drift: ${name}`, {
    worlds,
    claims,
    classical,
    run(world, inputs) {
      const [a, b, rest] = [world.matern(200, 1.5), world.matern(30, 0.5), world.spherical(400)];
      const row = (at) => [
        ...at,
        a(at),
        b(at),
        back(0.7 * a(at) - 0.5 * b(at) + 0.6 * rest(at) + 0.1 * world.normal()),
      ];
      const [samples, targets] = [count, TARGETS].map((size) => world.places(size).map(row));
      return intervals("x,y,a,b,v", samples, targets, { drift_fields: ["a", "b"], ...inputs });
    },
  });

for (const [name, worlds, holes, perHole, field] of [
  ["12 boreholes", [8, 50], 12, 10, (world) => world.spherical(500)],
  ["40 boreholes in smooth ground", [0, 25], 40, 20, (world) => world.matern(100, 1.5)],
  ["holes too far apart to show the range", [0, 50], 10, 15, (world) => world.spherical(200)],
])
  trial(`kriging in 3D: ${name}`, {
    worlds,
    claims: HONEST,
    classical,
    run(world, inputs) {
      const at = field(world);
      const value = (x, y, z) => at([x, y, 12 * z]) + 0.1 * world.normal();
      const places = world.places(TARGETS).map((place) => [...place, -100 * world.uniform()]);
      const targets = places.map((place) => [...place, value(...place)]);
      const samples = boreholes(world.newSeed(), holes, perHole, value);
      return intervals("x,y,level,v", samples, targets, { elevation_field: "level", ...inputs });
    },
  });

// `low`, `middle` and `high` are the stated probability less the share that is above the threshold.
trial("indicator kriging: 200 skewed samples, five thresholds", {
  worlds: [6, 40],
  claims: { cover: about(0.9, 0.04), low: about(0, 0.03), middle: about(0, 0.03), high: about(0, 0.03) },
  async run(world) {
    const at = world.spherical(400);
    const row = (place) => [...place, Math.exp(at(place) + 0.2 * world.normal())];
    const threshold = [0.3, 0.6, 1, 1.7, 3.5];
    const [samples, targets] = [200, TARGETS].map((size) => world.places(size).map(row));
    const { records, cover } = await intervals("x,y,v", samples, targets, { kriging_type: "indicator", threshold });
    const events = records.flatMap((record) =>
      threshold.map((t) => [record[`probability_${t}`], Number(record.v > t)]),
    );
    const miss = (from, to) => mean(events.filter(([p]) => p >= from && p <= to).map(([p, seen]) => p - seen));
    return { cover, low: miss(0, 0.2), middle: miss(0.2, 0.8), high: miss(0.8, 1) };
  },
});
