import { randomUUID } from "node:crypto";
import { stat } from "node:fs/promises";
import type pg from "pg";
import type { Crs } from "../core/crs.js";
import type { Message } from "../core/messages.js";
import { unlessBlank } from "../core/text.js";
import type { DatasetKind, Description, PreparedDataset } from "../formats/dataset.js";
import type { RasterLayout } from "../formats/raster/geotiff.js";
import type { NamedFile, ReadOptions } from "../formats/reading.js";
import { PENDING } from "./jobs.js";
import type { Layers } from "./layers.js";
import type { ObjectStore } from "./objects/store.js";
import { lostData, MissingObject } from "./outage.js";

/** What was uploaded, kept so that it can be read again. Each file is an `object` in the dataset's folder. */
export interface KeptUpload {
  files: { name: string; contentType?: string; object: string }[];
  options: ReadOptions;
  /** The layers or sheets that `options` can choose among. */
  layers?: string[];
}

export interface Dataset {
  id: string;
  /** Names the folder of its objects. New contents come in a new folder. */
  folder: string;
  position: number;
  tenant: string;
  kind: DatasetKind;
  name: string;
  description: Description;
  layout: RasterLayout | null;
  messages: Message[];
  bytes: number;
  upload: KeptUpload | null;
  uploadBytes: number;
  /** The job that made the dataset, or null for an upload. */
  jobId: string | null;
  outputId: string | null;
  processId: string | null;
  /** That job's label if it has one, and otherwise its process and the start of its id. */
  jobName: string | null;
  isLabelled: boolean | null;
  correctedCrs: Crs | null;
  revision: number;
  created: Date;
  /** When it was last given a new file. */
  refreshed: Date | null;
}

export interface DatasetOrigin {
  tenant: string;
  name: string;
  messages?: Message[];
  upload?: Omit<KeptUpload, "files"> & { files: NamedFile[] };
  job?: { id: string; attempt: number; outputId: string };
}

export const OF_JOB = "FROM geosill.jobs WHERE jobs.id = job_id";
export const JOB_NAME = `(SELECT coalesce(nullif(label, ''), process_id || ' ' || left(jobs.id::text, 8)) ${OF_JOB})`;
export const DATASET_COLUMNS = `${JOB_NAME} AS "jobName", (SELECT label <> '' ${OF_JOB}) AS "isLabelled", corrected_crs AS "correctedCrs", revision,
  (SELECT process_id ${OF_JOB}) AS "processId", coalesce(folder, id) AS folder, upload, upload_bytes::float8 AS "uploadBytes",
  id, position::float8, tenant, kind, name, description, layout, messages, bytes::float8, job_id AS "jobId", output_id AS "outputId", created, refreshed`;

/** What to call a dataset among all others. An output's own name is only its id, such as "raster". */
export const titleOf = ({ jobName, name, kind }: Dataset): string =>
  [jobName, name].map(unlessBlank).filter(Boolean).join(" ") || kind;

export const isLayer = ({ kind }: Dataset): boolean => kind === "features" || kind === "table";

type Placed = Pick<Dataset, "folder">;
const folderOf = ({ folder }: Placed): string => `datasets/${folder}`;
export const objectKey = (dataset: Placed, name = "data"): string => `${folderOf(dataset)}/${name}`;

/** What workers and the sweeper do, across all tenants. */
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
    const { tenant, name, messages = [], job, upload } = origin;
    // A GeoTIFF that needs no rewriting is both the upload and the data.
    const objectOf = ({ path }: NamedFile, place: number) => (path === file ? "data" : `upload-${place}`);
    const files = new Map([
      ["data", file],
      ...(upload?.files ?? []).map((part, place) => [objectOf(part, place), part.path] as const),
    ]);
    const [size, ...uploadSizes] = await Promise.all([...files.values()].map(async (path) => (await stat(path)).size));
    const kept: KeptUpload | undefined = upload && {
      files: upload.files.map((part, place) => ({
        name: part.name,
        contentType: part.contentType,
        object: objectOf(part, place),
      })),
      options: upload.options,
      layers: upload.layers,
    };
    await this.pool.query(
      `WITH dataset AS (
         INSERT INTO geosill.datasets (id, tenant, kind, name, description, messages, bytes, job_id, job_attempt, output_id, layout, upload, upload_bytes)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $14, $15) RETURNING id, kind)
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
        kept && JSON.stringify(kept),
        uploadSizes.reduce((total, bytes) => total + bytes, 0),
      ],
    );
    try {
      // All are waited for, so that none arrives after the folder has been removed.
      const puts = [...files].map(([object, path]) => this.objects.put(objectKey({ folder: id }, object), path));
      await Promise.allSettled(puts);
      await Promise.all(puts);
      signal?.throwIfAborted();
      return id;
    } catch (error) {
      // If this fails too, the row is still there for `sweep` to find.
      await this.purge({ id, folder: id }).catch(() => {});
      throw error;
    }
  }

  /** The datasets that a job reads, as they were when it was accepted, though they be deleted or replaced since. */
  async inputsOf(jobId: string): Promise<Dataset[]> {
    const { rows } = await this.pool.query<Dataset & { linkedId: string }>(
      `SELECT ${DATASET_COLUMNS}, "linkedId" FROM geosill.datasets JOIN (
         SELECT dataset_id AS "linkedId", replaced_id FROM geosill.job_inputs WHERE job_id = $1
       ) AS inputs ON id = coalesce(replaced_id, "linkedId")`,
      [jobId],
    );
    return rows.map(({ linkedId, ...dataset }) => ({ ...dataset, id: linkedId }));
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
    const { rows } = await this.pool.query<Pick<Dataset, "id" | "folder">>(
      `SELECT id, coalesce(folder, id) AS folder FROM geosill.datasets WHERE state = 'deleted' AND NOT EXISTS (
         SELECT FROM geosill.job_inputs JOIN geosill.jobs ON jobs.id = job_inputs.job_id
         WHERE (dataset_id = datasets.id OR replaced_id = datasets.id) AND ${PENDING})`,
    );
    for (const dataset of rows) await this.purge(dataset);
  }

  /** Removes staged datasets. Any that were published after all, by a commit whose answer was lost, stay. */
  async discard(ids: string[]): Promise<void> {
    const { rows } = await this.pool.query<{ id: string }>(
      "UPDATE geosill.datasets SET state = 'deleted' WHERE id = ANY($1) AND state = 'staging' RETURNING id",
      [ids],
    );
    for (const { id } of rows) await this.purge({ id, folder: id });
  }

  private async purge(dataset: Pick<Dataset, "id" | "folder">): Promise<void> {
    await this.objects.removeFolder(folderOf(dataset));
    const { rows } = await this.pool.query<{ key: number }>(
      `WITH gone AS (DELETE FROM geosill.datasets WHERE id = $1)
       SELECT id::float8 AS key FROM geosill.layers WHERE dataset_id = $1`,
      [dataset.id],
    );
    // This is all of a small layer. The rest of a large one goes in the background.
    for (const { key } of rows) await this.layers.shrink(key);
  }
}

/** Names the dataset in the error, if its object is missing. */
export const naming =
  ({ id, name }: Dataset) =>
  (error: unknown): never => {
    throw error instanceof MissingObject ? new MissingObject(lostData(name, id)) : error;
  };
