import { randomUUID } from "node:crypto";
import { stat } from "node:fs/promises";
import type pg from "pg";
import type { Crs } from "../core/crs.js";
import type { Message } from "../core/messages.js";
import type { DatasetKind, Description, PreparedDataset } from "../formats/dataset.js";
import type { RasterLayout } from "../formats/raster/geotiff.js";
import { isUuid, type Page, transaction } from "./database.js";
import { PENDING } from "./jobs.js";
import type { HeldLayer, Layers } from "./layers.js";
import type { ObjectStore } from "./objects/store.js";
import { lostData, MissingObject } from "./outage.js";
import { holdsText } from "./text.js";

export interface Dataset {
  id: string;
  position: number;
  tenant: string;
  kind: DatasetKind;
  name: string;
  description: Description;
  layout: RasterLayout | null;
  messages: Message[];
  bytes: number;
  /** The job that made the dataset, or null for an upload. */
  jobId: string | null;
  outputId: string | null;
  /** That job's label if it has one, and otherwise its process and the start of its id. */
  jobName: string | null;
  isLabelled: boolean | null;
  correctedCrs: Crs | null;
  revision: number;
  created: Date;
}

export interface DatasetOrigin {
  tenant: string;
  name: string;
  messages?: Message[];
  job?: { id: string; attempt: number; outputId: string };
}

const OF_JOB = "FROM geosill.jobs WHERE jobs.id = job_id";
const JOB_NAME = `(SELECT coalesce(nullif(label, ''), process_id || ' ' || left(jobs.id::text, 8)) ${OF_JOB})`;
const COLUMNS = `${JOB_NAME} AS "jobName", (SELECT label <> '' ${OF_JOB}) AS "isLabelled", corrected_crs AS "correctedCrs", revision,
  id, position::float8, tenant, kind, name, description, layout, messages, bytes::float8, job_id AS "jobId", output_id AS "outputId", created`;

/** What to call a dataset among all others. An output's own name is only its id, such as "raster". */
export const titleOf = ({ jobName, name }: Dataset): string => (jobName ? `${jobName} ${name}` : name);

export const isLayer = ({ kind }: Dataset): boolean => kind === "features" || kind === "table";

export interface DatasetFilter {
  source: "uploads" | "outputs" | "all";
  kinds?: DatasetKind[];
  /** A part of the title, or for an output of its job's process, data or field. */
  text?: string;
}

export interface Correction {
  name?: string;
  placement?: { crs: Crs; messages: Message[] };
}

const SOURCES = { uploads: "job_id IS NULL", outputs: "job_id IS NOT NULL", all: "true" };

const folderOf = (id: string): string => `datasets/${id}`;
export const objectKey = (id: string, name = "data"): string => `${folderOf(id)}/${name}`;

export class Datasets {
  constructor(
    private readonly pool: pg.Pool,
    private readonly objects: ObjectStore,
    private readonly layers: Layers,
  ) {}

  /** Stores a dataset where no one can see it yet, and gives its id. */
  async stage(
    { kind, description, file, layout }: PreparedDataset,
    origin: DatasetOrigin,
    signal?: AbortSignal,
  ): Promise<string> {
    const id = randomUUID();
    const { tenant, name, messages = [], job } = origin;
    const { size } = await stat(file);
    await this.pool.query(
      `WITH dataset AS (
         INSERT INTO geosill.datasets (id, tenant, kind, name, description, messages, bytes, job_id, job_attempt, output_id, layout)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11) RETURNING id, kind)
       INSERT INTO geosill.layers (dataset_id, row_count, wanted)
       SELECT id, $12::float8, CASE WHEN $13 THEN now() END FROM dataset WHERE kind IN ('features', 'table')`,
      [
        id,
        tenant,
        kind,
        name,
        JSON.stringify(description),
        JSON.stringify(messages),
        size,
        job?.id,
        job?.attempt,
        job?.outputId,
        layout && JSON.stringify(layout),
        description.count,
        !description.point_cloud,
      ],
    );
    try {
      await this.objects.put(objectKey(id), file);
      signal?.throwIfAborted();
      return id;
    } catch (error) {
      // If this fails too, the row is still there for `sweep` to find.
      await this.purge(id).catch(() => {});
      throw error;
    }
  }

  async publish(id: string): Promise<Dataset> {
    const { rows } = await this.pool.query<Dataset>(
      `UPDATE geosill.datasets SET state = 'ready' WHERE id = $1 AND state = 'staging' RETURNING ${COLUMNS}`,
      [id],
    );
    if (rows.length === 0) throw new Error("The dataset was swept away before it was complete.");
    return rows[0];
  }

  async find(tenant: string, id: string): Promise<Dataset | undefined> {
    return isUuid(id) ? (await this.select(tenant, "id = $2", [id]))[0] : undefined;
  }

  async outputsOf(tenant: string, jobId: string): Promise<Dataset[]> {
    return isUuid(jobId) ? this.select(tenant, "job_id = $2", [jobId]) : [];
  }

  list(tenant: string, { source, kinds, text }: DatasetFilter, { limit, before }: Page): Promise<Dataset[]> {
    const words = `concat_ws(' ', ${JOB_NAME}, name, (SELECT concat_ws(' ', process_id, data_name, field) ${OF_JOB}))`;
    return this.select(
      tenant,
      `${SOURCES[source]} AND ($2::bigint IS NULL OR position < $2) AND ($4::text[] IS NULL OR kind = ANY($4))
       AND ($5::text IS NULL OR ${holdsText(words, "$5")}) ORDER BY datasets.position DESC LIMIT $3`,
      [before, limit, kinds, text],
    );
  }

