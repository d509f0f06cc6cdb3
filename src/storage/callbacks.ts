import type pg from "pg";
import { type JobStatus, PENDING } from "./jobs.js";

export interface Callback {
  jobId: string;
  tenant: string;
  status: JobStatus;
  /** Whether it tells of the job's whole workflow. */
  isOfWorkflow: boolean;
  url: string;
  /** The URL's host and port. */
  host: string;
  baseUrl: string;
  tries: number;
}

/**
 * No other process sends a callback for this long after it was taken. It is twice the time that a receiver gets to
 * answer.
 */
const SENDING_SECONDS = 20;

/** As `workflowStatus` has it. */
const WORKFLOW_STATUS = `
  SELECT CASE WHEN bool_and(step.status = 'accepted') THEN 'accepted' WHEN bool_or(step.${PENDING}) THEN 'running'
    WHEN bool_or(step.status = 'dismissed') THEN 'dismissed' WHEN bool_or(step.status = 'failed') THEN 'failed' ELSE 'successful' END
  FROM geosill.jobs AS step WHERE step.workflow_id = jobs.workflow_id`;
const ONE = "(job_id, status, is_of_workflow) = ($1, $2, $3)";

export class Callbacks {
  constructor(private readonly pool: pg.Pool) {}

  /**
   * Takes callbacks that are due, tenant by tenant in turn, until they and those `underWay` reach a limit. It also
   * drops those whose job or workflow has ended with another status.
   */
  async take(underWay: Callback[], most: { inAll: number; forTenant: number; forHost: number }): Promise<Callback[]> {
    const { rows } = await this.pool.query<Callback>(
      `WITH stated AS (
         SELECT callbacks.*, tenant, CASE WHEN is_of_workflow THEN (${WORKFLOW_STATUS}) ELSE jobs.status END AS reached
         FROM geosill.callbacks JOIN geosill.jobs ON id = job_id
       ), moot AS (
         DELETE FROM geosill.callbacks WHERE (job_id, status, is_of_workflow) IN (
           SELECT job_id, status, is_of_workflow FROM stated WHERE reached NOT IN ('accepted', 'running', status))
       ), candidates AS (
         SELECT NULL::uuid AS job_id, NULL AS status, false AS is_of_workflow, tenant, host, '-infinity'::timestamptz AS due FROM unnest($1::text[], $2::text[]) AS busy (tenant, host)
         UNION ALL SELECT job_id, status, is_of_workflow, tenant, split_part(url, '/', 3), due FROM stated WHERE reached = status AND due <= now()
       ), by_host AS (SELECT *, row_number() OVER (PARTITION BY tenant, host ORDER BY due) AS place FROM candidates
       ), by_tenant AS (SELECT *, row_number() OVER (PARTITION BY tenant ORDER BY place, due) AS turn FROM by_host WHERE place <= $3
       ), ready AS (SELECT * FROM by_tenant WHERE turn <= $4 AND job_id IS NOT NULL ORDER BY turn, due LIMIT $5)
       UPDATE geosill.callbacks SET tries = tries + 1, due = now() + make_interval(secs => $6) FROM ready
       WHERE (callbacks.job_id, callbacks.status, callbacks.is_of_workflow) = (ready.job_id, ready.status, ready.is_of_workflow)
         AND callbacks.due <= now()
       RETURNING ready.job_id AS "jobId", tenant, ready.status, ready.is_of_workflow AS "isOfWorkflow", url, host, base_url AS "baseUrl", tries`,
      [
        underWay.map(({ tenant }) => tenant),
        underWay.map(({ host }) => host),
        most.forHost,
        most.forTenant,
        most.inAll - underWay.length,
        SENDING_SECONDS,
      ],
    );
    return rows;
  }

  /** Has the callback sent again after so many seconds. */
  async postpone({ jobId, status, isOfWorkflow }: Callback, seconds: number): Promise<void> {
    const query = `UPDATE geosill.callbacks SET due = now() + make_interval(secs => $4) WHERE ${ONE}`;
    await this.pool.query(query, [jobId, status, isOfWorkflow, seconds]);
  }

  async end({ jobId, status, isOfWorkflow }: Callback): Promise<void> {
    await this.pool.query(`DELETE FROM geosill.callbacks WHERE ${ONE}`, [jobId, status, isOfWorkflow]);
  }
}
