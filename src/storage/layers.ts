// The copy of each layer's rows in PostGIS: how far it has come, and the steps that add to it or remove it. Every step
// is one short transaction, so a kill loses nothing but that step.

import pg from "pg";
import type { Description } from "../formats/dataset.js";
import type { RowBatch } from "../formats/stored/row-batches.js";
import { type Queryable, transaction } from "./database.js";

/** A layer that has work to do, and is held by this process. */
export interface HeldLayer {
  key: number;
  /** This is null once the dataset is gone, which leaves the rows to remove. */
  datasetId: string | null;
  folder: string | null;
  description: Description | null;
  storedRows: number;
}

/** A step takes a second or two, so a layer that is held this long has lost its process. */
const HOLD_SECONDS = 30;
/** So many rows are deleted in some tens of milliseconds. */
const ROWS_PER_DELETE = 20_000;
/**
 * Deleting rows leaves their space to later ones, and only dropping a table gives it back to the disk. So a layer of this
 * many rows has a table of its own, which inherits from the shared one. Thousands of tables would break pg_dump.
 */
const OWN_TABLES = { leastRows: 20_000, most: 200 };
const SHARED_TABLE = "geosill_layers.rows";
const ownTableOf = (key: number): string => `${SHARED_TABLE}_${key}`;
/** The condition of the index layers_unsettled. */
export const IS_UNSETTLED = "(dataset_id IS NULL OR wanted IS NOT NULL AND stored_rows < row_count)";

interface CopyConnection {
  sendCopyFromChunk(chunk: Uint8Array): void;
  endCopyFrom(): void;
}

/** COPY with its data sent at once, as the protocol allows: the embedded database cannot pause to ask for it. */
function copyRows(client: pg.PoolClient, table: string, data: Uint8Array): Promise<number> {
  return new Promise((resolve, reject) => {
    const query = new pg.Query(`COPY ${table} FROM STDIN (FORMAT binary)`, (error, result) =>
      error ? reject(error) : resolve(result.rowCount ?? 0),
    );
    const submit = query.submit.bind(query);
    Object.assign(query, {
      handleCopyInResponse() {},
      submit(connection: pg.Connection & CopyConnection) {
        submit(connection);
        connection.sendCopyFromChunk(Buffer.from(data.buffer, data.byteOffset, data.length));
        connection.endCopyFrom();
      },
    });
    client.query(query);
  });
}

async function hasOwnTable(database: Queryable, key: number): Promise<boolean> {
  return (await database.query("SELECT WHERE to_regclass($1) IS NOT NULL", [ownTableOf(key)])).rowCount === 1;
}

async function offerOwnTable(client: pg.PoolClient, key: number): Promise<void> {
  // An operator may migrate as one role, and serve as another that can only write rows.
  const { rowCount } = await client.query(
    `SELECT FROM pg_class WHERE oid = $1::regclass AND pg_has_role(relowner, 'USAGE') AND has_schema_privilege(relnamespace, 'CREATE')
       AND (SELECT count(*) FROM pg_inherits WHERE inhparent = pg_class.oid) < $2`,
    [SHARED_TABLE, OWN_TABLES.most],
  );
  if (rowCount === 0) return;
  await client.query(`CREATE TABLE ${ownTableOf(key)} (PRIMARY KEY (layer, fid)) INHERITS (${SHARED_TABLE})`);
}

export class Layers {
  constructor(private readonly pool: pg.Pool) {}

  /** Sees to it that a layer's rows are copied. A point cloud's are not until then. */
  async want({ id }: { id: string }): Promise<void> {
    await this.pool.query("UPDATE geosill.layers SET wanted = now() WHERE dataset_id = $1 AND wanted IS NULL", [id]);
  }

  /** Holds the layer whose turn it is, among those that have been wanted for at least so many seconds. */
  async hold(waitedSeconds: number): Promise<HeldLayer | undefined> {
    const { rows } = await this.pool.query<HeldLayer>(
      `UPDATE geosill.layers SET held_until = now() + make_interval(secs => $2) WHERE id = (
         SELECT id FROM geosill.layers
         WHERE ${IS_UNSETTLED} AND held_until <= now() AND coalesce(wanted <= now() - make_interval(secs => $1), true)
           AND (dataset_id IS NULL OR (SELECT state FROM geosill.datasets WHERE id = dataset_id) = 'ready')
         ORDER BY held_until LIMIT 1 FOR UPDATE SKIP LOCKED)
       RETURNING id::float8 AS key, dataset_id AS "datasetId", stored_rows AS "storedRows",
         (SELECT coalesce(folder, id) FROM geosill.datasets WHERE id = dataset_id) AS folder,
         (SELECT description FROM geosill.datasets WHERE id = dataset_id)`,
      [waitedSeconds, HOLD_SECONDS],
    );
    return rows[0];
  }

  /** Puts the layer at the back of the line, and keeps it out of it for so many seconds. */
  async release(key: number, seconds: number): Promise<void> {
    await this.pool.query("UPDATE geosill.layers SET held_until = now() + make_interval(secs => $2) WHERE id = $1", [
      key,
      seconds,
    ]);
  }

  async releaseAll(): Promise<void> {
    await this.pool.query(`UPDATE geosill.layers SET held_until = now() WHERE ${IS_UNSETTLED} AND held_until > now()`);
  }

  /** Adds a batch after the first `from` rows. Gives false if another process has done so, or the dataset is gone. */
  append(key: number, from: number, { count, bytes }: RowBatch): Promise<boolean> {
    return transaction(this.pool, async (client) => {
      const { rows } = await client.query<{ row_count: number }>(
        `UPDATE geosill.layers SET stored_rows = $2::int + $3::int WHERE id = $1 AND stored_rows = $2 AND dataset_id IS NOT NULL
         RETURNING row_count`,
        [key, from, count],
      );
      if (rows.length === 0) return false;
      if (from === 0 && rows[0].row_count >= OWN_TABLES.leastRows) await offerOwnTable(client, key);
      const table = (await hasOwnTable(client, key)) ? ownTableOf(key) : SHARED_TABLE;
      // The embedded PostGIS can swallow an error and keep part of the rows.
      const copied = await copyRows(client, table, bytes);
      if (copied !== count) throw new Error(`PostGIS stored ${copied} of ${count} rows.`);
      return true;
    });
  }

  /** Removes the last rows of a layer whose dataset is gone, and the layer once it has none. */
  async shrink(key: number): Promise<void> {
    if (await hasOwnTable(this.pool, key))
      return transaction(this.pool, async (client) => {
        // Queries of the view would queue behind a drop that waits for a long one, so it gives up and is tried again.
        await client.query(`SET LOCAL lock_timeout = 500; DROP TABLE IF EXISTS ${ownTableOf(key)}`);
        await client.query("DELETE FROM geosill.layers WHERE id = $1", [key]);
      });
    await this.pool.query(
      `WITH shrunk AS (
         UPDATE geosill.layers SET stored_rows = greatest(0, stored_rows - $2) WHERE id = $1 AND dataset_id IS NULL RETURNING stored_rows)
       DELETE FROM ONLY ${SHARED_TABLE} WHERE layer = $1 AND fid > (SELECT stored_rows FROM shrunk) AND fid <= (SELECT stored_rows + $2 FROM shrunk)`,
      [key, ROWS_PER_DELETE],
    );
    await this.pool.query("DELETE FROM geosill.layers WHERE id = $1 AND dataset_id IS NULL AND stored_rows = 0", [key]);
  }
}
