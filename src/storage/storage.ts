import { join } from "node:path";
import type { Logger } from "pino";
import type { Settings } from "../settings.js";
import { Admission } from "./admission.js";
import { Callbacks } from "./callbacks.js";
import { Cluster } from "./cluster.js";
import { Conversions } from "./conversions.js";
import type { Database } from "./database.js";
import { DATASET_COLUMNS, type Dataset, Datasets } from "./datasets.js";
import { FetchedLinks } from "./fetched-links.js";
import { JobEndings } from "./job-endings.js";
import { JOB_COLUMNS, type Job, Jobs } from "./jobs.js";
import { Layers } from "./layers.js";
import { LocalCopies } from "./local-copies.js";
import { migrate } from "./migrate.js";
import { diskStore } from "./objects/disk.js";
import type { ObjectStore } from "./objects/store.js";
import { Pieces } from "./pieces.js";
import { Receipts } from "./receipts.js";
import { SCHEDULE_COLUMNS, Schedules } from "./schedules.js";
import { Scratch } from "./scratch.js";
import { TenantDatasets } from "./tenant/datasets.js";
import { TenantJobs } from "./tenant/jobs.js";
import { OwnRows } from "./tenant/own-rows.js";
import { TenantSchedules } from "./tenant/schedules.js";

/** All that a request can reach. It finds only one tenant's rows, and objects only through those rows. */
export interface TenantStorage extends ReturnType<Cluster["signerFor"]> {
  datasets: TenantDatasets;
  jobs: TenantJobs;
  schedules: TenantSchedules;
  admission: Admission;
  scratch: Scratch;
  copies: LocalCopies;
  objects: Pick<ObjectStore, "read" | "localCopy">;
  conversions: Pick<Conversions, "find" | "keep">;
  layers: Pick<Layers, "want">;
  endings: Pick<JobEndings, "on" | "announce">;
  cluster: Pick<Cluster, "threadCount">;
}

export type Storage = Awaited<ReturnType<typeof openStorage>>;

/** Migrates the database, and opens the object store. Closing the storage closes the database. */
export async function openStorage(database: Database, settings: Settings, log: Logger) {
  const { pool } = database;
  await migrate(database, log);
  const objects = settings.s3
    ? (await import("./objects/s3.js")).s3Store(settings.s3)
    : await diskStore(join(settings.dataDir, "objects"));
  const endings = new JobEndings(pool, log);
  await endings.listen();
  const scratch = new Scratch(join(settings.dataDir, "scratch"));
  const layers = new Layers(pool);
  const copies = new LocalCopies(objects, scratch);
  const cluster = await Cluster.open(pool);
  const datasets = new Datasets(pool, objects, layers);
  const shared = { objects, scratch, copies, layers, cluster, endings, conversions: new Conversions(pool, objects) };
  return {
    ...shared,
    database,
    datasets,
    jobs: new Jobs(pool),
    schedules: new Schedules(pool),
    callbacks: new Callbacks(pool),
    pieces: new Pieces(pool, objects),
    receipts: new Receipts(pool),
    fetchedLinks: new FetchedLinks(pool, objects),
    of(tenant: string): TenantStorage {
      const ownJobs = new OwnRows<Job>(pool, tenant, "jobs", JOB_COLUMNS);
      const ownDatasets = new OwnRows<Dataset>(pool, tenant, "datasets", DATASET_COLUMNS);
      return {
        ...shared,
        ...cluster.signerFor(tenant),
        datasets: new TenantDatasets(pool, ownDatasets, datasets, log),
        jobs: new TenantJobs(pool, ownJobs),
        schedules: new TenantSchedules(pool, new OwnRows(pool, tenant, "schedules", SCHEDULE_COLUMNS)),
        admission: new Admission(pool, ownJobs, ownDatasets, settings.quotas),
      };
    },
    async close() {
      endings.close();
      await copies.close();
      objects.close();
      await database.close();
    },
  };
}
