import { mean, sum } from "../../src/engine/math/statistics.js";
import { toCsv } from "../support/data.js";
import { client } from "../support/in-process.js";
import { asciiGrid } from "../support/rasters.js";
import { about, atLeast, atMost, trial } from "./trial.js";
import { times, upload } from "./world.js";

const process = "presence-only-prediction";
const CURVED = ["linear", "quadratic", "product", "hinge"];
const SIDE = 25;
/** The centres of the cells, in a raster's order. */
const cells = times(SIDE ** 2, (i) => [(i % SIDE) + 0.5, SIDE - 0.5 - Math.floor(i / SIDE)].map((at) => 40 * at));

const rasterOf = (at, side = SIDE) =>
  client.link(
    asciiGrid(side, side, 1000 / side, (x, y) => at([x, y]).toFixed(4)),
    { crs: "local" },
  );
const rough = (world) => Promise.all(times(3, () => rasterOf(() => Math.exp(world.normal()))));
const smooth = (world) => Promise.all(times(3, () => rasterOf(world.matern(350, 2.5))));
/** Temperature in wide cells, and the height that it follows in narrow ones. */
function nested(world) {
  const height = world.matern(60, 1.5);
  return Promise.all([rasterOf(height, 12), rasterOf(height, 60)]);
}
const heldOut = ({ cross_validation }, key) => mean(cross_validation.flatMap((group) => group[key] ?? []));

for (const [name, worlds, rasters, presences, inputs] of [
  ["rough rasters", [4, 30], rough, (world) => world.places(200), {}],
  ["rough rasters, automatic terms", [0, 20], rough, (world) => world.places(100), { basis_functions: ["auto"] }],
  ["smooth rasters, spatial groups", [0, 60], smooth, (world) => world.places(80), { resampling_scheme: "spatial" }],
  ["smooth rasters, the hull of 25", [0, 200], smooth, (world) => world.places(25), { study_area: "convex_hull" }],
  ["rasters on two grids", [6, 40], nested, (world) => world.places(150), {}],
  ["thinned presences", [0, 30], rough, (world) => world.places(400), { thinning_distance_band: 80 }],
  ["each record four times", [6, 40], rough, (world) => world.places(30).flatMap((at) => [at, at, at, at]), {}],
])
  trial(`${process}: noise, ${name}`, {
    worlds,
    claims: { "cross-validated AUC": about(0.5, 0.005) },
    async run(world) {
      const { summary } = await client.run(
        process,
        {
          features: await upload(presences(world)),
          explanatory_rasters: await rasters(world),
          basis_functions: CURVED,
          study_area: "raster_extent",
          resampling_scheme: "random",
          seed: world.newSeed(),
          ...inputs,
        },
        ["summary"],
      );
      return { "cross-validated AUC": heldOut(summary.value, "auc") };
    },
  });

/** A species that likes middling warmth and dry ground, and ignores a third variable. `shares` are its cells' chances. */
async function niche(world, count) {
  const fields = [world.matern(120, 1.5), world.spherical(250, 20), world.matern(200, 0.5)];
  const rates = cells.map((cell) => Math.exp(-1.5 * (fields[0](cell) - 0.3) ** 2 - Math.max(0, fields[1](cell))));
  const shares = rates.map((rate) => rate / sum(rates));
  function sighting() {
    const cell = world.below(cells.length);
    return world.uniform() < rates[cell] ? cells[cell].map((at) => at + 39 * (world.uniform() - 0.5)) : sighting();
  }
  const data = {
    features: await upload(times(count, sighting)),
    explanatory_rasters: await Promise.all(fields.map((at) => rasterOf(at))),
    study_area: "raster_extent",
    seed: world.newSeed(),
  };
  /** Gives the AUC and the omission rate that endless new presences would show. */
  async function fitted(inputs) {
    const results = await client.run(process, { ...data, ...inputs }, ["summary", "trained_raster"]);
    const stated = [...(await client.raster(results.trained_raster)).cells];
    const overPresences = (value) => sum(stated.map((p, cell) => shares[cell] * value(p)));
    const auc = overPresences((p) => mean(stated.map((other) => (1 + Math.sign(p - other)) / 2)));
    return { summary: results.summary.value, stated, auc, omission: overPresences((p) => Number(p < 0.5)) };
  }
  return { shares, fitted };
}

trial(`${process}: a humped niche, 120 presences`, {
  worlds: [3, 30],
  // Each group's model has two thirds of the presences, and is a little worse than that of all.
  claims: { "stated less true AUC": about(0, 0.01), "stated less true omission rate": about(0, 0.02) },
  async run(world) {
    const { summary, auc, omission } = await (await niche(world, 120)).fitted({ resampling_scheme: "random" });
    return {
      "stated less true AUC": heldOut(summary, "auc") - auc,
      "stated less true omission rate": heldOut(summary, "omission_rate") - omission,
    };
  },
});

for (const [count, worlds] of [
  [30, [0, 30]],
  [200, [3, 20]],
])
  trial(`${process}: automatic terms on a humped niche, ${count} presences`, {
    worlds,
    claims: {
      "true AUC less that of linear terms": atLeast(0.03),
      "true AUC less that of maxnet's terms": atLeast(-0.005),
      "mean error of the probabilities": atMost(count > 100 ? 0.06 : 0.15),
    },
    async run(world) {
      const { shares, fitted } = await niche(world, count);
      const ours = await fitted({});
      // Presences alone cannot tell how common a species is, so the link sets a typical presence's cell at 1 - 1/e.
      const entropy = -sum(shares.map((share) => share * Math.log(share)));
      const errors = shares.map((share, cell) => Math.abs(ours.stated[cell] + Math.expm1(-Math.exp(entropy) * share)));
      return {
        "true AUC less that of linear terms": ours.auc - (await fitted({ basis_functions: ["linear"] })).auc,
        "true AUC less that of maxnet's terms": ours.auc - (await fitted({ regularization_multiplier: 1 })).auc,
        "mean error of the probabilities": mean(errors),
      };
    },
  });

trial(`${process}: observed absences, 400 plots`, {
  worlds: [4, 40],
  claims: { "stated less true chance, from 0.5 up": about(0, 0.02), "stated less true chance, below": about(0, 0.02) },
  classical: { basis_functions: ["linear"] },
  async run(world, inputs) {
    const chance = ([, , heat, rain]) => 0.9 * Math.exp(-((heat - 0.4) ** 2) - Math.max(0, rain) / 2);
    const plots = () => world.places(400).map((place) => [...place, world.normal(), world.normal()]);
    const link = (rows) =>
      client.link(
        toCsv(
          "x,y,heat,rain,found",
          rows.map((row) => [...row, Number(world.uniform() < chance(row))]),
        ),
        { crs: "local" },
      );
    const others = plots();
    const given = { presence_indicator_field: "found", explanatory_variables: ["heat", "rain"], relative_weight: 1 };
    const data = { features: await link(plots()), predict_at: await link(others) };
    const { predictions } = await client.run(process, { ...given, ...data, ...inputs }, ["predictions"]);
    const stated = (await client.records(predictions)).map(({ prediction }) => prediction);
    const missWhere = (isHigh) => mean(stated.flatMap((p, i) => (p >= 0.5 === isHigh ? p - chance(others[i]) : [])));
    return {
      "stated less true chance, from 0.5 up": missWhere(true),
      "stated less true chance, below": missWhere(false),
    };
  },
});
