import type pg from "pg";
import { transaction } from "./database.js";
import { latestRunOf, PENDING } from "./jobs.js";
import { markDeleted } from "./pins.js";

export interface Retention {
  jobDays: number | undefined;
  datasetDays: number | undefined;
}

const IS_NEEDED = `(
  EXISTS (SELECT FROM geosill.schedule_inputs WHERE dataset_id = datasets.id)
  OR EXISTS (SELECT FROM geosill.job_inputs JOIN geosill.jobs AS reader ON reader.id = job_inputs.job_id WHERE dataset_id = datasets.id AND reader.${PENDING}))`;

const olderThanDays = (column: string) => `${column} < now() - $1::float8 * interval '1 day'`;

/** Marks what has expired as deleted; the sweeper removes the data. A job's row goes last, once its outputs are gone. */
export async function expire(pool: pg.Pool, { jobDays, datasetDays }: Retention): Promise<void> {
  if (datasetDays !== undefined) {
    const uploads = `job_id IS NULL AND kind <> 'model' AND ${olderThanDays("coalesce(refreshed, created)")} AND NOT ${IS_NEEDED}`;
    await transaction(pool, (client) => markDeleted(client, uploads, [datasetDays]));
  }
  if (jobDays === undefined) return;
  await transaction(pool, async (client) => {
    const { rows } = await client.query<{ id: string }>(
      `UPDATE geosill.jobs SET status = 'dismissed', message = 'The job has expired.', output_values = NULL, failure = NULL, updated = now()
       WHERE ${olderThanDays("finished")} AND status <> 'dismissed' AND NOT is_pinned
         AND NOT EXISTS (SELECT FROM geosill.datasets WHERE job_id = jobs.id AND ${IS_NEEDED})
         AND NOT EXISTS (SELECT FROM geosill.callbacks WHERE job_id = jobs.id)
         AND NOT EXISTS (SELECT FROM geosill.jobs AS step WHERE step.workflow_id = jobs.workflow_id
           AND (step.${PENDING} OR step.is_pinned OR NOT ${olderThanDays("step.finished")}
             OR EXISTS (SELECT FROM geosill.callbacks WHERE job_id = step.id)))
         AND coalesce(workflow_id, id) NOT IN (SELECT latest.id FROM geosill.schedules, LATERAL (${latestRunOf("schedules.id")}) AS latest)
       RETURNING id`,
      [jobDays],
    );
    await markDeleted(client, "job_id = ANY($1)", [rows.map(({ id }) => id)]);
  });
  // Without its dismissed steps, what is left of a workflow would look successful.
  await pool.query(
    `DELETE FROM geosill.jobs WHERE ${olderThanDays("finished")} AND status = 'dismissed'
       AND NOT EXISTS (SELECT FROM geosill.jobs AS step WHERE step.workflow_id = jobs.workflow_id AND step.status <> 'dismissed')
       AND NOT EXISTS (SELECT FROM geosill.datasets WHERE job_id = jobs.id) AND NOT EXISTS (SELECT FROM geosill.pieces WHERE job_id = jobs.id)`,
    [jobDays],
  );
}
