// One transaction in an operator's database. Every setting is local to it, so a pooler may lie between.

import pg from "pg";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import type { Settings } from "../../settings.js";
import { causeOf, isOutage } from "../../storage/outage.js";
import { ConnectionDown, type DatabaseConnection } from "../connections.js";

const CONNECT_MS = 10_000;
/** A job that waits longer for a lock gives up its place in the worker, and tries again. */
const LOCK_SECONDS = 60;
const [LOCK_NOT_AVAILABLE, CANCELLED] = ["55P03", "57014"];
const LONGEST_TEXT = 400;

/** The server's words about a failed login name the user and the database, so these stand in for them. */
const LOGIN_FAULTS: Record<string, string> = {
  "28P01": "its password is wrong",
  "28000": "the server does not admit its user",
  "3D000": "its database does not exist",
  "42501": "its user may not connect to the database",
};

function loginError(connection: DatabaseConnection, error: NodeJS.ErrnoException): Error {
  if (isOutage(error) || error.message === "timeout expired") {
    // A pooler turns a login down with the code of a broken protocol.
    if (!/authentication failed|no such (user|database)/i.test(error.message))
      return new ConnectionDown(connection, causeOf(error));
  }
  const cause =
    LOGIN_FAULTS[error.code ?? ""] ??
    (/password|authentication/i.test(error.message)
      ? "its password is wrong or missing"
      : /SSL|certificate/i.test(error.message)
        ? "TLS could not be set up"
        : causeOf(error));
  return new Refusal(
    `the connection ${quote(connection.name)} cannot log in: ${cause}. Ask the operator to correct its url.`,
  );
}

function statementError(connection: DatabaseConnection, error: unknown): unknown {
  if (!(error instanceof pg.DatabaseError))
    return isOutage(error) ? new ConnectionDown(connection, causeOf(error)) : error;
  const { code, message, detail, where } = error;
  if (code === LOCK_NOT_AVAILABLE) return new ConnectionDown(connection, "the table is locked");
  // A statement that ran out of time would do so again.
  if (isOutage(error) && code !== CANCELLED) return new ConnectionDown(connection, causeOf(error));
  // COPY says which row and column it was at. Any other context is the text of the operator's functions.
  const place = /^COPY .*?, line (\d+)(?:, column (.*?): )?/m.exec(where ?? "");
  const at = place ? ` at row ${place[1]}${place[2] ? `, column ${quote(place[2])}` : ""}` : "";
  const words = [message, detail].filter(Boolean).join(". ").slice(0, LONGEST_TEXT).toWellFormed();
  return new Refusal(`the database of ${quote(connection.name)} refused${at}: ${words.replace(/\.?$/, ".")}`);
}

export class Session {
  constructor(
    readonly connection: DatabaseConnection,
    private readonly client: pg.Client,
    private readonly promptMs: number,
  ) {}

  /** For a statement that is answered at once, unless the connection has gone silent. */
  ask<Row extends pg.QueryResultRow>(text: string, values?: unknown[]): Promise<Row[]> {
    const query = { text, values, query_timeout: this.promptMs };
    return this.use(async (client) => (await client.query<Row>(query)).rows);
  }

  /** For a statement that takes as long as its table makes it. */
  run<Row extends pg.QueryResultRow>(text: string, values?: unknown[]): Promise<Row[]> {
    return this.use(async (client) => (await client.query<Row>(text, values)).rows);
  }

  use<T>(work: (client: pg.Client) => Promise<T>): Promise<T> {
    return work(this.client).catch((error) => Promise.reject(statementError(this.connection, error)));
  }
}

export type Timeouts = Pick<Settings, "databaseSeconds" | "linkSeconds" | "jobSeconds">;

export interface Terms {
  settings: Timeouts;
  signal: AbortSignal;
  /** The application_name by which the server lists the transaction. */
  label?: string;
}

/** Runs `work`, and commits. Reading sees one snapshot. Writing sees what was committed while it waited for its locks. */
export async function inTransaction<T>(
  connection: DatabaseConnection,
  use: "read" | "write",
  { settings, signal, label = "geosill" }: Terms,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  signal.throwIfAborted();
  let client: pg.Client | undefined;
  const hangUp = () => client?.connection.stream.destroy();
  signal.addEventListener("abort", hangUp);
  try {
    try {
      const patience = {
        connectionTimeoutMillis: CONNECT_MS,
        keepAlive: true,
        keepAliveInitialDelayMillis: CONNECT_MS,
      };
      // A client that breaks fails its next query; unheard, the event would end the process.
      client = new pg.Client({ connectionString: connection.url, ...patience }).on("error", () => {});
      await client.connect();
    } catch (error) {
      throw loginError(connection, error as Error);
    }
    const session = new Session(connection, client, 1000 * settings.databaseSeconds);
    await session.ask(`BEGIN ISOLATION LEVEL ${use === "read" ? "REPEATABLE READ READ ONLY" : "READ COMMITTED"}`);
    // The time zone stays the database's own, since its views and defaults may turn on it. So does a time limit.
    await session.ask(
      `SELECT set_config(name, value, true) FROM (VALUES
         ('application_name', $1), ('DateStyle', 'ISO'), ('bytea_output', 'hex'), ('extra_float_digits', '3'), ('jit', 'off'),
         ('lock_timeout', '${LOCK_SECONDS}s'), ('idle_in_transaction_session_timeout', $2),
         ('statement_timeout', coalesce(nullif(current_setting('statement_timeout'), '0'), $3)),
         ('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'local'))) AS settings (name, value)`,
      [label, `${settings.linkSeconds}s`, `${Math.ceil(use === "read" ? settings.linkSeconds : settings.jobSeconds)}s`],
    );
    const result = await work(session);
    await session.ask("COMMIT");
    return result;
  } catch (error) {
    throw signal.aborted ? signal.reason : error;
  } finally {
    signal.removeEventListener("abort", hangUp);
    // Hanging up rolls back whatever is still open.
    void client?.end();
  }
}
