// How accurate PROJ's shift between two datums is. This build of GDAL does not export the operation that PROJ chose,
// so the figure is read from PROJ's database, by PROJ's rule: the most accurate shift whose area holds the place,
// through a third datum only if there is no direct one.

import { type Crs, WGS84 } from "../../core/crs.js";
import { type DatumTie, defineCrs, projectPoints, WGS84_DATUM } from "./crs.js";
import { loadGdal, VECTOR } from "./runtime.js";

interface KnownShift {
  source: string;
  target: string;
  accuracy: number;
  west: number;
  south: number;
  east: number;
  north: number;
}

const datumJoin = (end: string) => `
  JOIN geodetic_crs ${end}_crs ON ${end}_crs.auth_name = shift.${end}_crs_auth_name AND ${end}_crs.code = shift.${end}_crs_code
  JOIN geodetic_datum ${end} ON ${end}.auth_name = ${end}_crs.datum_auth_name AND ${end}.code = ${end}_crs.datum_code`;

const COLUMNS =
  "auth_name, code, source_crs_auth_name, source_crs_code, target_crs_auth_name, target_crs_code, accuracy, deprecated";

/** The shifts that need no grid file. A change of prime meridian is exact. */
const SHIFTS = `
  SELECT replace(source.name, ' ensemble', '') AS source, replace(target.name, ' ensemble', '') AS target,
    shift.accuracy + 0.0 AS accuracy, west_lon AS west, south_lat AS south, east_lon AS east, north_lat AS north
  FROM (
    SELECT 'helmert_transformation' AS kind, ${COLUMNS} FROM helmert_transformation_table
    UNION ALL
    SELECT 'other_transformation', ${COLUMNS.replace("accuracy", "coalesce(accuracy, 0)")} FROM other_transformation
    WHERE method_name IN ('Longitude rotation', 'Geographic2D offsets')
  ) shift ${datumJoin("source")} ${datumJoin("target")}
  JOIN usage ON object_table_name = kind AND object_auth_name = shift.auth_name AND object_code = shift.code
  JOIN extent ON extent.auth_name = extent_auth_name AND extent.code = extent_code
  WHERE shift.auth_name IN ('EPSG', 'PROJ') AND NOT shift.deprecated AND shift.accuracy IS NOT NULL`;

let knownShifts: KnownShift[] | undefined;

async function shiftsAt(longitude: number, latitude: number): Promise<KnownShift[]> {
  const gdal = await loadGdal();
  knownShifts ??= gdal.withDataset("/usr/share/proj/proj.db", VECTOR, "SQLite", (database) =>
    gdal.select<KnownShift>(database, SHIFTS),
  );
  const eastOf = (west: number, x: number) => (x < west ? x - west + 360 : x - west);
  return knownShifts.filter(
    ({ west, south, east, north }) =>
      latitude >= south && latitude <= north && eastOf(west, longitude) <= eastOf(west, east),
  );
}

/** The accuracy of the best chain of the fewest shifts, up to three, or null if there is none. */
function bestAccuracy(shifts: KnownShift[], from: string, to: string): number | null {
  let reached = new Map([[from, 0]]);
  for (let steps = 0; steps < 3 && !reached.has(to); steps++) {
    const next = new Map(reached);
    for (const { source, target, accuracy } of shifts)
      for (const [near, far] of [
        [source, target],
        [target, source],
      ]) {
        const total = (reached.get(near) ?? Infinity) + accuracy;
        if (total < (next.get(far) ?? Infinity)) next.set(far, total);
      }
    reached = next;
  }
  return reached.get(to) ?? null;
}

export interface DatumShift {
  ties: [from: DatumTie, to: DatumTie];
  /** In metres, apart from any shift that a system states itself. It is null if PROJ knows no shift for the place. */
  accuracy: number | null;
}

/** A PROJ string that gives only this ellipsoid means a modern datum, within a metre or two of WGS 84. */
const MODERN_ELLIPSOID = /^Unknown based on (WGS ?84|GRS ?(19)?80) ellipsoid$/;

/** Describes the shift between two systems at a place in the first. It is null if they share a datum. */
export async function datumShift(from: Crs, to: Crs, [x, y]: number[]): Promise<DatumShift | null> {
  const [source, target] = [(await defineCrs(from.id)).datum, (await defineCrs(to.id)).datum];
  if (!source || !target || source.name === target.name) return null;
  const [start, end] = [source, target].map(({ name, statedShift }) =>
    statedShift || MODERN_ELLIPSOID.test(name) ? WGS84_DATUM : name,
  );
  if (start === end) return { ties: [source, target], accuracy: 0 };
  const place = await projectPoints({ x: Float64Array.of(x), y: Float64Array.of(y) }, from, WGS84);
  const longitude = place.x[0] > 180 ? place.x[0] - 360 : place.x[0];
  return { ties: [source, target], accuracy: bestAccuracy(await shiftsAt(longitude, place.y[0]), start, end) };
}
