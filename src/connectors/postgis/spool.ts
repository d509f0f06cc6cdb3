import { createWriteStream } from "node:fs";
import { finished } from "node:stream/promises";
import pg from "pg";
import { Refusal } from "../../core/refusal.js";
import type { Session } from "./session.js";

/** Rows are written in blocks of about this many hexadecimal digits. */
const BLOCK_DIGITS = 2 ** 19;

/**
 * Writes the bytes in the first column of a query's rows to a file, no faster than the disk takes them. They go in blocks of
 * whole rows, each after its length. `onRow` sees every row as text, and stops the query if it throws.
 */
export async function spoolRows(
  session: Session,
  query: { text: string; values: unknown[] },
  path: string,
  maxBytes: number,
  onRow: (row: (string | null)[]) => void,
): Promise<void> {
  const file = createWriteStream(path, { highWaterMark: 8 * BLOCK_DIGITS });
  let [digits, block] = [0, ""];
  function takeBlock(): Buffer {
    const bytes = Buffer.from((block.length / 2).toString(16).padStart(8, "0") + block, "hex");
    block = "";
    return bytes;
  }
  const read = (client: pg.Client) =>
    new Promise((resolve, reject) => {
      const socket = client.connection.stream;
      function take(row: string[]): void {
        onRow(row);
        block += row[0].slice("\\x".length);
        digits += row[0].length;
        if (digits > 2 * maxBytes)
          throw new Refusal(
            `it holds over ${maxBytes.toLocaleString("en-US")} bytes (MAX_UNPACKED_BYTES). Select a part, or link to a view of fewer columns.`,
            413,
          );
        if (block.length > BLOCK_DIGITS && !file.write(takeBlock())) socket.pause();
      }
      file.on("drain", () => socket.resume()).on("error", reject);
      const asText = { ...query, rowMode: "array", types: { getTypeParser: () => String } };
      client
        .query(new pg.Query(asText as pg.QueryConfig))
        .on("row", (row) => {
          try {
            if (!socket.destroyed) take(row);
          } catch (error) {
            reject(error);
            socket.destroy();
          }
        })
        .on("error", reject)
        .on("end", () => resolve(socket.resume()));
    });
  try {
    await session.use(read);
    await finished(file.end(takeBlock()));
  } finally {
    file.destroy();
  }
}
