import { execFileSync } from "node:child_process";
import { Job, request } from "@esri/arcgis-rest-request";
import { expect, test } from "vitest";
import { PROCESSES } from "../../../src/processes/catalog.js";
import { inputNamed } from "../../../src/processes/declare/normalize.js";
import { ENDLESS_ECHO, eventually, example } from "../../support/client.js";
import { expectClose, scatter, toCsv } from "../../support/data.js";
import { documentedBlock } from "../../support/documented.mjs";
import { decodeRaster } from "../../support/rasters.js";
import { client, service, uploadWells } from "../../support/service.js";
import { formOf, inputsOf, pythonName, resultsOf } from "./python-client.js";

const root = `${service.url}/rest/services/Geosill/GPServer`;
const task = (name) => `${root}/${name}`;
const execute = (name, params, httpMethod = "POST") => request(task(`${name}/execute`), { params, httpMethod });
const valuesOf = ({ results }) => Object.fromEntries(results.map(({ paramName, value }) => [paramName, value]));
async function finished(name, params) {
  const job = await Job.submitJob({ url: task(name), params });
  await client.until(`/jobs/${job.id}`, "successful", "failed");
  return job;
}

const wells = await uploadWells();
const rows = example("wells.csv")
  .toString()
  .trim()
  .split("\n")
  .slice(1)
  .map((line) => line.split(",").map(Number));
const featureSet = {
  geometryType: "esriGeometryPoint",
  spatialReference: { wkid: 32633 },
  fields: [{ name: "drilled", type: "esriFieldTypeDate" }],
  features: rows.map(([well, x, y, nitrate]) => ({
    attributes: { well, nitrate, drilled: 86_400_000 * well },
    geometry: { x, y, z: 5 },
  })),
};

test("the server, the service and every task describe themselves", async () => {
  expect(await request(`${service.url}/rest/info`)).toMatchObject({ authInfo: { isTokenBasedSecurity: false } });
  expect((await request(`${service.url}/rest/services`)).services).toEqual([{ name: "Geosill", type: "GPServer" }]);
  expect((await request(root, { httpMethod: "GET" })).tasks).toEqual(
    expect.arrayContaining(["HotSpotAnalysis", "HotSpots", "GeosillEmpiricalBayesianKriging", "Kriging"]),
  );
  for (const { id, schema } of PROCESSES) {
    const inputs = (await request(task(id))).parameters.filter(({ direction }) => direction.endsWith("Input"));
    expect(inputs.map(({ name }) => name)).toEqual(Object.keys(schema.properties));
  }
  const types = Object.fromEntries(
    (await request(task("HotSpots_stats"))).parameters.map(({ name, dataType }) => [name, dataType]),
  );
  expect(types).toMatchObject({
    Input_Feature_Class: "GPFeatureRecordSetLayer",
    Input_Field: "Field",
    Distance_Band_or_Threshold_Distance: "GPLinearUnit",
    number_of_neighbors: "GPLong",
    Output_Feature_Class: "GPFeatureRecordSetLayer",
  });
});

test("a job by arcpy's names takes a feature set and a linear unit, and gives what OGC's protocol gives", async () => {
  const params = {
    Input_Feature_Class: featureSet,
    Input_Field: { name: "nitrate" },
    Distance_Band_or_Threshold_Distance: { distance: 1.5, units: "esriKilometers" },
    Output_Feature_Class: "spots",
    Weights_Matrix_File: "#",
  };
  const job = await Job.submitJob({ url: task("HotSpots/submitJob"), params });
  const { value } = await job.getResult("Output_Feature_Class");
  const own = await client.records(
    (await client.run("hot-spot-analysis", { features: wells, field: "nitrate", distance_band: 1500 })).features,
  );
  expect(value.features.map(({ attributes }) => attributes.GiZScore)).toEqual(own.map(({ GiZScore }) => GiZScore));
  expect(value).toMatchObject({ geometryType: "esriGeometryPoint", spatialReference: { wkid: 32633 } });
  expect(value.features[1]).toMatchObject({ attributes: { OID: 2, drilled: 2 * 86_400_000 } });
  expect(value.features[1].geometry).toEqual({ x: rows[1][1], y: rows[1][2] });
  expect(value.fields).toContainEqual({ name: "drilled", type: "esriFieldTypeDate", alias: "drilled" });
  expect(Object.keys(await job.getAllResults())).toEqual(expect.arrayContaining(["Output_Feature_Class", "summary"]));
  expect(
    (await request(`${job.jobUrl}/results/features`, { params: { returnZ: true } })).value.features[0].geometry.z,
  ).toBe(5);
});

