import { expect, test } from "vitest";
import { expectClose, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { resultOf, rowsOf, summaryOf } from "../../support/patterns.js";

test("events are counted where they coincide, or lie within a tolerance", async () => {
  const features = await client.link("x,y\n0.1,0.7\n9,9\n0.1,0.7\n0.1,0.7\n10,9\n");
  const collected = async (inputs) =>
    (await client.json((await client.run("collect-events", inputs)).features.href)).features.map(
      ({ geometry, properties }) => [...geometry.coordinates, properties.ICOUNT],
    );
  expect(
    await collected({ Input_Incident_Features: features, Output_Weighted_Point_Feature_Class: "out.shp" }),
  ).toEqual([
    [0.1, 0.7, 3],
    [9, 9, 1],
    [10, 9, 1],
  ]);
  expect(await collected({ features, tolerance: 1 })).toEqual([
    [0.1, 0.7, 3],
    [9.5, 9, 2],
  ]);
});

test("the summary counts the events, their places and the most at one place", async () => {
  const features = await client.link("x,y\n1,1\n5,5\n1,1\n5,6\n5,7\n");
  expect(await summaryOf("collect-events", { features })).toEqual({
    results_field: "ICOUNT",
    max_count: 2,
    locations: 4,
    count: 5,
  });
  expectClose(await summaryOf("collect-events", { features, tolerance: 1 }), { max_count: 3, locations: 2, count: 5 });
});

test("a long chain merges at its middle, with a warning of how far its ends moved", async () => {
  const features = await client.link(
    toCsv(
      "x,y",
      Array.from({ length: 9 }, (_, x) => [x, 3]),
    ),
  );
  const { rows, messages } = await resultOf("collect-events", { features, tolerance: 1 });
  expectClose(rows, [{ at: [4, 3], ICOUNT: 9 }]);
  expect(messages).toMatch(/moved some as far as 4 units\./);
});

test("events merge across the date line, within a tolerance on the ground", async () => {
  const features = await client.link("lon,lat\n179.9998,0\n-179.9994,0\n");
  expectClose(await rowsOf("collect-events", { features, tolerance: "90 Meters" }), [
    { at: [-179.9998, 0], ICOUNT: 2 },
  ]);
  expect(await rowsOf("collect-events", { features, tolerance: "88 Meters" })).toHaveLength(2);
});

test("longitudes from 0 to 360 stay so, whichever event of a place comes first", async () => {
  const features = await client.link("lon,lat\n179.9998,0\n180.0006,0\n");
  expectClose(await rowsOf("collect-events", { features, tolerance: 90 }), [{ at: [180.0002, 0] }]);
});
