import type pg from "pg";
import type { Logger } from "pino";
import type { Crs } from "../../core/crs.js";
import type { Message } from "../../core/messages.js";
import type { DatasetKind, PreparedDataset } from "../../formats/dataset.js";
import { outdateCopies } from "../conversions.js";
import { isUuid, type Listed, type Page, transaction } from "../database.js";
import { type Dataset, type DatasetOrigin, type Datasets, JOB_NAME, type KeptUpload, OF_JOB } from "../datasets.js";
import { PENDING } from "../jobs.js";
import { refuseIfScheduled } from "../pins.js";
import type { OwnRows } from "./own-rows.js";
import { holdsText } from "./text.js";

export interface DatasetFilter {
  source: "uploads" | "outputs" | "all";
  kinds?: DatasetKind[];
  /** A part of the title, or for an output of its job's process, data or field. */
  text?: string;
  /** The processes whose titles hold that text. */
  titled?: string[];
}

export interface Correction {
  name?: string;
  placement?: { crs: Crs; messages: Message[]; upload: KeptUpload | null };
}

export interface Replacement {
  name?: string;
  /** Whether the contents come from another file, and not from another reading of the same one. */
  isNewFile?: boolean;
}

const SOURCES = { uploads: "job_id IS NULL", outputs: "job_id IS NOT NULL", all: "true" };

/** The columns that hold a dataset's contents, beside its folder. */
const CONTENTS = ["kind", "description", "layout", "messages", "bytes", "corrected_crs", "upload", "upload_bytes"];

export class TenantDatasets {
  constructor(
    private readonly pool: pg.Pool,
    private readonly rows: OwnRows<Dataset>,
    private readonly all: Datasets,
    private readonly log: Logger,
  ) {}

  /** Stores an upload where no one can see it yet, and gives its id. */
  stage(
    prepared: PreparedDataset,
    origin: Omit<DatasetOrigin, "tenant" | "job">,
    signal: AbortSignal,
  ): Promise<string> {
    return this.all.stage(prepared, { ...origin, tenant: this.rows.tenant }, signal);
  }

  async publish(id: string): Promise<Dataset> {
    const [dataset] = await this.rows.update("state = 'ready'", "id = $1 AND state = 'staging'", [id]);
    if (!dataset) throw new Error("The dataset was swept away before it was complete.");
    return dataset;
  }

  async find(id: string): Promise<Dataset | undefined> {
    return isUuid(id) ? (await this.rows.select("state = 'ready' AND id = $1", [id]))[0] : undefined;
  }

  async outputsOf(jobId: string): Promise<Dataset[]> {
    return isUuid(jobId) ? this.rows.select("state = 'ready' AND job_id = $1", [jobId]) : [];
  }

  list({ source, kinds, text, titled }: DatasetFilter, page: Page): Promise<Listed<Dataset>> {
    const words = `concat_ws(' ', ${JOB_NAME}, name, (SELECT concat_ws(' ', process_id, data_name, field) ${OF_JOB}))`;
    return this.rows.list(
      `state = 'ready' AND ${SOURCES[source]} AND ($1::text[] IS NULL OR kind = ANY($1))
       AND ($2::text IS NULL OR ${holdsText(words, "$2")} OR (SELECT process_id ${OF_JOB}) = ANY($3))`,
      [kinds, text, titled],
      page,
    );
  }

  /** A layer's rows in PostGIS carry its system, so a new one has them copied anew. Gives nothing if the dataset has been changed or deleted meanwhile. */
  correct(
    { id, revision, description, layout }: Dataset,
    { name, placement }: Correction,
  ): Promise<Dataset | undefined> {
    const crs = placement?.crs;
    const placed = [
      crs,
      crs && { ...description, crs: crs.id },
      crs && layout && { ...layout, crs, lacksTags: true },
      placement?.messages,
      placement?.upload,
    ];
    return transaction(this.pool, async (client) => {
      const [corrected] = await this.rows.through(client).update(
        `revision = revision + 1, name = coalesce($2, name), corrected_crs = coalesce($3, corrected_crs),
         description = coalesce($4, description), layout = coalesce($5, layout), messages = coalesce($6, messages), upload = coalesce($7, upload)`,
        "id = $1 AND state = 'ready' AND revision = $8",
        [id, name, ...placed.map((value) => value && JSON.stringify(value)), revision],
      );
      if (!corrected) return undefined;
      await outdateCopies(client, id);
      const detached =
        crs && (await client.query("UPDATE geosill.layers SET dataset_id = NULL WHERE dataset_id = $1", [id])).rowCount;
      if (detached)
        await client.query(
          "INSERT INTO geosill.layers (dataset_id, row_count, wanted) VALUES ($1, $2, CASE WHEN $3 THEN now() END)",
          [id, description.count, !description.point_cloud],
        );
      return corrected;
    });
  }

  /**
   * Gives a dataset the contents of a staged one. That one takes the old contents in turn, and is deleted, so it lasts
   * while jobs that were already accepted read it. Gives nothing if the dataset has been changed or deleted meanwhile.
   */
  replaceContents(
    { id, revision }: Dataset,
    stagedId: string,
    { name, isNewFile = false }: Replacement,
  ): Promise<Dataset | undefined> {
    return transaction(this.pool, async (client) => {
      const rows = this.rows.through(client);
      const both = "(id, revision, state) = ($1, $3, 'ready') OR (id, state) = ($2, 'staging')";
      if ((await rows.as("id").select(both, [id, stagedId, revision], "FOR UPDATE")).length !== 2) return undefined;
      await client.query(
        `UPDATE geosill.datasets AS own SET folder = coalesce(other.folder, other.id), ${CONTENTS.map((column) => `${column} = other.${column}`).join()}
         FROM geosill.datasets AS other WHERE (own.id, other.id) IN (($1::uuid, $2::uuid), ($2, $1))`,
        [id, stagedId],
      );
      await client.query(
        "UPDATE geosill.datasets SET state = 'deleted', name = (SELECT name FROM geosill.datasets WHERE id = $1) WHERE id = $2",
        [id, stagedId],
      );
      await client.query("UPDATE geosill.layers SET dataset_id = NULL WHERE dataset_id = $1", [id]);
      await client.query("UPDATE geosill.layers SET dataset_id = $1 WHERE dataset_id = $2", [id, stagedId]);
      await client.query(
        `UPDATE geosill.job_inputs SET replaced_id = $2 FROM geosill.jobs
         WHERE jobs.id = job_id AND ${PENDING} AND dataset_id = $1 AND replaced_id IS NULL`,
        [id, stagedId],
      );
      const [replaced] = await rows.update(
        "revision = revision + 1, name = coalesce($2, name), refreshed = CASE WHEN $3 THEN now() ELSE refreshed END",
        "id = $1",
        [id, name, isNewFile],
      );
      await outdateCopies(client, id);
      return replaced;
    });
  }

  /** Hides an upload at once, unless a schedule reads it, or gives up a staged one. */
  async delete(id: string): Promise<void> {
    await transaction(this.pool, async (client) => {
      const deleted = await this.rows.through(client).update("state = 'deleted'", "id = $1", [id]);
      await refuseIfScheduled(client, deleted);
    });
    await this.purgeDeleted();
  }

  /** Removes the data of deleted datasets that no pending job needs. They are deleted already, so this never fails. */
  purgeDeleted(): Promise<void> {
    return this.all
      .purgeDeleted()
      .catch((error) => this.log.warn({ err: error }, "data left for the sweeper to remove"));
  }
}
