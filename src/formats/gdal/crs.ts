import type { Box } from "../../core/box.js";
import { type Crs, crsLabel, type Ellipsoid, LOCAL, WGS84 } from "../../core/crs.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import type { PlanePoints } from "../../engine/space/sphere/positions.js";
import { type Gdal, GdalError, loadGdal, VECTOR } from "./runtime.js";

type Unit = string | { name: string; conversion_factor: number };
type Length = number | { value: number; unit: Unit };
interface Datum {
  name: string;
  ellipsoid: { radius?: Length; semi_major_axis?: Length; semi_minor_axis?: Length; inverse_flattening?: number };
}

/** The parts of PROJJSON that are read here. */
export interface ProjJson {
  type: string;
  /** A bound system, which is one with a TOWGS84 or grid clause, has no name of its own. */
  name?: string;
  id?: { authority: string; code: number | string };
  components?: ProjJson[];
  source_crs?: ProjJson;
  transformation?: { parameters: { value: number | string }[] };
  base_crs?: ProjJson;
  conversion?: { method: { name: string }; parameters: { name: string; value: number; unit: unknown }[] };
  datum?: Datum;
  datum_ensemble?: Datum;
  coordinate_system?: { axis: { unit: Unit; name?: string; direction?: string }[] };
  bbox?: { west_longitude: number; south_latitude: number; east_longitude: number; north_latitude: number };
}

export interface CrsDefinition {
  crs: Crs;
  /** Where the system is meant to be used, in degrees. West exceeds east across the date line. */
  areaOfUse: Box | null;
  /** Whether the system's authority puts latitude or northing first. Only OGC API - Features heeds that. */
  isNorthFirst?: boolean;
  datum?: DatumTie;
  /** What the heights of a compound system are counted from, and whether they are depths. */
  vertical?: { datum: string | undefined; isDown: boolean };
}

/** A system's datum, and how its definition ties that to WGS 84, if it does. */
export interface DatumTie {
  name: string;
  statedShift?: "parameters" | "none";
  /** The grid file that the definition names. None is bundled, so the system is used without it. */
  missingGrid?: string;
}

export const WGS84_DATUM = "World Geodetic System 1984";
const WGS84_DEFINITION: CrsDefinition = { crs: WGS84, areaOfUse: null, datum: { name: WGS84_DATUM } };

const OSR_TRADITIONAL_GIS_ORDER = 0;
/** Users can send any number of definitions, so those that are kept are dropped past this many. */
const MAX_DEFINITIONS = 500;
const definitions = new Map<string, CrsDefinition>();

/**
 * Gives "AUTHORITY:code" for any usual spelling of a code, the text itself if it is WKT, PROJJSON or a PROJ string, and otherwise
 * null.
 */
