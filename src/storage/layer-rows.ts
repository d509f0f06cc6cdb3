// The PostGIS table of a layer. The embedded PostGIS swallows errors from GEOS and PROJ, so SQL here only stores,
// pages and compares boxes, and row counts are checked.
import type { Queryable } from "./database.js";

/** Dataset ids are our own UUIDs, never a user's text. */
export const layerTable = (datasetId: string): string => `geosill_layers.layer_${datasetId.replaceAll("-", "")}`;

export interface LayerRows {
  count: number;
  /** Null for a table without shapes. */
  srid: number | null;
  /** Pairs of arrays in PostgreSQL's binary form: WKB as bytea[], and properties as jsonb[]. */
  batches: AsyncIterable<[Buffer, Buffer]>;
}

export async function loadLayerRows(
  database: Queryable,
  datasetId: string,
  rows: LayerRows,
  signal?: AbortSignal,
): Promise<void> {
  const table = layerTable(datasetId);
  await database.query(`CREATE TABLE ${table} (fid integer NOT NULL, geom geometry, properties jsonb NOT NULL)`);
  let loaded = 0;
  for await (const [shapes, properties] of rows.batches) {
    signal?.throwIfAborted();
    const { rowCount } = await database.query(
      `INSERT INTO ${table} SELECT $3::integer + position, ST_GeomFromWKB(shape, $4), properties
       FROM unnest($1::bytea[], $2::jsonb[]) WITH ORDINALITY AS batch (shape, properties, position)`,
      [shapes, properties, loaded, rows.srid ?? 0],
    );
    loaded += rowCount ?? 0;
  }
  if (loaded !== rows.count) throw new Error(`PostGIS stored ${loaded} of ${rows.count} rows.`);
  await database.query(`ALTER TABLE ${table} ADD PRIMARY KEY (fid)`);
  signal?.throwIfAborted();
  if (rows.srid !== null) await database.query(`CREATE INDEX ON ${table} USING gist (geom)`);
}

export async function dropLayerRows(database: Queryable, datasetId: string): Promise<void> {
  await database.query(`DROP TABLE IF EXISTS ${layerTable(datasetId)}`);
}
