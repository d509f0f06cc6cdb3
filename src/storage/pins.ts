// What keeps data from being deleted: the jobs and schedules that read it.
import { Refusal } from "../core/refusal.js";
import type { Queryable } from "./database.js";

/**
 * Records that a job or schedule reads these datasets. The row lock makes a concurrent delete wait, and so see that
 * they are needed.
 */
export async function pinInputs(
  client: Queryable,
  table: "job_inputs" | "schedule_inputs",
  id: string,
  datasetIds: string[],
): Promise<void> {
  const distinct = [...new Set(datasetIds)];
  if (distinct.length === 0) return;
  const pinned = await client.query(
    `INSERT INTO geosill.${table} SELECT $1, id FROM geosill.datasets WHERE id = ANY($2) AND state = 'ready' FOR SHARE`,
    [id, distinct],
  );
  if (pinned.rowCount !== distinct.length)
    throw new Refusal("A linked dataset has just been deleted. Upload it again.");
}

/** Marks the datasets that meet a condition as deleted, and throws if a schedule reads one. It must run in a transaction. */
export async function markDeleted(client: Queryable, condition: string, values: unknown[]): Promise<void> {
  const { rows } = await client.query<{ id: string }>(
    `UPDATE geosill.datasets SET state = 'deleted' WHERE state = 'ready' AND ${condition} RETURNING id`,
    values,
  );
  await refuseIfScheduled(client, rows);
}

/** The datasets must be locked by now, so that a schedule that is being made at the same time is seen. */
export async function refuseIfScheduled(client: Queryable, rows: { id: string }[]): Promise<void> {
  if (rows.length === 0) return;
  const readers = await client.query<{ id: string }>(
    "SELECT schedule_id AS id FROM geosill.schedule_inputs WHERE dataset_id = ANY($1) LIMIT 1",
    [rows.map(({ id }) => id)],
  );
  if (readers.rows.length > 0)
    throw new Refusal(`The schedule ${readers.rows[0].id} reads this data. Delete the schedule first.`, 409);
}
