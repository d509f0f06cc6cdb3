// GeoPackage, FlatGeobuf and Shapefile, written by GDAL from a CSV and a VRT that gives each field its name and type.

import { createWriteStream, readdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import yazl from "yazl";
import { isLocal } from "../../core/crs.js";
import { familiesIn, GEOMETRY_TYPES, type Geometry } from "../../core/geometry.js";
import { type Column, claimName, type Features, isNumeric, recordId } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { extremes } from "../../engine/math/statistics.js";
import { writePieces } from "../files.js";
import { withoutGrid } from "../gdal/crs.js";
import { escapeXml, loadGdal, MOUNT, VECTOR } from "../gdal/runtime.js";
import { LOCAL_WKT } from "../geojson/write.js";
import { cellWriter, wktWriter } from "./csv.js";

interface FieldDefinition {
  name: string;
  type: string;
  subtype?: string;
  width?: number;
  precision?: number;
}

function fieldOf(column: Column): FieldDefinition {
  const { name } = column;
  if (column.type === "boolean") return { name, type: "Integer", subtype: "Boolean" };
  if (column.type === "integer")
    return { name, type: column.read().some((value) => Math.abs(value) >= 2 ** 31) ? "Integer64" : "Integer" };
  return { name, type: { number: "Real", date: "Date", datetime: "DateTime" }[column.type as string] ?? "String" };
}

/** The narrowest type that fits every shape: single and multipart ones together are all made multipart. */
function layerType(geometry: Geometry): string {
  const highest = extremes(geometry.types).max;
  return familiesIn(geometry).length === 1 ? `${GEOMETRY_TYPES[highest]}${geometry.z ? "25D" : ""}` : "Geometry";
}

async function translate(
  features: Features,
  target: string,
  options: string[],
  fields = features.columns.map(fieldOf),
) {
  const { columns, geometry, crs, count } = features;
  const folder = dirname(target);
  // Booleans go as 1 and 0, since GDAL reads the word true as 0 in a field of whole numbers.
  // A first column keeps a row that is otherwise empty from being passed over.
  const header = ["row", "shape", ...columns.map((_, index) => `c${index}`)].join(",");
  const writers = [
    String,
    wktWriter(geometry),
    ...columns.map((column) => cellWriter(column.type === "boolean" ? { ...column, type: "integer" } : column)),
  ];
  writePieces(join(folder, "rows.csv"), (write) => {
    write(`${header}\r\n`);
    for (let row = 0; row < count; row++) write(`${writers.map((cell) => cell(row)).join(",")}\r\n`);
  });
  const attributes = (field: FieldDefinition) =>
    Object.entries(field)
      .map(([key, value]) => `${key}="${escapeXml(String(value))}"`)
      .join(" ");
  writeFileSync(
    join(folder, "rows.vrt"),
    `<OGRVRTDataSource><OGRVRTLayer name="rows">
      <SrcDataSource relativeToVRT="1">rows.csv</SrcDataSource>
      <OpenOptions><OOI key="EMPTY_STRING_AS_NULL">YES</OOI><OOI key="MAX_LINE_SIZE">-1</OOI><OOI key="SEPARATOR">COMMA</OOI></OpenOptions>
      <GeometryField encoding="WKT" field="shape" reportSrcColumn="FALSE"/>
      ${fields.map((field, index) => `<Field src="c${index}" ${attributes(field)}/>`).join("") || '<Field src="row" name="row" type="Integer"/>'}
    </OGRVRTLayer></OGRVRTDataSource>`,
  );
  const gdal = await loadGdal();
  const system = isLocal(crs)
    ? target.endsWith(".gpkg")
      ? ["-a_srs", LOCAL_WKT]
      : []
    : ["-a_srs", withoutGrid(gdal, crs.id)];
  const all = [...options, ...system, "-nlt", layerType(geometry)];
  gdal.withFile(join(folder, "rows.vrt"), VECTOR, "OGR_VRT", (source) =>
    gdal.translateVector(source, `${MOUNT}/${basename(target)}`, all),
  );
}

export function writeGeoPackage(path: string, features: Features, name: string): Promise<void> {
  const taken = new Set(features.columns.map((column) => column.name.toLowerCase()));
  const own = ["-lco", `FID=${claimName("fid", taken)}`, "-lco", `GEOMETRY_NAME=${claimName("geom", taken)}`];
  return translate(features, path, ["-f", "GPKG", "-nln", name.replace(/^(gpkg|sqlite)/i, "_$1"), ...own]);
}

export function writeFlatGeobuf(path: string, features: Features, name: string): Promise<void> {
  // The spatial index would put the features in another order. Without one, though, GDAL writes no file for an empty layer.
  const index = `SPATIAL_INDEX=${features.count === 0 ? "YES" : "NO"}`;
  return translate(features, path, ["-f", "FlatGeobuf", "-nln", name, "-lco", index]);
}

const DBF = { nameBytes: 10, textBytes: 254, fields: 255 };

function shortName(name: string, taken: Set<string>): string {
  const cut = (bytes: number) =>
    Buffer.from(name.replace(/[^\p{L}\p{N}_]/gu, "_"))
      .toString("utf8", 0, bytes)
      .replace(/\ufffd$/, "");
  let short = cut(DBF.nameBytes);
  for (let copy = 2; taken.has(short.toLowerCase()); copy++)
    short = `${cut(DBF.nameBytes - 1 - String(copy).length)}_${copy}`;
  taken.add(short.toLowerCase());
  return short;
}

/** A .dbf stores numbers as fixed-width text, so each field is made wide enough for its own values. */
function dbfField(column: Column, features: Features): Omit<FieldDefinition, "name"> {
  const tooBig = (what: string) =>
    new Refusal(`f: the field ${quote(column.name)} has ${what}, which a Shapefile cannot hold. Ask for gpkg instead.`);
  if (!isNumeric(column)) {
    const lengths = column.read().map((cell) => Buffer.byteLength(cell ?? ""));
    const long = lengths.findIndex((length) => length > DBF.textBytes);
    if (long >= 0) throw tooBig(`over ${DBF.textBytes} bytes of text in record ${recordId(features, long)}`);
    return column.type === "date" ? { type: "Date" } : { type: "String", width: Math.max(1, extremes(lengths).max) };
  }
  const { min, max } = extremes(
    column.read().map((value) => (value && Number.isFinite(value) ? Math.log10(Math.abs(value)) : NaN)),
  );
  const digits = Math.max(1, Math.floor(max) + 1) + 1;
  if (digits > 200) throw tooBig("numbers of over 200 digits");
  if (column.type !== "number") return { type: digits > 9 ? "Integer64" : "Integer", width: digits };
  const precision = Math.min(40, Math.max(15, 15 - Math.floor(min)));
  return { type: "Real", width: digits + 1 + precision, precision };
}

export async function writeZippedShapefile(path: string, features: Features, name: string): Promise<void> {
  const { columns, geometry } = features;
  if (familiesIn(geometry).length > 1)
    throw new Refusal("f: a Shapefile holds one kind of shape, and these features mix several. Ask for gpkg instead.");
  if (columns.length > DBF.fields)
    throw new Refusal(`f: a Shapefile holds at most ${DBF.fields} fields. Ask for gpkg instead.`);
  const taken = new Set<string>();
  const fields = columns.map((column) => ({ name: shortName(column.name, taken), ...dbfField(column, features) }));
  const folder = dirname(path);
  await translate(features, join(folder, "part.shp"), ["-f", "ESRI Shapefile", "-lco", "ENCODING=UTF-8"], fields);

  const zip = new yazl.ZipFile();
  for (const part of readdirSync(folder).filter((file) => file.startsWith("part.")))
    zip.addFile(
      join(folder, part),
      part.replace("part", () => name),
    );
  const renamed = columns.flatMap((column, index) =>
    column.name === fields[index].name ? [] : [`${fields[index].name} = ${column.name}\r\n`],
  );
  if (renamed.length > 0)
    zip.addBuffer(
      Buffer.from(`Field names that were changed to fit a Shapefile:\r\n${renamed.join("")}`),
      "field-names.txt",
    );
  zip.end();
  await pipeline(zip.outputStream, createWriteStream(path));
}
