// Makes lines of text from columns, as bytes, which is several times quicker than making a string of every cell.
import { sum } from "../../engine/math/statistics.js";
import { bytesOf } from "../files.js";
import { LONGEST_NUMBER, putNumber } from "./number-text.js";

interface Piece {
  before: Uint8Array;
  numbers: Float64Array | null;
  /** An earlier piece with the same numbers, whose digits are copied. */
  twin: Piece | null;
  /** The cells of a piece of text, each followed by NUL. */
  text: Uint8Array;
  /** For numbers, where the latest stands in the line. For text, `to` is where its next cell starts. */
  from: number;
  to: number;
}

/** Lines are joined here, with room for the longest numbers, and only what they take is copied out. */
let spare = new Uint8Array(0);
const MOST_SPARE_BYTES = 2 ** 22;

export class LineJoiner {
  private readonly pieces: Piece[] = [];

  constructor(private readonly count: number) {}

  get isEmpty(): boolean {
    return this.pieces.length === 0;
  }

  /** Numbers that are not finite leave a blank. */
  addNumbers(before: string, values: Float64Array): void {
    // Coordinates are often fields too.
    const twin = this.pieces.find(
      ({ numbers }) => numbers?.[0] === values[0] && numbers && Buffer.compare(bytesOf(numbers), bytesOf(values)) === 0,
    );
    this.pieces.push({
      before: Buffer.from(before),
      numbers: values,
      twin: twin ?? null,
      text: Buffer.alloc(0),
      from: 0,
      to: 0,
    });
  }

  /** No cell may hold NUL. */
  addText(before: string, cellOf: (row: number) => string): void {
    const text = Buffer.from(`${Array.from({ length: this.count }, (_, row) => cellOf(row)).join("\0")}\0`);
    this.pieces.push({ before: Buffer.from(before), numbers: null, twin: null, text, from: 0, to: 0 });
  }

  join(ending: string): Uint8Array {
    const { pieces, count } = this;
    const after = Buffer.from(ending);
    const most = sum(
      pieces.map(({ before, numbers, text }) => count * (before.length + (numbers ? LONGEST_NUMBER : 0)) + text.length),
    );
    // Digits are copied in words, which may run past the end.
    const room = most + count * after.length + 4;
    const out = room <= spare.length ? spare : new Uint8Array(room);
    if (room <= MOST_SPARE_BYTES) spare = out;
    const view = new DataView(out.buffer);
    let length = 0;
    for (let row = 0; row < count; row++) {
      for (const piece of pieces) {
        const { before, numbers, twin, text } = piece;
        for (let i = 0; i < before.length; i++) out[length++] = before[i];
        if (twin) {
          const { from, to } = twin;
          for (let at = 0; at < to - from; at += 4) view.setInt32(length + at, view.getInt32(from + at, true), true);
          length += to - from;
        } else if (numbers) {
          piece.from = length;
          if (Number.isFinite(numbers[row])) length = putNumber(view, length, numbers, row);
          piece.to = length;
        } else {
          let at = piece.to;
          for (let byte = text[at++]; byte !== 0; byte = text[at++]) out[length++] = byte;
          piece.to = at;
        }
      }
      for (let i = 0; i < after.length; i++) out[length++] = after[i];
    }
    return out.slice(0, length);
  }
}
