import { expect, test } from "vitest";
import { foreseenLayout } from "../../src/jobs/worker/foreseen.js";
import { PROCESSES } from "../../src/processes/catalog.js";
import { parseRequest } from "../../src/processes/declare/request.js";
import { example } from "../support/client.js";
import { newFolder } from "../support/data.js";
import { runDocumented, runReadmeRequest } from "../support/documented.mjs";
import { decodeRaster } from "../support/rasters.js";
import { client, service } from "../support/service.js";

/** The outputs that a process's example allows. They do not turn on its data, except that features do not come as a table too. */
function outputsOfExample(process) {
  const inputs = JSON.stringify(process.example, (_, value) =>
    value?.file || value?.process ? { href: "/a" } : value,
  );
  const { outputs } = parseRequest(process, JSON.parse(inputs), []);
  // No example's model has groups.
  return outputs.filter(
    (id) => id !== "groups" && !(/^(merge|join|calculate-(fields|rates))$/.test(process.id) && id === "table"),
  );
}

/** How many values an output of each kind holds. */
const COUNTERS = {
  features: (bytes) => JSON.parse(bytes).features.length,
  table: (bytes) => JSON.parse(bytes).length,
  raster: async (bytes) => (await decodeRaster(bytes)).cells.filter(Number.isFinite).length,
};

/** A link to an example file carries its reading options as a fragment. */
function descriptionOf(href) {
  const [, file, options] = href.match(/\/examples\/([^#]+)#?(.*)/) ?? [];
  return file ? client.upload(example(file), options) : client.json(href);
}

/** A table is refused before the work for what an output declares, so the output must hold all of that. */
async function expectDeclaredFields(process, output, href) {
  const job = href.split("/results/")[0];
  const { inputs } = await client.json(`${job}/request`);
  const kept = inputs[process.outputs[output].fields.keeps]?.href;
  const sources = new Map(kept ? [[kept, { description: await descriptionOf(kept) }]] : []);
  const { fields, geometry } = foreseenLayout(process, output, inputs, sources);
  const made = (await client.json(`${job}/outputs`)).outputs[output];
  const typed = (list) => list.map(({ name, type }) => `${name} ${type}`);
  expect(typed(made.fields)).toEqual(expect.arrayContaining(typed(fields)));
  expect(made.geometry).toEqual(geometry ?? made.geometry);
}

test.each(PROCESSES)("the manual's example of $id gives every output, and none is empty", async (process) => {
  const { id, outputs } = process;
  const results = JSON.parse(runDocumented(`docs/processes/${id}.md`, `/${id}/execution`, service.url, "."));
  expect(Object.keys(results).sort(), results.detail).toEqual(outputsOfExample(process).sort());
  expect(Object.keys(id === "echo" ? results.text.value : results.summary.value)).not.toEqual([]);
  expect(outputs.summary?.schema.parse(results.summary.value)).toEqual(results.summary?.value);
  for (const [name, { href, type }] of Object.entries(results).filter(([name]) => outputs[name].kind !== "value")) {
    const response = await client.request(href);
    expect([response.status, response.headers.get("content-type")]).toEqual([200, type]);
    const bytes = Buffer.from(await response.arrayBuffer());
    expect(await (COUNTERS[outputs[name].kind]?.(bytes) ?? bytes.length), name).toBeGreaterThan(0);
    if (outputs[name].fields) await expectDeclaredFields(process, name, href);
    if (type.startsWith("text/html"))
      expect((await client.bytes(`${href}?f=pdf`)).toString("latin1", 0, 5)).toBe("%PDF-");
  }
});

test("the README's request ends in a kriged raster", async () => {
  const { cells } = await decodeRaster(runReadmeRequest(".", service.url, newFolder()));
  expect(cells.length).toBeGreaterThan(10_000);
  expect(cells.every((nitrate) => nitrate > 0 && nitrate < 500)).toBe(true);
});
