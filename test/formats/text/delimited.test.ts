import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { Refusal } from "../../../src/core/refusal.js";
import { parseDate } from "../../../src/formats/text/dates.js";
import { parseDegrees, parseNumber } from "../../../src/formats/text/numbers.js";
import { damaged } from "../../support/damage.js";
import { expectClose } from "../../support/data.js";
import { read } from "../../support/read.js";

const clean = "x,y,größe,site\n1000.5,20.25,1234.5,Süd\n2000,30,,Nord Ost\n3000.75,40.5,7,West\n";
const european = clean.replaceAll(",", ";").replaceAll(".", ",");
const expected = {
  x: [1000.5, 2000, 3000.75],
  y: [20.25, 30, 40.5],
  größe: [1234.5, null, 7],
  site: ["Süd", "Nord Ost", "West"],
};

test.each([
  ["a plain file", clean],
  ["a byte-order mark", `\ufeff${clean}`],
  ["UTF-16 with a mark", iconv.encode(clean, "utf-16le", { addBOM: true })],
  ["big-endian UTF-16 without one", iconv.encode(clean, "utf-16be")],
  ["Windows-1252", iconv.encode(clean, "windows-1252")],
  ["CRLF", clean.replaceAll("\n", "\r\n")],
  ["CR", clean.replaceAll("\n", "\r")],
  ["no final line break", clean.trim()],
  ["tabs", clean.replaceAll(",", "\t")],
  ["pipes", clean.replaceAll(",", "|")],
  ["semicolons and decimal commas", european],
  ["Excel's sep line", `sep=;\n${european}`],
  ["thousands separators", european.replace("1234,5", "1.234,5").replace("2000", "2.000").replace("3000", "3 000")],
  ["quoted thousands", clean.replace("1234.5", '"1,234.5"')],
  ["every cell quoted", clean.replace(/[^,\n]+/g, '"$&"')],
  ["spaces around cells", clean.replaceAll(",", " , ")],
  ["a title and blank rows", `Survey of wells, 2024\n\n${clean.replaceAll("\n", "\n\n")}`],
  ["a title padded by a spreadsheet", `Survey,,,\n,,,\n${clean},,,\n`],
  ["comments", `# made by "hand, in the field\n# x is east\n${clean}# end\n`],
  ["a commented header", `# ${clean}`],
  ["a row of units", clean.replace("\n", "\nm,m,mg/l,\n")],
  ["a note at the foot", `${clean}\nSource: field book\n`],
  ["a row of totals", `${clean}Total,90.75,1241.5,\n`],
  ["a unit under one column", clean.replace("\n", "\n,,$,\n")],
  ["currency and full-width digits", clean.replace("1234.5", "$1234.5").replace("2000", "２０００")],
  ["NUL padding", clean.replace("West", "West\0\0\0")],
  ["trailing delimiters", clean.replaceAll("\n", ",\n")],
  ["a repeated header", clean.replace("3000.75", "x,y,größe,site\n3000.75")],
  ...["NA", "null", "NaN", "#N/A", "-", "-1.7976931348623158e+308", "-1.79769313486232E+308"].map((mark) => [
    `${mark} for missing`,
    clean.replace(",,", `,${mark},`),
  ]),
])("%s reads as the clean file does", async (_, bytes) => {
  const { values, points } = await read(bytes);
  expect(values).toEqual(expected);
  expect(points).toEqual([
    [1000.5, 20.25],
    [2000, 30],
    [3000.75, 40.5],
  ]);
});

test("a minus can be written as accounts write it, and a stray byte in marked UTF-8 spoils only itself", async () => {
  expect((await read("a,v\n1,(3.5)\n2,4-\n3,−5\n")).values.v).toEqual([-3.5, -4, -5]);
  const { values, messages } = await read(
    Buffer.concat([Buffer.from(`\ufeff${clean}1,2,3,Öl ä`), Buffer.of(0xe9, 10)]),
  );
  expect([values.site.at(-1), messages]).toEqual([
    "Öl ä\ufffd",
    expect.stringMatching(/no letters in UTF-8.*"ä\ufffd"/),
  ]);
});

