// TIFF's predictor 3 (Technical Note 3). A row holds the highest byte of every number, then the next of each, and so on, and
// each byte is less that of the cell before it. Numbers are taken in words of four bytes, so a double has two.

/** A row has `count` numbers, and a cell `bands` of them. */
export interface FloatRow {
  count: number;
  bands: number;
  wordsEach: number;
}

/** Writes the row that starts at the word `from` to the byte `to`. */
export function predictFloats(
  words: Int32Array,
  from: number,
  { count, bands, wordsEach }: FloatRow,
  out: Uint8Array,
  to: number,
): void {
  const step = bands * wordsEach;
  const lastCell = (count - bands) * wordsEach;
  for (let word = wordsEach - 1, plane = to; word >= 0; word--, plane += 4 * count)
    for (let i = 0, at = from + word; i < count; i++, at += wordsEach) {
      const own = words[at];
      // Before the first cell's byte comes the last cell's next higher one.
      const before =
        i >= bands
          ? words[at - step]
          : (words[at + lastCell] >>> 8) | (word + 1 < wordsEach ? words[at + lastCell + 1] << 24 : 0);
      out[plane + i] = (own >> 24) - (before >> 24);
      out[plane + count + i] = (own >> 16) - (before >> 16);
      out[plane + 2 * count + i] = (own >> 8) - (before >> 8);
      out[plane + 3 * count + i] = own - before;
    }
}

/** Adds two words byte by byte, with no carry from one to the next. */
const addBytes = (a: number, b: number): number => ((a & 0x7f7f7f7f) + (b & 0x7f7f7f7f)) ^ ((a ^ b) & 0x80808080);

function restoreRow(bytes: Uint8Array, from: number, { count, bands, wordsEach }: FloatRow, words: Int32Array): void {
  const step = bands * wordsEach;
  for (let band = 0; band < bands; band++)
    for (let word = wordsEach - 1, plane = from, carried = 0; word >= 0; word--, plane += 4 * count) {
      const first = band * wordsEach + word;
      // A word's four bytes are summed side by side, each from 0. What came before each is known only at the end.
      let sums = 0;
      for (let i = plane + band, at = first; i < plane + count; i += bands, at += step) {
        sums = addBytes(
          sums,
          (bytes[i] << 24) | (bytes[i + count] << 16) | (bytes[i + 2 * count] << 8) | bytes[i + 3 * count],
        );
        words[at] = sums;
      }
      let starts = 0;
      for (let shift = 24; shift >= 0; shift -= 8) {
        starts |= carried << shift;
        carried = (carried + (sums >> shift)) & 255;
      }
      for (let i = band, at = first; i < count; i += bands, at += step) words[at] = addBytes(words[at], starts);
    }
}

/** Undoes the predictor in place, for all of a block's rows. */
export function restoreFloats(bytes: Uint8Array, row: FloatRow): void {
  const words = new Int32Array(row.count * row.wordsEach);
  const restored = new Uint8Array(words.buffer);
  for (let from = 0; from < bytes.length; from += restored.length) {
    restoreRow(bytes, from, row, words);
    bytes.set(restored, from);
  }
}
