// What a file is, by its first bytes.

import { CATALOG } from "./catalog.js";
import { readBytes } from "./files.js";
import type { FileFormat, Found } from "./format.js";
import { textIn } from "./text/encoding.js";
import { unreadByStart } from "./unread-formats.js";

export const ALL_FORMATS = Object.values(CATALOG);

const startOf = (path: string, length: number): string => readBytes(path, length).toString("latin1");

export const isZip = (path: string): boolean => /^PK(\x03\x04|\x05\x06)/.test(startOf(path, 4));
export const isGzip = (path: string): boolean => startOf(path, 2) === "\x1f\x8b";

/** Completes "This is ..." for a file in a format that is known and not read. */
export const unreadFormatOf = (path: string): string | undefined =>
  unreadByStart(startOf(path, 1024).replace(/^\xef\xbb\xbf/, ""));

/** Only with `found` do the file's name and the files beside it play a part. */
export function sniff(path: string, found?: Omit<Found, "format">): FileFormat | undefined {
  const head = readBytes(path, 8192);
  const start = head.toString("latin1");
  const binary = ALL_FORMATS.find(({ signature, claims }) => signature?.test(start) || (found && claims?.(found)));
  if (binary || head.length === 0 || isZip(path) || isGzip(path) || unreadFormatOf(path)) return binary;
  const text = textIn(head);
  if (/[\x01-\x08]|^\0/.test(text)) return undefined;
  return ALL_FORMATS.find(({ opening }) => opening?.test(text)) ?? CATALOG.csv;
}
