// The one place where bytes become text.

import { isAscii } from "node:buffer";
import { createReadStream, readFileSync, statSync } from "node:fs";
import { MIMEType } from "node:util";
import { detect } from "chardet";
import iconv from "iconv-lite";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { readBytes } from "../files.js";
import type { NamedFile, Reading } from "../reading.js";

const BYTE_ORDER_MARKS = [
  ["fffe0000", "UTF-32LE"],
  ["0000feff", "UTF-32BE"],
  ["efbbbf", "UTF-8"],
  ["fffe", "UTF-16LE"],
  ["feff", "UTF-16BE"],
];
const PIECE_BYTES = 2 ** 18;
const BLOCK_BYTES = 2 ** 12;
const SAMPLE_BLOCKS = 4;
const REMEDY = "upload it with encoding set to its code page, such as windows-1252, windows-1250 or shift_jis.";

/** The one spelling that both iconv-lite and GDAL know. As on the web, ISO-8859-1 stands for its superset. */
function spelled(encoding: string): string {
  const name = encoding
    .trim()
    .toUpperCase()
    .replace(/^(ANSI|OEM|WINDOWS|WIN|CP)[ _-]?(?=\d)/, "")
    .replace(/^(ISO[ _-]?)?8859[ _-]?/, "ISO-8859-");
  if (/^(65001|UTF-?8)$/.test(name)) return "UTF-8";
  if (/^(ISO-8859-1|LATIN-?1)$/.test(name)) return "CP1252";
  return /^\d+$/.test(name) ? `CP${name}` : name.replace(/^(SJIS|SHIFT[_-]JIS)$/, "CP932");
}

const isKnown = (name: string): boolean => iconv.encodingExists(name) && !/^(BASE64|HEX|BINARY)$/.test(name);

export const isKnownEncoding = (name: string): boolean => isKnown(spelled(name));

export function knownEncoding(name: string): string {
  if (isKnownEncoding(name)) return spelled(name);
  throw new Refusal(`encoding: ${quote(name)} is not known. Use a name such as utf-8, windows-1250 or shift_jis.`, 400);
}

const markIn = (head: Buffer) => BYTE_ORDER_MARKS.find(([mark]) => head.toString("hex", 0, 4).startsWith(mark))?.[1];

/** A declaration that can be read as ASCII is not in UTF-16, whatever it says. */
const xmlEncodingIn = (head: Buffer) =>
  /^\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf-?(?:16|32))([\w-]+)/i.exec(head.toString("latin1", 0, 200))?.[1];

/** A .cpg may also say that the system's code page holds, or that of the dBase header. */
export const codePageIn = (cpg: NamedFile | undefined) =>
  sidecarText(cpg)?.replace(/^(system|ldid).*/is, "") || undefined;

function charsetOf({ contentType = "" }: NamedFile): string | undefined {
  try {
    // The program `file` has these two names for a charset that it does not know.
    return new MIMEType(contentType).params.get("charset")?.replace(/^(binary|unknown-8bit)$/i, "") || undefined;
  } catch {
    return undefined;
  }
}

export function* piecesOf(path: string, start = 0): Generator<Buffer> {
  const { size } = statSync(path);
  for (let at = start; at < size; at += PIECE_BYTES) yield readBytes(path, Math.min(PIECE_BYTES, size - at), at);
}

/** The first stretches that are not plain ASCII, which would read the same in any encoding. */
export function sampleOf(pieces: Iterable<Buffer>): Buffer {
  const blocks: Buffer[] = [];
  let isFirst = true;
  for (const piece of pieces)
    for (let at = 0; at < piece.length; at += BLOCK_BYTES) {
      const block = piece.subarray(at, at + BLOCK_BYTES);
      if (!isAscii(block) || (isFirst && block.includes(0))) blocks.push(block);
      isFirst = false;
      if (blocks.length === SAMPLE_BLOCKS) return withoutCut(Buffer.concat(blocks));
    }
  return Buffer.concat(blocks);
}

