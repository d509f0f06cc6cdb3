// Each codec writes at most `size` bytes. geotiff.js's own grow without bound on damaged data, until the process dies.
import { promisify } from "node:util";
import { inflateSync, inflate as inflateThen } from "node:zlib";

export type Codec = (packed: Uint8Array, size: number) => Uint8Array;

const CLEAR = 256;
const END = 257;
const FIRST_CODE = 258;
const MAX_CODES = 4096;

/**
 * Decodes LZW (TIFF 6.0, section 13). Each code's string is a stretch of the output so far, so the table holds only its
 * start and length.
 */
function unpackLzw(packed: Uint8Array, size: number): Uint8Array {
  const out = new Uint8Array(size);
  const starts = new Int32Array(MAX_CODES + 1);
  const lengths = new Int32Array(MAX_CODES + 1);
  let written = 0;
  let next = FIRST_CODE;
  let width = 9;
  let pending = 0;
  let bits = 0;
  for (let at = 0; written < size; ) {
    for (; bits < width && at < packed.length; bits += 8) pending = (pending << 8) | packed[at++];
    if (bits < width) break;
    bits -= width;
    const code = (pending >>> bits) & ((1 << width) - 1);
    if (code === END || code >= next) break;
    if (code === CLEAR) {
      next = FIRST_CODE;
      width = 9;
      continue;
    }
    const length = code < CLEAR ? 1 : lengths[code];
    if (code < CLEAR) out[written] = code;
    else for (let i = 0, from = starts[code]; i < length; i++) out[written + i] = out[from + i];
    // The new code is this string and whichever byte comes next.
    if (next <= MAX_CODES) {
      starts[next] = written;
      lengths[next++] = length + 1;
    }
    written += length;
    if (next >= 1 << width && width < 12) width++;
  }
  return out.subarray(0, written);
}

export async function loadZstd(): Promise<Codec> {
  const decoder = new (await import("zstddec")).ZSTDDecoder();
  await decoder.init();
  return (packed, size) => decoder.decode(packed, size);
}

/** With a byte to spare, zlib sees the end in one go. */
const inflation = (size: number) => ({ maxOutputLength: size, chunkSize: Math.max(size + 1, 64) });
export const inflate: Codec = (packed, size) => inflateSync(packed, inflation(size));
/** The same on one of Node's own threads. */
export const inflateAside = (packed: Uint8Array, size: number): Promise<Uint8Array> =>
  promisify(inflateThen)(packed, inflation(size));

export const UNCOMPRESSED = 1;

/** The codecs, keyed by the value of the TIFF tag Compression. */
export const CODECS = new Map<number, () => Codec | Promise<Codec>>([
  [UNCOMPRESSED, () => (packed) => packed],
  [5, () => unpackLzw],
  [8, () => inflate],
  [32946, () => inflate],
  [50000, loadZstd],
]);
