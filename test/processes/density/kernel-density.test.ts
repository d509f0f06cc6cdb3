import { expect, test } from "vitest";
import { WGS84 } from "../../../src/core/crs.js";
import { Random } from "../../../src/engine/math/random.js";
import { extremes, sum } from "../../../src/engine/math/statistics.js";
import { stripArea } from "../../../src/engine/space/sphere/geodesy.js";
import { toPositions } from "../../../src/engine/space/sphere/positions.js";
import { projectPoints, resolveCrs } from "../../../src/formats/gdal/crs.js";
import peer from "../../peers/rates.json" with { type: "json" };
import { example, texts } from "../../support/client.js";
import { boxFeatures, expectClose, expectWithin, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { wordsOf } from "../../support/report-words.js";

const link = (rows, crs = "local") => client.link(toCsv(rows[0].length > 2 ? "x,y,v" : "x,y", rows), { crs });
const axesOf = (rows) => ({ x: Float64Array.from(rows, ([x]) => x), y: Float64Array.from(rows, ([, y]) => y) });

async function densityOf(inputs) {
  const results = await client.run("kernel-density", inputs, ["raster", "summary", "messages"]);
  return { ...(await client.raster(results.raster)), summary: results.summary.value, messages: texts(results) };
}

/** The definition, pair by pair. Points and places are on a plane, or in degrees. */
function byPairs(points, places, radius, ellipsoid = null) {
  const [from, to] = [axesOf(points), places].map(({ x, y }) => toPositions(ellipsoid, x, y));
  return places.x.map((_, k) => {
    let total = 0;
    for (let i = 0; i < points.length; i++) {
      const squared =
        (from[3 * i] - to[3 * k]) ** 2 +
        (from[3 * i + 1] - to[3 * k + 1]) ** 2 +
        (from[3 * i + 2] - to[3 * k + 2]) ** 2;
      total += (points[i][2] ?? 1) * Math.max(0, 1 - squared / radius ** 2) ** 2;
    }
    return (3 * total) / (Math.PI * radius ** 2);
  });
}

/** The largest error at some hundreds of cells, as a share of the highest density. With `crs`, points are in degrees. */
async function errorOf({ cells, size: [columns], box, summary }, points, crs?) {
  const picked = [...cells.keys()].filter(
    (cell) => cell % (1 + 2 * Math.floor(cells.length / 997)) === 0 && !Number.isNaN(cells[cell]),
  );
  const centres = axesOf(
    picked.map((cell) => [
      box[0] + ((cell % columns) + 0.5) * summary.cell_size,
      box[3] - (Math.floor(cell / columns) + 0.5) * summary.cell_size,
    ]),
  );
  const places = crs ? await projectPoints(centres, await resolveCrs(crs), WGS84) : centres;
  const exact = byPairs(points, places, summary.search_radius, crs && WGS84.ellipsoid);
  return extremes(exact.map((value, k) => Math.abs(value - cells[picked[k]]))).max / extremes(cells).max;
}

test("weighted densities are those of spatstat's quartic kernel, in cells and at points", async () => {
  const rows = String(example("incidents.csv"))
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(",").map(Number));
  const features = await link(
    rows.map(([id, x, y]) => [x, y, 1 + (id % 7)]),
    "EPSG:32633",
  );
  const inputs = { features, population_field: "v", search_radius: "0.7 km" };
  const [[x, y]] = peer.density;
  const { at } = await densityOf({ ...inputs, extent: [x - 1025, y - 1025, x + 1025, y + 1025], cell_size: 50 });
  const expected = peer.density.map(([, , density]) => density);
  expectClose(at(x, y), expected[0], 1e-6);
  const predict_at = await link(
    peer.density.map(([x, y]) => [x, y]),
    "EPSG:32633",
  );
  const { predictions } = await client.run("kernel-density", { ...inputs, predict_at }, ["predictions"]);
  expectClose(
    (await client.records(predictions)).map(({ prediction }) => prediction),
    expected,
  );
});

test.each([0.01, 0.4, 0.71, 1, 1.3, 2.2, 5, 7.9, 8.1, 30])(
  "a radius of %d cells keeps the mass",
  async (search_radius) => {
    const points = scatter(1, 40, 150, (_x, _y, random) => 5 * random.uniform());
    const { cells, summary, messages } = await densityOf({
      features: await link(points),
      population_field: "v",
      search_radius,
      cell_size: 1,
    });
    const total = sum(points.map(([, , v]) => v));
    expectClose(
      [sum(cells), summary.total_in_raster, summary.total],
      [total, total, total],
      search_radius > 7 ? 3e-4 : 1e-6,
    );
    expect(messages.includes("cannot show its kernel's shape")).toBe(search_radius < 2);
    expect(messages).not.toContain("The raster holds");
  },
);

test.each([0.9, 3, 20])(
  "at the edge, a radius of %d cells loses what lies outside, and says so",
  async (search_radius) => {
    const features = await link([
      [0, 50],
      [100, 0],
      [500, 500],
      [50, 50],
    ]);
    const { cells, messages } = await densityOf({ features, search_radius, cell_size: 1, extent: [0, 0, 100, 100] });
    expectClose(sum(cells), 1.75, 1e-4);
    expect(messages).toContain("The raster holds 43.75% of the total");
  },
);

