import type pg from "pg";
import { LEASE_SECONDS, PENDING } from "./jobs.js";
import type { ObjectStore } from "./objects/store.js";

/** Names the pieces of a job that share one input. `digest` is a hash of that input. */
export interface PieceSet {
  jobId: string;
  digest: string;
}

const folderOf = (jobId: string): string => `pieces/${jobId}`;
const keyOf = ({ jobId, digest }: PieceSet, name: number | "input"): string => `${folderOf(jobId)}/${digest}-${name}`;
const OF_WORK = `job_id = $1 AND work = $2`;
const IS_WANTED = `EXISTS (SELECT FROM geosill.jobs WHERE id = job_id AND ${PENDING})`;

/** The record of pieces. A piece gives the same bytes wherever it runs, so computing one twice does no harm. */
export class Pieces {
  constructor(
    private readonly pool: pg.Pool,
    private readonly objects: ObjectStore,
  ) {}

  /**
   * Records the pieces and stores their input. The rows are written first, so that the sweeper can always find the
   * objects.
   */
  async open(work: PieceSet, count: number, input: string): Promise<void> {
    await this.pool.query(
      "INSERT INTO geosill.pieces (job_id, work, number) SELECT $1, $2, generate_series(0, $3::int - 1) ON CONFLICT DO NOTHING",
      [work.jobId, work.digest, count],
    );
    await this.store(work, "input", input);
  }

  /** Takes this piece, or with null the first one that is free. */
  async claim({ jobId, digest }: PieceSet, number: number | null): Promise<number | undefined> {
    const { rows } = await this.pool.query<{ number: number }>(
      `UPDATE geosill.pieces SET held_until = now() + make_interval(secs => $4) WHERE ${OF_WORK} AND number = (
         SELECT number FROM geosill.pieces WHERE ${OF_WORK} AND number = coalesce($3, number) AND NOT is_done AND held_until <= now() AND ${IS_WANTED}
         ORDER BY number LIMIT 1 FOR UPDATE SKIP LOCKED) RETURNING number`,
      [jobId, digest, number, LEASE_SECONDS],
    );
    return rows[0]?.number;
  }

  /** Sets the piece's lease to end this many seconds from now. Gives false if its job has ended. */
  async hold({ jobId, digest }: PieceSet, number: number, seconds = LEASE_SECONDS): Promise<boolean> {
    const query = `UPDATE geosill.pieces SET held_until = now() + make_interval(secs => $4) WHERE ${OF_WORK} AND number = $3 AND ${IS_WANTED}`;
    return (await this.pool.query(query, [jobId, digest, number, seconds])).rowCount === 1;
  }

  async finish(work: PieceSet, number: number, result: string): Promise<void> {
    await this.store(work, number, result);
    const query = `UPDATE geosill.pieces SET is_done = true WHERE ${OF_WORK} AND number = $3`;
    await this.pool.query(query, [work.jobId, work.digest, number]);
  }

  async isDone({ jobId, digest }: PieceSet, number: number): Promise<boolean> {
    const query = `SELECT FROM geosill.pieces WHERE ${OF_WORK} AND number = $3 AND is_done`;
    return (await this.pool.query(query, [jobId, digest, number])).rowCount === 1;
  }

  fetch(work: PieceSet, name: number | "input", spare: string): Promise<string> {
    return this.objects.localCopy(keyOf(work, name), spare);
  }

  /** Removes the pieces of jobs that have ended. */
  async sweep(): Promise<void> {
    const { rows } = await this.pool.query<{ job_id: string }>(
      `SELECT DISTINCT job_id FROM geosill.pieces WHERE NOT ${IS_WANTED}`,
    );
    for (const { job_id } of rows) {
      await this.objects.removeFolder(folderOf(job_id));
      await this.pool.query("DELETE FROM geosill.pieces WHERE job_id = $1", [job_id]);
    }
  }

  private async store(work: PieceSet, name: number | "input", file: string): Promise<void> {
    const { jobId } = work;
    await this.objects.put(keyOf(work, name), file);
    // The job may have ended, and been swept, meanwhile.
    const { rowCount } = await this.pool.query(`SELECT FROM geosill.jobs WHERE id = $1 AND ${PENDING}`, [jobId]);
    if (rowCount === 0) await this.objects.removeFolder(folderOf(jobId));
  }
}
