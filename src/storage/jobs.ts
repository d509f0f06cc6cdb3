// The record of jobs. The queue only wakes the workers, and can be rebuilt from here.

import type pg from "pg";
import { counted, listed } from "../core/wording.js";
import type { Selection } from "../formats/query/selection.js";
import { transaction } from "./database.js";
import { pinInputs } from "./pins.js";

export const JOB_STATUSES = ["accepted", "running", "successful", "failed", "dismissed"] as const;
export type JobStatus = (typeof JOB_STATUSES)[number];

/** The NOTIFY channel that carries the id of each job that has ended. */
export const JOB_ENDED_CHANNEL = "geosill_job_ended";
/**
 * A running job whose worker has been silent this long may be taken by another. Shorter recovers sooner from a crash,
 * but takes jobs from workers that have only stalled.
 */
export const LEASE_SECONDS = 15;

export interface JobRequest {
  inputs: Record<string, unknown>;
  outputs: string[];
  named: string[];
  /** What each link among the inputs stood for when the job was accepted. */
  links: { href: string; datasetId: string; selection?: Selection }[];
  /** The inputs that are links to other servers, or to connections. */
  outside?: string[];
  /** The least time that the job can take, if that is known to be long. */
  leastSeconds?: number;
  /** For a step that has not started: its inputs as given, which name other steps. `inputs` lacks their values. */
  unresolved?: Record<string, unknown>;
}

/** How the results are to be sent. */
export interface Delivery {
  response: "raw" | "document";
  /** For a job of the GPServer: the system that its features are sent in, and whether with their heights. */
  esri?: { crs?: string; hasZ?: boolean };
  outputs: { id: string; format?: string; mode?: "value" | "reference"; deliver?: Destination }[];
}

/** A table or an object of a connection, which an output is written to. */
export interface Destination {
  href: string;
  mode?: "replace" | "append";
}

export interface Failure {
  status: number;
  detail: string;
}

export interface Job {
  id: string;
  label: string | null;
  dataName: string | null;
  field: string | null;
  warnings: number;
  isPinned: boolean;
  position: number;
  processId: string;
  status: JobStatus;
  progress: number;
  secondsLeft: number | null;
  message: string | null;
  failure: Failure | null;
  workflowId: string | null;
  workflowLabel: string | null;
  step: string | null;
  scheduleId: string | null;
  /** The time that a schedule's run stands for. */
  due: Date | null;
  created: Date;
  started: Date | null;
  finished: Date | null;
  updated: Date;
}

export interface JobWithResults extends Job {
  delivery: Delivery;
  values: Record<string, unknown> | null;
}

/** One worker's hold on a job. Every write checks it, so a worker that lost the job can change nothing. */
export interface Attempt {
  id: string;
  attempt: number;
}

export interface ClaimedJob extends Attempt {
  label: string | null;
  tenant: string;
  processId: string;
  request: JobRequest;
  delivery: Delivery;
  /** How many attempts count against the job, this one included: those that lost their worker or met a full disk. */
  strikes: number;
  workflowId: string | null;
  waitsFor: string[];
}

export const JOB_COLUMNS = `id, position::float8, label, data_name AS "dataName", field, warnings, is_pinned AS "isPinned", process_id AS "processId", status, progress, seconds_left AS "secondsLeft", message, failure, workflow_id AS "workflowId", workflow_label AS "workflowLabel", step, schedule_id AS "scheduleId", run_due AS due, created, started, finished, updated`;
export const HELD = "id = $1 AND attempt = $2 AND status = 'running'";
export const PENDING = "status IN ('accepted', 'running')";
const IS_FREE = `${PENDING} AND held_until <= now()
  AND NOT EXISTS (SELECT FROM geosill.jobs AS earlier WHERE earlier.id = ANY(jobs.waits_for) AND earlier.${PENDING})`;
export const ANNOUNCE = `pg_notify('${JOB_ENDED_CHANNEL}', id::text)`;

/**
 * Selects the id of a schedule's latest run: that of its job, or of its workflow if every step succeeded. Runs go by
 * their due times, so one that is slow, or is made up for later, does not replace a newer one.
 */
export const latestRunOf = (scheduleId: string): string => `
  SELECT coalesce(run.workflow_id, run.id) AS id FROM geosill.jobs AS run
  WHERE run.schedule_id = ${scheduleId} AND run.status = 'successful'
    AND NOT EXISTS (SELECT FROM geosill.jobs AS step WHERE step.workflow_id = run.workflow_id AND step.status <> 'successful')
  ORDER BY coalesce(run.run_due, run.created) DESC, run.position DESC LIMIT 1`;

export const isPending = ({ status }: Job): boolean => status === "accepted" || status === "running";

/** What workers do, across all tenants. */
export class Jobs {
  constructor(private readonly pool: pg.Pool) {}

