// Bounds and units through filters, downloads and the processes that work on tables.
import fc from "fast-check";
import { expect, test } from "vitest";
import { numberColumn, textColumn } from "../../../src/core/layer.js";
import { Messages } from "../../../src/core/messages.js";
import { resultOf } from "../../../src/core/results.js";
import { describeLayer } from "../../../src/formats/dataset.js";
import { FORMATS } from "../../../src/formats/media-types.js";
import { parseCql2 } from "../../../src/formats/query/cql2.js";
import { compileFilter } from "../../../src/formats/query/evaluate.js";
import { settleCondition } from "../../../src/formats/query/settle.js";
import { describeMarkers } from "../../../src/formats/stored/earlier-markers.js";
import { openLayerFile, writeLayerFile } from "../../../src/formats/stored/layer-file.js";
import { boundedField } from "../../../src/processes/inputs/records/fields.js";
import { FieldCalculation, parseFieldExpression } from "../../../src/processes/tables/field-expressions.js";
import { texts } from "../../support/client.js";
import { asFile } from "../../support/data.js";
import { client } from "../../support/in-process.js";

const placed = (header, ...rows) =>
  `lon,lat,${header}\n${rows.map((row, k) => `${15 + k / 100},${52 + ((k * k) % 7) / 100},${row}`).join("\n")}\n`;
const CELLS = ["<0.5", 1.25, null, ">100", "0.2 J", 3];
const WELLS = await client.link(placed("well,v", ...CELLS.map((cell, k) => `W${k},${cell ?? ""}`)));
const MIXED = placed("v,qualifier,unit", "0.5,U,mg/l", "1200,,µg/l", "3,,mg/L", "570,U,ug/L", "40,,ug/l", "2,,mg/l");
const valuesOf = async (output, name = "v") => (await client.records(output)).map((record) => record[name]);
const calculate = (features, ...fields) => client.run("calculate-fields", { features, fields });

test.each(FORMATS.features.map(({ name }) => name))("a download as %s is the same when uploaded again", async (f) => {
  const flagged = await client.link(placed("lab_qualifier,concentration", "U,0.5", ",1.25", ",", ">,100", "J,0.2"));
  expect(await valuesOf(await client.link(await client.bytes(`${WELLS.href}?f=${f}`)))).toEqual(CELLS);
  const again = await client.records(await client.link(await client.bytes(`${flagged.href}?f=${f}`)));
  expect(again.map((record) => Object.values(record)[3])).toEqual(["<0.5", 1.25, null, ">100", 0.2]);
});

function selected(filter, columns, fields = columns) {
  const passes = compileFilter(settleCondition(parseCql2(filter, fields), fields), { columns });
  return [...columns[0].read().keys()].filter((row) => passes(row));
}

test.each(
  Object.entries({
    "v > 0.3": [1, 3],
    "NOT v > 0.3": [4],
    "v < 0.5": [0, 4],
    "0.5 <= v": [1, 3],
    "v > 0": [0, 1, 3, 4],
    "v > 200": [],
    "v = 0.5": [],
    "v <> 0.5": [0, 1, 3, 4],
    "v BETWEEN 0 AND 2": [0, 1, 4],
    "v IN (1.25, '<0.5')": [0, 1],
    "v LIKE '<%'": [0],
    "v IS NULL": [2, 6],
  }),
)("the filter %s selects the records of which it is sure", (filter, rows) => {
  const cells = ["<0.5", "1.25", null, ">100", "0.2 J", "ND", "-9999"];
  expect(selected(filter, [{ ...textColumn("v", cells), qualified: true, markers: [-9999] }])).toEqual(rows);
});

test.each([
  ["v", "-0.2"],
  ["ln_v", "0.2"],
])("in a field %s that has %s, a non-detect may be negative", (name, measured) => {
  const columns = [{ ...textColumn(name, ["<0.7", "1.5", measured]), qualified: true }];
  expect(selected(`${name} > -1`, columns)).toEqual([1, 2]);
  expect(selected(`${name} < 1`, columns)).toEqual([0, 2]);
});

test("a stored logarithm of a non-detect may be negative, though no value shows it", async () => {
  const logs = await calculate(await client.link(placed("v", "<2", 3.5, 8.5)), { name: "w", expression: "ln(v)" });
  const { features } = await client.run("merge", { layers: [logs.features] });
  const tests = [
    { name: "a", expression: "w > 0" },
    { name: "b", expression: "w * w" },
  ];
  const [first] = await client.records((await calculate(features, ...tests)).features);
  expect(first).toMatchObject({ a: null, b: null });
  const statistics = [{ field: "w" }];
  const { table } = await client.run("summarize-table", { table: features, filter: "w > 0", statistics });
  expect(await client.json(table.href)).toMatchObject([{ count: 2 }]);
});

