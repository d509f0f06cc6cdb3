// Tails and limits of counts. They go through the gamma and beta functions, so a count need not be whole.

import { logGamma } from "../math/gamma.js";
import { normalCdf, normalQuantile } from "../math/normal.js";
import { betaCdf } from "../math/student.js";

/** From this shape on, the cube root of a gamma variable is normal to eight digits (Wilson and Hilferty 1931). */
const LARGE_SHAPE = 1e6;

const gammaKernel = (shape: number, x: number): number => Math.exp(shape * Math.log(x) - x - logGamma(shape));

/** The chance that a gamma variable is below x, or with the side 1 above it. */
function gammaTail(shape: number, x: number, side: -1 | 1): number {
  if (shape > LARGE_SHAPE)
    return normalCdf(-side * (Math.cbrt(x / shape) - 1 + 1 / (9 * shape)) * Math.sqrt(9 * shape));
  if (x < shape + 1) {
    // DLMF 8.7.1.
    let total = 0;
    for (let term = 1 / shape, k = 1; term > 1e-17 * total; term *= x / (shape + k++)) total += term;
    const below = gammaKernel(shape, x) * total;
    return side < 0 ? below : 1 - below;
  }
  // Legendre's continued fraction, by Lentz's method.
  let fraction = x + 1 - shape;
  for (let k = 1, upper = fraction, lower = 0, change = 0; Math.abs(change - 1) > 1e-15; k++) {
    const [numerator, denominator] = [k * (shape - k), x + 2 * k + 1 - shape];
    upper = denominator + numerator / upper;
    lower = 1 / (denominator + numerator * lower);
    change = upper * lower;
    fraction *= change;
  }
  const above = gammaKernel(shape, x) / fraction;
  return side > 0 ? above : 1 - above;
}

function gammaQuantile(shape: number, p: number): number {
  const cubed = shape * (1 - 1 / (9 * shape) + normalQuantile(p) / Math.sqrt(9 * shape)) ** 3;
  if (shape > LARGE_SHAPE) return cubed;
  // The tail is at most x^shape / Γ(shape + 1), so the quantile is no less than where that is p.
  let x = Math.max(cubed, Math.exp((Math.log(p) + logGamma(shape + 1)) / shape));
  // The tail's logarithm is concave in that of x, so Newton's method converges there from any start.
  for (let step = 0, change = 1; step < 50 && Math.abs(change) > 1e-9 && x > 1e-300; step++) {
    const below = gammaTail(shape, x, -1);
    change = (Math.log(p / below) * below) / gammaKernel(shape, x);
    x *= Math.exp(change);
  }
  return x;
}

/** Garwood's exact limits for the mean of a Poisson count. Each side misses with at most half of `chance`. */
export const poissonLimits = (count: number, chance: number): [low: number, high: number] => [
  count > 0 ? gammaQuantile(count, chance / 2) : 0,
  gammaQuantile(count + 1, 1 - chance / 2),
];

/** Below this ratio of variance to mean, the negative binomial's size would be too large to compute with. */
const NEARLY_POISSON = 1.0001;

/**
 * The chance of a count this low or lower, or with the side 1 this high or higher. It is Poisson, or negative binomial if
 * its variance is a `dispersion` of more than 1 times its mean.
 */
export function countTail(count: number, mean: number, dispersion: number, side: -1 | 1): number {
  if (side > 0 && count === 0) return 1;
  if (dispersion < NEARLY_POISSON) return side > 0 ? gammaTail(count, mean, -1) : gammaTail(count + 1, mean, 1);
  const size = mean / (dispersion - 1);
  return side > 0 ? betaCdf(1 - 1 / dispersion, count, size) : betaCdf(1 / dispersion, size, count + 1);
}

/** The logarithm of the chance of just this count, in the same distribution. */
export function logChanceOf(count: number, mean: number, dispersion: number): number {
  if (dispersion < NEARLY_POISSON) return count * Math.log(mean) - mean - logGamma(count + 1);
  const size = mean / (dispersion - 1);
  const ways = logGamma(count + size) - logGamma(size) - logGamma(count + 1);
  return ways + count * Math.log1p(-1 / dispersion) - size * Math.log(dispersion);
}
