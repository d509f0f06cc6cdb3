import { toCsv } from "../support/data.js";
import { client } from "../support/in-process.js";
import { about, atLeast, atMost, trial } from "./trial.js";

const EXPOSED = { model_type: "count", exposure_field: "people" };

/** Each draws an outcome from its linear predictor. */
const OUTCOMES = {
  normal: [{}, (world, effect) => effect + world.normal()],
  "skewed and unequal": [
    {},
    (world, effect, { a }) => effect + (0.5 + Math.abs(a)) * (Math.exp(0.8 * world.normal()) - 1.377) * 0.6,
  ],
  counts: [EXPOSED, (world, effect, { people }) => world.poisson(people * Math.exp(0.5 * effect))],
  "sparse counts": [EXPOSED, (world, effect, { people }) => world.poisson(0.1 * people * Math.exp(effect))],
  "overdispersed counts": [
    EXPOSED,
    (world, effect, { people }) => world.poisson(((3 * people * world.gamma(2)) / 2) * Math.exp(0.7 * effect)),
  ],
  binary: [{ model_type: "binary" }, (world, effect) => +(world.uniform() < 1 / (1 + Math.exp(0.5 - 2 * effect)))],
  multiscale: [{ multiscale: true }, (world, effect) => effect + world.normal()],
};

/** Of the two variables, `a` is drawn anew at each place, and `b` is partly smooth and partly follows `a`. */
async function regress(world, count, kind, effectAt, inputs) {
  const [request, draw] = OUTCOMES[kind];
  const smooth = world.matern(200, 1.5);
  const rows = world.places(count, world.below(2) ? "even" : "clusters").map((place) => {
    const a = world.normal();
    const own = { a, b: 0.3 * a + 0.7 * (smooth(place) + world.normal()), people: 3 * Math.exp(0.8 * world.normal()) };
    return [...place, own.a, own.b, own.people, draw(world, effectAt(place, own), own)];
  });
  const features = await client.link(toCsv("x,y,a,b,people,v", rows), { crs: "local" });
  const { coefficients, summary } = await client.run(
    "geographically-weighted-regression",
    { features, dependent_variable: "v", explanatory_variables: ["a", "b"], ...request, ...inputs },
    ["coefficients", "summary"],
  );
  const [, a, b] = await client.json(coefficients.href);
  return { a, b, summary: summary.value };
}

const isMarked = (row) => row.significantly_positive + row.significantly_negative > 0;
const classical = { correction: "da_silva_fotheringham" };

for (const [kind, count, few, many] of [
  ["normal", 200, 30, 300],
  ["normal", 1500, 0, 60],
  ["skewed and unequal", 200, 30, 300],
  ["counts", 200, 0, 200],
  ["sparse counts", 200, 0, 200],
  ["overdispersed counts", 200, 25, 400],
  ["binary", 200, 20, 200],
  ["multiscale", 120, 6, 100],
]) {
  const name = `geographically-weighted-regression: ${count} features, ${kind}`;
  trial(`${name}, noise`, {
    worlds: [few, many],
    claims: {
      "any local effect": atMost(0.05),
      "any variation": atMost(0.05),
      "autocorrelated residuals": atMost(0.05),
    },
    classical: count === 200 && !OUTCOMES[kind][0].model_type && classical,
    async run(world, inputs) {
      const { a, b, summary } = await regress(world, count, kind, () => 0, inputs);
      return {
        "any local effect": isMarked(a) || isMarked(b),
        "any variation": summary.variation_p_value < 0.05,
        "autocorrelated residuals": summary.residual_p_value < 0.05,
      };
    },
  });
  trial(`${name}, one effect of two varies`, {
    worlds: [Math.ceil(few / 4), many / 4],
    claims: { "its variation": atLeast(0.6), "its local effect": atLeast(0.6), "variation of the other": atMost(0.05) },
    async run(world) {
      const { a, b } = await regress(world, count, kind, ([x], own) => (own.a * (x - 400)) / 400 + 0.3 * own.b, {});
      return {
        "its variation": a.variation_p_value < 0.05,
        "its local effect": isMarked(a),
        "variation of the other": b.variation_p_value < 0.05,
      };
    },
  });
}

trial("geographically-weighted-regression: 200 features, only the level varies", {
  worlds: [15, 100],
  claims: { "variation of an effect": atMost(0.05), "the local model is better": atLeast(0.8) },
  async run(world) {
    const level = world.matern(300, 2.5);
    const { a, b, summary } = await regress(
      world,
      200,
      "normal",
      (place, own) => 1.5 * level(place) + own.a + own.b,
      {},
    );
    return {
      "variation of an effect": Math.min(a.variation_p_value, b.variation_p_value) < 0.05,
      "the local model is better": summary.local_is_better,
    };
  },
});

trial("geographically-weighted-regression: predictions from 200 features", {
  worlds: [5, 40],
  claims: { "95% cover": about(0.95, 0.02) },
  async run(world) {
    const rows = world.places(300).map(([x, y]) => {
      const a = world.normal();
      return [x, y, a, (a * x) / 500 + world.normal()];
    });
    const [features, predict_at] = await Promise.all(
      [rows.slice(0, 200), rows.slice(200)].map((own) => client.link(toCsv("x,y,a,v", own), { crs: "local" })),
    );
    const inputs = { features, predict_at, dependent_variable: "v", explanatory_variables: ["a"] };
    const { predictions } = await client.run("geographically-weighted-regression", inputs, ["predictions"]);
    const records = await client.records(predictions);
    const covered = records.filter(
      ({ v, prediction, standard_error }) => Math.abs(v - prediction) < 1.96 * standard_error,
    );
    return { "95% cover": covered.length / records.length };
  },
});
