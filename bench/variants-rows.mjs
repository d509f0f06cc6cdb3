// Kriging with a drift, of indicators and in 3D, and the choice of new sites.
import { boreholes, drifting, samples } from "./data.mjs";
import { EXACT, onGrid, rasters, semivariogram, surface, withErrors } from "./steps.mjs";

const given = { semivariogram, max_neighbors: 16 };
const layered = { ...semivariogram, vertical_range: 30 };
const output_elevations = Array.from({ length: 10 }, (_, k) => -5 - 10 * k);

export const KRIGING_VARIANTS = [
  {
    id: "external-drift",
    title: "External drift with errors, 16 neighbours, 20,000 samples to 500,000 points",
    peer: "gstat",
    data: (times) => drifting(52e4 * times),
    run: (client, features) =>
      client.execute(
        "kriging",
        { features, field: "v", drift_fields: ["a"], predict_at: features, ...given },
        { outputs: ["predictions"] },
      ),
    async answer({ predictions }, client) {
      const [header, ...lines] = Buffer.from(await client.download(predictions, "csv"))
        .toString()
        .trim()
        .split("\r\n");
      const column = header.split(",").indexOf("prediction");
      return lines.filter((_, row) => row % 997 === 0).map((line) => Number(line.split(",")[column]));
    },
    tolerance: EXACT,
  },
  {
    id: "indicator",
    title: "Indicator kriging of 3 thresholds, by default, 10,000 points to 500²",
    peer: "gstat",
    data: (times) => samples(1e4 * times),
    run: surface("kriging", 500, ["probability"], { kriging_type: "indicator", threshold: [-1, 0, 1] }),
    answer: rasters,
    tolerance: 0.1,
  },
  {
    id: "kriging-3d",
    title: "Kriging in 3D with errors, 16 neighbours, 500 boreholes of 20 samples to 300² × 10",
    peer: "gstat",
    data: (times) => boreholes(500 * times),
    run: surface("kriging", 300, withErrors, {
      ...given,
      semivariogram: layered,
      elevation_field: "level",
      output_elevations,
    }),
    answer: rasters,
    tolerance: 0.01,
  },
  {
    id: "densify",
    title: "20 new sites among 150² cells, beside 200 samples",
    peer: "gstat",
    data: () => samples(200),
    async run(client, features, times) {
      const { model } = await client.execute(
        "kriging",
        { features, field: "v", semivariogram },
        { outputs: ["model"] },
      );
      const inputs = { model, number_of_points: 20, ...onGrid(150, times) };
      return client.execute("densify-sampling-network", inputs, { outputs: ["features"] });
    },
    answer: async ({ features }, client) =>
      (await client.json(features.href)).features.map(({ properties }) => properties.standard_error),
    tolerance: 0.002,
  },
];
