import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { expectClose, expectWithin, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";

const GWR = "geographically-weighted-regression";
const peer = JSON.parse(readFileSync(new URL("../../peers/gwr.json", import.meta.url), "utf8"));
const HEADER = "x,y,a,b,people,v,cases,found";
const local = (header, rows) => client.link(toCsv(header, rows), { crs: "local" });
const features = await local(HEADER, peer.rows);
const predict_at = await local("x,y,a,b", peer.targets);
const base = { features, dependent_variable: "v", explanatory_variables: ["a", "b"] };
const NAMES = ["intercept", "a", "b"];

async function run(inputs, more = []) {
  const results = await client.run(GWR, { ...base, ...inputs }, ["features", "summary", "messages", ...more]);
  return {
    results,
    records: await client.records(results.features),
    summary: results.summary.value,
    said: texts(results),
  };
}
const field = (records, name) => records.map((record) => record[name]);
const tenth = (records, name) => field(records, name).filter((_, row) => row % 10 === 0);

function expectFit({ records, summary }, theirs, tolerance, terms = [0, 1, 2]) {
  for (const term of terms) {
    expectClose(tenth(records, `c_${NAMES[term]}`), field(theirs.coefficients, term), tolerance, { floor: tolerance });
    expectClose(tenth(records, `se_${NAMES[term]}`), field(theirs.errors, term), tolerance);
  }
  expectClose(tenth(records, "PREDICTED"), theirs.predicted, tolerance);
  expectClose([summary.aicc, summary.effective_parameters], [theirs.aicc, theirs.trace], tolerance);
}

test.each([
  ["adaptive", { number_of_neighbors: 45 }],
  ["fixed", { distance_band: 35 }],
])("a continuous model with the %s kernel equals mgwr's", async (name, bandwidth) => {
  const fit = await run({ ...bandwidth, predict_at, correction: "da_silva_fotheringham" }, ["predictions"]);
  const { records, summary, results } = fit;
  const theirs = peer[name];
  expectFit(fit, theirs, 1e-8);
  const fields = {
    local_r2: "local_r2",
    INFLUENCE: "influence",
    STDRESID: "standardized",
    condition_number: "condition",
  };
  for (const [ours, key] of Object.entries(fields)) expectClose(tenth(records, ours), theirs[key], 1e-8);
  expectClose([summary.adjusted_alpha, summary.r_squared], [theirs.alpha, theirs.r2], 1e-8);
  expect(NAMES.map((term) => field(records, `sig_${term}`).filter(Boolean).length)).toEqual(theirs.significant);
  expectClose(field(await client.records(results.predictions), "prediction"), theirs.predictions, 1e-8);
});

const counts = { model_type: "count", dependent_variable: "cases", exposure_field: "people", number_of_neighbors: 70 };
const binary = { model_type: "binary", dependent_variable: "found", number_of_neighbors: 110 };

test("count and binary models equal mgwr's", async () => {
  expectFit(await run(counts), peer.count, 1e-5);
  expectFit(await run(binary), peer.binary, 1e-5);
});

test("the search comes within 1 of the least AICc that mgwr gives at any number of neighbours", async () => {
  const { summary } = await run({});
  expectWithin(summary.aicc, peer.least_aicc + 0.499, 0.5);
  expect(summary.local_is_better).toBe(true);
  const band = (await run({ neighborhood_type: "distance_band" })).summary;
  for (const factor of [0.9, 1.1])
    expect((await run({ distance_band: factor * band.distance_band })).summary.aicc).toBeGreaterThan(band.aicc);
  expect((await run({ minimum_number_of_neighbors: 100 })).summary.number_of_neighbors).toBe(100);
});

test("a multiscale model equals mgwr's, and its search does as well", async () => {
  const fit = await run({ multiscale: true, neighbors_by_coefficient: [30, 50, 140] }, ["coefficients"]);
  expectFit(fit, peer.multiscale, 2e-3, [1, 2]);
  expectClose(
    field(await client.json(fit.results.coefficients.href), "effective_parameters"),
    peer.multiscale.traces,
    2e-3,
  );
  const rebuilt = fit.records.map(({ a, b, c_intercept, c_a, c_b }) => c_intercept + a * c_a + b * c_b);
  expectClose(rebuilt, field(fit.records, "PREDICTED"), 1e-9);
  const { summary } = await run({ multiscale: true });
  expect(summary.aicc).toBeLessThan(peer.multiscale_aicc + 1);
  expect(summary.bandwidths.b).toBeGreaterThan(2 * summary.bandwidths.a);
});

test.each([counts, binary, { multiscale: true }])(
  "a prediction at a feature is its fitted value: %j",
  async (inputs) => {
    const { records, results } = await run({ ...inputs, predict_at: features }, ["predictions"]);
    const predicted = await client.records(results.predictions);
    expectClose(field(predicted, "prediction"), field(records, "PREDICTED"), 1e-4);
    expectWithin(field(predicted, "c_a"), field(records, "c_a"), 1e-4);
  },
);

test("a category is an indicator against the commonest, and a new one gets no prediction", async () => {
  const soilOf = (row) => ["sand", "clay", "sand", "loam", "sand"][row % 5];
  const rows = peer.rows.map((own, row) => [...own, soilOf(row), +(soilOf(row) === "clay"), +(soilOf(row) === "loam")]);
  const given = { features: await local(`${HEADER},soil,clay,loam`, rows), number_of_neighbors: 80 };
  const places = await local("x,y,a,b,soil", [
    [...peer.rows[1].slice(0, 4), "clay"],
    [50, 50, 1, 1, "peat"],
  ]);
  const coded = await run({ ...given, categorical_variables: ["soil"], predict_at: places }, ["predictions"]);
  const { records } = await run({ ...given, explanatory_variables: ["a", "b", "clay", "loam"] });
  expect(field(coded.records, "c_soil_loam")).toEqual(field(records, "c_loam"));
  const [known, unknown] = await client.records(coded.results.predictions);
  expectClose(known.prediction, records[1].PREDICTED);
  expect(unknown.prediction).toBeNull();
  expect(coded.said).toContain('such as "peat", in 1 record (2)');
});

test("a singular neighbourhood has no coefficients and is named, and the search avoids it", async () => {
  const regional = await local(
    HEADER,
    peer.rows.map((row) => row.with(3, +(row[0] > 50))),
  );
  const { records, said, summary } = await run({ features: regional, number_of_neighbors: 30 });
  const singular = records.filter(({ local_fit }) => local_fit === "singular");
  expect(singular.length).toBeGreaterThan(30);
  expect(singular.length).toBe(summary.without_estimate);
  expect(singular.every(({ c_a, c_b, PREDICTED }) => c_a === null && c_b === null && PREDICTED === null)).toBe(true);
  expect(Math.max(...field(records, "c_b").map(Math.abs))).toBeLessThan(10);
  expect(said).toContain("local design is singular");
  expect((await run({ features: regional })).summary.without_estimate).toBe(0);
});

test("outcomes that are all alike in a region give no coefficients there", async () => {
  const absent = await local(
    HEADER,
    peer.rows.map((row) => row.with(7, row[0] < 50 ? 0 : row[7])),
  );
  const { records, said } = await run({ ...binary, features: absent, number_of_neighbors: 40 });
  expect(
    field(
      records.filter((_, row) => Math.hypot(peer.rows[row][0], peer.rows[row][1] - 50) < 18),
      "local_fit",
    ),
  ).not.toContain("fitted");
  expect(Math.max(...field(records, "c_a").map(Math.abs))).toBeLessThan(6);
  expect(said).toContain("outcomes are all alike");
});

test("overdispersed counts widen the errors, and do not narrow the bandwidth", async () => {
  const [plain, tenfold] = await Promise.all(
    [1, 10].map(async (factor) => {
      const scaled = await local(
        HEADER,
        peer.rows.map((row) => row.with(6, factor * row[6])),
      );
      const inputs = { ...counts, features: scaled };
      return { ...(await run(inputs)), chosen: (await run({ ...inputs, number_of_neighbors: undefined })).summary };
    }),
  );
  const widened = field(plain.records, "se_a").map((error) => error * Math.sqrt(plain.summary.dispersion));
  expectClose(field(tenfold.records, "se_a"), widened, 1e-5);
  expect(tenfold.chosen.number_of_neighbors).toBeGreaterThan(0.7 * plain.chosen.number_of_neighbors);
});

test("missing values and empty exposures leave their records out, and change nothing else", async () => {
  const extra = [peer.rows[0].with(2, "NA"), peer.rows[1].with(4, 0)];
  const { records, said, summary } = await run({ ...counts, features: await local(HEADER, [...extra, ...peer.rows]) });
  expect(field(records.slice(0, 2), "c_a")).toEqual([null, null]);
  expectFit({ records: records.slice(2), summary }, peer.count, 1e-5);
  expect(said).toContain('"people" is 0 in 1 record (2)');
});

test("longitudes and latitudes across the date line give the plane's coefficients", async () => {
  const rows = peer.rows.map(([x, y, ...rest]) => [(((x - 50) / 1113.195 + 360) % 360) - 180, y / 1105.743, ...rest]);
  const geographic = await client.link(toCsv(HEADER.replace("x,y", "longitude,latitude"), rows));
  expectFit(await run({ features: geographic, distance_band: "3.5 km" }), peer.fixed, 1e-4);
});

test("a far point and a crowded address leave the bandwidth local and the coefficients right", async () => {
  const rows = scatter(3, 900, 100).map(([x, y], row) => (row % 3 ? [x, y] : row ? [40, 40] : [1e6, 1e6]));
  const noise = scatter(4, 1800, 1).map(([, , value]) => value);
  const slope = ([x]) => Math.sin(x / 12);
  const data = rows.map((place, row) => [...place, noise[row], slope(place) * noise[row] + 0.2 * noise[900 + row]]);
  const { records, summary } = await run({ features: await local("x,y,a,v", data), explanatory_variables: ["a"] });
  expect(summary.number_of_neighbors).toBeLessThan(60);
  expectWithin(field(records, "c_a").slice(1), rows.slice(1).map(slope), 0.6);
});

test("the report says what varies, and maps each coefficient with its significance", async () => {
  const { results } = await run({}, ["report"]);
  const page = String(await client.bytes(results.report.href));
  for (const words of [
    "The local model beats the global one",
    "Coefficient of a",
    "Where b is significant",
    "of the residuals",
  ])
    expect(page).toContain(words);
});

test.each([
  [{ number_of_neighbors: 40, distance_band: 9 }, 400, "different kinds of neighbourhood"],
  [{ number_of_neighbors: 40, minimum_number_of_neighbors: 30 }, 400, "is for a search"],
  [{ exposure_field: "people" }, 400, "is for counts"],
  [{ ...binary, multiscale: true }, 400, "is for continuous models"],
  [{ multiscale: true, number_of_neighbors: 40 }, 400, "its own bandwidth"],
  [{ multiscale: true, neighbors_by_coefficient: [30, 40] }, 422, "there are 3 coefficients"],
  [{ number_of_neighbors: 151 }, 422, "from 5 to 150"],
  [{ distance_band: 0.01 }, 422, "No feature has a local model"],
  [{ model_type: "count" }, 422, "whole numbers"],
  [{ model_type: "binary", dependent_variable: "cases" }, 422, "0 or 1"],
  [{ categorical_variables: ["people"] }, 422, "from 2 to 30"],
  [{ explanatory_variables: ["a", "people"], predict_at }, 422, "predict_at"],
])("%j is refused", async (inputs, status, words) => {
  expect(await client.refusal(GWR, { ...base, ...inputs }, status)).toContain(words);
});

test("multiscale refuses more features than its limit", async () => {
  const rows = scatter(1, 10_001, 100).map((row) => [...row, row[0] % 1]);
  const inputs = { ...base, features: await local("x,y,v,a", rows), explanatory_variables: ["a"], multiscale: true };
  expect(await client.refusal(GWR, inputs, 413)).toContain("up to 10,000 features");
});
