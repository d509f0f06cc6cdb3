import { expect, test } from "vitest";
import { rowsSettled, texts } from "../support/client.js";
import { client, service } from "../support/service.js";
import { featuresOf, tileAt } from "../support/tiles.js";

const csvOf = (header, rows) => `lon,lat,${header}\n${rows.map((row, i) => `${15 + i / 1e4},52,${row}`).join("\n")}\n`;

test("items, selections, tiles and styles have a field's non-detects", async () => {
  const cells = [3.5, "<0.5", 0.4, ">100", "<2"];
  const { id, fields } = await client.upload(csvOf("v", cells));
  expect(fields[2]).toEqual({ name: "v", type: "number", qualified: true, non_detects: 3 });
  await rowsSettled(service.url);
  const items = (query) => `/collections/${id}/items?${new URLSearchParams(query)}`;
  const valuesOf = async (query) => (await client.json(items(query))).features.map(({ properties }) => properties.v);
  expect(await valuesOf({})).toEqual(cells);
  expect(await valuesOf({ filter: "v < 1" })).toEqual(["<0.5", 0.4]);
  expect(await valuesOf({ v: "<2" })).toEqual(["<2"]);
  expect(await valuesOf({ sortby: "-v" })).toEqual([">100", 3.5, "<2", "<0.5", 0.4]);

  const table = { href: items({ filter: "v < 1" }) };
  const result = await client.run("summarize-table", { table, statistics: [{ field: "v" }] });
  expect(await client.json(result.table.href)).toEqual([{ count: 2, v_mean: 0.325 }]);
  expect(texts(result)).toMatch(/1 non-detect taken as half the limit/);

  const tile = tileAt([15.0002, 52], 14);
  const drawn = featuresOf(await client.bytes(`/datasets/${id}/tiles/${tile.path}`), tile);
  expect(drawn.sort((a, b) => a.id - b.id).map(({ properties }) => properties.v)).toEqual(cells);
  expect((await client.json(`/datasets/${id}/tilejson?field=v`)).style.ramp).toBeDefined();
});

test("a correction gives a bare ND its limit, and converts units", async () => {
  const { id } = await client.upload(csvOf("v,unit", ["ND,ug/l", "2,mg/l", "300,ug/l"]));
  const body = JSON.stringify({ detection_limit: "50", unit: "mg/l" });
  const headers = { "content-type": "application/json" };
  expect((await fetch(`${service.url}/datasets/${id}`, { method: "PATCH", headers, body })).status).toBe(200);
  const { features } = await client.json(`/collections/${id}/items`);
  expect(features.map(({ properties }) => properties.v)).toEqual(["<0.05", 2, 0.3]);
});
