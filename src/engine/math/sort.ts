// A radix sort for doubles. It orders them by their high words, which leaves only runs of nearly equal ones to sort.

const DIGIT_BITS = 11;
const DIGITS = 2 ** DIGIT_BITS;
/** Fewer values than this are quicker to sort by comparing them. */
const FEWEST_VALUES = 2000;
const LONGEST_INSERTED = 24;

const wordsOf = ({ buffer, byteOffset, length }: Float64Array) => new Int32Array(buffer, byteOffset, 2 * length);
/** Taken as unsigned, these keys are in the order of their doubles. */
const keyOf = (highWord: number): number => highWord ^ ((highWord >> 31) | (1 << 31));

/** Gives for each of the three digits how many keys have each of its values, or null if there is a NaN. */
function countDigits(values: Float64Array): Int32Array | null {
  const words = wordsOf(values);
  const counts = new Int32Array(3 * DIGITS);
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i])) return null;
    const key = keyOf(words[2 * i + 1]);
    counts[key & (DIGITS - 1)]++;
    counts[DIGITS + ((key >>> DIGIT_BITS) & (DIGITS - 1))]++;
    counts[2 * DIGITS + (key >>> (2 * DIGIT_BITS))]++;
  }
  return counts;
}

function distribute(from: Float64Array, to: Float64Array, counts: Int32Array, digit: number): void {
  const words = wordsOf(from);
  const next = counts.subarray(digit * DIGITS, (digit + 1) * DIGITS);
  for (let value = 0, start = 0; value < DIGITS; value++) {
    start += next[value];
    next[value] = start - next[value];
  }
  for (let i = 0, shift = digit * DIGIT_BITS; i < from.length; i++)
    to[next[(keyOf(words[2 * i + 1]) >>> shift) & (DIGITS - 1)]++] = from[i];
}

function sortRuns(values: Float64Array): void {
  const words = wordsOf(values);
  for (let i = 1; i < values.length; i++) {
    const value = values[i];
    if (value >= values[i - 1]) continue;
    let at = i;
    for (; at > 0 && i - at < LONGEST_INSERTED && values[at - 1] > value; at--) values[at] = values[at - 1];
    values[at] = value;
    if (i - at < LONGEST_INSERTED) continue;
    const highWord = words[2 * at + 1];
    while (at > 0 && words[2 * at - 1] === highWord) at--;
    while (i + 1 < values.length && words[2 * i + 3] === highWord) i++;
    values.subarray(at, i + 1).sort();
  }
}

/** Gives what `toSorted` does, several times sooner for many values. It writes to `sorted`, which is another array. */
export function ascending(values: Float64Array, sorted: Float64Array = new Float64Array(values.length)): Float64Array {
  const counts = values.length < FEWEST_VALUES ? null : countDigits(values);
  if (!counts) {
    sorted.set(values);
    return sorted.sort();
  }
  const spare = new Float64Array(values.length);
  distribute(values, sorted, counts, 0);
  distribute(sorted, spare, counts, 1);
  distribute(spare, sorted, counts, 2);
  sortRuns(sorted);
  return sorted;
}
