// Unpacks zip and gzip files. A member's name is only ever data: its bytes go to a path of our own.

import { createReadStream, createWriteStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import crc32 from "crc-32";
import yauzl from "yauzl";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { isDamage, type Limits, type NamedFile } from "../reading.js";
import { isLitter } from "./parts.js";

/** Every member becomes a file on disk, so their number is bounded. This leaves room for a large File Geodatabase. */
const MAX_MEMBERS = 5000;
/** Real data never packs this well, so past a harmless size it is refused without being unpacked. */
const MAX_RATIO = 500;
const HARMLESS_BYTES = 64 * 2 ** 20;
const UTF8_NAME_FLAG = 0x800;

function checkUnpackedSize(unpacked: number, packed: number, { maxUnpackedBytes }: Limits): void {
  if (unpacked > maxUnpackedBytes) {
    throw new Refusal(
      `The archive unpacks to over ${maxUnpackedBytes.toLocaleString("en-US")} bytes (MAX_UNPACKED_BYTES). Pack only the layer you need.`,
      413,
    );
  }
  if (unpacked > HARMLESS_BYTES && unpacked > MAX_RATIO * packed) {
    throw new Refusal(
      `The archive unpacks to over ${MAX_RATIO} times its size, which is past the limit. Upload the file itself.`,
      413,
    );
  }
}

function damaged(error: unknown): unknown {
  if (!isDamage(error)) return error;
  return new Refusal(
    `The archive is damaged, cut off or of a kind that cannot be read (${(error as Error).message.slice(0, 200)}). Pack it again as a plain zip.`,
  );
}

/** Decodes a member's name. It is taken as UTF-8 wherever that is valid, since macOS writes UTF-8 without saying so. */
function nameOf(entry: yauzl.Entry): string {
  const isUtf8 = !entry.fileNameRaw.toString().includes("\ufffd");
  const flags = entry.generalPurposeBitFlag | (isUtf8 ? UTF8_NAME_FLAG : 0);
  return yauzl
    .getFileNameLowLevel(flags, entry.fileNameRaw, entry.extraFields, false)
    .normalize("NFC")
    .replaceAll("\0", "");
}

async function extract(zip: yauzl.ZipFile, entry: yauzl.Entry, { name, path }: NamedFile): Promise<void> {
  if (entry.isEncrypted())
    throw new Refusal(`${quote(name)} in the archive has a password. Pack it again without one.`);
  async function* checked(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let sum = 0;
    for await (const chunk of chunks) {
      sum = crc32.buf(chunk, sum);
      yield chunk;
    }
    if (sum >>> 0 !== entry.crc32) throw new Error(`the checksum of ${quote(name)} is wrong`);
  }
  // The library stops a member that is larger than it declared.
  await pipeline(await zip.openReadStreamPromise(entry), checked, createWriteStream(path));
}

export async function unzip(path: string, folder: string, limits: Limits): Promise<NamedFile[]> {
  let zip: yauzl.ZipFile | undefined;
  try {
    zip = await yauzl.openPromise(path, { autoClose: false, decodeStrings: false });
    if (zip.entryCount > MAX_MEMBERS)
      throw new Refusal(`The archive has over ${MAX_MEMBERS} files. Pack only the layer you need.`, 413);
    const members: [yauzl.Entry, NamedFile][] = [];
    let unpacked = 0;
    for await (const entry of zip.eachEntry()) {
      const name = nameOf(entry);
      if (/^\/|^[a-z]:|(^|\/)\.\.(\/|$)/i.test(name))
        throw new Refusal(
          `The archive has a path that leads out of it, ${quote(name)}. Pack the files again from their own folder.`,
        );
      if (name.endsWith("/") || isLitter(name)) continue;
      unpacked += entry.uncompressedSize;
      members.push([entry, { name, path: join(folder, `member-${members.length}`) }]);
    }
    checkUnpackedSize(unpacked, zip.fileSize, limits);
    for (const [entry, file] of members) await extract(zip, entry, file);
    return members.map(([, file]) => file);
  } catch (error) {
    throw damaged(error);
  } finally {
    zip?.close();
  }
}

export async function gunzip(
  { name, path, contentType }: NamedFile,
  folder: string,
  limits: Limits,
): Promise<NamedFile> {
  const file = { contentType, name: name.replace(/\.gz$/i, ""), path: join(folder, "member") };
  const inflater = createGunzip();
  async function* limited(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let unpacked = 0;
    for await (const chunk of chunks) {
      unpacked += chunk.length;
      checkUnpackedSize(unpacked, inflater.bytesWritten, limits);
      yield chunk;
    }
  }
  await pipeline(createReadStream(path), inflater, limited, createWriteStream(file.path)).catch((error) =>
    Promise.reject(damaged(error)),
  );
  return file;
}
