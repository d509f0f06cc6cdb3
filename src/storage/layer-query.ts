// Selecting and paging a layer's rows. Every name and value from a user travels as a parameter.

import { shapeBox } from "../core/geometry.js";
import type { Condition, Operand } from "../formats/query/cql2.js";
import type { ItemRow } from "../formats/query/items.js";
import { MAX_PAGE_BYTES, pageWithin, regionShapes, type Selected, type Selection } from "../formats/query/selection.js";
import { CellKeys, type KeyedLayer } from "../formats/stored/cell-keys.js";
import { EARLIEST_CLOCK } from "../formats/text/dates.js";
import type { Layers } from "./layers.js";

const SQL_TYPES = { number: "float8", text: "text", boolean: "boolean", time: "text" };

/** A selection gets time to scan its layer at this pace, on top of the usual timeout. */
const SLOWEST_ROWS_PER_SECOND = 50_000;

class WhereClause {
  readonly values: unknown[] = [];
  readonly sql: string;

  constructor({ condition, regions }: Selection, srid: number, postgis: string) {
    const meets = (wkt: string) =>
      `${postgis}.ST_Intersects(geom, ${postgis}.ST_GeomFromText(${this.parameter(wkt)}::text, ${srid}))`;
    const tests = [
      condition && this.condition(condition),
      regions && `(${regions.map(meets).join(" OR ") || "false"})`,
    ];
    this.sql = tests.filter(Boolean).join(" AND ") || "true";
  }

  parameter(value: unknown): string {
    return `$${this.values.push(value)}`;
  }

  private operand(operand: Operand): string {
    const raw =
      "field" in operand ? `(properties ->> ${this.parameter(operand.field)}::text)` : this.parameter(operand.value);
    const typed = `${raw}::${SQL_TYPES[operand.type]}`;
    // Neither the server's time zone nor its locale may change a selection.
    if (operand.asWritten === "day") return `(left(${typed}, 10) COLLATE "C")`;
    if (operand.asWritten === "clock") {
      const clock = `substring(${typed} from '^[^T]*(?:T[0-9:.]*)?')`;
      return `((${clock} || substr('${EARLIEST_CLOCK}', length(${clock}) + 1)) COLLATE "C")`;
    }
    if (operand.type === "time")
      return `(${typed} || CASE WHEN ${typed} ~ 'T.*[Z+-]' THEN '' ELSE ' UTC' END)::timestamptz`;
    if (operand.type === "text") return `(${typed} COLLATE "C")`;
    const markers = ("field" in operand && operand.markers) || [];
    return markers.reduce((sql, marker) => `nullif(${sql}, ${this.parameter(marker)}::float8)`, typed);
  }

  private condition(condition: Condition): string {
    switch (condition.kind) {
      case "and":
      case "or":
        return `(${condition.terms.map((term) => this.condition(term)).join(` ${condition.kind} `)})`;
      case "not":
        return `(NOT ${this.condition(condition.term)})`;
      case "compare":
        return `(${this.operand(condition.left)} ${condition.comparator} ${this.operand(condition.right)})`;
      case "null":
        return `(${this.operand(condition.operand)} IS NULL)`;
      case "like":
        return `(${this.operand(condition.operand)} LIKE ${this.parameter(condition.pattern)}::text)`;
      case "in":
        return `(${this.operand(condition.operand)} IN (${condition.values.map((value) => this.operand(value)).join(", ")}))`;
    }
  }
}

/** The layer's rows, or for a large layer only those near the regions. OFFSET 0 keeps the planner to one look-up for each range. */
function candidates(layer: KeyedLayer, { regions }: Selection, where: WhereClause): string {
  const ranges = regions && CellKeys.of(layer)?.ranges(regionShapes(regions).map(shapeBox));
  if (!ranges) return `(SELECT * FROM geosill_layers.rows WHERE layer = ${where.parameter(layer.key)}) AS rows`;
  const [lows, highs] = [0, 1].map((end) => where.parameter(ranges.map((range) => range[end])));
  return `unnest(${lows}::bigint[], ${highs}::bigint[]) AS keys (low, high),
    LATERAL (SELECT * FROM geosill_layers.rows WHERE cell BETWEEN low AND high OFFSET 0) AS rows`;
}

export async function selectFids(
  { pool, postgis }: Layers,
  layer: KeyedLayer,
  selection: Selection,
): Promise<Selected> {
  const { from, to } = pageWithin(layer.count, selection);
  const { query_timeout } = pool.options;
  const patience = query_timeout && { query_timeout: query_timeout + (1000 * layer.count) / SLOWEST_ROWS_PER_SECOND };
  const where = new WhereClause(selection, layer.srid, postgis);
  const { rows } = await pool.query<{ matched: number; fids: string | null }>({
    text: `SELECT count(*)::integer AS matched, array_to_string((array_agg(fid ORDER BY fid))[${from + 1}:${to}], ',') AS fids
     FROM ${candidates(layer, selection, where)} WHERE ${where.sql}`,
    values: where.values,
    ...patience,
  });
  // An aggregate always gives one row, unless the embedded PostGIS has swallowed an error.
  if (rows.length !== 1) throw new Error("PostGIS broke off a selection.");
  return { matched: rows[0].matched, fids: Int32Array.from(rows[0].fids ? rows[0].fids.split(",") : [], Number) };
}

/** Reads the rows with these fids in order, until the page is full. It always reads the first. */
export async function readItems({ pool, postgis }: Layers, key: number, fids: Int32Array): Promise<ItemRow[]> {
  const { rows } = await pool.query<ItemRow>(
    `SELECT fid, ${postgis}.ST_AsGeoJSON(geom, 24, 0) AS geometry, properties::text FROM (
       SELECT rows.*, sum(coalesce(pg_column_size(geom), 0) + pg_column_size(properties))
         OVER (ORDER BY fid ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS bytes_before
       FROM unnest($1::integer[]) AS wanted,
         LATERAL (SELECT * FROM geosill_layers.rows WHERE layer = $3 AND fid = wanted OFFSET 0) AS rows) AS page
     WHERE coalesce(bytes_before, 0) < $2 ORDER BY fid`,
    [Array.from(fids), MAX_PAGE_BYTES, key],
  );
  return rows;
}