test("execute answers at once, by GET too, with arcpy's single figures and the messages", async () => {
  const answer = await execute(
    "SpatialAutocorrelation",
    { Input_Feature_Class: { url: wells.href }, Input_Field: "nitrate" },
    "GET",
  );
  const { summary } = await client.run("spatial-autocorrelation", { features: wells, field: "nitrate" }, ["summary"]);
  expect(valuesOf(answer)).toMatchObject({
    Index: summary.value.morans_index,
    ZScore: summary.value.z_score,
    summary: summary.value,
  });
  expect(answer.messages).toContainEqual({
    type: "esriJobMessageTypeInformative",
    description: expect.stringMatching(/The distance band is/),
  });
});

test.each([{ "env:outSR": 4326 }, { context: { outSR: { wkid: 4326 } } }])(
  "%j converts the result, and not the analysis",
  async (environment) => {
    const { features, summary } = await (
      await finished("standard-distance", { features: featureSet, ...environment })
    ).getAllResults();
    const plain = valuesOf(await execute("standard-distance", { features: featureSet }));
    expect([features.value.spatialReference.wkid, features.value.features[0].attributes, summary.value]).toEqual([
      4326,
      plain.features.features[0].attributes,
      plain.summary,
    ]);
    const [ring] = features.value.features[0].geometry.rings;
    expectClose(ring[0], [13.8, 52], 0.01);
    expect(
      ring.slice(1).reduce((area, [x, y], at) => area + (x - ring[at][0]) * (y + ring[at][1]), 0),
      "outer rings run clockwise",
    ).toBeGreaterThan(0);
  },
);

const districts = { url: (await client.link(example("districts.geojson"))).href };
const ground = { url: (await client.link(example("ground.asc"), { crs: "EPSG:32633" })).href };
const orchids = { url: (await client.link(example("orchids.csv"), { crs: "EPSG:32633" })).href };
const regression = {
  features: districts,
  dependent_variable: "burglaries",
  explanatory_variables: "income",
  model_type: "lag",
};

test.each([
  [
    "SAR_stats",
    "spatial-autoregression",
    regression,
    "impacts",
    { impact_method: "simple", standard_errors: "uncorrected" },
  ],
  [
    "PresenceOnlyPrediction",
    "presence_only_prediction",
    {
      features: orchids,
      explanatory_rasters: [ground],
      predict_at: { url: wells.href },
      explanatory_rasters_matching: [
        {
          url: (
            await client.run("raster-calculator", {
              rasters: [{ name: "a", raster: { href: ground.url } }],
              expression: "a + 30",
            })
          ).raster.href,
        },
      ],
    },
    "predictions",
    { basis_functions: ["linear"], clamp: false },
  ],
  [
    "EmpiricalBayesianKriging",
    "empirical-bayesian-kriging",
    { features: { url: wells.href }, field: "nitrate", number_of_simulations: 30, seed: 1, predict_at: orchids },
    "predictions",
    { transformation: "none", semivariogram_model: "classical", search_neighborhood: "NBRTYPE=StandardCircular" },
  ],
])("%s takes ArcGIS's defaults and says so, and %s does not", async (tool, own, given, outputs, defaults) => {
  async function outcome(name, more = {}) {
    const job = await finished(name, { ...given, outputs, ...more });
    const { messages } = await request(job.jobUrl);
    return {
      result: (await request(`${job.jobUrl}/results/${outputs}`)).value,
      said: messages.flatMap(({ description }) => /^(\w+) is .*, as in ArcGIS/.exec(description)?.[1] ?? []).sort(),
      inputs: (await client.json(`/jobs/${job.id}/request`)).inputs,
    };
  }
  const [theirs, ours, asked] = [await outcome(tool), await outcome(own), await outcome(own, defaults)];
  expect(theirs).toMatchObject({ result: asked.result, inputs: defaults, said: Object.keys(defaults).sort() });
  expect(ours.result).not.toEqual(theirs.result);
  expect([ours.said, asked.said]).toEqual([[], []]);
  const { schema } = PROCESSES.find(({ id }) => id === own.replaceAll("_", "-"));
  const described = inputsOf(await request(task(tool)));
  const shown = described.map(({ name, defaultValue }) => [inputNamed(schema, name)?.[0], defaultValue]);
  expect(Object.fromEntries(shown)).toMatchObject(defaults);
});

