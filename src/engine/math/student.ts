import { logGamma } from "./gamma.js";

/** The continued fraction of the incomplete beta function (DLMF 8.17.22), by Lentz's method. It needs x < (a + 1) / (a + b + 2). */
function incompleteBeta(x: number, a: number, b: number): number {
  let fraction = 1;
  let upper = 1;
  let lower = 0;
  for (let step = 1, change = 0; Math.abs(change - 1) > 1e-15 && step < 10_000; step++) {
    const m = step >> 1;
    const term = (x * (step % 2 ? -(a + m) * (a + b + m) : m * (b - m))) / ((a + step - 1) * (a + step));
    upper = 1 + term / upper;
    lower = 1 / (1 + term * lower);
    change = upper * lower;
    fraction *= change;
  }
  const logBeta = logGamma(a) + logGamma(b) - logGamma(a + b);
  return Math.exp(a * Math.log(x) + b * Math.log1p(-x) - logBeta) / (a * fraction);
}

/** The chance that a beta variable is below x. */
export const betaCdf = (x: number, a: number, b: number): number =>
  x < (a + 1) / (a + b + 2) ? incompleteBeta(x, a, b) : 1 - incompleteBeta(1 - x, b, a);

/** Gives P(|T| > |t|) for Student's t. The degrees of freedom need not be whole. */
export function studentP(t: number, degrees: number): number {
  const x = degrees / (degrees + t * t);
  return x < (degrees + 2) / (degrees + 5)
    ? incompleteBeta(x, degrees / 2, 0.5)
    : 1 - incompleteBeta((t * t) / (degrees + t * t), 0.5, degrees / 2);
}
