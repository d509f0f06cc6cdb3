// Runs processes from the source, with no service: the same request, readers, engine and writers as a worker's.
// It answers as the HTTP client does, so a test can use either.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { Refusal } from "../../src/core/refusal.js";
import { FORMATS, isSentAsStored } from "../../src/formats/media-types.js";
import { findProcess } from "../../src/processes/catalog.js";
import { checkAgainstData } from "../../src/processes/declare/data-checks.js";
import { parseRequest } from "../../src/processes/declare/request.js";
import { execute } from "../../src/processes/execute.js";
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
  datasets.set(href, { ...dataset, name, layout: dataset.layout ?? null });
  return href;
}

/** As on threads, a task gets a clone of its input, and its chunks run in no particular order. */
const compute = {
  async map(task, input, chunks) {
    const run = await task.prepare(structuredClone(input));
    return Array.from({ length: chunks }, (_, done) => structuredClone(run(chunks - 1 - done))).reverse();
  },
  part: () => compute,
};

const asSent = (value) => JSON.parse(JSON.stringify(value));

async function upload(body, query = {}) {
  const path = asFile(body);
  const options = parseUploadOptions(Object.fromEntries(new URLSearchParams(query)));
  const files = [{ path, name: options.name ?? "" }];
  const { prepared, messages } = await operations.ingest(
    { upload: { files, folder: dirname(path) }, options, limits },
    () => compute,
  );
  return { href: keep(prepared, options.name ?? "upload"), kind: prepared.kind, ...prepared.description, messages };
}

async function run(processId, inputs, outputs = []) {
  const process = findProcess(processId);
  const request = parseRequest(process, asSent(inputs), outputs);
  checkAgainstData(process, request.inputs, ({ href }) => datasets.get(href));
  const execution = { processId, request, sources: datasets, limits, drawnSeed: 1, folder: newFolder() };
  const outcome = await execute(execution, () => compute);
  // Parsing drops any key that the schema lacks, so every test also holds its summary to the declared type.
  const summary = asSent(outcome.values.summary ?? null);
  if (summary) expect(process.outputs.summary.schema.parse(summary)).toEqual(summary);
  const made = request.outputs.flatMap((id) => {
    if (id in outcome.values) return [[id, { value: outcome.values[id] }]];
    return outcome.datasets[id] ? [[id, { href: keep(outcome.datasets[id], id) }]] : [];
  });
  return asSent(Object.fromEntries(made));
}

async function bytes(link) {
  const [href, asked] = link.split("?f=");
  const { kind, file, layout, name } = datasets.get(href);
  const format = FORMATS[kind].find((known) => known.name === (asked ?? known.name));
  if (isSentAsStored(format, layout)) return readFileSync(file);
  const target = join(newFolder(), `copy.${format.extension}`);
  await operations.convert({ kind, source: file, layout, format: format.name, target, name }, () => compute);
  return readFileSync(target);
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
