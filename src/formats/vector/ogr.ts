// Vector formats whose layers GDAL describes. The common ones have a reader of their records. Of the rest, and of layers with
// curves, GDAL makes GeoJSON, which is several times slower.

import { dirname, join } from "node:path";
import { Refusal } from "../../core/refusal.js";
import { counted, quote } from "../../core/wording.js";
import { type Found, nounOf, type Offer } from "../format.js";
import { type Gdal, GdalError, loadGdal, MOUNT, type OgrLayer, VECTOR } from "../gdal/runtime.js";
import { FeatureCollector } from "../geojson/properties.js";
import { readGeoJson } from "../geojson/read.js";
import type { UnplacedLayer } from "../georeference.js";
import { checkTableSize, isDamage, type NamedFile, type Reading } from "../reading.js";
import { MEASURES_DROPPED } from "../shapes.js";
import { decodeFile } from "../text/encoding.js";
import { layerOffer, TYPED } from "./offers.js";
import { baseNameOf, placeTogether } from "./parts.js";

/**
 * Adds a layer's records to the table, with their keys first if those are an `idField`. It gives false on meeting what
 * only GDAL reads.
 */
export type RecordReader = (from: {
  source: OgrSource;
  layer: OgrLayer;
  idField: string | null;
  table: FeatureCollector;
  reading: Reading;
}) => boolean | Promise<boolean>;

export interface OgrSource {
  /** A file or folder, alone in a folder with its own parts. */
  path: string;
  /** The one driver that may open it, so that no file can pose as one that names others. */
  driver: string;
  /** What to call it in a message. */
  label: string;
  openOptions?: string[];
  /** GDAL configuration options. They stay set, so each source of a kind must give them all. */
  settings?: Record<string, string>;
  /** Whether every value is text, which may stand for a number. */
  isUntyped?: boolean;
  readRecords?: RecordReader;
}

const damaged = ({ label }: OgrSource, { message }: Error) =>
  new Refusal(
    `The ${label} is damaged, cut off or of a kind that cannot be read (${message.slice(0, 300)}). Export it again.`,
  );

const noFeatures = ({ name }: OgrLayer) => new Refusal(`The layer ${quote(name)} has no features.`);

export async function withSource<T>(source: OgrSource, work: (gdal: Gdal, dataset: number) => T): Promise<T> {
  const gdal = await loadGdal();
  const { path, driver, openOptions } = source;
  for (const [key, value] of Object.entries(source.settings ?? {})) gdal.call("CPLSetConfigOption", key, value);
  try {
    return gdal.withFile(path, VECTOR, driver, (dataset) => work(gdal, dataset), openOptions);
  } catch (error) {
    throw error instanceof GdalError ? damaged(source, error) : error;
  }
}

export const listOgrLayers = (source: OgrSource): Promise<OgrLayer[]> =>
  withSource(source, (gdal, dataset) => gdal.vectorLayers(dataset));

/** A name that starts with a dash would be taken for an option, so such a layer is picked by SQL. */
const selectorOf = (name: string): string[] =>
  name.startsWith("-") ? ["-dialect", "OGRSQL", "-sql", `SELECT * FROM "${name.replace(/["\\]/g, "\\$&")}"`] : [name];

const CONVERTED = "converted.geojson";
const TO_GEOJSON = [
  "-f",
  "GeoJSON",
  "-nlt",
  "CONVERT_TO_LINEAR",
  ...["SIGNIFICANT_FIGURES=17", "AUTODETECT_JSON_STRINGS=NO", "WRITE_NAME=NO"].flatMap((option) => ["-lco", option]),
];

async function readConverted(source: OgrSource, { name }: OgrLayer, idField: string | null, reading: Reading) {
  const limit = String(reading.limits.maxFeatures + 1);
  const options = [...TO_GEOJSON, ...(idField ? ["-preserve_fid"] : []), "-limit", limit, ...selectorOf(name)];
  await withSource(source, (gdal, dataset) => gdal.translateVector(dataset, `${MOUNT}/${CONVERTED}`, options));
  const text = decodeFile(join(dirname(source.path), CONVERTED), "utf-8");
  return readGeoJson(text, reading, idField, source.isUntyped ? "untyped" : "typed");
}

async function readDirectly(source: OgrSource, layer: OgrLayer, idField: string | null, reading: Reading) {
  const table = new FeatureCollector(reading, (index) => `feature ${index + 1}`);
  try {
    if (!(await source.readRecords?.({ source, layer, idField, table, reading }))) return undefined;
  } catch (error) {
    throw isDamage(error) ? damaged(source, error as Error) : error;
  }
  if (table.count === 0 && layer.featureCount < 0) throw noFeatures(layer);
  return table.finish("typed");
}

export async function readOgrLayer(source: OgrSource, layer: OgrLayer, reading: Reading): Promise<UnplacedLayer> {
  const { featureCount, fidColumnName, geometryFields } = layer;
  if (featureCount === 0) throw noFeatures(layer);
  const [geometry] = geometryFields;
  if (/M$|Measured/.test(geometry?.type ?? "")) reading.messages.info(MEASURES_DROPPED);
  // The user's own key is a field like any other; the row numbers that a format adds are not.
  const idField = fidColumnName && !/^(fid|ogc_fid|objectid)$/i.test(fidColumnName) ? fidColumnName : null;
  checkTableSize(featureCount, layer.fields.length, reading.limits);
  const unplaced =
    (await readDirectly(source, layer, idField, reading)) ?? (await readConverted(source, layer, idField, reading));
  if (featureCount > 0 && unplaced.count !== featureCount) {
    throw new Refusal(
      `The ${source.label} should have ${counted(featureCount, "feature")}, but ${unplaced.count} could be read. It is damaged or cut off; export it again.`,
    );
  }
  const wkt = geometry?.coordinateSystem?.wkt;
  return { ...unplaced, impliesWgs84: false, ownCrs: wkt && !/^\w+\["Undefined/i.test(wkt) ? wkt : undefined };
}

async function offersIn(found: Found, given: Omit<OgrSource, "label">): Promise<Offer[]> {
  const source = { ...given, label: nounOf(found.format) };
  // QGIS keeps its styles and projects as tables beside the layers.
  return (await listOgrLayers(source))
    .filter(({ name }) => !/^(layer_styles|qgis_projects)$/.test(name))
    .map((layer) => layerOffer(found, TYPED, () => readOgrLayer(source, layer, found.reading), layer.name));
}

/** The layers of a format that is one file. */
export function ogrOffers(found: Found, how: Omit<OgrSource, "label" | "path">): Promise<Offer[]> {
  const name = `layer.${found.format.endings[0]}`;
  return offersIn(found, { path: join(placeTogether(found.folder, [[name, found.file]]), name), ...how });
}

/** The file is the catalog of a File Geodatabase, whose tables lie beside it. */
export function geodatabaseOffers(found: Found): Promise<Offer[]> {
  const folderOf = ({ name }: NamedFile) => name.slice(0, -baseNameOf(name).length);
  const members = found.siblings.filter(
    (file) =>
      folderOf(file) === folderOf(found.file) && /^(a[\da-f]{8}\.gdb(table|tablx)|gdb)$/i.test(baseNameOf(file.name)),
  );
  const placed = placeTogether(
    found.folder,
    members.map((file) => [`layers.gdb/${baseNameOf(file.name).toLowerCase()}`, file]),
  );
  return offersIn(found, { path: join(placed, "layers.gdb"), driver: "OpenFileGDB" });
}
