import { mean } from "../../src/engine/math/statistics.js";
import { toCsv } from "../support/data.js";
import { client } from "../support/in-process.js";
import { about, atLeast, atMost, trial } from "./trial.js";
import { times } from "./world.js";

const AREAS = 200;

/**
 * Areas whose populations differ a thousandfold, and are alike in town and in the country. A middling one expects
 * `typical` events. `countOf` draws a count from its expectation.
 */
async function areasIn(world, typical, countOf = (expected, _place, _i) => world.poisson(expected)) {
  const size = world.matern(250, 1.5);
  const rows = world.places(AREAS).map((place, i) => {
    const population = Math.ceil(1e4 * Math.exp(1.3 * size(place) + 0.5 * world.normal()));
    return [...place, countOf((typical * population) / 1e4, place, i), population];
  });
  return {
    features: await client.link(toCsv("x,y,n,p", rows), { crs: "local" }),
    count_field: "n",
    population_field: "p",
  };
}

const summaryOf = async (process, inputs) => (await client.run(process, inputs, ["summary"])).summary.value;
const rowsOf = async (inputs) => client.records((await client.run("calculate-rates", inputs, ["features"])).features);

const NOISE = {
  "one rate": (world) => (expected) => world.poisson(expected),
  "gamma rates": (world) => (expected) => world.poisson((expected * world.gamma(10)) / 10),
  "lognormal rates": (world) => (expected) => world.poisson(expected * Math.exp(0.3 * world.normal())),
  clumps: (world) => (expected) =>
    times(world.poisson(expected / 3), () => 1 + world.poisson(2)).reduce((a, b) => a + b, 0),
};

for (const typical of [0.5, 20])
  for (const [name, noise] of Object.entries(NOISE))
    trial(`calculate-rates: ${name}, ${typical} events in a middling area`, {
      worlds: [8, 400],
      claims: {
        "maps with an outlier": atMost(0.05),
        ...(name === "one rate" && { "maps with any mark": atMost(0.05) }),
      },
      async run(world) {
        const { outliers, above, below } = await summaryOf(
          "calculate-rates",
          await areasIn(world, typical, noise(world)),
        );
        return { "maps with an outlier": outliers > 0, "maps with any mark": above + below > 0 };
      },
    });

for (const name of ["one rate", "gamma rates"])
  trial(`calculate-rates: ${name}, and two areas at five times the rate`, {
    worlds: [10, 200],
    claims: { "found above": atLeast(0.9), "found as outliers": atLeast(0.6) },
    async run(world) {
      const noise = NOISE[name](world);
      const rows = await rowsOf(
        await areasIn(world, 20, (expected, _, i) => (i < 2 ? world.poisson(5 * expected) : noise(expected))),
      );
      const share = (least) => mean(rows.slice(0, 2).map(({ rate_class }) => +(rate_class >= least)));
      return { "found above": share(1), "found as outliers": share(2) };
    },
  });

for (const [typical, claim] of [
  [0.5, atLeast(0.95)],
  [200, about(0.955, 0.005)],
])
  trial(`calculate-rates: limits, ${typical} events in a middling area`, {
    worlds: [5, 100],
    claims: { cover: claim },
    async run(world) {
      const rows = await rowsOf({ ...(await areasIn(world, typical)), multiplier: 1e4 });
      return { cover: mean(rows.map(({ rate_low, rate_high }) => +(rate_low <= typical && typical <= rate_high))) };
    },
  });

/** The tests of a pattern, on a field of calculate-rates. */
async function patternsIn(areas, { field = "rate_score", method = "crude" }) {
  const { features } = await client.run("calculate-rates", { ...areas, method }, ["features"]);
  const inputs = { features, field, conceptualization: "k_nearest_neighbors" };
  const { hot_spots, cold_spots } = await summaryOf("hot-spot-analysis", inputs);
  const moran = await summaryOf("spatial-autocorrelation", inputs);
  return {
    "hot or cold spots": hot_spots + cold_spots > 0,
    "Moran's I": (moran.permutation_p_value ?? moran.p_value) <= 0.05,
  };
}

for (const [name, typical] of [
  ["one rate", 0.5],
  ["one rate", 20],
  ["gamma rates", 20],
  ["clumps", 2],
])
  trial(`rate_score's patterns: ${name}, ${typical} events in a middling area`, {
    worlds: [5, 300],
    claims: { "hot or cold spots": atMost(0.05), "Moran's I": atMost(0.05) },
    classical: { field: "rate" },
    run: async (world, inputs) => patternsIn(await areasIn(world, typical, NOISE[name](world)), inputs),
  });

trial("rate_score's patterns: a patch at twice the rate", {
  worlds: [6, 100],
  claims: { "hot or cold spots": atLeast(0.9), "Moran's I": atLeast(0.9) },
  classical: { field: "rate" },
  async run(world, inputs) {
    const countOf = (expected, [x, y]) => world.poisson(expected * (Math.hypot(x - 400, y - 600) < 170 ? 2 : 1));
    return patternsIn(await areasIn(world, 10, countOf), inputs);
  },
});
