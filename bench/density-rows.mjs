// Kernel density and smoothed rates.
import { samples, table } from "./data.mjs";
import { cellsOf, EXACT, onGrid, some } from "./steps.mjs";

const shared = { peer: "scipy", command: ["/usr/bin/python3", "density.py"], isFileToFile: true };

const density = (search_radius) => ({
  ...shared,
  id: `density-${search_radius}`,
  title: `A million rows of CSV to a kernel density on 2000², with a radius of ${search_radius / 50} cells`,
  data: (times) => samples(1e6 * times),
  async run(client, features, times) {
    const inputs = { features, search_radius, ...onGrid(2000, times) };
    return client.download((await client.execute("kernel-density", inputs, { outputs: ["raster"] })).raster);
  },
  answer: cellsOf,
  // The peer moves each point to its cell's centre.
  tolerance: 15 / search_radius,
});

export const DENSITY = [
  density(2300),
  density(20_000),
  {
    ...shared,
    id: "rates",
    title: "200,000 rows of CSV to local empirical Bayes rates and their tests, as CSV",
    data: (times) =>
      table("cases,people", 2e5 * times, (field, random) => {
        const people = Math.ceil(1000 * Math.exp(random.normal()));
        return [Math.floor(random.gamma(1 + 0.01 * people * Math.exp(0.2 * field))), people];
      }),
    async run(client, features) {
      const fields = { features, count_field: "cases", population_field: "people" };
      const inputs = { ...fields, method: "local_empirical_bayes", conceptualization: "k_nearest_neighbors" };
      return client.download(
        (await client.execute("calculate-rates", inputs, { outputs: ["features"] })).features,
        "csv",
      );
    },
    answer: (bytes) =>
      some(Buffer.from(bytes).toString().trim().split("\r\n").slice(1)).map((line) => Number(line.split(",")[4])),
    tolerance: EXACT,
  },
];
