import type pg from "pg";
import { isUuid, type Page, transaction } from "./database.js";
import { type NewJob, PENDING } from "./jobs.js";
import { pinInputs } from "./pins.js";

/** A job that is yet to get its id. It builds on other steps by their names. */
export type PlannedJob = Omit<NewJob, "id" | "waitsFor"> & { after?: string[] };

export interface Schedule {
  id: string;
  position: number;
  tenant: string;
  name: string | null;
  cron: string;
  timeZone: string;
  definition: Record<string, unknown>;
  plan: PlannedJob[];
  /** Whether a run starts while an earlier one is pending. */
  overlap: "allow" | "skip";
  isPaused: boolean;
  /** The next time to run. */
  due: Date;
  created: Date;
}

const COLUMNS = `id, position::float8, tenant, name, cron, time_zone AS "timeZone", definition, plan, overlap, due, is_paused AS "isPaused", created`;

export class Schedules {
  constructor(private readonly pool: pg.Pool) {}

  create({
    id,
    overlap,
    due,
    tenant,
    name,
    cron,
    timeZone,
    definition,
    plan,
    isPaused,
  }: Omit<Schedule, "position" | "created">): Promise<Schedule> {
    return transaction(this.pool, async (client) => {
      const { rows } = await client.query<Schedule>(
        `INSERT INTO geosill.schedules (id, tenant, name, cron, time_zone, definition, plan, is_paused, overlap, due) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10) RETURNING ${COLUMNS}`,
        [id, tenant, name, cron, timeZone, JSON.stringify(definition), JSON.stringify(plan), isPaused, overlap, due],
      );
      await pinInputs(
        client,
        "schedule_inputs",
        rows[0].id,
        plan.flatMap(({ request }) => request.links.map(({ datasetId }) => datasetId)),
      );
      return rows[0];
    });
  }

  find(tenant: string, id: string): Promise<Schedule | undefined> {
    return this.one(`SELECT ${COLUMNS} FROM geosill.schedules WHERE tenant = $1 AND id = $2`, tenant, id);
  }

  /** A schedule that was paused goes on from `due`. */
  setPaused(tenant: string, id: string, isPaused: boolean, due: Date): Promise<Schedule | undefined> {
    return this.one(
      `UPDATE geosill.schedules SET is_paused = $3, due = CASE WHEN is_paused THEN $4 ELSE due END WHERE tenant = $1 AND id = $2 RETURNING ${COLUMNS}`,
      tenant,
      id,
      isPaused,
      due,
    );
  }

  delete(tenant: string, id: string): Promise<Schedule | undefined> {
    return this.one(`DELETE FROM geosill.schedules WHERE tenant = $1 AND id = $2 RETURNING ${COLUMNS}`, tenant, id);
  }

  async list(tenant: string, { limit, before }: Page): Promise<Schedule[]> {
    const query = `SELECT ${COLUMNS} FROM geosill.schedules WHERE tenant = $1 AND ($2::bigint IS NULL OR position < $2) ORDER BY schedules.position DESC LIMIT $3`;
    return (await this.pool.query<Schedule>(query, [tenant, before, limit])).rows;
  }

  /** The schedules of all tenants whose time has come. */
  async dueNow(limit: number): Promise<(Schedule & { now: Date })[]> {
    const query = `SELECT ${COLUMNS}, now() FROM geosill.schedules WHERE NOT is_paused AND due <= now() ORDER BY due LIMIT $1`;
    return (await this.pool.query(query, [limit])).rows;
  }

  /** Does nothing if another process has moved the schedule on already. */
  async moveOn({ id, due }: Schedule, next: Date): Promise<void> {
    await this.pool.query("UPDATE geosill.schedules SET due = $3 WHERE id = $1 AND due = $2", [id, due, next]);
  }

  async hasPendingRun(id: string): Promise<boolean> {
    return (
      (await this.pool.query(`SELECT FROM geosill.jobs WHERE schedule_id = $1 AND ${PENDING} LIMIT 1`, [id]))
        .rowCount === 1
    );
  }

  private async one(query: string, tenant: string, id: string, ...more: unknown[]): Promise<Schedule | undefined> {
    return isUuid(id) ? (await this.pool.query<Schedule>(query, [tenant, id, ...more])).rows[0] : undefined;
  }
}
