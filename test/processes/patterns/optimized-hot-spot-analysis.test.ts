import { expect, test } from "vitest";
import { WGS84 } from "../../../src/core/crs.js";
import { Random } from "../../../src/engine/math/random.js";
import { ringArea } from "../../../src/engine/space/sphere/geodesy.js";
import peer from "../../peers/workflows.json";
import { example } from "../../support/client.js";
import { boxFeatures, expectClose, pointFeatures, scatter } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { resultOf, summaryOf } from "../../support/patterns.js";
import { total } from "../../support/space.js";
import { localPoints } from "../../support/surface-runs.js";

const PROCESS = "optimized-hot-spot-analysis";
const features = localPoints(peer.incidents);
const boxes = (list, crs = "local") => ({ value: boxFeatures(list, crs) });
const bounding_polygons = boxes([[0, 0, 1000, 800]]);
const analyse = (inputs) => resultOf(PROCESS, { features, ...inputs });
const column = ({ rows }, name) => rows.map((row) => row[name]);
const centreOf = ({ at }) =>
  at.length === 2 ? at : [0, 1].map((axis) => total(at[0].slice(1).map((corner) => corner[axis])) / (at[0].length - 1));
const away = (row, [x, y]) => Math.hypot(centreOf(row)[0] - x, centreOf(row)[1] - y);

test("counts in squares, or in the same polygons, are sf's, and their scores and classes are spdep's", async () => {
  const squares = peer.counts
    .map((_, at) => [100 * (at % 10), 700 - 100 * Math.floor(at / 10)])
    .map(([x, y]) => [x, y, x + 100, y + 100]);
  for (const inputs of [
    { bounding_polygons, cell_size: 100 },
    { Polygons_For_Aggregating_Incidents_Into_Counts: boxes(squares) },
  ]) {
    const result = await analyse({ ...inputs, distance_band: 150, p_values: "normal" });
    expectClose(
      ["JOIN_COUNT", "GiZScore", "Gi_Bin"].map((name) => column(result, name)),
      [peer.counts, peer.gi, peer.bins],
      1e-8,
    );
    expect(result.summary).toMatchObject({
      incidents: 330,
      count: 80,
      scale: "given",
      hot_spots: peer.bins.filter((bin) => bin >= 2).length,
    });
  }
});

test("without bounds only cells with an incident count, and a message says so", async () => {
  const result = await analyse({ cell_size: 100 });
  expect(column(result, "JOIN_COUNT")).toEqual(peer.counts.filter(Boolean));
  expect(result.messages).toMatch(/Empty ones were left out/);
});

test("each hexagon holds the incidents that are nearest to its centre", async () => {
  const { rows } = await analyse({
    Incident_Data_Aggregation_Method: "COUNT_INCIDENTS_WITHIN_HEXAGON_POLYGONS",
    cell_size: 90,
    bounding_polygons,
  });
  const counts = rows.map(() => 0);
  for (const incident of peer.incidents)
    counts[rows.reduce((best, row, at) => (away(row, incident) < away(rows[best], incident) ? at : best), 0)]++;
  expect(column({ rows }, "JOIN_COUNT")).toEqual(counts);
  expectClose(ringArea(rows[0].at[0], null), (Math.sqrt(3) / 2) * 90 ** 2);
});

test.each(["fishnet", "hexagon", "snap"])(
  "by default, %s finds the cluster and nothing far from it, and a stray changes no choice",
  async (aggregation) => {
    const result = await analyse({ aggregation });
    const hot = result.rows.filter(({ Gi_Bin }) => Gi_Bin >= 2);
    expect(hot.length).toBeGreaterThan(0);
    for (const row of hot) expect(away(row, [300, 500])).toBeLessThan(300);
    expect(total(column(result, aggregation === "snap" ? "ICOUNT" : "JOIN_COUNT"))).toBe(330);
    const astray = await analyse({ aggregation, features: localPoints([...peer.incidents, [9e5, 9e5]]) });
    expectClose(astray.summary, {
      cell_size: result.summary.cell_size,
      distance_band: result.summary.distance_band,
      remote: result.summary.remote + 1,
    });
    expect(astray.messages).toMatch(/set aside .*331\) remote/);
  },
);

test.each([
  // Twice the spacing puts four incidents in each square, which is enough.
  ["a lattice", (i) => [5 + 10 * (i % 30), 5 + 10 * Math.floor(i / 30)], 20],
  // A thirtieth of the places lie within 150, which leaves each a square of 49. A cell has the room of two and a half.
  ["a line", (i) => [5 + 10 * i, 5], 80],
])("the default cell size on %s follows from the spacing", async (_, placeOf, cell_size) => {
  const incidents = Array.from({ length: 900 }, (_, i) => placeOf(i));
  expect(await summaryOf(PROCESS, { features: localPoints([...incidents, incidents[0]]) })).toMatchObject({
    cell_size,
  });
});

/** Fires all over 200 km, each of which is reported `reports` times on average, at the places that `reported` gives. */
function fires(seed, count, reports, reported) {
  const random = new Random(seed);
  const places = [];
  while (places.length < count) {
    const place = [2e5 * random.uniform(), 2e5 * random.uniform()];
    do places.push(place.map((at) => reported(at, random)));
    while (random.uniform() > 1 / reports);
  }
  return { features: localPoints(places), distance_band: 40_000 };
}
const sizeOf = async (inputs) => (await summaryOf(PROCESS, inputs)).cell_size;

