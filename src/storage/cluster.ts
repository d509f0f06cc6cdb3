// What all processes of an installation share: its secret, its workers, and its figures.

import { createHmac, timingSafeEqual } from "node:crypto";
import type pg from "pg";
import { LEASE_SECONDS, PENDING } from "./jobs.js";
import { IS_UNSETTLED } from "./layers.js";

const LIVE_WORKERS = `FROM geosill.workers WHERE seen > now() - make_interval(secs => ${LEASE_SECONDS})`;

export class Cluster {
  private constructor(
    private readonly pool: pg.Pool,
    private readonly secret: string,
    /** Names the installation's keys in Redis. */
    readonly queueId: string,
  ) {}

  static async open(pool: pg.Pool): Promise<Cluster> {
    const [{ secret, queue_id }] = (await pool.query("SELECT secret, queue_id FROM geosill.installation")).rows;
    return new Cluster(pool, secret, queue_id);
  }

  /** Gives the installation other keys in Redis, from its next start on. */
  async renewQueueId(): Promise<void> {
    await this.pool.query("UPDATE geosill.installation SET queue_id = gen_random_uuid()");
  }

  /** What one tenant may sign: its callbacks, and the words that a link to one of its results carries. */
  signerFor(tenant: string) {
    return {
      callbackSecret: () => this.sign("callbacks", tenant),
      signLink: (words: string[]) => {
        const claim = Buffer.from([tenant, ...words].join(" ")).toString("base64url");
        return `${claim}.${this.sign("result", claim)}`;
      },
    };
  }

  /** Gives the tenant and the words of a link's token, if its signature holds. */
  verifyLink(token: string): string[] | undefined {
    const [claim, signature = ""] = token.split(".");
    const [given, expected] = [signature, this.sign("result", claim)].map((text) => Buffer.from(text));
    if (given.length !== expected.length || !timingSafeEqual(given, expected)) return undefined;
    return Buffer.from(claim, "base64url").toString().split(" ");
  }

  private sign(purpose: string, text: string): string {
    return createHmac("sha256", this.secret).update(`${purpose}\n${text}`).digest("base64url");
  }

  async announce(workerId: string, threads: number): Promise<void> {
    await this.pool.query(
      "INSERT INTO geosill.workers VALUES ($1, now(), $2) ON CONFLICT (id) DO UPDATE SET seen = now()",
      [workerId, threads],
    );
  }

  /** Removes this worker's row, and those of workers that have been silent for an hour. */
  async leave(workerId: string): Promise<void> {
    await this.pool.query("DELETE FROM geosill.workers WHERE id = $1 OR seen < now() - interval '1 hour'", [workerId]);
  }

  async forgetWorkers(): Promise<void> {
    await this.pool.query("DELETE FROM geosill.workers");
  }

  async workerCount(): Promise<number> {
    return (await this.pool.query(`SELECT count(*)::int ${LIVE_WORKERS}`)).rows[0].count;
  }

  /** The compute threads of all the workers that are alive. */
  async threadCount(): Promise<number> {
    return (await this.pool.query(`SELECT coalesce(sum(threads), 0)::int AS count ${LIVE_WORKERS}`)).rows[0].count;
  }

  async figures() {
    const pending = await this.pool.query<{ status: string; jobs: number; age: number }>(
      `SELECT status, count(*)::int AS jobs, extract(epoch FROM now() - min(created))::float8 AS age FROM geosill.jobs WHERE ${PENDING} GROUP BY status`,
    );
    type Total = { process: string; status: string; bucket: number; jobs: number; seconds: number };
    const totals = await this.pool.query<Total>(
      "SELECT process_id AS process, status, bucket, jobs::float8, seconds FROM geosill.job_totals ORDER BY 1, 2, 3",
    );
    const layers = await this.pool.query<{ count: number }>(
      `SELECT count(*)::int FROM geosill.layers WHERE ${IS_UNSETTLED}`,
    );
    return {
      unsettledLayers: layers.rows[0].count,
      pending: pending.rows,
      totals: totals.rows,
      workers: await this.workerCount(),
    };
  }
}
