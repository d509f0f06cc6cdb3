// The sentences and tables of reports, on data small enough to work out by hand.
import { expect, test } from "vitest";
import { pointGeometry } from "../../src/core/geometry.js";
import { autoregressionFindings } from "../../src/reports/autoregression.js";
import { comparisonFindings } from "../../src/reports/interpolation.js";
import { chanceSentence, verdictOf } from "../../src/reports/significance.js";
import { client } from "../support/in-process.js";
import { wordsOf } from "../support/report-words.js";

const grid = (...rows) => client.link(`ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 10\n${rows.join("\n")}\n`);

test("a group without a number for its key is not called NaN", async () => {
  const table = await client.link("zone,v\n1,2\n,9\n");
  const words = await wordsOf("summarize-table", { table, group_by: ["zone"], statistics: [{ field: "v" }] });
  expect(words).toContain('|"v_mean" is highest for –, at 9.|2 records fell into 2 groups.|');
  expect(words).not.toContain("NaN");
});

test("keys such as years are written as they are, and amounts with separators", async () => {
  const table = await client.link("year,depth,v\n2020,1234.5,3000\n,1,1\n");
  const groups = await wordsOf("summarize-table", { table, group_by: ["year", "depth"], statistics: [{ field: "v" }] });
  expect(groups).toContain("|2020|1234.5|1|3,000|");
  expect(groups).toContain("|–|1|1|1|");
  const zones = await client.link('year,wkt\n2020,"POLYGON ((0 0, 10 0, 10 20, 0 20, 0 0))"\n');
  const raster = await grid("1000 2", "3000 8");
  expect(await wordsOf("zonal-statistics", { raster, zones, statistics: ["mean"] })).toContain("|2020|2,000|");
  const features = await client.link("x,y,year\n0,0,2020\n2,4,2020\n");
  const centres = await wordsOf("mean-center", { features, case_field: "year" });
  expect(centres).toContain("|2020|");
  expect(centres).not.toContain("2,020");
});

test("a statistic without any value says so", async () => {
  const table = await client.link("zone,v\na,-1\nb,-1\n");
  expect(
    await wordsOf("summarize-table", { table, group_by: ["zone"], statistics: [{ field: "v" }], nodata: [-1] }),
  ).toContain('|"v_mean" has no value.|');
});

test("a table says when it leaves columns out", async () => {
  const fields = [..."abcdefghijklmn"];
  const table = await client.link(`${fields}\n${fields.map((_, at) => at)}\n`);
  expect(await wordsOf("summarize-table", { table, statistics: fields.map((field) => ({ field })) })).toContain(
    "|Groups (the first 12 of 15 columns)|",
  );
});

test("only the points with a value count as sampled", async () => {
  const features = await client.link("x,y\n5,15\n15,5\n500,500\n");
  expect(await wordsOf("sample-raster", { raster: await grid("1 2", "3 4"), features })).toContain(
    "|At 2 points, the raster runs from 1 to 4.|",
  );
});

test("an unstable Durbin model does not claim that its variables have no effect", () => {
  const innovations = Float64Array.of(1, -1);
  const geometry = pointGeometry(Float64Array.of(0, 1), Float64Array.of(0, 1));
  const { verdict } = autoregressionFindings({
    dependent: "y",
    model_type: "lag",
    diagnostics: {},
    coefficients: [],
    impacts: [{ name: "a", total: NaN, total_p_value: NaN }],
    isDurbin: true,
    first_stage_f: null,
    log_likelihood: null,
    aic: null,
    mapped: { features: { count: 2, geometry, crs: { ellipsoid: null } }, name: "Residual", values: innovations },
    innovations,
    matrix: { rows: { starts: Int32Array.of(0, 1, 2), neighbors: Int32Array.of(1, 0), values: Float64Array.of(1, 1) } },
  });
  expect(verdict).toBe('The model of "y" is unstable, so the effects of its variables cannot be told.');
});

test.each([
  [100, [2, 2.5], 'The best method for "v" is idw, with errors 20% below those of tin.'],
  [100, [2, 2.01], 'For "v", idw and tin do about equally well.'],
  [100, [0, 0], 'For "v", idw and tin do about equally well.'],
  [20, [2, 2.5], 'For "v", idw ranks first, but there are too few samples to tell that it is the best.'],
  [20, [2], 'The best method for "v" is idw.'],
])("a comparison on %d samples with the errors %j has its verdict", (count, errors, verdict) => {
  const ranking = errors.map((error, rank) => ({ method: ["idw", "tin"][rank], count, root_mean_square_error: error }));
  const none = new Float64Array();
  const winner = { field: "v", samples: { values: none }, leftOut: { predicted: none, uncertainty: null } };
  expect(comparisonFindings(ranking, winner, {}).verdict).toBe(verdict);
});

test("a change is summed up in volumes and in shares of the area", async () => {
  const words = await wordsOf("raster-difference", {
    before: await grid("1 1", "1 1"),
    after: await grid("3 2", "1 0.5"),
    breaks: [0],
  });
  expect(words).toContain("|A volume of 300 was gained, and 50 lost.|Values rose on 50% of the area and fell on 25%");
  expect(words).toContain("|1|-0.5|0|2|200|-50|2|0|2|2|200|300|");
});

test("zones are summed up by the range of their means", async () => {
  const zones = await client.link(
    'name,wkt\nwest,"POLYGON ((0 0, 10 0, 10 20, 0 20, 0 0))"\neast,"POLYGON ((10 0, 20 0, 20 20, 10 20, 10 0))"\n',
  );
  const words = await wordsOf("zonal-statistics", {
    raster: await grid("1 2", "3 8"),
    zones,
    statistics: ["count", "mean"],
  });
  expect(words).toContain("|In 2 zones, the mean runs from 2 to 5.|");
  expect(words).toContain("|name|count|mean|west|2|2|east|2|5|");
});

test.each([
  [0.42, 50, "random", "about 42 times in 100"],
  [0.42, 12, "No pattern shows, but 12 features are too few to tell that there is none.", "no evidence"],
  [0.07, 50, "Weak evidence: high", "between 5 and 10 times in 100"],
  [0.03, 50, "High", "less than 5 times in 100"],
  [0.003, 50, "High", "less than once in 100 times"],
  [0.0003, 50, "High", "less than once in 1,000 times"],
])("a p-value of %d on %d features is worded by its strength", (p, count, verdict, chance) => {
  expect(verdictOf({ z: 1, p }, count, { low: "Low", random: "random", high: "High" })).toBe(verdict);
  expect(chanceSentence(p)).toContain(chance);
});
