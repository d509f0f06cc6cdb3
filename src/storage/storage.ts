import { join } from "node:path";
import type { Logger } from "pino";
import type { Settings } from "../settings.js";
import { Callbacks } from "./callbacks.js";
import { Cluster } from "./cluster.js";
import { Conversions } from "./conversions.js";
import type { Database } from "./database.js";
import { Datasets } from "./datasets.js";
import { FetchedLinks } from "./fetched-links.js";
import { JobEndings } from "./job-endings.js";
import { Jobs } from "./jobs.js";
import { Layers } from "./layers.js";
import { LocalCopies } from "./local-copies.js";
import { migrate, postgisSchema } from "./migrate.js";
import { diskStore } from "./objects/disk.js";
import type { ObjectStore } from "./objects/store.js";
import { Pieces } from "./pieces.js";
import { Schedules } from "./schedules.js";
import { Scratch } from "./scratch.js";

export interface Storage {
  database: Database;
  objects: ObjectStore;
  scratch: Scratch;
  copies: LocalCopies;
  datasets: Datasets;
  conversions: Conversions;
  layers: Layers;
  jobs: Jobs;
  schedules: Schedules;
  callbacks: Callbacks;
  pieces: Pieces;
  fetchedLinks: FetchedLinks;
  cluster: Cluster;
  endings: JobEndings;
  close(): Promise<void>;
}

/** Migrates the database, and opens the object store. Closing the storage closes the database. */
export async function openStorage(database: Database, settings: Settings, log: Logger): Promise<Storage> {
  const { pool } = database;
  await migrate(database, log);
  const objects = settings.s3
    ? (await import("./objects/s3.js")).s3Store(settings.s3)
    : await diskStore(join(settings.dataDir, "objects"));
  const endings = new JobEndings(pool, log);
  await endings.listen();
  const scratch = new Scratch(join(settings.dataDir, "scratch"));
  const layers = new Layers(pool, await postgisSchema(pool));
  const copies = new LocalCopies(objects, scratch);
  return {
    database,
    objects,
    scratch,
    copies,
    layers,
    datasets: new Datasets(pool, objects, layers),
    conversions: new Conversions(pool, objects),
    jobs: new Jobs(pool),
    schedules: new Schedules(pool),
    callbacks: new Callbacks(pool),
    pieces: new Pieces(pool, objects),
    fetchedLinks: new FetchedLinks(pool, objects),
    cluster: await Cluster.open(pool),
    endings,
    async close() {
      endings.close();
      await copies.close();
      objects.close();
      await database.close();
    },
  };
}
