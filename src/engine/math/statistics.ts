type Values = ArrayLike<number>;

export const clamp = (value: number, low: number, high: number): number => Math.min(high, Math.max(low, value));

const block = new Float64Array(2048);

/**
 * Copies the next values into `block`. A loop that has met many kinds of array runs several times slower, so the busiest
 * ones here see only doubles.
 */
function blockOf(values: Values, from: number): Float64Array {
  if (values instanceof Float64Array) return values;
  const length = Math.min(block.length, values.length - from);
  if (ArrayBuffer.isView(values)) block.set((values as unknown as Uint8Array).subarray(from, from + length));
  else for (let i = 0; i < length; i++) block[i] = values[from + i];
  return block;
}

export function sum(values: Values): number {
  let total = 0;
  for (let from = 0, length = values.length; from < length; ) {
    const doubles = blockOf(values, from);
    const count = Math.min(doubles.length, length - from);
    for (let i = 0; i < count; i++) total += doubles[i];
    from += count;
  }
  return total;
}

export function mean(values: Values, weights?: Values | null): number {
  if (!weights) return sum(values) / values.length;
  let total = 0;
  for (let i = 0; i < values.length; i++) total += weights[i] * values[i];
  return total / sum(weights);
}

export function rootMeanSquare(values: Values): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i] * values[i];
  return Math.sqrt(total / values.length);
}

/** Gives the variance with the divisor n, not n - 1. */
export function variance(values: Values): number {
  const centre = mean(values);
  let total = 0;
  for (let i = 0; i < values.length; i++) total += (values[i] - centre) ** 2;
  return total / values.length;
}

/** Gives the variance with the divisor n - 1. */
export const sampleVariance = (values: Values): number => (variance(values) * values.length) / (values.length - 1);

/** Gives the least and the greatest value, passing over NaN. */
export function extremes(values: Values): { min: number; max: number } {
  let min = Infinity;
  let max = -Infinity;
  for (let from = 0, length = values.length; from < length; ) {
    const doubles = blockOf(values, from);
    const count = Math.min(doubles.length, length - from);
    for (let i = 0; i < count; i++) {
      if (doubles[i] < min) min = doubles[i];
      if (doubles[i] > max) max = doubles[i];
    }
    from += count;
  }
  return { min, max };
}

/** Gives a quantile by linear interpolation between the sorted values (type 7 of Hyndman and Fan 1996). */
export function quantileOfSorted(sorted: Values, p: number): number {
  const position = p * (sorted.length - 1);
  const below = Math.floor(position);
  return sorted[below] + (position - below) * (sorted[Math.ceil(position)] - sorted[below]);
}

export const median = (values: Values): number => quantileOfSorted(Float64Array.from(values).sort(), 0.5);

/** Counts the sorted values that are below `value`, or with `inclusive` at or below it. */
export function rankIn(sorted: Values, value: number, inclusive = false): number {
  let low = 0;
  // No branch depends on the values, since it would be mispredicted half of the time.
  for (let left = sorted.length; left > 0; left >>= 1) {
    const found = sorted[low + (left >> 1)];
    low += (left - (left >> 1)) & -(inclusive ? +(found <= value) : +(found < value));
  }
  return low;
}

/**
 * Gives, for each share, the first value whose cumulative weight passes that share of the total.
 * Where a cumulative weight equals it, the result is midway between that value and the next.
 */
export function weightedQuantiles(values: Values, weights: Values, shares: number[]): number[] {
  const order = Array.from(values, (_, i) => i)
    .filter((i) => weights[i] > 0)
    .sort((a, b) => values[a] - values[b]);
  const total = sum(weights);
  return shares.map((share) => {
    let rank = 0;
    let reached = weights[order[0]];
    while (reached < total * (share - 1e-12)) reached += weights[order[++rank]];
    return reached > total * (share + 1e-12)
      ? values[order[rank]]
      : (values[order[rank]] + values[order[rank + 1]]) / 2;
  });
}

export function squaredCorrelation(a: Float64Array, b: Float64Array): number {
  const centreA = mean(a);
  const centreB = mean(b);
  let cross = 0;
  for (let i = 0; i < a.length; i++) cross += (a[i] - centreA) * (b[i] - centreB);
  return (cross / a.length) ** 2 / (variance(a) * variance(b)) || 0;
}