/** Drops the end of a stretch of a file, which may be a part of a character. */
const withoutCut = (bytes: Buffer): Buffer =>
  bytes.subarray(0, bytes.findLastIndex((byte) => byte < 0x80) + 1 || undefined);

/** chardet is sure of UTF-8 only from its fourth letter on, so it is shown the sample four times over. */
function nameOf(sample: Buffer): string | undefined {
  const name = sample.length > 0 ? detect(Buffer.concat([sample, sample, sample, sample])) : "UTF-8";
  return name && name !== "ASCII" && isKnown(name) ? name : undefined;
}

const wordWith = (letter: RegExp, text: string): string | undefined => {
  const at = text.search(letter);
  return at < 0
    ? undefined
    : `${/[^\s,;">]*$/.exec(text.slice(Math.max(0, at - 20), at))}${/^.[^\s,;"<]*/s.exec(text.slice(at, at + 20))}`;
};

/** The encoding of text that declares none. */
export function detectedEncoding(sample: Buffer, messages: Messages): string {
  const name = nameOf(sample);
  if (!name)
    throw new Refusal(`The file is not UTF-8, and its encoding could not be told. Save it as UTF-8, or ${REMEDY}`);
  const word = !name.startsWith("UTF") && wordWith(/[^\0-\x7f]/, iconv.decode(sample, spelled(name)));
  if (word)
    messages.warn(
      `The file declares no encoding, and was read as ${name}, as in ${quote(word)}. If that is wrong, ${REMEDY}`,
    );
  return spelled(name);
}

interface TextFile {
  file: NamedFile;
  parts?: Map<string, NamedFile>;
  reading: Pick<Reading, "options" | "messages">;
}

/** The encoding that the user, the file or the request declares, or else the detected one. It warns of bytes that do not fit. */
export function encodingOf({ file, parts, reading: { options, messages } }: TextFile): string {
  const head = readBytes(file.path, 200);
  // A .cpg beside a dBase file is that file's.
  const cpg = parts?.has("dbf") ? undefined : parts?.get("cpg");
  const declared = options.encoding || (markIn(head) ?? codePageIn(cpg) ?? charsetOf(file) ?? xmlEncodingIn(head));
  const sample = sampleOf(piecesOf(file.path));
  const encoding = declared ? knownEncoding(declared) : detectedEncoding(sample, messages);
  // Plain ASCII is UTF-8 too, which is read the quickest.
  if (sample.length === 0) return "UTF-8";
  const decoder = decoderFor(encoding);
  for (const piece of piecesOf(file.path)) {
    const word = wordWith(/\ufffd/, decoder.write(piece));
    if (!word) continue;
    messages.warn(
      `Some bytes are no letters in ${encoding}, and show as \ufffd, as in ${quote(word)}. If the file is in another encoding, ${REMEDY}`,
    );
    break;
  }
  return encoding;
}

const decoderFor = (encoding: string) =>
  iconv.getDecoder(encoding as Parameters<typeof iconv.getDecoder>[0], { stripBOM: true });

/** The file's text in pieces, without a byte-order mark. */
export async function* decodeFile(path: string, encoding: string): AsyncGenerator<string> {
  const decoder = decoderFor(encoding);
  for await (const chunk of createReadStream(path, { highWaterMark: PIECE_BYTES })) yield decoder.write(chunk);
  yield decoder.end() ?? "";
}

export const textOf = (found: TextFile): AsyncGenerator<string> => decodeFile(found.file.path, encodingOf(found));

/** The text of a small file that describes another, or of a file's start. */
export function textIn(bytes: Buffer): string {
  const declared = [markIn(bytes), xmlEncodingIn(bytes)].find((name) => name && isKnown(spelled(name)));
  return iconv.decode(bytes, spelled(declared ?? nameOf(sampleOf([bytes])) ?? "UTF-8"));
}

/** A .prj or a world file is a few lines. Anything much longer is not one. */
export const sidecarText = (file: NamedFile | undefined): string | undefined =>
  (file && statSync(file.path).size < 100_000 && textIn(readFileSync(file.path)).trim()) || undefined;
