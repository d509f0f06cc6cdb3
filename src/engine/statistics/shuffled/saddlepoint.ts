// The double saddlepoint approximation to the tail of a sum of draws without replacement (Skovgaard 1987; Booth and
// Butler 1990). Each value picks its weight on its own, and the sum is conditioned on how many picked each weight.

import { solveSymmetric } from "../../math/cholesky.js";
import { exponential } from "../../math/exponential.js";
import { normalCdf } from "../../math/normal.js";
import { dot } from "../../math/vectors.js";
import type { Draws } from "./draws.js";
import type { Nodes } from "./pool.js";

const MOST_STEPS = 60;
/** The search ends when a step would change the logarithm of the tail by about this much. */
const TOLERANCE = 1e-5;
/** No step changes a log odds by more than this, since a flat stretch would send it far away. */
const LONGEST_STEP = 20;
/** A tail whose logarithm is below minus this is no longer a double. */
const DEEPEST = 700;

/**
 * Gives the cumulant generating function less its linear terms, with its derivatives. The point is the log odds of each
 * weight and then the tilt of the sum.
 */
function objective(
  nodes: Nodes,
  { weights, counts }: Draws,
  threshold: number,
  point: Float64Array,
  gradient: Float64Array,
  hessian: Float64Array,
  shares: Float64Array,
): number {
  const last = weights.length;
  const size = last + 1;
  const tilt = point[last];
  hessian.fill(0);
  for (let g = 0; g < last; g++) gradient[g] = -counts[g];
  gradient[last] = -threshold;
  let level = dot(point, gradient);
  for (let node = 0; node < nodes.values.length; node++) {
    const value = nodes.values[node];
    const count = nodes.counts[node];
    let top = 0;
    for (let g = 0; g < last; g++) {
      shares[g] = point[g] + tilt * weights[g] * value;
      if (shares[g] > top) top = shares[g];
    }
    let total = top > 0 ? exponential(-top) : 1;
    for (let g = 0; g < last; g++) {
      shares[g] = exponential(shares[g] - top);
      total += shares[g];
    }
    level += count * (top + Math.log(total));
    let mean = 0;
    for (let g = 0; g < last; g++) {
      shares[g] /= total;
      mean += shares[g] * weights[g];
    }
    gradient[last] += count * value * mean;
    for (let g = 0; g < last; g++) {
      const expected = count * shares[g];
      const cross = expected * value * (weights[g] - mean);
      gradient[g] += expected;
      hessian[g * size + g] += expected;
      for (let other = 0; other <= g; other++) hessian[g * size + other] -= expected * shares[other];
      hessian[last * size + g] += cross;
      hessian[last * size + last] += cross * value * weights[g];
    }
  }
  return level;
}

/**
 * Gives the chance that the sum of draws from the `n` values behind the nodes is above a threshold well above its mean.
 * On a lattice of this `step`, the threshold is midway between two sums. `start` is a guess at the tilt, and the mean
 * of the values.
 */
export function saddlepointTail(
  nodes: Nodes,
  n: number,
  draws: Draws,
  threshold: number,
  step: number,
  start: { tilt: number; mean: number },
): number {
  const { weights, counts } = draws;
  const last = weights.length;
  const size = last + 1;
  const unweighted = n - draws.size;
  const point = new Float64Array(size);
  const [gradient, move, shares] = [point.slice(), point.slice(), point.slice()];
  const hessian = new Float64Array(size * size);
  let [untilted, logPlainSpread] = [n * Math.log(n / unweighted), Math.log(unweighted / n) / 2];
  for (let g = 0; g < last; g++) {
    const odds = Math.log(counts[g] / unweighted);
    point[g] = odds - start.tilt * weights[g] * start.mean;
    untilted -= counts[g] * odds;
    logPlainSpread += Math.log(counts[g]) / 2;
  }
  point[last] = start.tilt;

  let level = objective(nodes, draws, threshold, point, gradient, hessian, shares);
  for (let steps = 0; ; steps++) {
    for (let at = 0; at < size; at++) hessian[at * size + at] += at < last ? 1e-9 : 1e-9 / point[last] ** 2;
    move.set(gradient);
    // The nodes fall short of a threshold that is close to the greatest sum.
    if (!solveSymmetric(hessian, move) || steps === MOST_STEPS || untilted - level > DEEPEST) return 0;
    const gain = dot(move, gradient);
    if (gain < TOLERANCE) break;
    let longest = 0;
    for (let g = 0; g < last; g++) longest = Math.max(longest, Math.abs(move[g]));
    const before = level;
    for (let length = Math.min(1, LONGEST_STEP / longest), taken = 0; length > 1e-12; length /= 3) {
      for (let at = 0; at < size; at++) point[at] -= (length - taken) * move[at];
      taken = length;
      level = objective(nodes, draws, threshold, point, gradient, hessian, shares);
      if (level < before - 0.01 * length * gain) break;
    }
  }

  // The Hessian is now its Cholesky factor, whose diagonal has the deviations of the counts and then of the sum.
  let logSpread = 0;
  for (let g = 0; g < last; g++) logSpread += Math.log(hessian[g * size + g]);
  const tilt = point[last];
  const root = Math.sqrt(2 * Math.max(0, untilted - level));
  if (!(tilt > 0 && root > 0)) return 0.5;
  const standardTilt = (step > 0 ? (2 * Math.sinh((tilt * step) / 2)) / step : tilt) * hessian[size * size - 1];
  // Barndorff-Nielsen's (1986) form cannot go below 0. Chernoff's bound holds it where the draws are all but fixed.
  const tail = normalCdf(-root - (Math.log(standardTilt / root) + logSpread - logPlainSpread) / root);
  const logRatio = logPlainSpread - Math.max(logSpread, (-last * Math.log(2 * Math.PI)) / 2);
  return Math.min(tail, Math.exp(level - untilted + logRatio));
}
