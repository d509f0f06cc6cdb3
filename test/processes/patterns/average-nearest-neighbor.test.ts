import { expect, test } from "vitest";
import ground from "../../peers/ground.json";
import points from "../../peers/points.json";
import spdep from "../../peers/spdep.json";
import { texts } from "../../support/client.js";
import { boxFeatures, expectClose, expectWithin, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { summaryOf, uploadDistricts } from "../../support/patterns.js";
import { normalTails } from "../../support/weights.js";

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
  expectClose(await summaryOf("average-nearest-neighbor", { features: turned }), expected);
  const study_area = await client.link('wkt\n"POLYGON ((0 0, 50 0, 50 50, 0 50))"\n');
  expectClose(
    await summaryOf("average-nearest-neighbor", {
      features: await client.link(toCsv("x,y,v", [...lattice, [99, 0, 0]])),
      study_area,
    }),
    expected,
  );
  const flat = await client.run("average-nearest-neighbor", {
    features: await client.link("x,y\n0,0\n3,4\n6,8\n", { crs: "EPSG:3857" }),
  });
  expectClose(flat.summary.value.area, 0.02);
  expect(texts(flat)).toMatch(/on one line/);
  // A degree square on the equator.
  expectClose(
    (
      await summaryOf("average-nearest-neighbor", {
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
  expectClose(await summaryOf("average-nearest-neighbor", { features, distance_method, study_area: features }), {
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
  expectClose(await summaryOf("average-nearest-neighbor", { features, area }), {
    observed_mean_distance: 10,
    expected_mean_distance: expected,
    nearest_neighbor_index: 10 / expected,
    z_score: z,
    p_value: normalTails(z),
    area,
    count: 36,
  });
});

const process = "average-nearest-neighbor";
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
  const { area } = await summaryOf(process, { features: await inBox([-180, -30, 180, 60]) });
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

test("with a correction, about 5% of random patterns are significant, and without one the changed verdicts are pointed out", async () => {
  const significant = { none: 0, donnelly: 0 };
  for (let seed = 1; seed <= 400; seed++) {
    const features = await client.link(toCsv("x,y,v", scatter(seed, 100, 1000)));
    const plain = await client.run(process, { features }, ["summary", "messages"]);
    const corrected = await summaryOf(process, { features, edge_correction: "donnelly" });
    const [before, after] = [plain.summary.value, corrected].map(({ p_value }) => p_value < 0.05);
    expect(/Set edge_correction to donnelly/.test(texts(plain))).toBe(before !== after);
    significant.none += before;
    significant.donnelly += after;
    if (seed <= 40)
      expectClose(
        (await summaryOf(process, { features, edge_correction: "simulation" })).z_score,
        corrected.z_score,
        0.2,
        { floor: 0.02 },
      );
  }
  if (globalThis.process.env.SHOW_ACCURACY) console.log(significant);
  expect(significant.none / 400).toBeGreaterThan(0.2);
  expectWithin(significant.donnelly / 400, 0.05, 0.02);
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
