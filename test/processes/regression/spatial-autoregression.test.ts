import { describe, expect, test } from "vitest";
import peer from "../../peers/regression.json";
import { example, texts } from "../../support/client.js";
import { boxFeatures, expectClose, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";

const process = "spatial-autoregression";
const columnOf = async ({ href }, name) => (await client.json(href)).map((row) => row[name]);

const count = peer.sites.length;
const siteRows = peer.sites.map((site, row) => [...site, row + 1, count - row]);
const uploadSites = (rows) => client.link(toCsv("x,y,a,b,value,site,reversed", rows), { crs: "EPSG:32633" });
const sites = { features: await uploadSites(siteRows), dependent_variable: "value", explanatory_variables: ["a", "b"] };
const fiveNearest = { conceptualization: "k_nearest_neighbors", number_of_neighbors: 5 };

describe("models", () => {
  test.each(peer.models.map((model) => [model.inputs, model]))(
    `every output of %j agrees with ${peer.peer}`,
    async (inputs, expected) => {
      const results = await client.run(process, { ...sites, ...fiveNearest, ...inputs }, [
        "features",
        "coefficients",
        "impacts",
        "summary",
      ]);
      const { rho, lambda, diagnostics } = expected.summary;
      const names = ["intercept", "a", "b", inputs.durbin && ["W_a", "W_b"], rho && "rho", lambda && "lambda"]
        .flat()
        .filter(Boolean);
      for (const [name, values] of Object.entries({ name: names, ...expected.coefficients }))
        expectClose(await columnOf(results.coefficients, name), values, 1e-6);
      expectClose(await client.json(results.impacts.href), expected.full_impacts, 1e-6);
      const simple = await client.run(process, { ...sites, ...fiveNearest, ...inputs, impact_method: "simple" }, [
        "impacts",
      ]);
      expectClose(await client.json(simple.impacts.href), expected.impacts, 1e-6);

      const { durbin: _, ...echoed } = inputs;
      const summary = results.summary.value;
      expectClose(
        summary,
        { ...expected.summary, ...echoed, ...fiveNearest, distance_band: null, count, connectivity: 5 / count },
        1e-6,
      );
      expect(Object.keys(summary.diagnostics)).toEqual(Object.keys(diagnostics));

      const records = await client.records(results.features);
      expectClose(records.slice(0, 2), expected.first_features, 1e-6);
      expect(Object.keys(records[0]).filter((name) => /^[A-Z]/.test(name))).toEqual(
        Object.keys(expected.first_features[0]),
      );
    },
  );

  test("auto takes the combined model when both robust tests are significant, and the report gives its figures", async () => {
    const { summary: expected } = peer.models.find(({ inputs }) => inputs.model_type === "combined");
    expect(
      Math.max(expected.diagnostics.robust_lm_error.p_value, expected.diagnostics.robust_lm_lag.p_value),
    ).toBeLessThan(0.05);
    const results = await client.run(process, { ...sites, ...fiveNearest }, ["summary", "messages", "report"]);
    expectClose(results.summary.value, { ...expected, model_type: "combined" }, 1e-6);
    expect(texts(results)).toMatch(/combined model was chosen: both robust/);
    const report = String(await client.bytes(`${results.report.href}?f=html`));
    expect(report).toMatch(/value\S* rises with \S*a\S*, and falls with \S*b/);
    expect(report).toContain(`accounts for ${Math.round(100 * expected.pseudo_r_squared)}% of the variation`);
    for (const figure of [expected.rho, expected.lambda, expected.spatial_pseudo_r_squared])
      expect(report).toContain(figure.toPrecision(4));
  });

  test("full impacts are those of spatialreg", async () => {
    const features = await client.link(example("districts.geojson"));
    const inputs = {
      features,
      dependent_variable: "burglaries",
      explanatory_variables: ["income", "vacancy"],
      model_type: "lag",
    };
    const { impacts } = await client.run(process, { ...inputs, impact_method: "FULL" }, ["impacts"]);
    for (const [kind, values] of Object.entries(peer.districts.impacts))
      expectClose(await columnOf(impacts, kind), values.flat(), 1e-7);
  });

  test("the simple impacts of a Durbin model come with a warning, and the full ones without", async () => {
    const said = async (impact_method) =>
      texts(
        await client.run(process, { ...sites, ...fiveNearest, model_type: "lag", durbin: true, impact_method }, [
          "impacts",
          "messages",
        ]),
      );
    expect(await said("simple")).toMatch(/wrong sign. Set impact_method to full/);
    expect(await said("full")).not.toMatch(/wrong sign/);
  });

  test.each([
    ["lag", 0.8, 0],
    ["error", 0, 0.95],
  ])(
    "when auto takes the combined model for data from the %s model, a message names that",
    async (truth, rho, lambda) => {
      const advised = [];
      for (let seed = 1; seed <= 12; seed++) {
        const places = scatter(seed, 300, 1000);
        const near = places.map(([x, y], i) =>
          [...places.keys()].filter((j) => j !== i && Math.hypot(x - places[j][0], y - places[j][1]) <= 150),
        );
        function withFeedback(factor, start) {
          let values = start;
          for (let step = 0; step < 200; step++)
            values = near.map(
              (others, i) => start[i] + (factor * others.reduce((total, j) => total + values[j], 0)) / others.length,
            );
          return values;
        }
        const a = places.map(([x, , noise]) => noise + (truth === "error" ? 2 * Math.sin(x / 150) : 0));
        const errors = withFeedback(
          lambda,
          scatter(seed + 100, 300, 1).map(([, , noise]) => noise),
        );
        const value = withFeedback(
          rho,
          a.map((own, i) => 2 * own + errors[i]),
        );
        const features = await client.link(
          toCsv(
            "x,y,a,value",
            places.map(([x, y], i) => [x, y, a[i], value[i]]),
          ),
        );
        const inputs = {
          features,
          dependent_variable: "value",
          explanatory_variables: "a",
          conceptualization: "fixed_distance_band",
          distance_band: 150,
        };
        const results = await client.run(process, inputs, ["summary", "coefficients", "messages"]);
        const significant = (await columnOf(results.coefficients, "p_value")).slice(-2).filter((p) => p < 0.05).length;
        const advice = /Set model_type to (\w+)/.exec(texts(results))?.[1];
        expect(advice !== undefined).toBe(results.summary.value.model_type === "combined" && significant === 1);
        if (advice) advised.push(advice);
      }
      expect(new Set(advised)).toEqual(new Set([truth]));
    },
  );

  test("hac has no effect when auto takes a model with autocorrelated errors", async () => {
    const results = await client.run(process, { ...sites, ...fiveNearest, standard_errors: "hac" }, [
      "summary",
      "messages",
    ]);
    expect([results.summary.value.standard_errors, texts(results)]).toEqual([
      "white",
      expect.stringMatching(/hac had no effect/),
    ]);
  });

  test("the dependent and explanatory variables can change places", async () => {
    const centred = (field) =>
      peer.sites.map((site) => site[field] - peer.sites.reduce((total, own) => total + own[field], 0) / count);
    const product = (a, b) => a.reduce((total, value, row) => total + value * b[row], 0);
    const inputs = { ...sites, dependent_variable: "b", explanatory_variables: ["value"], model_type: "ols" };
    const { coefficients } = await client.run(process, inputs, ["coefficients"]);
    expectClose((await client.json(coefficients.href))[1], {
      name: "value",
      estimate: product(centred(3), centred(4)) / product(centred(4), centred(4)),
    });
  });

  test("a record that lacks a value is left out, and the others keep their own results", async () => {
    const features = await uploadSites([[500500, 5760500, "", 1, 1, 0, 0], ...siteRows]);
    const [ols] = peer.models;
    const records = await client.records(
      (await client.run(process, { ...sites, ...fiveNearest, ...ols.inputs, features }, ["features"])).features,
    );
    expectClose(records.slice(0, 3), [{ PREDICTED: null, RESIDUAL: null, LAG_RESID: null }, ...ols.first_features]);
  });

  test("a rho beyond the stable range gives no predictions and no impacts", async () => {
    // Each value is the mean of its two neighbours' times 1.25, plus a and a little noise.
    const values = scatter(3, 40, 1).map(([, , value]) => value);
    const rows = values.map((value, i) => [
      Math.cos((Math.PI * i) / 20),
      Math.sin((Math.PI * i) / 20),
      value,
      value - (1.25 * (values.at(i - 1) + values[(i + 1) % 40])) / 2 + 1e-5 * Math.sin(i * i),
    ]);
    const features = await client.link(toCsv("x,y,value,a", rows), { crs: "local" });
    const inputs = {
      ...sites,
      ...fiveNearest,
      number_of_neighbors: 2,
      features,
      explanatory_variables: ["a"],
      model_type: "lag",
    };
    const results = await client.run(process, inputs, ["features", "impacts", "summary", "messages"]);
    expectClose(results.summary.value, { rho: 1.25, spatial_pseudo_r_squared: null }, 1e-4);
    expect(await client.json(results.impacts.href)).toMatchObject([
      { name: "a", direct: null, indirect: null, total: null, total_standard_error: null },
    ]);
    expect((await client.records(results.features))[0]).toMatchObject({ PREDICTED: null, SP_PRED: null });
    expect(texts(results)).toMatch(/beyond the bound of a stable model/);
  });
});

describe("weights", async () => {
  const links = peer.sites.flatMap(([x, y], row) => {
    const distanceTo = (other) => Math.hypot(peer.sites[other][0] - x, peer.sites[other][1] - y);
    const nearest = [...peer.sites.keys()].sort((a, b) => distanceTo(a) - distanceTo(b)).slice(1, 6);
    return nearest.map((other) => `${row + 1} ${other + 1} 0.2\n`);
  });
  const weights_file = await client.link(`site\n${links.join("")}`);

  const squares = boxFeatures(
    peer.sites.map((_, i) => [i % 9, Math.floor(i / 9), (i % 9) + 1, Math.floor(i / 9) + 1]),
    "local",
  );
  for (const [row, [, , a, b, value]] of peer.sites.entries()) squares.features[row].properties = { a, b, value };
  const lattice = { features: { value: squares } };
  const band = (conceptualization, distance_band) => ({ conceptualization, distance_band });
  const kernel = (local_weighting_scheme) => ({ ...fiveNearest, local_weighting_scheme });

  test.each([
    ["the default for points", "delaunay", {}],
    ["the default for polygons", "queen", lattice],
    ["shared edges", "rook", { ...lattice, conceptualization: "contiguity_edges_only" }],
    ["the default number of neighbours", "eight_nearest", { conceptualization: "k_nearest_neighbors" }],
    ["five neighbours", "five_nearest", fiveNearest],
    ["no standardisation", "unstandardized", { ...fiveNearest, standardization: "none" }],
    ["Manhattan distances", "manhattan", { ...fiveNearest, distance_method: "manhattan" }],
    [
      "a crs that stretches one axis, which is measured on the ground",
      "five_nearest",
      { ...fiveNearest, crs: "EPSG:4087" },
    ],
    ["the default band", "default_band", band("fixed_distance_band")],
    ["a band in kilometres", "band", band("fixed_distance_band", "0.25 kilometers")],
    ["a band that leaves some sites alone", "narrow_band", band("fixed_distance_band", 110)],
    ["inverse distance", "inverse", band("inverse_distance", 250)],
    ["inverse squared distance", "inverse_squared", band("inverse_distance_squared", 250)],
    [
      "a zone of indifference",
      "indifference",
      { ...band("zone_of_indifference", 100), local_weighting_scheme: "triangular", kernel_bandwidth: 250 },
    ],
    ...["bisquare", "gaussian", "triangular", "quadratic"].map((name) => [`a ${name} kernel`, name, kernel(name)]),
    ["a kernel's bandwidth", "bandwidth", { ...kernel("gaussian"), kernel_bandwidth: 80 }],
    ["a weights file", "five_nearest", { weights_file }],
    ["another id field", "reversed", { weights_file, id_field: "reversed" }],
  ])("rho and the connectivity under %s agree with spatialreg", async (_, name, inputs) => {
    const { summary } = await client.run(process, { ...sites, model_type: "lag", ...inputs }, ["summary"]);
    expectClose(summary.value, peer.weights[name], 1e-7);
  });
});

describe("on the examples and on awkward data", async () => {
  const districts = {
    features: await client.link(example("districts.geojson")),
    dependent_variable: "burglaries",
    explanatory_variables: ["income", "vacancy"],
  };

  test(`ordinary regression, its tests and the lag model agree with spdep and spatialreg`, async () => {
    const ols = await client.run(process, { ...districts, model_type: "OLS" });
    expectClose(await columnOf(ols.coefficients, "estimate"), peer.districts.ols);
    expectClose(
      Object.values(ols.summary.value.diagnostics)
        .slice(0, 5)
        .map(({ statistic }) => statistic),
      peer.districts.tests,
      1e-8,
    );
    const lag = await client.run(process, { ...districts, model_type: "lag", standard_errors: "white" });
    expectClose(await columnOf(lag.coefficients, "estimate"), peer.districts.lag, 1e-7);
    expectClose(await columnOf(lag.coefficients, "standard_error"), peer.districts.lag_errors, 1e-7);
    expectClose(
      await columnOf(lag.impacts, "total"),
      peer.districts.lag.slice(1, 3).map((estimate) => estimate / (1 - peer.districts.lag[3])),
      1e-7,
    );
    for (const { burglaries, PREDICTED, RESIDUAL } of await client.records(lag.features))
      expectClose(PREDICTED + RESIDUAL, burglaries);
  });

  test("a Durbin model drops its repeated instruments, and takes kernels and HAC errors", async () => {
    const inputs = {
      ...districts,
      model_type: "lag",
      durbin: true,
      standard_errors: "hac",
      neighborhood_type: "NUMBER_OF_NEIGHBORS",
      local_weighting_scheme: "BISQUARE",
    };
    const results = await client.run(process, inputs);
    expect(await columnOf(results.coefficients, "name")).toEqual([
      "intercept",
      "income",
      "vacancy",
      "W_income",
      "W_vacancy",
      "rho",
    ]);
    expect([texts(results), results.summary.value.standard_errors]).toEqual([
      expect.stringMatching(/Dropped 4 instruments/),
      "hac",
    ]);
  });

  const rows = scatter(1, 200, 100).map(([x, y, a], i) => [
    x,
    y,
    a,
    Math.sin(i),
    3 - a + 2 * Math.sin(i),
    i % 2,
    (x * x) / 10 + a,
    Math.cos(i * i),
  ]);
  const features = await client.link(toCsv("x,y,a,b,c,flag,trend,noise", rows), { crs: "local" });

  test("a coefficient at its bound is a warning", async () => {
    const results = await client.run(
      process,
      { features, dependent_variable: "trend", explanatory_variables: ["a"], model_type: "error" },
      ["messages"],
    );
    expect(texts(results)).toMatch(/lambda stopped at its bound/);
  });

  test.each([
    [{ explanatory_variables: ["a", "trend", "b", "c"] }, /"c" follows from "a", "b"\./],
    [{ dependent_variable: "flag" }, /binary/],
    [{ dependent_variable: "c", explanatory_variables: ["a", "b"] }, /exactly/],
    [{ conceptualization: "k_nearest_neighbors", number_of_neighbors: 60 }, /30%/],
  ])("%j is refused", async (changes, reason) => {
    expect(
      await client.refusal(process, {
        features,
        dependent_variable: "noise",
        explanatory_variables: ["a"],
        ...changes,
      }),
    ).toMatch(reason);
  });
});
