// Moves time on for the jobs of a full set-up, by changing their rows in its real database.
import pg from "pg";
import { pino } from "pino";
import { openQueue } from "../../src/jobs/queue/queue.js";
import { eventually } from "./client.js";

// The trigger notes each pause that a worker asks for as it gives a job back, and makes it last until a test ends it.
const STRETCH_PAUSES = `
  CREATE TABLE test_pauses (job_id uuid, attempt integer, seconds integer, message text);
  CREATE FUNCTION stretch_pause() RETURNS trigger LANGUAGE plpgsql AS $$
  BEGIN
    INSERT INTO test_pauses VALUES (NEW.id, NEW.attempt, extract(epoch FROM NEW.held_until - now()), NEW.message);
    IF NEW.held_until > now() THEN NEW.held_until = 'infinity'; END IF;
    RETURN NEW;
  END $$;
  CREATE TRIGGER stretch_pause BEFORE UPDATE ON geosill.jobs FOR EACH ROW
    WHEN (OLD.status = 'running' AND NEW.status = 'accepted') EXECUTE FUNCTION stretch_pause()`;

export const idOf = (job) => job.split("/").at(-1);

/** The database must have been migrated. Each `job` is a job's path. */
export async function openJobClock(databaseUrl, redisUrl) {
  const pool = new pg.Pool({ connectionString: databaseUrl });
  const query = async (text, ...values) => (await pool.query(text, values)).rows;
  const [{ id }] = await query("SELECT queue_id AS id FROM geosill.installation");
  const queue = openQueue({ redisUrl, id }, pino({ level: "silent" }));
  await pool.query(STRETCH_PAUSES);

  const rowOf = async (job) => (await query("SELECT * FROM geosill.jobs WHERE id = $1", idOf(job)))[0];
  const pausesOf = (job) =>
    query("SELECT seconds, message FROM test_pauses WHERE job_id = $1 ORDER BY attempt", idOf(job));

  /** Frees a job, and queues it at once. If that offer is lost, the sweeper makes it within seconds. */
  async function free(job, condition, ...values) {
    const update = `UPDATE geosill.jobs SET held_until = now() WHERE id = $1 AND ${condition} RETURNING id`;
    await queue.offer((await query(update, idOf(job), ...values)).length).catch(() => {});
  }

  return {
    query,
    rowOf,
    pausesOf,
    /** Waits until the job has been given back, and gives that pause. */
    firstPause: (job) => eventually(async () => (await pausesOf(job))[0]),
    /** Ends the lease of this attempt, and of no later one. */
    endLease: (job, attempt) => free(job, "attempt = $2", attempt),
    /** Ends each of the job's pauses as it comes, and gives the job's row once it has ended. */
    skipPauses: (job) =>
      eventually(async () => {
        await free(job, "status = 'accepted' AND held_until = 'infinity'");
        return [await rowOf(job)].find(({ finished }) => finished);
      }),
    close: () => Promise.all([queue.close(), pool.end()]),
  };
}
