import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Refusal } from "../../../src/core/refusal.js";
import { damaged } from "../../support/damage.js";
import { asFile, expectClose } from "../../support/data.js";
import { gdal, hasGdal, ogrFiles, zipOf } from "../../support/gdal.js";
import { read } from "../../support/read.js";
import { square } from "../../support/rings.js";

const records = [
  { site: "Łódź & <Co>", zip: "01234", depth: 1.25, n: 3, day: "2024-01-31" },
  { site: "[1, 2]", zip: "99999", depth: null, n: -4, day: null },
];
const values = Object.fromEntries(Object.keys(records[0]).map((name) => [name, records.map((record) => record[name])]));
const collectionOf = (geometries, crs = "EPSG:28992") => ({
  type: "FeatureCollection",
  crs: { type: "name", properties: { name: crs } },
  features: geometries.map((geometry, i) => ({ type: "Feature", properties: records[i], geometry })),
});
const places = [
  [181072.25, 333611.5],
  [181025, 333558],
];
const points = collectionOf(places.map((coordinates) => ({ type: "Point", coordinates })));
const polygon = { type: "MultiPolygon", coordinates: [[square(0, 9), square(2, 4).reverse()], [square(20, 30)]] };
const line = {
  type: "MultiLineString",
  coordinates: [
    [
      [0, 0, 1],
      [5, 5, 2],
    ],
    [
      [7, 7, 3],
      [9, 1, 4],
    ],
  ],
};

const shapefile = (collection = points, encoding = "UTF-8") =>
  ogrFiles(collection, "sites.shp", "-lco", `ENCODING=${encoding}`);
const renamed = (files, rename) =>
  Object.fromEntries(Object.entries(files).map(([name, bytes]) => [rename(name), bytes]));
const without = (files, extension) =>
  Object.fromEntries(Object.entries(files).filter(([name]) => !name.endsWith(extension)));
const WRITERS = {
  Shapefile: (collection) => zipOf(shapefile(collection)),
  GeoPackage: (collection) => ogrFiles(collection, "a.gpkg")["a.gpkg"],
  FlatGeobuf: (collection) => ogrFiles(collection, "a.fgb", "-lco", "SPATIAL_INDEX=NO")["a.fgb"],
  "File Geodatabase": (collection) => zipOf(ogrFiles(collection, "a.gdb", "-f", "OpenFileGDB")),
};

