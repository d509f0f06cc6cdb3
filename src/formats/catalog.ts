// Every format that is read or written. A reader or writer is loaded only when it is used. A file is of the first format
// that fits it, and a kind's first download is its default.

import { writeFile } from "node:fs/promises";
import { type Download, type FileFormat, type Found, offerOf } from "./format.js";
import { hasHeader, isEnvi, srtmTile } from "./raster/bare-cells.js";
import { extensionOf } from "./vector/parts.js";

const rasters = () => import("./raster/offers.js");
const weights = () => import("./weights/offers.js");
const ogr = () => import("./vector/ogr.js");
const workbook = () => import("./text/workbook.js");

/** A raster that this driver of GDAL reads. It may see the files with the endings `beside`. */
const grid =
  (driver: string, ...beside: string[]) =>
  async (found: Found) =>
    (await rasters()).gridOffers(found, { driver, beside });
const surfer = (signature: RegExp, driver: string): FileFormat => ({
  label: "a Surfer grid",
  endings: ["grd"],
  signature,
  read: grid(driver),
});
const readXml = (driver: "GPX" | "GML") => async (found: Found) =>
  (await import("./vector/xml.js")).xmlOffers(found, driver);

type Writer = Download["write"];
const writeCog: Writer = async (path, data) =>
  (await import("./raster/spool.js")).copyRaster(path, await data.raster());
const writeSwm =
  (layout: "current" | "legacy"): Writer =>
  async (path, data) =>
    (await import("./weights/swm.js")).writeSwm(path, data.weights(), layout);

/** The longest side of a raster's picture. It is drawn in memory, so this trades detail against size. */
const MAX_PIXELS = 4096;

export const GEOTIFF_TYPE = "image/tiff; application=geotiff";
const COG_TYPE = `${GEOTIFF_TYPE}; profile=cloud-optimized`;

