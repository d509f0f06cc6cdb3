import { closeSync, openSync, readSync, writeFileSync, writeSync } from "node:fs";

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
