// Parquet and GeoParquet, a row group at a time.

import { isUtf8 } from "node:buffer";
import { statSync } from "node:fs";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import type { AsyncBuffer, Compressors, FileMetaData, SchemaElement, SchemaTree } from "hyparquet";
import { WGS84 } from "../../core/crs.js";
import { GEOMETRY_TYPES } from "../../core/geometry.js";
import { type JsonObject, mapValues } from "../../core/json.js";
import { Refusal } from "../../core/refusal.js";
import { sum } from "../../engine/math/statistics.js";
import { readInto } from "../files.js";
import type { Found, Offer } from "../format.js";
import { FeatureCollector } from "../geojson/properties.js";
import type { UnplacedLayer } from "../georeference.js";
import { loadZstd } from "../raster/tiff-codecs.js";
import { checkTableSize, isDamage, type Reading } from "../reading.js";
import { MEASURES_DROPPED } from "../shapes.js";
import { shortestDecimal } from "../text/numbers.js";
import { fromWkb, isEmptyPoint } from "../wkb.js";
import { FIELDS, layerOffer, located } from "./offers.js";
import { numberOrDigits } from "./values.js";

interface GeoMetadata {
  primary_column?: string;
  columns?: Record<
    string,
    {
      encoding?: string;
      crs?: { id?: { authority: string; code: unknown } } | string | null;
      covering?: { bbox?: { xmin: string[] } };
    }
  >;
}

/** A row group is unpacked in memory, and takes several times this as values. Writers aim at 128 MiB or less. */
const MAX_GROUP_BYTES = 2 ** 30;

/** No page may unpack to more than the size that its row group declared. */
async function boundedCodecs(most: number): Promise<Compressors> {
  const { compressors } = await import("hyparquet-compressors");
  const zstd = await loadZstd();
  const codecs: Compressors = {
    ...compressors,
    GZIP: (packed, size) => gunzipSync(packed, { maxOutputLength: size || 1 }),
    BROTLI: (packed, size) => brotliDecompressSync(packed, { maxOutputLength: size || 1 }),
    ZSTD: zstd,
  };
  return mapValues(codecs, (unpack) => (packed: Uint8Array, size: number) => {
    if (size > most) throw new Error("a page is larger than its row group");
    return unpack(packed, size);
  });
}

/** GeoArrow's encodings are lists of {x, y, z}, nested as GeoJSON's coordinates are. */
function fromGeoArrow(value: unknown, encoding: string): unknown {
  const nested = (item: unknown): unknown => {
    const { x, y, z } = (item ?? {}) as Record<string, unknown>;
    return Array.isArray(item) ? item.map(nested) : Number.isNaN(x) ? [] : [x, y, z];
  };
  return value && { type: GEOMETRY_TYPES.find((type) => type?.toLowerCase() === encoding), coordinates: nested(value) };
}

const holdsMeasures = ({ children }: SchemaTree): boolean =>
  children.some((child) => child.element.name === "m" || holdsMeasures(child));

function ownCrsOf(
  column: NonNullable<GeoMetadata["columns"]>[string] | undefined,
  element: SchemaElement | undefined,
): string | undefined {
  const logical = element?.logical_type;
  const crs = column ? column.crs : logical && "crs" in logical ? logical.crs?.replace(/^srid:/, "EPSG:") : undefined;
  // GeoParquet leaves the system out for longitude and latitude, and gives null for an unknown one.
  if (crs === undefined) return WGS84.id;
  if (crs === null || typeof crs === "string") return crs ?? undefined;
  return crs.id ? `${crs.id.authority}:${crs.id.code}` : JSON.stringify(crs);
}

/**
 * The library scales a decimal by multiplying, which makes 0.7 into 0.7000000000000001. So its type is taken off, and
 * the digits are read here.
 */
function decimalValues(element: SchemaElement): (value: unknown) => unknown {
  const { logical_type } = element;
  const scale = (logical_type?.type === "DECIMAL" ? logical_type.scale : element.scale) ?? 0;
  Object.assign(element, { converted_type: undefined, logical_type: undefined });
  const digitsOf = (value: unknown) =>
    value instanceof Uint8Array
      ? BigInt.asIntN(8 * value.length, BigInt(`0x0${Buffer.from(value).toString("hex")}`))
      : value;
  return (value) => {
    if (value === null || value === undefined) return value;
    const digits = String(digitsOf(value));
    return scale === 0 && !Number.isSafeInteger(Number(digits)) ? digits : Number(`${digits}e${-scale}`);
  };
}

const isDecimal = ({ converted_type, logical_type }: SchemaElement): boolean =>
  converted_type === "DECIMAL" || logical_type?.type === "DECIMAL";
const holdsDecimals = ({ element, children }: SchemaTree): boolean =>
  isDecimal(element) || children.some(holdsDecimals);