  /**
   * Starts an attempt at the oldest free job of the tenant whose turn it is: the one with the fewest running jobs, and
   * among those the one that has waited longest. With `isQuick`, only untried jobs that look quick count.
   */
  async claim(isQuick: boolean): Promise<ClaimedJob | undefined> {
    // The recursion hops from tenant to tenant in the index, however many jobs each has waiting.
    const { rows } = await this.pool.query<ClaimedJob>(
      `WITH RECURSIVE waiting AS (
         SELECT min(tenant) AS name FROM geosill.jobs WHERE ${PENDING}
         UNION ALL SELECT (SELECT min(tenant) FROM geosill.jobs WHERE ${PENDING} AND tenant > name) FROM waiting WHERE name IS NOT NULL
       ), line AS MATERIALIZED (
         SELECT name FROM waiting LEFT JOIN geosill.turns ON turns.tenant = name
         ORDER BY (SELECT count(*) FROM geosill.jobs WHERE jobs.tenant = name AND status = 'running'), taken NULLS FIRST
       ), chosen AS (
         SELECT own.id FROM line, LATERAL (
           SELECT id FROM geosill.jobs WHERE tenant = name AND ${IS_FREE} ${isQuick ? "AND is_quick AND attempt = 0" : ""}
           ORDER BY position LIMIT 1 FOR UPDATE SKIP LOCKED) AS own LIMIT 1
       ), claimed AS (
         UPDATE geosill.jobs SET status = 'running', attempt = attempt + 1, strikes = strikes + 1, progress = 0, message = NULL,
           seconds_left = CASE attempt WHEN 0 THEN seconds_left END, started = coalesce(started, now()), updated = now(), held_until = now() + make_interval(secs => $1)
         WHERE id = (SELECT id FROM chosen)
         RETURNING id, label, attempt, strikes, tenant, process_id AS "processId", request, delivery, workflow_id AS "workflowId", waits_for AS "waitsFor"
       ), turn AS (INSERT INTO geosill.turns SELECT tenant, now() FROM claimed ON CONFLICT (tenant) DO UPDATE SET taken = now())
       SELECT * FROM claimed`,
      [LEASE_SECONDS],
    );
    return rows[0];
  }

  /** Replaces a step's request by one without references, and pins the datasets that they turned out to name. */
  resolve({ id, attempt }: Attempt, request: JobRequest, datasetIds: string[]): Promise<void> {
    return transaction(this.pool, async (client) => {
      const query = `UPDATE geosill.jobs SET request = $3 WHERE ${HELD}`;
      const { rowCount } = await client.query(query, [id, attempt, JSON.stringify(request)]);
      if (rowCount === 1) await pinInputs(client, "job_inputs", id, datasetIds);
    });
  }

  /** Renews the lease. False if the job is no longer this attempt's. */
  async report(
    { id, attempt }: Attempt,
    progress: number,
    message: string,
    secondsLeft: number | null,
  ): Promise<boolean> {
    const { rowCount } = await this.pool.query(
      `UPDATE geosill.jobs SET progress = greatest(progress, $3), message = $4, seconds_left = $6, updated = now(), held_until = now() + make_interval(secs => $5) WHERE ${HELD}`,
      [id, attempt, progress, message, LEASE_SECONDS, secondsLeft],
    );
    return rowCount === 1;
  }

  /** Ends the job and shows all its outputs in one transaction. False if the job is no longer this attempt's. */
  succeed(
    { id, attempt }: Attempt,
    values: Record<string, unknown>,
    datasetIds: string[],
    warnings: number,
    delivered: string[],
  ): Promise<boolean> {
    const message =
      (warnings > 0 ? `Finished with ${counted(warnings, "warning")}; see the output messages.` : "Finished.") +
      (delivered.length > 0 ? ` Delivered ${listed(delivered, 30)}.` : "");
    return transaction(this.pool, async (client) => {
      const job = await client.query(
        `UPDATE geosill.jobs SET status = 'successful', progress = 100, message = $4, warnings = $5, output_values = $3, finished = now(), updated = now()
         WHERE ${HELD} RETURNING ${ANNOUNCE}`,
        [id, attempt, JSON.stringify(values), message, warnings],
      );
      if (job.rowCount === 0) return false;
      const outputs = await client.query(
        "UPDATE geosill.datasets SET state = 'ready' WHERE id = ANY($1) AND state = 'staging'",
        [datasetIds],
      );
      if (outputs.rowCount !== datasetIds.length) throw new Error("An output was swept away before the job ended.");
      return true;
    });
  }

  async fail({ id, attempt }: Attempt, failure: Failure): Promise<void> {
    await this.pool.query(
      `UPDATE geosill.jobs SET status = 'failed', message = NULL, failure = $3, finished = now(), updated = now() WHERE ${HELD} RETURNING ${ANNOUNCE}`,
      [id, attempt, JSON.stringify(failure)],
    );
  }

  /** Gives the job back, to be run again after `seconds`. */
  async release({ id, attempt }: Attempt, seconds: number, message: string, isStrike = false): Promise<void> {
    await this.pool.query(
      `UPDATE geosill.jobs SET status = 'accepted', strikes = strikes - $5, progress = 0, message = $4, updated = now(), held_until = now() + make_interval(secs => $3) WHERE ${HELD}`,
      [id, attempt, seconds, message, Number(!isStrike)],
    );
  }

  /**
   * Ends every lease and pause. Only the embedded set-up may do this, as it starts, since no other process can hold a
   * job.
   */
  async expireLeases(): Promise<void> {
    await this.pool.query(`UPDATE geosill.jobs SET held_until = now() WHERE ${PENDING}`);
  }

  /** How many jobs could be claimed now, up to a limit, among all jobs or those of one workflow. */
  async countFree(limit: number, workflowId?: string): Promise<number> {
    const query = `SELECT FROM geosill.jobs WHERE ${IS_FREE} AND ($2::uuid IS NULL OR workflow_id = $2) LIMIT $1`;
    return (await this.pool.query(query, [limit, workflowId])).rowCount ?? 0;
  }
}

export interface NewJob {
  label?: string;
  dataName?: string;
  field?: string;
  id: string;
  processId: string;
  request: JobRequest;
  delivery: Delivery;
  isQuick: boolean;
  step?: string;
  waitsFor?: string[];
  workflowLabel?: string;
  callbacks?: NewCallback[];
}

export interface NewCallback {
  status: JobStatus;
  url: string;
  baseUrl: string;
  /** Whether it waits for the job's whole workflow to have that status. */
  isOfWorkflow?: boolean;
}
