// An operator's own database and bucket, beside a full set-up.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import pg from "pg";

export type Made<Make extends (...args: never[]) => unknown> = Awaited<ReturnType<Make>>;

export const PASSWORD = "hush-hush";

/** A new database with PostGIS and a schema `results`. `sql` gives the rows of its last statement. */
export async function createWarehouse() {
  const name = `warehouse_${randomUUID().slice(0, 8)}`;
  const server = new pg.Client(process.env.TEST_DATABASE_URL);
  await server.connect();
  await server.query(`CREATE DATABASE ${name}`);
  const url = Object.assign(new URL(process.env.TEST_DATABASE_URL), { pathname: name });
  url.password ||= PASSWORD;
  const pool = new pg.Pool({ connectionString: url.href }).on("error", () => {});
  const sql = async (text, ...values) => [await pool.query(text, values)].flat().at(-1).rows;
  await sql("CREATE EXTENSION postgis; CREATE SCHEMA results");
  const roles = [];
  return {
    url: url.href,
    pool,
    sql,
    /** The first value of the first row. */
    value: async (text) => Object.values((await sql(text))[0])[0],
    /** A role with no rights, not even that to make a temporary table. */
    async createRole() {
      const role = `${name}_${roles.length}`;
      roles.push(role);
      await sql(`CREATE ROLE ${role} LOGIN PASSWORD '${PASSWORD}'; REVOKE TEMP ON DATABASE ${name} FROM public`);
      return { role, url: Object.assign(new URL(url), { username: role, password: PASSWORD }).href };
    },
    async remove() {
      await pool.end();
      await server.query(`DROP DATABASE ${name} WITH (FORCE)`);
      for (const role of roles) await server.query(`DROP ROLE ${role}`);
      await server.end();
    },
  };
}

export const lakeAt = (endpoint, more = {}) => ({
  url: "s3://geosill/lake",
  endpoint,
  access_key_id: "S3RVER",
  secret_access_key: "S3RVER",
  write: true,
  ...more,
});

/** Gives the setting that declares these connections. */
export function declare(folder, connections) {
  const path = join(folder, "connections.json");
  writeFileSync(path, JSON.stringify(connections));
  return { CONNECTIONS: path };
}

/** Passes connections on to a server, until a client sends what a trap is set for. */
export async function startTrap(target) {
  const { hostname, port } = new URL(target);
  let trap: { holds: string; test(text: string): boolean; resolve(release: () => void): void } | undefined;
  const server = createServer((near) => {
    const far = connect(port, hostname).setNoDelay();
    const held = { sent: undefined, answers: undefined };
    near.setNoDelay().on("data", (bytes) => {
      if (held.sent) return void held.sent.push(bytes);
      const sprung = trap?.test(bytes.toString("latin1")) ? trap : undefined;
      if (!sprung) return void far.write(bytes);
      trap = undefined;
      const release = () => {
        for (const waiting of held.sent?.splice(0) ?? []) far.write(waiting);
        for (const waiting of held.answers?.splice(0) ?? []) near.write(waiting);
        held.sent = held.answers = undefined;
      };
      if (sprung.holds === "request") {
        held.sent = [bytes];
        sprung.resolve(release);
      } else {
        held.answers = [];
        far.once("data", () => sprung.resolve(release)).write(bytes);
      }
    });
    far.on("data", (bytes) => held.answers?.push(bytes) ?? near.write(bytes));
    near.on("error", () => {}).on("close", () => far.destroy());
    far.on("error", () => {}).on("close", () => near.end());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: Object.assign(new URL(target), { port: server.address().port }).href,
    /** Holds back the first request that passes `test`, or its answer. Resolves then, with a function that lets it go. */
    set: (holds, test) =>
      new Promise((resolve) => {
        trap = { holds, test, resolve };
      }),
    stop: () => server.close(),
  };
}
