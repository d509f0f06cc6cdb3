// One step of a Cholesky factorisation whose pivots are chosen for what they say of point 0.
import { add, addProduct, bytes, get, mul, pair, put, putPair, sub, twice } from "./pairs";

/**
 * `factor` has a column for each point that was taken, and in column `taken` the covariances with `pick`. This finishes
 * that column, and takes it off the points' `variances` and their `covariances` with point 0. It gives the point that
 * would lower the variance of point 0 most, or 0 if none would by over `leastShare`. Columns have room for eight more.
 */
export function takeNeighbor(
  factor: usize,
  stride: i32,
  taken: i32,
  pick: i32,
  variances: usize,
  covariances: usize,
  count: i32,
  leastVariance: f64,
  leastShare: f64,
): i32 {
  const step = bytes(stride);
  const column = factor + step * taken;
  const scale = f64x2.splat(1 / Math.sqrt(get(variances + bytes(pick))));
  for (let at: usize = 0; at < bytes(count); at += 64) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let earlier = factor; earlier < column; earlier += step) {
      const own = twice(earlier + bytes(pick));
      a = addProduct(a, own, pair(earlier + at));
      b = addProduct(b, own, pair(earlier + at + 16));
      c = addProduct(c, own, pair(earlier + at + 32));
      d = addProduct(d, own, pair(earlier + at + 48));
    }
    const to = column + at;
    putPair(to, mul(scale, sub(pair(to), a)));
    putPair(to + 16, mul(scale, sub(pair(to + 16), b)));
    putPair(to + 32, mul(scale, sub(pair(to + 32), c)));
    putPair(to + 48, mul(scale, sub(pair(to + 48), d)));
  }
  const ofTarget = f64x2.splat(-get(column));
  for (let at: usize = 0; at < bytes(count); at += 16) {
    const entries = pair(column + at);
    putPair(variances + at, sub(pair(variances + at), mul(entries, entries)));
    putPair(covariances + at, add(pair(covariances + at), mul(entries, ofTarget)));
  }
  put(variances + bytes(pick), 0);
  let best = 0;
  let gain = leastShare * get(variances);
  for (let point = 1; point < count; point++) {
    const variance = get(variances + bytes(point));
    const squared = get(covariances + bytes(point)) * get(covariances + bytes(point));
    // A covariance that is not valid in three dimensions could take off more than there is.
    if (squared > gain * variance && variance > leastVariance && squared < get(variances) * variance) {
      gain = squared / variance;
      best = point;
    }
  }
  return best;
}
