// A table or view that a job reads. Its rows go to a file as they arrive, and a thread makes a layer of that.

import pg from "pg";
import type { Box } from "../../core/box.js";
import type { Field } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import { isCandidate, markersOfField } from "../../formats/markers.js";
import type { PackedRows, Packing } from "../../formats/postgres/read.js";
import type { Selection } from "../../formats/query/selection.js";
import { checkTableSize, type Limits } from "../../formats/reading.js";
import { findField, listedNames } from "../../formats/text/field-names.js";
import { fieldsOf, type SqlTable, whereClause } from "../filter-sql.js";
import type { TablePlace } from "../places.js";
import { crsOfSrid, holdsShapes, shapesOf, sqlName, type Table, type TableColumn, tablesNamed } from "./catalog.js";
import type { Session } from "./session.js";
import { spoolRows } from "./spool.js";

const USUAL_SHAPE_COLUMN = /^(geom|geometry|the_geom|wkb_geometry|shape)$/i;
const PLAIN_SHAPE = /^(Multi)?(Point|LineString|Polygon)$/;
/** A field's markers are judged by this many of its distinct values at each end. */
const VALUES_AT_EACH_END = 5000;
/** What a column holds is judged by this many of its cells. */
const SAMPLE_CELLS = 1000;

const columnSql = ({ name }: Pick<TableColumn, "name">): string => `source.${pg.escapeIdentifier(name)}`;

/** How a column's values are sent, and the SQL that makes them so. */
function packed(column: TableColumn): [Packing, string] {
  const [{ type, category, namespace }, sql] = [column, columnSql(column)];
  if (type === "int2" || type === "int4") return ["integer", `${sql}::float8`];
  if (type === "float8") return ["number", sql];
  if (type === "float4") return ["number", `${sql}::text::float8`];
  if (type === "bool") return ["boolean", `${sql}::int::float8`];
  if (type === "int8" || /^numeric\(\d+,0\)$/.test(column.declared)) return ["digits", `${sql}::text`];
  if (type === "numeric") return ["decimal", `${sql}::text`];
  if (type === "date" || type === "timestamp") return [type, `${sql}::text`];
  if (type === "timestamptz") return [type, `(${sql} AT TIME ZONE 'UTC')::text`];
  if (/^jsonb?$/.test(type) || "AC".includes(category)) return ["json", `to_jsonb(${sql})::text`];
  return ["text", holdsShapes(column) ? `${namespace}.ST_AsEWKT(${sql})` : `${sql}::text`];
}

/** Text is ordered by its bytes, which is quick and the same in every database. Any type has a text. */
function sortKey(column: TableColumn): string {
  const isOrdered = fieldsOf({ columns: [column] })[0].type !== "text" || column.type === "uuid";
  return isOrdered ? columnSql(column) : `${columnSql(column)}::text COLLATE "C"`;
}

function chooseShapes(columns: TableColumn[], wanted: string | undefined): TableColumn | undefined {
  const all = columns.filter(holdsShapes);
  if (wanted !== undefined && all.length === 0)
    throw new Refusal("layer: the table has no column of shapes. Leave it out.", 400);
  if (wanted !== undefined) return findField(all, wanted, "layer");
  const choices = all.length > 1 ? all.filter(({ name }) => USUAL_SHAPE_COLUMN.test(name)) : all;
  if (all.length < 2 || choices.length === 1) return choices[0];
  throw new Refusal(`it has shapes in the columns ${listedNames(all, 20)}. Choose one, as with #layer=${all[0].name}.`);
}

export class SourceTable {
  readonly columns: TableColumn[];
  readonly shapes: TableColumn | undefined;
  /** That of the shapes, once `declaredCrs` or `survey` has found it. */
  private srid = 0;

  /** `isCrsStated` says that the link overrules the SRID. */
  private constructor(
    private readonly session: Session,
    private readonly table: Table,
    layer: string | undefined,
    private readonly isCrsStated: boolean,
  ) {
    const readable = table.columns.filter(({ mayRead, type }) => mayRead && type !== "raster");
    if (readable.length === 0)
      throw new Refusal(
        `the user of ${quote(session.connection.name)} may read none of its columns. Ask the operator to grant SELECT.`,
      );
    this.shapes = chooseShapes(readable, layer);
    this.columns = readable.filter((column) => column !== this.shapes);
  }

