import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mean, sampleVariance } from "../../../src/engine/math/statistics.js";
import { simulationFromKriging } from "../../../src/processes/simulation/from-kriging.js";
import { texts } from "../../support/client.js";
import { boxFeatures, expectClose, newFolder, pointFeatures, randomField, scatter } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { localPoints } from "../../support/predictions.js";

// The samples show a range. Draws of pure noise would hardly differ, and one would stand for all.
const rows = scatter(6, 25, 1000, randomField(1, 200));
const features = await localPoints(rows);
const nugget = { model: "spherical", nugget: 1, partial_sill: 0, range: 1 };
const modelOf = async (inputs) => (await client.run("kriging", { features, field: "v", ...inputs }, ["model"])).model;
const simulate = (inputs, outputs) =>
  client.run("gaussian-simulation", { extent: [0, 0, 1000, 1000], cell_size: 100, seed: 1, ...inputs }, outputs);

test.each([
  [{ kriging_type: "simple", mean: 0, semivariogram: nugget }, undefined],
  [{ kriging_type: "simple", semivariogram: nugget }, "mean"],
  [{ kriging_type: "simple", mean: 0, semivariogram: nugget, transformation: "normal_score" }, "histogram"],
  [{ transformation: "none" }, "mean and semivariogram"],
  [{ transformation: "johnson" }, "mean, semivariogram and histogram"],
  [{ transformation: "normal_score" }, "mean, semivariogram and histogram"],
])("of the model %j, just what was estimated is drawn: %s", async (inputs, drawn) => {
  const model = await modelOf(inputs);
  const [open, fixed] = [
    await simulate({ model, number_of_realizations: 6 }, ["mean", "messages"]),
    await simulate({ model, number_of_realizations: 6, parameter_uncertainty: false }, ["mean", "messages"]),
  ];
  expect(/draws its own (.*), since/.exec(texts(open))?.[1]).toBe(drawn);
  expect(texts(fixed)).not.toMatch(/draws its own/);
  expect((await client.bytes(open.mean.href)).equals(await client.bytes(fixed.mean.href))).toBe(!drawn);
});

test.each(["ordinary", "simple"])(
  "the mean that %s kriging estimated varies by its standard error",
  async (kriging_type) => {
    const model = await modelOf({ kriging_type, semivariogram: nugget });
    for (const parameter_uncertainty of [true, false]) {
      const results = await simulate({ model, parameter_uncertainty, number_of_realizations: 1000 }, ["realizations"]);
      const means = Array.from((await client.raster(results.realizations)).bands, (band) => mean(band));
      expectClose(sampleVariance(means), 1 / 100 + (parameter_uncertainty ? 1 / 25 : 0), 0.15);
      expect(Math.abs(mean(means) - mean(rows.map((row) => row[2])))).toBeLessThan(0.03);
    }
  },
);

test.each([1, 2])("a model of format %d keeps its semivariogram, and a warning says why", async (format) => {
  const folder = newFolder();
  execFileSync("tar", ["-xJf", `test/stored/format-${format}.downloads.tar.xz`, "-C", folder]);
  const files = readdirSync(folder).map((name) => readFileSync(join(folder, name)));
  const model = await client.link(
    files.find((bytes) => bytes.includes('"method":"kriging"') && bytes.includes('"ordinary"')),
  );
  const inputs = { model, cell_size: 1000, number_of_realizations: 2 };
  const said = texts(await client.run("gaussian-simulation", inputs, ["mean", "messages"]));
  expect(said).toMatch(/draws its own mean and histogram/);
  expect(said).toMatch(/earlier release.*semivariogram counts as given/);
});

test("too few realisations for a quantile that is asked for earn a warning", async () => {
  const model = await modelOf({ semivariogram: nugget });
  const said = async (inputs, output) =>
    texts(await simulate({ model, threshold: 0, ...inputs }, [output, "messages"]));
  expect(await said({ number_of_realizations: 18 }, "exceedance")).toMatch(/0.05 takes at least 19 .* 1 time in 19/);
  expect(await said({ number_of_realizations: 19 }, "exceedance")).not.toMatch(/takes at least/);
  expect(await said({ number_of_realizations: 50, quantile: 0.99 }, "quantile")).toMatch(/0.99 takes at least 99/);
});

/** The area between two parallels on WGS 84, for each degree of longitude. */
function bandArea(south, north) {
  const e = Math.sqrt(0.00669437999014);
  const q = (latitude) =>
    ((sine) => sine / (1 - (e * sine) ** 2) + Math.atanh(e * sine) / e)(Math.sin((latitude * Math.PI) / 180));
  return (6378137 ** 2 * (1 - e * e) * (q(north) - q(south)) * Math.PI) / 360;
}

test("on a geographic grid, exceedance is in square metres of the cells under the mask", async () => {
  const places = {
    value: pointFeatures([
      [1, 51, 5],
      [3, 58, 6],
      [2, 55, 4],
    ]),
  };
  const model = await modelOf({ features: places, semivariogram: { ...nugget, range: 1000 } });
  const inputs = {
    model,
    extent: [0, 50, 4, 60],
    cell_size: 1,
    threshold: -100,
    mask: { value: boxFeatures([[0, 50, 3, 59]]) },
    statistics_polygons: {
      value: boxFeatures([
        [2, 57, 4, 60],
        [20, 0, 21, 1],
      ]),
    },
  };
  const [site, corner, outside] = await client.json((await simulate(inputs, ["exceedance"])).exceedance.href);
  expectClose([site.area, site.p05, corner.mean], [3 * bandArea(50, 59), 3 * bandArea(50, 59), bandArea(57, 59)], 1e-4);
  expect(outside).toMatchObject({ polygon: 2, area: 0, mean: null, p50: null });
});

test("the follow-up takes the job's own model, or else fits it again from what the user gave", () => {
  const inputs = { features, field: "v", semivariogram: { range: 90 }, declustering: "cell", threshold: 2 };
  const summary = { semivariogram: nugget };
  const stepsOf = (changes, links?) =>
    simulationFromKriging({ inputs: { ...inputs, ...changes }, summary, links })[0].steps;
  const simulation = { model: { href: "own" }, conditioning_features: features, conditioning_field: "v", threshold: 2 };
  expect(stepsOf({}, { model: "own" })).toEqual({ simulation: { process: "gaussian-simulation", inputs: simulation } });
  expect(stepsOf({}).model.inputs).toEqual({ ...inputs, threshold: undefined });
  expect(stepsOf({ kriging_type: "universal" }, { model: "own" }).model.inputs).toEqual({
    features,
    field: "v",
    declustering: "cell",
    kriging_type: "ordinary",
  });
});
