// Arithmetic on pairs of doubles, and the elementary functions that the routines need. Every usize that a routine
// takes is an address in bytes.

export function get(at: usize): f64 {
  return load<f64>(at);
}
export function put(at: usize, value: f64): void {
  store<f64>(at, value);
}
export function pair(at: usize): v128 {
  return v128.load(at);
}
export function putPair(at: usize, values: v128): void {
  v128.store(at, values);
}
/** The double at an address, twice. */
export function twice(at: usize): v128 {
  return v128.load64_splat(at);
}
export function add(a: v128, b: v128): v128 {
  return f64x2.add(a, b);
}
export function sub(a: v128, b: v128): v128 {
  return f64x2.sub(a, b);
}
export function mul(a: v128, b: v128): v128 {
  return f64x2.mul(a, b);
}
/** Gives sum + a·b, rounded twice, so that every processor gives the same bits. */
export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}
export function first(values: v128): f64 {
  return f64x2.extract_lane(values, 0);
}
export function second(values: v128): f64 {
  return f64x2.extract_lane(values, 1);
}
export function total(values: v128): f64 {
  return first(values) + second(values);
}
/** The bytes that so many doubles take. */
export function bytes(count: i32): usize {
  return (count as usize) << 3;
}

// A typed array in shared memory is filled and copied a number at a time, so these two are several times quicker.
export function clear(at: usize, count: i32): void {
  memory.fill(at, 0, bytes(count));
}
export function copy(from: usize, count: i32, to: usize): void {
  memory.copy(to, from, bytes(count));
}

export function dot(a: usize, b: usize, size: i32): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  let at: usize = 0;
  for (const end = bytes(size & ~3); at < end; at += 32) {
    even = addProduct(even, pair(a + at), pair(b + at));
    odd = addProduct(odd, pair(a + at + 16), pair(b + at + 16));
  }
  let sum = total(add(even, odd));
  for (const end = bytes(size); at < end; at += 8) sum += get(a + at) * get(b + at);
  return sum;
}

// The constants are loaded from memory, since V8 would build each anew in every turn of a loop.
export const ONE = memory.data<f64>([1]);
/** The least x that counts, 256 / ln 2, the number whose last bit is 1, ln 2 / 256 in two parts, and the series. */
const EXPONENTIAL = memory.data<f64>([
  -150, 369.3299304675746, 6755399441055744, 0.002707606173999011, 6.327543041662719e-14, 0.5, 0.16666666666666666,
  0.041666666666666664,
]);
const POWERS_OF_TWO = memory.data(8 * 256, 16);

export function tabulatePowers(): void {
  for (let step = 0; step < 256; step++) put(POWERS_OF_TWO + bytes(step), 2 ** ((step as f64) / 256));
}

/**
 * Gives eˣ = 2^(k / 256)·e^r to rounding for x up to 700, where |r| < 0.0014 needs five terms (Tang 1989). Below e⁻¹⁵⁰
 * it gives 0, which no covariance can tell apart, and which keeps slow subnormal numbers out of the solver.
 */
export function exponential(x: v128): v128 {
  const rounded = addProduct(twice(EXPONENTIAL + 16), x, twice(EXPONENTIAL + 8));
  const k = sub(rounded, twice(EXPONENTIAL + 16));
  const r = sub(sub(x, mul(k, twice(EXPONENTIAL + 24))), mul(k, twice(EXPONENTIAL + 32)));
  const table = v128.load64_lane(
    POWERS_OF_TWO + bytes(i32x4.extract_lane(rounded, 2) & 255),
    v128.load64_zero(POWERS_OF_TWO + bytes(i32x4.extract_lane(rounded, 0) & 255)),
    1,
  );
  const isFaint = f64x2.lt(x, twice(EXPONENTIAL));
  const power = v128.andnot(i64x2.add(table, i64x2.shl(i64x2.shr_u(rounded, 8), 52)), isFaint);
  const square = mul(r, r);
  const rest = addProduct(
    addProduct(twice(EXPONENTIAL + 40), r, twice(EXPONENTIAL + 48)),
    square,
    twice(EXPONENTIAL + 56),
  );
  return v128.andnot(addProduct(power, power, addProduct(r, square, rest)), isFaint);
}

