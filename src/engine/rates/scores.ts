// Scores that are standard normal in every area, whatever its population, so that a test of their pattern may deal them
// out at random. These are Dunn and Smyth's (1996) randomised quantile residuals. A z-score will not do where counts are
// sparse: it has the same variance everywhere, but a far longer tail where few people live.

import { normalQuantile } from "../math/normal.js";
import { Random } from "../math/random.js";
import { sum } from "../math/statistics.js";
import type { Funnel } from "./funnel.js";
import { countTail, logChanceOf } from "./poisson.js";

export function rateScores(counts: Float64Array, { overall, expected, spread }: Funnel): Float64Array {
  if (overall === 0) return counts.map(() => 0);
  const [clumped, varied] = [() => spread.factor, (mean: number) => 1 + spread.relativeVariance * mean].map(
    (dispersionAt) => ({
      dispersionAt,
      logChances: counts.map((count, i) => logChanceOf(count, expected[i], dispersionAt(expected[i]))),
    }),
  );
  const { dispersionAt, logChances } = sum(clumped.logChances) > sum(varied.logChances) ? clumped : varied;
  // The draws follow from the data, so that a job repeats, and two years of one map do not share them.
  const random = new Random(
    1 + (Math.round(counts.reduce((mixed, count) => (31 * mixed + count) % 2 ** 31, 0)) % 2 ** 31),
  );
  return counts.map((count, i) => {
    const side = count > expected[i] ? 1 : -1;
    const tail = countTail(count, expected[i], dispersionAt(expected[i]), side);
    // A count stands for a whole step of the distribution, and its score is drawn from within that step.
    const beyond = tail - random.uniform() * Math.min(tail, Math.exp(logChances[i]));
    return -side * normalQuantile(Math.min(1 - 1e-15, Math.max(1e-300, beyond)));
  });
}
