import { expect, test } from "vitest";
import { texts } from "../../../support/client.js";
import { boxFeatures, expectClose, scatter, toCsv } from "../../../support/data.js";
import { client } from "../../../support/in-process.js";
import { linksOf } from "../../../support/patterns.js";

const weightsOf = (inputs) => client.run("spatial-weights", { standardization: "none", ...inputs });
const links = async (inputs) => linksOf((await weightsOf(inputs)).weights);
const lattice = (step, x, y) =>
  client.link(
    toCsv(
      "x,y",
      Array.from({ length: 144 }, (_, i) =>
        [x + step * ((i * 5) % 12), y + step * Math.floor(i / 12)].map((value) => value.toPrecision(15)),
      ),
    ),
  );
const whole = await lattice(1, 0, 0);

test.each([
  [0.1, 500000.3, 6650000.7],
  [1 / 3, 0, 0],
  [0.3048, 1e6 / 7, 1e6 / 3],
])("a lattice with a step of %d has the neighbours of one in whole numbers", async (step, x, y) => {
  const features = await lattice(step, x, y);
  for (const distance_method of ["euclidean", "manhattan"]) {
    for (const number_of_neighbors of [1, 2, 6, 10]) {
      const nearest = { conceptualization: "k_nearest_neighbors", number_of_neighbors, distance_method };
      expect(await links({ features, ...nearest })).toEqual(await links({ features: whole, ...nearest }));
    }
    for (const more of [{}, { number_of_neighbors: 14 }]) {
      const band = { conceptualization: "fixed_distance_band", distance_method, ...more };
      expect(await links({ features, ...band, distance_band: Number((2 * step).toPrecision(10)) })).toEqual(
        await links({ features: whole, ...band, distance_band: 2 }),
      );
    }
  }
});

test("on a parallel, the neighbours to the east and west tie, and the earlier record wins", async () => {
  const features = await client.link(
    toCsv(
      "lon,lat",
      Array.from({ length: 40 }, (_, i) => [10.3 + 0.1 * i, 61.7]),
    ),
  );
  const found = await links({ features, conceptualization: "k_nearest_neighbors", number_of_neighbors: 1 });
  expect(found.slice(1)).toEqual(Array.from({ length: 39 }, (_, i) => `${i + 2} ${i + 1} 1`));
});

const squares = (gap, place = (box) => box) =>
  Array.from({ length: 9 }, (_, i) =>
    place([100 * (i % 3), 100 * Math.floor(i / 3), 100 * (i % 3) + 100 - gap, 100 * Math.floor(i / 3) + 100 - gap]),
  );
const atSeventyNorth = (box) => box.map((metres, axis) => (axis % 2 ? 70 + metres / 111_560 : 20 + metres / 38_187));

test.each(["contiguity_edges_only", "contiguity_edges_corners"])(
  "with %s, a tolerance closes gaps and slivers of its size, on the globe too",
  async (conceptualization) => {
    const tidy = await links({ features: boxFeatures(squares(0), "EPSG:3857"), conceptualization });
    expect(tidy).toHaveLength(conceptualization.endsWith("only") ? 24 : 40);
    for (const gap of [0.2, -0.2])
      for (const features of [boxFeatures(squares(gap), "EPSG:3857"), boxFeatures(squares(gap, atSeventyNorth))])
        expect(await links({ features, conceptualization, tolerance: "30 Centimeters" })).toEqual(tidy);
    for (const features of [boxFeatures(squares(0.2), "EPSG:3857"), boxFeatures(squares(0.2, atSeventyNorth))])
      expect(await client.refusal("spatial-weights", { features, conceptualization, tolerance: 0.15 })).toMatch(
        /Close any gaps with tolerance/,
      );
  },
);

test("polygons that meet in the middle of an edge stay neighbours in another system", async () => {
  const features = boxFeatures([
    [10, 50, 13, 51],
    [11, 49, 12, 50],
    [11, 51, 12, 52],
  ]);
  const inputs = { features, conceptualization: "contiguity_edges_only" };
  expect(await links({ ...inputs, crs: "EPSG:3035" })).toEqual(["1 2 1", "1 3 1", "2 1 1", "3 1 1"]);
});

