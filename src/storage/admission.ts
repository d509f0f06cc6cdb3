// Stores new jobs: all or none, once for each key, and within the tenant's limits.
import { randomUUID } from "node:crypto";
import type pg from "pg";
import { Refusal } from "../core/refusal.js";
import { PROJECTED_MINUTES } from "./conversions.js";
import { type Queryable, transaction } from "./database.js";
import type { Dataset } from "./datasets.js";
import { type Failure, JOB_COLUMNS, type Job, type NewJob, PENDING } from "./jobs.js";
import { pinInputs } from "./pins.js";
import { holdSchedule, type Origin, type PlannedJob, refuseOverlap } from "./schedules.js";
import type { OwnRows } from "./tenant/own-rows.js";

/** Thrown when a tenant has reached one of its limits. */
export class OverLimit extends Error {
  constructor(
    message: string,
    readonly retrySeconds: number,
  ) {
    super(message);
  }
}

export interface Quotas {
  queuedJobs: number;
  storedBytes: number | undefined;
}

async function storeCallbacks(database: Queryable, jobId: string, callbacks: NewJob["callbacks"] = []): Promise<void> {
  const query =
    "INSERT INTO geosill.callbacks (job_id, status, url, base_url, is_of_workflow) VALUES ($1, $2, $3, $4, $5)";
  for (const { status, url, baseUrl, isOfWorkflow = false } of callbacks)
    await database.query(query, [jobId, status, url, baseUrl, isOfWorkflow]);
}

/** Only the first job of a request carries its key. */
const rowOf = (job: Omit<NewJob, "id">, { once, run, workflowId }: Origin, place: number) => ({
  process_id: job.processId,
  request: JSON.stringify(job.request),
  delivery: JSON.stringify(job.delivery),
  label: job.label,
  data_name: job.dataName,
  field: job.field,
  workflow_id: workflowId,
  workflow_label: job.workflowLabel,
  step: job.step,
  schedule_id: run?.schedule.id,
  run_due: run?.due,
  ...(place === 0 && { idempotency_key: once?.key, fingerprint: once?.fingerprint }),
});

const STORED_BYTES = `coalesce(sum(bytes + upload_bytes), 0)::float8 AS own,
  coalesce(sum((SELECT sum(bytes) FROM geosill.conversions WHERE dataset_id = id AND is_projected)), 0)::float8 AS copied`;

export class Admission {
  constructor(
    private readonly pool: pg.Pool,
    private readonly jobs: OwnRows<Job>,
    private readonly datasets: OwnRows<Dataset>,
    private readonly quotas: Quotas,
  ) {}

  async checkStoredBytes(more = 0, database: Queryable = this.pool): Promise<void> {
    const { storedBytes } = this.quotas;
    if (storedBytes === undefined) return;
    const totals = this.datasets.through(database).as<{ own: number; copied: number }>(STORED_BYTES);
    const [{ own, copied }] = await totals.select("state <> 'deleted'");
    if (own + copied + more < storedBytes) return;
    const [used, most, ofCopies] = [own + copied, storedBytes, copied].map((bytes) => bytes.toLocaleString("en-US"));
    const expiring = ` Copies for downloads in another crs hold ${ofCopies} of them, and go ${PROJECTED_MINUTES} minutes after their last use.`;
    throw new OverLimit(
      `You store ${used} of ${most} bytes (MAX_TENANT_BYTES). Delete datasets, or dismiss finished jobs.${copied > 0 ? expiring : ""}`,
      300,
    );
  }

  /** The job that this key made before, if any. */
  async earlierJob({ once }: Origin, database: Queryable = this.pool): Promise<Job | undefined> {
    if (!once) return undefined;
    const jobs = this.jobs.through(database).as<Job & { fingerprint: string }>(`${JOB_COLUMNS}, fingerprint`);
    const [job] = await jobs.select("idempotency_key = $1", [once.key]);
    if (job && job.fingerprint !== once.fingerprint)
      throw new Refusal("Idempotency-Key: this key was used for a different request. Use a new key for each request.");
    return job;
  }

  /** Stores jobs in one transaction, unless the idempotency key was used before. Then it gives that earlier job. */
  private storeOnce(origin: Origin, store: (client: Queryable, rows: OwnRows<Job>) => Promise<Job>): Promise<Job> {
    const { once, run } = origin;
    return transaction(this.pool, async (client) => {
      const rows = this.jobs.through(client);
      if (once) await client.query("SELECT pg_advisory_xact_lock(hashtext($1))", [`${rows.tenant} ${once.key}`]);
      const earlier = await this.earlierJob(origin, client);
      if (earlier) return earlier;
      if (run) await holdSchedule(client, run.schedule);
      return store(client, rows);
    });
  }

  /** Stores the jobs and gives the first. */
  admit(origin: Origin, jobs: NewJob[]): Promise<Job> {
    const { queuedJobs } = this.quotas;
    return this.storeOnce(origin, async (client, rows) => {
      if (origin.run) await refuseOverlap(client, origin.run.schedule);
      const [{ pending }] = await rows.as<{ pending: number }>("count(*)::int AS pending").select(PENDING);
      if (pending + jobs.length > queuedJobs)
        throw new OverLimit(
          `You have ${pending} jobs waiting or running, and may have ${queuedJobs} (MAX_QUEUED_JOBS). Wait for some to end, or dismiss them.`,
          5,
        );
      await this.checkStoredBytes(0, client);
      const stored: Job[] = [];
      for (const [place, job] of jobs.entries()) {
        const { id, isQuick: is_quick, waitsFor: waits_for } = job;
        const seconds_left = job.request.leastSeconds;
        stored.push(...(await rows.insert({ ...rowOf(job, origin, place), id, is_quick, waits_for, seconds_left })));
        const inputs = job.request.links.map(({ datasetId }) => datasetId);
        await pinInputs(client, "job_inputs", id, inputs);
        await storeCallbacks(client, id, job.callbacks);
      }
      return stored[0];
    });
  }

  /** A schedule's run that was refused, or skipped, is stored as jobs that have ended, so that it shows among the runs. */
  recordUnstarted(
    origin: Origin,
    plan: PlannedJob[],
    outcome: { failure: Failure } | { message: string },
  ): Promise<Job> {
    const ending =
      "failure" in outcome
        ? { status: "failed", failure: JSON.stringify(outcome.failure) }
        : { status: "dismissed", message: outcome.message };
    const workflowId = plan[0].step === undefined ? undefined : randomUUID();
    return this.storeOnce(origin, async (client, rows) => {
      const stored: Job[] = [];
      for (const [place, job] of plan.entries()) {
        const id = randomUUID();
        const row = rowOf(job, { ...origin, workflowId }, place);
        stored.push(...(await rows.insert({ ...row, ...ending, id, finished: "now" })));
        await storeCallbacks(
          client,
          id,
          job.callbacks?.filter(({ status }) => status === ending.status),
        );
      }
      return stored[0];
    });
  }
}
