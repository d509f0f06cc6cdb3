import fc from "fast-check";
import { expect, test } from "vitest";
import { Messages } from "../../../src/core/messages.js";
import { cellOf, resultOf } from "../../../src/core/results.js";
import { factorBetween, unitOf } from "../../../src/formats/lab/units.js";
import { openLayerFile } from "../../../src/formats/stored/layer-file.js";
import { readSamples } from "../../../src/processes/inputs/records/samples.js";
import { operations } from "../../../src/runtime/threads/operations.js";
import { readSettings } from "../../../src/settings.js";
import { asFile, newFolder } from "../../support/data.js";
import { client } from "../../support/in-process.js";

async function read(csv, options = {}) {
  const dataset = await client.upload(csv, options);
  const all = await client.json(dataset.href);
  const rows = all.features?.map(({ properties }) => properties) ?? all;
  return {
    ...dataset,
    said: dataset.messages.map(({ text }) => text).join("\n"),
    column: (name) => rows.map((row) => row[name]),
    field: (name) => dataset.fields.find((field) => field.name === name),
  };
}

const table = (header, ...rows) => `${[header, ...rows].join("\n")}\n`;
const placed = (header, ...rows) => table(`x,y,${header}`, ...rows.map((row, k) => `${k},${(k * k) % 7},${row}`));

test.each(
  Object.entries({
    "<0.5": "<0.5",
    "< 0.5": "<0.5",
    "<.5": "<0.5",
    "<5E-1": "<0.5",
    "<=0.5": "<0.5",
    "≤0.5": "<0.5",
    "＜0.5": "<0.5",
    "<\u00a00.50": "<0.5",
    "ND<0.5": "<0.5",
    "ND (0.5)": "<0.5",
    "nd(<0.5)": "<0.5",
    "<LOD (0.5)": "<0.5",
    "<0.5 (ND)": "<0.5",
    "0.5 ND": "<0.5",
    "0.5 U": "<0.5",
    "0.5U": "<0.5",
    "0.5 (U)": "<0.5",
    "<0.5 U": "<0.5",
    "0.5 UJ": "<0.5 UJ",
    "1.2 J": "1.2 J",
    ">100": ">100",
    "> 1,000.5": ">1000.5",
    "<0.5 mg/L": "<0.5 mg/l",
    "0.5 ug/L U": "<0.5 µg/l",
    "0.5 J mg/kg": "0.5 J mg/kg",
  }),
)("%s is the result %s, in the first row too, and in text of a typed format", async (written, kept) => {
  const features = [written, "1.25", "3"].map((v) => ({ type: "Feature", properties: { v }, geometry: null }));
  const files = [
    table("site;v", `A;${written}`, "B;1.25", "C;3"),
    JSON.stringify({ type: "FeatureCollection", features }),
  ];
  for (const file of files) {
    const { column, field } = await read(file);
    expect(column("v")).toEqual([kept, 1.25, 3]);
    expect(field("v")).toEqual({ name: "v", type: "number", qualified: true, non_detects: Number(/^[<>]/.test(kept)) });
  }
});

test("a bound has its file's decimal mark", async () => {
  expect((await read(table("a;v", "1,5;< 0,5", "2;1,234", "3;7"))).column("v")).toEqual(["<0.5", 1.234, 7]);
  expect((await read(table("a,v", '1,"<1,000"', "2,1500"))).field("v").note).toMatch(/decimal=point or decimal=comma/);
  expect((await read(table("a;v", "A;<0,5", "B;1.25"))).field("v").note).toMatch(/Use one mark throughout/);
});

test.each([
  ["age", ["<18", "18-65", ">65"]],
  ["band", ["<18", ">=18", "<18"]],
  ["house", ["12 U", "14", "12 U"]],
  ["v", ["12 U", "14", "3 B"]],
  ["state", ["ND", "SD", "ND"]],
  ["origin", ["ND", "ND", "ND"]],
  ["lat", ["1.5 E", "2.5 E", "3"]],
  ["size", ["<2 mm", "5", "7"]],
])("the field %s with %j stays text", async (name, cells) => {
  const { column, field } = await read(table(`n,${name}`, ...cells.map((cell, k) => `${k},${cell}`)));
  expect([field(name).type, column(name)]).toEqual(["text", cells]);
});

test("a header of classes is no row of results", async () => {
  expect((await read(table("town,<18,>65", "A,10,20", "B,30,40"))).column("<18")).toEqual([10, 30]);
});

