// Adding a process touches only its own files and the catalog.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { PROCESSES } from "../../../src/processes/catalog.js";
import { filesUnder } from "../../support/data.js";

/** The first is generated, and the second knows what earlier releases stored. */
const EXEMPT = /src\/(client\/processes|jobs\/upgrade)\.ts$/;
/** Inputs that mean the same in every process that has them. */
const COMMON = ["crs", "seed", "extent", "extent_crs", "for_each", "time_step"];

const inputs = PROCESSES.flatMap(({ inputs }) => Object.keys(inputs.shape)).filter((name) => !COMMON.includes(name));
const outputs = PROCESSES.flatMap(({ outputs }) => Object.entries(outputs));
const fields = outputs.flatMap(([, { symbology = [] }]) => symbology.flatMap(({ field }) => field ?? []));
const ids = PROCESSES.map(({ id }) => id);
const NAMED = [
  `["'\`/](${ids.join("|")})["'\`/]`,
  `\\b(${[...inputs, ...outputs.map(([id]) => id)].filter((name) => name.includes("_")).join("|")})\\b`,
  `\\binputs\\.(${inputs.join("|")})\\b(?!\\()`,
  `\\b(${fields.filter((name) => /.[A-Z]/.test(name)).join("|")})\\b`,
];

const namesIn = (source: string) =>
  source.replace(/\/\*\*.*?\*\/|^\s*\/\/[^\n]*/gms, "").match(new RegExp(NAMED.join("|"), "g")) ?? [];

test("the search finds a process, an input and a result's field, but not in a comment", () => {
  const source = 'id === "kriging" && inputs.mask && /^(cell_size|Gi_Bin)$/;\n/** "idw" */\n// "tin"';
  expect(namesIn(source)).toEqual(['"kriging"', "inputs.mask", "cell_size", "Gi_Bin"]);
});

test.each([
  ...["api", "client", "connectors", "datasets", "jobs", "run", "runtime", "storage"].map((room) => `src/${room}`),
  "web",
  "scripts",
])("%s knows no process, input or result by name", (folder) => {
  // The planter of faults names folders of the engine and of the tests.
  const files = filesUnder(folder).filter((path) => /(?<!plant-faults)\.(tsx?|mjs)$/.test(path) && !EXEMPT.test(path));
  expect(files).not.toEqual([]);
  expect(files.flatMap((path) => namesIn(readFileSync(path, "utf8")).map((name) => `${path}: ${name}`))).toEqual([]);
});

test.each(PROCESSES)("what $id declares agrees with its inputs and outputs", (process) => {
  const { arcgis, outputs, grid, mainField } = process;
  const { shape } = process.inputs;
  expect(grid !== undefined).toBe("cell_size" in shape && "extent" in shape && !process.narrowed);
  expect(mainField === "field" || process.schema.properties[mainField].fieldOf).toBeTruthy();
  // A form folds whole inputs, so the mark would be lost on a part of one.
  for (const { items, properties } of Object.values(process.schema.properties))
    expect(JSON.stringify([items, properties])).not.toContain('"prominent"');
  for (const key of Object.values(arcgis?.figures ?? {})) expect(outputs.summary.schema.shape).toHaveProperty(key);
  for (const [name, { value }] of Object.entries(arcgis?.defaults ?? {}))
    expect(shape[name].parse(value)).not.toEqual(shape[name].parse(undefined));
});
