import { expect, test } from "vitest";
import peer from "../../peers/tables.json";
import { boxFeatures, expectClose, expectWithin } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { resultOf } from "../../support/patterns.js";
import { localGrid, shapesOf, toMercator } from "../../support/surface-runs.js";

/** Each shape has its number as `id`, and a `bit` of its own, so that a sum of bits tells which were matched. */
const layer = (type, shapes, crs = "local") => shapesOf(type, shapes, crs, (id) => ({ id, bit: 2 ** id }));
const boxes = (list, crs?) =>
  layer(
    "Polygon",
    boxFeatures(list).features.map(({ geometry }) => geometry.coordinates),
    crs,
  );
const joined = (features, join_features, inputs = {}) =>
  resultOf("spatial-join", { features, join_features, ...inputs });
const column = async (name, ...request) => (await joined(...request)).rows.map((row) => row[name]);
const statistics = [{ field: "bit", statistic: "sum" }];

test.each(Object.entries(peer.spatial))("%s: the matches and distances are those of GEOS", async (pair, expected) => {
  const [own, other] = pair.split(" ");
  const layers = [layer(own, peer.own[own]), layer(other, peer.others[other])];
  for (const [relation, distance] of [["intersects"], ["within_distance", 12]]) {
    const { rows } = await joined(...layers, { relation, distance, statistics });
    expect(rows.map(({ JOIN_COUNT, bit_sum }) => [JOIN_COUNT, bit_sum])).toEqual(
      expected[relation].map((ids) => [ids.length, ids.reduce((total, id) => total + 2 ** id, 0)]),
    );
  }
  const { rows } = await joined(...layers, { relation: "nearest" });
  expectClose(
    rows.map(({ id_2, NEAR_DIST }) => [id_2, NEAR_DIST]),
    expected.nearest,
  );
});

const HALVES = boxes([
  [0, 0, 10, 10],
  [10, 0, 20, 10],
  [30, 0, 40, 10],
]);
const CALLS = await client.link("x,y,loss\n5,5,1\n10,5,2\n15,5,\n25,5,8\n,,16\n5,5,32\n", { crs: "local" });

test("points get the fields of the polygon that holds them, and of the first on a shared border", async () => {
  const { rows, messages, summary } = await joined(CALLS, HALVES);
  expect(rows.map(({ JOIN_COUNT, id }) => [JOIN_COUNT, id])).toEqual([
    [1, 0],
    [2, 0],
    [1, 1],
    [0, null],
    [null, null],
    [1, 0],
  ]);
  expect(summary).toEqual({ count: 5, matched: 4, unmatched: 1, unused: 1, crs: "local" });
  expect(messages).toMatch(/more than one feature matches 1 record \(2\)/);
  expect(messages).toMatch(/null for 1 record \(5\) without a location/);
});

test("polygons count their points, pass over missing values, and sum nothing to 0", async () => {
  const wanted = ["sum", "mean", "count"].map((statistic) => ({ field: "loss", statistic }));
  const { rows, messages } = await joined(HALVES, CALLS, { statistics: wanted });
  expect(rows.map(({ at, id, bit, ...results }) => results)).toEqual([
    { JOIN_COUNT: 3, loss_sum: 35, loss_mean: 35 / 3, loss_count: 3 },
    { JOIN_COUNT: 2, loss_sum: 2, loss_mean: 2, loss_count: 1 },
    { JOIN_COUNT: 0, loss_sum: 0, loss_mean: null, loss_count: 0 },
  ]);
  for (const said of [
    /adds up to 5 for 4 points/,
    /no polygon holds 1 record \(4\)/,
    /"loss" has 1 missing/,
    /left out 1 record \(5\)/,
  ])
    expect(messages).toMatch(said);
});

test("a distance is inclusive and has units, bounds nearest, and picks the nearest for the copied fields", async () => {
  const [own, others] = [
    [
      [0.1, 0],
      [5000, 0],
    ],
    [
      [300.1, 400],
      [-200, 0],
      [-200, 0],
    ],
  ].map((points) => layer("Point", points, "EPSG:32633"));
  const within = await joined(own, others, { relation: "within_distance", distance: "0.5 km", fields: ["id"] });
  expect(within.rows).toMatchObject([
    { JOIN_COUNT: 3, id_2: 1 },
    { JOIN_COUNT: 0, id_2: null },
  ]);
  expectClose((await joined(own, others, { relation: "nearest", distance: 1000, statistics })).rows, [
    { JOIN_COUNT: 1, NEAR_DIST: 200.1, id_2: 1, bit_sum: 2 },
    { JOIN_COUNT: 0, NEAR_DIST: null, id_2: null, bit_sum: null },
  ]);
});