  /** A layer's rows in PostGIS carry its system, so a new one has them copied anew. Gives nothing if the dataset has gone. */
  correct({ id, description, layout }: Dataset, { name, placement }: Correction): Promise<Dataset | undefined> {
    const crs = placement?.crs;
    const placed = crs
      ? [crs, { ...description, crs: crs.id }, layout && { ...layout, crs, lacksTags: true }, placement.messages]
      : [null, null, null, null];
    return transaction(this.pool, async (client) => {
      const { rows } = await client.query<Dataset>(
        `UPDATE geosill.datasets SET revision = revision + 1, name = coalesce($2, name), corrected_crs = coalesce($3, corrected_crs),
           description = coalesce($4, description), layout = coalesce($5, layout), messages = coalesce($6, messages)
         WHERE id = $1 AND state = 'ready' RETURNING ${COLUMNS}`,
        [id, name, ...placed.map((value) => value && JSON.stringify(value))],
      );
      const detached =
        crs && (await client.query("UPDATE geosill.layers SET dataset_id = NULL WHERE dataset_id = $1", [id])).rowCount;
      if (detached)
        await client.query(
          "INSERT INTO geosill.layers (dataset_id, row_count, wanted) VALUES ($1, $2, CASE WHEN $3 THEN now() END)",
          [id, description.count, !description.point_cloud],
        );
      return rows[0];
    });
  }

  /** The datasets that a job reads, including any deleted since it was accepted. */
  async inputsOf(jobId: string): Promise<Dataset[]> {
    const query = `SELECT ${COLUMNS} FROM geosill.datasets WHERE id IN (SELECT dataset_id FROM geosill.job_inputs WHERE job_id = $1)`;
    return (await this.pool.query<Dataset>(query, [jobId])).rows;
  }

  /** Hides an upload at once. `purgeDeleted` removes its data when no pending job needs it. */
  async delete(id: string): Promise<void> {
    await this.pool.query("UPDATE geosill.datasets SET state = 'deleted' WHERE id = $1", [id]);
  }

  /** Keeps a converted copy beside the dataset's own object. */
  async keepCopy(id: string, name: string, file: string): Promise<void> {
    await this.objects.put(objectKey(id, name), file);
    const { rowCount } = await this.pool.query("SELECT FROM geosill.datasets WHERE id = $1", [id]);
    // The dataset may have been purged while it was being converted.
    if (rowCount === 0) await this.objects.removeFolder(folderOf(id));
  }

  /** Removes deleted datasets, the outputs of attempts that are over, and uploads left unfinished for `seconds`. */
  async sweep(seconds: number): Promise<void> {
    await this.pool.query(
      `UPDATE geosill.datasets SET state = 'deleted' WHERE state = 'staging' AND CASE
         WHEN job_id IS NULL THEN created <= now() - make_interval(secs => $1)
         ELSE NOT EXISTS (SELECT FROM geosill.jobs WHERE jobs.id = job_id AND attempt = job_attempt AND status = 'running') END`,
      [seconds],
    );
    await this.purgeDeleted();
  }

  async purgeDeleted(): Promise<void> {
    const { rows } = await this.pool.query<{ id: string }>(
      `SELECT id FROM geosill.datasets WHERE state = 'deleted' AND NOT EXISTS (
         SELECT FROM geosill.job_inputs JOIN geosill.jobs ON jobs.id = job_inputs.job_id
         WHERE dataset_id = datasets.id AND ${PENDING})`,
    );
    for (const { id } of rows) await this.purge(id);
  }

  /** Removes staged outputs. Any that were published after all, by a commit whose answer was lost, stay. */
  async discard(ids: string[]): Promise<void> {
    const { rows } = await this.pool.query<{ id: string }>(
      "UPDATE geosill.datasets SET state = 'deleted' WHERE id = ANY($1) AND state = 'staging' RETURNING id",
      [ids],
    );
    for (const { id } of rows) await this.purge(id);
  }

  private async purge(id: string): Promise<void> {
    await this.objects.removeFolder(folderOf(id));
    const { rows } = await this.pool.query<Pick<HeldLayer, "key" | "oldTable">>(
      `WITH gone AS (DELETE FROM geosill.datasets WHERE id = $1)
       SELECT id::float8 AS key, old_table AS "oldTable" FROM geosill.layers WHERE dataset_id = $1`,
      [id],
    );
    // This is all of a small layer. The rest of a large one goes in the background.
    for (const layer of rows) await this.layers.shrink(layer);
  }

  private async select(tenant: string, condition: string, values: unknown[]): Promise<Dataset[]> {
    const query = `SELECT ${COLUMNS} FROM geosill.datasets WHERE tenant = $1 AND state = 'ready' AND ${condition}`;
    return (await this.pool.query<Dataset>(query, [tenant, ...values])).rows;
  }
}

/** Names the dataset in the error, if its object is missing. */
export const naming =
  ({ id, name }: Dataset) =>
  (error: unknown): never => {
    throw error instanceof MissingObject ? new MissingObject(lostData(name, id)) : error;
  };
