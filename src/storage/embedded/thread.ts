// The thread that runs PostgreSQL. Each MessagePort that it is sent becomes a connection.
import { existsSync, renameSync, rmSync } from "node:fs";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { PGlite } from "@electric-sql/pglite";
import { postgis } from "@electric-sql/pglite-postgis";
import { SharedSession } from "./session.js";

const folder: string = workerData;
const open = (dataDir: string) => PGlite.create({ dataDir, extensions: { postgis } });

if (!existsSync(folder)) {
  // Made under another name, so that a first start that is cut short leaves no half-made database.
  const draft = `${folder}.new`;
  rmSync(draft, { recursive: true, force: true });
  const fresh = await open(draft);
  // A short log bounds both the disk it takes and the time to recover after a crash.
  await fresh.exec("ALTER SYSTEM SET max_wal_size = '256MB'");
  await fresh.close();
  renameSync(draft, folder);
}

const database = await open(folder);
await database.exec("SET search_path = public, bullmq");

const session = new SharedSession(async (message) => {
  const parts: Buffer[] = [];
  await database.execProtocolRawStream(message, { onRawData: (data) => parts.push(Buffer.from(data)) });
  return Buffer.concat(parts);
});

parentPort?.on("message", async (port: MessagePort | "close") => {
  if (port === "close") {
    await database.close();
    parentPort?.postMessage("closed");
    return;
  }
  const connection = session.connect(
    (bytes) => port.postMessage(new Uint8Array(bytes)),
    () => port.close(),
  );
  port.on("message", (bytes: Uint8Array) => connection.receive(Buffer.from(bytes.buffer)));
  port.on("close", connection.close);
});
parentPort?.postMessage("ready");
