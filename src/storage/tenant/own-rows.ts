import type pg from "pg";
import type { Listed, Page, Queryable } from "../database.js";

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

  /** A page of the rows that meet a condition, newest first. */
  async list(condition: string, values: unknown[], { limit, before, offset, count }: Page): Promise<Listed<Row>> {
    const [$before, $limit, $offset] = [1, 2, 3].map((place) => `$${values.length + place}`);
    const items = await this.select(
      `(${condition}) AND (${$before}::bigint IS NULL OR position < ${$before})`,
      [...values, before, limit, offset],
      `ORDER BY ${this.table}.position DESC LIMIT ${$limit} OFFSET ${$offset}`,
    );
    return { items, numberMatched: count ? await this.count("*", condition, values) : undefined };
  }

  async count(what: string, condition: string, values: unknown[] = []): Promise<number> {
    return (await this.as<{ count: number }>(`count(${what})::float8`).select(condition, values))[0].count;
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