test("columns of numbers parted by spaces need no header", async () => {
  const { points, values } = await read("  10.5   20  1\n 110.5  120  2\n", {
    x: "field_1",
    y: "field_2",
    z: "field_3",
  });
  expect(points).toEqual([
    [10.5, 20, 1],
    [110.5, 120, 2],
  ]);
  expect(values.field_3).toEqual([1, 2]);
});

test("identifiers keep their digits, and other columns get their types", async () => {
  const { values, types } = await read(
    "zip,code,country,seen,at,ok,n\n01234,12345678901234567890,NA,31/01/2024,2024-01-31 7:05 pm,TRUE,1\n99999,1,DE,01/02/2024,2024-02-01,false,2\n",
  );
  expect(types).toEqual({
    zip: "text",
    code: "text",
    country: "text",
    seen: "date",
    at: "datetime",
    ok: "boolean",
    n: "integer",
  });
  expect(values).toMatchObject({
    zip: ["01234", "99999"],
    code: ["12345678901234567890", "1"],
    country: ["NA", "DE"],
    seen: ["2024-01-31", "2024-02-01"],
    at: ["2024-01-31T19:05:00", "2024-02-01T00:00:00"],
  });
});

test("what can be read two ways stays text, with the row and the parameter that settles it", async () => {
  const file = 'id,amount,day\n1,7,03/03/2024\n2,"1,234",01/02/2024\n';
  const { types, messages } = await read(file);
  expect(types).toMatchObject({ amount: "text", day: "text" });
  expect(messages).toMatch(/row 3 has "1,234".*decimal=point/);
  expect(messages).toMatch(/row 3 has "01\/02\/2024".*date_order=dmy/);
  expect((await read(file, { decimal: "point", date_order: "mdy" })).values).toMatchObject({
    amount: [7, 1234],
    day: ["2024-03-03", "2024-01-02"],
  });
  expect((await read(file, { decimal: "comma" })).values.amount).toEqual([7, 1.234]);
});

test("a field that fits only a decimal comma is pointed out, though decimal says point", async () => {
  expect((await read("a;v\np;1.234\nq;2,5\n", { decimal: "point" })).messages).toMatch(/decimal comma: "v"/);
});

test("nodata holds for angles and for well-known text too", async () => {
  const nodata = ["unknown", "-9999", "0"];
  const angles = await read("lon,lat\n10 30 E,50 30 N\nunknown,unknown\n-9999.0,-9999.0\n0,0\n", { nodata });
  expect(angles.points).toEqual([[10.5, 50.5], null, null, [0, 0]]);
  const shapes = await read("id,wkt\n1,unknown\n2,POINT (1 2)\n3,unknown\n", { nodata });
  expect(shapes.points).toEqual([null, [1, 2], null]);
});

test("heights may have leading zeros", async () => {
  expect((await read("x,y,h\n1,2,007\n", { z: "h" })).points).toEqual([[1, 2, 7]]);
});

test("a declared nodata is missing, and an undeclared -9999 is pointed out", async () => {
  const file = "x,y,v\n0,0,-9999.0\n1,1,2\n2,2,<LOD\n3,3,0\n";
  expect((await read(file, { nodata: ["-9999", "<LOD", "0"] })).values).toMatchObject({
    x: [0, 1, 2, 3],
    v: [null, 2, null, null],
  });
  expect((await read(file)).messages).toMatch(/"<LOD" in row 4, a non-detect without its limit/);
  expect((await read(file, { nodata: ["<LOD"] })).messages).toMatch(/holds -9999.*counts as missing/);
});

test.each([
  ["Longitude,Latitude", "EPSG:4326"],
  ["decimalLongitude,decimalLatitude", "EPSG:4326"],
  ["Site Lon (°E),Site Lat (°N)", "EPSG:4326"],
  ["LONG,LAT", "EPSG:4326"],
  ["Easting [m],Northing [m]", "local"],
  ["POINT_X,POINT_Y", "local"],
])("%s are found as coordinates", async (header, crs) => {
  const [x, y] = header.split(",");
  expect(await read(`v,${y},${x}\n1,50,190\n`)).toMatchObject({ crs, points: [[190, 50]] });
});

