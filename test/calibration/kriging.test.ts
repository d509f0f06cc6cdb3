// `cover` is that of the intervals between the 5% and 95% quantiles, and `tails` the share of the truth beyond the 1% and
// 99% ones. `size` is the root mean square of the stated errors over that of the real ones.
import { mean, rootMeanSquare } from "../../src/engine/math/statistics.js";
import { client } from "../support/in-process.js";
import { predictedBy } from "../support/predictions.js";
import { about, trial } from "./trial.js";
import { HISTOGRAMS, times, upload } from "./world.js";

const classical = { parameter_uncertainty: false };
const COVER = { cover: about(0.9, 0.015), tails: about(0.02, 0.01) };
const HONEST = { ...COVER, size: about(1, 0.12) };
const TARGETS = 120;

const rough = (world) => world.spherical(450);
const smooth = (world) => world.matern(60, 2.5);
const stretched = (world) => world.matern(70, 1.5, 3);
function twoScales(world) {
  const [long, short] = [world.matern(150, 1.5, 2), world.matern(10, 0.5)];
  return (place) => long(place) + 0.2 * short(place);
}

const anywhere = (world) => world.places(TARGETS);
const outside = (world) => times(TARGETS, () => [-150 * world.uniform(), 1000 * world.uniform()]);

/** The samples have the noise `noise`, which the truth has too unless it is `measured`: stated as their error. */
function intervals({ count, layout = "even", field, noise = 0.1, targets = anywhere, ...options }) {
  const { histogram = "normal", measured = false, given = {} } = options;
  return async (world, inputs) => {
    const at = field(world);
    const valueAt = (place, error) => HISTOGRAMS[histogram](at(place) + error * world.normal());
    const rows = world.places(count, layout).map((place) => [...place, valueAt(place, noise), noise]);
    const features = await client.link(`x,y,v,error\n${rows.join("\n")}`, { crs: "local" });
    const places = targets(world);
    const truth = places.map((place) => valueAt(place, measured ? 0 : noise));
    const predict_at = await upload(places);
    const errors = measured ? { measurement_error_field: "error" } : {};
    const request = { features, field: "v", transformation: "none", ...errors, ...given, ...inputs };
    const { model } = await client.run("kriging", request, ["model"]);
    const below = async (quantile) => {
      const records = await predictedBy("predict", { model: { href: model.href }, predict_at, quantile });
      return { records, share: mean(records.map((record, i) => Number(truth[i] < record.quantile))) };
    };
    const [lowest, low, high, highest] = [await below(0.01), await below(0.05), await below(0.95), await below(0.99)];
    const stated = rootMeanSquare(low.records.map((record) => record.standard_error));
    return {
      cover: high.share - low.share,
      tails: 1 - highest.share + lowest.share,
      size: stated / rootMeanSquare(low.records.map((record, i) => record.prediction - truth[i])),
    };
  };
}

const TRIALS: [name: string, worlds: number[], setting: Parameters<typeof intervals>[0], claims?: object][] = [
  ["15 samples", [40, 100], { count: 15, field: rough }, COVER],
  ["40 samples of a smooth field", [0, 50], { count: 40, field: smooth }],
  ["40 samples of an anisotropic field", [0, 50], { count: 40, field: stretched }],
  ["outside 40 samples", [0, 50], { count: 40, field: rough, targets: outside }],
  ["universal, 25 samples", [0, 50], { count: 25, field: rough, given: { kriging_type: "universal" } }],
  [
    "logarithms of 20 samples",
    [15, 80],
    { count: 20, field: rough, histogram: "lognormal", given: { transformation: "log" } },
    COVER,
  ],
  ["25 samples with measurement errors", [10, 60], { count: 25, field: rough, noise: 0.5, measured: true }],
  ["survey lines, two scales", [3, 25], { count: 420, layout: "lines", field: twoScales, noise: 0 }],
  ["clusters", [3, 25], { count: 200, layout: "clusters", field: stretched }],
  [
    "a rough model named for a smooth field",
    [6, 25],
    { count: 400, field: smooth, noise: 0.05, given: { semivariogram: { model: "exponential" } } },
    { cover: about(0.9, 0.04), size: about(1, 0.15) },
  ],
  [
    "a nugget of 0 given for noisy clusters",
    [6, 25],
    { count: 200, layout: "clusters", field: rough, noise: 0.5, given: { semivariogram: { nugget: 0 } } },
  ],
];

for (const [name, worlds, setting, claims = HONEST] of TRIALS)
  trial(`kriging: ${name}`, { worlds, claims, classical, run: intervals(setting) });
