// Each workload prepares its data, and returns the step to time.
import { Random } from "../dist/engine/math/random.js";

const SIDE = 100_000;

/** Noisy samples of a rough field, spread evenly over a 100 km square. */
function samples(count) {
  const random = new Random(1);
  const waves = Array.from({ length: 32 }, () => {
    const scale = 1 / (5000 * Math.abs(random.normal()));
    return [scale * random.normal(), scale * random.normal(), 2 * Math.PI * random.uniform()];
  });
  const rows = Array.from({ length: count }, () => {
    const [x, y] = [SIDE * random.uniform(), SIDE * random.uniform()];
    const value =
      waves.reduce((sum, [a, b, phase]) => sum + Math.cos(a * x + b * y + phase), 0) / 4 + 0.2 * random.normal();
    return `${x.toFixed(3)},${y.toFixed(3)},${value.toFixed(5)},${(value + random.normal()).toFixed(3)}\n`;
  });
  return Buffer.from(`x,y,v,w\n${rows.join("")}`);
}

const uploads = new Map();
function uploaded(api, count) {
  if (!uploads.has(count)) uploads.set(count, api.upload(samples(count)));
  return uploads.get(count);
}

const upload = (count) => (api) => {
  const csv = samples(count);
  return () => uploads.set(count, api.upload(csv)).get(count);
};

const job = (process, count, inputs, outputs) => async (api) => {
  const features = await uploaded(api, count);
  return () => api.run(process, { features, ...inputs }, outputs);
};

const onGrid = (cells) => ({ field: "v", extent: [0, 0, SIDE, SIDE], cell_size: SIDE / cells });
const withErrors = ["raster", "standard_error"];

const autoregression = {
  dependent_variable: "v",
  explanatory_variables: ["x", "y", "w"],
  model_type: "combined",
  conceptualization: "k_nearest_neighbors",
};

const simulation = (count, cells) => async (api) => {
  const features = await uploaded(api, 1000);
  const { field, ...grid } = onGrid(cells);
  const semivariogram = { model: "exponential", partial_sill: 1, range: 15000, nugget: 0.05 };
  const { model } = await api.run("kriging", { features, field, kriging_type: "simple", semivariogram }, ["model"]);
  const inputs = {
    model: { href: model.href },
    conditioning_features: features,
    number_of_realizations: count,
    ...grid,
  };
  return () => api.run("gaussian-simulation", inputs, ["mean", "stddev"]);
};

export const WORKLOADS = {
  "Upload a CSV of 100,000 points": upload(1e5),
  "Upload a CSV of 1,000,000 points": upload(1e6),
  "IDW, 100,000 points to 1000²": job("idw", 1e5, onGrid(1000), ["raster"]),
  "TIN, 1,000,000 points to 1000²": job("tin", 1e6, onGrid(1000), ["raster"]),
  "Natural neighbour, 100,000 points to 1000²": job("natural-neighbor", 1e5, onGrid(1000), ["raster"]),
  "Spline, 100,000 points to 1000²": job("spline", 1e5, onGrid(1000), ["raster"]),
  "Fitted kriging with errors, 100,000 points to 1000²": job("kriging", 1e5, onGrid(1000), withErrors),
  "Fitted kriging with errors, 1,000,000 points to 2000²": job("kriging", 1e6, onGrid(2000), withErrors),
  "EBK with errors, 10,000 points to 500²": job("empirical-bayesian-kriging", 1e4, onGrid(500), withErrors),
  "EBK with errors, 100,000 points to 1581²": job("empirical-bayesian-kriging", 1e5, onGrid(1581), withErrors),
  "200 conditional realisations on 500²": simulation(200, 500),
  "8 conditional realisations on 4096²": simulation(8, 4096),
  "Combined autoregression, 100,000 points": job("spatial-autoregression", 1e5, autoregression, ["summary"]),
  "Combined autoregression, 1,000,000 points": job("spatial-autoregression", 1e6, autoregression, ["summary"]),
  "Moran's I, 1,000,000 points, 8 neighbours": job(
    "spatial-autocorrelation",
    1e6,
    { field: "v", conceptualization: "k_nearest_neighbors" },
    ["summary"],
  ),
  "Moran's I, 200,000 points, 2,000 neighbours each": job(
    "spatial-autocorrelation",
    2e5,
    { field: "v", distance_band: 5800 },
    ["summary"],
  ),
  "Incremental autocorrelation, 100,000 points, 10 bands": job(
    "incremental-spatial-autocorrelation",
    1e5,
    { field: "v" },
    ["table"],
  ),
  "Local Moran with 499 permutations, 100,000 points": job("cluster-outlier-analysis", 1e5, { field: "v" }, [
    "features",
  ]),
  "Central feature, 1,000,000 points": job("central-feature", 1e6, {}, ["features"]),
};
