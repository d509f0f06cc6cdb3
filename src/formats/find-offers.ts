// Lists the layers, rasters, weights and models in a set of uploaded files, without reading their data yet.

import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { Refusal } from "../core/refusal.js";
import { quote } from "../core/wording.js";
import type { WeightsMatrix } from "../engine/weights/matrix.js";
import { readBytes } from "./files.js";
import type { Offer } from "./offer.js";
import { bareCells, hasSrtmSize, RasterOffers } from "./raster/offers.js";
import type { NamedFile, Reading } from "./reading.js";
import { type FileFormat, sniff, unreadFormatOf } from "./sniff.js";
import { readUploadedModel } from "./stored/model-file.js";
import { decodeFile, detectEncoding } from "./text/encoding.js";
import { checkWorkbook, withClosedCells } from "./text/workbook.js";
import { unreadByExtension } from "./unread-formats.js";
import { gunzip, unzip } from "./vector/archive.js";
import { LayerOffers } from "./vector/offers.js";
import { extensionOf, partsOf, stemOf } from "./vector/parts.js";
import { readSwm } from "./weights/swm.js";
import { readAsciiWeights, readGal, readGwt } from "./weights/text.js";

const ADVICE: Partial<Record<FileFormat, string>> = {
  empty: "The upload is empty. Send the file's bytes as the body, as with curl --data-binary @file.",
  shp: "This is one part of a Shapefile. Zip the .shp with its .shx, .dbf and .prj, or send them together as a multipart form.",
  xml: "This XML is not KML, GPX or GML. Files that name other files, such as VRT, are not read; upload the data itself.",
};

const FORMATS_TAKEN =
  "CSV, a workbook, dBase, GeoJSON, Esri JSON, a zipped Shapefile or File Geodatabase, GeoPackage, FlatGeobuf, GeoParquet, KML, GPX, GML, LAS, LAZ, GeoTIFF, NetCDF, an ASCII or Surfer grid, ERDAS, SRTM, a BIL or ENVI raster with its .hdr, NEON HDF5, a weights file or a model";

/** In an archive, only files with these extensions are looked into. The rest are notes, styles and indexes. */
const DATA_EXTENSIONS =
  /^(csv|tsv|tab|txt|xyz|dat|rdb|gslib|(geo|nd)?json[ls]?|gpkg|fgb|(geo)?parquet|kml|gpx|gml|xls|tiff?|asc|img|grd|nc4?|la[sz]|h5|geosill|swm|gal|[gk]wt)$/;

export class Offers {
  private readonly rasters: RasterOffers;

  constructor(
    private readonly folder: string,
    private readonly reading: Reading,
  ) {
    this.rasters = new RasterOffers(folder, reading);
  }

  /** Archives are opened one level deep. Only workbooks and KMZ, which are zips themselves, may lie inside one. */
  async of(files: NamedFile[]): Promise<Offer[]> {
    if (files.length !== 1) return this.required(await this.ofMany(files, false), files, "upload");
    const file = sniff(files[0].path) === "gzip" ? await gunzip(files[0], this.folder, this.reading.limits) : files[0];
    if (file === files[0] && sniff(file.path) === "zip") return this.ofZip(file, false);
    const offers = await this.ofFile(file, [file]);
    if (offers.length > 0) return offers;
    const [format, unread] = [sniff(file.path), unreadFormatOf(file.path)];
    const advice = hasSrtmSize(file.path)
      ? "This looks like an SRTM tile, whose name is all that says where it lies. Give that as name, such as name=N45E006.hgt."
      : unread
        ? `This is ${unread}`
        : ADVICE[format];
    if (advice) throw new Refusal(advice, format === "empty" ? 400 : 422);
    return this.required(offers, [], "upload");
  }

  private required(offers: Offer[], files: NamedFile[], whole: "upload" | "archive"): Offer[] {
    if (offers.some(({ isLikelyNotes }) => !isLikelyNotes)) return offers;
    // A read-me beside a drawing must not be taken for the data.
    const isPicture = ({ name }: NamedFile) => offers.length > 0 && /\.(png|jpe?g|gif|pdf|html?)$/i.test(name);
    for (const file of this.reading.options.layer === undefined || offers.length === 0 ? files : []) {
      const unread =
        !isPicture(file) &&
        !/^(prj|hdr)$/.test(extensionOf(file.name)) &&
        (unreadByExtension(extensionOf(file.name)) ?? unreadFormatOf(file.path));
      if (unread) throw new Refusal(`${quote(file.name)} in the ${whole} is ${unread}`);
    }
    if (offers.length > 0) return offers;
    throw new Refusal(
      `No layer of features, table or raster was found in the ${whole}. It can hold ${FORMATS_TAKEN}${whole === "archive" ? ", but not another zip" : ""}.`,
    );
  }

  private async ofZip(file: NamedFile, isNested: boolean): Promise<Offer[]> {
    const { folder, reading } = this;
    const members = await unzip(file.path, mkdtempSync(join(folder, "zip-")), reading.limits);
    const isOds = members.some(
      ({ name, path }) => name === "mimetype" && /opendocument\.spreadsheet/.test(readBytes(path, 100).toString()),
    );
    const isWorkbook = isOds || members.some(({ name }) => /^xl\/workbook\.(xml|bin)$/.test(name));
    if (isWorkbook) checkWorkbook(members, reading.limits);
    const book = isOds ? { ...file, path: await withClosedCells(members, folder) } : file;
    const offers = isWorkbook
      ? new LayerOffers(book, new Map(), folder, reading).ofWorkbook()
      : await this.ofMany(members, isNested);
    return isNested ? offers : this.required(offers, isWorkbook ? [] : members, "archive");
  }

