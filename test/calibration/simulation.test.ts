// A simulation says how much of a site passes a limit, and how sure that is. The truth here is the whole of each site.
import { mean } from "../../src/engine/math/statistics.js";
import { boxFeatures } from "../support/data.js";
import { client } from "../support/in-process.js";
import { followedUp } from "./follow-up-samples.js";
import { about, trial } from "./trial.js";
import { HISTOGRAMS, times, upload } from "./world.js";

const SIDE = 25;
const CELL = 1000 / SIDE;
/** In the raster's order. */
const centres = times(SIDE * SIDE, (cell) => [
  CELL * ((cell % SIDE) + 0.5),
  1000 - CELL * (Math.floor(cell / SIDE) + 0.5),
]);
const cellOf = ([x, y]) => SIDE * Math.min(SIDE - 1, Math.floor((1000 - y) / CELL)) + Math.floor(x / CELL);

/** The site, and then nine parcels. */
const boxes = [
  [0, 0, 1000, 1000],
  ...times(9, (k) => [k % 3, Math.floor(k / 3)]).map(([i, j]) => [i, j, i + 1, j + 1].map((at) => 320 * at)),
];
const statistics_polygons = { value: boxFeatures(boxes, "local") };
const within = (values, [west, south, east, north]) =>
  values.filter(
    (_, cell) =>
      centres[cell][0] > west && centres[cell][0] < east && centres[cell][1] > south && centres[cell][1] < north,
  );

/** How often a value lies below a stated quantile. A tie, as between two zeros, may fall on either side. */
const isBelow = (truth, stated, share) => (truth === stated ? share : Number(truth < stated));

const FIELDS = {
  short: (world) => world.spherical(160),
  long: (world) => world.matern(350, 0.5),
  smooth: (world) => world.matern(90, 1.5, 2),
};

function siteTrial(name, worlds, { histogram, count, field, isFollowedUp = false, kriging = {} }) {
  trial(`gaussian-simulation: ${name}`, {
    worlds,
    classical: { parameter_uncertainty: false },
    claims: {
      "site's mean in its 90% interval": about(0.9, 0.03),
      "area above a limit in its 90% interval": about(0.9, 0.03),
      "that area in its 50% interval": about(0.5, 0.05),
      "parcels' means in their 90% intervals": about(0.9, 0.03),
      "cells below their 90% quantile": about(0.9, 0.02),
      "chance of passing the limit, less its share": about(0, 0.02),
    },
    async run(world, inputs) {
      const scoreAt = FIELDS[field](world);
      const truth = centres.map((place) => HISTOGRAMS[histogram](0.95 * scoreAt(place) + 0.3 * world.normal()));
      const threshold = HISTOGRAMS[histogram](0.7);
      const cells = isFollowedUp
        ? [...new Set(followedUp(world, count, (place) => truth[cellOf(place)], 1).map(cellOf))]
        : [...world.shuffle(Int32Array.from(truth.keys())).subarray(0, count)];
      const features = await upload(
        cells.map((cell) => centres[cell]),
        cells.map((cell) => truth[cell]),
      );
      const { model } = await client.run("kriging", { features, field: "v", ...kriging }, ["model"]);
      const request = {
        model,
        conditioning_features: features,
        extent: boxes[0],
        cell_size: CELL,
        // The least and the greatest of 19 realisations bound a 90% interval.
        number_of_realizations: 19,
        quantile: 0.9,
        threshold,
        statistics_polygons,
        seed: world.newSeed(),
        ...inputs,
      };
      const results = await client.run("gaussian-simulation", request, [
        "exceedance",
        "quantile",
        "p_thrshld",
        "polygons",
      ]);
      const [area] = await client.json(results.exceedance.href);
      const holdMeans = (await client.records(results.polygons)).map(({ MEAN_MIN, MEAN_MAX }, polygon) => {
        const own = mean(within(truth, boxes[polygon]));
        return isBelow(own, MEAN_MAX, 0.95) - isBelow(own, MEAN_MIN, 0.05);
      });
      const above = CELL ** 2 * truth.filter((value) => value > threshold).length;
      const [quantiles, chances] = [
        (await client.raster(results.quantile)).cells,
        (await client.raster(results.p_thrshld)).cells,
      ];
      const unsampled = [...truth.keys()].filter((cell) => !cells.includes(cell));
      return {
        "site's mean in its 90% interval": holdMeans[0] > 0.5,
        "area above a limit in its 90% interval": area.p05 <= above && above <= area.p95,
        "that area in its 50% interval": area.p25 <= above && above <= area.p75,
        "parcels' means in their 90% intervals": mean(holdMeans.slice(1)),
        "cells below their 90% quantile": mean(unsampled.map((cell) => isBelow(truth[cell], quantiles[cell], 0.9))),
        "chance of passing the limit, less its share": mean(
          unsampled.map((cell) => chances[cell] / 100 - Number(truth[cell] > threshold)),
        ),
      };
    },
  });
}

const scores = { transformation: "normal_score" };

siteTrial("20 lognormal samples, short range", [0, 50], { histogram: "lognormal", count: 20, field: "short" });
siteTrial("25 gamma samples, simple kriging of normal scores", [40, 50], {
  histogram: "gamma",
  count: 25,
  field: "short",
  kriging: { ...scores, kriging_type: "simple" },
});
siteTrial("30 normal samples, long range", [0, 40], { histogram: "normal", count: 30, field: "long" });
siteTrial("50 percentages, smooth", [0, 40], { histogram: "bounded", count: 50, field: "smooth" });
siteTrial("50 samples of rain, 40% of them zero", [0, 40], { histogram: "floored", count: 50, field: "smooth" });
siteTrial("80 gamma samples that crowd on high values, declustered", [0, 40], {
  histogram: "gamma",
  count: 80,
  field: "smooth",
  isFollowedUp: true,
  kriging: { declustering: "polygon" },
});
siteTrial("200 lognormal samples, long range", [0, 30], { histogram: "lognormal", count: 200, field: "long" });
