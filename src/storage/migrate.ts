import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { runMigrations as migrateQueue } from "bullmq";
import { runner } from "node-pg-migrate";
import type pg from "pg";
import type { Logger } from "pino";
import { SetupError } from "../settings.js";

const FOLDER = fileURLToPath(new URL("../../migrations", import.meta.url));

async function refuseNewerSchema(client: pg.PoolClient): Promise<void> {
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

/** Brings the schema up to date. Processes that start together take turns. */
export async function migrate(pool: pg.Pool, hasQueueTables: boolean, log: Logger): Promise<void> {
  const client = await pool.connect();
  try {
    await refuseNewerSchema(client);
    const applied = await runner({
      dbClient: client,
      dir: FOLDER,
      direction: "up",
      migrationsSchema: "geosill",
      migrationsTable: "migrations",
      createMigrationsSchema: true,
      singleTransaction: true,
      advisoryLockMode: "wait",
      log: (message) => log.debug(message),
    });
    for (const { name } of applied) log.info({ migration: name }, "migration applied");
    if (hasQueueTables) await migrateQueue(client);
  } finally {
    client.release();
  }
}
