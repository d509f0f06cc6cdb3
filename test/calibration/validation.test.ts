import { extremes, rootMeanSquare } from "../../src/engine/math/statistics.js";
import { client } from "../support/in-process.js";
import { localPoints } from "../support/predictions.js";
import { asciiGrid } from "../support/rasters.js";
import { about, atMost, trial } from "./trial.js";
import { HISTOGRAMS, times } from "./world.js";

const FIELDS = {
  smooth: (world) => world.matern(60, 2.5),
  rough: (world) => world.spherical(300, 20),
  stretched: (world) => world.matern(70, 1.5, 3),
};

const layouts = (world) => ({
  even: () => world.places(120),
  lines: () => world.places(240, "lines"),
  clusters: () => world.places(120, "clusters"),
  gaps: () => world.places(160, "gaps"),
  boreholes: () => world.places(20).flatMap((hole) => times(8, (k) => [...hole, -6 * k])),
});

/** Gives samples, and the real error of a method's map of the box around them. Depth counts ten times as much as width. */
async function survey(world, layout, field, histogram = "normal", trend = () => 0) {
  const at = FIELDS[field](world);
  const measured = ([x, y, z = 0]) => HISTOGRAMS[histogram](at([x, y, 10 * z]) + 0.05 * world.normal()) + trend(x, y);
  const places = layouts(world)[layout]();
  const ranges = places[0].map((_, axis) => extremes(places.map((place) => place[axis])));
  const targets = times(400, () => ranges.map(({ min, max }) => min + (max - min) * world.uniform()));
  const header = layout === "boreholes" ? "x,y,z,v" : "x,y,v";
  const [features, predict_at] = await Promise.all(
    [places, targets].map((some) =>
      localPoints(
        some.map((place) => [...place, measured(place)]),
        header,
      ),
    ),
  );
  async function mapped(process, inputs) {
    const seed = process.includes("bayesian") || process.includes("ebk") ? 1 : undefined;
    const given = { features, field: "v", predict_at, seed, ...inputs };
    const { model, predictions } = await client.run(process, given, ["model", "predictions"]);
    const errors = (await client.records(predictions)).flatMap(({ prediction, v }) =>
      prediction === null ? [] : prediction - v,
    );
    return { model, error: rootMeanSquare(errors) };
  }
  return { features, mapped };
}

const wave = (x, y) => Math.sin(x / 130) + Math.cos(y / 90);
const regression = async () => ({
  explanatory_rasters: [
    await client.link(asciiGrid(101, 101, 10, wave).replace(/llcorner 0/g, "llcorner -5"), { crs: "local" }),
  ],
});
const gaussian = { model: "gaussian", nugget: 0.01, partial_sill: 3, range: 90 };

for (const [process, layout, field, worlds, histogram, inputs, remark] of [
  ["kriging", "lines", "smooth", [3, 8]],
  ["kriging", "clusters", "rough", [0, 8]],
  ["kriging", "gaps", "stretched", [0, 6]],
  ["kriging", "even", "rough", [0, 8], "lognormal", { transformation: "log" }, "lognormal"],
  ["kriging", "lines", "stretched", [0, 8], "gamma", { transformation: "normal_score" }, "gamma"],
  ["kriging", "lines", "rough", [0, 5], "normal", { semivariogram: gaussian }, "a wrong semivariogram"],
  ["empirical-bayesian-kriging", "lines", "smooth", [0, 5]],
  ["empirical-bayesian-kriging-3d", "boreholes", "smooth", [2, 5], "normal", { elevation_field: "z" }],
  ["ebk-regression-prediction", "gaps", "rough", [0, 5]],
  ["idw", "clusters", "smooth", [3, 8]],
  ["spline", "lines", "stretched", [0, 6]],
  ["tin", "gaps", "smooth", [0, 6]],
  ["natural-neighbor", "lines", "rough", [2, 6]],
]) {
  // One run states both figures, so the classical one is kept from it.
  const known = new Map();
  trial(`cross-validation: ${[process, layout, field, remark].filter(Boolean).join(", ")}`, {
    worlds,
    claims: { "stated over real error": about(1, 0.1) },
    classical: { figure: "root_mean_square_error" },
    async run(world, { figure = "map_root_mean_square_error" }) {
      const key = world.uniform();
      if (!known.has(key)) {
        const isRegression = process.includes("regression");
        const { mapped } = await survey(world, layout, field, histogram, isRegression ? wave : undefined);
        const { model, error } = await mapped(process, isRegression ? await regression() : inputs);
        known.set(key, { error, ...(await client.run("cross-validation", { model }, ["summary"])).summary.value });
      }
      return { "stated over real error": known.get(key)[figure] / known.get(key).error };
    },
  });
}

const METHODS = ["idw", "spline", "natural_neighbor", "kriging"];

for (const [layout, field, worlds, histogram = "normal"] of [
  ["lines", "smooth", [2, 5]],
  ["clusters", "rough", [0, 8]],
  ["gaps", "rough", [0, 5], "lognormal"],
])
  trial(`compare-interpolators: ${layout}, ${field}, ${histogram}`, {
    worlds,
    claims: {
      ...Object.fromEntries(METHODS.map((method) => [`stated over real error of ${method}`, about(1, 0.15)])),
      "real error of the winner over that of the best": atMost(1.05),
    },
    classical: { validation: "leave_one_out" },
    async run(world, inputs) {
      const { features, mapped } = await survey(world, layout, field, histogram);
      const { table } = await client.run(
        "compare-interpolators",
        { features, field: "v", methods: METHODS, ...inputs },
        ["table"],
      );
      const rows = await client.json(table.href);
      for (const row of rows) row.real = (await mapped(row.method.replace("_", "-"))).error;
      return {
        ...Object.fromEntries(
          rows.map((row) => [`stated over real error of ${row.method}`, row.root_mean_square_error / row.real]),
        ),
        "real error of the winner over that of the best": rows[0].real / Math.min(...rows.map(({ real }) => real)),
      };
    },
  });