test("a part of the raster has the values of the whole, and a mask only hides cells", async () => {
  const inputs = { features: await link(scatter(2, 300, 100)), search_radius: 2.5, cell_size: 1 };
  const whole = await densityOf({ ...inputs, extent: [0, 0, 100, 100] });
  const mask = await client.link(JSON.stringify(boxFeatures([[20, 30, 40, 60]])), { crs: "local" });
  const part = await densityOf({ ...inputs, extent: [20, 30, 50, 60], mask });
  for (let x = 20.5; x < 50; x++)
    for (let y = 30.5; y < 60; y++) expect(part.at(x, y)).toBe(x < 40 ? whole.at(x, y) : NaN);
});

test.each([40, 300, 5000])(
  "many points with a radius of %d stay true to the pairs, lopsided too",
  async (search_radius) => {
    const points = scatter(3, 15_000, 600, () => 1).map(([x, y], i) => (i % 3 ? [x, y] : [123.4, 321]));
    const made = await densityOf({
      features: await link([...points, [9e6, 0]]),
      search_radius,
      cell_size: 1,
      extent: [0, 0, 600, 500],
    });
    const error = await errorOf(made, points);
    expect(error).toBeGreaterThan(0);
    expect(error).toBeLessThan(5e-4);
    expect(extremes(made.cells).min).toBeGreaterThanOrEqual(0);
  },
);

test("many points at many places are merged, with little error", async () => {
  const [points, places] = [scatter(4, 20_000, 100, () => 1), scatter(5, 3000, 140)];
  const inputs = { features: await link(points), predict_at: await link(places), search_radius: 60 };
  const found = await client.records((await client.run("kernel-density", inputs, ["predictions"])).predictions);
  const exact = byPairs(points, axesOf(places.slice(0, 100)), 60);
  expectWithin(
    found.slice(0, 100).map(({ prediction }) => prediction),
    exact,
    5e-4 * extremes(exact).max,
  );
});

const around = (count, [x, y], [width, height]) =>
  scatter(6, count, 1).map(([u, v]) => [((x + width * (u - 0.5) + 540) % 360) - 180, y + height * (v - 0.5)]);
const GROUND = {
  "the date line": around(50, [180, -17], [2, 2]),
  "the north pole": [[0, 90], ...around(50, [0, 89], [360, 2])],
  "the south pole": [[77, -90], ...around(50, [0, -89], [360, 2])],
  Norway: around(50, [15, 65], [6, 4]),
  "the world": [[180, 0], [-179.9, 40], ...around(50, [0, 0], [360, 170])],
};

test.each([
  ["the date line", 30e3, 0.02],
  ["the date line", 500, 0.02],
  ["the north pole", 150e3, 0.1],
  ["the north pole", 20e3, 0.1],
  ["the south pole", 3e3, 0.25],
  ["Norway", 3e3, 0.05],
  ["the world", 3000e3, 1],
  ["the world", 100e3, 1],
])("in degrees around %s, a radius of %d m keeps the mass on the ground", async (name, search_radius, cell_size) => {
  const points = GROUND[name];
  const made = await densityOf({ features: await link(points, "EPSG:4326"), search_radius, cell_size });
  const { cells, size, box } = made;
  const areaOf = (row) =>
    cell_size * stripArea(WGS84.ellipsoid, box[3] - (row + 1) * cell_size, box[3] - row * cell_size);
  expectClose(
    sum(Array.from(cells, (density, cell) => density * areaOf(Math.floor(cell / size[0])))),
    points.length,
    1e-3,
  );
  if (name === "the date line") expect(box[2] - box[0]).toBeLessThan(3);
  if (search_radius > 1e6 * cell_size) expect(await errorOf(made, points, "EPSG:4326")).toBeLessThan(2e-3);
});

test.each([
  ["EPSG:3857", [15, 65], [6, 4], 50, 60e3, 5e3],
  ["EPSG:3857", [15, 65], [6, 4], 50, 1e3, 5e3],
  ["EPSG:3857", [15, 45], [60, 50], 8000, 900e3, 20e3],
  ["EPSG:4326", [180, 70], [100, 38], 8000, 900e3, 0.15],
  ["EPSG:3413", [0, 70], [360, 39], 50, 600e3, 50e3],
  ["EPSG:3413", [0, 70], [360, 39], 50, 70e3, 50e3],
  ["EPSG:3413", [0, 70], [360, 39], 50, 9e3, 50e3],
  ["EPSG:3413", [0, 70], [360, 39], 2000, 900e3, 20e3],
  ["ESRI:54009", [0, 0], [300, 100], 50, 300e3, 150e3],
  ["ESRI:54008", [0, 0], [280, 80], 1000, 3000e3, 75e3],
])(
  "in %s, case %#, densities are per square metre of ground",
  async (crs, centre, sides, count, search_radius, cell_size) => {
    const points = around(count, centre, sides);
    const made = await densityOf({ features: await link(points, "EPSG:4326"), crs, search_radius, cell_size });
    expectClose(made.summary.total_in_raster, count, 2e-3);
    expect(made.summary.area_unit).toBe("m²");
    if (search_radius > 10 * cell_size) expect(await errorOf(made, points, crs)).toBeLessThan(3e-3);
    expect(made.cells.includes(NaN)).toBe(crs.startsWith("ESRI"));
  },
);

