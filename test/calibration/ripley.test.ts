// The global envelope test of Ripley's K.
import { expect } from "vitest";
import { toCsv } from "../support/data.js";
import { client } from "../support/in-process.js";
import { about, atLeast, atMost, trial } from "./trial.js";
import { times, upload } from "./world.js";

function ripley(what, worlds, claim, featuresOf, inputs = {}) {
  trial(`ripleys-k on ${what}`, {
    worlds,
    claims: { "significant at 5%": claim },
    async run(world) {
      const request = { features: await featuresOf(world), permutations: 39, seed: world.newSeed(), ...inputs };
      const { summary, table } = await client.run("ripleys-k", request, ["summary", "table"]);
      const leaves = (await client.json(table.href)).some(({ l, l_low, l_high }) => l < l_low || l > l_high);
      expect(leaves).toBe(summary.value.p_value <= 0.05);
      return { "significant at 5%": leaves };
    },
  });
}

function placesWhere(world, count, isInside) {
  return times(count, () => {
    for (;;) {
      const place = times(2, () => 1000 * world.uniform());
      if (isInside(place)) return place;
    }
  });
}

const LEVEL = about(0.05, 0.005);
const inSquare = (world, count) => placesWhere(world, count, () => true);
const inDisc = ([x, y]) => Math.hypot(x - 500, y - 500) < 500;
const inWard = ([x, y]) => x + y < 1000 && !(x > 200 && x < 400 && y > 200 && y < 400);
const study_area = await client.link(
  'wkt\n"POLYGON ((0 0, 1000 0, 0 1000, 0 0), (200 200, 400 200, 400 400, 200 400, 200 200))"\n',
  { crs: "local" },
);
const coarse = (places, round = Math.round) => upload(places.map((place) => place.map((at) => 60 * round(at / 60))));
function onGlobe(world) {
  const latitude = () => (Math.asin(0.5 + 0.4 * world.uniform()) * 180) / Math.PI;
  return client.link(
    toCsv(
      "lon,lat",
      times(60, () => [((60 * world.uniform() + 330) % 360) - 180, latitude()]),
    ),
  );
}

ripley(
  "random points: 80 in a triangle with a hole",
  [40, 600],
  LEVEL,
  (world) => upload(placesWhere(world, 80, inWard)),
  { study_area },
);
ripley("random points: 20, no study area", [40, 600], LEVEL, (world) => upload(inSquare(world, 20)));
ripley("random points: 200 in a disc, no study area", [20, 600], LEVEL, (world) =>
  upload(placesWhere(world, 200, inDisc)),
);
ripley("random points: 60° of longitude across the date line, no study area", [3, 150], LEVEL, onGlobe);
ripley("random points: 200 rounded to 6% of a disc's width, no study area", [15, 400], atMost(0.05), (world) =>
  coarse(placesWhere(world, 200, inDisc)),
);
ripley(
  "random points: 200 rounded, in the triangle with a hole",
  [10, 400],
  atMost(0.05),
  (world) => coarse(placesWhere(world, 200, inWard)),
  { study_area },
);
ripley(
  "100 points, of which 40 lie in pairs",
  [6, 60],
  atLeast(0.85),
  (world) => {
    const places = inSquare(world, 80);
    return upload([...places, ...places.slice(0, 20).map((place) => place.map((at) => at + 8 * world.normal()))]);
  },
  { permutations: 199 },
);
ripley(
  "100 points that keep 40 apart",
  [6, 60],
  atLeast(0.85),
  (world) => {
    const places = [];
    const isClear = ([x, y]) => places.every(([u, v]) => Math.hypot(x - u, y - v) > 40);
    while (places.length < 100) places.push(...placesWhere(world, 1, isClear));
    return upload(places);
  },
  { permutations: 199, distance_increment: 20 },
);