test("shapes meet and are measured across the date line, however their longitudes are written", async () => {
  const onGlobe = (type, shapes) => layer(type, shapes, "EPSG:4326");
  const points = onGlobe("Point", [
    [179.5, 0],
    [-179.5, 0],
    [-177, 0],
  ]);
  for (const east of [181, -179]) {
    const box = boxes([[179, -1, east, 1]], "EPSG:4326");
    expect(await column("JOIN_COUNT", points, box)).toEqual([1, 1, 0]);
    expect(await column("JOIN_COUNT", box, points)).toEqual([2]);
    expectClose(await column("NEAR_DIST", points, box, { relation: "nearest" }), [0, 0, toMercator(2, 0)[0]], 1e-4);
  }
  const route = onGlobe("LineString", [
    [
      [179, 0],
      [-179, 0],
    ],
  ]);
  const meridians = onGlobe(
    "LineString",
    [0, -179.5, 180].map((x) => [
      [x, -1],
      [x, 1],
    ]),
  );
  expect(await column("JOIN_COUNT", meridians, route)).toEqual([0, 1, 1]);
  expect(await column("JOIN_COUNT", points, points, { relation: "within_distance", distance: "112 km" })).toEqual([
    2, 2, 1,
  ]);
});

test("layers in two systems are matched, also if a point has no place in the other's", async () => {
  const zone = boxes([[499_000, -1000, 501_000, 1000]], "EPSG:32633");
  const points = layer(
    "Point",
    [
      [15, 0],
      [15.02, 0],
      [105, 0],
    ],
    "EPSG:4326",
  );
  const { rows } = await joined(points, zone, { statistics });
  expect(rows.map(({ JOIN_COUNT, bit_sum, at }) => [JOIN_COUNT, bit_sum, at[0]])).toEqual([
    [1, 1, 15],
    [0, 0, 15.02],
    [0, 0, 105],
  ]);
  expect(await column("JOIN_COUNT", zone, points)).toEqual([1]);
  const world = boxes(
    [
      [10, -5, 20, 5],
      [100, -5, 110, 5],
    ],
    "EPSG:4326",
  );
  expect(await column("bit_sum", zone, world, { statistics })).toEqual([1]);
  const near = layer("Point", [[15.02, 0]], "EPSG:4326");
  expectWithin(
    await column("NEAR_DIST", zone, near, { relation: "nearest" }),
    [0.9996 * toMercator(0.02, 0)[0] - 1000],
    0.01,
  );
});

test("Web Mercator is measured on the ground, and the shapes come back as they were", async () => {
  const [x, y] = toMercator(10, 60);
  const [own, other] = [
    boxes([[x - 10, y - 10, x, y + 10]], "EPSG:3857"),
    layer("Point", [[x + 1000, y]], "EPSG:3857"),
  ];
  const [{ NEAR_DIST, at }] = (await joined(own, other, { relation: "nearest" })).rows;
  expectClose(NEAR_DIST, 501.26, 1e-4);
  expect(at).toEqual(own.value.features[0].geometry.coordinates);
});

test.each(["intersects", "nearest"])("with nothing to join, %s gives counts of 0 and a warning", async (relation) => {
  const { features: none } = await client.run("contour", { raster: await localGrid(2, 2, 1, () => 5), levels: [1] });
  const { rows, messages } = await joined(HALVES, none, { relation });
  expect([rows.map(({ JOIN_COUNT }) => JOIN_COUNT), messages]).toEqual([
    [0, 0, 0],
    expect.stringMatching(/No feature has a match/),
  ]);
});

test.each([
  [{ relation: "within_distance" }, 400, /needs distance/],
  [{ distance: 5 }, 400, /no meaning for intersects/],
  [{ relation: "nearest", distance: "5 Meters" }, 422, /local/],
  [{ statistics: ["cost"] }, 422, /no field "cost"/],
])("%j is refused", async (inputs, status, reason) =>
  expect(await client.refusal("spatial-join", { features: HALVES, join_features: CALLS, ...inputs }, status)).toMatch(
    reason,
  ),
);
