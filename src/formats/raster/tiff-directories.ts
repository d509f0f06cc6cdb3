import { statSync } from "node:fs";
import { readBytes } from "../files.js";

/** The bytes of one value, by field type. */
export const TYPE_BYTES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];
/** These three limits are far above what an ordinary file needs, and bound what a damaged one can cost. */
const MAX_VALUES = 2 ** 24;
const MAX_ENTRIES = 1000;
export const MAX_IMAGES = 20;

const SUBFILE_TYPE = 254;
/** The bits of the subfile type that mark an overview and a mask. */
const OVERVIEW_OR_MASK = 5;
const PLACING_TAGS = [33922, 34264];

export interface Directory {
  /** Where the pointer to this directory lies in the file, and its length. */
  pointerAt: number;
  pointerBytes: number;
  /** Whether it is a raster of its own that says where it lies, and no overview, mask or thumbnail. */
  isPage: boolean;
}

/** Lists the file's first directories, and throws unless they and their values lie inside it. geotiff.js trusts the counts that it finds. */
export function readDirectories(path: string, most = MAX_IMAGES): Directory[] {
  const { size } = statSync(path);
  const header = readBytes(path, 16);
  const isLittleEndian = header[0] === 0x49;
  const numberAt = (bytes: Buffer, at: number, width: number) => {
    const digits = Buffer.from(bytes.subarray(at, at + width));
    if (digits.length < width) throw new Error("a directory runs past the end of the file");
    return Number.parseInt((isLittleEndian ? digits.reverse() : digits).toString("hex"), 16);
  };
  const word = numberAt(header, 2, 2) === 43 ? 8 : 4;
  const [countBytes, entryBytes] = word === 8 ? [8, 20] : [2, 12];
  const found = new Map<number, Directory>();
  let [pointerAt, offset] = [word, numberAt(header, word, word)];
  while (found.size < most && offset !== 0 && !found.has(offset)) {
    const directory = readBytes(path, countBytes + MAX_ENTRIES * entryBytes + word, Math.min(offset, size));
    const end = countBytes + numberAt(directory, 0, countBytes) * entryBytes;
    const next = numberAt(directory, end, word);
    let [isPlaced, isPart] = [false, false];
    for (let entry = countBytes; entry < end; entry += entryBytes) {
      const [tag, count] = [numberAt(directory, entry, 2), numberAt(directory, entry + 4, word)];
      const bytes = count * (TYPE_BYTES[numberAt(directory, entry + 2, 2)] ?? 0);
      if (count > MAX_VALUES || (bytes > word && numberAt(directory, entry + 4 + word, word) + bytes > size))
        throw new Error("a tag runs past the end of the file");
      isPlaced ||= PLACING_TAGS.includes(tag);
      isPart ||= tag === SUBFILE_TYPE && (numberAt(directory, entry + 4 + word, 4) & OVERVIEW_OR_MASK) > 0;
    }
    found.set(offset, { pointerAt, pointerBytes: word, isPage: isPlaced && !isPart });
    [pointerAt, offset] = [offset + end, next];
  }
  return [...found.values()];
}
