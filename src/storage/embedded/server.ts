import { once } from "node:events";
import { statfs } from "node:fs/promises";
import { join } from "node:path";
import { Duplex } from "node:stream";
import { MessageChannel, Worker } from "node:worker_threads";
import lockfile from "proper-lockfile";
import { SetupError } from "../../settings.js";
import { makeFolder } from "../durable.js";

export interface EmbeddedServer {
  /** Stands in for a TCP socket to PostgreSQL. Unless it `waitsForDisk`, a power cut may undo its last commits. */
  socket(waitsForDisk: boolean): Duplex;
  close(): Promise<void>;
}

/**
 * A killed process's lock goes stale after this long, so a restart waits at most about that. A live process renews it
 * every second, and a new one tries for 7 seconds before it gives up.
 */
const LOCK_STALE_MS = 5000;

async function lock(dataDir: string, onFailure: (error: Error) => void): Promise<() => Promise<void>> {
  try {
    return await lockfile.lock(dataDir, {
      lockfilePath: join(dataDir, "lock"),
      stale: LOCK_STALE_MS,
      update: 1000,
      retries: { retries: 28, factor: 1, minTimeout: 250 },
      onCompromised: onFailure,
    });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ELOCKED") throw error;
    throw new SetupError(`Another Geosill is using ${dataDir}. Stop it, or give this one its own DATA_DIR.`);
  }
}

function socketTo(thread: Worker, waitsForDisk: boolean): Duplex {
  const { port1: near, port2: far } = new MessageChannel();
  const socket = new Duplex({
    read() {},
    writev(chunks, done) {
      // The bytes are copied, since transferring a pooled Buffer would take away its whole pool.
      const bytes = new Uint8Array(Buffer.concat(chunks.map(({ chunk }) => chunk)));
      near.postMessage(bytes, [bytes.buffer]);
      done();
    },
    final(done) {
      done();
      socket.destroy();
    },
    destroy(error, done) {
      near.close();
      done(error);
    },
  });
  near.on("message", (bytes: Uint8Array) => socket.push(Buffer.from(bytes.buffer)));
  near.on("close", () => socket.destroy());
  function connect(): void {
    thread.postMessage({ port: far, waitsForDisk }, [far]);
    process.nextTick(() => socket.emit("connect"));
  }
  const nothing = () => {};
  return Object.assign(socket, { connect, setNoDelay: nothing, setKeepAlive: nothing, ref: nothing, unref: nothing });
}

/** PostgreSQL writes its log in files of 16 MiB, so with less room than two of them a failure is put down to the disk. */
const LITTLE_ROOM_BYTES = 32 * 2 ** 20;

/** When PostgreSQL cannot write, all that reaches us is the stack of an aborted WebAssembly program. This finds the cause. */
async function explained(error: NodeJS.ErrnoException, dataDir: string): Promise<Error> {
  const free = await statfs(dataDir).then(
    ({ bavail, bsize }) => bavail * bsize,
    () => Infinity,
  );
  return error.code === "ENOSPC" || free < LITTLE_ROOM_BYTES
    ? new SetupError(`The disk that holds ${dataDir} is full. Make room, or set DATA_DIR to another disk.`)
    : error;
}

/** Starts PostgreSQL with PostGIS in a thread of this process. `onFailure` hears if it dies later. */
export async function startEmbeddedServer(dataDir: string, onFailure: (error: Error) => void): Promise<EmbeddedServer> {
  let unlock = async () => {};
  let thread: Worker;
  try {
    await makeFolder(dataDir);
    unlock = await lock(dataDir, onFailure);
    thread = new Worker(new URL("./thread.js", import.meta.url), { workerData: join(dataDir, "postgres") });
    await once(thread, "message");
  } catch (error) {
    const cause = error instanceof SetupError ? error : await explained(error as Error, dataDir);
    await unlock();
    throw cause;
  }
  thread.on("error", (error) => explained(error, dataDir).then(onFailure));
  return {
    socket: (waitsForDisk) => socketTo(thread, waitsForDisk),
    async close() {
      thread.postMessage("close");
      await once(thread, "message");
      await thread.terminate();
      await unlock();
    },
  };
}
