import type pg from "pg";
import type { JobStatus } from "./jobs.js";

export interface Callback {
  jobId: string;
  tenant: string;
  status: JobStatus;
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

export class Callbacks {
  constructor(private readonly pool: pg.Pool) {}

  /**
   * Takes callbacks that are due, tenant by tenant in turn, until they and those `underWay` reach a limit. It also
   * drops those whose job has ended with another status.
   */
  async take(underWay: Callback[], most: { inAll: number; forTenant: number; forHost: number }): Promise<Callback[]> {
    const { rows } = await this.pool.query<Callback>(
      `WITH moot AS (
         DELETE FROM geosill.callbacks USING geosill.jobs WHERE id = job_id AND finished IS NOT NULL AND jobs.status <> callbacks.status
       ), candidates AS (
         SELECT NULL::uuid AS job_id, NULL AS status, tenant, host, '-infinity'::timestamptz AS due FROM unnest($1::text[], $2::text[]) AS busy (tenant, host)
         UNION ALL SELECT job_id, callbacks.status, tenant, split_part(url, '/', 3), due
         FROM geosill.callbacks JOIN geosill.jobs ON id = job_id AND jobs.status = callbacks.status WHERE due <= now()
       ), by_host AS (SELECT *, row_number() OVER (PARTITION BY tenant, host ORDER BY due) AS place FROM candidates
       ), by_tenant AS (SELECT *, row_number() OVER (PARTITION BY tenant ORDER BY place, due) AS turn FROM by_host WHERE place <= $3
       ), ready AS (SELECT * FROM by_tenant WHERE turn <= $4 AND job_id IS NOT NULL ORDER BY turn, due LIMIT $5)
       UPDATE geosill.callbacks SET tries = tries + 1, due = now() + make_interval(secs => $6) FROM ready
       WHERE (callbacks.job_id, callbacks.status) = (ready.job_id, ready.status) AND callbacks.due <= now()
       RETURNING ready.job_id AS "jobId", tenant, ready.status, url, host, base_url AS "baseUrl", tries`,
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
  async postpone({ jobId, status }: Callback, seconds: number): Promise<void> {
    await this.pool.query(
      "UPDATE geosill.callbacks SET due = now() + make_interval(secs => $3) WHERE job_id = $1 AND status = $2",
      [jobId, status, seconds],
    );
  }

  async end({ jobId, status }: Callback): Promise<void> {
    await this.pool.query("DELETE FROM geosill.callbacks WHERE job_id = $1 AND status = $2", [jobId, status]);
  }
}
