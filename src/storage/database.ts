import pg from "pg";
import type { Logger } from "pino";
import type { Settings } from "../settings.js";
import { startEmbeddedServer } from "./embedded/server.js";
import { isOutage } from "./outage.js";

export interface Queryable {
  query<Row extends pg.QueryResultRow>(text: string, values?: unknown[]): Promise<pg.QueryResult<Row>>;
}

export interface Database {
  pool: pg.Pool;
  /** Without Redis, the queue's tables are reached through this. Its connections find them by their search path. */
  queuePool: pg.Pool | undefined;
  /** Migrations may take any time, so this has no timeout. */
  connectPatiently(): Promise<pg.Client>;
  isEmbedded: boolean;
  close(): Promise<void>;
}

/** The driver lets the options in a URL replace any others, so the queue's search path is added to those. */
function withQueuePath(url: string): string {
  const [address, query] = url.split(/\?(.*)/s);
  const parameters = new URLSearchParams(query);
  parameters.set("options", `${parameters.get("options") ?? process.env.PGOPTIONS ?? ""} -c search_path=bullmq`.trim());
  return `${address}?${parameters}`;
}

export async function openDatabase(
  settings: Settings,
  log: Logger,
  onFailure: (error: Error) => void,
): Promise<Database> {
  const embedded = settings.databaseUrl ? undefined : await startEmbeddedServer(settings.dataDir, onFailure);
  const patient: pg.PoolConfig = embedded
    ? { stream: () => embedded.socket(true), user: "postgres", ssl: false, max: 20, idleTimeoutMillis: 0 }
    : { connectionString: settings.databaseUrl, max: 12, keepAlive: true, connectionTimeoutMillis: 10_000 };
  // A connection can go silent without closing, and only the client can tell.
  const usual = embedded ? patient : { ...patient, query_timeout: 1000 * settings.databaseSeconds };
  function poolOf(config: pg.PoolConfig): pg.Pool {
    const pool = new pg.Pool(config);
    pool.on("error", (error) => log.warn({ err: error }, "an idle database connection broke"));
    // A client that breaks while it is checked out fails its next query; unheard, the event would end the process.
    return pool.on("connect", (client) => client.on("error", () => {}));
  }
  const pool = poolOf(usual);
  const queuePool = settings.redisUrl
    ? undefined
    : embedded
      ? // The queue is rebuilt from the jobs, so it need not wait for the disk.
        poolOf({ ...usual, stream: () => embedded.socket(false) })
      : poolOf({ ...usual, max: 6, connectionString: withQueuePath(settings.databaseUrl as string) });
  return {
    pool,
    queuePool,
    async connectPatiently() {
      const client = new pg.Client(patient).on("error", () => {});
      await client.connect();
      return client;
    },
    isEmbedded: embedded !== undefined,
    async close() {
      await Promise.all([pool, queuePool].map((each) => each?.end()));
      await embedded?.close();
    },
  };
}

/**
 * Runs `work` in a transaction. It must use only the client that it is given, since the embedded database serves no
 * other until the transaction ends.
 */
export async function transaction<T>(pool: pg.Pool, work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
  const client = await pool.connect();
  let isBroken = false;
  try {
    // If the connection goes silent, the server must give up the transaction's locks by itself.
    const patience = pool.options.query_timeout;
    await client.query(
      patience ? `BEGIN; SET LOCAL idle_in_transaction_session_timeout = ${Math.ceil(patience)}` : "BEGIN",
    );
    const result = await work(client);
    await client.query("COMMIT");
    return result;
  } catch (error) {
    isBroken =
      isOutage(error) ||
      (await client.query("ROLLBACK").then(
        () => false,
        () => true,
      ));
    throw error;
  } finally {
    client.release(isBroken);
  }
}

/** Stands in for autovacuum, which the embedded database lacks. It passes over spatial_ref_sys, which never changes. */
export async function vacuum(pool: pg.Pool): Promise<void> {
  const { rows } = await pool.query<{ name: string }>(
    `SELECT oid::regclass::text AS name FROM pg_class
     WHERE relkind = 'r' AND relname <> 'spatial_ref_sys'`,
  );
  for (const { name } of rows) await pool.query(`VACUUM ${name}`);
}

export const isUuid = (text: string): boolean => /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(text);

/** A page of a list, newest first. `before` is the `position` of the last item of the previous page. */
export interface Page {
  limit: number;
  before?: number;
  offset?: number;
  /** Whether to count the whole list, which reads all of it. */
  count?: boolean;
}

export interface Listed<Item> {
  items: Item[];
  numberMatched?: number;
}
