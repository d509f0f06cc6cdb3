// Writes a number with the digits of `String`, straight into bytes and in half its time.

const [MINUS, POINT, ZERO] = [45, 46, 48];
/** These are exact in a double. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
/** Half the gap between doubles, by their stored exponent. */
const HALF_GAPS = Float64Array.from({ length: 2048 }, (_, exponent) => 2 ** (exponent - 1023 - 53));
/** The numbers below 10,000, each as its four digits in a little-endian word. */
const QUADS = Uint32Array.from({ length: 10_000 }, (_, whole) =>
  [1, 10, 100, 1000].reduce((word, unit) => 256 * word + ZERO + (Math.floor(whole / unit) % 10), 0),
);
/** Cuts a double in halves whose products are exact (Dekker 1971). */
const SPLITTER = 2 ** 27 + 1;
/** The last eight digits are known far more closely than this. A nearer call is left to `String`. */
const DOUBT = 1e-6;
/** As in -0.0000012345678901234567. */
export const LONGEST_NUMBER = 25;

/** The number at hand, without its sign. As an argument it would be boxed. */
const double = new Float64Array(1);
const words = new Uint32Array(double.buffer);

function putEightDigits(out: DataView, at: number, whole: number): void {
  const high = (whole / 10_000) | 0;
  out.setUint32(at, QUADS[high], true);
  out.setUint32(at + 4, QUADS[whole - 10_000 * high], true);
}

/**
 * Writes the fewest digits to which this double is the nearest, and gives their end, or -1 if in doubt. The number is
 * scaled to 17 digits without rounding, as the sum of two doubles.
 */
function putShortest(out: DataView, at: number): number {
  const size = double[0];
  const exponent = words[1] >>> 20;
  // Below a power of two the doubles are twice as dense, which the test of distance does not allow for.
  if (words[0] === 0 && words[1] << 12 === 0) return -1;
  // 1233 / 4096 is the logarithm of 2, so this is the power of the first digit, or one less.
  let power = ((exponent - 1023) * 1233) >> 12;
  if (power < -6 || size * POWERS_OF_TEN[16 - power] >= 1e17) power++;
  const scale = POWERS_OF_TEN[16 - power];
  const reach = HALF_GAPS[exponent] * scale;

  const product = size * scale;
  const sizeHigh = SPLITTER * size - (SPLITTER * size - size);
  const scaleHigh = SPLITTER * scale - (SPLITTER * scale - scale);
  const sizeLow = size - sizeHigh;
  const scaleLow = scale - scaleHigh;
  const error = sizeHigh * scaleHigh - product + sizeHigh * scaleLow + sizeLow * scaleHigh + sizeLow * scaleLow;
  let first = Math.floor(product * 1e-8);
  const exact = product - first * 1e8 + error;

  // The reach is between 0.5 and 12, so one multiple of 100 at most lies within it, and always a whole number.
  let step = 100;
  let last = 100 * Math.floor(exact * 0.01 + 0.5);
  if (Math.abs(last - exact) > reach + DOUBT) {
    step = 10;
    last = 10 * Math.floor(exact * 0.1 + 0.5);
  }
  if (Math.abs(last - exact) > reach + DOUBT) {
    step = 1;
    last = Math.floor(exact + 0.5);
  }
  const distance = Math.abs(last - exact) + DOUBT;
  if (distance > reach || 2 * distance > step) return -1;
  const carry = last < 0 ? -1 : last >= 1e8 ? 1 : 0;
  first += carry;
  last -= carry * 1e8;
  if (!(first >= 1e8 && first < 1e9)) return -1;

  // The digits go one place too far, and those before the point are then moved back to make room for it.
  const start = at + 1 + Math.max(0, -power);
  const lead = ((first | 0) / 100_000_000) | 0;
  out.setUint8(start, ZERO + lead);
  putEightDigits(out, start + 1, (first | 0) - 100_000_000 * lead);
  putEightDigits(out, start + 9, last | 0);
  const point = at + 1 + Math.max(0, power);
  if (power < 0) for (let place = at; place < start; place++) out.setUint8(place, ZERO);
  else for (let place = at; place < point; place++) out.setUint8(place, out.getUint8(place + 1));
  out.setUint8(point, POINT);
  let end = last === 0 && power < 9 ? start + 9 : start + 17;
  while (out.getUint8(end - 1) === ZERO) end--;
  return end > point + 1 ? end : point;
}

/** Writes one of the values at `at`, where there must be room for the longest, and gives its end. It must be finite. */
export function putNumber(out: DataView, at: number, values: Float64Array, row: number): number {
  const size = Math.abs(values[row]);
  const start = values[row] < 0 ? at + 1 : at;
  out.setUint8(at, MINUS);
  if (size < 1e9 && size === (size | 0)) {
    let end = start + 1;
    while (size >= POWERS_OF_TEN[end - start]) end++;
    for (let place = end - 1, rest = size | 0; place >= start; place--, rest = (rest / 10) | 0)
      out.setUint8(place, ZERO + (rest % 10));
    return end;
  }
  double[0] = size;
  const end = size >= 1e-6 && size < 1e15 ? putShortest(out, start) : -1;
  if (end >= 0) return end;
  const text = String(double[0]);
  for (let i = 0; i < text.length; i++) out.setUint8(start + i, text.charCodeAt(i));
  return start + text.length;
}
