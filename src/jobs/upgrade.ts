// Brings stored data up to the present format, where a migration's SQL cannot. Every step can be repeated, so
// processes may run it side by side, or be killed in it.

import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import pg from "pg";
import type { Logger } from "pino";
import { LOCAL, withHeightUnit } from "../core/crs.js";
import type { Features } from "../core/layer.js";
import { axisNamesIn, CHANNELS } from "../core/raster.js";
import { Refusal } from "../core/refusal.js";
import type { RasterLayout } from "../formats/raster/geotiff.js";
import { axesInNames } from "../formats/raster/tiff-axes.js";
import { describeMarkers } from "../formats/stored/earlier-markers.js";
import { layerFile } from "../formats/stored/layer-file.js";
import { ThreadPool } from "../runtime/threads/pool.js";
import { type Dataset, objectKey } from "../storage/datasets.js";
import type { JobRequest } from "../storage/jobs.js";
import { MissingObject } from "../storage/outage.js";
import type { Storage } from "../storage/storage.js";
import type { Definition } from "./submit/definition.js";
import { nextRun } from "./submit/schedules.js";

const FORMAT = 3;

/** One dataset that is damaged must not keep the service from starting. */
const unless = (harmless: new (...given: never[]) => Error) => (error: unknown) =>
  error instanceof harmless ? undefined : Promise.reject(error);

/** Format 1 had a table for each layer. The shared table is filled from the objects, so these hold nothing of their own. */
async function dropLayerTables(pool: pg.Pool, log: Logger): Promise<void> {
  const query = "SELECT tablename FROM pg_tables WHERE schemaname = 'geosill_layers' AND tablename ~ '^layer_'";
  for (const { tablename: table } of (await pool.query(query)).rows)
    await pool.query(`DROP TABLE IF EXISTS geosill_layers.${pg.escapeIdentifier(table)}`).catch((error) => {
      if (error.code !== "2BP01") throw error;
      log.warn({ table }, "an old layer table was kept, since a view or a key depends on it");
    });
}

/** Format 1 kept a schedule's next time in the queue. */
async function setDueTimes(pool: pg.Pool): Promise<void> {
  const { rows } = await pool.query(
    `SELECT id, cron, time_zone AS "timeZone", coalesce((SELECT max(created) FROM geosill.jobs WHERE schedule_id = schedules.id), created) AS last
     FROM geosill.schedules WHERE due IS NULL`,
  );
  for (const row of rows)
    await pool.query("UPDATE geosill.schedules SET due = $2 WHERE id = $1 AND due IS NULL", [
      row.id,
      nextRun(row, row.last),
    ]);
}

/** The inputs that processes no longer take, in every spelling that they had. */
const DELETED_INPUTS: Record<string, RegExp> = {
  "compare-interpolators": /^classical$/i,
  spline: /^smooth(ing)?[\s_-]*factor$/i,
};

function deleteInputs(processId: string, ...all: (Record<string, unknown> | undefined)[]): void {
  for (const inputs of all)
    for (const name of Object.keys(inputs ?? {})) if (DELETED_INPUTS[processId]?.test(name)) delete inputs?.[name];
}

async function takeOutDeletedInputs(pool: pg.Pool): Promise<void> {
  const jobs = await pool.query<{ id: string; process_id: string; request: JobRequest }>(
    "SELECT id, process_id, request FROM geosill.jobs WHERE process_id = ANY($1) AND request::text ~* 'classical|smooth'",
    [Object.keys(DELETED_INPUTS)],
  );
  for (const { id, process_id, request } of jobs.rows) {
    deleteInputs(process_id, request.inputs, request.unresolved);
    await pool.query("UPDATE geosill.jobs SET request = $2 WHERE id = $1", [id, JSON.stringify(request)]);
  }
  const schedules = await pool.query<{ id: string; definition: Definition }>(
    "SELECT id, definition FROM geosill.schedules",
  );
  for (const { id, definition } of schedules.rows) {
    for (const asked of [definition.request, ...Object.values(definition.workflow?.steps ?? {})])
      if (asked) deleteInputs(asked.process, asked.inputs);
    await pool.query("UPDATE geosill.schedules SET definition = $2 WHERE id = $1", [id, JSON.stringify(definition)]);
  }
}

/** Format 1 stored a compound system without the unit of its heights. */
async function stateHeightUnits({ database: { pool }, copies }: Storage): Promise<void> {
  const { rows } = await pool.query<Pick<Dataset, "id" | "description" | "layout">>(
    `SELECT id, description, layout FROM geosill.datasets
     WHERE kind IN ('features', 'raster') AND state <> 'staging' AND corrected_crs IS NULL AND folder IS NULL`,
  );
  const threads = new ThreadPool(1, 1);
  const units = new Map<string, number | undefined>();
  try {
    for (const { id, description, layout } of rows) {
      const system = description.crs ?? LOCAL.id;
      if (!units.has(system))
        units.set(system, (await threads.run("resolveCrs", system).catch(unless(Refusal)))?.metresPerHeightUnit);
      if (!units.get(system)) continue;
      const inObject = async (file: string) => (layerFile(file).rows(0, 0) as Features).crs;
      const own =
        layout?.crs ?? (await copies.within(objectKey({ folder: id }), inObject).catch(unless(MissingObject)));
      if (!own || own.metresPerHeightUnit) continue;
      const crs = withHeightUnit(own, units.get(system));
      await pool.query("UPDATE geosill.datasets SET corrected_crs = $2, layout = $3 WHERE id = $1", [
        id,
        JSON.stringify(crs),
        layout && JSON.stringify({ ...layout, crs }),
      ]);
    }
  } finally {
    await threads.close();
  }
}