test("tolerance is said to have no effect without contiguity, and distance_method only where it has none", async () => {
  expect(texts(await weightsOf({ features: whole, tolerance: 1 }))).toMatch(/tolerance has no effect/);
  const inputs = {
    features: boxFeatures(squares(0), "EPSG:3857"),
    conceptualization: "queen",
    distance_method: "manhattan",
  };
  expect(texts(await weightsOf(inputs))).toMatch(/distance_method has no effect/);
  expect(texts(await weightsOf({ ...inputs, number_of_neighbors: 4 }))).not.toMatch(/no effect/);
});

test.each(["spatial-autocorrelation", "hot-spot-analysis", "incremental-spatial-autocorrelation"])(
  "%s names a remote point that sets the default band, with units",
  async (process) => {
    const rows = scatter(1, 200, 1000).map(([x, y, v]) => [5e5 + x, 5e6 + y, v]);
    const said = async (all) =>
      texts(
        await client.run(
          process,
          { features: await client.link(toCsv("x,y,v", all), { crs: "EPSG:32633" }), field: "v" },
          ["messages"],
        ),
      );
    expect(await said([...rows, [501600, 5000500, 0]])).toMatch(
      /set by 1 record \(201\) far from the rest, up to 6\d\d(\.\d)? m .* others 1\d\d(\.\d)? m would do/,
    );
    expect(await said(rows)).not.toMatch(/far from/);
  },
);

test("a stray does not set the default band, and has its nearest feature as its neighbour", async () => {
  const rows = scatter(1, 200, 1000).map(([x, y, v]) => [5e5 + x, 5e6 + y, v]);
  const stray = [530000, 5000500, 0];
  const [plain, features] = await Promise.all(
    [rows, [...rows, stray]].map((all) => client.link(toCsv("x,y,v", all), { crs: "EPSG:32633" })),
  );
  const away = rows.map(([x, y]) => Math.hypot(x - stray[0], y - stray[1]));
  const conceptualization = "fixed_distance_band";
  expect(await links({ features, conceptualization })).toEqual([
    ...(await links({ features: plain, conceptualization })),
    `201 ${away.indexOf(Math.min(...away)) + 1} 1`,
  ]);
  for (const process of ["spatial-autocorrelation", "hot-spot-analysis", "incremental-spatial-autocorrelation"]) {
    const [found, expected] = await Promise.all(
      [features, plain].map((own) => client.run(process, { features: own, field: "v" }, ["summary", "messages"])),
    );
    const bands = ({ summary: { value } }) => [
      value.distance_band ?? value.beginning_distance,
      value.distance_increment ?? 0,
    ];
    expectClose(bands(found), bands(expected), 1e-12);
    expect(texts(found)).toMatch(/set without 1 record \(201\) far from the rest/);
  }
});

test("more coincident points than neighbours are pointed out", async () => {
  const features = await client.link(toCsv("x,y,v", [...scatter(1, 40, 100), ...scatter(2, 5, 0)]));
  const said = async (number_of_neighbors) =>
    texts(await weightsOf({ features, conceptualization: "knn", number_of_neighbors }));
  expect(await said(4)).toMatch(
    /More features coincide than there are neighbours, so 5 records \(41, 42, 43, 44, 45\)/,
  );
  expect(await said(5)).not.toMatch(/coincide/);
});

test.each([
  ["FID", 0],
  ["OBJECTID", 1],
])("Unique_ID_Field %s numbers the records from %i, and the weights serve again", async (Unique_ID_Field, first) => {
  const features = await client.link(toCsv("x,y,v", scatter(1, 40, 100)));
  const nearest = { conceptualization: "knn", number_of_neighbors: 3 };
  const { weights } = await client.run("spatial-weights", { features, Unique_ID_Field, ...nearest });
  expect((await linksOf(weights))[0]).toMatch(new RegExp(`^${first} `));
  const index = async (more) =>
    (await client.run("spatial-autocorrelation", { features, field: "v", ...more })).summary.value.morans_index;
  expect(await index({ weights_file: weights })).toBeCloseTo(await index(nearest), 12);
});
