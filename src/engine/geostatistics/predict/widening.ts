/**
 * The true `error`, as a mean square, of predictions whose kriging `variance` comes from a fitted semivariogram. The
 * entries rise in both. The error is itself uncertain: it is as likely to be 1 - `spread` as 1 + `spread` times that.
 */
export type Widening = { variance: number; error: number; spread: number }[];

/** Writes the error and the spread at a kriging variance. The error is a power of it between entries, and in proportion beyond them. */
export function widen(table: Widening, variance: number, out: Float64Array): void {
  let upper = 0;
  while (upper < table.length && table[upper].variance < variance) upper++;
  const low = table[Math.max(0, upper - 1)];
  const high = table[Math.min(table.length - 1, upper)];
  if (low === high) {
    out[0] = (variance * low.error) / low.variance;
    out[1] = low.spread;
    return;
  }
  const share = Math.log(variance / low.variance) / Math.log(high.variance / low.variance);
  out[0] = low.error * Math.exp(share * Math.log(high.error / low.error));
  out[1] = low.spread + share * (high.spread - low.spread);
}

/** The greatest spread leaves the narrower of the two normals a tenth of the variance. */
const MAX_SPREAD = 0.9;

/** The spread of an error whose logarithm has the variance s². The ratio (1 + tanh s) / (1 - tanh s) is exp(2s). */
export const spreadOf = (logVariance: number): number => Math.min(MAX_SPREAD, Math.tanh(Math.sqrt(logVariance)));
