import { expect, test } from "vitest";
import peer from "../../../peers/network.json";
import { texts } from "../../../support/client.js";
import { expectClose, pointFeatures } from "../../../support/data.js";
import { client } from "../../../support/in-process.js";
import { linksOf, resultOf, summaryOf } from "../../../support/patterns.js";
import { localPoints, shapesOf, toMercator } from "../../../support/surface-runs.js";

const network = shapesOf(
  "LineString",
  peer.streets.map(({ path }) => path),
  "local",
  (at) => ({ minutes: peer.streets[at].minutes, oneway: peer.streets[at].oneway }),
);
const features = localPoints(peer.points.map(([x, y]) => [x, y, x + 2 * y]));
const TIMED = { network_cost_field: "minutes", network_one_way_field: "oneway" };

async function weightsOf(inputs) {
  const results = await client.run("spatial-weights", { features, network, standardization: "none", ...inputs });
  const links = (await linksOf(results.weights)).map((line) => line.split(/\s+/).map(Number));
  return { links, summary: results.summary.value, messages: texts(results) };
}
const reachable = (row, from) =>
  [...row.keys()].filter((to) => to !== from && row[to] !== null).sort((a, b) => row[a] - row[b] || a - b);
const expected = (costs, choose, weight = (_cost) => 1) =>
  costs.flatMap((row, from) =>
    choose(reachable(row, from), row)
      .sort((a, b) => a - b)
      .map((to) => [from + 1, to + 1, weight(row[to])]),
  );

test.each([
  ["lengths", {}, 180],
  ["minutes", TIMED, 22],
])("by %s, every conceptualization follows scipy's shortest paths", async (name, more, band) => {
  const costs = peer[name];
  const inBand = (others, row) => others.filter((to) => row[to] <= band);
  const cases = [
    [{ conceptualization: "fixed_distance_band", distance_band: band }, inBand],
    [{ conceptualization: "k_nearest_neighbors", number_of_neighbors: 4 }, (others) => others.slice(0, 4)],
    [{ distance_band: 0 }, (others) => others, (cost) => 1 / Math.max(1, cost)],
    [
      { distance_band: band, exponent: 3, number_of_neighbors: 5 },
      (others, row) => others.slice(0, Math.max(5, inBand(others, row).length)),
      (cost) => Math.max(1, cost) ** -3,
    ],
    [
      { conceptualization: "zone_of_indifference", distance_band: band },
      (others) => others,
      (cost) => 1 / Math.max(1, cost - band + 1),
    ],
  ];
  for (const [inputs, choose, weight] of cases)
    expectClose((await weightsOf({ ...more, ...inputs })).links, expected(costs, choose, weight), 1e-7);
  const nearest = costs.map((row, from) => row[reachable(row, from)[0]] ?? 0);
  expectClose((await weightsOf(more)).summary.distance_band, 1.0001 * Math.max(...nearest), 1e-7);
});

test.each(["spatial-autocorrelation", "high-low-clustering", "hot-spot-analysis", "cluster-outlier-analysis"])(
  "%s gives what the saved weights give",
  async (process) => {
    const weights = { network, ...TIMED, conceptualization: "fixed_distance_band", distance_band: 25 };
    const saved = (
      await client.run("spatial-weights", {
        features,
        ...weights,
        standardization: /hot/.test(process) ? "none" : "row",
      })
    ).weights;
    const scores = async (inputs) => {
      const results = await client.run(process, {
        features,
        field: "v",
        ...inputs,
        ...(/cluster-/.test(process) && { seed: 1 }),
      });
      return results.features ? await client.records(results.features) : results.summary.value.z_score;
    };
    expectClose(await scores(weights), await scores({ weights_file: saved }));
  },
);

