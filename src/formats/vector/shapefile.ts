import { statSync } from "node:fs";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { readBytes } from "../files.js";
import { type Found, nounOf, type Offer } from "../format.js";
import type { UnplacedLayer } from "../georeference.js";
import type { NamedFile, Reading } from "../reading.js";
import { codePageIn, detectedEncoding, knownEncoding, piecesOf, sampleOf, sidecarText } from "../text/encoding.js";
import { FIELDS, layerOffer, located, TYPED } from "./offers.js";
import { listOgrLayers, readOgrLayer } from "./ogr.js";
import { placeTogether } from "./parts.js";

/** Language driver ids that name no particular code page. */
const UNSPECIFIC_LANGUAGES = [0, 0x57];

/** A .dbf without the binary parts of its header. A field takes 32 bytes there, and the first 11 are its name. */
function* dbfText({ path }: NamedFile): Generator<Buffer> {
  const header = readBytes(path, readBytes(path, 32).readUInt16LE(8));
  yield Buffer.from(header.map((byte, at) => (at >= 32 && at % 32 < 11 && byte) || 32));
  yield* piecesOf(path, header.length);
}

/** The encoding of the attributes, or undefined where the .dbf's own header settles it. */
function encodingOf(dbf: NamedFile, cpg: NamedFile | undefined, { options, messages }: Reading): string | undefined {
  const declared = options.encoding ?? codePageIn(cpg);
  if (declared) return knownEncoding(declared);
  return UNSPECIFIC_LANGUAGES.includes(readBytes(dbf.path, 32)[29])
    ? detectedEncoding(sampleOf(dbfText(dbf)), messages)
    : undefined;
}

/** Checks the lengths that the headers declare, since GDAL reads past some damage. */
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
  const encoding = dbf && encodingOf(dbf, parts.get("cpg"), reading);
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
    openOptions: encoding ? [`ENCODING=${encoding}`] : [],
  };
  const [layer] = await listOgrLayers(source);
  // GDAL passes over records that are marked as deleted, and still counts them.
  const unplaced = await readOgrLayer(source, { ...layer, featureCount: layer.featureCount && -1 }, reading);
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