test("join, spatial-join, merge and for_each keep the bounds", async () => {
  const sites = await client.link(placed("well", ...CELLS.map((_, k) => `W${k}`)));
  const joined = await client.run("join", { features: sites, key: "well", join_table: WELLS });
  const nearest = await client.run("spatial-join", { features: sites, join_features: WELLS, relation: "nearest" });
  const fields = [{ name: "w", expression: "1" }];
  const split = await client.run("calculate-fields", { features: WELLS, fields, for_each: { field: "well" } });
  for (const { features } of [joined, nearest, split]) expect(await valuesOf(features)).toEqual(CELLS);
  const merged = await client.run("merge", { layers: [await client.link(placed("well,v", "A,7", "B,8.5")), WELLS] });
  expect(await valuesOf(merged.features)).toEqual([7, 8.5, ...CELLS]);
  expect(texts(merged)).not.toMatch(/text/);
});

test("a qualifier that a join brings is applied by the analysis", async () => {
  const features = await client.link(placed("well,zinc", "A,1", "B,4"));
  const flags = await client.link("well,zinc_qual\nA,U\nB,\n");
  const joined = await client.run("join", { features, key: "well", join_table: flags });
  const { table } = await client.run("summarize-table", { table: joined.features, statistics: [{ field: "zinc" }] });
  expect(await client.json(table.href)).toEqual([{ count: 2, zinc_mean: 2.25 }]);
});

test.each(
  Object.entries({
    v: CELLS,
    "1000 * v": ["<500", 1250, null, ">100000", 200, 3000],
    "1 / v": [">2", 0.8, null, "<0.01", 5, 1 / 3],
    "v + v": ["<1", 2.5, null, ">200", 0.4, 6],
    "max(v, 1)": [1, 1.25, null, ">100", 1, 3],
    "v > 0.5": [0, 1, null, 1, 0, 1],
    "v > 0.3": [null, 1, null, 1, 0, 1],
    "side(v) < 0 | v < 0.3": [1, 0, null, 0, 1, 0],
    "if(side(v) < 0, limit(v) / 5, v)": [0.1, 1.25, null, ">100", 0.2, 3],
    "isnull(v)": [0, 0, 1, 0, 0, 0],
  }),
)("%s is calculated with its bounds", async (expression, expected) => {
  const results = await calculate(WELLS, { name: "w", expression });
  expect(await valuesOf(results.features, "w")).toEqual(expected);
  expect(/leaves the result open/.test(texts(results))).toBe(expected[0] === null);
});

test("a calculated bound holds for every value that the non-detects could have", () => {
  const { formula } = fc.letrec((tie) => ({
    formula: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom("a", "b", "2", "0.25"),
      fc.tuple(tie("formula"), fc.constantFrom(..."+-*/^<>&|"), tie("formula")).map((all) => `(${all.join(" ")})`),
      fc.tuple(fc.constantFrom("ln", "-", "abs", "sqrt", "sin", "ceil"), tie("formula")).map(([f, x]) => `${f}(${x})`),
    ),
  }));
  const resultFor = (expression, columns) =>
    new FieldCalculation({ count: 1, columns }, "", new Messages())
      .columnOf("w", parseFieldExpression(expression, ""))
      .read()[0];
  const share = fc.integer({ min: 1, max: 99 }).map((percent) => percent / 100);
  const holds = (expression, s, t) => {
    const cells = { a: "<1.5", b: ">3" };
    const stated = resultFor(
      expression,
      Object.entries(cells).map(([name, cell]) => ({ ...textColumn(name, [cell]), qualified: true })),
    );
    const truth = resultFor(expression, [numberColumn("a", [1.5 * s]), numberColumn("b", [3 / t])]);
    const { value, side } = resultOf(String(stated));
    if (Number.isNaN(value) || Number.isNaN(truth)) return true;
    return side === 0 ? Math.abs(truth - value) < 1e-9 : side * (truth - value) >= -1e-9;
  };
  fc.assert(fc.property(formula, share, share, holds), { seed: 1, numRuns: 2000 });
});

test("other processes take half the limit, and say so, of inline features too", async () => {
  const substitutes = await client.link(placed("v", 0.25, 1.25, "", 100, 0.2, 3));
  const surface = (features) => client.run("idw", { features, field: "v", predict_at: WELLS }, []);
  const expected = await valuesOf((await surface(substitutes)).predictions, "prediction");
  for (const features of [WELLS, { value: await client.json(WELLS.href) }]) {
    const results = await surface(features);
    expect(await valuesOf(results.predictions, "prediction")).toEqual(expected);
    expect(await valuesOf(results.predictions)).toEqual(CELLS);
    expect(texts(results)).toMatch(/"v" has 1 non-detect taken as half the limit, and 1 value above a limit/);
  }
});

