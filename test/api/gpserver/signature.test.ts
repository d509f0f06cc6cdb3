import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { describeTask } from "../../../src/api/gpserver/describe.js";
import { taskRequest } from "../../../src/api/gpserver/parameters.js";
import { parametersOf } from "../../../src/api/gpserver/signature.js";
import { TASK_NAMES, taskNamed } from "../../../src/api/gpserver/task.js";
import { PROCESSES } from "../../../src/processes/catalog.js";
import { parseRequest } from "../../../src/processes/declare/request.js";
import { hasTool } from "../../support/tools.js";
import { formOf, inputsOf, pythonName, resultsOf } from "./python-client.js";

const described = (name) => describeTask(taskNamed(name), "");
function parsed(name, form) {
  const task = taskNamed(name);
  const { request } = taskRequest(task, form);
  return parseRequest(task.process, request.inputs, Object.keys(request.outputs), request);
}

test("every process has a listed task with our defaults, and every tool one with ArcGIS's", () => {
  const tasks = TASK_NAMES.map(taskNamed);
  const ours = tasks.filter(({ process, isArcGisTool }) => !isArcGisTool || !process.arcgis.defaults);
  expect(new Set(ours.map(({ process }) => process))).toEqual(new Set(PROCESSES));
  expect(tasks.filter(({ isArcGisTool }) => isArcGisTool).map(({ name }) => name)).toEqual(
    PROCESSES.flatMap(({ arcgis }) => arcgis?.tools ?? []),
  );
  expect(new Set(TASK_NAMES.map(pythonName)).size).toBe(TASK_NAMES.length);
});

test.runIf(hasTool("python3", "--version"))("Python can make a function and a tuple of results of every task", () => {
  const functions = TASK_NAMES.map((task) => {
    const { description, parameters } = described(task);
    const names = parameters.map(({ name }) => pythonName(name));
    const help = [description, ...parameters.map((parameter) => parameter.description)].join("\n");
    const titles = parameters.map(({ displayName }) => `"${displayName}"`);
    // It keeps parameters and results in one table, beside arguments of its own.
    return `def ${pythonName(task)}(${names}, gis, future, estimate):\n\t"""${help}\n\t"""\n\treturn [${titles}]\nnamedtuple("Results", ${JSON.stringify(names)})`;
  });
  const input = ["from collections import namedtuple", ...functions, "print('whole')"].join("\n");
  expect(execFileSync("python3", ["-W", "error", "-"], { input, encoding: "utf8" })).toBe("whole\n");
});

test.each(TASK_NAMES)("%s takes blanks and described defaults as not given", (name) => {
  const task = taskNamed(name);
  const linked = JSON.parse(JSON.stringify(task.process.example), (_, value) =>
    value?.file || value?.process ? { url: `/datasets/${value.file ?? value.output}` } : value,
  );
  const chosen = parametersOf(task).filter(
    ({ input, defaultValue }) => input in linked && JSON.stringify(linked[input]) !== JSON.stringify(defaultValue),
  );
  const form = formOf(
    described(name),
    Object.fromEntries(chosen.map((own) => [pythonName(own.name), linked[own.input]])),
  );
  const plain = Object.fromEntries(chosen.map((own) => [own.name, form[own.name]]));
  expect(parsed(name, form)).toEqual(parsed(name, plain));
});

test("a tool has arcpy's parameters in arcpy's order, and all that it declares are there", () => {
  for (const { arcgis: { tools, parameters } = {} } of PROCESSES.filter(({ arcgis }) => arcgis?.parameters)) {
    const [declared, task] = [parameters.split(", "), described(tools[0])];
    const [inputs, results] = [inputsOf(task), resultsOf(task)].map((list) => list.map(({ name }) => name));
    for (const names of [inputs, results]) {
      const own = declared.filter((name) => names.includes(name));
      expect(names.slice(0, own.length)).toEqual(own);
    }
    expect([...inputs, ...results]).toEqual(expect.arrayContaining(declared));
  }
  expect(inputsOf(described("HotSpots")).slice(0, 2)).toMatchObject([
    { name: "Input_Feature_Class", parameterType: "esriGPParameterTypeRequired" },
    { name: "Input_Field", dependency: "Input_Feature_Class" },
  ]);
});

test("a default that is sent alone is the user's choice, and so is one that the data can overrule", () => {
  const given = { input_point_features: "/datasets/a", explanatory_rasters: "/datasets/b" };
  expect(parsed("PresenceOnlyPrediction", { ...given, number_knots: "10" }).inputs.number_of_knots).toBe(10);
  const form = formOf(described("PresenceOnlyPrediction"), { ...given, link_function: "cloglog" });
  expect(parsed("PresenceOnlyPrediction", form).inputs.link_function).toBe("cloglog");
});

test("blanks in a list are left out, and a list of blanks is not given", () => {
  const rasters = JSON.stringify([{ url: "" }, { url: "/datasets/b", itemID: null }, ""]);
  const form = { features: "/datasets/a", explanatory_rasters: rasters, distance_features: '[{"url": ""}]' };
  const { inputs } = parsed("presence-only-prediction", { ...form, explanatory_variables: '[""]' });
  expect(inputs).toEqual({
    features: { href: "/datasets/a" },
    explanatory_rasters: [{ raster: { href: "/datasets/b" } }],
  });
});

test.each([
  ["Esrimeters", "2 meters"],
  ["ESRIKILOMETERS", "2 KILOMETERS"],
  ["esriIntNauticalMiles", "2 NauticalMilesInt"],
  ["Esriintfeet", "2 feetInt"],
  ["esriunknownunits", "2 "],
])("the unit %s is known", (units, distance) => {
  const form = { features: "/datasets/a", field: "v", distance_band: JSON.stringify({ distance: 2, units }) };
  expect(parsed("hot-spot-analysis", form).inputs.distance_band).toBe(distance);
});

test("outputParam asks for its result besides the usual ones", () => {
  const { outputs } = parsed("GaussianSimulation", { model: "/datasets/a", outputParam: "out_raster_simulation" });
  expect(outputs).toEqual(expect.arrayContaining(["realizations", "summary"]));
  expect(() => parsed("MeanCenter", { features: "/datasets/a", outputParam: "x" })).toThrow(
    /no result "x". It has: Output_/,
  );
});
