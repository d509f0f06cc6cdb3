import { exponential } from "./exponential.js";

const INVERSE_ROOT_TWO_PI = 1 / Math.sqrt(2 * Math.PI);

export const normalDensity = (x: number): number => INVERSE_ROOT_TWO_PI * exponential(-0.5 * x * x);

/** Computes Mills' ratio R(x) = (1 - Φ(x)) / φ(x) to full precision, slowly. */
function millsRatio(x: number): number {
  if (x < 1.5) {
    // Near zero, Φ(x) = 1/2 + φ(x) (x + x³/3 + x⁵/15 + ...) (Abramowitz and Stegun 1964, 26.2.11).
    let sum = 0;
    for (let term = x, k = 3; term > 1e-18; term *= (x * x) / k, k += 2) sum += term;
    return 0.5 / normalDensity(x) - sum;
  }
  // Farther out that would cancel, and Laplace's continued fraction converges (Abramowitz and Stegun 1964, 26.2.14).
  let denominator = x;
  for (let k = 400; k > 0; k--) denominator = x + k / denominator;
  return 1 / denominator;
}

// No x is more than 1/32 from a node, and at that distance nine Taylor terms reach double precision.
const NODES_PER_UNIT = 16;
const TERMS = 9;
/** Past this the tail is below the smallest double. */
const LAST_NODE = 39;

/** The Taylor coefficients of R at each node, which follow from R' = xR - 1. */
const taylor = new Float64Array((LAST_NODE * NODES_PER_UNIT + 1) * TERMS);
for (let at = 0; at < taylor.length; at += TERMS) {
  const x = at / TERMS / NODES_PER_UNIT;
  taylor[at] = millsRatio(x);
  taylor[at + 1] = x * taylor[at] - 1;
  for (let k = 2; k < TERMS; k++) taylor[at + k] = (x * taylor[at + k - 1] + taylor[at + k - 2]) / k;
}

/** Gives Φ(x) from x and φ(x), for callers that need both. */
export function normalCdfWithDensity(x: number, density: number): number {
  const distance = Math.abs(x);
  if (!(distance < LAST_NODE)) return Number.isNaN(x) ? NaN : Number(x > 0);
  const node = Math.round(distance * NODES_PER_UNIT);
  const offset = distance - node / NODES_PER_UNIT;
  let ratio = 0;
  for (let k = TERMS - 1; k >= 0; k--) ratio = ratio * offset + taylor[node * TERMS + k];
  return x > 0 ? 1 - density * ratio : density * ratio;
}

export const normalCdf = (x: number): number => normalCdfWithDensity(x, normalDensity(x));

export const twoSidedP = (z: number): number => 2 * normalCdf(-Math.abs(z));

export function normalQuantile(p: number): number {
  if (p <= 0) return -Infinity;
  if (p >= 1) return Infinity;
  const tail = Math.min(p, 1 - p);
  // The start has two digits (Abramowitz and Stegun 1964, 26.2.22), and each step of Halley's method triples them.
  const t = Math.sqrt(-2 * Math.log(tail));
  let x = (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t)) - t;
  for (let step = 0; step < 3; step++) {
    const density = normalDensity(x);
    const error = (normalCdfWithDensity(x, density) - tail) / density;
    x -= error / (1 + 0.5 * x * error);
  }
  return p < 0.5 ? x : -x;
}

/** Gives E|X| for a normal X with this mean and standard deviation. */
export function meanAbsoluteNormal(mean: number, deviation: number): number {
  if (deviation === 0) return Math.abs(mean);
  const u = mean / deviation;
  const density = normalDensity(u);
  return 2 * deviation * density + mean * (2 * normalCdfWithDensity(u, density) - 1);
}

/**
 * Gives the continuous ranked probability score of a normal prediction that misses by `error`. For independent draws X
 * and X', that is E|X - measured| - E|X - X'| / 2 (Gneiting and Raftery 2007).
 */
export const normalCrps = (error: number, deviation: number): number =>
  meanAbsoluteNormal(error, deviation) - deviation / Math.sqrt(Math.PI);

/** Gives P(χ² > x) for a whole number of degrees of freedom (Abramowitz and Stegun 1964, 26.4.4 and 26.4.5). */
export function chiSquaredP(x: number, degrees: number): number {
  const isOdd = degrees % 2 === 1;
  let total = isOdd ? twoSidedP(Math.sqrt(x)) : 0;
  let term = isOdd ? 2 * Math.sqrt(x) * normalDensity(Math.sqrt(x)) : Math.exp(-x / 2);
  for (let k = isOdd ? 3 : 2; k <= degrees; term *= x / k, k += 2) total += term;
  return Math.min(1, total);
}

/** Every verdict and every automatic choice by a test is made at this level. */
export const SIGNIFICANCE_LEVEL = 0.05;