/** e⁻ᵘ is tabled at so many steps for each unit of u, up to `FAINTEST`, where it counts as 0. */
export const DECAY_STEPS: f64 = 128;
const FAINTEST = 48 * 128;
const DECAYS = memory.data(8 * (FAINTEST + 1), 16);
/** The last step, the number whose last bit is 1, and the series of the rest, economised by Chebyshev's polynomial. */
const DECAY = memory.data<f64>([
  6144, 6755399441055744, -0.007812499999995263, 0.000030517578125, -7.947293549174597e-8, 1.5522042910257974e-10,
]);

export function tabulateDecays(): void {
  for (let step = 0; step < FAINTEST; step++) put(DECAYS + bytes(step), Math.exp(-(step as f64) / DECAY_STEPS));
}

/** Gives e⁻ᵘ to rounding for u ≥ 0, from u·DECAY_STEPS. It is quicker than `exponential`, which has to build its power of two. */
export function decay(steps: v128): v128 {
  const bounded = f64x2.pmin(steps, twice(DECAY));
  const rounded = add(bounded, twice(DECAY + 8));
  const r = sub(bounded, sub(rounded, twice(DECAY + 8)));
  const tabled = v128.load64_lane(
    bytes(i32x4.extract_lane(rounded, 2) & 8191),
    v128.load64_zero(bytes(i32x4.extract_lane(rounded, 0) & 8191), DECAYS),
    1,
    DECAYS,
  );
  const square = mul(r, r);
  const rest = addProduct(addProduct(twice(DECAY + 24), r, twice(DECAY + 32)), square, twice(DECAY + 40));
  return mul(tabled, addProduct(addProduct(twice(ONE), r, twice(DECAY + 16)), square, rest));
}

/** The bits that move √½ to 1, the bits of 2⁵², and of 2⁵² + 1023, each with its low word first. */
const LOGARITHM_BITS = memory.data<u32>([0x9980c433, 0x00095f61, 0, 0x43300000, 0x3ff, 0x43300000]);
/** ln 2, and 2 / (2k + 1) from k = 9 down. */
const LOGARITHM = memory.data<f64>([
  Math.LN2,
  2.0 / 19,
  2.0 / 17,
  2.0 / 15,
  2.0 / 13,
  2.0 / 11,
  2.0 / 9,
  2.0 / 7,
  2.0 / 5,
  2.0 / 3,
  2,
]);

/** With x = 2ᵉ·m and √½ ≤ m < √2, ln x = e·ln 2 + 2·artanh((m - 1) / (m + 1)). For 0 it gives about -709. */
export function logarithm(x: v128): v128 {
  const biased = i64x2.shr_u(i64x2.add(x, twice(LOGARITHM_BITS)), 52);
  const one = twice(ONE);
  const m = i64x2.add(i64x2.sub(x, i64x2.shl(biased, 52)), one);
  const exponent = sub(v128.or(biased, twice(LOGARITHM_BITS + 8)), twice(LOGARITHM_BITS + 16));
  const s = f64x2.div(sub(m, one), add(m, one));
  const square = mul(s, s);
  const fourth = mul(square, square);
  // The odd and the even terms are summed side by side, which halves the wait.
  let odd = addProduct(twice(LOGARITHM + 24), fourth, twice(LOGARITHM + 8));
  let even = addProduct(twice(LOGARITHM + 32), fourth, twice(LOGARITHM + 16));
  odd = addProduct(twice(LOGARITHM + 40), fourth, odd);
  even = addProduct(twice(LOGARITHM + 48), fourth, even);
  odd = addProduct(twice(LOGARITHM + 56), fourth, odd);
  even = addProduct(twice(LOGARITHM + 64), fourth, even);
  odd = addProduct(twice(LOGARITHM + 72), fourth, odd);
  even = addProduct(twice(LOGARITHM + 80), fourth, even);
  return addProduct(mul(s, addProduct(even, square, odd)), exponent, twice(LOGARITHM));
}