  static async open(session: Session, { schema, table: name }: TablePlace, options: { layer?: string; crs?: string }) {
    const alike = await tablesNamed(session, schema, name);
    const table = alike.length === 1 ? alike[0] : alike.find((found) => found.name === name);
    if (!table)
      throw new Refusal(
        `there is no table or view ${quote(name)} in the schema ${quote(schema)}. GET /connections/${session.connection.name} lists them.`,
      );
    return new SourceTable(session, table, options.layer, options.crs !== undefined);
  }

  /** What the user should know of the columns that are not read as they are. */
  get notes(): string[] {
    const left = this.table.columns.filter((column) => column !== this.shapes && !this.columns.includes(column));
    const others = this.columns.filter(holdsShapes);
    return [
      ...(left.length > 0
        ? [`Left out ${listedNames(left, 20)}: rasters, or columns that the connection may not read.`]
        : []),
      ...(this.shapes && others.length > 0
        ? [
            `The shapes are the column ${quote(this.shapes.name)}, and ${listedNames(others, 20)} came as text. #layer= chooses another.`,
          ]
        : []),
    ];
  }

  get fields(): Field[] {
    return fieldsOf({ columns: this.columns });
  }

  private get from(): string {
    return `FROM ${sqlName(this.table.schema, this.table.name)} AS source`;
  }

  private where(selection: Selection) {
    const { columns, shapes, srid } = this;
    const table: SqlTable = { columns, shapes: shapes && { column: shapes.name, srid, postgis: shapes.namespace } };
    return whereClause(selection, table);
  }

  private checkSrids(srids: number[]): void {
    if (srids.length > 1 && !(this.isCrsStated && srids.filter(Boolean).length === 1))
      throw new Refusal(
        `its shapes are in different coordinate systems (SRID ${listed(srids.toSorted((a, b) => a - b))}). ` +
          (srids.includes(0)
            ? "If they are all in one, name it, as with #crs=EPSG:32633."
            : "Link to a view that converts them to one."),
      );
  }

  /** The system that the column of shapes is bound to, if it is. */
  declaredCrs(): Promise<string | undefined> | undefined {
    const { shapes, session } = this;
    this.srid = (shapes && shapesOf(shapes).srid) ?? 0;
    return shapes && crsOfSrid(session, shapes.namespace, this.srid);
  }

  /** The system and the extent of the shapes. This takes a scan. */
  async survey(shapes: TableColumn): Promise<{ crs?: string; box?: Box }> {
    const postgis = shapes.namespace;
    const shape = `${columnSql(shapes)}::${postgis}.geometry`;
    const edges = ["XMin", "YMin", "XMax", "YMax"].map(
      (edge) => `${postgis}.ST_${edge}(${postgis}.ST_Extent(${shape}))`,
    );
    const groups = await this.session.run<{ srid: number; box: Box }>(
      `SELECT ${postgis}.ST_SRID(${shape}) AS srid, ARRAY[${edges}] AS box ${this.from} WHERE NOT ${postgis}.ST_IsEmpty(${shape}) GROUP BY 1`,
    );
    if (groups.length > 1)
      throw new Refusal(
        `bbox: the shapes are in different coordinate systems (SRID ${listed(groups.map(({ srid }) => srid))}). Link to a view that converts them to one.`,
      );
    this.srid = groups[0]?.srid ?? 0;
    return { crs: await crsOfSrid(this.session, postgis, this.srid), box: groups[0]?.box };
  }

  /** The start of each cell's text, in the rows that the database finds first. */
  async firstRows(): Promise<(string | null)[][]> {
    const cells = this.columns.map((column) => `left(${columnSql(column)}::text, 100)`);
    const sql = `SELECT ARRAY[${cells}] AS cells ${this.from} LIMIT ${SAMPLE_CELLS}`;
    return (await this.session.run<{ cells: (string | null)[] }>(sql)).map((row) => row.cells);
  }

  /** Some of a column's distinct cells that do not match a regular expression. This takes a scan. */
  async cellsUnlike(name: string, pattern: string): Promise<string[]> {
    const cell = `left(${columnSql({ name })}::text, 100) COLLATE "C"`;
    const sql = `SELECT DISTINCT ${cell} AS cell ${this.from} WHERE ${cell} !~ $1 LIMIT ${SAMPLE_CELLS}`;
    return (await this.session.run<{ cell: string }>(sql, [pattern])).map((row) => row.cell);
  }

