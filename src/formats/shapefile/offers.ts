import { statSync } from "node:fs";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { readBytes } from "../files.js";
import { type Found, nounOf, type Offer } from "../format.js";
import type { UnplacedLayer } from "../georeference.js";
import type { NamedFile, Reading } from "../reading.js";
import {
  codePageIn,
  detectedEncoding,
  isKnownEncoding,
  knownEncoding,
  piecesOf,
  sampleOf,
  sidecarText,
} from "../text/encoding.js";
import { FIELDS, layerOffer, located, TYPED } from "../vector/offers.js";
import { listOgrLayers, type OgrSource, type RecordReader, readOgrLayer, withSource } from "../vector/ogr.js";
import { placeTogether } from "../vector/parts.js";
import { DbfFile } from "./dbf.js";
import { ShpFile } from "./shp.js";

/** Language driver ids that name no particular code page. */
const UNSPECIFIC_LANGUAGES = [0, 0x57];

/** A .dbf without the binary parts of its header. A field takes 32 bytes there, and the first 11 are its name. */
function* dbfText({ path }: NamedFile): Generator<Buffer> {
  const header = readBytes(path, readBytes(path, 32).readUInt16LE(8));
  yield Buffer.from(header.map((byte, at) => (at >= 32 && at % 32 < 11 && byte) || 32));
  yield* piecesOf(path, header.length);
}

/** The code page for which the language in a dBase header stands. GDAL has the table of them. */
const languageOf = (source: OgrSource): Promise<string> =>
  withSource(source, (gdal, dataset) => {
    const layer = gdal.handle("GDALDatasetGetLayer", dataset, 0);
    return gdal.module.UTF8ToString(gdal.call("GDALGetMetadataItem", layer, "ENCODING_FROM_LDID", "SHAPEFILE"));
  });

async function encodingOf(
  source: OgrSource,
  dbf: NamedFile,
  cpg: NamedFile | undefined,
  { options, messages }: Reading,
) {
  const declared = options.encoding ?? codePageIn(cpg);
  if (declared) return knownEncoding(declared);
  const language = UNSPECIFIC_LANGUAGES.includes(readBytes(dbf.path, 32)[29]) ? "" : await languageOf(source);
  return isKnownEncoding(language) ? knownEncoding(language) : detectedEncoding(sampleOf(dbfText(dbf)), messages);
}

/** There is a .dbf if there is an `encoding`. GDAL has made a .shx if there was none. */
const recordReader =
  (stem: string, encoding: string | undefined): RecordReader =>
  ({ source: { path }, table }) => {
    const shp = path.endsWith(".shp") ? new ShpFile(path, `${stem}.shx`) : undefined;
    if (shp?.holdsPatches) return false;
    const dbf = encoding ? new DbfFile(`${stem}.dbf`, encoding) : undefined;
    const count = (shp ?? dbf)?.count ?? 0;
    if (dbf && dbf.count !== count) throw new Error(`it has ${count} shapes but ${dbf.count} records`);
    const addRow = table.declare(dbf?.names ?? []);
    for (let record = 0; record < count; record++) {
      const values = dbf ? dbf.valuesAt(record) : [];
      if (!values) continue;
      table.addShape(() => shp?.shapeAt(record));
      addRow(values);
    }
    return true;
  };

/** Checks the lengths that the headers declare, so that a refusal can name the part at fault. */
function checkWhole(parts: Map<string, NamedFile>): void {
  for (const extension of ["shp", "shx", "dbf"]) {
    const part = parts.get(extension);
    if (!part) continue;
    const head = readBytes(part.path, 32);
    const declared = () =>
      extension === "dbf"
        ? head.readUInt16LE(8) + head.readUInt32LE(4) * head.readUInt16LE(10)
        : 2 * head.readUInt32BE(24);
    if (head.length < 32 || statSync(part.path).size < declared())
      throw new Refusal(`${quote(part.name)} is damaged or cut off. Export the Shapefile again.`);
  }
  const shx = parts.get("shx");
  const dbf = parts.get("dbf");
  if (!shx || !dbf) return;
  const shapes = (2 * readBytes(shx.path, 32).readUInt32BE(24) - 100) / 8;
  const records = readBytes(dbf.path, 32).readUInt32LE(4);
  if (shapes !== records)
    throw new Refusal(
      `The Shapefile has ${shapes} shapes but ${records} records in ${quote(dbf.name)}. Its parts do not belong together; export it again.`,
    );
}

/** Reads a Shapefile from its `parts`. A .dbf alone is a table. */
async function readShapefile({ parts, format, folder, reading }: Found): Promise<UnplacedLayer> {
  checkWhole(parts);
  const dbf = parts.get("dbf");
  const prj = parts.get("prj");
  if (!dbf)
    reading.messages.warn("The Shapefile has no .dbf, so its features have no fields. Zip all its parts together.");
  const placed = placeTogether(
    folder,
    [...parts].flatMap(([extension, file]) =>
      /^(shp|shx|dbf|prj)$/.test(extension) ? [[`layer.${extension}`, file] as const] : [],
    ),
  );
  const source = {
    path: `${placed}/layer.${parts.has("shp") ? "shp" : "dbf"}`,
    driver: "ESRI Shapefile",
    label: nounOf(format),
    settings: { SHAPE_RESTORE_SHX: parts.has("shx") ? "NO" : "YES" },
  };
  const [layer] = await listOgrLayers(source);
  const encoding = dbf && (await encodingOf(source, dbf, parts.get("cpg"), reading));
  const decoded = {
    ...source,
    openOptions: encoding ? [`ENCODING=${encoding}`] : [],
    readRecords: recordReader(`${placed}/layer`, encoding),
  };
  // GDAL counts the records that are marked as deleted too.
  const unplaced = await readOgrLayer(decoded, { ...layer, featureCount: layer.featureCount && -1 }, reading);
  // A .prj that GDAL could not read is passed on as it is, to be refused unless crs overrides it.
  return { ...unplaced, ownCrs: unplaced.ownCrs ?? sidecarText(prj) };
}

export const shapefileOffers = (found: Found): Offer[] => [
  layerOffer(found, [...TYPED, "encoding"], () => readShapefile(found)),
];

/** A .dbf among other files is a table, as ArcGIS exports one, unless the user says that it has coordinates. */
export function dbfOffers(found: Found): Offer[] {
  const { file, siblings, reading } = found;
  if (siblings.length > 1 && (/\.vat\.dbf$/i.test(file.name) || found.parts.has("shp"))) return [];
  const { x, y, z, crs } = reading.options;
  const locatesByFields = siblings.length === 1 || (x ?? y ?? z ?? crs) !== undefined;
  async function read(): Promise<UnplacedLayer> {
    const parts = new Map([...found.parts, ["dbf", file]]);
    const table = await readShapefile({ ...found, parts, reading: { ...reading, locatesByFields } });
    return locatesByFields ? located(found, table) : table;
  }
  return [layerOffer(found, [...FIELDS, "encoding"], read)];
}
