// The record of jobs. The queue only delivers their ids, and can be rebuilt from here.
import { randomUUID } from "node:crypto";
import type pg from "pg";
import { Refusal } from "../engine/refusal.js";
import { isUuid, type Page, transaction } from "./database.js";
import type { Selection } from "./layer-query.js";

export const JOB_STATUSES = ["accepted", "running", "successful", "failed", "dismissed"] as const;
export type JobStatus = (typeof JOB_STATUSES)[number];

/** Carries the id of each job that has ended. */
export const JOB_ENDED_CHANNEL = "geosill_job_ended";
/** A running job whose worker has been silent this long may be taken by another. */
export const LEASE_SECONDS = 15;

export interface JobRequest {
  inputs: Record<string, unknown>;
  outputs: string[];
  named: string[];
  /** What each link among the inputs stood for when the job was accepted. */
  links: { href: string; datasetId: string; selection?: Selection }[];
}

/** How the results are to be sent. */
export interface Delivery {
  response: "raw" | "document";
  outputs: { id: string; format?: string; mode?: "value" | "reference" }[];
}

export interface Failure {
  status: number;
  detail: string;
}

export interface Job {
  id: string;
  position: number;
  processId: string;
  status: JobStatus;
  progress: number;
  message: string | null;
  failure: Failure | null;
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
  tenant: string;
  processId: string;
  request: JobRequest;
}

export interface JobFilter {
  processIds?: string[];
  statuses?: JobStatus[];
  created: { from?: Date; to?: Date };
  minSeconds?: number;
  maxSeconds?: number;
}

const COLUMNS = `id, position::float8, process_id AS "processId", status, progress, message, failure, created, started, finished, updated`;
const HELD = "id = $1 AND attempt = $2 AND status = 'running'";
const PENDING = "status IN ('accepted', 'running')";
const ANNOUNCE = `pg_notify('${JOB_ENDED_CHANNEL}', id::text)`;

export const isPending = ({ status }: Job): boolean => status === "accepted" || status === "running";

export class Jobs {
  constructor(private readonly pool: pg.Pool) {}

  create(tenant: string, processId: string, request: JobRequest, delivery: Delivery): Promise<Job> {
    const datasetIds = [...new Set(request.links.map(({ datasetId }) => datasetId))];
    return transaction(this.pool, async (client) => {
      const { rows } = await client.query<Job>(
        `INSERT INTO geosill.jobs (id, tenant, process_id, request, delivery) VALUES ($1, $2, $3, $4, $5) RETURNING ${COLUMNS}`,
        [randomUUID(), tenant, processId, JSON.stringify(request), JSON.stringify(delivery)],
      );
      // The lock makes a concurrent delete wait, and so see that this job needs the dataset.
      const pinned = await client.query(
        "INSERT INTO geosill.job_inputs SELECT $1, id FROM geosill.datasets WHERE id = ANY($2) AND state = 'ready' FOR SHARE",
        [rows[0].id, datasetIds],
      );
      if (pinned.rowCount !== datasetIds.length)
        throw new Refusal("A linked dataset has just been deleted. Upload it again.");
      return rows[0];
    });
  }

  async find(tenant: string, id: string): Promise<JobWithResults | undefined> {
    if (!isUuid(id)) return undefined;
    const query = `SELECT ${COLUMNS}, delivery, output_values AS "values" FROM geosill.jobs WHERE id = $1 AND tenant = $2`;
    return (await this.pool.query<JobWithResults>(query, [id, tenant])).rows[0];
  }

