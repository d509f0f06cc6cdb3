import { exponential } from "./exponential.js";
import { logGamma } from "./gamma.js";

/** K_ν(u) = ∫ exp(-u cosh t) cosh(νt) dt. The trapezoid rule converges geometrically on this integrand. */
export function besselK(order: number, u: number): number {
  // The integrand's peak is about 1 / √(u + ν) wide, and the step must resolve it.
  const step = Math.min(0.2, 0.5 / Math.sqrt(u + Math.abs(order)));
  // Each cosh is the mean of two powers, which grow by one factor a step. e⁻ᵘ is taken out of every term.
  const growth = Math.exp(step);
  const orderGrowth = Math.exp(order * step);
  const decline = 1 / growth;
  const orderDecline = 1 / orderGrowth;
  let up = 0.5;
  let down = 0.5;
  let orderUp = 0.5;
  let orderDown = 0.5;
  for (let sum = 0.5; ; ) {
    up *= growth;
    down *= decline;
    orderUp *= orderGrowth;
    orderDown *= orderDecline;
    const term = exponential(u * (1 - up - down)) * (orderUp + orderDown);
    sum += term;
    if (!(term > 1e-17 * sum)) return sum * step * Math.exp(-u);
  }
}

const maternScale = (order: number): number => Math.exp((1 - order) * Math.LN2 - logGamma(order));

/** Gives the Matérn correlation 2^(1-ν) u^ν K_ν(u) / Γ(ν) of one order. */
export function maternOfOrder(order: number): (u: number) => number {
  const scale = maternScale(order);
  return (u) => (u < 1e-25 ? 1 : Math.min(1, scale * Math.exp(order * Math.log(u)) * besselK(order, u)));
}

// Arguments below the table are rare, and are computed directly. Above it, orders up to 10 give less than 10⁻²⁴.
const TABLE_FROM = Math.log(1e-9);
const TABLE_TO = Math.log(80);
/** This many steps keep the interpolation within 10⁻⁹, in a table of 32 kB. */
const TABLE_STEPS = 2048;

/** Gives a fast `maternOfOrder`, by cubic Hermite interpolation in ln u, where the function is smooth. */
export function tabulateMatern(order: number): (u: number) => number {
  const step = (TABLE_TO - TABLE_FROM) / TABLE_STEPS;
  const [matern, scale] = [maternOfOrder(order), maternScale(order)];
  // Most uses meet a small part of the table, so a node is computed when it is first needed.
  const table = new Float64Array(2 * TABLE_STEPS + 2).fill(NaN);
  function fill(node: number): void {
    const u = Math.exp(TABLE_FROM + node * step);
    table[2 * node] = matern(u);
    table[2 * node + 1] = -step * scale * u ** (order + 1) * besselK(order - 1, u);
  }
  return (u) => {
    const position = (Math.log(u) - TABLE_FROM) / step;
    if (position >= TABLE_STEPS) return 0;
    if (position < 0) return matern(u);
    const node = Math.floor(position);
    if (Number.isNaN(table[2 * node])) fill(node);
    if (Number.isNaN(table[2 * node + 2])) fill(node + 1);
    const t = position - node;
    const value = table[2 * node];
    const slope = table[2 * node + 1];
    const rise = table[2 * node + 2] - value;
    const nextSlope = table[2 * node + 3];
    return value + t * (slope + t * (3 * rise - 2 * slope - nextSlope + t * (slope + nextSlope - 2 * rise)));
  };
}

/** The J-Bessel correlation Γ(ν+1) (2/u)^ν J_ν(u). */
export function besselJCorrelation(order: number, u: number): number {
  // The power series loses digits as u grows, and the asymptotic one gains them. At 16 both have about ten.
  if (u < 16) {
    let sum = 0;
    for (let term = 1, k = 1; Math.abs(term) > 1e-17; term *= (-0.25 * u * u) / (k * (k + order)), k++) sum += term;
    return sum;
  }
  // This is Hankel's asymptotic expansion (Abramowitz and Stegun 1964, 9.2.5).
  const phase = u - (0.5 * order + 0.25) * Math.PI;
  const cycle = [Math.cos(phase), -Math.sin(phase), -Math.cos(phase), Math.sin(phase)];
  let sum = 0;
  for (let term = 1, k = 0; k < 30 && Math.abs(term) > 1e-17; k++) {
    sum += term * cycle[k % 4];
    term *= (4 * order * order - (2 * k + 1) ** 2) / (8 * u * (k + 1));
  }
  return Math.exp(logGamma(order + 1)) * (2 / u) ** order * Math.sqrt(2 / (Math.PI * u)) * sum;
}
