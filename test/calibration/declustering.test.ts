// Declustering must move the mean of preferential samples to the site's, and leave that of other samples where it is.
import { mean } from "../../src/engine/math/statistics.js";
import { client } from "../support/in-process.js";
import { followedUp } from "./follow-up-samples.js";
import { about, trial } from "./trial.js";
import { HISTOGRAMS, times, upload } from "./world.js";

const semivariogram = { model: "exponential", nugget: 0, partial_sill: 1, range: 300 };

async function declusteredMean(places, at, inputs) {
  const features = await upload(places, places.map(at));
  const request = { features, field: "v", kriging_type: "simple", semivariogram, declustering: "cell", ...inputs };
  return (await client.run("kriging", request, ["summary"])).summary.value.mean;
}

trial("kriging: cell declustering of random samples of a plume", {
  worlds: [16, 150],
  claims: { "mean over the samples'": about(1, 0.02), lowered: about(0.5, 0.05) },
  async run(world, inputs) {
    const at = ([x, y]) => Math.exp(-((x - 450) ** 2 + (y - 520) ** 2) / 300 ** 2);
    const places = world.places(80);
    const ratio = (await declusteredMean(places, at, inputs)) / mean(places.map(at));
    return { "mean over the samples'": ratio, lowered: ratio < 1 };
  },
});

const site = times(400, (cell) => [25 + 50 * (cell % 20), 25 + 50 * Math.floor(cell / 20)]);

// A cluster decides the value of the cell that it lies in, so cells leave about a fifth of the bias.
for (const [side, sign] of [
  ["high", 1],
  ["low", -1],
])
  for (const [declustering, slack] of [
    ["cell", 0.16],
    ["polygon", 0.06],
  ])
    trial(`kriging: ${declustering} declustering of samples that crowd on ${side} values`, {
      worlds: [declustering === "cell" ? 6 : 0, 40],
      claims: { "mean over the site's": about(1, slack) },
      classical: { declustering: "none" },
      async run(world, inputs) {
        const field = world.matern(120, 1.5);
        const at = (place) => HISTOGRAMS.gamma(field(place));
        const stated = await declusteredMean(followedUp(world, 100, at, sign), at, { declustering, ...inputs });
        return { "mean over the site's": stated / mean(site.map(at)) };
      },
    });
