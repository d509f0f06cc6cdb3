import { normalCdf } from "../../src/engine/math/normal.js";
import { mean, sum } from "../../src/engine/math/statistics.js";
import { localPoints, predictedBy } from "../support/predictions.js";
import { about, atMost, trial } from "./trial.js";
import { HISTOGRAMS, times, upload } from "./world.js";

const EBK = "empirical-bayesian-kriging";
const classical = { transformation: "none" };

async function predictions(process, world, [places, values], targets, inputs) {
  return predictedBy(process, {
    features: await upload(places, values),
    field: "v",
    predict_at: await upload(targets),
    ...(process !== "kriging" && { seed: world.newSeed() }),
    ...inputs,
  });
}

const KINDS = {
  "lognormal values": HISTOGRAMS.lognormal,
  "gamma values": HISTOGRAMS.gamma,
  "skewed values with a few zeros": (score) => Math.max(0, score + 2) ** 3,
  percentages: (score) => 100 * normalCdf(score),
};

for (const [process, count] of [
  ["kriging", 90],
  [EBK, 160],
]) {
  for (const [kind, valueAt] of Object.entries(KINDS)) {
    trial(`${process}: the 5% quantile of ${kind}`, {
      worlds: [kind === "gamma values" || kind.includes("zeros") ? 5 : 0, 20],
      claims: { "truth below it": about(0.05, 0.01), negative: atMost(0.01) },
      classical,
      async run(world, inputs) {
        const scoreAt = world.spherical(300, 30);
        const [places, targets] = [world.places(count), world.places(150)];
        const values = places.map((place) => valueAt(scoreAt(place)));
        const rows = await predictions(process, world, [places, values], targets, { quantile: 0.05, ...inputs });
        const isBelow = ({ quantile }, row) => Number(valueAt(scoreAt(targets[row])) < quantile);
        return {
          "truth below it": mean(rows.map(isBelow)),
          negative: mean(rows.map(({ quantile }) => Number(quantile < 0))),
        };
      },
    });
  }
}

for (const [process, transformation, histogram] of [
  ["kriging", "normal_score", "gamma"],
  ["kriging", "normal_score", "bounded"],
  ["kriging", "auto", "floored"],
  [EBK, "auto", "floored"],
  [EBK, "auto", "gamma"],
]) {
  trial(`${process}: the chance of passing the highest of 49 ${histogram} values, with ${transformation}`, {
    worlds: [histogram === "bounded" ? 6 : 0, 30],
    // Samples that lie close together say less than independent ones, which leaves the true share a little open.
    claims: { stated: about(1 / 50, 0.006) },
    async run(world) {
      const scoreAt = world.matern(40, 1.5);
      const places = world.places(49);
      const values = places.map((place) => HISTOGRAMS[histogram](scoreAt(place)));
      const inputs = { transformation, threshold: 1.0001 * Math.max(...values) };
      const rows = await predictions(process, world, [places, values], world.places(150), inputs);
      return { stated: mean(rows.map(({ probability }) => probability)) };
    },
  });
}

trial(`${EBK}-3d: the volume of a plume above a limit`, {
  worlds: [2, 8],
  claims: { "stated over true": about(1, 0.15) },
  classical,
  async run(world, inputs) {
    const [east, north] = times(2, () => 400 + 200 * world.uniform());
    const plume = ([x, y, z]) =>
      2 + 300 * Math.exp(-(((x - east) / 220) ** 2) - ((y - north) / 130) ** 2 - ((z + 14) / 5) ** 2);
    const holes = world.places(45).flatMap((place) => times(6, (step) => [...place, -2.5 - 5 * step]));
    const targets = world.places(1200).map((place) => [...place, -30 * world.uniform()]);
    const measured = holes.map((place) => [...place, plume(place) * Math.exp(0.1 * world.normal())]);
    const rows = await predictedBy(`${EBK}-3d`, {
      features: await localPoints(measured, "x,y,h,v"),
      field: "v",
      elevation_field: "h",
      predict_at: await localPoints(targets, "x,y,h"),
      threshold: 15,
      seed: world.newSeed(),
      ...inputs,
    });
    const above = targets.filter((place) => plume(place) > 15).length;
    return { "stated over true": sum(rows.map(({ probability }) => probability)) / above };
  },
});