test("mixed units are refused, and each way that the refusal names converts them", async () => {
  const features = await client.link(MIXED);
  const refusal = await client.refusal("kriging", { features, field: "v" });
  expect(refusal).toMatch(/mixes units: "mg\/l" in record 1, "µg\/l" in record 2\. .*upload with unit=mg\/l/);
  const calculated = await calculate(features, JSON.parse(/\{.*\}/.exec(refusal)[0]));
  const downloaded = await client.link(await client.bytes(`${calculated.features.href}?f=csv`));
  for (const converted of [calculated.features, downloaded, await client.link(MIXED, { unit: "mg/l" })]) {
    expect(await valuesOf(converted)).toEqual(["<0.5", 1.2, 3, "<0.57", 0.04, 2]);
    const { report } = await client.run("kriging", { features: converted, field: "v" }, ["report"]);
    expect(String(await client.bytes(report.href))).toContain("v (mg/l)");
  }
  const fields = [{ name: "w", expression: "ln(v)" }];
  expect(await client.refusal("calculate-fields", { features, fields })).toMatch(/mixes units/);
  const byHand = await calculate(features, { name: "w", expression: "if(unit == 'mg/l', 1000 * v, v)" });
  expect((await valuesOf(byHand.features, "w")).slice(0, 2)).toEqual(["<500", 1200]);
});

test("a merge of converted results with others is mixed again", async () => {
  const converted = await calculate(await client.link(MIXED), { name: "v", expression: "v", unit: "mg/l" });
  const others = await client.link(placed("v,unit", "7,ng/l"));
  const { features } = await client.run("merge", { layers: [converted.features, others] });
  expect(await client.refusal("idw", { features, field: "v" })).toMatch(/"ng\/l" in record 7/);
});

test("a qualifier is not applied to a field that was calculated from it, or with qualifier=none", async () => {
  const csv = placed("v,qualifier", "4,U", ">10,", "4,");
  const replaced = await calculate(await client.link(csv), { name: "v", expression: "if(side(v) < 0, limit(v), v)" });
  for (const table of [replaced.features, await client.link(csv, { qualifier: "none" })]) {
    const results = await client.run("summarize-table", { table, statistics: [{ field: "v" }] });
    expect(await client.json(results.table.href)).toEqual([{ count: 3, v_mean: 6 }]);
  }
});

test("units in the cells are held to the same", async () => {
  const csv = placed("v", "<0.5 mg/l", "1200 µg/l", "3 mg/l");
  expect(await client.refusal("idw", { features: await client.link(csv), field: "v" })).toMatch(/mixes units/);
  expect(await valuesOf(await client.link(csv, { unit: "ug/L" }))).toEqual(["<500 µg/l", "1200 µg/l", "3000 µg/l"]);
  await expect(client.link(csv, { unit: "mg/kg" })).rejects.toThrow(/no field has units that convert/);
});

test("groups of one unit each pass, and a unit that is a rock is none", async () => {
  const rows = ["Cd,1,µg/l", "Cd,<2,ug/L", "Fe,3,mg/l", "Fe,5,mg/l"];
  const features = await client.link(placed("analyte,result,unit", ...rows));
  const inputs = { table: features, statistics: [{ field: "result" }] };
  expect(await client.refusal("summarize-table", inputs)).toMatch(/mixes units/);
  const { table } = await client.run("summarize-table", { ...inputs, group_by: ["analyte"] });
  expect((await client.json(table.href)).map((row) => row.result_mean)).toEqual([1, 4]);
  const batch = await client.run("idw", { features, field: "result", for_each: { field: "analyte" } }, ["summary"]);
  expect(batch.summary.value).toMatchObject({ groups: 2, failed_groups: 0 });
  const rocks = await client.link(placed("v,unit", "1,Chalk", "2,Gault", "3,M"));
  expect((await client.run("idw", { features: rocks, field: "v" }, ["summary"])).summary.value.count).toBe(3);
});

test("a layer that an earlier format stored, with its results as text, has their bounds", () => {
  const note = 'row 3 has "< 0,5" among numbers. Correct it, or name it in nodata if it means "missing".';
  const columns = [
    { ...textColumn("v", ["1,25", "< 0,5", "3"]), note },
    { ...textColumn("w", ["1,250", "<0,5", "3"]), note },
    numberColumn("zinc", [4, 1, 7]),
    textColumn("zinc_qual", [null, "U", null]),
  ];
  const file = asFile("");
  writeLayerFile(file, { count: 3, columns });
  const layer = openLayerFile(file);
  const { fields } = describeMarkers({ file, description: describeLayer(layer), isUpload: true });
  expect(fields.slice(0, 2)).toEqual([
    { name: "v", type: "number", qualified: true, non_detects: 1 },
    { name: "w", type: "text" },
  ]);
  expect(selected("v < 2", layer.columns, fields)).toEqual([0, 1]);
  for (const name of ["v", "w", "zinc"]) expect([...boundedField(layer, name, "field").sides]).toEqual([0, -1, 0]);
  expect([...boundedField(layer, "w", "field").values]).toEqual([1.25, 0.5, 3]);
});
