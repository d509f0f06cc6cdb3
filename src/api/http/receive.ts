// Streams an upload to a scratch file, from a bare body or from a multipart form.
import { createWriteStream } from "node:fs";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { FastifyRequest } from "fastify";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import type { NamedFile } from "../../formats/reading.js";

export interface Received {
  files: NamedFile[];
  /** A form's other fields, which stand for query parameters. */
  fields: [name: string, value: string][];
}

/** Each file in a form becomes a scratch file, so their number is bounded. A Shapefile needs only a handful. */
const MAX_PARTS = 200;

/** An upload that sends nothing for this long is cut off. Longer suits poor links, but keeps dead uploads on disk. */
const LONGEST_SILENCE_MS = 120_000;

export async function receiveUpload(request: FastifyRequest, folder: string, mostBytes: number): Promise<Received> {
  const { socket } = request.raw;
  // With no listener for the timeout, Node closes the connection.
  socket.setTimeout(LONGEST_SILENCE_MS);
  return saveParts(request, folder, mostBytes).finally(() => socket.setTimeout(0));
}

async function saveParts(request: FastifyRequest, folder: string, mostBytes: number): Promise<Received> {
  const tooLarge = () =>
    new Refusal(
      `The upload is larger than ${mostBytes.toLocaleString("en-US")} bytes (MAX_UPLOAD_BYTES). Split it, or keep fewer fields.`,
      413,
    );
  if (Number(request.headers["content-length"]) > mostBytes) throw tooLarge();
  const received: Received = { files: [], fields: [] };
  let bytes = 0;

  // The user's file name is never used as a path; the file is saved under a name of our own.
  async function save(stream: Readable, name: string, contentType?: string): Promise<void> {
    const path = join(folder, `upload-${received.files.length}`);
    received.files.push({ path, name, contentType });
    async function* limited(): AsyncGenerator<Buffer> {
      // The request stays open when this stops early, so that the refusal can still be sent.
      for await (const chunk of stream.iterator({ destroyOnReturn: false })) {
        bytes += chunk.length;
        if (bytes > mostBytes) throw tooLarge();
        yield chunk;
      }
    }
    await pipeline(limited, createWriteStream(path, { highWaterMark: 2 ** 21 }));
  }

  if (!request.isMultipart()) {
    await save(request.raw, "", request.headers["content-type"]);
    return received;
  }
  try {
    for await (const part of request.parts({
      limits: { fileSize: mostBytes + 1, parts: MAX_PARTS, fieldSize: 100_000 },
    })) {
      if (part.type === "file") await save(part.file, (part.filename ?? "").replaceAll("\0", ""));
      else if (part.valueTruncated)
        throw new Refusal(
          `The form's field ${quote(part.fieldname)} is too long. Send a file as a file, as with curl -F file=@name.`,
          400,
        );
      else received.fields.push([part.fieldname, String(part.value)]);
    }
  } catch (error) {
    if (error instanceof Refusal || (error as NodeJS.ErrnoException).syscall) throw error;
    throw new Refusal(`The multipart form is malformed or cut off (${(error as Error).message}). Send it again.`, 400);
  }
  if (received.files.length === 0) throw new Refusal("The form has no file. Add one, as with curl -F file=@name.", 400);
  return received;
}