test("kernels weigh by the way along the network, and adjacency gives way to the nearest eight", async () => {
  const { rows } = await resultOf("neighborhood-summary", {
    features,
    fields: ["v"],
    network,
    local_weighting_scheme: "gaussian",
    kernel_bandwidth: 100,
    include_focal_feature: false,
  });
  const means = peer.lengths.map((row, from) => {
    const terms = reachable(row, from)
      .slice(0, 8)
      .map((to) => [Math.exp(-0.5 * (row[to] / 100) ** 2), peer.points[to][0] + 2 * peer.points[to][1]]);
    return (
      terms.reduce((total, [weight, value]) => total + weight * value, 0) /
      terms.reduce((total, [weight]) => total + weight, 0)
    );
  });
  expectClose(
    rows.map(({ v_mean }) => v_mean),
    means,
    1e-7,
  );
  const varied = shapesOf("Point", peer.points, "local", (at) => ({ a: Math.sin(at), b: at % 7 }));
  const regression = { features: varied, dependent_variable: "a", explanatory_variables: ["b"], model_type: "lag" };
  const saved = (await client.run("spatial-weights", { features, network, conceptualization: "knn" })).weights;
  expectClose(
    (await summaryOf("spatial-autoregression", { ...regression, network })).rho,
    (await summaryOf("spatial-autoregression", { ...regression, weights_file: saved })).rho,
  );
});

test("lines that only cross are not joined, and what cannot be reached is no neighbour", async () => {
  const crossing = shapesOf("LineString", [
    [
      [0, 5],
      [10, 5],
    ],
    [
      [5, 0],
      [5, 10],
    ],
  ]);
  const { links, messages } = await weightsOf({
    network: crossing,
    features: localPoints([
      [4, 5],
      [1, 5],
      [9, 5],
      [5, 4],
    ]),
    conceptualization: "knn",
    number_of_neighbors: 3,
  });
  expect(links.map(([from, to]) => `${from}${to}`).join()).toBe("12,13,21,23,31,32");
  expect(messages).toMatch(
    /2 parts that are not joined[\s\S]*1 record \(4\)[\s\S]*fewer than 3 others[\s\S]*No neighbours for 1 record/,
  );
});

test("a feature at a junction can leave by any line, ties go to the earlier record, and far features are named", async () => {
  const star = shapesOf(
    "LineString",
    [
      [
        [10, 0],
        [0, 0],
      ],
      [
        [0, 0],
        [0, 10],
      ],
      [
        [0, 0],
        [-10, 0],
      ],
    ],
    "local",
    () => ({ oneway: true }),
  );
  const inputs = { network: star, network_one_way_field: "oneway", conceptualization: "knn", number_of_neighbors: 1 };
  const { links, messages } = await weightsOf({
    ...inputs,
    features: localPoints([
      [0, 0],
      [-5, 0],
      [0, 5],
      [3, 0],
      [0, 900],
    ]),
  });
  expect(links.map(([from, to]) => `${from}${to}`).join()).toBe("12,35,41");
  expect(messages).toMatch(/1 record \(5\) lay far from it/);
});

test("on the globe the way is in metres", async () => {
  const road = shapesOf(
    "LineString",
    [
      [
        [179.99, 0],
        [180, 0],
      ],
      [
        [-180, 0],
        [-179.99, 0],
      ],
    ],
    "EPSG:4326",
  );
  const { links } = await weightsOf({
    network: road,
    features: {
      value: pointFeatures([
        [179.995, 0.001],
        [-179.995, -0.001],
      ]),
    },
  });
  expectClose(1 / links[0][2], toMercator(0.01, 0)[0], 1e-5);
});

test.each([
  [{ conceptualization: "delaunay_triangulation" }, 400, /uses none/],
  [{ distance_method: "manhattan" }, 400, /cannot be manhattan/],
  [{ network: undefined, network_cost_field: "minutes" }, 400, /names a field of network/],
  [{ ...TIMED, distance_band: "5 Meters" }, 422, /unit of "minutes"/],
  [{ network_one_way_field: "minutes" }, 422, /record 1 has "\d+". Use FT/],
])("%j is refused", async (inputs, status, reason) =>
  expect(await client.refusal("spatial-weights", { features, network, ...inputs }, status)).toMatch(reason),
);
