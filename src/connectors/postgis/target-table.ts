// A table that an output is delivered to, within the delivery's transaction.

import { createReadStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import pg from "pg";
import { from as copyFrom } from "pg-copy-streams";
import { LOCAL, WGS84 } from "../../core/crs.js";
import type { Message } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import type { Spelling } from "../../formats/postgres/write.js";
import type { TablePlace } from "../places.js";
import { crsOfSrid, shapesOf, sqlName, sridOfCrs, type Table, type TableColumn, tablesNamed } from "./catalog.js";
import { columnNames, fitColumns, type Layout, SHAPE_COLUMN, spellingFor, sqlTypeOf } from "./fit.js";
import type { Session } from "./session.js";

export type Mode = "replace" | "append";

const WGS84_SRID = 4326;

/** Refuses a table that the user may not write so, or whose replacement would reach beyond it. */
function checkWritable(user: string, table: Table, mode: Mode): void {
  if (!table.isTable) throw new Refusal("it is a view or a foreign table. Deliver to a plain table.");
  const lacking = [...(table.mayInsert ? [] : ["INSERT"]), ...(table.mayDelete || mode === "append" ? [] : ["DELETE"])];
  if (lacking.length > 0)
    throw new Refusal(`${user} lacks the right to ${lacking.join(" and ")} its rows. Ask the operator to grant it.`);
  if (mode === "replace" && table.cascadesTo.length > 0)
    throw new Refusal(
      `replacing its rows would delete or change rows of ${listed(table.cascadesTo)}, through a foreign key. Append, or deliver to another table.`,
    );
}

export class TargetTable {
  readonly messages: Message[] = [];

  /** `fit` is left out for a table that has yet to be made. `postgis` is the quoted name of the extension's schema. */
  private constructor(
    private readonly session: Session,
    private readonly name: string,
    private readonly mode: Mode,
    private readonly layout: Layout,
    private readonly postgis: string,
    private readonly fit?: { columns: TableColumn[]; shapes?: TableColumn },
  ) {}

  /** Changes nothing, and refuses whatever would stand in the way of such an output. */
  static async open(session: Session, place: TablePlace, mode: Mode, layout: Layout): Promise<TargetTable> {
    const [user, name] = [`the user of ${quote(place.connection.name)}`, sqlName(place.schema, place.table)];
    const [schema] = await session.ask<{ mayUse: boolean; mayCreate: boolean; postgis: string }>(
      `SELECT has_schema_privilege(oid, 'USAGE') AS "mayUse", has_schema_privilege(oid, 'CREATE') AS "mayCreate",
         (SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'postgis') AS postgis
       FROM pg_namespace WHERE nspname = $1`,
      [place.schema],
    );
    if (!schema) throw new Refusal(`there is no schema ${quote(place.schema)}. Ask the operator to create it.`);
    if (!schema.mayUse)
      throw new Refusal(`${user} may not use the schema ${quote(place.schema)}. Ask the operator to grant USAGE.`);
    if (layout.hasShapes && !schema.postgis)
      throw new Refusal("its database has no PostGIS for the shapes. Ask the operator to CREATE EXTENSION postgis.");
    const table = (await tablesNamed(session, place.schema, place.table)).find((found) => found.name === place.table);
    if (table) checkWritable(user, table, mode);
    else if (!schema.mayCreate)
      throw new Refusal(
        `there is no such table, and ${user} may not create one. Check its name, or ask the operator to create it.`,
      );
    return new TargetTable(session, name, mode, layout, schema.postgis, table && fitColumns(layout, table));
  }

  get spellings(): Spelling[] {
    return this.layout.fields.map((field, at) => spellingFor(field, this.fit?.columns[at]) ?? "plain");
  }

  /** The SRID that the column is bound to, or else that of the rows which the new ones will join. */
  private async ownSrid(column: TableColumn): Promise<number | undefined> {
    const { srid } = shapesOf(column);
    if (srid || column.type === "geography") return srid ?? WGS84_SRID;
    if (this.mode === "replace" || !column.mayRead) return undefined;
    const shape = pg.escapeIdentifier(column.name);
    const query = `SELECT ${this.postgis}.ST_SRID(${shape}) AS srid FROM ${this.name} WHERE ${shape} IS NOT NULL LIMIT 1`;
    return (await this.session.run<{ srid: number }>(query))[0]?.srid || undefined;
  }

  /** How to write shapes that are in the system `crs`. The answer has a `crs` if they must be converted to that. */
  async shapesFor(crs: string): Promise<{ srid: number; crs?: string; shape?: string; hasZ: boolean }> {
    const { session, postgis, fit, layout } = this;
    const declared = fit?.shapes && shapesOf(fit.shapes);
    const column = declared
      ? { shape: declared.shape ?? "Geometry", hasZ: declared.dimensions === "Z" }
      : { hasZ: layout.has_z === true };
    const bound = fit?.shapes && (await this.ownSrid(fit.shapes));
    if (crs === LOCAL.id && bound)
      throw new Refusal(
        `the table does not fit: ${quote(fit?.shapes?.name ?? "")} has the SRID ${bound}, and the output has no coordinate system. Give the input its crs.`,
      );
    if (crs === LOCAL.id) return { ...column, srid: 0 };
    const own = await sridOfCrs(session, postgis, crs);
    if (own && own === (bound ?? own)) return { ...column, srid: own };
    const srid = bound ?? WGS84_SRID;
    const reason = bound ? "which the table has" : "since the database has no SRID for their own system";
    this.messages.push({ level: "info", text: `the shapes were converted to SRID ${srid}, ${reason}.` });
    return { ...column, srid, crs: bound ? await crsOfSrid(session, postgis, bound) : WGS84.id };
  }

  /** Loads a file of `count` rows. For a new table, `zoned` are the fields whose times have offsets, and `geometry` types its shapes. */
  async load(path: string, count: number, { zoned, geometry }: { zoned: string[]; geometry?: string }): Promise<void> {
    const { session, name, layout, fit } = this;
    const names = fit?.columns.map((column) => column.name) ?? columnNames(layout);
    for (const [at, field] of layout.fields.entries())
      if (names[at].toLowerCase() !== field.name.toLowerCase())
        this.messages.push({
          level: "info",
          text: `the field ${quote(field.name)} is the column ${quote(names[at])}.`,
        });
    const columns = [...names, ...(layout.hasShapes ? [fit?.shapes?.name ?? SHAPE_COLUMN] : [])].map(
      pg.escapeIdentifier,
    );
    const types = [
      ...layout.fields.map((field) => sqlTypeOf(field, zoned.includes(field.name))),
      `${this.postgis}.geometry(${geometry})`,
    ];
    if (!fit) await session.run(`CREATE TABLE ${name} (${columns.map((column, at) => `${column} ${types[at]}`)})`);
    // TRUNCATE would block readers, and show an empty table to those whose snapshot is older.
    else if (this.mode === "replace") await session.run(`DELETE FROM ${name}`);
    const copy = copyFrom(`COPY ${name} (${columns}) FROM STDIN`);
    await session.use((client) => pipeline(createReadStream(path, { highWaterMark: 2 ** 18 }), client.query(copy)));
    // A trigger may pass rows on to other tables, or drop them on purpose.
    if (copy.rowCount !== count)
      this.messages.push({
        level: "warning",
        text: `its triggers kept ${copy.rowCount} of the ${count} rows in the table.`,
      });
    if (!fit && layout.hasShapes) await session.run(`CREATE INDEX ON ${name} USING gist (${SHAPE_COLUMN})`);
  }
}
