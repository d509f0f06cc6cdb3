import type pg from "pg";
import type { Queryable } from "../database.js";

/** One tenant's rows of a table. Every statement is limited to them here, so no caller can forget it. */
export class OwnRows<Row extends pg.QueryResultRow> {
  constructor(
    private readonly database: Queryable,
    readonly tenant: string,
    private readonly table: "jobs" | "datasets" | "schedules",
    private readonly columns: string,
  ) {}

  /** The same rows, within a transaction. */
  through(client: Queryable): OwnRows<Row> {
    return new OwnRows(client, this.tenant, this.table, this.columns);
  }

  /** The same rows, given as other columns. */
  as<Other extends pg.QueryResultRow>(columns: string): OwnRows<Other> {
    return new OwnRows(this.database, this.tenant, this.table, columns);
  }

  select(condition: string, values: unknown[] = [], rest = ""): Promise<Row[]> {
    return this.run(`SELECT ${this.columns} FROM geosill.${this.table}`, condition, values, rest);
  }

  update(changes: string, condition: string, values: unknown[]): Promise<Row[]> {
    return this.run(`UPDATE geosill.${this.table} SET ${changes}`, condition, values, `RETURNING ${this.columns}`);
  }

  delete(condition: string, values: unknown[]): Promise<Row[]> {
    return this.run(`DELETE FROM geosill.${this.table}`, condition, values, `RETURNING ${this.columns}`);
  }

  /** Columns that are undefined get their defaults. */
  async insert(row: Record<string, unknown>, onConflict = ""): Promise<Row[]> {
    const given = Object.entries({ ...row, tenant: this.tenant }).filter(([, value]) => value !== undefined);
    const query = `INSERT INTO geosill.${this.table} (${given.map(([column]) => column)})
      VALUES (${given.map((_, place) => `$${place + 1}`)}) ${onConflict} RETURNING ${this.columns}`;
    const values = given.map(([, value]) => value);
    return (await this.database.query<Row>(query, values)).rows;
  }

  private async run(head: string, condition: string, values: unknown[], tail: string): Promise<Row[]> {
    const query = `${head} WHERE tenant = $${values.length + 1} AND (${condition}) ${tail}`;
    return (await this.database.query<Row>(query, [...values, this.tenant])).rows;
  }
}
