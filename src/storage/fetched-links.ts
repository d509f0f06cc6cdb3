import { createHash, randomUUID } from "node:crypto";
import { constants, copyFile } from "node:fs/promises";
import type pg from "pg";
import { PENDING } from "./jobs.js";
import type { ObjectStore } from "./objects/store.js";

const folderOf = (jobId: string): string => `links/${jobId}`;
const OF_LINK = "job_id = $1 AND link = $2";
const copy = (from: string, to: string) => copyFile(from, to, constants.COPYFILE_FICLONE);

/** What jobs have fetched from other servers. It is kept until its job ends, so that every attempt reads the same data. */
export class FetchedLinks {
  constructor(
    private readonly pool: pg.Pool,
    private readonly objects: ObjectStore,
  ) {}

  /**
   * Gives the data of a job's link as a file that the caller may change, with the notes that came with it. Only if no
   * attempt has stored it yet is `fetch` called. `spare` is a path that is free to use.
   */
  async once<Notes extends object>(
    jobId: string,
    href: string,
    spare: string,
    fetch: () => Promise<Notes & { path: string }>,
  ): Promise<Notes & { path: string }> {
    const { pool, objects } = this;
    const key = [jobId, createHash("sha256").update(href).digest("hex")];
    const kept = async () => {
      const query = `SELECT object, notes FROM geosill.fetched_links WHERE ${OF_LINK} AND object IS NOT NULL`;
      const [row] = (await pool.query<{ object: string; notes: Notes }>(query, key)).rows;
      if (!row) return undefined;
      const stored = await objects.localCopy(row.object, spare);
      if (stored !== spare) await copy(stored, spare);
      return { ...row.notes, path: spare };
    };
    const earlier = await kept();
    if (earlier) return earlier;

    const fetched = await fetch();
    const { path, ...notes } = fetched;
    // The row is written first, so that the sweeper can always find the object.
    await pool.query("INSERT INTO geosill.fetched_links (job_id, link) VALUES ($1, $2) ON CONFLICT DO NOTHING", key);
    const object = `${folderOf(jobId)}/${randomUUID()}`;
    await copy(path, spare);
    await objects.put(object, spare);
    const { rowCount } = await pool.query(
      `UPDATE geosill.fetched_links SET object = $3, notes = $4 WHERE ${OF_LINK} AND object IS NULL`,
      [...key, object, JSON.stringify(notes)],
    );
    if (rowCount === 1) return fetched;
    // Either an attempt that had lost its lease stored its own first, or the job has ended and been swept.
    const other = await kept();
    if (!other) await objects.removeFolder(folderOf(jobId));
    return other ?? fetched;
  }

  /** Removes what was kept for jobs that have ended. */
  async sweep(): Promise<void> {
    const { rows } = await this.pool.query<{ job_id: string }>(
      `SELECT DISTINCT job_id FROM geosill.fetched_links WHERE NOT EXISTS (SELECT FROM geosill.jobs WHERE id = job_id AND ${PENDING})`,
    );
    for (const { job_id } of rows) {
      await this.objects.removeFolder(folderOf(job_id));
      await this.pool.query("DELETE FROM geosill.fetched_links WHERE job_id = $1", [job_id]);
    }
  }
}