  private async ofMany(files: NamedFile[], isNested: boolean): Promise<Offer[]> {
    const offers: Offer[] = [];
    for (const file of files) {
      const own = await this.ofMember(file, files, isNested);
      offers.push(
        ...own.map((offer) => ({
          ...offer,
          fullName: offer.name === stemOf(file.name) ? file.name : `${file.name}/${offer.name}`,
        })),
      );
    }
    return offers;
  }

  private async ofMember(file: NamedFile, files: NamedFile[], isNested: boolean): Promise<Offer[]> {
    const extension = extensionOf(file.name);
    const layers = () => new LayerOffers(file, partsOf(file, files), this.folder, this.reading);
    if (/(^|\/)a00000001\.gdbtable$/i.test(file.name)) return layers().ofGeodatabase(files);
    if (extension === "shp") return [layers().ofShapefile()];
    if (extension === "dbf")
      return /\.vat\.dbf$/i.test(file.name) || partsOf(file, files).has("shp") ? [] : [layers().ofDbf(false)];
    if (/^(xls[xmb]|ods|kmz)$/.test(extension)) return isNested ? [] : this.ofZip(file, true);
    if (!DATA_EXTENSIONS.test(extension) && !/^(hgt|bil|bip|bsq|flt|raw|bin|envi|dem|)$/.test(extension)) return [];
    const parts = partsOf(file, files);
    // MapInfo keeps its attributes in a .dat that is laid out as dBase is.
    if (extension === "dat" && parts.has("map")) return [];
    return DATA_EXTENSIONS.test(extension) || bareCells(file, parts, this.reading) ? this.ofFile(file, files) : [];
  }

  private async ofFile(file: NamedFile, siblings: NamedFile[]): Promise<Offer[]> {
    const { reading, folder, rasters } = this;
    const { path } = file;
    const name = stemOf(file.name);
    const parts = partsOf(file, siblings);
    const sniffed =
      /^[gk]wt$/.test(extensionOf(file.name || (reading.options.name ?? ""))) && sniff(path) === "delimited"
        ? "gwt"
        : sniff(path);
    const bare = sniffed === "erdas" ? undefined : bareCells(file, parts, reading);
    if (bare) return [rasters.ofGrid({ ...bare, file, parts })];
    const { x, crs, header_row } = reading.options;
    // Columns of whole numbers under a one-word title look like weights, but only points have coordinates.
    const format =
      /^(gal|gwt|ascii-weights)$/.test(sniffed) && (x ?? crs ?? header_row) !== undefined ? "delimited" : sniffed;
    const layers = new LayerOffers(file, parts, folder, reading);
    const text = async () => decodeFile(path, await detectEncoding(path, reading));
    const weights = (read: () => Promise<WeightsMatrix>): Offer[] => [
      {
        name,
        label: "a weights file",
        takes: format === "swm" ? [] : ["encoding"],
        read: async () => ({ kind: "weights", contents: await read() }),
      },
    ];
    switch (format) {
      case "model":
        return [
          {
            name,
            label: "a model",
            takes: [],
            read: async () => ({ kind: "model", contents: await readUploadedModel(path) }),
          },
        ];
      case "swm":
        return weights(async () => readSwm(path));
      case "ascii-weights":
        return weights(async () => readAsciiWeights(await text()));
      case "gal":
        return weights(async () => readGal(await text()));
      case "gwt":
        return weights(async () => readGwt(await text(), reading.messages));
      case "geotiff":
        return rasters.ofGeoTiff(file, parts);
      case "ascii-grid":
      case "erdas":
      case "surfer-text":
      case "surfer-6":
      case "surfer-7":
        return [rasters.ofGrid({ format, file, parts })];
      case "netcdf":
        return rasters.ofNetcdf(file, parts);
      case "hdf5":
        return rasters.ofHdf5(file, parts);
      case "geopackage": {
        const grids = await rasters.ofGeoPackage(file);
        // GDAL does not open one for features if it has only rasters.
        return [
          ...(await layers
            .ofGeoPackage()
            .catch((error) => (grids.length > 0 && error instanceof Refusal ? [] : Promise.reject(error)))),
          ...grids,
        ];
      }
      case "las":
        return [layers.ofLidar()];
      case "delimited":
        return [layers.ofDelimited()];
      case "workbook":
        return layers.ofWorkbook();
      case "dbf":
        return [layers.ofDbf(siblings.length === 1)];
      case "parquet":
        return [layers.ofParquet()];
      case "geojson":
        return [layers.ofGeoJson()];
      case "kml":
        return layers.ofKml();
      case "gpx":
      case "gml":
        return layers.ofXml(format);
      case "esri-json":
        return [layers.ofEsriJson()];
      case "flatgeobuf":
        return layers.ofFlatGeobuf();
      default:
        return [];
    }
  }
}