  /** A numeric field's markers among the selection's rows, as an upload of those would have them. */
  async markersOf(name: string, selection: Selection): Promise<number[]> {
    const [column, { sql, values }] = [columnSql({ name }), this.where(selection)];
    const { type } = this.columns.find((own) => own.name === name) as TableColumn;
    const rows = `${this.from} WHERE ${sql}${type.startsWith("int") ? "" : ` AND ${column} <> 'NaN'`}`;
    const [{ ends }] = await this.session.run<{ ends: string[] }>(
      `SELECT ARRAY[min(${column}), max(${column})]::text[] AS ends ${rows}`,
      values,
    );
    // An infinite value may hide a marker behind it.
    if (!ends.map(Number).some((end) => isCandidate(end) || !Number.isFinite(end))) return [];
    const counts = await this.session.run<{ value: string; count: number }>(
      `WITH counts AS (SELECT ${column} AS value, least(count(*), 10)::int AS count ${rows} AND ${column} IS NOT NULL GROUP BY 1)
       SELECT value::text, count FROM ((SELECT * FROM counts ORDER BY 1 LIMIT ${VALUES_AT_EACH_END})
         UNION (SELECT * FROM counts ORDER BY 1 DESC LIMIT ${VALUES_AT_EACH_END})) AS ends`,
      values,
    );
    const sample = counts
      .flatMap(({ value, count }) => Array<number>(count).fill(Number(value)))
      .filter(Number.isFinite);
    return markersOfField(name, Float64Array.from(sample)) ?? [];
  }

  /** SQL has no order of its own. By the key, or else by all values, the same rows always come in the same order. */
  private orderOf({ order = [] }: Selection): string[] {
    const all = [...this.columns, ...(this.shapes ? [this.shapes] : [])];
    const named = (name: string) => all.find((column) => column.name === name) as TableColumn;
    const key = this.table.primaryKey.map(named);
    const asked = order.flatMap(({ field, isDescending, markers = [] }) => [
      ...(markers.length > 0 ? [`${columnSql(named(field))}::float8 = ANY('{NaN,${markers.map(Number)}}')`] : []),
      `${sortKey(named(field))} ${isDescending ? "DESC NULLS LAST" : ""}`,
    ]);
    return [...asked, ...(key.length > 0 && key.every(Boolean) ? key : all).map(sortKey)];
  }

  /** Writes the selection's rows to a file. */
  async spool(selection: Selection, path: string, limits: Limits): Promise<PackedRows> {
    const { columns, shapes, session } = this;
    checkTableSize(0, columns.length, limits);
    const cells = columns.map((column) => packed(column)[1]);
    const traits: string[] = [];
    const declared = shapes && shapesOf(shapes);
    if (shapes) {
      const postgis = shapes.namespace;
      const shape = `${columnSql(shapes)}::${postgis}.geometry`;
      const isPlain = PLAIN_SHAPE.test(declared?.shape ?? "");
      // ST_ForceSFS turns curves into segments, and triangles and surfaces into polygons.
      cells.push(`${postgis}.ST_AsBinary(${isPlain ? shape : `${postgis}.ST_ForceSFS(${shape})`}, 'NDR')`);
      traits.push(
        declared?.srid ? "NULL" : `CASE WHEN NOT ${postgis}.ST_IsEmpty(${shape}) THEN ${postgis}.ST_SRID(${shape}) END`,
      );
      if (!isPlain) traits.push(`${postgis}.ST_HasArc(${shape})`);
    }
    const { sql, values } = this.where(selection);
    const [limit, offset] = [Math.min(selection.limit ?? Infinity, limits.maxFeatures + 1), selection.offset ?? 0];
    // COPY takes no parameters. record_send gives much the same binary rows, as one value each.
    const text = `SELECT ${[`record_send(ROW(${cells}))`, ...traits]} ${this.from} WHERE ${sql}
      ORDER BY ${this.orderOf(selection)} LIMIT $${values.push(limit)} OFFSET $${values.push(offset)}`;

    const srids = new Set(declared?.srid ? [declared.srid] : []);
    let [count, hasArcs] = [0, false];
    await spoolRows(session, { text, values }, path, limits.maxUnpackedBytes, ([, srid, hasArc]) => {
      checkTableSize(++count, columns.length, limits);
      if (srid && !srids.has(Number(srid))) this.checkSrids([...srids.add(Number(srid))]);
      hasArcs ||= hasArc === "t";
    });
    return {
      count,
      columns: columns.map((column) => ({ name: column.name, packing: packed(column)[0] })),
      shapes: shapes && { crs: await crsOfSrid(session, shapes.namespace, Math.max(0, ...srids)), hasArcs },
    };
  }
}
