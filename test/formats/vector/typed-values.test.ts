import { readFileSync } from "node:fs";
import { utils, write } from "@e965/xlsx";
import fc from "fast-check";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { joinPages, skimPage } from "../../../src/formats/pages/join.js";
import { readSettings } from "../../../src/settings.js";
import { asFile } from "../../support/data.js";
import { hasGdal, ogrFiles } from "../../support/gdal.js";
import { client } from "../../support/in-process.js";
import { read } from "../../support/read.js";

function parquetOf(columns, kvMetadata = []) {
  const schema = columns.map(({ data, ...element }) => ({ repetition_type: "OPTIONAL", ...element }));
  return Buffer.from(
    parquetWriteBuffer({
      schema: [{ name: "schema", num_children: schema.length }, ...schema],
      columnData: columns.map(({ name, data }) => ({ name, data })),
      kvMetadata,
    }),
  );
}

test("a Parquet decimal is the number that its digits spell", async () => {
  const storages = [{ type: "INT64" }, { type: "FIXED_LEN_BYTE_ARRAY", type_length: 16 }, { type: "BYTE_ARRAY" }];
  const digits = fc.array(fc.bigInt({ min: -(10n ** 17n), max: 10n ** 17n }), { maxLength: 20 });
  await fc.assert(
    fc.asyncProperty(
      digits,
      fc.integer({ min: 1, max: 12 }),
      fc.constantFrom(...storages),
      async (more, scale, storage) => {
        const all = [7n, -3n, 0n, ...more];
        const file = parquetOf([
          { name: "e", ...storage, converted_type: "DECIMAL", precision: 18, scale, data: [null, ...all] },
        ]);
        expect((await read(file)).values.e).toEqual([null, ...all.map((own) => Number(`${own}e-${scale}`))]);
      },
    ),
    { numRuns: 30 },
  );
});

test("a decimal id that a double would round stays text", async () => {
  const id = {
    name: "id",
    type: "FIXED_LEN_BYTE_ARRAY",
    type_length: 16,
    converted_type: "DECIMAL",
    precision: 38,
    scale: 0,
  };
  expect((await read(parquetOf([{ ...id, data: [123456789012345678901n, 2n] }]))).values.id).toEqual([
    "123456789012345678901",
    "2",
  ]);
});

test.each([
  [2001, [15, 52, 700], [15, 52]],
  [1001, [15, 52, 700], [15, 52, 700]],
  [3001, [15, 52, 700, 9], [15, 52, 700]],
])("in GeoParquet, a point of the type %i keeps its height and never its measure", async (code, numbers, point) => {
  const wkb = Buffer.concat([
    Buffer.of(1),
    Buffer.from(Uint32Array.of(code).buffer),
    Buffer.from(Float64Array.from(numbers).buffer),
  ]);
  const geo = {
    version: "1.1.0",
    primary_column: "shape",
    columns: { shape: { encoding: "WKB", geometry_types: [] } },
  };
  const { points, messages } = await read(
    parquetOf([{ name: "shape", type: "BYTE_ARRAY", data: [wkb] }], [{ key: "geo", value: JSON.stringify(geo) }]),
  );
  expect([points, messages.includes("M values")]).toEqual([[point], code > 2000]);
});

const MERIDIAN = { lon: [0, 1.5], lat: [51.5, 0], depth: [0, 4] };
const expectZerosKept = async (file) =>
  expect(await read(file, { nodata: ["0"] })).toMatchObject({
    points: [
      [0, 51.5],
      [1.5, 0],
    ],
    values: { ...MERIDIAN, depth: [null, 4] },
  });

test("nodata=0 leaves a coordinate of 0 in Parquet", () =>
  expectZerosKept(parquetOf(Object.entries(MERIDIAN).map(([name, data]) => ({ name, type: "DOUBLE", data })))));

const collectionOf = (...records) => ({
  type: "FeatureCollection",
  features: records.map((properties) => ({
    type: "Feature",
    properties,
    geometry: { type: "Point", coordinates: [1, 2] },
  })),
});