test("a stray word is blamed, and not the bound above it", async () => {
  const { field } = await read(table("n,v", "1,1.5", "2,<0.5", "3,lost"));
  expect(field("v").note).toMatch(/^row 4 has "lost"/);
});

test.each([
  ["v,qualifier", ["0.5,U", "1.2,J", "3,", "0.5,UJ"]],
  ["v,flag", ["0.5,U", "1.2,", "3,", "0.5,U"]],
  ["op,v", ["<,0.5", "=,1.2", "=,3", "<,0.5"]],
  ["depth,v,lab", ["1,0.5,U", "2,1.2,J", "3,3,", "4,0.5,U"]],
  ["v,status", ["0.5,ND", "1.2,D", "3,D", "0.5,ND"]],
  ["v,comment", ["0.5,non-detect", "1.2,detected", "3,detected", "0.5,non-detect"]],
  ["v,mark", ["0.5,U", "1.2,", "3,", "0.5,U"]],
  ["v,detect_flag", ["0.5,N", "1.2,Y", "3,Y", "0.5,N"]],
  ["v,detected", ["0.5,false", "1.2,true", "3,true", "0.5,false"]],
  ["v,w,D_v", ["0.5,1,0", "1.2,1,1", "3,1,1", "0.5,1,0"]],
  ["v,w,vCen", ["0.5,1,TRUE", "1.2,2,FALSE", "3,3,FALSE", "0.5,1,TRUE"]],
  ["v,w,qualifier", ["0.5,10,U", "1.2,20,", "3,30,", "0.5,40,U"]],
  ["w,q,v,q", ["1,,0.5,U", "2,U,1.2,", "3,,3,", "4,,0.5,U"]],
  ["v,remark,reporting_limit", [",Not Detected,0.5", "1.2,,0.5", "3,,0.5", "0,<,0.5"]],
  ["w,DL,v,DL", ["1,9,ND,0.5", "2,9,1.2,0.5", "3,9,3,0.5", "4,9,ND,0.5"]],
  ["v,MDL,RL", ["ND,0.1,0.5", "1.2,0.1,0.5", "3,0.1,0.5", "<LOD,0.5,2"]],
  ["w,w_dl,v,v_dl", ["1,9,n.d.,0.5", "2,9,1.2,0.5", "3,9,3,0.5", "4,9,BDL,0.5"]],
])("the fields %s mark non-detects", async (header, rows) => {
  expect((await read(placed(header, ...rows))).column("v")).toEqual(["<0.5", 1.2, 3, "<0.5"]);
});

test("the Water Quality Portal's fields give each non-detect its limit, in the limit's own unit", async () => {
  const header =
    "ActivityDepthHeightMeasure/MeasureValue,ResultDetectionConditionText,ResultMeasureValue,ResultMeasure/MeasureUnitCode,DetectionQuantitationLimitMeasure/MeasureValue,DetectionQuantitationLimitMeasure/MeasureUnitCode";
  const csv = placed(header, "1,Not Detected,,,500,ug/l", "2,,1.2,mg/l,0.5,mg/l", "3,,3,mg/L,,");
  expect((await read(csv)).column("ResultMeasureValue")).toEqual(["<500 µg/l", 1.2, 3]);
  expect((await read(csv, { unit: "mg/l" })).column("ResultMeasureValue")).toEqual(["<0.5", 1.2, 3]);
});

test.each([
  ["v,flag", ["10,Urban", "2,Rural", "3,U", "40,Urban"]],
  ["v,detected", ["10,no", "2,yes", "3,yes", "40,no"]],
  ["v,state", ["10,ND", "2,", "3,", "40,ND"]],
  ["v,d_v", ["10,0", "2,1", "3,1", "40,0"]],
  ["v,Nd", ["10,0", "2,1", "3,1", "40,0"]],
  ["v,Hg", ["10,ND", "2,<LOD", "3,", "40,BDL"]],
  ["v,sex", ["10,U", "2,M", "3,F", "40,U"]],
])("the fields %s mark none", async (header, rows) => {
  const { column, href } = await read(placed(header, ...rows));
  expect(column("v")).toEqual([10, 2, 3, 40]);
  expect((await client.run("idw", { features: { href }, field: "v" }, ["summary"])).summary.value.count).toBe(4);
});

