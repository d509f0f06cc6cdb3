// Text as agencies and other programs write it.
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { zipOf } from "../../support/gdal.js";
import { client } from "../../support/in-process.js";
import { linksOf } from "../../support/patterns.js";
import { expectReadOrRefused, read } from "../../support/read.js";

const GSLIB =
  "Clustered data, 2 holes\n3 1 1 1\nXlocation\nYlocation\nGrade (g/t)\n  10.5\t20.5   1.25\n30.5 22.5 2.5\n";
const site = (id, series, more = []) =>
  [
    `# Data provided for site ${id}`,
    ["agency_cd", "site_no", "datetime", `${series}_00060_00003`, ...more.map(() => "9_00010_00003")],
    ["5S", "15S", "20D", "14N", ...more.map(() => "14N")],
    ["USGS", id, "2013-01-01", series, ...more],
    ["USGS", id, "2013-01-02", series + 0.5, ...more],
  ]
    .map((row) => `${[row].flat().join("\t")}\n`)
    .join("");
const NWIS = `# US Geological Survey\n#\n${site("0101", 11)}#\n${site("0102", 22, [4])}${site("0103", 33)}`;
const FROM_R = '"x" "y" "note"\n"a" 1.5 2.5 "say \\"hi\\""\n"b" 3.5 4.5 NA\n';
const EARTH_ENGINE =
  'system:index,ndvi,.geo\n0,0.5,"{""geodesic"":false,""type"":""Point"",""coordinates"":[15.5,52]}"\n1,0.6,"{""type"":""MultiPoint"",""coordinates"":[]}"\n';

test("GSLIB has its names on lines of their own", async () => {
  expect(await read(GSLIB)).toMatchObject({
    points: [
      [10.5, 20.5],
      [30.5, 22.5],
    ],
    values: { "Grade (g/t)": [1.25, 2.5] },
  });
});

test("NWIS repeats its header for each site, with other series", async () => {
  const { values, messages } = await read(NWIS);
  expect(values).toMatchObject({
    site_no: ["0101", "0101", "0102", "0102", "0103", "0103"],
    "00060_00003": [11, 11.5, 22, 22.5, 33, 33.5],
    "9_00010_00003": [null, null, 4, 4, null, null],
  });
  expect(messages).toMatch(/joined in one field/);
  expect((await read(site("0101", 11))).values["11_00060_00003"]).toEqual([11, 11.5]);
});

test("R's row names have no header, but one comma too many in every row is still refused", async () => {
  expect((await read(FROM_R)).values).toEqual({
    row_name: ["a", "b"],
    x: [1.5, 3.5],
    y: [2.5, 4.5],
    note: ['say "hi"', null],
  });
  expect((await read("a\tb\n1\t5\t6\n2\t7\t8\n")).values).toEqual({ row_name: [1, 2], a: [5, 7], b: [6, 8] });
  await expect(read("site,zinc\nA,1,5\nB,2,5\n")).rejects.toThrow(/has 3 values/);
});

test("Earth Engine's .geo holds the shapes, unless all are empty", async () => {
  expect(await read(EARTH_ENGINE)).toMatchObject({
    crs: "EPSG:4326",
    points: [[15.5, 52], null],
    values: { ndvi: [0.5, 0.6] },
  });
  expect((await read(EARTH_ENGINE.replace(/\n0,.*/, ""))).kind).toBe("table");
});

test.each([
  ["-,-,-", "2"],
  ["-,-,mg/l", "2"],
  ["-----,-----,-----", "2"],
  ["-,m,mg/l\n-----,-----,-----", "2, 3"],
])("the row %j under a header is passed over, and named", async (units, rows) => {
  const { values, messages } = await read(`site,depth,zinc\n${units}\nA,1,10\nB,2,20\n`);
  expect(values).toEqual({ site: ["A", "B"], depth: [1, 2], zinc: [10, 20] });
  expect(messages).toContain(`notes: row ${rows}.`);
});

test("markers are pointed out where they stand apart", async () => {
  for (const marker of [-99.99, -99, -9.99, 9999, -999.9])
    expect((await read(`co2\n315.7\n${marker}\n420.1\n`)).messages).toContain(`holds ${marker},`);
  expect((await read("t\n-99\n-97\n-80\n")).messages).not.toMatch(/nodata/);
});

test("dates of mixed precision stay as written, and group as far as they say", async () => {
  const dates = [
    "2011",
    "2011-08-09",
    "2011-08",
    "2011-08-09/12",
    "2011-07-30/2011-08-02",
    "2019-05-02T10:30Z",
    "2018/2019",
  ];
  const table = await client.upload(`id\teventDate\n${dates.map((date, id) => `${id}\t${date}\n`).join("")}`);
  expect(table.messages.filter(({ level }) => level === "warning")).toEqual([]);
  const by = (time_step) =>
    client.run("summarize-table", { table: table.href, time_field: "eventDate", time_step }, ["table", "messages"]);
  expect(await client.json((await by("year")).table.href)).toEqual([
    { year: "2011", count: 5 },
    { year: "2019", count: 1 },
  ]);
  const months = await by("month");
  expect(await client.json(months.table.href)).toEqual([
    { month: "2011-08", count: 3 },
    { month: "2019-05", count: 1 },
  ]);
  expect(texts(months)).toMatch(/too rough in 3 records \(1, 5, 7\)/);
});

test("a .prj and a .cpg beside a CSV are honoured", async () => {
  const files = {
    "a.csv": iconv.encode("lon,lat,x,y,name\n15,52,500000,5761038,Łódź\n", "windows-1250"),
    "a.prj": "EPSG:32633",
    "a.cpg": "ANSI 1250",
  };
  expect(await read(await zipOf(files))).toMatchObject({
    crs: "EPSG:32633",
    points: [[500000, 5761038]],
    values: { name: ["Łódź"] },
  });
});

test("GeoDa's .gwt has distances, which do not count, or kernel weights, which do", async () => {
  const distances = await client.upload("0 3 sites POLYID\n1 2 5.5\n1 3 7\n2 1 5.5\n3 1 7\n");
  expect([distances.fields[0].name, await linksOf(distances)]).toEqual([
    "POLYID",
    ["1 2 1", "1 3 1", "2 1 1", "3 1 1"],
  ]);
  expect(distances.messages[0].text).toMatch(/taken to hold distances/);
  expect(await linksOf(await client.link("0 2 sites ID\n1 1 1\n1 2 0.25\n2 2 1\n2 1 0.25\n"))).toContain("1 2 0.25");
  expect(await linksOf(await client.link(await zipOf({ "old.gwt": "2\n1 2 1\n2 1 1\n" })))).toEqual(["1 2 1", "2 1 1"]);
});

test.each([GSLIB, NWIS, FROM_R, EARTH_ENGINE, "0 3 a ID\n1 2 5.5\n1 3 7\n2 1 5.5\n"].map((text, k) => [k, text]))(
  "damaged file %i is read or refused",
  (_, text) => expectReadOrRefused(text, {}, 300),
);