const FORMATS = {
  model: {
    label: "a model",
    endings: ["geosill"],
    signature: /^GEOSILL\0/,
    async read(found) {
      const { readUploadedModel } = await import("./stored/model-file.js");
      return [offerOf(found, [], async () => ({ kind: "model", contents: await readUploadedModel(found.file.path) }))];
    },
    download: { kinds: ["model"], mediaType: "application/vnd.geosill.model", isStored: true },
  },

  // Bare cells may start with any bytes, so they come before the signatures. ERDAS shares the ending .img with them.
  erdas: { label: "an ERDAS image", endings: ["img"], signature: /^EHFA_HEADER_TAG/, read: grid("HFA", "ige") },
  srtm: {
    label: "an SRTM tile",
    endings: ["hgt"],
    claims: (found) => srtmTile(found) !== undefined,
    read: async (found) => (await rasters()).gridOffers(found, { driver: "SRTMHGT", stem: srtmTile(found) }),
  },
  envi: { label: "an ENVI raster", endings: ["dat"], claims: isEnvi, read: grid("ENVI", "hdr") },
  flt: {
    label: "a float grid",
    endings: ["flt"],
    claims: (found) => hasHeader(found) && extensionOf(found.file.name) === "flt",
    read: grid("EHdr", "hdr"),
  },
  bil: { label: "a BIL raster", endings: ["bil"], claims: hasHeader, read: grid("EHdr", "hdr", "blw") },

  tif: {
    label: "a GeoTIFF",
    endings: ["tif", "tiff", "geotiff", "gtiff"],
    signature: /^(II[*+]\0|MM\0[*+])/,
    read: async (found) => (await rasters()).geoTiffOffers(found),
    download: {
      kinds: ["raster"],
      mediaType: COG_TYPE,
      aliases: ["tiff", "geotiff", "cog"],
      isStored: true,
      write: writeCog,
    },
  },
  // This is offered only beside a GeoTIFF that comes back as it was uploaded.
  cog: { label: "a GeoTIFF", endings: ["tif"], download: { kinds: [], mediaType: COG_TYPE, write: writeCog } },
  png: {
    label: "a PNG picture",
    endings: ["png"],
    download: {
      kinds: ["raster"],
      mediaType: "image/png",
      async write(path, data) {
        const { drawRaster } = await import("../reports/picture.js");
        return writeFile(path, drawRaster(await data.raster(), MAX_PIXELS, await data.legend()));
      },
    },
  },
  nc: {
    label: "a NetCDF file",
    endings: ["nc", "nc3", "cdf", "netcdf"],
    signature: /^CDF[\x01\x02]/,
    read: async (found) => (await import("./raster/netcdf/offers.js")).netcdfOffers(found),
    download: {
      kinds: ["raster"],
      mediaType: "application/x-netcdf",
      aliases: ["netcdf", "application/netcdf"],
      write: async (path, data) => (await import("./raster/netcdf/write.js")).writeNetcdf(path, await data.raster()),
    },
  },
  hdf5: {
    label: "an HDF5 file",
    endings: ["h5", "hdf5", "he5", "hdf", "nc4"],
    signature: /^\x89HDF\r\n/,
    read: async (found) => (await import("./raster/netcdf/offers.js")).hdf5Offers(found),
  },
  "surfer-text": surfer(/^DSAA\s+\d/, "GSAG"),
  "surfer-6": surfer(/^DSBB.{0,8}[\0-\x08]/s, "GSBG"),
  "surfer-7": surfer(/^DSRB\x04\0/, "GS7BG"),
  asc: {
    label: "an ASCII grid",
    endings: ["asc"],
    opening: /^\s*(ncols|nrows)\s+\d+\s+(ncols|nrows|[xy]ll|cellsize)/i,
    read: async (found) =>
      (await rasters()).gridOffers(found, { driver: "AAIGrid", openOptions: ["DATATYPE=Float64"] }),
  },

  // XML may quote JSON, so it comes first.
  kml: {
    label: "KML",
    endings: ["kml"],
    opening: /^\s*<.*<(\w+:)?(kml|Placemark)[\s>]|^\s*<kml[\s>]/s,
    read: async (found) => (await import("./vector/kml.js")).kmlOffers(found),
  },
  kmz: { label: "KMZ", endings: ["kmz"], holds: /\.kml$/i },
  gpx: { label: "GPX", endings: ["gpx"], opening: /^\s*(<.*)?<gpx[\s>]/s, read: readXml("GPX") },
  xls: {
    label: "a workbook",
    endings: ["xls"],
    signature: /^(\xd0\xcf\x11\xe0|\x09[\0\x02\x04][\x04\x06]\0)/,
    opening: /^\s*<.*<(\w+:)?Workbook\s[^>]*office:spreadsheet/s,
    read: async (found) => (await workbook()).workbookOffers(found),
  },
  xlsx: {
    label: "a workbook",
    endings: ["xlsx", "xlsm", "xlsb"],
    holds: /^xl\/workbook\.(xml|bin)$/,
    read: async (found) => (await workbook()).xlsxOffers(found),
  },
  ods: {
    label: "a workbook",
    endings: ["ods"],
    holds: /^mimetype$/,
    read: async (found) => (await workbook()).odsOffers(found),
  },
  gml: {
    label: "GML",
    endings: ["gml"],
    opening: /^\s*<.*xmlns(:\w+)?=["']http:\/\/www\.opengis\.net\/gml/s,
    read: readXml("GML"),
  },
  xml: { label: "XML", endings: [], opening: /^\s*<[?!a-z][^\n,;\t]*>\s*(<|$)|^\s*<(\?xml|OGRVRT|VRT)/i },

  geojson: {
    label: "GeoJSON",
    endings: ["geojson", "geojsonl", "geojsons", "geojsonseq"],
    opening: /^.{0,200}"type"\s*:\s*"Feature(Collection)?"/s,
    read: async (found) => (await import("./geojson/read.js")).geoJsonOffers(found),
    download: {
      kinds: ["features"],
      mediaType: "application/geo+json",
      aliases: ["json", "application/json"],
      isStreamable: true,
    },
  },
  esri: {
    label: "Esri JSON",
    endings: ["esrijson"],
    opening: /^\s*\{.*("esri(Geometry|FieldType)\w+"|"spatialReference"\s*:|"features"\s*:\s*\[\s*\{\s*"attributes")/s,
    read: async (found) => (await import("./esri/read.js")).esriOffers(found),
    download: { kinds: [], mediaType: "application/json", extension: "esri.json", isStreamable: true },
  },
  "esri-z": {
    label: "Esri JSON",
    endings: [],
    download: { kinds: [], mediaType: "application/json", extension: "z.esri.json", isStreamable: true },
  },
  json: {
    label: "GeoJSON",
    endings: ["json", "jsonl", "ndjson"],
    opening: /^[\s\x1e]*(\{|\[\s*[{\]])/,
    read: async (found) => (await import("./geojson/rows.js")).jsonOffers(found),
    download: { kinds: ["table"], mediaType: "application/json", isStreamable: true },
  },
  // Any text that fits no other format is taken for this.
  csv: {
    label: "delimited text",
    endings: ["csv", "tsv", "tab", "txt", "xyz", "dat", "rdb", "gslib"],
    read: async (found) => (await import("./text/delimited.js")).delimitedOffers(found),
    download: {
      kinds: ["features", "table"],
      mediaType: "text/csv; charset=utf-8; header=present",
      isStreamable: true,
    },
  },
  gpkg: {
    label: "a GeoPackage",
    endings: ["gpkg"],
    signature: /^SQLite format 3\0/,
    read: async (found) => (await import("./geopackage/offers.js")).geoPackageOffers(found),
    download: {
      kinds: ["features"],
      mediaType: "application/geopackage+sqlite3",
      write: async (path, data) =>
        (await import("./geopackage/write.js")).writeGeoPackage(path, data.layer(), data.name),
    },
  },
  fgb: {
    label: "FlatGeobuf",
    endings: ["fgb"],
    signature: /^fgb.fgb/s,
    read: async (found) => (await import("./flatgeobuf/read.js")).flatGeobufOffers(found),
    download: {
      kinds: ["features"],
      mediaType: "application/flatgeobuf",
      write: async (path, data) =>
        (await import("./flatgeobuf/write.js")).writeFlatGeobuf(path, data.layer(), data.name),
    },
  },
  shp: {
    label: "a Shapefile",
    endings: ["shp"],
    signature: /^\0\0\x27\x0a/,
    member: /\.shp$/i,
    read: async (found) => (await import("./shapefile/offers.js")).shapefileOffers(found),
    download: {
      kinds: ["features"],
      mediaType: "application/zip",
      extension: "zip",
      write: async (path, data) =>
        (await import("./shapefile/write.js")).writeZippedShapefile(path, data.layer(), data.name),
    },
  },
  dbf: {
    label: "a dBase file",
    endings: ["dbf"],
    // This is dBase's version, its date, and after the header a field's name and type.
    signature: /^[\x03\x04\x30\x31\x32\x83\x8b\xf5].[\0-\x0c][\0-\x1f].{28}[^\0].{10}[CNFDLMIBYT@+O]/s,
    member: /\.dbf$/i,
    read: async (found) => (await import("./shapefile/offers.js")).dbfOffers(found),
  },
  gdb: {
    label: "a File Geodatabase",
    endings: [],
    member: /(^|\/)a00000001\.gdbtable$/i,
    read: async (found) => (await ogr()).geodatabaseOffers(found),
  },
  parquet: {
    label: "Parquet",
    endings: ["parquet", "geoparquet", "pq"],
    signature: /^PAR1[\x15\x19]/,
    read: async (found) => (await import("./vector/parquet.js")).parquetOffers(found),
    download: {
      kinds: ["features", "table"],
      mediaType: "application/vnd.apache.parquet",
      aliases: ["geoparquet"],
      write: async (path, data) => (await import("./export/parquet.js")).writeParquet(path, data.layer()),
    },
  },
  las: {
    label: "lidar",
    endings: ["las", "laz"],
    signature: /^LASF/,
    read: async (found) => (await import("./lidar/las.js")).lidarOffers(found),
  },

  swm: {
    label: "a weights file",
    endings: ["swm"],
    // The legacy layout has a line of two names, the count of features, and a flag.
    signature: /^VERSION@.*\n|^[^;\0\n]+;[^\0\n]*\n(?!\0{4})...[\0-\x7f][\0\x01]\0\0\0/s,
    read: async (found) => (await weights()).swmOffers(found),
    download: { kinds: ["weights"], mediaType: "application/vnd.esri.swm", write: writeSwm("current") },
  },
  txt: {
    label: "a weights file",
    endings: ["txt"],
    opening: /^\s*[\p{L}_][^\s,;]*[ \t]*[\r\n]\s*(-?\d+[ \t]+-?\d+[ \t]+\S+[ \t]*([\r\n]\s*|$)){2}/u,
    read: async (found) => (await weights()).asciiWeightsOffers(found),
    download: {
      kinds: ["weights"],
      mediaType: "text/plain; charset=utf-8",
      write: async (path, data) => (await import("./weights/text.js")).writeAsciiWeights(path, data.weights()),
    },
  },
  gwt: {
    label: "a weights file",
    endings: ["gwt", "kwt"],
    opening:
      /^\s*0[ \t]+\d+[ \t]+\S[^\r\n]*[ \t]+[^\s\d.-]\S*[ \t]*[\r\n]\s*(-?\d+[ \t]+-?\d+[ \t]+[\d.e+-]+[ \t]*([\r\n]\s*|$)){2}/i,
    read: async (found) => (await weights()).gwtOffers(found),
  },
  gal: {
    label: "a weights file",
    endings: ["gal"],
    opening: /^\s*(0[ \t]+\d+([ \t]+\S+)*[ \t]+[^\s\d.-]\S*|\d+)[ \t]*[\r\n]\s*\S+[ \t]+\d+[ \t]*[\r\n]/,
    read: async (found) => (await weights()).galOffers(found),
    download: {
      kinds: ["weights"],
      mediaType: "text/vnd.geoda.gal; charset=utf-8",
      write: async (path, data) => (await import("./weights/text.js")).writeGal(path, data.weights(), data.name),
    },
  },
  "swm-legacy": {
    label: "a weights file",
    endings: ["legacy.swm"],
    download: { kinds: ["weights"], mediaType: "application/vnd.esri.swm-legacy", write: writeSwm("legacy") },
  },

  html: {
    label: "a web page",
    endings: ["html"],
    download: {
      kinds: ["report"],
      mediaType: "text/html; charset=utf-8",
      write: async (path, data) => writeFile(path, (await import("../reports/html.js")).reportToHtml(data.report())),
    },
  },
  pdf: {
    label: "a PDF",
    endings: ["pdf"],
    download: {
      kinds: ["report"],
      mediaType: "application/pdf",
      write: async (path, data) =>
        writeFile(path, await (await import("../reports/pdf.js")).reportToPdf(data.report())),
    },
  },
} satisfies Record<string, FileFormat>;

export type FormatName = keyof typeof FORMATS;
/** A format's key is the value of `?f=`. */
export const CATALOG: Record<FormatName, FileFormat> = FORMATS;
