// Runs processes from the source, with no service: the library's runner, with this thread for all its threads.
// It answers as the HTTP client does, so a test can use either.
import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect } from "vitest";
import { Refusal } from "../../src/core/refusal.js";
import { FORMATS } from "../../src/formats/media-types.js";
import { loadProcess } from "../../src/processes/loaders.js";
import { Runner } from "../../src/runtime/runner.js";
import { operations } from "../../src/runtime/threads/operations.js";
import { parseUploadOptions } from "../../src/runtime/upload-options.js";
import { readSettings } from "../../src/settings.js";
import { example } from "./client.js";
import { asFile, newFolder } from "./data.js";
import { decodeRaster } from "./rasters.js";

const { limits } = readSettings({});
const datasets = new Map();

function keep(dataset, name) {
  const href = `/datasets/${datasets.size}`;
  datasets.set(href, { ...dataset, name });
  return href;
}

/** As on threads, a task gets a clone of its input, and its chunks run in no particular order. */
const compute = {
  threads: 4,
  async map(task, input, chunks) {
    const run = await task.prepare(structuredClone(input));
    const results = [];
    for (let chunk = chunks - 1; chunk >= 0; chunk--) results.push(structuredClone(await run(chunk)));
    return results.reverse();
  },
  part: () => compute,
};

const threads = { run: (name, input) => operations[name](input, () => compute) };
const runner = new Runner(threads, limits, () => 1);

async function upload(body, query = {}) {
  const path = asFile(body);
  const options = parseUploadOptions(Object.fromEntries(new URLSearchParams(query)));
  const files = [{ path, name: options.name ?? "" }];
  const { prepared, messages } = await threads.run("ingest", {
    upload: { files, folder: dirname(path) },
    options,
    limits,
  });
  return { href: keep(prepared, options.name ?? "upload"), kind: prepared.kind, ...prepared.description, messages };
}

async function run(processId, inputs, outputs = []) {
  const request = { processId, inputs: JSON.stringify(inputs), outputs, given: datasets, folder: newFolder() };
  const { values, datasets: files } = await runner.run(request);
  const declared = (await loadProcess(processId)).outputs;
  // Parsing drops any key that the schema lacks, so every test also holds its summary to the declared type.
  if (values.summary && !("failed_groups" in values.summary))
    expect(declared.summary.schema.parse(values.summary)).toEqual(values.summary);
  const made = Object.keys(declared).flatMap((id) => {
    if (files[id]) return [[id, { href: keep(files[id], id) }]];
    return id in values && (outputs.length === 0 || outputs.includes(id)) ? [[id, { value: values[id] }]] : [];
  });
  return Object.fromEntries(made);
}

async function bytes(link) {
  const [href, asked] = link.split("?f=");
  const dataset = datasets.get(href);
  const format = FORMATS[dataset.kind].find((known) => known.name === (asked ?? known.name));
  return readFileSync(await runner.inFormat(dataset, format, newFolder()));
}

const json = async (href) => JSON.parse(await bytes(href));

export const client = {
  upload,
  run,
  bytes,
  json,
  link: async (body, query = {}) => ({ href: (await upload(body, query)).href }),
  /** Gives the detail of the refusal that the request must meet. */
  async refusal(processId, inputs, status = 422, outputs?) {
    const outcome = await run(processId, inputs, outputs).catch((error) => error);
    expect(outcome).toBeInstanceOf(Refusal);
    expect(outcome.status).toBe(status);
    return outcome.message;
  },
  /** The properties of each feature of an output. */
  records: async ({ href }) => (await json(href)).features.map(({ properties }) => properties),
  raster: async ({ href }) => decodeRaster(await bytes(href)),
};

export const uploadWells = () => client.link(example("wells.csv"), { crs: "EPSG:32633" });
