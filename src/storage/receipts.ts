import type pg from "pg";
import { type Attempt, HELD, LEASE_SECONDS } from "./jobs.js";

/** What a job notes just before a delivery takes effect, so that a later attempt can find out whether it did. */
export class Receipts {
  constructor(private readonly pool: pg.Pool) {}

  async find<Receipt>({ id }: Attempt, target: string): Promise<Receipt | undefined> {
    const query = "SELECT receipts -> $2 AS receipt FROM geosill.jobs WHERE id = $1";
    return (await this.pool.query<{ receipt: Receipt | null }>(query, [id, target])).rows[0]?.receipt ?? undefined;
  }

  /** Also renews the lease. False if the job is no longer this attempt's, which must then not deliver. */
  async note({ id, attempt }: Attempt, target: string, receipt: object): Promise<boolean> {
    const { rowCount } = await this.pool.query(
      `UPDATE geosill.jobs SET receipts = coalesce(receipts, '{}') || $3, held_until = now() + make_interval(secs => $4)
       WHERE ${HELD}`,
      [id, attempt, JSON.stringify({ [target]: receipt }), LEASE_SECONDS],
    );
    return rowCount === 1;
  }
}