describe.runIf(hasGdal)("files that GDAL wrote", () => {
  test.each(Object.keys(WRITERS))(
    "%s keeps points, lines with heights, polygons with holes, fields and CRS",
    async (format) => {
      const found = await read(await WRITERS[format](points));
      expect(found).toMatchObject({
        crs: "EPSG:28992",
        values: { ...values, day: [expect.stringMatching(/^2024-01-31/), null] },
      });
      expectClose(found.points, places);
      for (const shape of [line, polygon])
        expectClose((await read(await WRITERS[format](collectionOf([shape, shape])))).shapes, [shape, shape], 1e-4);
    },
  );

  test.each([
    [
      "in a folder, with macOS litter",
      (files) => ({
        ...renamed(files, (name) => `Données/${name}`),
        "__MACOSX/Données/._sites.shp": "\0\x05\x16\x07",
        ".DS_Store": "\0",
      }),
    ],
    [
      "in capitals, beside a read-me",
      (files) => ({ ...renamed(files, (name) => name.toUpperCase()), "README.txt": "Made in 2024, by us\nx,y" }),
    ],
    ["without its .shx", (files) => without(files, "shx")],
    ["without its .cpg", (files) => without(files, "cpg")],
    ["in a code page", () => ({ ...shapefile(points, "CP1250"), "sites.cpg": "ANSI 1250\r\n" })],
  ])("a Shapefile %s is read the same", async (_, change) => {
    expect(await read(await zipOf(change(shapefile())))).toMatchObject({ crs: "EPSG:28992", values, points: places });
  });

  test("what a Shapefile leaves unsaid is pointed out, and can be given", async () => {
    const bare = await zipOf(without(without(shapefile(points, "CP1250"), "cpg"), "prj"));
    expect(await read(bare)).toMatchObject({
      crs: "local",
      messages: expect.stringMatching(/declares no encoding.*no coordinate system/s),
    });
    expect(await read(bare, { encoding: "windows-1250", crs: shapefile()["sites.prj"].toString() })).toMatchObject({
      crs: "EPSG:28992",
      values,
    });
    await expect(read(shapefile()["sites.shp"])).rejects.toThrow(/Zip the .shp with/);
    await expect(read(await zipOf({ ...shapefile(), "sites.prj": "nonsense" }))).rejects.toThrow(
      /that the file states cannot be used/,
    );
    await expect(
      read(await zipOf({ ...shapefile(), "sites.dbf": shapefile(collectionOf([null]))["sites.dbf"] })),
    ).rejects.toThrow(/2 shapes but 1 records/);
  });

  test("M values are dropped with a message, and a layer without shapes is a table", async () => {
    expect(await read(ogrFiles(points, "a.gpkg", "-dim", "XYM")["a.gpkg"])).toMatchObject({
      points: places,
      messages: expect.stringMatching(/M values/),
    });
    expect(await read(ogrFiles(points, "a.gpkg", "-nlt", "NONE")["a.gpkg"])).toMatchObject({ kind: "table", values });
    expect(await read(await zipOf({ "t.dbf": shapefile()["sites.dbf"] }))).toMatchObject({ kind: "table", values });
  });

  test("several layers are listed, and one can be chosen", async () => {
    const path = asFile(
      ogrFiles(points, "a.gpkg", "-nln", "wells", "-lco", "FID=n", "-where", "n > 0")["a.gpkg"],
      "a.gpkg",
    );
    gdal("ogr2ogr", "-update", "-nln", "Parcels", path, asFile(JSON.stringify(collectionOf([polygon]))));
    const file = readFileSync(path);
    await expect(read(file)).rejects.toThrow(/2 layers: "wells", "Parcels". Choose one with the layer parameter/);
    await expect(read(file, { layer: "roads" })).rejects.toThrow(/The layers are "wells", "Parcels"/);
    expect((await read(file, { layer: "parcels" })).shapes).toEqual([polygon]);
    expect((await read(file, { layer: "wells" })).values.n).toEqual([3]);
    const two = await zipOf({
      ...shapefile(),
      ...renamed(shapefile(collectionOf([polygon])), (name) => `old/${name.replace("sites", "parcels")}`),
    });
    await expect(read(two)).rejects.toThrow(/"sites", "old\/parcels"/);
    expect((await read(two, { layer: "parcels.shp" })).layer.count).toBe(1);
  });

  test("a workbook is read as its CSV would be", async () => {
    const csv = asFile(
      'a,b,c,d\nSurvey,,,\n,,,\nEasting,Northing,zip,v\n1.25,20,01234,NA\n5.678,30,00007,"2,5"\n',
      "Sheet 1.csv",
    );
    const path = `${asFile("")}.xlsx`;
    gdal("ogr2ogr", path, csv);
    expect(await read(readFileSync(path))).toMatchObject({
      points: [
        [1.25, 20],
        [5.678, 30],
      ],
      values: { zip: ["01234", "00007"], v: [null, 2.5] },
    });
    expect((await read(ogrFiles(points, "a.xlsx")["a.xlsx"])).values).toEqual(values);
  });

  test("KML keeps its extended data", async () => {
    const inDegrees = collectionOf([{ type: "Point", coordinates: [5.5, 51] }, polygon], "EPSG:4326");
    const kml = ogrFiles(inDegrees, "a.kml", "-f", "KML")["a.kml"];
    for (const file of [kml, await zipOf({ "doc.kml": kml, "files/icon.png": "\x89PNG\0" })]) {
      expect(await read(file)).toMatchObject({
        crs: "EPSG:4326",
        values,
        shapes: inDegrees.features.map(({ geometry }) => geometry),
      });
    }
  });

  test.each(Object.keys(WRITERS))("a cut-off %s is refused", async (format) => {
    const file = await WRITERS[format](points);
    for (const share of [0.1, 0.5, 0.97])
      await expect(read(file.subarray(0, share * file.length))).rejects.toThrow(Refusal);
  });

  test("damaged Shapefile parts and FlatGeobuf are read or refused", async () => {
    const files = shapefile(collectionOf([polygon, polygon]));
    const parts = ["sites.shp", "sites.dbf"].map((name) =>
      damaged(files[name]).map((bytes) => zipOf({ ...files, [name]: bytes })),
    );
    await fc.assert(
      fc.asyncProperty(fc.oneof(...parts, damaged(WRITERS.FlatGeobuf(points))), async (file) => {
        const outcome = await read(await file).catch((error) => error);
        if (outcome instanceof Error) expect(outcome).toBeInstanceOf(Refusal);
        else expect(outcome.layer.count).toBeLessThanOrEqual(2);
      }),
      { numRuns: 90 },
    );
  });
});

test("Esri JSON keeps its rings, dates and CRS", async () => {
  const fields = [
    { name: "v", type: "esriFieldTypeDouble" },
    { name: "seen", type: "esriFieldTypeDate" },
  ];
  const features = [{ attributes: { v: 1.5, seen: 1706659200000 }, geometry: { rings: polygon.coordinates.flat() } }];
  const file = JSON.stringify({
    geometryType: "esriGeometryPolygon",
    spatialReference: { wkid: 102100, latestWkid: 3857 },
    fields,
    features,
  });
  expect(await read(file)).toMatchObject({
    crs: "EPSG:3857",
    shapes: [polygon],
    values: { v: [1.5], seen: [expect.stringMatching(/^2024-01-31T00:00:00/)] },
  });
});