test("the default radius is the rule of thumb, and whole weights act as repeated points", async () => {
  const radiusOf = async (rows, more = {}) =>
    (await client.run("kernel-density", { features: await link(rows), ...more }, ["summary"])).summary.value
      .search_radius;
  const cross = (near, far) => [
    [near, 0],
    [-near, 0],
    [0, near],
    [0, -near],
    [far, 0],
    [-far, 0],
  ];
  expectClose(await radiusOf(cross(10, 10)), 0.9 * 10 * 6 ** -0.2);
  expectClose(await radiusOf(cross(10, 90)), ((0.9 * 10) / Math.sqrt(Math.LN2)) * 6 ** -0.2);
  expectClose(await radiusOf(cross(0, 30)), 0.9 * Math.sqrt(300) * 6 ** -0.2);
  const random = new Random(1);
  const weighted = scatter(7, 30, 100, () => random.below(5));
  const repeated = weighted.flatMap(([x, y, v]) => Array.from({ length: v }, () => [x, y]));
  const population = { population_field: "v" };
  expectClose(await radiusOf(weighted, population), await radiusOf(repeated));
  const [small, large] = [0.01, 12.3].map((unit) => weighted.map(([x, y, v]) => [x, y, unit * v]));
  expectClose(await radiusOf(small, population), await radiusOf(large, population));
});

test("units, expected counts, multipoints and arcpy's NONE", async () => {
  const geometry = {
    type: "MultiPoint",
    coordinates: [
      [7e5, 1e6],
      [7e5 + 5000, 1e6],
    ],
  };
  const features = await client.link(JSON.stringify({ type: "Feature", properties: { v: 3 }, geometry }), {
    crs: "EPSG:2222",
  });
  const inputs = { features, search_radius: 1000, cell_size: 100 };
  const plain = await densityOf({ ...inputs, population_field: "NONE" });
  expectClose(sum(plain.cells) * 100 ** 2, 2, 3e-4);
  for (const [area_unit, feet] of [
    ["ACRES", 43_560],
    ["large", 5280 ** 2],
    ["square_metres", 0.3048 ** -2],
  ])
    expectClose(sum((await densityOf({ ...inputs, area_unit })).cells), feet * sum(plain.cells), 1e-6);
  expectClose(
    sum((await densityOf({ ...inputs, population_field: "v", out_cell_values: "EXPECTED_COUNTS" })).cells),
    6,
    3e-4,
  );
});

test.each([
  [
    [
      [1, 1, 2],
      [2, 2, -1],
    ],
    { population_field: "v" },
    "cannot be negative",
  ],
  [
    [
      [1, 1, 0],
      [2, 2, 0],
    ],
    { population_field: "v" },
    "is 0 for every point",
  ],
  [
    [
      [1, 1],
      [1, 1],
    ],
    {},
    "all points are at one place",
  ],
  [
    [
      [1, 1],
      [2, 2],
    ],
    { area_unit: "hectares" },
    "the data is local",
  ],
  [
    [
      [1, 1],
      [2, 2],
    ],
    { search_radius: 1e200 },
    "too large",
  ],
])("refusal %#", async (rows, more, cause) => {
  expect(await client.refusal("kernel-density", { features: await link(rows), ...more })).toContain(cause);
});

test.each([{ field: "v" }, { input: "search_radius", values: [5, 40] }])(
  "a batch's one grid holds all of every group's kernels, case %#",
  async (for_each) => {
    const features = await link(scatter(8, 60, 100).map(([x, y], i) => (i < 10 ? [3 * x, y, 1] : [x, y, 2])));
    const results = await client.run("kernel-density", { features, cell_size: 1, for_each }, ["raster", "messages"]);
    expectClose((await client.raster(results.raster)).bands.map(sum), for_each.field ? [10, 50] : [60, 60], 3e-4);
    expect(texts(results).includes("Give search_radius to compare")).toBe("field" in for_each);
  },
);

test("the report places the peak, and copes with one point and with an empty raster", async () => {
  const features = await link([...scatter(9, 200, 100), ...Array.from({ length: 30 }, () => [20.5, 70.5, 0])]);
  const inputs = { features, search_radius: 6, extent: [0, 0, 100, 100], cell_size: 1 };
  expect(await wordsOf("kernel-density", inputs)).toMatch(
    /more than chance would give.*\|1\|20\.5\|70\.5\|[\d.]+\|Yes\|.*?\|No\|/s,
  );
  expect(await wordsOf("kernel-density", { ...inputs, extent: [500, 0, 600, 100] })).toContain("No point is within");
  expect(await wordsOf("kernel-density", { ...inputs, features: await link([[50, 50]]) })).toContain("enclose no area");
});
