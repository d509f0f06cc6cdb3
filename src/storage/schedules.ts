import type pg from "pg";
import { type NewJob, PENDING } from "./jobs.js";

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

export const SCHEDULE_COLUMNS = `id, position::float8, tenant, name, cron, time_zone AS "timeZone", definition, plan, overlap, due, is_paused AS "isPaused", created`;

/** What the scheduler does, across all tenants. */
export class Schedules {
  constructor(private readonly pool: pg.Pool) {}

  /** The schedules of all tenants whose time has come. */
  async dueNow(limit: number): Promise<(Schedule & { now: Date })[]> {
    const query = `SELECT ${SCHEDULE_COLUMNS}, now() FROM geosill.schedules WHERE NOT is_paused AND due <= now() ORDER BY due LIMIT $1`;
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
}
