import { expect, test } from "vitest";
import ground from "../../peers/ground.json";
import points from "../../peers/points.json";
import spdep from "../../peers/spdep.json";
import { texts } from "../../support/client.js";
import { boxFeatures, expectClose, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { summaryOf, uploadDistricts } from "../../support/patterns.js";
import { normalTails } from "../../support/weights.js";

const process = "average-nearest-neighbor";
const plainSummary = (inputs) => summaryOf(process, { ...inputs, edge_correction: "none" });
const lattice = Array.from({ length: 36 }, (_, i) => [10 * (i % 6), 10 * Math.floor(i / 6), i % 7]);

test("average nearest neighbour takes its area from a turned rectangle, a number or polygons", async () => {
  const turned = await client.link(
    toCsv(
      "x,y,v",
      lattice.map(([x, y, v]) => [0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y, v]),
    ),
  );
  const expected = {
    observed_mean_distance: 10,
    expected_mean_distance: 25 / 6,
    nearest_neighbor_index: 2.4,
    z_score: (10 - 25 / 6) / ((0.26136 * 50) / 36),
    area: 2500,
  };
  expectClose(await plainSummary({ features: turned }), expected);
  expectClose((await summaryOf(process, { features: turned })).uncorrected, expected);
  const study_area = await client.link('wkt\n"POLYGON ((0 0, 50 0, 50 50, 0 50))"\n');
  expectClose(
    await plainSummary({
      features: await client.link(toCsv("x,y,v", [...lattice, [99, 0, 0]])),
      study_area,
    }),
    expected,
  );
  const flat = await client.run("average-nearest-neighbor", {
    features: await client.link("x,y\n0,0\n3,4\n6,8\n", { crs: "EPSG:3857" }),
  });
  expectClose(flat.summary.value.uncorrected.area, 0.02);
  expect(texts(flat)).toMatch(/on one line/);
  // A degree square on the equator.
  expectClose(
    (
      await plainSummary({
        features: await client.link("lon,lat\n179.5,-.5\n-179.5,-.5\n179.5,.5\n-179.5,.5\n"),
      })
    ).area,
    111319.5 * 110574.3,
    1e-4,
  );
});

test.each([
  ["euclidean", spdep.mean_nearest],
  ["manhattan", spdep.mean_nearest_manhattan],
])("polygons count at their centroids, at the %s distances that R finds", async (distance_method, observed) => {
  const features = await uploadDistricts();
  expectClose(await plainSummary({ features, distance_method, study_area: features }), {
    observed_mean_distance: observed,
    expected_mean_distance: 0.5 * Math.sqrt(spdep.area / 80),
    area: spdep.area,
    count: 80,
  });
});

test.each([11_000, 20_000])("a given area of %i sets the expected distance, and so the test", async (area) => {
  const features = await client.link(toCsv("x,y,v", lattice));
  const expected = (0.5 * Math.sqrt(area)) / 6;
  const z = (10 - expected) / ((0.26136 * Math.sqrt(area)) / 36);
  expectClose(await plainSummary({ features, area }), {
    observed_mean_distance: 10,
    expected_mean_distance: expected,
    nearest_neighbor_index: 10 / expected,
    z_score: z,
    p_value: normalTails(z),
    area,
    count: 36,
  });
});

const inBox = ([west, south, east, north]) =>
  client.link(
    toCsv(
      "lon,lat",
      scatter(1, 50, 1).map(([u, v]) => [((west + u * (east - west) + 180) % 360) - 180, south + v * (north - south)]),
    ),
  );

test.each([
  ["a box over Europe", [-10, 35, 40, 70], [[-10, 35, 40, 70]], ground.regions.europe.area],
  [
    "the same twice, and in overlapping parts",
    [-10, 35, 40, 70],
    [
      [-10, 35, 40, 70],
      [-10, 35, 40, 70],
      [0, 40, 40, 70],
    ],
    ground.regions.europe.area,
  ],
  ["a band around the world", [-180, -30, 180, 60], [[-180, -30, 180, 60]], ground.band],
  ["a box that jumps the date line", [176, -20, 183, -15], [[176, -20, -177, -15]], ground.regions.fiji.area],
  ["a box of 200° that does not", [-100, -30, 100, 60], [[-100, -30, 100, 60]], (ground.band * 200) / 360],
])("%s has its area on the ellipsoid, and holds all its points", async (_, around, boxes, area) => {
  expectClose(await summaryOf(process, { features: await inBox(around), study_area: boxFeatures(boxes) }), {
    area,
    count: 50,
  });
});

test("a study area keeps its shape on the ground when the analysis is in another system", async () => {
  const europe = [-10, 35, 40, 70];
  const projected = await summaryOf(process, {
    features: await inBox(europe),
    study_area: boxFeatures([europe]),
    crs: "EPSG:3035",
  });
  expectClose(projected, { area: ground.regions.europe.area, count: 50 }, 1e-4);
  // EPSG:6932 is equal-area about the South Pole, so this square surrounds the pole.
  const polar = await summaryOf(process, {
    features: await inBox([0, -89, 360, -86]),
    study_area: boxFeatures([[-5e5, -5e5, 5e5, 5e5]], "EPSG:6932"),
  });
  expectClose(polar, { area: 1e12, count: 50 }, 1e-4);
});

test("points all over the globe have no more area than it", async () => {
  const { area } = await plainSummary({ features: await inBox([-180, -30, 180, 60]) });
  expect(area / ground.band).toBeGreaterThan(0.8);
  expect(area / ground.band).toBeLessThan(1);
});

test(`the edge corrections agree with ${points.peer}`, async () => {
  const features = await client.link(toCsv("x,y", points.pattern));
  const box = await client.link(
    'wkt\n"POLYGON ((0 0, 400 0, 400 500, 0 500))"\n"POLYGON ((400 0, 800 0, 800 500, 400 500))"\n',
  );
  const donnelly = await summaryOf(process, { features, study_area: box, edge_correction: "donnelly" });
  expectClose(donnelly.nearest_neighbor_index, points.donnelly_index, 1e-6);
  const simulated = await summaryOf(process, { features, study_area: box, edge_correction: "simulation", seed: 1 });
  expectClose(simulated.z_score, donnelly.z_score, 0.1);

  const study_area = await client.link('wkt\n"POLYGON ((0 0, 1600 0, 0 1100))"\n');
  const summary = await summaryOf(process, { features, study_area, edge_correction: "simulation", seed: 2 });
  expectClose(summary, { expected_mean_distance: points.in_triangle.mean, simulations: 999, seed: 2 }, 0.01);
  expectClose(
    (summary.observed_mean_distance - summary.expected_mean_distance) / summary.z_score,
    points.in_triangle.deviation,
    0.07,
  );
});

test("by default the formula serves where it holds, and a simulation anywhere else", async () => {
  const random = (count) => client.link(toCsv("x,y,v", scatter(1, count, 1000)), { crs: "local" });
  const [few, many] = [await random(20), await random(300)];
  const areaOf = (...boxes) => ({ features: many, study_area: boxFeatures(boxes, "local") });
  const chosen = async (inputs) => (await summaryOf(process, inputs)).edge_correction;
  expect([
    await chosen({ features: many }),
    await chosen(areaOf([0, 0, 1000, 500], [0, 500, 700, 1000])),
    await chosen({ features: few }),
    await chosen(areaOf([0, 0, 1000, 90])),
    // A neighbour across a narrow street is not missed, so the street is no border.
    await chosen(areaOf([0, 0, 1000, 600], [0, 600, 495, 1000], [505, 600, 1000, 1000])),
  ]).toEqual(["donnelly", "donnelly", "simulation", "simulation", "simulation"]);
});

test.each(["euclidean", "manhattan"])(
  "with %s distances, the formula agrees with a simulation",
  async (distance_method) => {
    const features = await client.link(toCsv("x,y,v", scatter(2, 150, 1000)));
    const [formula, simulated] = await Promise.all(
      ["donnelly", "simulation"].map((edge_correction) =>
        summaryOf(process, { features, area: 1.3e6, distance_method, edge_correction, seed: 1 }),
      ),
    );
    expectClose(formula.expected_mean_distance, simulated.expected_mean_distance, 0.006);
    expectClose(formula.z_score, simulated.z_score, 0.1);
  },
);

test("without a correction, a verdict that one would change is pointed out", async () => {
  const changed = [];
  for (let seed = 1; seed <= 12; seed++) {
    const features = await client.link(toCsv("x,y,v", scatter(seed, 100, 1000)));
    const plain = await client.run(process, { features, edge_correction: "none" }, ["summary", "messages"]);
    const { p_value, uncorrected } = await summaryOf(process, { features });
    expect(plain.summary.value).toMatchObject(uncorrected);
    changed.push(p_value < 0.05 !== uncorrected.p_value < 0.05);
    expect(/Set edge_correction to auto/.test(texts(plain))).toBe(changed.at(-1));
  }
  expect(changed).toContain(true);
});

test("an impossible index points to the unit of the area, and a ragged area to the simulation", async () => {
  const features = await client.link(toCsv("x,y,v", scatter(1, 100, 1000)), { crs: "EPSG:3857" });
  expect(texts(await client.run(process, { features, area: 1 }))).toMatch(
    /area is probably in the wrong unit: it must be in m²/,
  );
  expect(texts(await client.run(process, { features, area: 1e6 }))).not.toMatch(/wrong unit/);
  const strips = boxFeatures(
    [0, 200, 400, 600, 800].map((west) => [west, 0, west + 100, 1000]),
    "EPSG:3857",
  );
  expect(texts(await client.run(process, { features, study_area: strips, edge_correction: "donnelly" }))).toMatch(
    /narrow or ragged/,
  );
  expect(await client.refusal(process, { features, study_area: boxFeatures([[0, 0, 0, 1000]], "EPSG:3857") })).toMatch(
    /no area/,
  );
});
