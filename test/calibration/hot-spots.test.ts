// Hot spots and local clusters: how often noise has any, and how often a real patch is found.
import { boxFeatures } from "../support/data.js";
import { client } from "../support/in-process.js";
import { summaryOf } from "../support/patterns.js";
import { about, atLeast, atMost, trial } from "./trial.js";
import { times, upload } from "./world.js";

const VALUES = {
  skewed: (world) => Math.exp(1.6 * world.normal()),
  leftSkewed: (world) => 100 - Math.exp(1.3 * world.normal()),
  sparse: (world, row) => world.poisson(0.08) + +(row === 0),
  yesOrNo: (world, row) => +(row === 0 || (row > 1 && world.uniform() < 0.15)),
  rounded: (world) => Math.round(world.normal()),
  oneOutlier: (world, row) => (row === 0 ? 5000 : world.normal()),
};
const nearest = { conceptualization: "k_nearest_neighbors", number_of_neighbors: 6 };
const inverse = { conceptualization: "inverse_distance", distance_band: 160 };

const TESTS = {
  "hot-spot-analysis": {
    classical: { p_values: "normal", false_discovery_rate: false },
    p: "GiPValue",
    isMarked: ({ Gi_Bin }) => Math.abs(Gi_Bin) >= 2,
    sideOf: ({ Gi_Bin }) => (Math.abs(Gi_Bin) >= 2 ? Math.sign(Gi_Bin) : 0),
  },
  "cluster-outlier-analysis": {
    classical: { p_values: "permutation", false_discovery_rate: false },
    p: "LMiPValue",
    isMarked: ({ COType }) => COType !== null && COType !== "NN",
    sideOf: ({ COType }) => ({ HH: 1, LL: -1 })[COType] ?? 0,
  },
};

async function rowsOf(process, places, values, inputs) {
  const request = { features: await upload(places, values), field: "v", ...inputs };
  return client.records((await client.run(process, request, ["features"])).features);
}

/** Few distinct sums cannot use up the level, so their p-values are only held to be no smaller than is true. */
function noise(process, what, few, count, layout, value, inputs, isContinuous = false) {
  const { classical, p, isMarked } = TESTS[process];
  trial(`${process} on noise: ${what}`, {
    worlds: [few, 100],
    claims: { "maps with a finding": atMost(0.05), "p under 0.05": isContinuous ? about(0.05, 0.003) : atMost(0.05) },
    classical,
    async run(world, more) {
      const values = times(count, (row) => value(world, row));
      const seed = inputs.permutations && { seed: world.newSeed() };
      const rows = await rowsOf(process, world.places(count, layout), values, { ...inputs, ...seed, ...more });
      const tested = rows.filter((row) => row[p] !== null);
      return {
        "maps with a finding": rows.some(isMarked),
        "p under 0.05": tested.filter((row) => row[p] <= 0.05).length / tested.length,
      };
    },
  });
}

const [HOT, LOCAL, OPTIMIZED] = [...Object.keys(TESTS), "optimized-hot-spot-analysis"];
noise(HOT, "skewed values", 12, 200, "even", VALUES.skewed, {}, true);
noise(HOT, "values with a long low tail, inverse distances", 8, 120, "even", VALUES.leftSkewed, inverse, true);
noise(HOT, "sparse counts", 12, 250, "even", VALUES.sparse, nearest);
noise(HOT, "0 and 1, inverse distances", 0, 120, "even", VALUES.yesOrNo, inverse);
noise(HOT, "one gross outlier", 8, 120, "even", VALUES.oneOutlier, nearest, true);
noise(HOT, "14 skewed values", 0, 14, "even", VALUES.skewed, { ...nearest, number_of_neighbors: 3 }, true);
noise(HOT, "a band over most of the map", 0, 120, "even", VALUES.skewed, { distance_band: 650 }, true);
noise(LOCAL, "skewed values", 8, 120, "even", VALUES.skewed, {}, true);
noise(LOCAL, "tied values", 0, 150, "even", VALUES.rounded, { conceptualization: "delaunay_triangulation" });
noise(LOCAL, "999 permutations", 8, 120, "even", VALUES.skewed, { ...nearest, permutations: 999 }, true);

/** The 18 places that are nearest to a point get `changed` values. */
function patch(process, what, few, side, value, changed, inputs) {
  const { classical, sideOf } = TESTS[process];
  trial(`${process} on ${what}`, {
    worlds: [few, 40],
    claims: { "patches found": atLeast(0.9) },
    classical,
    async run(world, more) {
      const away = ([x, y]) => Math.hypot(x - 650, y - 300);
      const places = world.places(200).sort((a, b) => away(b) - away(a));
      const values = times(200, (row) => (row < 182 ? value(world, row) : changed(value(world, row))));
      const rows = await rowsOf(process, places, values, { ...inputs, ...more });
      return { "patches found": rows.slice(182).some((row) => sideOf(row) === side) };
    },
  });
}

patch(HOT, "a cold patch in skewed values", 6, -1, VALUES.skewed, (value) => value / 30, nearest);
patch(HOT, "a hot patch in sparse counts", 0, 1, VALUES.sparse, (value) => value + 1, {});
patch(HOT, "a hot patch, with a gross outlier elsewhere", 6, 1, VALUES.oneOutlier, (value) => value + 2.5, nearest);
patch(LOCAL, "a high patch, with a gross outlier elsewhere", 6, 1, VALUES.oneOutlier, (value) => value + 3, inverse);

/** A ring with a gap, whose slanting borders cut many cells. */
const isOnRing = ([x, y]) => {
  const reach = Math.abs(x - 500) + Math.abs(y - 500);
  return reach < 490 && reach > 170;
};
const diamond = (reach) => `(${500 - reach} 500, 500 ${500 - reach}, ${500 + reach} 500, 500 ${500 + reach})`;
const ring = await client.link(`wkt\n"POLYGON (${diamond(490)}, ${diamond(170)})"\n`, { crs: "local" });
const square = { value: boxFeatures([[0, 0, 1000, 1000]], "local") };
const onRing = (count) => (world) => world.places(3 * count).filter(isOnRing);
const anywhere = (count) => (world) => world.places(count);

function incidents(what, few, placesOf, inputs) {
  trial(`${OPTIMIZED} on random incidents: ${what}`, {
    worlds: [few, 100],
    claims: { "maps with a finding": atMost(0.05) },
    classical: { p_values: "normal" },
    async run(world, more) {
      const summary = await summaryOf(OPTIMIZED, { features: await upload(placesOf(world)), ...inputs, ...more });
      return { "maps with a finding": summary.hot_spots + summary.cold_spots > 0 };
    },
  });
}

incidents("full cells that a border cuts", 8, anywhere(4000), { bounding_polygons: square, cell_size: 107 });
incidents("sparse hexagons", 10, onRing(80), { bounding_polygons: ring, cell_size: 35, aggregation: "hexagon" });
incidents("no border given", 0, anywhere(2000), { cell_size: 95 });
incidents("gathered into points", 0, anywhere(400), { aggregation: "snap" });

trial(`${OPTIMIZED} on 45 incidents in a cluster among 450`, {
  worlds: [6, 60],
  claims: { "clusters found": atLeast(0.9) },
  classical: { p_values: "normal" },
  async run(world, more) {
    const cluster = times(45, () => [250 + 55 * world.normal(), 720 + 55 * world.normal()]);
    const features = await upload([...world.places(450), ...cluster]);
    const { hot_spots } = await summaryOf(OPTIMIZED, { features, bounding_polygons: square, ...more });
    return { "clusters found": hot_spots > 0 };
  },
});