/** Gives a function from a field's values to what JSON would hold. */
function plainValues(field: SchemaTree): (value: unknown) => unknown {
  if (isDecimal(field.element)) return decimalValues(field.element);
  const { type, converted_type, logical_type } = field.element;
  // Within a list or a struct, rounding takes off the library's error.
  const tidy = holdsDecimals(field) ? (value: number) => Number(value.toPrecision(15)) : (value: number) => value;
  const isDate = converted_type === "DATE" || logical_type?.type === "DATE";
  const isLocalTime = logical_type?.type === "TIMESTAMP" && !logical_type.isAdjustedToUTC;
  const decoder = new TextDecoder();
  const plain = (value: unknown): unknown => {
    if (typeof value === "bigint") return numberOrDigits(value);
    if (typeof value === "number") return type === "FLOAT" ? shortestDecimal(value) : tidy(value);
    if (value instanceof Date)
      return isDate ? value.toISOString().slice(0, 10) : value.toISOString().slice(0, isLocalTime ? -1 : undefined);
    if (value instanceof Uint8Array) return isUtf8(value) ? decoder.decode(value) : Buffer.from(value).toString("hex");
    if (typeof value !== "object" || value === null) return value;
    return Symbol.iterator in value ? Array.from(value as unknown[], plain) : mapValues(value as JsonObject, plain);
  };
  return plain;
}

async function readRows(file: AsyncBuffer, metadata: FileMetaData, reading: Reading): Promise<UnplacedLayer> {
  const { parquetRead, parquetSchema } = await import("hyparquet");
  const { limits, messages } = reading;
  const geo: GeoMetadata = JSON.parse(metadata.key_value_metadata?.find(({ key }) => key === "geo")?.value ?? "{}");
  const trees = new Map(parquetSchema(metadata).children.map((tree) => [tree.element, tree]));
  const elements = [...trees.keys()];
  const isShape = ({ name, logical_type }: SchemaElement) =>
    Object.hasOwn(geo.columns ?? {}, name) || /^GEO/.test(logical_type?.type ?? "");
  const shapeField = elements.find(({ name }) => name === geo.primary_column) ?? elements.find(isShape);
  const described = shapeField && geo.columns?.[shapeField.name];
  // A column of boxes is only an index of the shapes.
  const fields = elements.filter(
    (element) => element !== shapeField && element.name !== described?.covering?.bbox?.xmin[0],
  );
  checkTableSize(Number(metadata.num_rows), fields.length, limits);
  const sizes = metadata.row_groups.map(({ columns }) =>
    sum(columns.map(({ meta_data }) => Number(meta_data?.total_uncompressed_size))),
  );
  if (sum(sizes) > limits.maxUnpackedBytes || sizes.some((size) => size > MAX_GROUP_BYTES))
    throw new Refusal(
      "The Parquet file unpacks to more than MAX_UNPACKED_BYTES, or has a row group of over 1 GiB. Split it.",
      413,
    );

  const table = new FeatureCollector({ ...reading, locatesByFields: !shapeField }, (index) => `row ${index + 1}`);
  const addRow = table.declare(fields.map(({ name }) => name));
  const converters = fields.map((element) => plainValues(trees.get(element) as SchemaTree));
  const encoding = described?.encoding ?? "WKB";
  const shapeTree = shapeField && trees.get(shapeField);
  if (shapeTree && holdsMeasures(shapeTree)) messages.info(MEASURES_DROPPED);
  const parseShape = (bytes: Uint8Array) => bytes && fromWkb(bytes, messages);
  function add(row: unknown[]): void {
    const shape = encoding === "WKB" ? row[fields.length] : fromGeoArrow(row[fields.length], encoding);
    if (shapeField) table.addShape(() => (isEmptyPoint(shape) ? null : shape));
    addRow(converters.map((convert, field) => convert(row[field])));
  }
  const columns = [...fields, ...(shapeField ? [shapeField] : [])].map(({ name }) => name);
  for (const [group, { num_rows }] of metadata.row_groups.entries()) {
    const rowStart = table.count;
    const rowEnd = rowStart + Number(num_rows);
    checkTableSize(rowEnd, fields.length, limits);
    let rows: unknown[][] = [];
    const onComplete = (all: unknown[][]) => {
      rows = all;
    };
    await parquetRead({
      file,
      metadata,
      columns,
      rowStart,
      rowEnd,
      utf8: false,
      parsers: { geometryFromBytes: parseShape, geographyFromBytes: parseShape },
      compressors: await boundedCodecs(sizes[group]),
      onComplete,
    });
    rows.forEach(add);
  }
  if (table.count !== Number(metadata.num_rows)) throw new Error("some of its rows are missing");
  if (table.count === 0) throw new Refusal("The Parquet file has no rows.");
  return { ...table.finish("typed"), ownCrs: shapeField && ownCrsOf(described, shapeField) };
}

async function readParquet(path: string, reading: Reading): Promise<UnplacedLayer> {
  const { parquetMetadataAsync } = await import("hyparquet");
  const byteLength = statSync(path).size;
  const file: AsyncBuffer = {
    byteLength,
    slice(start, end = byteLength) {
      if (!(start >= 0 && start <= end && end <= byteLength)) throw new Error("it points past its end");
      const bytes = new Uint8Array(end - start);
      readInto(path, bytes, start);
      return bytes.buffer;
    },
  };
  try {
    return await readRows(file, await parquetMetadataAsync(file), reading);
  } catch (error) {
    if (!isDamage(error)) throw error;
    throw new Refusal(
      `The Parquet file is damaged, cut off or of a kind that cannot be read (${String((error as Error).message).slice(0, 200)}). Export it again.`,
    );
  }
}

export const parquetOffers = (found: Found): Offer[] => [
  layerOffer(found, FIELDS, async () => located(found, await readParquet(found.file.path, found.reading))),
];
