// What a database says of its tables and its coordinate systems.

import pg from "pg";
import type { Session } from "./session.js";

export interface TableColumn {
  name: string;
  /** The name in pg_type, such as int4, and for a domain that of its base. */
  type: string;
  /** pg_type's typcategory: N for numbers, S for strings, A for arrays, C for composites, and so on. */
  category: string;
  /** As SQL writes it, such as geometry(Point,4326). */
  declared: string;
  /** The quoted name of the type's schema. */
  namespace: string;
  /** Whether a new row must be given a value for it. */
  isRequired: boolean;
  isGenerated: boolean;
  mayRead: boolean;
}

export interface Table {
  schema: string;
  name: string;
  /** Whether it holds its own rows, which a view or a foreign table does not. */
  isTable: boolean;
  columns: TableColumn[];
  primaryKey: string[];
  mayInsert: boolean;
  mayDelete: boolean;
  /** A trigger may fill a column that has no default. */
  hasTriggers: boolean;
  /** The other tables whose rows change when one of its rows is deleted. */
  cascadesTo: string[];
}

export const sqlName = (schema: string, table: string): string => [schema, table].map(pg.escapeIdentifier).join(".");

export const holdsShapes = ({ type }: Pick<TableColumn, "type">): boolean =>
  type === "geometry" || type === "geography";

/** What a column of shapes is bound to. `dimensions` is "", "Z", "M" or "ZM". All is open if it is plain `geometry`. */
export function shapesOf({ declared }: TableColumn): { shape?: string; dimensions?: string; srid?: number } {
  const [, shape, dimensions, srid] = /\((\w+?)(Z?M?)(?:,(\d+))?\)$/.exec(declared) ?? [];
  return { shape, dimensions, srid: Number(srid) || undefined };
}

const COLUMNS = `SELECT coalesce(json_agg(json_build_object('name', attname, 'type', base.typname, 'category', base.typcategory,
    'declared', format_type(base.oid, modifier), 'namespace', base.typnamespace::regnamespace::text,
    'isRequired', attnotnull AND NOT atthasdef AND attidentity = '' AND own.typdefault IS NULL, 'isGenerated', attgenerated <> '',
    'mayRead', has_column_privilege(attrelid, attnum, 'SELECT')) ORDER BY attnum), '[]')
  FROM pg_attribute JOIN pg_type AS own ON own.oid = atttypid, LATERAL (
    WITH RECURSIVE chain (id, modifier) AS (
      SELECT atttypid, atttypmod UNION ALL SELECT typbasetype, typtypmod FROM chain JOIN pg_type ON oid = id AND typtype = 'd')
    SELECT * FROM chain) AS chain JOIN pg_type AS base ON base.oid = id AND base.typtype <> 'd'
  WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped`;

const selectTables = (
  condition: string,
  limit: string,
) => `SELECT nspname AS schema, relname AS name, relkind IN ('r', 'p') AS "isTable",
    (${COLUMNS}) AS columns,
    ARRAY(SELECT attname::text FROM pg_constraint, unnest(conkey) WITH ORDINALITY AS keys (number, place), pg_attribute
      WHERE conrelid = c.oid AND contype = 'p' AND attrelid = c.oid AND attnum = number ORDER BY place) AS "primaryKey",
    has_any_column_privilege(c.oid, 'INSERT') AS "mayInsert", has_table_privilege(c.oid, 'DELETE') AS "mayDelete",
    EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal) AS "hasTriggers",
    ARRAY(SELECT DISTINCT conrelid::regclass::text FROM pg_constraint
      WHERE confrelid = c.oid AND conrelid <> c.oid AND confdeltype IN ('c', 'n', 'd')) AS "cascadesTo"
  FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = relnamespace
  WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND ${condition}
  ORDER BY (nspname || '.' || relname) COLLATE "C" LIMIT ${limit}`;

/** The tables and views that have this name in any letter case. */
export const tablesNamed = (session: Session, schema: string, name: string): Promise<Table[]> =>
  session.ask<Table>(selectTables('nspname = $1 AND lower(relname::text COLLATE "default") = lower($2)', "ALL"), [
    schema,
    name,
  ]);

/** A page of those that the user has any right to, without the ones that belong to an extension. */
export function listTables(session: Session, schemas: string[], start: string, limit: number, after = "") {
  const condition = `nspname = ANY($1) AND starts_with(nspname || '.' || relname, $2) AND (nspname || '.' || relname) COLLATE "C" > $3
    AND has_schema_privilege(n.oid, 'USAGE') AND has_any_column_privilege(c.oid, 'SELECT, INSERT')
    AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')`;
  return session.ask<Table>(selectTables(condition, "$4"), [schemas, start, after, limit]);
}

/** The system of an SRID, as a code or as WKT. SRID 0 has none. */
export async function crsOfSrid(session: Session, postgis: string, srid: number): Promise<string | undefined> {
  if (srid === 0) return undefined;
  const [row] = await session.ask<{ crs: string | null }>(
    `SELECT CASE WHEN upper(auth_name) IN ('EPSG', 'ESRI') AND auth_srid = srid AND srid < 900000 THEN upper(auth_name) || ':' || srid
       ELSE coalesce(nullif(srtext, ''), nullif(proj4text, ''), auth_name || ':' || auth_srid) END AS crs
     FROM ${postgis}.spatial_ref_sys WHERE srid = $1`,
    [srid],
  );
  return row?.crs ?? `EPSG:${srid}`;
}

/** The SRID of a system that has a code, if the database knows it. */
export async function sridOfCrs(session: Session, postgis: string, crs: string): Promise<number | undefined> {
  const [row] = await session.ask<{ srid: number }>(
    `SELECT srid FROM ${postgis}.spatial_ref_sys WHERE upper(auth_name) || ':' || auth_srid = $1 ORDER BY srid <> auth_srid, srid LIMIT 1`,
    [crs],
  );
  return row?.srid;
}
