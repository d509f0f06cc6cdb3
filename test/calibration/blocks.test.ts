// Means over blocks. Each size has the cover of its 90% intervals, and `squared` is the parcels' mean squared standardised error.
import { normalDensity } from "../../src/engine/math/normal.js";
import { mean } from "../../src/engine/math/statistics.js";
import { box, meansBy, polygons } from "../support/blocks.js";
import { about, trial } from "./trial.js";
import { HISTOGRAMS, times, upload } from "./world.js";

/** Each size has its side, how many there are, and the places along a side whose mean is the truth. */
const SIZES = { small: [25, 24, 4], parcel: [150, 12, 10], site: [1000, 1, 56] };
const COVER = about(0.9, 0.03);
/** The nugget averages out, so the truth is a mean over these steps of it. */
const NOISE = times(21, (step) => step / 2 - 5);
/** The mean of dry ground is a trace such as 10⁻⁸, which no gauge tells from 10⁻⁵. The values are about 1. */
const TRACE = 1e-4;
const DENSITIES = NOISE.map(normalDensity);

async function covers(world, { count, field, nugget, histogram, limit = -Infinity }, inputs) {
  const [at, back] = [field(world), HISTOGRAMS[histogram]];
  const [structured, noise] = [Math.sqrt(1 - nugget), Math.sqrt(nugget)];
  const places = world.places(count);
  const values = places.map((place) => back(structured * at(place) + noise * world.normal()));
  const squares = Object.entries(SIZES).flatMap(([size, [side, number, steps]]) =>
    times(number, () => {
      const [west, south] = times(2, () => (1000 - side) * world.uniform());
      const along = (step) => (side * (step + 0.5)) / steps;
      const scores = times(
        steps ** 2,
        (k) => structured * at([west + along(k % steps), south + along(Math.floor(k / steps))]),
      );
      const truth = mean(
        scores.map((score) =>
          mean(
            NOISE.map((deviate) => back(score + noise * deviate)),
            DENSITIES,
          ),
        ),
      );
      return { size, truth, shape: box(west, south, west + side, south + side) };
    }),
  );
  const records = await meansBy("kriging", {
    features: await upload(
      places,
      values.map((value) => (value < limit ? `<${limit}` : value)),
    ),
    field: "v",
    blocks: await polygons(squares.map(({ shape }) => shape)),
    quantile: [0.05, 0.95],
    ...inputs,
  });
  const of = (size) => records.flatMap((record, k) => (squares[k].size === size ? [{ ...record, ...squares[k] }] : []));
  const cover = (size) =>
    mean(of(size).map((own) => Number(own["quantile_0.05"] <= own.truth + TRACE && own.truth <= own["quantile_0.95"])));
  const parcels = of("parcel");
  return {
    small: cover("small"),
    parcel: cover("parcel"),
    site: cover("site") === 1,
    squared: mean(parcels.map((own) => ((own.prediction - own.truth) / own.standard_error) ** 2)),
  };
}

const rough = (world) => world.matern(120, 0.5);
const smooth = (world) => world.matern(70, 1.5);

for (const [name, worlds, ground, asked] of [
  ["40 samples", [12, 100], { count: 40, field: rough, nugget: 0.2, histogram: "normal" }],
  ["150 samples without a nugget", [0, 60], { count: 150, field: rough, nugget: 0, histogram: "normal" }],
  ["800 samples of smooth ground", [0, 30], { count: 800, field: smooth, nugget: 0.1, histogram: "normal" }],
  ["100 lognormal samples", [10, 80], { count: 100, field: rough, nugget: 0.15, histogram: "lognormal" }],
  [
    "100 lognormal samples, 30% of them non-detects",
    [0, 40],
    { count: 100, field: rough, nugget: 0.15, histogram: "lognormal", limit: 0.6 },
  ],
  ["100 gamma samples", [0, 60], { count: 100, field: smooth, nugget: 0.15, histogram: "gamma" }],
  [
    "150 samples, 40% of them zero",
    [0, 50],
    { count: 150, field: rough, nugget: 0.1, histogram: "floored" },
    { transformation: "normal_score" },
  ],
])
  trial(`block means: ${name}`, {
    worlds,
    claims: { small: COVER, parcel: COVER, site: COVER, squared: about(1, 0.2) },
    classical: { parameter_uncertainty: false },
    run: (world, inputs) => covers(world, ground, { ...asked, ...inputs }),
  });
