// The record of datasets converted to other formats or systems. They are kept, so that byte ranges are cheap.

import { randomUUID } from "node:crypto";
import { stat } from "node:fs/promises";
import type pg from "pg";
import { type Dataset, objectKey } from "./datasets.js";
import type { ObjectStore } from "./objects/store.js";

export interface StoredObject {
  key: string;
  size: number;
}

export interface Variant {
  /** Tells the copy from the dataset's others, and ends its key. */
  name: string;
  /** Formats are few, but there is no end of systems. So a copy in another system counts in the quota, and expires. */
  isProjected: boolean;
}

/** A copy in another system is removed once no one has asked for it for this long. */
export const PROJECTED_MINUTES = 60;

const isIdleFor = (minutes: number) => `(is_projected AND used < now() - make_interval(mins => ${minutes}))`;
const folderIn = (key: string): string => key.slice(0, key.lastIndexOf("/"));

/** Leaves a dataset's copies to the sweeper. Call it once the transaction has raised the dataset's revision. */
export const outdateCopies = (client: pg.PoolClient, datasetId: string) =>
  client.query("UPDATE geosill.conversions SET is_stale = true WHERE dataset_id = $1", [datasetId]);

export class Conversions {
  constructor(
    private readonly pool: pg.Pool,
    private readonly objects: ObjectStore,
  ) {}

  async find({ id, revision }: Dataset, { name }: Variant): Promise<StoredObject | undefined> {
    // The time of use is written once a minute at most, since a reader of ranges asks many times a second.
    const { rows } = await this.pool.query<StoredObject>(
      `WITH found AS (
         SELECT key, bytes::float8 AS size FROM geosill.conversions
         WHERE dataset_id = $1 AND revision = $2 AND variant = $3 AND NOT ${isIdleFor(PROJECTED_MINUTES)} ORDER BY key LIMIT 1),
       touched AS (
         UPDATE geosill.conversions SET used = now() WHERE key = (SELECT key FROM found) AND used < now() - interval '1 minute')
       SELECT * FROM found`,
      [id, revision, name],
    );
    return rows[0];
  }

  /** Stores a copy, and gives nothing if its dataset has gone meanwhile. Each has a key of its own, since its bytes may differ. */
  async keep(dataset: Dataset, { name, isProjected }: Variant, file: string): Promise<StoredObject | undefined> {
    const key = objectKey(dataset, `copy-${randomUUID()}/${name}`);
    const { size } = await stat(file);
    await this.objects.put(key, file);
    const { rowCount } = await this.pool.query(
      `INSERT INTO geosill.conversions (key, dataset_id, revision, variant, is_projected, is_stale, bytes)
       SELECT $1, id, $3, $4, $5, revision > $3, $6 FROM geosill.datasets WHERE id = $2 AND state = 'ready' FOR SHARE`,
      [key, dataset.id, dataset.revision, name, isProjected, size],
    );
    if (rowCount === 1) return { key, size };
    await this.objects.removeFolder(folderIn(key));
    return undefined;
  }

  /** Removes the copies that have expired, or were made before a correction. */
  async sweep(): Promise<void> {
    const { rows } = await this.pool.query<{ key: string }>(
      `SELECT key FROM geosill.conversions WHERE is_stale OR ${isIdleFor(PROJECTED_MINUTES + 1)}`,
    );
    for (const { key } of rows) {
      await this.objects.removeFolder(folderIn(key));
      await this.pool.query("DELETE FROM geosill.conversions WHERE key = $1", [key]);
    }
  }
}
