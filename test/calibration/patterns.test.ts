// Peaks of incremental autocorrelation, and the average nearest neighbour.
import { boxFeatures, toCsv } from "../support/data.js";
import { client } from "../support/in-process.js";
import { summaryOf } from "../support/patterns.js";
import { about, atLeast, atMost, trial } from "./trial.js";
import { times, upload } from "./world.js";

const INCREMENTAL = "incremental-spatial-autocorrelation";

function peaks(what, worlds, claim, valuesAt) {
  trial(`${INCREMENTAL} on ${what}`, {
    worlds,
    claims: { "maps with a peak": claim },
    classical: { p_values: "normal" },
    async run(world, inputs) {
      const places = world.places(150);
      const features = await upload(places, places.map(valuesAt(world)));
      const bands = { number_of_distance_bands: 24, beginning_distance: 40, distance_increment: 20 };
      const { first_peak } = await summaryOf(INCREMENTAL, { features, field: "v", ...bands, ...inputs });
      return { "maps with a peak": first_peak !== null };
    },
  });
}

peaks("skewed noise", [60, 200], atMost(0.05), (world) => () => Math.exp(1.5 * world.normal()));
peaks("sparse counts at random", [0, 200], atMost(0.05), (world) => (_, row) => world.poisson(0.06) + +(row < 2));
peaks("a skewed field with patches", [6, 40], atLeast(0.8), (world) => {
  const at = world.matern(80, 1.5);
  return (place) => Math.exp(0.6 * (at(place) + 0.6 * world.normal()));
});

const NEAREST = "average-nearest-neighbor";

function spacing(what, worlds, claim, featuresOf, inputs = {}) {
  trial(`${NEAREST} on ${what}`, {
    worlds,
    claims: { "significant at 5%": claim },
    classical: { edge_correction: "none" },
    async run(world, more) {
      const request = { features: await featuresOf(world), seed: world.newSeed(), ...inputs, ...more };
      return { "significant at 5%": (await summaryOf(NEAREST, request)).p_value < 0.05 };
    },
  });
}

const LEVEL = about(0.05, 0.005);
const manhattan = { distance_method: "manhattan" };
const slantingStrip = (world) => upload(world.places(25).map(([x, y]) => [x - y / 60, x + y / 60]));
const teeth = times(5, (tooth) => [200 * tooth, 0, 200 * tooth + 60, 1000]);
const onTeeth = (world) => upload(world.places(30).map(([x, y]) => [200 * Math.floor(x / 200) + 0.3 * (x % 200), y]));
function onGlobe(world) {
  const latitude = () => (Math.asin(0.5 + 0.4 * world.uniform()) * 180) / Math.PI;
  const rows = times(300, () => [60 * world.uniform() - 100, latitude()]);
  return client.link(toCsv("lon,lat", rows));
}

spacing("random points: 70 in their own rectangle", [40, 400], LEVEL, (world) => upload(world.places(70)));
spacing("random points: 10 in their own rectangle", [0, 120], LEVEL, (world) => upload(world.places(10)));
spacing("random points: a given area, Manhattan distances", [20, 400], LEVEL, (world) => upload(world.places(250)), {
  area: 1e6,
  ...manhattan,
});
spacing("random points: a slanting strip, Manhattan distances", [4, 100], LEVEL, slantingStrip, manhattan);
spacing("random points: five narrow strips", [4, 100], LEVEL, onTeeth, { study_area: boxFeatures(teeth, "local") });
spacing("random points: 60° of longitude", [12, 300], LEVEL, onGlobe);
spacing("100 points, of which 40 lie in pairs", [6, 40], atLeast(0.85), (world) => {
  const places = world.places(80);
  return upload([...places, ...places.slice(0, 20).map((place) => place.map((at) => at + 4 * world.normal()))]);
});
