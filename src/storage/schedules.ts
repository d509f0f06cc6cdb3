import type pg from "pg";
import { Refusal } from "../core/refusal.js";
import type { Queryable } from "./database.js";
import { type NewJob, PENDING } from "./jobs.js";

/** A job that is yet to get its id. It builds on other steps by their names. */
export type PlannedJob = Omit<NewJob, "id" | "waitsFor"> & { after?: string[] };

/** Where new jobs come from. */
export interface Origin {
  /** The fingerprint tells a repeat of a request from another with the same key. */
  once?: { key: string; fingerprint: string };
  run?: { schedule: Schedule; due: Date };
  workflowId?: string;
}

export interface Schedule {
  id: string;
  position: number;
  tenant: string;
  name: string | null;
  cron: string;
  timeZone: string;
  /** The request or the workflow, as it was given. */
  definition: object;
  /** The service's URL, for the links in callbacks. */
  baseUrl: string;
  /** Counts the changes. */
  revision: number;
  /** Whether a run starts while an earlier one is pending. */
  overlap: "allow" | "skip";
  isPaused: boolean;
  /** The next time to run. */
  due: Date;
  created: Date;
}

export const SCHEDULE_COLUMNS = `id, position::float8, tenant, name, cron, time_zone AS "timeZone", definition, base_url AS "baseUrl", revision, overlap, due, is_paused AS "isPaused", created`;

export class ScheduleChanged extends Refusal {}
export class RunOverlaps extends Refusal {}

/** Holds the schedule as it was planned from until the transaction ends, so that its runs are stored one at a time. */
export async function holdSchedule(client: Queryable, { id, revision }: Schedule): Promise<void> {
  const query = "SELECT FROM geosill.schedules WHERE id = $1 AND revision = $2 FOR NO KEY UPDATE";
  if ((await client.query(query, [id, revision])).rowCount === 0)
    throw new ScheduleChanged("The schedule was changed or deleted meanwhile. Send the request again.", 409);
}

export async function refuseOverlap(client: Queryable, { id, overlap }: Schedule): Promise<void> {
  if (overlap === "allow") return;
  const query = `SELECT id FROM geosill.jobs WHERE schedule_id = $1 AND ${PENDING} LIMIT 1`;
  const [pending] = (await client.query<{ id: string }>(query, [id])).rows;
  if (pending)
    throw new RunOverlaps(
      `The job ${pending.id} of an earlier run is still pending, and the schedule's overlap is "skip". Wait for it, or cancel it.`,
      409,
    );
}

/** What the scheduler does, across all tenants. */
export class Schedules {
  constructor(private readonly pool: pg.Pool) {}

  /** The schedules of all tenants whose time has come. */
  async dueNow(limit: number): Promise<(Schedule & { now: Date })[]> {
    const query = `SELECT ${SCHEDULE_COLUMNS}, now() FROM geosill.schedules WHERE NOT is_paused AND due <= now() ORDER BY due LIMIT $1`;
    return (await this.pool.query(query, [limit])).rows;
  }

  /** Does nothing if another process has moved the schedule on already, or if it has been changed. */
  async moveOn({ id, due, revision }: Schedule, next: Date): Promise<void> {
    const query = "UPDATE geosill.schedules SET due = $4 WHERE id = $1 AND due = $2 AND revision = $3";
    await this.pool.query(query, [id, due, revision, next]);
  }
}