/** Formats 1 and 2 took a marker such as -9999 as a value, and a field with `<0.5` as text, each with a warning. */
async function noteMarkers({ database: { pool }, objects, scratch }: Storage): Promise<void> {
  const { rows } = await pool.query<Pick<Dataset, "id" | "revision" | "description" | "messages" | "jobId">>(
    `SELECT id, revision, description, messages, job_id AS "jobId" FROM geosill.datasets
     WHERE kind IN ('features', 'table') AND state <> 'staging' AND folder IS NULL AND upload IS NULL`,
  );
  for (const { id, revision, description, messages, jobId } of rows.filter((row) => !row.description.point_cloud)) {
    async function describe(folder: string) {
      const file = await objects.localCopy(objectKey({ folder: id }), join(folder, "layer"));
      return describeMarkers({ file, description, isUpload: jobId === null });
    }
    const noted = await scratch.within(describe).catch(unless(MissingObject)).catch(unless(Refusal));
    if (!noted || isDeepStrictEqual(noted, description)) continue;
    const lifted = description.fields.flatMap(({ note }, k) => (note && !noted.fields[k].note ? note : []));
    const outdated = ["far from its other values. If that means", ...lifted];
    await pool.query("UPDATE geosill.datasets SET description = $3, messages = $4 WHERE id = $1 AND revision = $2", [
      id,
      revision,
      JSON.stringify(noted),
      JSON.stringify(messages.filter(({ text }) => !outdated.some((words) => text.includes(words)))),
    ]);
  }
}

/** Formats 1 and 2 had a band's axis only in its name, and the unit of elevations beside it. */
async function stateBandAxes(pool: pg.Pool): Promise<void> {
  type Row = Pick<Dataset, "id" | "revision" | "description"> & {
    layout: RasterLayout & { metresPerElevationUnit?: number };
  };
  const { rows } = await pool.query<Row>(
    "SELECT id, revision, description, layout FROM geosill.datasets WHERE kind = 'raster' AND layout IS NOT NULL",
  );
  for (const {
    id,
    revision,
    description,
    layout: { metresPerElevationUnit, ...layout },
  } of rows) {
    const axes = !layout.axes && axesInNames(layout.bands.map(({ name }) => name));
    if (!axes) continue;
    await pool.query("UPDATE geosill.datasets SET description = $3, layout = $4 WHERE id = $1 AND revision = $2", [
      id,
      revision,
      JSON.stringify({ ...description, axes: axisNamesIn(axes) }),
      JSON.stringify({ ...layout, axes: { ...axes, metresPerElevationUnit } }),
    ]);
  }
}

/** Formats 1 and 2 did not note which bands of an upload are red, green and blue. Its file still tells. */
async function markPictures({ database: { pool }, copies }: Storage): Promise<void> {
  const { rows } = await pool.query<Pick<Dataset, "id" | "revision"> & { layout: RasterLayout }>(
    `SELECT id, revision, layout FROM geosill.datasets
     WHERE kind = 'raster' AND state <> 'staging' AND folder IS NULL AND job_id IS NULL AND layout IS NOT NULL`,
  );
  const { channelsInFile } = await import("../formats/stored/earlier-channels.js");
  for (const { id, revision, layout } of rows) {
    if (layout.axes || layout.bands.length < CHANNELS.length) continue;
    const channel = await copies
      .within(objectKey({ folder: id }), (file) => channelsInFile(file, layout.bands.length))
      .catch(unless(MissingObject))
      .catch(unless(Refusal));
    if (!channel) continue;
    await pool.query("UPDATE geosill.datasets SET layout = $3 WHERE id = $1 AND revision = $2", [
      id,
      revision,
      JSON.stringify({ ...layout, axes: { channel } }),
    ]);
  }
}

export async function upgradeStoredData(storage: Storage, log: Logger): Promise<void> {
  const { pool } = storage.database;
  if ((await pool.query("SELECT format FROM geosill.installation")).rows[0].format >= FORMAT) return;
  log.info("upgrading the stored data");
  await dropLayerTables(pool, log);
  await setDueTimes(pool);
  await takeOutDeletedInputs(pool);
  await stateHeightUnits(storage);
  await noteMarkers(storage);
  await stateBandAxes(pool);
  await markPictures(storage);
  // These converted copies have no record, so they could never expire. They are made anew when asked for.
  await storage.objects.removeFolder("datasets", /^[^/]+\/copy[^/]*$/);
  await pool.query("UPDATE geosill.installation SET format = $1", [FORMAT]);
}
