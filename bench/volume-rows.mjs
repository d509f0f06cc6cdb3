// Simulation in 3D.
import { boreholes } from "./data.mjs";
import { onGrid, semivariogram } from "./steps.mjs";

const output_elevations = Array.from({ length: 20 }, (_, k) => -2.5 - 5 * k);

export const VOLUMES = [
  {
    id: "volume",
    title: "The volume above a limit, 100 realisations on 100² × 20 from 100 boreholes of 20 samples",
    peer: "gstat",
    data: (times) => boreholes(100 * times),
    async run(client, features, times) {
      const fitted = {
        features,
        field: "v",
        elevation_field: "level",
        kriging_type: "simple",
        mean: 0,
        semivariogram: { ...semivariogram, vertical_range: 30 },
      };
      const { model } = await client.execute("kriging", fitted, { outputs: ["model"] });
      const inputs = { model, conditioning_features: features, output_elevations, threshold: 1, seed: 1 };
      return client.execute("gaussian-simulation", { ...inputs, ...onGrid(100, times) }, { outputs: ["exceedance"] });
    },
    async answer({ exceedance }, client) {
      const [{ p05, p50, p95 }] = await client.json(exceedance.href);
      return [p05, p50, p95];
    },
    // Both answers are random.
    tolerance: 0.08,
  },
];
