import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { runMigrations as migrateQueue } from "bullmq";
import { runner } from "node-pg-migrate";
import type pg from "pg";
import type { Logger } from "pino";
import { SetupError } from "../settings.js";
import type { Database, Queryable } from "./database.js";

const FOLDER = fileURLToPath(new URL("../../migrations", import.meta.url));

async function refuseNewerSchema(client: pg.Client): Promise<void> {
  const { rows: ledger } = await client.query("SELECT 1 WHERE to_regclass('geosill.migrations') IS NOT NULL");
  if (ledger.length === 0) return;
  const known = readdirSync(FOLDER).map((file) => file.replace(/\.sql$/, ""));
  const { rows } = await client.query<{ name: string }>("SELECT name FROM geosill.migrations WHERE name <> ALL($1)", [
    known,
  ]);
  if (rows.length > 0)
    throw new SetupError(
      `The database is from a newer Geosill (it has the migration ${rows[0].name}). Upgrade this one.`,
    );
}

/** Any number would do, so long as nothing else in the database locks it. */
const MIGRATION_LOCK = 0x6765_6f73_696c;

/** The quoted name of the schema that PostGIS is in, or will be put in. */
async function postgisSchema(database: Queryable): Promise<string> {
  const query = "SELECT extnamespace::regnamespace::text AS name FROM pg_extension WHERE extname = 'postgis'";
  return (await database.query<{ name: string }>(query)).rows[0]?.name ?? "public";
}

/** A pooler refuses the search path that the queue's connections ask for, or drops it. */
async function checkQueuePath(queuePool: pg.Pool): Promise<void> {
  const isSet = await queuePool.query("SHOW search_path").then(
    ({ rows }) => /\bbullmq\b/.test(rows[0].search_path),
    (error) => (/unsupported startup parameter/.test(error.message) ? false : Promise.reject(error)),
  );
  if (!isSet)
    throw new SetupError(
      "DATABASE_URL leads to a pooler such as PgBouncer, through which the queue cannot work. Set REDIS_URL, or connect to PostgreSQL directly.",
    );
}

/** Brings the schema up to date. Processes that start together take turns. */
export async function migrate({ connectPatiently, queuePool }: Database, log: Logger): Promise<void> {
  if (queuePool) await checkQueuePath(queuePool);
  const client = await connectPatiently();
  try {
    // The lock belongs to the transaction, since a pooler may give each transaction another session. The runner's own
    // BEGIN then changes nothing, and its COMMIT ends this transaction.
    await client.query("BEGIN");
    await client.query(`SELECT pg_advisory_xact_lock(${MIGRATION_LOCK})`);
    await client.query(`SET LOCAL search_path = ${await postgisSchema(client)}, public`);
    await refuseNewerSchema(client);
    const applied = await runner({
      dbClient: client,
      dir: FOLDER,
      direction: "up",
      migrationsSchema: "geosill",
      migrationsTable: "migrations",
      createMigrationsSchema: true,
      singleTransaction: true,
      noLock: true,
      log: (message) => log.debug(message),
    });
    await client.query("COMMIT");
    for (const { name } of applied) log.info({ migration: name }, "migration applied");
    if (queuePool) await migrateQueue(client);
  } finally {
    await client.end();
  }
}
