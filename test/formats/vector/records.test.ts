// Our own readers and writers of GeoPackage, FlatGeobuf and Shapefile records, against GDAL's.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { nestedByDirection } from "../../../src/formats/esri/rings.js";
import { asFile } from "../../support/data.js";
import { gdal, hasGdal, ogrFiles, readWithOgr, zipOf } from "../../support/gdal.js";
import { client } from "../../support/in-process.js";
import { expectReadOrRefused, read } from "../../support/read.js";
import { square } from "../../support/rings.js";

const collectionOf = (geometries, propertiesOf = (row) => ({ row })) => ({
  type: "FeatureCollection",
  crs: { type: "name", properties: { name: "EPSG:32633" } },
  features: geometries.map((geometry, row) => ({ type: "Feature", properties: propertiesOf(row), geometry })),
});
const list = (length, item) => Array.from({ length }, (_, at) => item(at));
const lifted = (ring) => ring.map(([x, y]) => [x, y, x + 2 * y]);
const [clockwise, counterClockwise] = [square, (...ends) => square(...ends).reverse()];
const lineOf = (length, y = 0) => list(length, (x) => [x + 0.1, y + 1 / 3]);
const SHAPES = {
  points: [{ type: "MultiPoint", coordinates: lifted(lineOf(3)) }, null],
  lines: [null, { type: "MultiLineString", coordinates: [lineOf(2), lineOf(4, 7)] }],
  polygons: [
    {
      type: "MultiPolygon",
      coordinates: [
        [clockwise(0, 20), counterClockwise(2, 12), counterClockwise(14, 15)],
        [clockwise(4, 10), counterClockwise(5, 6)],
      ].map((rings) => rings.map(lifted)),
    },
  ],
};

test("a hole goes to the smallest ring around it, also where a file has all its rings the wrong way round", () => {
  const [land, lake, island, pond, far] = [
    clockwise(0, 20),
    counterClockwise(2, 12),
    clockwise(4, 10),
    counterClockwise(5, 6),
    counterClockwise(30, 31),
  ];
  expect(nestedByDirection([pond, land, island, lake, far])).toEqual([[land, lake], [island, pond], [far]]);
  expect(nestedByDirection([lake, island])).toEqual([[lake, island]]);
});

describe.runIf(hasGdal)("beside GDAL", () => {
  test.each(Object.keys(SHAPES))("%s come back from each download, for us and for it", async (kind) => {
    const shapes = SHAPES[kind];
    const { href } = await client.link(JSON.stringify(collectionOf(shapes, (row) => ({ v: (row + 1) / 3e7 }))));
    for (const [format, name] of Object.entries({ fgb: "a.fgb", shp: "a.shp.zip", gpkg: "a.gpkg" })) {
      const file = await client.bytes(`${href}?f=${format}`);
      expect(await read(file)).toMatchObject({ shapes, values: { v: shapes.map((_, row) => (row + 1) / 3e7) } });
      const theirs = readWithOgr(asFile(file, name), "-lco", "SIGNIFICANT_FIGURES=17");
      expect(await read(JSON.stringify(theirs))).toMatchObject({ shapes, crs: "EPSG:32633" });
    }
  });

  test("a Shapefile's outer rings are turned to run clockwise", async () => {
    const polygon = { type: "Polygon", coordinates: [counterClockwise(0, 9), clockwise(2, 4)] };
    const { href } = await client.link(JSON.stringify(collectionOf([polygon])));
    const { shapes } = await read(await client.bytes(`${href}?f=shp`));
    expect(shapes[0].coordinates).toEqual([clockwise(0, 9), counterClockwise(2, 4)]);
  });

  test("layers of many pages, with long records and whole numbers of every size, are read in full", async () => {
    const shapes = list(700, (row) => ({
      type: "LineString",
      coordinates: lineOf(row % 100 ? 2 : 200 + 31 * row, row),
    }));
    const whole = list(700, (row) => (-1) ** row * (2 ** (row % 53) - 1) + 0);
    const text = list(700, (row) => `é${"t".repeat(row % 200)}`);
    const collection = collectionOf(shapes, (row) => ({ whole: whole[row], text: text[row] }));
    const shapefile = await zipOf(ogrFiles(collection, "a.shp", "-lco", "ENCODING=UTF-8"));
    for (const file of [shapefile, ogrFiles(collection, "a.gpkg")["a.gpkg"], ogrFiles(collection, "a.fgb")["a.fgb"]]) {
      const found = await read(file);
      // FlatGeobuf's index puts the features in another order.
      const order = [...shapes.keys()].sort((a, b) => found.points[a][1] - found.points[b][1]);
      const sorted = (cells) => JSON.stringify(order.map((row) => cells[row]));
      expect([found.values.whole, found.values.text, found.shapes].map(sorted)).toEqual(
        [whole, text, shapes].map((cells) => JSON.stringify(cells)),
      );
    }
  });

  test("a GeoPackage keeps long keys, the defaults of added fields, and curves", async () => {
    const points = collectionOf([{ type: "Point", coordinates: [1, 2] }]);
    const path = asFile(ogrFiles(points, "a.gpkg", "-nln", "a", "-lco", "FID=key")["a.gpkg"], "a.gpkg");
    const after = (sql) => {
      gdal("ogrinfo", path, "-sql", sql);
      return read(readFileSync(path));
    };
    expect((await after("UPDATE a SET key = 9007199254740993")).values).toEqual({
      key: ["9007199254740993"],
      row: [0],
    });
    await expectReadOrRefused(readFileSync(path), {}, 5);
    expect((await after("ALTER TABLE a ADD COLUMN depth REAL DEFAULT 2.5")).values.depth).toEqual([2.5]);
    const arcs = asFile('id,WKT\n1,"LINESTRING (0 0,1 1)"\n2,"CIRCULARSTRING (0 0,1 1,2 0)"\n', "arcs.csv");
    for (const target of [`${asFile("")}.gpkg`, `${asFile("")}.fgb`]) {
      gdal("ogr2ogr", "-lco", "SPATIAL_INDEX=NO", target, arcs);
      const [line, arc] = (await read(readFileSync(target))).shapes.map(({ coordinates }) => coordinates.length);
      expect([line, arc > 10]).toEqual([2, true]);
    }
  });

  test("a dBase file's deleted records are passed over, and its logical fields are booleans", async () => {
    const points = list(3, (x) => ({ type: "Point", coordinates: [x + 1, 5] }));
    const files = ogrFiles(
      collectionOf(points, (row) => ({ dry: "TTF"[row] })),
      "a.shp",
    );
    const dbf = files["a.dbf"];
    dbf.write("L", 32 + 11);
    dbf.write("*", dbf.readUInt16LE(8) + dbf.readUInt16LE(10));
    expect(await read(await zipOf(files))).toMatchObject({
      shapes: [points[0], points[2]],
      types: { dry: "boolean" },
      values: { dry: [1, 0] },
    });
  });
});
