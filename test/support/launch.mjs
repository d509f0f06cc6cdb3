// Starts the built service as real processes: embedded, or the full set-up when TEST_DATABASE_URL and TEST_REDIS_URL
// name servers that the tests may use. The full set-up gets a database of its own and a local S3 server.
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import pg from "pg";

export const CLI = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));
export const isFull = Boolean(process.env.TEST_DATABASE_URL);

/** Tests keep every core busy, and then V8's parallel collector only spins. */
export const TEST_FLAGS = ["--single-threaded-gc"];

/** Resolves once the process says that it is ready, and rejects with its output if it ends first. */
export async function startProcess(command, env, cli = CLI) {
  const child = spawn(process.execPath, [...(process.env.VITEST ? TEST_FLAGS : []), cli, command], {
    env: { PATH: process.env.PATH, PORT: "0", ...env },
    cwd: tmpdir(),
  });
  const logs = [];
  let errors = "";
  child.stderr.on("data", (text) => {
    errors += text;
  });
  const ended = once(child, "close");
  const { url } = await new Promise((resolve, reject) => {
    createInterface({ input: child.stdout }).on("line", (line) => {
      const entry = JSON.parse(line);
      logs.push(entry);
      if (entry.msg === "ready") resolve(entry);
    });
    ended.then(() => reject(new Error(errors || JSON.stringify(logs))));
  });
  async function stop(signal = "SIGTERM") {
    child.kill(signal);
    return (await ended)[0];
  }
  return { url, pid: child.pid, logs, stop };
}

async function administer(statement) {
  const client = new pg.Client(process.env.TEST_DATABASE_URL);
  await client.connect();
  await client.query(statement).finally(() => client.end());
}

async function startS3(folder, wantedPort = "0") {
  const program = fileURLToPath(new URL("s3-server.mjs", import.meta.url));
  // s3rver pages its listings with a cipher that OpenSSL 3 keeps in its legacy provider.
  const child = spawn(process.execPath, ["--openssl-legacy-provider", program, folder, wantedPort], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const [port] = await once(createInterface({ input: child.stdout }), "line");
  return { endpoint: `http://127.0.0.1:${port}`, port, stop: () => child.kill("SIGKILL") && once(child, "close") };
}

/** The settings of a new, empty installation, and a way to remove it. */
export async function createInstallation() {
  const folder = mkdtempSync(join(tmpdir(), "geosill-test-"));
  const removeFolder = () => rmSync(folder, { recursive: true, force: true });
  if (!isFull)
    return { env: { DATA_DIR: folder }, objectFolder: join(folder, "objects", "datasets"), remove: removeFolder };

  const name = `geosill_test_${randomUUID().slice(0, 8)}`;
  await administer(`CREATE DATABASE ${name}`);
  let s3 = await startS3(join(folder, "s3"));
  const env = {
    DATA_DIR: folder,
    DATABASE_URL: Object.assign(new URL(process.env.TEST_DATABASE_URL), { pathname: name }).href,
    REDIS_URL: process.env.TEST_REDIS_URL,
    S3_BUCKET: "geosill",
    S3_ENDPOINT: s3.endpoint,
    AWS_ACCESS_KEY_ID: "S3RVER",
    AWS_SECRET_ACCESS_KEY: "S3RVER",
  };
  async function remove() {
    await s3.stop();
    await administer(`DROP DATABASE ${name} WITH (FORCE)`);
    removeFolder();
  }
  async function killStore() {
    await s3.stop();
    s3 = await startS3(join(folder, "s3"), s3.port);
  }
  return { env, objectFolder: join(folder, "s3", "geosill", "datasets"), remove, killStore };
}

/** One process when embedded; otherwise an API and a worker. */
export async function startService(env) {
  const [api, worker = api] = await Promise.all(
    (isFull ? ["api", "worker"] : ["serve"]).map((command) => startProcess(command, env)),
  );
  const stop = (signal) => Promise.all([...new Set([api, worker])].map((part) => part.stop(signal)));
  return { url: api.url, api, worker, stop };
}
