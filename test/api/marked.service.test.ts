import { expect, test } from "vitest";
import { rowsSettled } from "../support/client.js";
import { hasGdal, readWithOgr } from "../support/gdal.js";
import { client, service } from "../support/service.js";

const csvOf = (values) => `lon,lat,v\n${values.map((v, i) => `${15 + i / 1e4},52,${v}`).join("\n")}\n`;

test("a selection takes markers as missing, before and after its rows are in PostGIS", async () => {
  const { id, fields } = await client.upload(csvOf([3, -9999, 1, 2, 4]));
  expect(fields[2].markers).toEqual([-9999]);
  const items = (query) => `/collections/${id}/items?${new URLSearchParams(query)}`;
  const idsOf = async (query) => (await client.json(items(query))).features.map((feature) => feature.id);
  const queries = [{ filter: "v < 3" }, { filter: "v IS NULL" }, { v: "-9999" }, { sortby: "v", limit: "2" }];
  const expected = [[3, 4], [2], [2], [3, 4]];
  expect(await Promise.all(queries.map(idsOf))).toEqual(expected);
  await rowsSettled(service.url);
  expect(await Promise.all(queries.map(idsOf))).toEqual(expected);

  // The marker is judged in the whole layer, so a selection in which it is not far from anything still drops it.
  const table = { href: items({ offset: "1", limit: "1" }) };
  const result = await client.run("summarize-table", { table, statistics: [{ field: "v" }] });
  expect(await client.json(result.table.href)).toEqual([{ count: 1, v_mean: null }]);
  expect(JSON.stringify(result.messages)).toContain("-9999");
});

test.runIf(hasGdal)("GDAL reads the fractions of a field whose first page is whole", async () => {
  const values = [...new Array(1200).fill(0), 0.5];
  const { id } = await client.upload(csvOf(values));
  const lastOf = (...source) => readWithOgr(...source).features.at(-1).properties.v;
  expect(lastOf(`OAPIF:${service.url}`, id, "-oo", "PAGE_SIZE=100")).toBe(0.5);
  await rowsSettled(service.url);
  expect(lastOf(`OAPIF:${service.url}`, id, "-oo", "PAGE_SIZE=100")).toBe(0.5);
  expect(String(await client.bytes(`/datasets/${id}/data`))).toContain('"v":0.0}');
});
