// PGlite has a single session. This lends it to one connection at a time, for a statement or a whole transaction,
// so that ordinary PostgreSQL clients can share it. It also groups their commits: whatever a client learns outside a
// transaction is held back until the log is on disk, so nothing that it was told can be undone by a power cut.

import { setImmediate as nextTurn } from "node:timers/promises";

export type Backend = (message: Uint8Array) => Promise<Buffer>;

interface Connection {
  send(bytes: Buffer): void;
  isListening: boolean;
  waitsForDisk: boolean;
}

interface Turn {
  connection: Connection;
  messages: Buffer[];
}

// The first byte of a protocol message says what it is.
const [QUERY, SYNC, FLUSH, COPY_DONE, TERMINATE] = Buffer.from("QSHcX");
const [READY, NOTIFICATION, COMMAND_COMPLETE, ERROR, IDLE] = Buffer.from("ZACEI");

function simpleQuery(text: string): Buffer {
  const message = Buffer.from(`Q\0\0\0\0${text}\0`);
  message.writeInt32BE(message.length - 1, 1);
  return message;
}

const isQuery = (message: Buffer, start: string): boolean =>
  message[0] === QUERY && message.toString("latin1", 5, 5 + start.length) === start;

const ROLLBACK = [Buffer.from("S\0\0\0\x04", "latin1"), simpleQuery("ROLLBACK")];
/** PostgreSQL has no function that only flushes the log, but it flushes an empty message together with all before it. */
const FLUSH_LOG = simpleQuery(
  "SELECT pg_logical_emit_message(false, '', '', true) WHERE pg_current_wal_insert_lsn() > pg_current_wal_flush_lsn()",
);

/**
 * Splits bytes into complete messages and a rest. Each has a type byte before its length, except a connection's first.
 */
function splitMessages(bytes: Buffer, startsUntyped: boolean): { messages: Buffer[]; rest: Buffer } {
  const messages: Buffer[] = [];
  let at = 0;
  for (let header = startsUntyped ? 0 : 1; at + header + 4 <= bytes.length; header = 1) {
    const end = at + header + bytes.readInt32BE(at + header);
    if (end > bytes.length) break;
    messages.push(bytes.subarray(at, end));
    at = end;
  }
  return { messages, rest: bytes.subarray(at) };
}

export class SharedSession {
  private readonly connections = new Set<Connection>();
  private readonly waiting: Turn[] = [];
  /** Sends the answers that wait for the disk. */
  private readonly held: (() => void)[] = [];
  private owner: Connection | null = null;
  private isServing = false;

  constructor(private readonly backend: Backend) {}

  connect(
    send: (bytes: Buffer) => void,
    hangUp: () => void,
    waitsForDisk: boolean,
  ): { receive(bytes: Buffer): void; close(): void } {
    const connection: Connection = { send, isListening: false, waitsForDisk };
    this.connections.add(connection);
    let unread: Buffer = Buffer.alloc(0);
    let batch: Buffer[] = [];
    let hasStarted = false;
    const receive = (bytes: Buffer) => {
      const { messages, rest } = splitMessages(unread.length > 0 ? Buffer.concat([unread, bytes]) : bytes, !hasStarted);
      unread = rest;
      for (const message of messages) {
        if (hasStarted && message[0] === TERMINATE) return hangUp();
        batch.push(message);
        // A COPY reads its data as it runs, so the backend must get them together.
        const isCopy = isQuery(batch[0], "COPY ");
        if (hasStarted && !(isCopy ? [COPY_DONE] : [QUERY, SYNC, FLUSH]).includes(message[0])) continue;
        hasStarted = true;
        this.request({ connection, messages: [Buffer.concat(batch)] });
        batch = [];
      }
    };
    const close = () => {
      this.connections.delete(connection);
      this.request({ connection, messages: ROLLBACK });
    };
    return { receive, close };
  }

  private request(turn: Turn): void {
    this.waiting.push(turn);
    // A failure here leaves the session in an unknown state, so it is left to end the thread.
    if (!this.isServing) void this.serve();
  }

  private mayRun({ connection, messages }: Turn): boolean {
    if (this.owner) return connection === this.owner;
    // The log cannot be flushed from inside a transaction, so none begins while answers are held.
    return this.held.length === 0 || !isQuery(messages[0], "BEGIN");
  }

  private async runWaiting(): Promise<void> {
    const next = () => this.waiting.findIndex((turn) => this.mayRun(turn));
    for (let index = next(); index >= 0; index = next()) {
      const [turn] = this.waiting.splice(index, 1);
      if (turn.messages !== ROLLBACK || this.owner === turn.connection) await this.run(turn);
    }
  }

  private async serve(): Promise<void> {
    this.isServing = true;
    for (await this.runWaiting(); !this.owner && this.held.length > 0; await this.runWaiting()) {
      // What has arrived meanwhile joins the group.
      await nextTurn();
      await this.runWaiting();
      if (!this.owner) await this.releaseHeld();
    }
    this.isServing = false;
    if (this.waiting.some((turn) => this.mayRun(turn))) await this.serve();
  }

  private async releaseHeld(): Promise<void> {
    const failure = splitMessages(await this.backend(FLUSH_LOG), false).messages.find(([type]) => type === ERROR);
    if (failure) throw new Error(`The log could not be written: ${failure.toString("utf8", 5).replaceAll("\0", " ")}`);
    for (const send of this.held.splice(0)) send();
  }

  private async run({ connection, messages }: Turn): Promise<void> {
    this.owner = connection;
    const output: Buffer[] = [];
    for (const message of messages) output.push(await this.backend(message));
    const replies: Buffer[] = [];
    const notifications: Buffer[] = [];
    let ready: Buffer | undefined;
    for (const message of splitMessages(Buffer.concat(output), false).messages) {
      if (message[0] === COMMAND_COMPLETE && message.toString("latin1", 5) === "LISTEN\0")
        connection.isListening = true;
      // After an error PGlite says "ready" more than once, and clients expect it only at the end.
      if (message[0] === READY) ready = message;
      else (message[0] === NOTIFICATION ? notifications : replies).push(message);
    }
    const send = () => {
      connection.send(Buffer.concat(ready ? [...replies, ready] : replies));
      if (notifications.length === 0) return;
      for (const other of this.connections) if (other.isListening) other.send(Buffer.concat(notifications));
    };
    if (ready?.[5] === IDLE) this.owner = null;
    if (!this.owner && connection.waitsForDisk) this.held.push(send);
    else send();
  }
}
