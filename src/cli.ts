#!/usr/bin/env node
import { yieldToRequests } from "./runtime/threads/priority.js";
import { tuneV8 } from "./runtime/threads/tuning.js";
import { checkRole, readSettings, SetupError } from "./settings.js";

const USAGE = `Usage: geosill COMMAND

  serve     the API and a worker in one process; needs nothing else
  api       the API alone; needs DATABASE_URL
  worker    a worker alone; needs DATABASE_URL
  migrate   bring the database up to date, and exit; with --new-queue, also
            give a restored copy its own keys in Redis
  run       one job from the shell; see geosill run --help

These talk to a service that is running. Each lists its own commands with --help:

  datasets, collections, links, connections, processes, jobs, workflows,
  schedules, service

Settings are environment variables; see docs/operations.md.`;

/** How long a stop may take, after the time for draining, before the process ends anyway. Jobs survive that too. */
const STOP_PATIENCE_MS = 15_000;

async function main([command, ...rest]: string[]): Promise<void> {
  if (command === "--help" || command === "-h" || command === "help") return console.log(USAGE);
  if (command === "--version") return console.log((await import("./core/version.js")).VERSION);
  if (command === "run") {
    const runsHere = rest.length > 1 && !process.env.GEOSILL_URL && !rest.some((word) => /^--(url|help)\b/.test(word));
    if (runsHere) (await import("./runtime/runner.js")).localRunner().preload(rest[0]);
    process.exitCode = await (await import("./run/command.js")).runCommand(rest);
    return;
  }
  const isKnown = command === "serve" || command === "api" || command === "worker" || command === "migrate";
  const takesNewQueue = command === "migrate" && rest.join() === "--new-queue";
  const managing = isKnown ? undefined : await import("./run/manage.js");
  if (managing?.isGroup(command)) {
    process.exitCode = await managing.manageCommand(command, rest);
    return;
  }
  if (!isKnown || (rest.length > 0 && !takesNewQueue)) {
    console.error(USAGE);
    process.exit(2);
  }
  const settings = readSettings(process.env);
  const log = (await import("./log.js")).openLog(settings.logLevel);
  function die(error: Error): never {
    log.fatal({ err: error }, "the service cannot go on");
    process.exit(1);
  }
  const { openDatabase } = await import("./storage/database.js");
  if (command === "migrate") {
    const { openStorage } = await import("./storage/storage.js");
    const storage = await openStorage(await openDatabase(settings, log, die), settings, log);
    await (await import("./jobs/upgrade.js")).upgradeStoredData(storage, log);
    if (takesNewQueue) await storage.cluster.renewQueueId();
    await storage.close();
    return log.info("the database is up to date");
  }

  if (command === "worker") yieldToRequests();
  log.info({ role: command, database: settings.databaseUrl ? "server" : settings.dataDir }, "starting");
  checkRole(command, settings);
  // The embedded database starts in its own thread while the rest of the code loads.
  const [database, { startServer }] = await Promise.all([openDatabase(settings, log, die), import("./server.js")]);
  const server = await startServer(command, database, settings, log);
  log.info({ url: server.url }, "ready");
  let isStopping = false;
  function stop(): void {
    if (isStopping) return;
    isStopping = true;
    log.info("stopping");
    setTimeout(() => die(new Error("Stopping took too long.")), 1000 * settings.drainSeconds + STOP_PATIENCE_MS);
    server.close().then(() => process.exit(0), die);
  }
  process.on("SIGTERM", stop).on("SIGINT", stop);
}

tuneV8();
main(process.argv.slice(2)).catch((error) => {
  console.error(error instanceof SetupError ? `geosill: ${error.message}` : error);
  process.exit(1);
});