test("a file with both kinds of coordinates gives the kind that crs calls for", async () => {
  const file = "x,y,lon,lat\n500000,5500000,15,49.6\n";
  expect((await read(file)).points).toEqual([[15, 49.6]]);
  expect((await read(file, { crs: "32633" })).points).toEqual([[500000, 5500000]]);
});

test("degrees, minutes and seconds are longitude and latitude", async () => {
  const { points, crs, values } = await read(`x,y\n"4°53'42""W","52°22'30""N"\nE 10 30.0,-0:30:00\n10d15m36s,5 S\n`);
  expect(crs).toBe("EPSG:4326");
  expectClose(points, [
    [-4.895, 52.375],
    [10.5, -0.5],
    [10.26, -5],
  ]);
  expectClose(values.y, [52.375, -0.5, -5]);
  expect(["10 61", "-10 N", "1.5 30", "N", ""].map(parseDegrees)).toEqual([NaN, NaN, NaN, NaN, NaN]);
});

test("a column of well-known text gives the shapes", async () => {
  const rows = [
    "POINT Z (1 2 3)",
    "pointm(1 2 9)",
    "MULTIPOINT ((1 2), 3 4)",
    "POLYGON ((0 0, 9 0, 9 9, 0 0), (5 1, 6 1, 6 2))",
    "GEOMETRYCOLLECTION (LINESTRING (0 0, 1 1), LINESTRING (2 2, 3 3))",
    "POINT EMPTY",
  ];
  const { shapes, crs } = await read(
    `id;shape\n${rows.map((wkt, i) => `${i};SRID=4258;${wkt}`.replace(/;(.*)/, ';"$1"')).join("\n")}`,
  );
  expect(crs).toBe("EPSG:4258");
  expect(shapes).toEqual([
    { type: "Point", coordinates: [1, 2, 3] },
    { type: "Point", coordinates: [1, 2] },
    {
      type: "MultiPoint",
      coordinates: [
        [1, 2],
        [3, 4],
      ],
    },
    {
      type: "Polygon",
      coordinates: [
        [
          [0, 0],
          [9, 0],
          [9, 9],
          [0, 0],
        ],
        [
          [5, 1],
          [6, 1],
          [6, 2],
          [5, 1],
        ],
      ],
    },
    {
      type: "MultiLineString",
      coordinates: [
        [
          [0, 0],
          [1, 1],
        ],
        [
          [2, 2],
          [3, 3],
        ],
      ],
    },
    null,
  ]);
});

test.each([
  ["lon,lat\n5,50\n500000,5700000\n", {}, /500000, 5700000 in row 3 are out of range.*crs=/],
  ["lon,lat\n45,-120\n", {}, /swapped/],
  ["x,y\n1,2\n3,4\nfive,6\n", {}, /"five" in row 4/],
  ["x,y,v\n1,2,3\n1,2,3\n1,2,3,5\n1,2,3\n", {}, /Row 4 has 4 values/],
  ['x,y,v\n1,2,3\n1,2,"cut', {}, /Row 3 opens a quote/],
  ["x,y,v\n", {}, /no rows of data/],
  ["a,b\n1,2\n", { crs: "EPSG:32633" }, /Name them with x and y/],
  ["a,b\n1,2\n", { x: "a", y: "c" }, /y: there is no field "c". The fields are "a", "b"/],
  ["start_x,start_y,end_x,end_y\n1,2,3,4\n", {}, /could be "start_x" and "start_y", or/],
  ["x,y\n1,2\n", { crs: "EPSG:999999" }, /not a known coordinate system/],
  ["x,y\n1,2\n", { crs: "/etc/passwd" }, /not a known coordinate system/],
  ["x,y\n1,2\n", { crs: "EPSG:4978" }, /neither projected nor/],
  ["x,y\n1,2\n", { encoding: "klingon" }, /encoding: "klingon"/],
  ["x,y\n1,2\n", { layer: "a" }, /layer: this parameter does not apply/],
  ["wkt\nPOINT (1)\n", {}, /row 2 is not valid/],
  ['id,wkt\n1,"LINESTRING (0 0 1 1 2 2, 3 3)"\n', {}, /row 2 is not valid: a position has over four numbers/],
  ['id,wkt\n1,"MULTIPOINT ((1 2, 3 4))"\n', {}, /row 2 is not valid/],
  ["x,y,h\n1,2,10:30\n", { z: "h" }, /"10:30" in row 2, which is not a coordinate/],
])("%j with %j is refused", async (file, options, message) => {
  await expect(read(file, options)).rejects.toThrow(message);
});