test.each([
  ["rounded", (at, random) => 100 * Math.round((at + 50 * random.normal()) / 100)],
  ["repeated", (at) => at],
  ["repeated but for a metre", (at, random) => at + random.normal()],
])("periods of %s coordinates get like cells, whatever their counts", async (_, reported) => {
  const sizes = [];
  for (const [count, reports] of [
    [1000, 2],
    [1000, 3],
    [1000, 6],
    [1500, 4],
    [700, 4],
  ])
    sizes.push(await sizeOf(fires(count + reports, count, reports, reported)));
  expect(Math.max(...sizes) / Math.min(...sizes)).toBeLessThanOrEqual(2);
});

test("rounding leaves the cell size as it is, but for making it a whole number of its steps", async () => {
  const sizeAt = (step) => sizeOf(fires(1, 1000, 1, (at) => step * Math.round(at / step)));
  expect([await sizeAt(1), await sizeAt(1000), await sizeAt(3000)]).toEqual([10_000, 10_000, 12_000]);
});

test.each([
  ["bounding_polygons", { bounding_polygons: boxes([[0, 0, 1050, 1000]]) }],
  ["the incidents' outline", {}],
])("cells that are cut by %s are no cold spots", async (_, ground) => {
  const incidents = scatter(1, 12_000, 1000).map(([x, y]) => [1.05 * x, y]);
  const inputs = { features: localPoints(incidents), cell_size: 100, distance_band: 150, ...ground };
  const [ours, classical] = [await analyse(inputs), await analyse({ ...inputs, p_values: "normal" })];
  expect(column(ours, "GiZScore")).toEqual(column(classical, "GiZScore"));
  expect([ours.summary.cold_spots, classical.summary.cold_spots > 5]).toEqual([0, true]);
  expect(ours.messages).toMatch(/cuts \d+ squares/);
});

test("a field is analysed as it is, at a peak of incremental autocorrelation", async () => {
  const wells = { features: await client.link(example("wells.csv"), { crs: "EPSG:32633" }), field: "nitrate" };
  const result = await analyse({ ...wells, cell_size: 5, Density_Surface: "out.tif" });
  const { distance_band, scale } = result.summary;
  expect(result.rows).toEqual((await resultOf("hot-spot-analysis", { ...wells, distance_band })).rows);
  const { first_peak } = await summaryOf("incremental-spatial-autocorrelation", wells);
  expect([scale, Math.abs(distance_band - first_peak) < 400]).toEqual(["peak", true]);
  expect(result.messages).toMatch(/cell_size: no effect with a field[\s\S]*density_surface was not made/);
});

test("on the globe, cells have one area at any latitude, also across the date line", async () => {
  const incidents = peer.incidents.map(([x, y]) => [((179 + x / 400 + 180) % 360) - 180, 58 + y / 200]);
  const result = await analyse({ features: { value: pointFeatures(incidents) }, cell_size: "30 Kilometers" });
  expectClose(
    result.rows.map(({ at }) => ringArea(at[0].slice(1), WGS84.ellipsoid)),
    result.rows.map(() => 9e8),
    1e-8,
  );
  const holds = ({ at: [[[west, south], , [east, north]]] }) =>
    incidents.filter(([x, y]) => (x - west + 720) % 360 < east - west && y >= south && y < north).length;
  expect(column(result, "JOIN_COUNT")).toEqual(result.rows.map(holds));
});

test("incidents outside the polygons or in two are named, and one on the outer border counts", async () => {
  const polygons = boxes([
    [0, 0, 300, 800],
    [250, 0, 500, 400],
    [300, 400, 500, 800],
    [500, 0, 700, 800],
    [700, 0, 900, 800],
  ]);
  const result = await analyse({
    features: localPoints([...peer.incidents, [900, 800]]),
    aggregation_polygons: polygons,
    distance_band: 250,
  });
  const outside = peer.incidents.filter(([x]) => x > 900).length;
  expect(result.summary.incidents).toBe(331 - outside);
  expect(result.messages).toMatch(new RegExp(`left out ${outside} records[\\s\\S]*overlap, so`));
});

test.each([
  [{ features: localPoints(peer.incidents.slice(0, 20)) }, 422, /at least 30/],
  [{ features: bounding_polygons }, 422, /field is required for polygons/],
  [{ cell_size: 0.001 }, 422, /1 in each/],
  [{ cell_size: 0.001, bounding_polygons }, 413, /would lay over/],
  [{ bounding_polygons: boxes([[5000, 0, 6000, 9]]) }, 422, /hold none/],
  [{ bounding_polygons: boxes([[0, 0, 200, 200]]) }, 422, /bounding_polygons hold \d+ incidents, .* at least 30/],
  [{ aggregation: "polygons" }, 400, /aggregation_polygons is required/],
])("case %# is refused", async (inputs, status, reason) =>
  expect(await client.refusal(PROCESS, { features, ...inputs }, status)).toMatch(reason),
);
