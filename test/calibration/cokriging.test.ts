// Cokriging. `cover` is that of the 90% intervals, and `gain` the root mean square error over kriging's.
import { mean, rootMeanSquare } from "../../src/engine/math/statistics.js";
import { boreholes } from "../support/layouts.js";
import { localPoints, predictedBy } from "../support/predictions.js";
import { about, atMost, trial } from "./trial.js";
import { HISTOGRAMS } from "./world.js";

const TARGETS = 150;
const COVER = about(0.9, 0.02);
const HONEST = { cover: COVER, size: about(1, 0.15) };
const errorOf = (records) => rootMeanSquare(records.map((record) => record.prediction - record.v));

/** Two fields of unit variance, each with a tenth of noise. What the primary has of its own has another form and range. */
function related(world, correlation) {
  const [shared, own] = [world.spherical(400), world.matern(60, 1.5)];
  const rest = Math.sqrt(1 - correlation ** 2);
  return (place) => [
    0.95 * (correlation * shared(place) + rest * own(place)) + 0.3 * world.normal(),
    0.95 * shared(place) + 0.3 * world.normal(),
  ];
}

async function figuresOf(request, cheap) {
  const records = await predictedBy("cokriging", {
    ...request,
    secondary: [{ features: cheap, field: "s" }],
    quantile: [0.05, 0.95],
  });
  return {
    cover: mean(records.map((own) => Number(own["quantile_0.05"] <= own.v && own.v <= own["quantile_0.95"]))),
    size: rootMeanSquare(records.map((record) => record.standard_error)) / errorOf(records),
    gain: errorOf(records) / errorOf(await predictedBy("kriging", { ...request, parameter_uncertainty: false })),
  };
}

const CASES = {
  "40 samples, and 200 of the secondary that include them": { worlds: [6, 60], gain: 0.9 },
  "40 samples, and 200 of the secondary elsewhere": { worlds: [0, 50], shares: "none", gain: 0.92 },
  "15 samples": { worlds: [0, 60], count: 15, gain: 0.95 },
  "the secondary at the targets too": { worlds: [0, 40], shares: "targets", gain: 0.85 },
  "80 samples with both": { worlds: [0, 40], count: 80, more: 0, gain: 1.01 },
  "60 skewed samples": { worlds: [4, 60], count: 60, histogram: "lognormal", gain: 0.97 },
  "60 gamma samples, a third of them non-detects": {
    worlds: [0, 40],
    count: 60,
    histogram: "gamma",
    limit: 0.4,
    gain: 0.95,
  },
  "50 samples, and 3,000 of the secondary": { worlds: [0, 25], count: 50, more: 3000, gain: 0.85 },
  "500 samples, and 2,000 of the secondary": { worlds: [0, 12], count: 500, more: 1500, gain: 0.98 },
  "a weakly correlated secondary": { worlds: [0, 40], correlation: 0.35, gain: 1.01 },
  "an uncorrelated secondary": { worlds: [4, 50], correlation: 0, gain: 1.01 },
};

for (const [name, settings] of Object.entries(CASES)) {
  const { worlds, gain, count = 40, more = 160, correlation = 0.85, shares, histogram = "normal", limit } = settings;
  trial(`cokriging: ${name}`, {
    worlds,
    claims: { ...(histogram === "normal" ? HONEST : { cover: COVER }), gain: atMost(gain) },
    async run(world) {
      const at = related(world, correlation);
      const row = (place) => {
        const [primary, secondary] = at(place).map(HISTOGRAMS[histogram]);
        return [...place, primary, 1000 * secondary];
      };
      const [samples, others, targets] = [count, more, TARGETS].map((size) => world.places(size).map(row));
      const secondary = [...(shares === "none" ? [] : samples), ...others, ...(shares === "targets" ? targets : [])];
      const reported = samples.map((sample) => (sample[2] < limit ? sample.with(2, `<${limit}`) : sample));
      const [features, cheap, predict_at] = await Promise.all(
        [reported, secondary, targets].map((rows) => localPoints(rows, "x,y,v,s")),
      );
      return figuresOf({ features, field: "v", predict_at }, cheap);
    },
  });
}

trial("cokriging: 6 boreholes, and 30 of the secondary that include them", {
  worlds: [0, 30],
  claims: { ...HONEST, gain: atMost(0.95) },
  async run(world) {
    const [shared, own] = [world.spherical(500), world.spherical(300)];
    function row([x, y, z]) {
      const place = [x, y, 12 * z];
      return [
        x,
        y,
        z,
        0.8 * shared(place) + 0.5 * own(place) + 0.3 * world.normal(),
        shared(place) + 0.3 * world.normal(),
      ];
    }
    const [samples, others] = [6, 24].map((holes) => boreholes(world.newSeed(), holes, 10, () => 0).map(row));
    const targets = world.places(TARGETS).map((place) => row([...place, -100 * world.uniform()]));
    const [features, cheap, predict_at] = await Promise.all(
      [samples, [...samples, ...others], targets].map((rows) => localPoints(rows, "x,y,level,v,s")),
    );
    return figuresOf({ features, field: "v", elevation_field: "level", predict_at }, cheap);
  },
});
