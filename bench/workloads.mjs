// Each workload has its data and its step to time, at a multiple of the usual size, and the peer that does the same.
// `answer` gives the numbers that the peer prints, and `tolerance` is the most that their relative difference may be.

import { BLOCK_MEANS } from "./blocks-rows.mjs";
import { COKRIGING } from "./cokriging-rows.mjs";
import { lidar, readings, regression, samples, sightings, VARIABLES } from "./data.mjs";
import { DENSITY } from "./density-rows.mjs";
import { EMERGING } from "./emerging-rows.mjs";
import { LOCAL_REGRESSION } from "./gwr-rows.mjs";
import { LIKELIHOODS } from "./likelihood-rows.mjs";
import { NON_DETECTS } from "./non-detects-rows.mjs";
import { RIPLEY } from "./ripley-rows.mjs";
import { cellsOf, EXACT, job, onGrid, rasters, semivariogram, some, surface, withErrors } from "./steps.mjs";
import { KRIGING_VARIANTS } from "./variants-rows.mjs";
import { VOLUMES } from "./volume-rows.mjs";

const nearest = { conceptualization: "k_nearest_neighbors", number_of_neighbors: 8 };

/** From the file's upload to the result's last byte. */
const fileToFile = (process, inputs, output, format) => async (client, features) =>
  client.download((await client.execute(process, { features, ...inputs }, { outputs: [output] }))[output], format);

async function simulate(client, features, times) {
  const { model } = await client.execute(
    "kriging",
    { features, field: "v", kriging_type: "simple", mean: 0, semivariogram },
    { outputs: ["model"] },
  );
  const inputs = {
    model,
    conditioning_features: features,
    number_of_realizations: 200 * times,
    seed: 1,
    ...onGrid(500),
  };
  return client.execute("gaussian-simulation", inputs, { outputs: ["mean", "stddev"] });
}

const bands = (times) => ({
  field: "v",
  beginning_distance: 500 / Math.sqrt(times),
  distance_increment: 250 / Math.sqrt(times),
});
const maxent = {
  presence_indicator_field: "found",
  explanatory_variables: VARIABLES,
  basis_functions: ["linear", "quadratic", "product", "hinge"],
  resampling_scheme: "random",
  seed: 1,
};
const combined = {
  dependent_variable: "v",
  explanatory_variables: ["a", "b", "c"],
  model_type: "combined",
  ...nearest,
};

export const WORKLOADS = [
  {
    id: "moran",
    title: "Moran's I, 500,000 points",
    peer: "scipy",
    data: (times) => samples(5e5 * times),
    run: job("spatial-autocorrelation", () => ({ field: "v", ...nearest }), ["summary"]),
    answer: ({ summary }) => [summary.value.morans_index, summary.value.z_score],
    tolerance: EXACT,
  },
  {
    id: "incremental",
    title: "Incremental autocorrelation, 50,000 points, 10 bands",
    peer: "scipy",
    data: (times) => samples(5e4 * times),
    run: job("incremental-spatial-autocorrelation", bands, ["table"]),
    answer: async ({ table }, client) =>
      (await client.json(table.href)).flatMap((row) => [row.morans_index, row.z_score]),
    tolerance: EXACT,
  },
  {
    id: "idw",
    title: "IDW, 100,000 points to 1000²",
    peer: "scipy",
    data: (times) => samples(1e5 * times),
    run: surface("idw", 1000, ["raster"]),
    answer: rasters,
    tolerance: EXACT,
  },
  {
    id: "tin",
    title: "TIN, 300,000 points to 1000²",
    peer: "scipy",
    data: (times) => samples(3e5 * times),
    run: surface("tin", 1000, ["raster"]),
    answer: rasters,
    tolerance: EXACT,
  },
  {
    id: "kriging",
    title: "Kriging with errors, 16 neighbours, 50,000 points to 1000²",
    peer: "gstat",
    data: (times) => samples(5e4 * times),
    run: surface("kriging", 1000, withErrors, { semivariogram, max_neighbors: 16 }),
    answer: rasters,
    tolerance: EXACT,
  },
  {
    id: "kriging-defaults",
    title: "Kriging with errors, by default, 10,000 points to 500²",
    peer: "gstat",
    data: (times) => samples(1e4 * times),
    run: surface("kriging", 500, withErrors),
    answer: rasters,
    tolerance: 0.2,
  },
  {
    id: "daily-maps",
    title: "Kriging with errors, by default, 200 points to 100² on each of 60 days",
    peer: "gstat",
    data: (times) => readings(60 * times),
    run: job("kriging", () => ({ field: "v", for_each: "day", ...onGrid(100) }), withErrors),
    answer: rasters,
    tolerance: 0.3,
  },
  ...KRIGING_VARIANTS,
  ...NON_DETECTS,
  ...BLOCK_MEANS,
  ...VOLUMES,
  ...LOCAL_REGRESSION,
  ...COKRIGING,
  ...RIPLEY,
  ...DENSITY,
  ...EMERGING,
  {
    id: "ebk",
    title: "EBK with errors, 15 neighbours, 10,000 points to 500²",
    peer: "gstat",
    data: (times) => samples(1e4 * times),
    run: surface("empirical-bayesian-kriging", 500, withErrors, { seed: 1, max_neighbors: 15 }),
    answer: rasters,
    tolerance: 0.2,
  },
  {
    id: "ebk-defaults",
    title: "EBK with errors, by default, 10,000 points to 500²",
    peer: "gstat",
    data: (times) => samples(1e4 * times),
    run: surface("empirical-bayesian-kriging", 500, withErrors, { seed: 1 }),
    answer: rasters,
    tolerance: 0.2,
  },
  {
    id: "simulation",
    title: "200 conditional realisations on 500²",
    peer: "scipy",
    data: () => samples(1000),
    run: simulate,
    answer: rasters,
    tolerance: 0.1,
  },
  {
    id: "maxent",
    title: "MaxEnt, 21,000 points, 8 variables, 3 folds",
    peer: "glmnet",
    data: (times) => sightings(21e3 * times),
    run: job("presence-only-prediction", () => maxent, ["summary"]),
    answer: ({ summary }) => [summary.value.auc],
    tolerance: 0.005,
  },
  {
    id: "autoregression",
    title: "Combined autoregression, 100,000 points",
    peer: "spatialreg",
    data: (times) => regression(1e5 * times),
    run: job("spatial-autoregression", () => combined, ["coefficients"]),
    answer: async ({ coefficients }, client) =>
      (await client.json(coefficients.href)).slice(1, 5).map(({ estimate }) => estimate),
    tolerance: 0.02,
  },
  ...LIKELIHOODS,
  {
    id: "csv-to-hot-spots",
    title: "500,000 rows of CSV to hot spots as CSV",
    peer: "scipy",
    isFileToFile: true,
    data: (times) => samples(5e5 * times),
    run: fileToFile("hot-spot-analysis", { field: "v", ...nearest }, "features", "csv"),
    answer: (bytes) =>
      some(Buffer.from(bytes).toString().trim().split("\r\n").slice(1)).map((line) => Number(line.split(",")[3])),
    tolerance: EXACT,
  },
  {
    id: "las-to-terrain",
    title: "5 million lidar points to a terrain model",
    peer: "scipy",
    isFileToFile: true,
    data: (times) => lidar(5e6 * times),
    run(client, features, times) {
      const side = Math.round(1000 * Math.sqrt(times));
      return fileToFile(
        "grid-points",
        { classes: [2], cell_size: 1, extent: [0, 0, side, side] },
        "raster",
      )(client, features);
    },
    answer: cellsOf,
    tolerance: EXACT,
  },
];