  async list(tenant: string, filter: JobFilter, { limit, before }: Page): Promise<Job[]> {
    const seconds = "extract(epoch FROM coalesce(finished, now()) - started)";
    const tests: [condition: string, value: unknown][] = [
      ["tenant = ?", tenant],
      ["position < ?", before],
      ["process_id = ANY(?)", filter.processIds],
      ["status = ANY(?)", filter.statuses],
      ["created >= ?", filter.created.from],
      ["created <= ?", filter.created.to],
      [`${seconds} >= ?`, filter.minSeconds],
      [`${seconds} <= ?`, filter.maxSeconds],
    ];
    const given = tests.filter(([, value]) => value !== undefined);
    const where = given.map(([condition], index) => condition.replace("?", () => `$${index + 2}`)).join(" AND ");
    const query = `SELECT ${COLUMNS} FROM geosill.jobs WHERE ${where} ORDER BY jobs.position DESC LIMIT $1`;
    return (await this.pool.query<Job>(query, [limit, ...given.map(([, value]) => value)])).rows;
  }

  /** Stops a pending job, or drops a finished one's results. */
  async dismiss(tenant: string, id: string): Promise<Job | undefined> {
    if (!isUuid(id)) return undefined;
    return transaction(this.pool, async (client) => {
      const { rows } = await client.query<Job>(
        `UPDATE geosill.jobs SET status = 'dismissed', message = 'The job was dismissed.', output_values = NULL, failure = NULL,
           finished = coalesce(finished, now()), updated = now()
         WHERE id = $1 AND tenant = $2 RETURNING ${COLUMNS}, ${ANNOUNCE}`,
        [id, tenant],
      );
      if (rows.length > 0)
        await client.query("UPDATE geosill.datasets SET state = 'deleted' WHERE job_id = $1 AND state = 'ready'", [id]);
      return rows[0];
    });
  }

  /** Undefined if the job has ended or another worker holds it. */
  async claim(id: string): Promise<ClaimedJob | undefined> {
    const { rows } = await this.pool.query<ClaimedJob>(
      `UPDATE geosill.jobs SET status = 'running', attempt = attempt + 1, progress = 0, message = NULL,
         started = coalesce(started, now()), updated = now(), held_until = now() + make_interval(secs => $2)
       WHERE id = $1 AND ${PENDING} AND held_until <= now()
       RETURNING id, attempt, tenant, process_id AS "processId", request`,
      [id, LEASE_SECONDS],
    );
    return rows[0];
  }

  /** Renews the lease. False if the job is no longer this attempt's. */
  async report({ id, attempt }: Attempt, progress: number, message: string): Promise<boolean> {
    const { rowCount } = await this.pool.query(
      `UPDATE geosill.jobs SET progress = greatest(progress, $3), message = $4, updated = now(), held_until = now() + make_interval(secs => $5) WHERE ${HELD}`,
      [id, attempt, progress, message, LEASE_SECONDS],
    );
    return rowCount === 1;
  }

  /** Ends the job and shows all its outputs in one transaction. False if the job is no longer this attempt's. */
  succeed(
    { id, attempt }: Attempt,
    values: Record<string, unknown>,
    datasetIds: string[],
    message: string,
  ): Promise<boolean> {
    return transaction(this.pool, async (client) => {
      const job = await client.query(
        `UPDATE geosill.jobs SET status = 'successful', progress = 100, message = $4, output_values = $3, finished = now(), updated = now()
         WHERE ${HELD} RETURNING ${ANNOUNCE}`,
        [id, attempt, JSON.stringify(values), message],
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
  async release({ id, attempt }: Attempt, seconds: number, message: string): Promise<void> {
    await this.pool.query(
      `UPDATE geosill.jobs SET status = 'accepted', progress = 0, message = $4, updated = now(), held_until = now() + make_interval(secs => $3) WHERE ${HELD}`,
      [id, attempt, seconds, message],
    );
  }

  /** For the only process there is, as it starts: whoever held a job before is gone. */
  async expireLeases(): Promise<void> {
    await this.pool.query(`UPDATE geosill.jobs SET held_until = now() WHERE ${PENDING}`);
  }

  /** The oldest pending jobs that no worker holds. */
  async unheld(limit: number): Promise<Attempt[]> {
    const query = `SELECT id, attempt FROM geosill.jobs WHERE ${PENDING} AND held_until <= now() ORDER BY position LIMIT $1`;
    return (await this.pool.query<Attempt>(query, [limit])).rows;
  }
}