const placemark = (name, shape) =>
  `<Placemark><name>${name}</name><ExtendedData><Data name="v"><value>1.5</value></Data></ExtendedData>${shape}</Placemark>`;
const folders = `<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Survey</name>
  <Folder><name>Wells</name>${placemark("<![CDATA[A & B]]>", "<Point><coordinates> 5, 51,0 </coordinates></Point>")}</Folder>
  <Folder><name>Paths</name>${placemark("P", "<MultiGeometry><Point><coordinates>5,51</coordinates></Point><LineString><coordinates>5,51,2\n6,52,3</coordinates></LineString></MultiGeometry>")}</Folder>
</Document></kml>`;

test("a KML's folders are its layers", async () => {
  await expect(read(folders)).rejects.toThrow(/"Wells", "Paths"/);
  expect(await read(folders, { layer: "wells" })).toMatchObject({
    points: [[5, 51]],
    values: { Name: ["A & B"], v: [1.5] },
  });
  expect((await read(folders, { layer: "Paths" })).shapes).toEqual([
    {
      type: "LineString",
      coordinates: [
        [5, 51, 2],
        [6, 52, 3],
      ],
    },
  ]);
});

test("KML positions that run together are refused rather than dropped", async () => {
  const lineOf = (text) =>
    `<kml>${placemark("P", `<LineString><coordinates>${text}</coordinates></LineString>`)}</kml>`;
  for (const text of ["5,51,0, 6,52,0 7,53,0", "5,5,51,25 6,5,52,25"])
    await expect(read(lineOf(text))).rejects.toThrow(/placemark 1 is not valid: a position has over three numbers/);
  await expect(read(lineOf("5,51 6,52").replaceAll("LineString", "Point"))).rejects.toThrow(/several positions/);
  expect((await read(lineOf("5,51,0 6,52,0,"))).shapes[0].coordinates).toEqual([
    [5, 51],
    [6, 52],
  ]);
});

test("damaged KML and archives are read or refused", async () => {
  const zip = await zipOf({ "Wells.csv": "x,y\n5,51\n" });
  await fc.assert(
    fc.asyncProperty(fc.oneof(damaged(folders), damaged(zip)), async (bytes) => {
      const outcome = await read(bytes, { layer: "Wells" }).catch((error) => error);
      if (outcome instanceof Error) expect(outcome).toBeInstanceOf(Refusal);
      else expect(outcome.layer.count).toBeGreaterThan(0);
    }),
    { numRuns: 400 },
  );
});

test("no file leads to another", async () => {
  const other = asFile("x,y,secret\n1,2,3\n", "other.csv");
  const vrt = `<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>${other}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>`;
  await expect(read(vrt)).rejects.toThrow(/such as VRT, are not read/);
  await expect(read(await zipOf({ "a.vrt": vrt, "b.gpkg": vrt, "c.tif": vrt }))).rejects.toThrow(/No layer/);
  await expect(read(await zipOf({ "a.shp": vrt }))).rejects.toThrow(/damaged/);
  await expect(
    read(
      `<?xml version="1.0"?><!DOCTYPE kml [<!ENTITY e SYSTEM "file://${other}">]><kml>${placemark("&e;", "")}</kml>`,
    ),
  ).rejects.toThrow(/DOCTYPE/);
  const climbing = Buffer.from(
    (await zipOf({ "xx/a.csv": "x,y\n1,2\n" })).toString("latin1").replaceAll("xx/a.csv", "../a.csv"),
    "latin1",
  );
  await expect(read(climbing)).rejects.toThrow(/leads out of it/);
});

test("limits are enforced, and name their setting", async () => {
  const csv = "x,y,a\n1,2,3\n4,5,6\n";
  const tooLarge = (pending, setting) =>
    expect(pending).rejects.toMatchObject({ status: 413, message: expect.stringContaining(setting) });
  expect((await read(gzipSync(csv))).points).toHaveLength(2);
  await tooLarge(read(csv, {}, { maxFeatures: 1 }), "MAX_FEATURES");
  await tooLarge(read(JSON.stringify(points), {}, { maxFields: 2 }), "MAX_FIELDS");
  await tooLarge(read(JSON.stringify(polygon), {}, { maxVertices: 12 }), "MAX_VERTICES");
  for (const packed of [await zipOf({ "a.csv": csv }), gzipSync(csv)])
    await tooLarge(read(packed, {}, { maxUnpackedBytes: 10 }), "MAX_UNPACKED_BYTES");
  await tooLarge(read(await zipOf({ "a.csv": Buffer.alloc(70 * 2 ** 20) })), "500 times its size");
  await expect(read(await zipOf({ "inner.zip": await zipOf({ "a.csv": csv }) }))).rejects.toThrow(/not another zip/);
});
