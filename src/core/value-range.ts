/** The values run from `min` to `max`, and all but a few at each end from `low` to `high`. */
export interface ValueRange {
  low: number;
  high: number;
  min: number;
  max: number;
  /** Whether there are no values, so that the rest is only a stand-in. */
  isEmpty?: boolean;
}

/** The share of values at each end that may saturate, so that a few extremes do not flatten the rest. */
const CUT = 0.01;
/** So many values place the ends well enough. */
export const SAMPLE_SIZE = 100_000;
/** Steps of this share of a turn spread evenly over it, and fall in with no period. */
export const GOLDEN_SHARE = (Math.sqrt(5) - 1) / 2;
/** A prime above the sample's size, so that steps of it visit every value once, out of order. */
const SCRAMBLE = 1_000_003;

/** The value with `rank` others beyond it, counted from below if the sign is 1. It sorts only those near that end. */
function fromEnd(values: Float64Array, rank: number, sign: 1 | -1): number {
  const kept = new Float64Array(3 * (rank + 1));
  const step = SCRAMBLE % values.length;
  let [count, limit] = [0, Infinity];
  for (let i = 0, at = 0; i < values.length; i++, at += at + step < values.length ? step : step - values.length) {
    if (sign * values[at] >= limit) continue;
    kept[count++] = sign * values[at];
    if (count === kept.length) [count, limit] = [rank + 1, kept.sort()[rank]];
  }
  return sign * kept.subarray(0, count).sort()[rank];
}

/** Finds the range of values that come a part at a time. The extremes are exact, and the cut ends are those of an even sample. */
export class RangeTally {
  private min: number;
  private max: number;
  private readonly sample: Float64Array;
  private kept = 0;
  private step = 1;
  /** The place of the next value to keep, counted from the start of the next part. */
  private next = 0;
  private readonly lot = new Int32Array(1);

  /** `beyond` are extremes that are known already. */
  constructor(beyond: number[] = [], sampleSize = SAMPLE_SIZE) {
    this.sample = new Float64Array(2 * Math.ceil(sampleSize / 2));
    [this.min, this.max] = [Math.min(...beyond), Math.max(...beyond)];
  }

  add(values: ArrayLike<number>): void {
    let min = Infinity;
    let max = -Infinity;
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (value < min && value > -Infinity) min = value;
      if (value > max && value < Infinity) max = value;
    }
    this.min = Math.min(this.min, min);
    this.max = Math.max(this.max, max);
    let at = this.next;
    for (; at < values.length; at += this.gap()) if (Number.isFinite(values[at])) this.keep(values[at]);
    this.next = at - values.length;
  }

  /** About how many values there have been. */
  get count(): number {
    return this.kept * this.step;
  }

  /** Without any value, `min` is above `max`. */
  get range(): ValueRange {
    const { min, max } = this;
    const sample = this.sample.subarray(0, this.kept);
    const cut = Math.floor(CUT * sample.length);
    const [low, high] = cut > 0 ? [fromEnd(sample, cut, 1), fromEnd(sample, cut, -1)] : [min, max];
    return low < high ? { low, high, min, max } : { low: min, high: max, min, max };
  }

  private keep(value: number): void {
    const { sample } = this;
    if (this.kept === sample.length) {
      this.kept /= 2;
      this.step *= 2;
      for (let at = 0; at < this.kept; at++) sample[at] = sample[2 * at];
    }
    sample[this.kept++] = value;
  }

  /** It varies, or the sample could be one column of a raster. The generator is that of Numerical Recipes. */
  private gap(): number {
    if (this.step === 1) return 1;
    this.lot[0] = Math.imul(this.lot[0], 1_664_525) + 1_013_904_223;
    return 1 + ((this.lot[0] >>> 2) % (2 * this.step - 1));
  }
}

/** A range that JSON can hold, and a legend show, even if there were no values. */
export const orUnitRange = (range: ValueRange): ValueRange =>
  range.min <= range.max ? range : { low: 0, high: 1, min: 0, max: 1, isEmpty: true };
