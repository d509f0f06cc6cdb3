// A job's transaction in a database commits once, however many attempts the job takes. The database needs no table of ours:
// the job notes the transaction's id just before the commit, and a later attempt asks the server what became of it.

import type { Message } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { ConnectionDown, type DatabaseConnection } from "../connections.js";
import type { TablePlace } from "../places.js";
import { inTransaction, type Session, type Terms } from "./session.js";

export interface TableReceipt {
  transaction: string;
  messages: Message[];
}

export interface Attempted {
  jobId: string;
  attempt: number;
  /** What an earlier attempt noted. */
  earlier(): Promise<TableReceipt | undefined>;
  /** Throws if the job is no longer this attempt's. */
  note(receipt: TableReceipt): Promise<void>;
}

async function hasCommitted(session: Session, { transaction }: TableReceipt): Promise<boolean> {
  // An id that the server has yet to give out was lost in a failover, and so were its rows.
  const [{ status }] = await session.ask<{ status: string | null }>(
    "SELECT CASE WHEN $1::bigint < txid_current() THEN txid_status($1) ELSE 'aborted' END AS status",
    [transaction],
  );
  if (status === "in progress") throw new ConnectionDown(session.connection, "an earlier attempt is still committing");
  if (status) return status === "committed";
  throw new Refusal(
    `the database of ${quote(session.connection.name)} no longer knows whether an earlier attempt delivered. Look at the table, and submit the job again if it did not.`,
  );
}

/** Runs `work` and commits, unless an earlier attempt has. Gives the messages of whichever did. */
export function commitOnce(
  connection: DatabaseConnection,
  tables: TablePlace[],
  terms: Terms,
  { jobId, attempt, earlier, note }: Attempted,
  work: (session: Session) => Promise<Message[]>,
): Promise<Message[]> {
  const labelOf = (number: number) => `geosill ${jobId} ${number}`;
  return inTransaction(connection, "write", { ...terms, label: labelOf(attempt) }, async (session) => {
    // A frozen worker would keep its locks.
    if (attempt > 1)
      await session.ask(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = session_user AND application_name = ANY($1)",
        [Array.from({ length: attempt }, (_, before) => labelOf(before))],
      );
    // Deliveries to a table take turns, also before it exists. So once a job is confirmed, none can pass it.
    for (const name of tables.map((table) => `geosill ${table.name}`).sort())
      await session.run("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", [name]);
    const receipt = await earlier();
    if (receipt && (await hasCommitted(session, receipt))) return receipt.messages;

    const messages = await work(session);
    await session.run("SET CONSTRAINTS ALL IMMEDIATE");
    const [{ transaction }] = await session.ask<{ transaction: string }>("SELECT txid_current()::text AS transaction");
    // After a crash, the server gives out again any id that had not reached its disk. A later commit puts this one there.
    await inTransaction(connection, "write", terms, (other) =>
      other.ask("SELECT pg_logical_emit_message(true, 'geosill', ''::text)"),
    );
    await note({ transaction, messages });
    return messages;
  });
}