test.skipIf(!hasGdal)("nodata=0 leaves a coordinate of 0 in dBase, as a number or as text", async () => {
  const records = [0, 1].map((row) => ({ lon: MERIDIAN.lon[row], lat: MERIDIAN.lat[row], depth: MERIDIAN.depth[row] }));
  await expectZerosKept(ogrFiles(collectionOf(...records), "sites.shp")["sites.dbf"]);
  const quoted = records.map((record) => ({ ...record, lon: String(record.lon) }));
  const { points } = await read(ogrFiles(collectionOf(...quoted), "sites.shp")["sites.dbf"], { nodata: ["0"] });
  expect(points[0]).toEqual([0, 51.5]);
});

test("fields that are named by numbers keep their place in every format", async () => {
  const names = ["site", "2021", "2020", "note"];
  const properties = '{"site": "a: {\\"1\\":", "2021": 1, "2020" : 2, "note": "x"}';
  const { href } = await client.link(
    `{"type": "Feature", "geometry": {"type": "Point", "coordinates": [1, 2]}, "properties": ${properties}}`,
  );
  async function asLinked(contentCrs) {
    const settings = { options: {}, limits: readSettings({}).limits };
    const page = await skimPage({ path: asFile(await client.bytes(href)), ...settings });
    const target = asFile("");
    await joinPages({ pages: [page], contentCrs, target, ...settings });
    return readFileSync(target);
  }
  const files = [
    ...(await Promise.all(["geojson", "parquet", "gpkg", "fgb", "shp"].map((f) => client.bytes(`${href}?f=${f}`)))),
    ...(await Promise.all([undefined, "EPSG:4326"].map(asLinked))),
    `{"features": [{"attributes": ${properties}, "geometry": {"x": 1, "y": 2}}], "geometryType": "esriGeometryPoint"}`,
    `<kml><Placemark><ExtendedData>${names.map((name) => `<Data name="${name}"><value>1</value></Data>`).join("")}</ExtendedData></Placemark></kml>`,
  ];
  for (const file of files) expect((await read(file)).layer.columns.map(({ name }) => name)).toEqual(names);
});

test("a field of true and false may have a word for missing", async () => {
  const records = [true, "unknown", false].map((dry) => ({ dry }));
  for (const file of ["site,dry\na,true\nb,unknown\nc,FALSE\n", JSON.stringify(collectionOf(...records))]) {
    const { types, values } = await read(file, { nodata: ["unknown"] });
    expect([types.dry, values.dry]).toEqual(["boolean", [1, null, 0]]);
  }
});

test("in a workbook whose text has decimal commas, a point in text parts thousands, and numbers keep their values", async () => {
  const sheetOf = (...rows) => write(utils.book_new(utils.aoa_to_sheet(rows)), { type: "buffer", bookType: "xlsx" });
  const rows = [
    ["nitrate", "depth", "share"],
    ["12,5", "1.200", 1.125],
    [3.25, 35.125, 2.375],
  ];
  expect((await read(sheetOf(...rows))).values).toEqual({
    nitrate: [12.5, 3.25],
    depth: [1200, 35.125],
    share: [1.125, 2.375],
  });
  expect((await read(sheetOf(...rows.with(1, ["12.5", "1.200", 1.125])))).values.depth).toEqual([1.2, 35.125]);
});

test.each([
  [
    "GPX",
    '<gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg><trkpt lon="1" lat="2"/><trkpt lon="3" lat="4"/></trkseg><trkseg><trkpt lon="5" lat="6"/></trkseg><trkseg/></trk></gpx>',
    { layer: "tracks" },
  ],
  [
    "KML",
    "<kml><Placemark><MultiTrack><Track><coord>1 2 0</coord><coord>3 4 0</coord></Track><Track><coord>5 6 0</coord></Track></MultiTrack></Placemark></kml>",
    {},
  ],
  ["GeoJSON", '{"type": "MultiLineString", "coordinates": [[[1, 2], [3, 4]], [[5, 6]]]}', {}],
  ["WKT", 'id,wkt\n1,"MULTILINESTRING((1 2,3 4),(5 6))"\n', {}],
])("in %s, a segment of one point is a line of no length", async (_, file, options) => {
  const { shapes } = await read(file, options);
  expect(JSON.stringify(shapes[0].coordinates)).toBe("[[[1,2],[3,4]],[[5,6],[5,6]]]");
});
