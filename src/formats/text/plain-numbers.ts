// Numbers as programs write them, read from bytes. Anything else is left to `parseNumber`.

export interface PlainNumbers {
  /** NaN stands for a blank, NA or NaN. */
  values: Float64Array;
  hasNumber: boolean;
  /** Whether any cell has a point, and whether any has one that cannot be a thousands separator. */
  hasPoint: boolean;
  hasDecimalPoint: boolean;
}

const [SPACE, PLUS, MINUS, POINT, ZERO, LETTER_E] = Buffer.from(" +-.0e");
/** So many digits, and the powers of ten up to there, are exact in a double, so their quotient is rounded only once (Clinger 1990). */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** Reads one column of the cells that `bounds` mark. Gives null if any is neither a plain number nor missing. */
export function plainNumbers(bytes: Buffer, bounds: Int32Array, column: number, width: number): PlainNumbers | null {
  const values = new Float64Array(bounds.length / (2 * width));
  const numbers = { values, hasNumber: false, hasPoint: false, hasDecimalPoint: false };
  for (let row = 0, cell = 2 * column; row < values.length; row++, cell += 2 * width) {
    let start = bounds[cell];
    let end = bounds[cell + 1];
    while (start < end && bytes[start] === SPACE) start++;
    while (start < end && bytes[end - 1] === SPACE) end--;
    const first = start < end && (bytes[start] === MINUS || bytes[start] === PLUS) ? start + 1 : start;
    let at = first;
    let point = -1;
    let digits = 0;
    for (; at < end; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >= 0 && digit <= 9) digits = 10 * digits + digit;
      else if (bytes[at] === POINT && point < 0) point = at;
      else break;
    }
    const length = at - first - (point < 0 ? 0 : 1);
    if (length === 0) {
      if (start < end && !/^NaN$|^NA$/.test(bytes.toString("latin1", start, end))) return null;
      values[row] = NaN;
      continue;
    }
    // Leading zeros, or more digits than a double holds, may make an identifier.
    if (point < 0 && at === end && (length > EXACT_DIGITS || (length > 1 && bytes[first] === ZERO))) return null;
    if (at === end && length <= EXACT_DIGITS) {
      const size = point < 0 ? digits : digits / POWERS_OF_TEN[end - point - 1];
      values[row] = bytes[start] === MINUS ? -size : size;
    } else {
      // Number reads long digits and exponents. It would also take "0x1f", or a space at the end, so those are ruled out.
      if (
        end - start > 40 ||
        bytes[end - 1] < POINT ||
        bytes[end - 1] > ZERO + 9 ||
        (at < end && (bytes[at] | 32) !== LETTER_E)
      )
        return null;
      values[row] = Number(bytes.toString("latin1", start, end));
      if (Number.isNaN(values[row])) return null;
    }
    numbers.hasNumber = true;
    if (point < 0) continue;
    numbers.hasPoint = true;
    // A thousands separator has three digits after it, and one to three before it that do not start with 0.
    if (at - point !== 4 || point === first || point > first + 3 || bytes[first] === ZERO)
      numbers.hasDecimalPoint = true;
  }
  return numbers;
}
