// Stores new jobs: all or none, once for each key, and within the tenant's limits.
import { randomUUID } from "node:crypto";
import type pg from "pg";
import { Refusal } from "../core/refusal.js";
import { PROJECTED_MINUTES } from "./conversions.js";
import { type Queryable, transaction } from "./database.js";
import { type Failure, JOB_COLUMNS, type Job, type NewJob, type Origin, PENDING } from "./jobs.js";
import { pinInputs } from "./pins.js";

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

export async function checkStoredBytes(
  database: Queryable,
  tenant: string,
  { storedBytes }: Quotas,
  more = 0,
): Promise<void> {
  if (storedBytes === undefined) return;
  const query = `SELECT coalesce(sum(bytes + upload_bytes), 0)::float8 AS own,
      coalesce(sum((SELECT sum(bytes) FROM geosill.conversions WHERE dataset_id = id AND is_projected)), 0)::float8 AS copied
    FROM geosill.datasets WHERE tenant = $1 AND state <> 'deleted'`;
  const [{ own, copied }] = (await database.query<{ own: number; copied: number }>(query, [tenant])).rows;
  if (own + copied + more < storedBytes) return;
  const [used, most, ofCopies] = [own + copied, storedBytes, copied].map((bytes) => bytes.toLocaleString("en-US"));
  const expiring = ` Copies for downloads in another crs hold ${ofCopies} of them, and go ${PROJECTED_MINUTES} minutes after their last use.`;
  throw new OverLimit(
    `You store ${used} of ${most} bytes (MAX_TENANT_BYTES). Delete datasets, or dismiss finished jobs.${copied > 0 ? expiring : ""}`,
    300,
  );
}

/** The job that this key made before, if any. */
export async function earlierJob(database: Queryable, { tenant, once }: Origin): Promise<Job | undefined> {
  if (!once) return undefined;
  const query = `SELECT ${JOB_COLUMNS}, fingerprint FROM geosill.jobs WHERE tenant = $1 AND idempotency_key = $2`;
  const [job] = (await database.query<Job & { fingerprint: string }>(query, [tenant, once.key])).rows;
  if (job && job.fingerprint !== once.fingerprint)
    throw new Refusal("Idempotency-Key: this key was used for a different request. Use a new key for each request.");
  return job;
}

async function storeCallbacks(database: Queryable, jobId: string, callbacks: NewJob["callbacks"] = []): Promise<void> {
  const query = "INSERT INTO geosill.callbacks (job_id, status, url, base_url) VALUES ($1, $2, $3, $4)";
  for (const { status, url, baseUrl } of callbacks) await database.query(query, [jobId, status, url, baseUrl]);
}

/** Stores the jobs and gives the first. If the idempotency key was used before, it gives that earlier job instead. */
export function admit(pool: pg.Pool, origin: Origin, jobs: NewJob[], quotas: Quotas): Promise<Job> {
  const { tenant, once, scheduleId, workflowId } = origin;
  return transaction(pool, async (client) => {
    if (once) await client.query("SELECT pg_advisory_xact_lock(hashtext($1))", [`${tenant} ${once.key}`]);
    const earlier = await earlierJob(client, origin);
    if (earlier) return earlier;
    const [{ pending }] = (
      await client.query<{ pending: number }>(
        `SELECT count(*)::int AS pending FROM geosill.jobs WHERE tenant = $1 AND ${PENDING}`,
        [tenant],
      )
    ).rows;
    if (pending + jobs.length > quotas.queuedJobs)
      throw new OverLimit(
        `You have ${pending} jobs waiting or running, and may have ${quotas.queuedJobs} (MAX_QUEUED_JOBS). Wait for some to end, or dismiss them.`,
        5,
      );
    await checkStoredBytes(client, tenant, quotas);
    const stored: Job[] = [];
    for (const {
      id,
      processId,
      request,
      delivery,
      isQuick,
      step,
      waitsFor = [],
      callbacks,
      label,
      dataName,
      field,
    } of jobs) {
      const key = stored.length === 0 ? once : undefined;
      const { rows } = await client.query<Job>(
        `INSERT INTO geosill.jobs (id, tenant, process_id, request, delivery, is_quick, idempotency_key, fingerprint, schedule_id, workflow_id, step, waits_for, label, data_name, field)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15) RETURNING ${JOB_COLUMNS}`,
        [
          id,
          tenant,
          processId,
          JSON.stringify(request),
          JSON.stringify(delivery),
          isQuick,
          key?.key,
          key?.fingerprint,
          scheduleId,
          workflowId,
          step,
          waitsFor,
          label,
          dataName,
          field,
        ],
      );
      stored.push(rows[0]);
      await pinInputs(
        client,
        "job_inputs",
        id,
        request.links.map(({ datasetId }) => datasetId),
      );
      await storeCallbacks(client, id, callbacks);
    }
    return stored[0];
  });
}

/**
 * A run of a schedule that was refused, or skipped, is a job that has ended, so that it shows among the runs. The first
 * step stands for a workflow. Any other step is recorded only if its subscriber must hear of this ending.
 */
export function recordUnstarted(
  pool: pg.Pool,
  { tenant, scheduleId, once }: Origin,
  plan: Omit<NewJob, "id">[],
  outcome: { failure: Failure } | { message: string },
): Promise<void> {
  const [status, failure, message] =
    "failure" in outcome ? ["failed", JSON.stringify(outcome.failure), null] : ["dismissed", null, outcome.message];
  return transaction(pool, async (client) => {
    for (const [place, { processId, request, delivery, label, dataName, field, callbacks = [] }] of plan.entries()) {
      const due = callbacks.filter((callback) => callback.status === status);
      if (place > 0 && due.length === 0) continue;
      const id = randomUUID();
      const key = place === 0 ? once : undefined;
      const { rowCount } = await client.query(
        `INSERT INTO geosill.jobs (id, tenant, process_id, request, delivery, schedule_id, idempotency_key, fingerprint, status, failure, message, label, data_name, field, finished)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, now()) ON CONFLICT DO NOTHING`,
        [
          id,
          tenant,
          processId,
          JSON.stringify(request),
          JSON.stringify(delivery),
          scheduleId,
          key?.key,
          key?.fingerprint,
          status,
          failure,
          message,
          label,
          dataName,
          field,
        ],
      );
      // Another process has dealt with this run already.
      if (rowCount === 0) return;
      await storeCallbacks(client, id, due);
    }
  });
}