test("a qualifier that could belong to either of two fields stops their analysis until the user says", async () => {
  const csv = placed("a,qualifier,b", "1,U,2", "5,,6", "7,,8", "1,U,2");
  const inputs = async (options) => ({ features: await client.link(csv, options), field: "b" });
  expect(await client.refusal("idw", await inputs({}))).toMatch(/could belong to "a", "b".*qualifier=a:qualifier/);
  const { column } = await read(csv, { qualifier: "b:qualifier" });
  expect([column("a")[0], column("b")[0]]).toEqual([1, "<2"]);
  for (const qualifier of ["none", "a:qualifier"]) {
    const { messages } = await client.run("idw", await inputs({ qualifier }));
    expect(JSON.stringify(messages.value)).not.toMatch(/half the limit/);
  }
  await expect(read(csv, { qualifier: "b:a" })).rejects.toThrow(/must hold codes/);
});

test("a bare ND asks for its limit, and never for nodata", async () => {
  const csv = placed("v,w,floor", "ND,<LOD,0.2", "1.2,4,0.2", "3,5,0.2");
  const { href, said, column } = await read(csv);
  expect(column("v")).toEqual(["ND", 1.2, 3]);
  const refusal = await client.refusal("idw", { features: { href }, field: "v" });
  for (const text of [said, refusal]) expect(text).toMatch(/"ND".*without its limit.*detection_limit=0.5/);
  expect(said + refusal).not.toMatch(/nodata/);
  const given = await read(csv, { detection_limit: "v:0,5;floor" });
  expect([given.column("v")[0], given.column("w")[0]]).toEqual(["<0.5", "<0.2"]);
  expect((await read(csv, { nodata: "ND" })).column("v")).toEqual([null, 1.2, 3]);
  await expect(read(csv, { detection_limit: "-1" })).rejects.toThrow(/above 0/);
  await expect(read(csv, { detection_limit: "v:lod" })).rejects.toThrow(/no field "lod"/);
});

test("a field that was never detected takes its limit too", async () => {
  const csv = placed("v,w", "ND,4", "BDL,2", ",3");
  expect((await read(csv, { detection_limit: "0.5" })).column("v")).toEqual(["<0.5", "<0.5", null]);
});

test("a flag whose values look like no limits is asked about", async () => {
  const features = await client.link(placed("rain,rain_flag", "30,U", "5,", "0,T"));
  expect(await client.refusal("idw", { features, field: "rain" })).toMatch(/qualifier=rain:rain_flag.*qualifier=none/);
});

test("a survey's presences make no covariate a non-detect", async () => {
  const rows = Array.from({ length: 300 }, (_, k) => `${(k * 37) % 41},${Number(k % 11 === 0)}`);
  expect((await read(placed("canopy,detected", ...rows))).field("canopy").qualified).toBeUndefined();
});

test("a marker among results is missing", async () => {
  const { field } = await read(placed("v", "<0.5", "-9999", "1.5", "2", "-9999"));
  expect(field("v")).toMatchObject({ markers: [-9999], non_detects: 1 });
});

test.each([
  ["ug/L", "µg/l", 1],
  ["μg L-1", "mg/m³", 1],
  ["MG/KG", "ppm", 1],
  ["ppb", "mg/l", 0.001],
  ["mg/l", "ng/l", 1e6],
  ["%", "mg/kg", 1e4],
  ["mg/l", "mg/kg", NaN],
  ["mg/l as N", "mg/l", NaN],
])("one %s in %s is %d", (from, to, factor) => expect(factorBetween(unitOf(from), unitOf(to))).toBe(factor));

test("a stored cell gives its result back", () => {
  const result = fc.record({
    value: fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0),
    side: fc.constantFrom(-1, 0, 1),
    flags: fc.constantFrom(undefined, "J", "UJ", "J+"),
    unit: fc.constantFrom(undefined, "µg/l", "CFU/100ml", "S/m", "mg/l as n"),
  });
  fc.assert(
    fc.property(result, (own) => void expect(resultOf(cellOf(own))).toEqual({ ...own })),
    { seed: 1 },
  );
});

test("samples have sides for a model that asks, and else half the limit", async () => {
  const path = asFile(placed("v,unit", "<0.34,mg/l", ",", "2,mg/L", ">9,mg/l"));
  const upload = { files: [{ path, name: "" }], folder: newFolder() };
  const order = { upload, options: {}, limits: readSettings({}).limits };
  const layer = openLayerFile((await operations.ingest(order, () => undefined)).prepared.file);
  const kept = readSamples(layer, { field: "v", keepsBounds: true }, "noisy", new Messages());
  expect([[...kept.samples.values], [...kept.samples.sides], kept.unit]).toEqual([[0.34, 2, 9], [-1, 0, 1], "mg/l"]);
  const { samples } = readSamples(layer, { field: "v" }, "averaged", new Messages());
  expect([[...samples.values], samples.sides]).toEqual([[0.17, 2, 9], undefined]);
});
