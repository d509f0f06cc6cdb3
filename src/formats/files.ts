import { appendFileSync, closeSync, openSync, readSync, statSync, writeFileSync, writeSync } from "node:fs";

/** Text is gathered up to this length before it is written, which saves system calls for little memory. */
const FLUSH_LENGTH = 1 << 20;

export const bytesOf = (array: ArrayBufferView): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

/** Writes a file from many small pieces. It blocks, so it belongs in a compute thread. The flag "a" appends. */
export function writePieces(
  path: string,
  produce: (write: (piece: string | ArrayBufferView) => void) => void,
  flag: "w" | "a" = "w",
): void {
  const file = openSync(path, flag);
  let pending = "";
  const flush = () => {
    if (pending) writeFileSync(file, pending);
    pending = "";
  };
  try {
    produce((piece) => {
      if (typeof piece === "string") {
        pending += piece;
        if (pending.length > FLUSH_LENGTH) flush();
      } else {
        flush();
        writeFileSync(file, bytesOf(piece));
      }
    });
    flush();
  } finally {
    closeSync(file);
  }
}

/** Fills `into` from a place in a file, and returns how many bytes there were. */
export function readInto(path: string, into: Uint8Array, position: number): number {
  const file = openSync(path, "r");
  try {
    let filled = 0;
    for (let read = 1; read > 0 && filled < into.length; filled += read) {
      read = readSync(file, into, filled, into.length - filled, position + filled);
    }
    return filled;
  } finally {
    closeSync(file);
  }
}

/** Writes to a place in a file, which grows as far as it must. */
export function writeAt(path: string, bytes: Uint8Array, position: number): void {
  const file = openSync(path, "r+");
  try {
    for (let done = 0; done < bytes.length; )
      done += writeSync(file, bytes, done, bytes.length - done, position + done);
  } finally {
    closeSync(file);
  }
}

export function readBytes(path: string, length: number, position = 0): Buffer {
  const bytes = Buffer.alloc(length);
  return bytes.subarray(0, readInto(path, bytes, position));
}

/** Records that follow each other are read and written about so many bytes at a time. */
const WINDOW_BYTES = 2 ** 18;

/** A moving view of a file of records. */
export class FileWindow {
  readonly size: number;
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = new DataView(this.bytes.buffer);
  private start = 0;

  constructor(private readonly path: string) {
    this.size = statSync(path).size;
  }

  /** Brings a stretch of the file into `bytes`, and gives where it starts there. */
  reach(position: number, length: number): number {
    const at = position - this.start;
    if (at >= 0 && at + length <= this.bytes.length) return at;
    if (position + length > this.size) throw new RangeError("a record runs past its end");
    // Reading ahead would be wasted on records that lie out of order.
    const ahead = at >= 0 && at <= this.bytes.length + 8 ? WINDOW_BYTES : 0;
    this.bytes = readBytes(this.path, Math.max(length, ahead), position);
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
    this.start = position;
    return 0;
  }
}

/** Writes a new file of many small records. */
export class RecordWriter {
  bytes: Buffer = Buffer.alloc(WINDOW_BYTES);
  view: DataView = new DataView(this.bytes.buffer);
  private filled = 0;

  constructor(private readonly path: string) {
    writeFileSync(path, "");
  }

  /** Gives the place in `bytes` of so many zeros, which the caller fills with the next record. */
  take(length: number): number {
    if (this.filled + length > this.bytes.length) this.flush();
    if (length > this.bytes.length) {
      this.bytes = Buffer.alloc(length);
      this.view = new DataView(this.bytes.buffer);
    }
    this.filled += length;
    return this.filled - length;
  }

  add(record: Uint8Array): void {
    const at = this.take(record.length);
    this.bytes.set(record, at);
  }

  flush(): void {
    appendFileSync(this.path, this.bytes.subarray(0, this.filled));
    this.bytes.fill(0, 0, this.filled);
    this.filled = 0;
  }
}