function canonicalCrsText(text: string): string | null {
  if (
    /^(urn:ogc:def:crs:OGC:[\d.]*:|OGC:|https?:\/\/www\.opengis\.net\/def\/crs\/OGC\/[\d.]+\/)?(CRS:?84h?|WGS ?-?(19)?84)$/i.test(
      text,
    )
  )
    return WGS84.id;
  if (/^\d+$/.test(text)) return `EPSG:${text}`;
  const code =
    /^(?:urn:(?:x-)?ogc:def:crs:|https?:\/\/www\.opengis\.net\/def\/crs\/)?([a-z]\w*)(?:[:/][\d.]*[:/]|: ?| )(\w+(?:\+\d+)?)$/i.exec(
      text,
    );
  if (code) return `${code[1].toUpperCase()}:${code[2]}`;
  return /^([A-Z_]+\s*\[|\+proj=|\{)/i.test(text) ? text : null;
}

function withSpatialReference<T>(gdal: Gdal, definition: string, work: (reference: number) => T): T {
  const reference = gdal.handle("OSRNewSpatialReference", 0);
  try {
    if (gdal.call("OSRSetFromUserInput", reference, definition) !== 0)
      throw new GdalError("Unknown coordinate system.");
    gdal.call("OSRSetAxisMappingStrategy", reference, OSR_TRADITIONAL_GIS_ORDER);
    return work(reference);
  } finally {
    gdal.call("OSRDestroySpatialReference", reference);
  }
}

/** This build exports no PROJJSON function, but gdalinfo prints it for a raster. */
function lookUp(gdal: Gdal, definition: string): { wkt: string; json: ProjJson } {
  const raster = gdal.handle("GDALCreate", gdal.handle("GDALGetDriverByName", "MEM"), "", 1, 1, 1, 1, 0);
  return gdal.using(raster, () => {
    if (gdal.call("GDALSetProjection", raster, definition) !== 0) throw new GdalError("Unknown coordinate system.");
    const info = gdal.rasterInfo<{ coordinateSystem?: { wkt: string }; stac?: { "proj:projjson"?: ProjJson } }>(raster);
    const json = info.stac?.["proj:projjson"];
    if (!json || !info.coordinateSystem) throw new GdalError("Unknown coordinate system.");
    return { wkt: info.coordinateSystem.wkt.replace(/\n\s*/g, ""), json };
  });
}

const sizeOf = (unit: Unit): number => (typeof unit === "string" ? 1 : unit.conversion_factor);
const metres = (length: Length = NaN): number =>
  typeof length === "number" ? length : length.value * sizeOf(length.unit);
const isDegree = (unit: Unit): boolean => unit === "degree" || Math.abs(sizeOf(unit) - Math.PI / 180) < 1e-10;

function ellipsoidOf({ ellipsoid }: Datum): Ellipsoid {
  const semiMajorAxis = metres(ellipsoid.radius ?? ellipsoid.semi_major_axis);
  if (ellipsoid.inverse_flattening) return { semiMajorAxis, flattening: 1 / ellipsoid.inverse_flattening };
  return { semiMajorAxis, flattening: 1 - metres(ellipsoid.semi_minor_axis ?? semiMajorAxis) / semiMajorAxis };
}

export function horizontalPart(json: ProjJson): ProjJson {
  const inner = json.components?.[0] ?? json.source_crs;
  return inner ? horizontalPart(inner) : json;
}

function datumOf(json: ProjJson): Datum | undefined {
  const base = horizontalPart(json).base_crs ?? horizontalPart(json);
  return base.datum ?? base.datum_ensemble;
}

function datumTieOf(json: ProjJson): DatumTie {
  const name = datumOf(json)?.name.replace(/ ensemble$/, "") ?? "unknown";
  const values = (json.components?.[0] ?? json).transformation?.parameters.map(({ value }) => value);
  if (!values) return { name };
  const missingGrid = values.find((value) => typeof value === "string");
  if (missingGrid) return { name, missingGrid };
  return { name, statedShift: values.some(Boolean) ? "parameters" : "none" };
}

function define(gdal: Gdal, definition: string): CrsDefinition {
  const { wkt, json } = lookUp(gdal, definition);
  const horizontal = horizontalPart(json);
  const name = json.name ?? json.source_crs?.name ?? "unknown";
  if (horizontal.type === "EngineeringCRS") return { crs: LOCAL, areaOfUse: null };
  const unit = horizontal.coordinate_system?.axis[0].unit;
  const datum = horizontal.type === "GeographicCRS" ? (horizontal.datum ?? horizontal.datum_ensemble) : undefined;
  if (!unit || !(datum ? isDegree(unit) : /ProjectedCRS$/.test(horizontal.type))) {
    throw new Refusal(
      `crs: ${quote(name)} is neither projected nor longitude and latitude in degrees. Convert the data to a system that is.`,
    );
  }
  const claimed = json.id && `${json.id.authority}:${json.id.code}`;
  const code =
    claimed && (claimed === definition || matchesCode(gdal, definition, claimed))
      ? claimed
      : identify(gdal, /^\w+\s*\[/.test(definition) ? definition : wkt);
  if (code && code !== definition) return definitionOfCode(gdal, code);
  const id = code ?? wkt;
  const { bbox } = json;
  const heights = (json.source_crs ?? json).components?.[1];
  const vertical = heights && horizontalPart(heights).coordinate_system?.axis[0];
  return {
    crs: {
      id,
      name,
      ellipsoid: datum ? ellipsoidOf(datum) : null,
      metresPerUnit: datum ? 1 : sizeOf(unit),
      ...(vertical && { metresPerHeightUnit: sizeOf(vertical.unit) }),
    },
    datum: datumTieOf(json),
    vertical: vertical && { datum: datumOf(heights)?.name, isDown: vertical.direction === "down" },
    isNorthFirst: /^(geodetic )?(latitude|northing)/i.test(horizontal.coordinate_system?.axis[0].name ?? ""),
    areaOfUse: bbox ? [bbox.west_longitude, bbox.south_latitude, bbox.east_longitude, bbox.north_latitude] : null,
  };
}

const definitionOfCode = (gdal: Gdal, code: string): CrsDefinition =>
  /^(EPSG:4326|OGC:CRS84)$/.test(code) ? WGS84_DEFINITION : define(gdal, code);

/**
 * Finds the code of a system that is given without one. This build of GDAL exports no such search, but its Shapefile
 * driver runs one, so it is given an empty Shapefile with this .prj.
 */
function identify(gdal: Gdal, wkt: string): string | undefined {
  const { FS } = gdal.module;
  // The header has the file code, the length in 16-bit words, the version, and the shape type of points.
  const header = Buffer.alloc(100);
  header.writeInt32BE(9994, 0);
  header.writeInt32BE(50, 24);
  header.writeInt32LE(1000, 28);
  header.writeInt32LE(1, 32);
  for (const extension of ["shp", "shx"]) FS.writeFile(`/tmp/empty.${extension}`, header);
  FS.writeFile("/tmp/empty.prj", wkt);
  const [layer] = gdal.withDataset("/tmp/empty.shp", VECTOR, "ESRI Shapefile", (dataset) => gdal.vectorLayers(dataset));
  const [, authority, number] =
    /ID\["(\w+)",\s*"?(\w+)"?\]\]$/.exec(layer.geometryFields[0].coordinateSystem?.wkt ?? "") ?? [];
  return authority && matchesCode(gdal, wkt, `${authority}:${number}`) ? `${authority}:${number}` : undefined;
}

/** Whether WKT really is the system whose code it carries: it may have been edited, or the code may be unknown. */
function matchesCode(gdal: Gdal, definition: string, code: string): boolean {
  try {
    const { json } = lookUp(gdal, code);
    const { west_longitude = 0, south_latitude = 0, north_latitude = 0 } = json.bbox ?? {};
    const place = {
      x: Float64Array.of(west_longitude + 0.1),
      y: Float64Array.of((south_latitude + north_latitude) / 2),
    };
    const there = transform(gdal, place, WGS84.id, code);
    const again = transform(gdal, there, code, definition);
    // Datum shifts that WKT spells out differ from PROJ's own choice by a few metres.
    const slack = horizontalPart(json).type === "GeographicCRS" ? 1e-4 : 10;
    return Math.hypot(again.x[0] - there.x[0], again.y[0] - there.y[0]) < slack;
  } catch (error) {
    if (error instanceof GdalError) return false;
    throw error;
  }
}

/** Looks up an authority code, WKT, Esri WKT or "local". */
export async function defineCrs(text: string): Promise<CrsDefinition> {
  if (text.trim().toLowerCase() === LOCAL.id) return { crs: LOCAL, areaOfUse: null };
  const definition = canonicalCrsText(text.trim());
  if (definition === WGS84.id) return { ...WGS84_DEFINITION, isNorthFirst: text.includes("4326") };
  const unknown = new Refusal(
    `crs: ${quote(text)} is not a known coordinate system. Give an EPSG code such as EPSG:32633, WKT, or "local".`,
    400,
  );
  if (!definition) throw unknown;
  try {
    const known = definitions.get(definition) ?? define(await loadGdal(), definition);
    if (definitions.size > MAX_DEFINITIONS) definitions.clear();
    definitions.set(definition, known);
    return known;
  } catch (error) {
    throw error instanceof GdalError ? unknown : error;
  }
}

export const resolveCrs = async (text: string): Promise<Crs> => (await defineCrs(text)).crs;

export async function fullDefinition({ id }: Crs): Promise<{ wkt: string; json: ProjJson; ellipsoid?: Ellipsoid }> {
  const { wkt, json } = lookUp(await loadGdal(), id);
  const datum = datumOf(json);
  return { wkt, json, ellipsoid: datum && ellipsoidOf(datum) };
}

/** What a Shapefile's .prj holds. This build of GDAL writes Esri's WKT only there, so it is asked for an empty one. */
export async function esriWkt({ id }: Crs): Promise<string> {
  const gdal = await loadGdal();
  const { FS } = gdal.module;
  FS.writeFile("/tmp/esri.geojson", '{"type": "FeatureCollection", "features": []}');
  FS.writeFile("/tmp/esri.prj", "");
  const options = ["-f", "ESRI Shapefile", "-a_srs", withoutGrid(gdal, id)];
  gdal.withDataset("/tmp/esri.geojson", VECTOR, "GeoJSON", (source) =>
    gdal.translateVector(source, "/tmp/esri.shp", options),
  );
  return Buffer.from(FS.readFile("/tmp/esri.prj")).toString();
}

/** The EPSG codes of a compound system's horizontal and vertical parts. Only the first version of WKT names them all. */
export async function compoundCodes(id: string): Promise<string[] | undefined> {
  const gdal = await loadGdal();
  const holder = gdal.allocate(4);
  withSpatialReference(gdal, id, (reference) => gdal.call("OSRExportToWkt", reference, holder));
  const text = gdal.module.HEAPU32[holder / 4];
  const wkt = gdal.module.UTF8ToString(text);
  for (const pointer of [text, holder]) gdal.module._free(pointer);
  return /"EPSG","(\d+)"\]\],VERT_CS\[.*AXIS\[[^\]]*\],AUTHORITY\["EPSG","(\d+)"/.exec(wkt)?.slice(1);
}

const ellipsoids = new Map<string, Ellipsoid | undefined>();

/** The ellipsoid that a projected system is drawn from. */
export async function baseEllipsoid(crs: Crs): Promise<Ellipsoid | undefined> {
  if (ellipsoids.size > MAX_DEFINITIONS) ellipsoids.clear();
  if (!ellipsoids.has(crs.id)) ellipsoids.set(crs.id, (await fullDefinition(crs)).ellipsoid);
  return ellipsoids.get(crs.id);
}

/** Points are projected this many at a time, which takes 1 MiB of GDAL's heap however many there are. */
const BATCH = 65536;

/** This bounds the memory that kept transformations hold in GDAL's heap. A job needs only a few. */
const MAX_OPERATIONS = 50;
const operations = new Map<string, number>();

/** Without its grid file, PROJ could place no point of a system that names one, nor GDAL write a layer in it. So the grid clause is dropped. */
export function withoutGrid(gdal: Gdal, definition: string): string {
  if (!/PARAMETERFILE|nadgrids|PROJ4_GRIDS/i.test(definition)) return definition;
  const { json } = lookUp(gdal, definition);
  return datumTieOf(json).missingGrid ? JSON.stringify(horizontalPart(json)) : definition;
}

/** Gives PROJ's transformation between two systems. It is kept, since PROJ takes tens of milliseconds to choose one. */
function operationBetween(gdal: Gdal, from: string, to: string): number {
  const key = `${from}\n${to}`;
  const known = operations.get(key);
  if (known) return known;
  if (operations.size === MAX_OPERATIONS) {
    for (const operation of operations.values()) gdal.call("OCTDestroyCoordinateTransformation", operation);
    operations.clear();
  }
  const operation = withSpatialReference(gdal, withoutGrid(gdal, from), (source) =>
    withSpatialReference(gdal, withoutGrid(gdal, to), (target) =>
      gdal.handle("OCTNewCoordinateTransformation", source, target),
    ),
  );
  operations.set(key, operation);
  return operation;
}

function transform(gdal: Gdal, { x, y }: PlanePoints, from: string, to: string): PlanePoints {
  const operation = operationBetween(gdal, from, to);
  const pointer = gdal.allocate(16 * BATCH);
  const moved = { x: new Float64Array(x.length), y: new Float64Array(x.length) };
  try {
    for (let start = 0; start < x.length; start += BATCH) {
      const count = Math.min(BATCH, x.length - start);
      gdal.module.HEAPF64.set(x.subarray(start, start + count), pointer / 8);
      gdal.module.HEAPF64.set(y.subarray(start, start + count), pointer / 8 + BATCH);
      gdal.call("OCTTransform", operation, count, pointer, pointer + 8 * BATCH, 0);
      const heap = gdal.module.HEAPF64;
      for (let i = 0; i < count; i++) {
        const newX = heap[pointer / 8 + i];
        const newY = heap[pointer / 8 + BATCH + i];
        const isPlaced = Number.isFinite(newX + newY + x[start + i] + y[start + i]);
        moved.x[start + i] = isPlaced ? newX : NaN;
        moved.y[start + i] = isPlaced ? newY : NaN;
      }
    }
    return moved;
  } finally {
    gdal.module._free(pointer);
  }
}

/** Projects points to another system, with PROJ's datum shift. Any that it cannot place there become NaN. */
export async function projectPoints(points: PlanePoints, from: Crs, to: Crs): Promise<PlanePoints> {
  if (from.id === to.id && from.projection?.id === to.projection?.id) return points;
  // A system for measuring has no datum. It is tied to others only through its projection.
  const through = [from, to].find(({ projection }) => projection && ![from.id, to.id].includes(projection.id));
  if (through?.projection)
    return projectPoints(await projectPoints(points, from, through.projection), through.projection, to);
  const x = from.ellipsoid ? points.x.map((longitude) => (longitude > 180 ? longitude - 360 : longitude)) : points.x;
  try {
    return transform(await loadGdal(), { x, y: points.y }, from.id, to.id);
  } catch (error) {
    if (!(error instanceof GdalError)) throw error;
    throw new Refusal(
      `crs: there is no way to convert coordinates from ${crsLabel(from)} to ${crsLabel(to)}. Choose another system.`,
    );
  }
}
