/**
 * The true `error`, as a mean square, of predictions whose kriging `variance` comes from a fitted semivariogram. The
 * entries rise in both. The error is itself uncertain: it is as likely to be 1 - `spread` as 1 + `spread` times that.
 */
export type Widening = { variance: number; error: number; spread: number }[];

/** Writes the error and the spread at a kriging variance. They are linear between entries, and in proportion beyond them. */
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
  const share = (variance - low.variance) / (high.variance - low.variance);
  out[0] = low.error + share * (high.error - low.error);
  out[1] = low.spread + share * (high.spread - low.spread);
}
