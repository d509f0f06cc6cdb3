// The thread that runs PostgreSQL. Each MessagePort that it is sent becomes a connection.

import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { PGlite } from "@electric-sql/pglite";
import { collectGarbageWhenIdle } from "../../core/garbage.js";
import { syncFolder } from "../durable.js";
import { SharedSession } from "./session.js";
import { SyncingFS } from "./syncing-fs.js";

const folder: string = workerData;
// A first start that is cut short leaves this mark, and the next one begins again.
const unfinishedMark = `${folder}.unfinished`;
const isNew = !existsSync(folder) || existsSync(unfinishedMark);
if (isNew) {
  writeFileSync(unfinishedMark, "");
  await syncFolder(dirname(folder));
  rmSync(folder, { recursive: true, force: true });
}
const settings = [
  "fsync=on",
  // Emscripten's fdatasync does nothing, and cannot be replaced.
  "wal_sync_method=fsync",
  // The session holds back each answer until the log is on disk, so that one sync serves many commits.
  "synchronous_commit=off",
  // With "minimal", a crash can put back a sequence that was first used in the transaction that made it.
  "wal_level=replica",
  "max_wal_senders=0",
  // A short log bounds the disk that it takes, and the time to recover after a crash.
  "max_wal_size=256MB",
  "wal_init_zero=off",
  // The operating system caches the files too, so few buffers are needed.
  "shared_buffers=32MB",
];
const startParams = [...PGlite.defaultStartParams, ...settings.flatMap((setting) => ["-c", setting])];
// The build makes both files; see scripts/build-database.mjs.
const built = (name: string) => new URL(name, import.meta.url);
const database = await PGlite.create({
  fs: new SyncingFS(folder),
  extensions: { postgis: built("postgis.tar.gz") },
  loadDataDir: isNew ? new File([readFileSync(built("empty.tar.gz"))], "empty.tar.gz") : undefined,
  startParams,
});
// The empty database was not shut down, so PostgreSQL has synced all its files before recovering it.
if (isNew) {
  rmSync(unfinishedMark);
  await syncFolder(dirname(folder));
}
await database.exec("SET search_path = public, bullmq");

const session = new SharedSession(async (message) => {
  const parts: Buffer[] = [];
  await database.execProtocolRawStream(message, { onRawData: (data) => parts.push(Buffer.from(data)) });
  return Buffer.concat(parts);
});

parentPort?.on("message", async (order: { port: MessagePort; waitsForDisk: boolean } | "close") => {
  if (order === "close") {
    await database.close();
    parentPort?.postMessage("closed");
    return;
  }
  const { port, waitsForDisk } = order;
  const connection = session.connect(
    (bytes) => port.postMessage(new Uint8Array(bytes)),
    () => port.close(),
    waitsForDisk,
  );
  port.on("message", (bytes: Uint8Array) => connection.receive(Buffer.from(bytes.buffer)));
  port.on("close", connection.close);
});
parentPort?.postMessage("ready");
collectGarbageWhenIdle();
