import { expect, test } from "vitest";
import peer from "../../peers/likelihood.json";
import { sites } from "../../peers/regression.json";
import { example, texts } from "../../support/client.js";
import { expectClose, expectWithin, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";

const process = "spatial-autoregression";
const estimator = "maximum_likelihood";
const columnOf = async ({ href }, name) => (await client.json(href)).map((row) => row[name]);
const rows = sites.map((site, row) => [...site, peer.opposed[row]]);
const features = await client.link(toCsv("x,y,a,b,value,opposed", rows), { crs: "EPSG:32633" });
const onSites = { features, dependent_variable: "value", explanatory_variables: ["a", "b"], estimator };
const districts = {
  features: await client.link(example("districts.geojson")),
  dependent_variable: "burglaries",
  explanatory_variables: ["income", "vacancy"],
};

test.each(peer.cases.map((own) => [JSON.stringify(own.inputs), own]))(
  `%s agrees with ${peer.peer}`,
  async (_, expected) => {
    const inputs = { ...onSites, ...expected.inputs, standard_errors: "uncorrected" };
    const results = await client.run(process, inputs, ["coefficients", "covariance", "impacts", "summary"]);
    // The peer's search in two dimensions stops sooner.
    const tolerance = inputs.model_type === "combined" ? 1e-4 : 1e-5;
    const inErrors = (values) => values.map((value, k) => value / expected.standard_error[k]);
    expectWithin(inErrors(await columnOf(results.coefficients, "estimate")), inErrors(expected.estimate), tolerance);
    expectClose(await columnOf(results.coefficients, "standard_error"), expected.standard_error, tolerance);
    const correlations = expected.covariance.flatMap((row, i) =>
      inErrors(row).map((v) => v / expected.standard_error[i]),
    );
    expectWithin(await columnOf(results.covariance, "correlation"), correlations, tolerance);
    expectClose(await client.json(results.impacts.href), expected.impacts, 10 * tolerance);
    expectClose(results.summary.value, expected.summary, 10 * tolerance);
    if (expected.breusch_pagan)
      expectClose(results.summary.value.diagnostics.breusch_pagan.statistic, expected.breusch_pagan, 10 * tolerance);
    expectClose(results.summary.value.log_likelihood, expected.summary.log_likelihood, 1e-8);
  },
);

test("by default the estimates and their errors are the same, and the p-values allow for the sample's size", async () => {
  const inputs = { ...onSites, model_type: "error" };
  const [corrected, plain] = await Promise.all(
    ["auto", "uncorrected"].map(async (standard_errors) => {
      const { coefficients } = await client.run(process, { ...inputs, standard_errors }, ["coefficients"]);
      return client.json(coefficients.href);
    }),
  );
  for (const [k, { estimate, standard_error, z_score, low, high }] of plain.entries()) {
    expect(corrected[k]).toMatchObject({ estimate, standard_error, z_score });
    expect(corrected[k].degrees_of_freedom).toBeLessThanOrEqual(68);
    expectClose([low, high], [estimate - 1.959964 * standard_error, estimate + 1.959964 * standard_error], 1e-6);
  }
  expect(corrected[0].high - corrected[0].low).toBeGreaterThan(plain[0].high - plain[0].low);
  // The likelihood understates a positive lambda.
  expect(corrected[3].high).toBeGreaterThan(plain[3].high);
});

test("the impacts of a Durbin model are spatialreg's", async () => {
  const { impacts } = await client.run(process, { ...districts, estimator, model_type: "lag", durbin: true }, [
    "impacts",
  ]);
  for (const [kind, values] of Object.entries(peer.districts.impacts))
    expectClose(await columnOf(impacts, kind), values.flat(), 1e-5);
});

test("ordinary regression has the tests, intervals and AIC of R's lm", async () => {
  const results = await client.run(process, { ...districts, estimator: "ML", model_type: "ols" });
  const { ols, ols_limits, ols_aic } = peer.districts;
  expectClose(
    await client.json(results.coefficients.href),
    ols.map(([estimate, standard_error, z_score, p_value], k) => {
      const [low, high] = ols_limits[k];
      return { estimate, standard_error, z_score, p_value, low, high };
    }),
    1e-7,
  );
  expectClose(results.summary.value, { aic: ols_aic, estimator, first_stage_f: null }, 1e-9);
});

test("the instruments' covariance is spatialreg's, and their F is that of R's anova", async () => {
  const inputs = { ...districts, model_type: "lag", standard_errors: "white" };
  const { covariance, summary } = await client.run(process, inputs, ["covariance", "summary"]);
  expectClose(await columnOf(covariance, "covariance"), peer.districts.white.flat(), 1e-7);
  expect((await client.json(covariance.href))[7]).toMatchObject({ row: "income", column: "rho" });
  expectClose(summary.value, { first_stage_f: peer.districts.first_stage_f, aic: null, estimator: "gmm" }, 1e-8);
});

test("weak instruments are named in a warning and in the report, and maximum likelihood needs none", async () => {
  const noise = scatter(2, 150, 1);
  const idle = scatter(1, 150, 100).map(([x, y, value], row) => [x, y, value + Math.sin(x / 9), noise[row][2]]);
  const inputs = {
    features: await client.link(toCsv("x,y,value,a", idle), { crs: "local" }),
    dependent_variable: "value",
    explanatory_variables: ["a"],
    model_type: "lag",
  };
  const weak = await client.run(process, inputs);
  expect(texts(weak)).toMatch(/instruments are weak.*maximum_likelihood/);
  expect(String(await client.bytes(`${weak.report.href}?f=html`))).toContain("Maximum likelihood can measure them");
  const likely = await client.run(process, { ...inputs, estimator });
  expect(texts(likely)).not.toMatch(/instruments/);
  expect(String(await client.bytes(`${likely.report.href}?f=html`))).toMatch(/Likelihood ratio.*AIC/s);
  const [byMoments, byLikelihood] = await Promise.all(
    [weak, likely].map(async ({ coefficients }) => (await client.json(coefficients.href))[2]),
  );
  expect(byMoments.low).toBeLessThan(byLikelihood.low);
  expect(byMoments.high).toBeGreaterThan(byLikelihood.high);
});

test("unequal variances are a warning", async () => {
  const uneven = scatter(1, 200, 100).map(([x, y, noise], row) => [x, y, noise * (row % 20) ** 2, row % 20]);
  const own = await client.link(toCsv("x,y,value,a", uneven), { crs: "local" });
  const results = await client.run(process, { ...onSites, features: own, explanatory_variables: ["a"] }, ["messages"]);
  expect(texts(results)).toMatch(/Breusch-Pagan/);
});

test.each(["white", "hac"])(
  "%s errors are refused, since the likelihood assumes one variance",
  async (standard_errors) => {
    expect(await client.refusal(process, { ...onSites, standard_errors }, 400)).toMatch(/assumes one variance.*gmm/);
  },
);