test.each([
  ["x,y\n5.7,50.9\n", "EPSG:28992", /look like degrees/],
  ["x,y\n5760000,410000\n", "EPSG:25832", /would fit with x and y swapped/],
  ["x,y\n9000000,9000000\n", "EPSG:27700", /far outside the area/],
])("%j in %s is pointed out", async (file, crs, message) => {
  expect((await read(file, { crs })).messages).toMatch(message);
});

test("dates are read in their usual spellings, and impossible ones are not", () => {
  const spellings = [
    "2024-02-29",
    "2024/2/29",
    "29.02.2024",
    "29.02.24",
    "29/02/2024",
    "29-Feb-2024",
    "29FEB24",
    "February 29, 2024",
    "29th February 2024",
  ];
  expect(new Set(spellings.map((text) => parseDate(text, "dmy")))).toEqual(new Set(["2024-02-29"]));
  expect(
    ["20240229 07:30", "2024-02-29T07:30:15.25+0100", "2/29/2024 12:05 AM"].map((text) => parseDate(text, "mdy")),
  ).toEqual(["2024-02-29T07:30:00", "2024-02-29T07:30:15.25+01:00", "2024-02-29T00:05:00"]);
  expect(
    ["2023-02-29", "2024-13-01", "2024-01-01 25:00", "1.2.3", "20240229"].map((text) => parseDate(text, "dmy")),
  ).toEqual([null, null, null, null, null]);
});

test("numbers survive being written in any common locale", () => {
  const locales = fc.constantFrom(
    ["en-US", "point"],
    ["en-IN", "point"],
    ["de-CH", "point"],
    ["de-DE", "comma"],
    ["fr-FR", "comma"],
    ["sv-SE", "comma"],
  );
  fc.assert(
    fc.property(fc.integer(), locales, (thousandths, [locale, mark]) => {
      expect(parseNumber((thousandths / 1000).toLocaleString(locale), mark)).toBe(thousandths / 1000);
    }),
    { numRuns: 500 },
  );
});

test("any table survives being written as delimited text", async () => {
  const number = fc.double({ min: -1e15, max: 1e15, noNaN: true }).map((value) => value + 0);
  const word = fc.string({ unit: fc.constantFrom(..."ab é漢,;\t|\"'\n#=") }).map((text) => `w${text}w`);
  const rows = fc.array(fc.tuple(number, number, word), { minLength: 1, maxLength: 30 });
  await fc.assert(
    fc.asyncProperty(
      rows,
      fc.constantFrom(...",;\t|"),
      fc.constantFrom("\n", "\r\n"),
      fc.constantFrom("utf-8", "utf-16le"),
      async (table, delimiter, lineBreak, encoding) => {
        const lines = [
          ["x", "y", "label"],
          ...table.map(([x, y, label]) => [x, y, `"${label.replaceAll('"', '""')}"`]),
        ].map((cells) => cells.join(delimiter));
        const { values } = await read(iconv.encode(lines.join(lineBreak), encoding, { addBOM: true }), {
          decimal: "point",
        });
        expect(values.x.map((x, i) => [x, values.y[i], values.label[i]])).toEqual(table);
      },
    ),
    { numRuns: 200 },
  );
});

test("damaged text is read or refused, and never crashes the reader", async () => {
  const withWkt = 'id,wkt\n1,"POLYGON ((0 0, 9 0, 9 9, 0 0))"\n2,"MULTIPOINT Z ((1 2 3), (4 5 6))"\n';
  await fc.assert(
    fc.asyncProperty(fc.oneof(damaged(clean), damaged(european), damaged(withWkt)), async (bytes) => {
      const outcome = await read(bytes).catch((error) => error);
      if (outcome instanceof Error) expect(outcome).toBeInstanceOf(Refusal);
      else for (const cells of Object.values(outcome.values)) expect(cells).toHaveLength(outcome.layer.count);
    }),
    { numRuns: 600 },
  );
});
