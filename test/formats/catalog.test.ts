import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { CATALOG } from "../../src/formats/catalog.js";
import { FORMATS, findFormat } from "../../src/formats/media-types.js";
import { sniff } from "../../src/formats/sniff.js";
import { example } from "../support/client.js";
import { asFile, newFolder } from "../support/data.js";
import { gdal, hasGdal, ogrFiles, zipOf } from "../support/gdal.js";
import { client } from "../support/in-process.js";
import { asciiGrid } from "../support/rasters.js";
import { peerFile } from "../support/read.js";

const sites = {
  type: "FeatureCollection",
  features: [5, 6].map((lon) => ({
    type: "Feature",
    properties: { name: `Łódź ${lon}`, lon, lat: 51 },
    geometry: { type: "Point", coordinates: [lon, 51] },
  })),
};
const ogr = (name, ...options) => ogrFiles(sites, name, ...options)[name];
const grid = asciiGrid(3, 2, 10, (x, y) => x + 2 * y);
function translated(driver, ending, ...beside) {
  const stem = join(newFolder(), "a");
  gdal("gdal_translate", "-of", driver, "-ot", "Float32", asFile(grid, "a.asc"), `${stem}.${ending}`);
  const files = [ending, ...beside].map((own) => [`a.${own}`, readFileSync(`${stem}.${own}`)]);
  return beside.length > 0 ? Object.fromEntries(files) : files[0][1];
}
const GAL = "0 2 sites ID\n1 1\n2\n2 1\n1\n";

/** A file of each format, or its files by name. */
const SAMPLES = {
  model: () => example("nitrate.geosill"),
  erdas: () => translated("HFA", "img"),
  srtm: () => Buffer.alloc(2 * 1201 * 1201, 1),
  envi: () => translated("ENVI", "dat", "hdr"),
  flt: () => translated("EHdr", "flt", "hdr"),
  bil: () => translated("EHdr", "bil", "hdr"),
  tif: () => translated("GTiff", "tif"),
  nc: () => peerFile("projected.nc"),
  hdf5: () => example("reflectance.h5"),
  "surfer-text": () => translated("GSAG", "grd"),
  "surfer-6": () => translated("GSBG", "grd"),
  "surfer-7": () => translated("GS7BG", "grd"),
  asc: () => grid,
  kml: () => ogr("a.kml", "-f", "KML"),
  kmz: () => zipOf({ "doc.kml": SAMPLES.kml() }),
  gpx: () => ogr("a.gpx", "-dsco", "GPX_USE_EXTENSIONS=YES"),
  xls: () => peerFile("1904.xls"),
  xlsx: () => ogr("a.xlsx"),
  ods: () => ogr("a.ods"),
  gml: () => ogr("a.gml"),
  geojson: () => JSON.stringify(sites),
  esri: () => JSON.stringify({ features: [{ attributes: { v: 1 }, geometry: { x: 5, y: 51 } }] }),
  json: () => JSON.stringify(sites.features.map(({ geometry }) => geometry)),
  csv: () => ogr("a.csv"),
  gpkg: () => ogr("a.gpkg"),
  fgb: () => ogr("a.fgb"),
  shp: () => ogrFiles(sites, "a.shp", "-lco", "ENCODING=UTF-8"),
  dbf: () => SAMPLES.shp()["a.dbf"],
  gdb: () => ogrFiles(sites, "a.gdb", "-f", "OpenFileGDB"),
  parquet: () => peerFile("plain.parquet"),
  las: () => example("forest-west.las"),
  swm: async () => client.bytes(`${(await client.upload(GAL)).href}?f=swm`),
  txt: () => "ID\n1 2 0.5\n2 1 0.25\n",
  gwt: () => "0 2 sites ID\n1 2 5.5\n2 1 5.5\n",
  gal: () => GAL,
};

async function contentsOf(key, bytes, name) {
  const { href, ...description } = await client.upload(bytes, { name, ...(key === "xls" && { layer: "Data" }) });
  const isLarge = description.count > 10_000;
  return [description, isLarge ? null : (await client.bytes(href)).toString("latin1")];
}

describe.runIf(hasGdal)("a format that is read", () => {
  const readable = Object.entries(CATALOG).filter(([, { read, holds }]) => read ?? holds);

  test.each(readable)("%s gives the same plain, gzipped and zipped", async (key, format) => {
    const made = await SAMPLES[key]();
    const isOneFile = typeof made === "string" || Buffer.isBuffer(made);
    const bytes = isOneFile ? Buffer.from(made) : await zipOf(made);
    if (isOneFile && !format.holds && !format.claims) expect(sniff(asFile(bytes))).toBe(format);
    const name = `N45E006.${isOneFile ? format.endings[0] : "zip"}`;
    const plain = await contentsOf(key, bytes, name);
    expect(plain[0].count).toBeGreaterThan(0);
    expect(await contentsOf(key, gzipSync(bytes), `${name}.gz`)).toEqual(plain);
    if (!isOneFile) return;
    expect(await contentsOf(key, await zipOf({ [name]: bytes }), "a.zip")).toEqual(plain);
    for (const ending of format.endings) {
      const files = { [`data/N45E006.${ending.toUpperCase()}`]: bytes, "README.md": "# Notes\n", "a.qml": "<qgis/>" };
      const [{ count, fields }] = await contentsOf(key, await zipOf(files), "a.zip");
      expect([count, fields]).toEqual([plain[0].count, plain[0].fields]);
    }
  });

  test("is known by its bytes if it is alone in a zip, whatever its ending", async () => {
    expect((await client.upload(await zipOf({ "export.xml": SAMPLES.gml() }))).count).toBe(2);
  });
});

test("each kind has its downloads, the default first", () => {
  expect(
    Object.entries(FORMATS).map(([kind, all]) => `${kind}: ${all.map(({ extension }) => extension).join(" ")}`),
  ).toEqual([
    "features: geojson csv gpkg fgb zip parquet",
    "table: json csv parquet",
    "raster: tif png nc",
    "weights: swm txt gal legacy.swm",
    "report: html pdf",
    "model: geosill",
  ]);
});

test.each([
  ["features", "application/json", "geojson"],
  ["features", "GeoParquet", "parquet"],
  ["features", "zip", "shp"],
  ["table", "text/csv; header=present", "csv"],
  ["table", "tsv", undefined],
  ["raster", "tiff", "tif"],
  ["raster", "application/netcdf", "nc"],
  ["raster", "csv", undefined],
])("for %s, %s means %s", (kind, wanted, name) => {
  expect(findFormat(kind, wanted)?.name).toBe(name);
});
