import { describe, expect, test } from "vitest";
import { expectClose, scatter } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { boreholes, isInGap, maternField, rootMeanSquareOf, sampled, skillOf } from "../../support/layouts.js";
import { localPoints, predictedBy } from "../../support/predictions.js";

function twoScales(seed, rough = 0.2, scale = 10) {
  const [long, short] = [maternField(seed, 150, 1.5, 2), maternField(seed + 1, scale, 0.5)];
  return (x, y) => long(x, y) + rough * short(x, y);
}
const field = twoScales(1);
const everywhere = scatter(9, 1500, 900).map(([x, y]) => [x + 50, y + 50, field(x + 50, y + 50)]);

const CLASSICAL = {
  kriging: { max_neighbors: 15, fitting_method: "least_squares" },
  "empirical-bayesian-kriging": { max_neighbors: 15, seed: 1 },
  spline: { max_neighbors: 12 },
};

/** The error and the coverage over three fields. docs/validation.md quotes what this prints with SHOW_ACCURACY set. */
async function accuracyOf(layout, process, options) {
  const [records, targets] = [[], []];
  for (const seed of [1, 3, 5]) {
    const field = twoScales(seed);
    const places = everywhere.filter((place) => layout !== "gaps" || isInGap(place)).slice(0, 300);
    const inputs = {
      features: await localPoints(sampled(layout, seed, 900, field)),
      field: "v",
      predict_at: await localPoints(places),
    };
    records.push(...(await predictedBy(process, { ...inputs, ...options })));
    targets.push(...places.map(([x, y]) => [field(x, y)]));
  }
  return shown(`${layout} ${process} ${JSON.stringify(options)}`, skillOf(records, targets));
}

function shown(label, skill) {
  if (process.env.SHOW_ACCURACY) console.log(label, skill);
  return skill;
}

describe.each(["lines", "clusters", "gaps"])("on %s", (layout) => {
  test.each(Object.keys(CLASSICAL))(
    "%s errs less than with the classical search, and its intervals hold",
    async (process) => {
      const own = await accuracyOf(layout, process, { seed: CLASSICAL[process].seed });
      expect(own.error).toBeLessThan(0.97 * (await accuracyOf(layout, process, CLASSICAL[process])).error);
      if (process === "spline") return;
      expect(Math.abs(own.coverage - 0.9)).toBeLessThan(process === "kriging" ? 0.04 : 0.08);
      if (layout === "gaps") expect(own.error).toBeLessThan((await accuracyOf(layout, "natural-neighbor", {})).error);
    },
  );
});

test("in three dimensions, the intervals hold on whole withheld boreholes", async () => {
  async function coverageWith(seed, changes = {}) {
    const deep = maternField(seed, 120, 1.5);
    const rows = boreholes(seed, 90, 40, (x, y, z, random) => deep(x, y, 5 * z) + 0.02 * random.normal());
    const targets = rows.slice(1200).filter((_, i) => i % 7 === 0);
    const predicted = await predictedBy("empirical-bayesian-kriging-3d", {
      features: await localPoints(rows.slice(0, 1200), "x,y,h,v"),
      field: "v",
      elevation_field: "h",
      predict_at: await localPoints(targets, "x,y,h,v"),
      seed: 1,
      ...changes,
    });
    return shown(`boreholes ${JSON.stringify(changes)}`, skillOf(predicted, targets)).coverage;
  }
  // Thirty holes leave the level range in doubt, so the coverage varies by some 3 points from one site to another.
  const total = (await coverageWith(3)) + (await coverageWith(4)) + (await coverageWith(5));
  expect(Math.abs(total / 3 - 0.9)).toBeLessThan(0.06);
  expect(await coverageWith(3, { max_neighbors: 2, semivariogram_model: "classical" })).toBeLessThan(0.8);
});

test.each(["kriging", "spline", "empirical-bayesian-kriging"])(
  "a saved %s model predicts as its job did",
  async (process) => {
    const predict_at = await localPoints(everywhere.slice(0, 40));
    const { model, predictions } = await client.run(
      process,
      { features: await localPoints(sampled("lines", 3, 500, field)), field: "v", predict_at },
      ["model", "predictions"],
    );
    const uploaded = await client.link(await client.bytes(model.href));
    expect(await predictedBy("predict", { model: uploaded, predict_at })).toEqual(await client.records(predictions));
  },
);

test("a fit with two structures can be given back as the input, and serves reports and simulations", async () => {
  const features = await localPoints(sampled("clusters", 4, 1000, twoScales(1, 0.5, 4)));
  const inputs = {
    features,
    field: "v",
    kriging_type: "simple",
    parameter_uncertainty: false,
    predict_at: await localPoints(everywhere.slice(0, 20)),
  };
  const fitted = await client.run("kriging", { ...inputs, fitting_method: "likelihood" }, [
    "predictions",
    "summary",
    "report",
    "model",
  ]);
  const { semivariogram, fitting_method } = fitted.summary.value;
  expect([fitting_method, semivariogram.second_structure.model]).toEqual(["likelihood", "exponential"]);
  expectClose(await predictedBy("kriging", { ...inputs, semivariogram }), await client.records(fitted.predictions));
  expect(String(await client.bytes(fitted.report.href))).toContain("Second range");
  const { stddev } = await client.run(
    "gaussian-simulation",
    { model: { href: fitted.model.href }, cell_size: 50, number_of_realizations: 1000, seed: 1 },
    ["stddev"],
  );
  expectClose(
    rootMeanSquareOf((await client.raster(stddev)).cells) ** 2 /
      (semivariogram.nugget + semivariogram.partial_sill + semivariogram.second_structure.partial_sill),
    1,
    0.1,
  );
});
