import { expect, test } from "vitest";
import { expectWithin, toCsv } from "../support/data.js";
import { client } from "../support/in-process.js";

const rows = [14.9, 15, 15.1, 15.2].flatMap((x, day) => [50, 50.1].map((y) => [x, y, x + y, day % 2]));
const stored = await client.link(toCsv("lon,lat,v,day", rows));
const inline = { value: await client.json(`${stored.href}?f=geojson`) };
// In UTM, from 14.96° to 15.14° east, and wide of the points to the north and south.
const box = { extent: [497000, 5500000, 510000, 5600000], extent_crs: "EPSG:32633" };

test.each([
  ["stored", stored],
  ["inline", inline],
])("an extent in another system picks from %s features", async (_, features) => {
  const { features: centre, messages } = await client.run("mean-center", { features, ...box }, [
    "features",
    "messages",
  ]);
  expectWithin((await client.records(centre))[0].XCoord, 15.05, 1e-3);
  expect(messages.value).toContainEqual({ level: "info", text: "features: the selection has 4 of 8 records." });
});

test("it picks from every layer of a list, and before a batch is split", async () => {
  const { features } = await client.run("merge", { layers: [stored, inline], extent: [15.05, 49, 16, 50.05] });
  expect((await client.records(features)).map(({ v }) => v)).toEqual([65.1, 65.2, 65.1, 65.2]);
  const { groups } = await client.run("mean-center", { features: stored, ...box, for_each: { field: "day" } });
  expect((await client.json(groups.href)).map(({ count }) => count)).toEqual([2, 2]);
});

test("where it bounds a raster it is projected, and every sample is used", async () => {
  const { summary } = await client.run("idw", { features: stored, field: "v", ...box }, ["summary", "raster"]);
  expect(summary.value).toMatchObject({ count: 8, crs: "EPSG:4326" });
  expectWithin([summary.value.extent[0], summary.value.extent[2]], [14.9577, 15.1411], 0.003);
});

test.each([
  [{ extent: [0, 0, 1, 1] }, 422, /none of the 8 records of features lies in it/],
  [{ extent_crs: "EPSG:32633" }, 400, /which is not given/],
  [{ ...box, extent_crs: "EPSG:1" }, 400, /extent_crs: .*not a known/],
  [{ ...box, extent_crs: "local" }, 422, /local coordinates cannot be converted/],
  [{ for_each: { input: "extent", values: [box.extent] } }, 400, /extent cannot vary/],
])("%j is refused", async (inputs, status, reason) =>
  expect(await client.refusal("mean-center", { features: stored, ...inputs }, status)).toMatch(reason),
);
