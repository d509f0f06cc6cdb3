// Vector formats that GDAL reads. It converts one layer to text, which our own readers then take.

import { basename, dirname, join } from "node:path";
import { Refusal } from "../../core/refusal.js";
import { counted, quote } from "../../core/wording.js";
import { type Found, nounOf, type Offer } from "../format.js";
import { type Gdal, GdalError, loadGdal, MOUNT, type OgrLayer, VECTOR } from "../gdal/runtime.js";
import { readGeoJson } from "../geojson/read.js";
import type { UnplacedLayer } from "../georeference.js";
import { checkTableSize, type NamedFile, type Reading } from "../reading.js";
import { MEASURES_DROPPED } from "../shapes.js";
import { decodeFile } from "../text/encoding.js";
import { layerOffer, TYPED } from "./offers.js";
import { baseNameOf, placeTogether } from "./parts.js";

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
}

async function withSource<T>(source: OgrSource, work: (gdal: Gdal, dataset: number) => T): Promise<T> {
  const gdal = await loadGdal();
  const { path, driver, label, openOptions = [] } = source;
  const name = `${MOUNT}/${basename(path)}`;
  for (const [key, value] of Object.entries(source.settings ?? {})) gdal.call("CPLSetConfigOption", key, value);
  try {
    return gdal.inFolder(dirname(path), () =>
      gdal.using(gdal.open(name, VECTOR, driver, openOptions), (dataset) => work(gdal, dataset)),
    );
  } catch (error) {
    if (!(error instanceof GdalError)) throw error;
    throw new Refusal(
      `The ${label} is damaged, cut off or of a kind that cannot be read (${error.message.slice(0, 300)}). Export it again.`,
    );
  }
}

export const listOgrLayers = (source: OgrSource): Promise<OgrLayer[]> =>
  withSource(source, (gdal, dataset) => gdal.vectorLayers(dataset));

/** Converts a layer with ogr2ogr's options, and gives the new file's path. */
async function convertOgrLayer(
  source: OgrSource,
  layer: OgrLayer,
  fileName: string,
  options: string[],
  { limits }: Reading,
): Promise<string> {
  checkTableSize(layer.featureCount, layer.fields.length, limits);
  // A name that starts with a dash would be taken for an option, so such a layer is picked by SQL.
  const selector = layer.name.startsWith("-")
    ? ["-dialect", "OGRSQL", "-sql", `SELECT * FROM "${layer.name.replace(/["\\]/g, "\\$&")}"`]
    : [layer.name];
  const all = [...options, "-limit", String(limits.maxFeatures + 1), ...selector];
  await withSource(source, (gdal, dataset) => gdal.translateVector(dataset, `${MOUNT}/${fileName}`, all));
  return join(dirname(source.path), fileName);
}

const TO_GEOJSON = [
  "-f",
  "GeoJSON",
  "-nlt",
  "CONVERT_TO_LINEAR",
  ...["SIGNIFICANT_FIGURES=17", "AUTODETECT_JSON_STRINGS=NO", "WRITE_NAME=NO"].flatMap((option) => ["-lco", option]),
];

export async function readOgrLayer(source: OgrSource, layer: OgrLayer, reading: Reading): Promise<UnplacedLayer> {
  const { name, featureCount, fidColumnName, geometryFields } = layer;
  if (featureCount === 0) throw new Refusal(`The layer ${quote(name)} has no features.`);
  const [geometry] = geometryFields;
  if (/M$|Measured/.test(geometry?.type ?? "")) reading.messages.info(MEASURES_DROPPED);
  // The user's own key is a field like any other; the row numbers that a format adds are not.
  const idField = fidColumnName && !/^(fid|ogc_fid|objectid)$/i.test(fidColumnName) ? fidColumnName : null;
  const file = await convertOgrLayer(
    source,
    layer,
    "converted.geojson",
    [...TO_GEOJSON, ...(idField ? ["-preserve_fid"] : [])],
    reading,
  );
  const unplaced = await readGeoJson(
    decodeFile(file, "utf-8"),
    reading,
    idField,
    source.isUntyped ? "untyped" : "typed",
  );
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
export function ogrOffers(found: Found, driver: string, openOptions?: string[]): Promise<Offer[]> {
  const name = `layer.${found.format.endings[0]}`;
  return offersIn(found, { path: join(placeTogether(found.folder, [[name, found.file]]), name), driver, openOptions });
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