test.each([
  ["HotSpots", { field: "v" }, /hot spots hold [1-9].* With Geosill's, hot spots hold 0 features/],
  ["OptimizedHotSpotAnalysis", { field: "v" }, /hot spots hold [1-9].* With Geosill's, hot spots hold 0 features/],
  ["ClustersOutliers", { field: "v", seed: 1 }, /With Geosill's, clusters hold 0 high features and 0 low ones/],
  ["IncrementalSpatialAutocorrelation", { field: "v" }, /first significant peak is at .* Geosill's, no peak/],
  ["AverageNearestNeighbor", {}, /pattern is dispersed .* With Geosill's, the pattern is random/],
])("on noise %s finds what ArcGIS's defaults find, and gives our verdict too", async (tool, given, verdict) => {
  const noise = scatter(142, 120, 1000, (_x, _y, random) => Math.exp(1.5 * random.normal()));
  const features = { url: (await client.upload(toCsv("x,y,v", noise), { crs: "local" })).href };
  const { messages } = await execute(tool, { features, ...given, outputs: "summary" });
  expect(messages.at(-1).description).toMatch(verdict);
});

test("where the verdicts agree, no message compares them", async () => {
  const { messages } = await execute("AverageNearestNeighbor", { features: { url: wells.href }, area: 1e10 });
  expect(JSON.stringify(messages)).toMatch(/edge_correction is none/);
  expect(JSON.stringify(messages)).not.toMatch(/With Geosill's/);
});

test("a given value overrules ArcGIS's default, and a default that plays no part is not mentioned", async () => {
  const given = await execute("SAR", { ...regression, Impact_Method: "FULL" });
  expect(valuesOf(given).summary.impact_method).toBe("full");
  const idle = await execute("SAR", { ...regression, outputs: "summary" });
  expect(JSON.stringify([given.messages, idle.messages])).not.toContain("impact_method");
});

test("rasters and files are links that download, and that serve as inputs", async () => {
  const extent = { xmin: 412000, ymin: 5762000, xmax: 416000, ymax: 5765000, spatialReference: { wkid: 32633 } };
  const answer = await execute("IDW", {
    in_features: { url: wells.href },
    z_field: "depth",
    cell_size: "500",
    context: { extent, outSR: 4326 },
    outputs: ["raster", "model"],
  });
  const { out_raster: raster, out_ga_layer: model } = valuesOf(answer);
  expect((await decodeRaster(await client.bytes(raster.url))).box).toEqual([412000, 5762000, 416000, 5765000]);
  expect(answer.messages.at(-1).description).toMatch(/outSR converts features only/);
  expect(valuesOf(await execute("cross-validation", { model, "env:processSR": "" })).summary.count).toBe(160);
  const doubled = await execute("RasterCalculator", { rasters: [{ name: "a", raster }], expression: "a * 0 + 2" });
  expect(valuesOf(doubled).summary).toMatchObject({ mean: 2, count: 48 });
  expect((await client.request(`${raster.url}.aux.xml`)).status).toBe(404);
});

test.each(["extent", "Extent"])("%s is projected to the data", async (name) => {
  const box = { xmin: 13.7, ymin: 52, xmax: 13.8, ymax: 52.05, spatialReference: { wkid: 4326 } };
  const answer = await execute("idw", { features: { url: wells.href }, field: "depth", [name]: box });
  expect(valuesOf(answer).summary).toMatchObject({ crs: "EPSG:32633" });
  expectClose(valuesOf(answer).summary.extent[0], 410756, 1e-5);
});

test("processSR sets the system of the analysis, lists may be joined by commas, and tables are record sets", async () => {
  const local = valuesOf(
    await execute("neighborhood-summary", {
      features: featureSet,
      fields: ["well", "nitrate"],
      statistics: ["mean", "median"],
      "env:processSR": 3857,
    }),
  );
  expect([local.summary.fields.length, local.features.spatialReference]).toEqual([
    4,
    { wkid: 102100, latestWkid: 3857 },
  ]);
  const records = { features: [3e9, 1].map((size) => ({ attributes: { size, isLarge: size > 1 } })) };
  const { table } = valuesOf(await execute("merge", { layers: [records] }));
  expect(table.features).toEqual([
    { attributes: { OID: 1, size: 3e9, isLarge: 1 } },
    { attributes: { OID: 2, size: 1, isLarge: 0 } },
  ]);
  expect(table.fields.map(({ type }) => type.slice(13))).toEqual(["OID", "Double", "SmallInteger"]);
});

/** Runs a task as a function of the ArcGIS API for Python does, and gives its tuple of results. */
async function callAsPython(name, args) {
  const description = await request(task(name));
  const job = await finished(name, formOf(description, args));
  const { results, messages } = await request(job.jobUrl, { httpMethod: "GET" });
  expect(Object.keys(results ?? {}), JSON.stringify(messages)).toEqual(resultsOf(description).map((own) => own.name));
  const values = Object.entries(results).map(async ([key, { paramUrl }]) => [
    pythonName(key),
    (await request(`${job.jobUrl}/${paramUrl}`, { httpMethod: "GET" })).value,
  ]);
  return Object.fromEntries(await Promise.all(values));
}

test("Python's calls give every declared result, and null for those that were not made", async () => {
  const layer = { type: "FeatureLayer", url: wells.href, filter: "well <= 100" };
  const general = await callAsPython("HighLowClustering", { input_feature_class: layer, input_field: "nitrate" });
  const { observed_general_g, expected_general_g, variance, count } = general.summary;
  expect(general).toMatchObject({ observed_general_g, expected_general_g, variance });
  expect(count).toBe(100);
  const collection = {
    layerDefinition: { fields: featureSet.fields },
    featureSet: { ...featureSet, fields: undefined },
  };
  const kriged = await callAsPython("Kriging", { features: collection, field: "nitrate", outputs: "model" });
  expect(kriged).toMatchObject({ out_raster: null, out_quantile: null });
  const simulated = await callAsPython("GaussianGeostatisticalSimulations", {
    in_geostat_layer: kriged.out_ga_layer,
    output_workspace: "C:/results",
    cell_size: { distance: 500, units: "Esrimeters" },
    raster_stat_type: ["MIN", "MEAN"],
  });
  expect(simulated).toMatchObject({ out_polygon_stat: null, out_raster_simulation: null, max: null });
  expect(simulated.out_raster_stat).toEqual([simulated.min, simulated.mean]);
  expect(simulated.out_convergence_value).toBe(simulated.summary.convergence);
  expect(Object.keys(await client.json(simulated.out_workspace))).toContain("mean");
});

test("a report's path chooses its format, in both protocols", async () => {
  const inputs = { features: wells.href, field: "nitrate", Output_Report_File: "x.PDF" };
  const { url } = valuesOf(await execute("IncrementalSpatialAutocorrelation", inputs)).Output_Report_File;
  const { report } = await client.run("incremental-spatial-autocorrelation", inputs);
  for (const link of [url, report.href]) expect(String(await client.bytes(link))).toMatch(/^%PDF/);
});

test.each([
  ["EPSG:7415", { wkid: 28992, vcsWkid: 5709 }],
  ["EPSG:26910+5703", { wkid: 26910, vcsWkid: 5703 }],
])("the compound system %s comes back as its two parts", async (crs, parts) => {
  const { href } = await client.link("x,y,z\n155000,463000,1\n155010,463000,2\n", { crs });
  expect(valuesOf(await execute("merge", { layers: href })).features.spatialReference).toMatchObject(parts);
});

test("a running job shows its progress and can be cancelled, and a finished one keeps its results", async () => {
  const job = await Job.submitJob({ url: task("echo"), params: ENDLESS_ECHO });
  expect(await eventually(async () => (await job.getJobInfo()).progress)).toMatchObject({
    type: "step",
    percent: expect.any(Number),
  });
  expect(await job.cancelJob()).toEqual({ jobId: job.id, jobStatus: "esriJobCancelled" });
  await expect(job.waitForCompletion()).rejects.toThrow(/cancelled/);
  const done = await finished("echo", { text: "[not JSON", label: "Kept" });
  await expect(done.cancelJob()).rejects.toThrow(/has ended already/);
  expect([(await done.getResult("text")).value, (await client.json(`/jobs/${done.id}`)).label]).toEqual([
    "[not JSON",
    "Kept",
  ]);
  await expect(request(task(`idw/jobs/${done.id}`))).rejects.toThrow(/^404/);
});

test("a job that fails says why in its messages", async () => {
  const params = { features: featureSet, field: "nitrate", conceptualization: "CONTIGUITY_EDGES_ONLY" };
  const { status, messages } = await (await finished("hot-spot-analysis", params)).getJobInfo();
  expect([status, messages]).toEqual([
    "Failed",
    [{ type: "esriJobMessageTypeError", description: expect.stringMatching(/needs polygons/) }],
  ]);
  await expect(execute("hot-spot-analysis", params)).rejects.toThrow(/^400: .*needs polygons/);
});

test.each([
  ["nothing", {}, /^404: There is no task/],
  ["mean-center", { feature: "x" }, /^400: .*Did you mean "features"/],
  ["mean-center", { features: "{broken" }, /features starts like JSON/],
  ["mean-center", { features: { url: "/examples/wells.csv", filter: "depth > 3" } }, /"filter" cannot be given/],
  ["mean-center", { features: { url: wells.href }, "env:outSR": 9 }, /outSR: .*not a known/],
  ["mean-center", { features: { url: wells.href }, context: { mask: 1 } }, /context: "mask" is not known/],
  ["terrain", { raster: ground, context: { extent: { xmin: 0 } } }, /takes no extent/],
  ["mean-center", { features: { url: wells.href }, crs: 32633, "env:processSR": 3857 }, /must name the same system/],
])("%s with %j is refused in Esri's form", (name, params, reason) =>
  expect(execute(name, params)).rejects.toThrow(reason),
);

test("without keys, no other site's page can start a job, even by an image", async () => {
  const statusWith = async (headers, method = "GET") =>
    (await fetch(task("echo/submitJob?text=a&f=json"), { headers, method })).status;
  for (const headers of [
    { origin: "https://other.example" },
    { referer: "https://other.example/page" },
    { "sec-fetch-site": "cross-site" },
    { "sec-fetch-site": "same-site" },
  ])
    expect(await statusWith(headers), JSON.stringify(headers)).toBe(403);
  expect(await statusWith({ referer: `${service.url}/docs`, "sec-fetch-site": "same-origin" })).toBe(200);
  expect(await statusWith({}, "HEAD")).toBe(404);
});

test("the manual's program runs", () => {
  const program = documentedBlock("docs/gpserver.md", "js", "submitJob", service.url);
  expect(execFileSync(process.execPath, ["--input-type=module", "-e", program], { encoding: "utf8", env: {} })).toBe(
    "160\n",
  );
});
