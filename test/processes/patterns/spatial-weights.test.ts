import { expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { linksOf } from "../../support/patterns.js";

const features = await client.link(
  "id,x,y,z,day,code\n1,0,0,0,2024-01-01,40\n2,2,0,9,2024-01-08,30\n3,4,0,0,2024-01-20,20\n4,20,0,0,2024-01-21,10\n",
  { z: "z" },
);
const linksFor = async (inputs) =>
  linksOf(
    (await client.run("spatial-weights", { features, id_field: "id", standardization: "none", ...inputs }, ["weights"]))
      .weights,
  );

test("a space-time window links the features that are near in both", async () => {
  const window = { conceptualization: "SPACE_TIME_WINDOW", distance_band: 5, time_field: "day" };
  expect(await linksFor({ ...window, time_interval: 1, time_unit: "WEEKS" })).toEqual(["1 2 1", "2 1 1"]);
  expect(await linksFor({ ...window, time_interval: 12 })).toEqual(["1 2 1", "2 1 1", "2 3 1", "3 2 1"]);
});

test.each([
  ["seconds", 1],
  ["minutes", 60],
  ["hours", 3600],
  ["days", 86_400],
  ["weeks", 604_800],
  ["months", 2_592_000],
  ["years", 31_536_000],
])("a window of two %s takes in exactly twice %i seconds", async (time_unit, seconds) => {
  const times = [0, 2 * seconds, 4 * seconds + 1].map((second) =>
    new Date(Date.UTC(2020, 0, 1, 1) + 1000 * second).toISOString(),
  );
  const events = await client.link(
    toCsv(
      "id,x,y,at",
      times.map((time, i) => [i + 1, i, 0, time]),
    ),
  );
  expect(await linksFor({ features: events, distance_band: 9, time_field: "at", time_interval: 2, time_unit })).toEqual(
    ["1 2 1", "2 1 1"],
  );
});

test("heights count only with use_z", async () => {
  const band = { conceptualization: "FIXED_DISTANCE", distance_band: 5 };
  expect(await linksFor({ ...band, use_z: true })).toEqual(["1 3 1", "3 1 1"]);
  expect(await linksFor(band)).toEqual(["1 2 1", "1 3 1", "2 1 1", "2 3 1", "3 1 1", "3 2 1"]);
});

test("inverse distance takes an exponent, and a least number of neighbours reaches past the band", async () => {
  expect(await linksFor({ distance_band: 2, exponent: 3, number_of_neighbors: 1 })).toEqual([
    "1 2 0.125",
    "2 1 0.125",
    "2 3 0.125",
    "3 2 0.125",
    `4 3 ${1 / 4096}`,
  ]);
});

test("a table of links is converted", async () => {
  const table = await client.link("ID,NID,WEIGHT\n1,2,3\n1,4,1\n4,1,5\n");
  expect(await linksFor({ table, standardization: "row" })).toEqual(["1 2 0.75", "1 4 0.25", "4 1 1"]);
  expect(await linksFor({ table })).toEqual(["1 2 3", "1 4 1", "4 1 5"]);
});

test("features are named by id_field or else by record number, and a tie goes to the earlier record", async () => {
  const nearest = { conceptualization: "k_nearest_neighbors", number_of_neighbors: 1 };
  expect(await linksFor({ ...nearest, id_field: "code" })).toEqual(["40 30 1", "30 40 1", "20 30 1", "10 20 1"]);
  expect(await linksFor({ ...nearest, id_field: undefined })).toEqual(["1 2 1", "2 1 1", "3 2 1", "4 3 1"]);
});

test("inputs that a table leaves without effect are named", async () => {
  const table = await client.link("ID,NID,WEIGHT\n1,2,3\n");
  const idle = { distance_band: 5, exponent: 2, distance_method: "manhattan" };
  expect(texts(await client.run("spatial-weights", { features, id_field: "id", table, ...idle }))).toMatch(
    /distance_band, exponent, distance_method: no effect/,
  );
});
