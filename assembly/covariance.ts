// Covariances from one point to a run of others, two at a time, so each output needs room for one more. Points are
// three runs of doubles, x, y and z, which lie `room` apart. The lags are measured in one loop and turned into
// correlations in another, since a processor overlaps the turns of a short loop far better than those of a long one.
import {
  add,
  addProduct,
  bytes,
  DECAY_STEPS,
  decay,
  exponential,
  get,
  logarithm,
  mul,
  ONE,
  pair,
  putPair,
  sub,
  twice,
} from "./pairs";

/**
 * A structure is fourteen doubles: whether it is a polynomial, its share of the sill, the factor that turns a squared
 * distance into u², three coefficients, and two axes, each as its stretch and its direction. Its correlation is
 * (a + b·u + c·u²)·e⁻ᵘ, or else 1 - u·(a + b·u² + c·u⁴) up to u = 1.
 */
const STRUCTURE_BYTES: usize = 112;
const POLYNOMIAL = -1;

function withStretch(reduced: v128, axis: usize, dx: v128, dy: v128, dz: v128): v128 {
  const along = addProduct(addProduct(mul(dx, twice(axis + 8)), dy, twice(axis + 16)), dz, twice(axis + 24));
  return addProduct(reduced, twice(axis), mul(along, along));
}

/**
 * Writes a run of lags for each of `runs` points, each run one longer than the last and filled up to whole pairs. With
 * `axes` they are the structure's u, and without any they are distances. Returns how many bytes it wrote.
 */
function measureRuns(
  form: usize,
  axes: i32,
  points: usize,
  room: i32,
  from: i32,
  count: i32,
  runs: i32,
  lags: usize,
): usize {
  const step = bytes(room);
  const perSquare = twice(form + 16);
  let lag = lags;
  for (let run = 0; run < runs; run++) {
    const own = points + bytes(from + run);
    const x = twice(own);
    const y = twice(own + step);
    const z = twice(own + 2 * step);
    for (let at = points, end = points + bytes(count + run); at < end; at += 16, lag += 16) {
      const dx = sub(pair(at), x);
      const dy = sub(pair(at + step), y);
      const dz = sub(pair(at + 2 * step), z);
      let squared = addProduct(addProduct(mul(dx, dx), dy, dy), dz, dz);
      if (axes > 0) squared = inline.always(withStretch(mul(squared, perSquare), form + 48, dx, dy, dz));
      if (axes > 1) squared = inline.always(withStretch(squared, form + 80, dx, dy, dz));
      putPair(lag, f64x2.sqrt(squared));
    }
  }
  return lag - lags;
}

/**
 * Writes `share` times the correlations at u = rate·lag, and the nugget where a lag is 0. If it `isAdded`, it adds the
 * former alone. `degree` is that of the factor of e⁻ᵘ, or POLYNOMIAL.
 */
function correlate(
  form: usize,
  degree: i32,
  isAdded: bool,
  rate: f64,
  share: f64,
  nugget: f64,
  lags: usize,
  length: usize,
  out: usize,
): void {
  const unit = degree === POLYNOMIAL ? 1 : DECAY_STEPS;
  const rates = f64x2.splat(rate * unit);
  const shares = f64x2.splat(share);
  const a = f64x2.splat(share * get(form + 24));
  const b = f64x2.splat((share * get(form + 32)) / unit);
  const c = f64x2.splat((share * get(form + 40)) / (unit * unit));
  const nuggets = f64x2.splat(nugget);
  for (let at: usize = 0; at < length; at += 16) {
    const lag = pair(lags + at);
    const u = mul(lag, rates);
    const step = degree === POLYNOMIAL ? mul(u, u) : u;
    const factor = degree === 0 ? a : addProduct(a, step, addProduct(b, step, c));
    const own =
      degree === POLYNOMIAL
        ? v128.and(sub(shares, mul(u, factor)), f64x2.lt(u, twice(ONE)))
        : mul(factor, inline.always(decay(u)));
    putPair(out + at, add(own, isAdded ? pair(out + at) : v128.and(nuggets, f64x2.eq(lag, f64x2.splat(0)))));
  }
}

/**
 * Writes the covariances from the point `from` to the first `count`. With more `runs`, those from each next point to
 * one more follow, each from an even place. `lags` is scratch as long as `out`.
 */
export function nestedCovariances(
  structures: usize,
  structureCount: i32,
  atZero: f64,
  points: usize,
  room: i32,
  from: i32,
  count: i32,
  runs: i32,
  lags: usize,
  out: usize,
): void {
  inline.always(sumStructures(structures, structureCount, true, atZero, points, room, from, count, runs, lags, out));
}

function sumStructures(
  structures: usize,
  structureCount: i32,
  hasShares: bool,
  atZero: f64,
  points: usize,
  room: i32,
  from: i32,
  count: i32,
  runs: i32,
  lags: usize,
  out: usize,
): void {
  let length: usize = 0;
  let hasDistances = false;
  let nugget = atZero;
  for (let k = 0; k < structureCount; k++) nugget -= hasShares ? get(structures + STRUCTURE_BYTES * k + 8) : 1;
  for (let k = 0; k < structureCount; k++) {
    const form = structures + STRUCTURE_BYTES * k;
    let rate: f64 = 1;
    if (get(form + 80) !== 0) length = inline.always(measureRuns(form, 2, points, room, from, count, runs, lags));
    else if (get(form + 48) !== 0) length = inline.always(measureRuns(form, 1, points, room, from, count, runs, lags));
    else {
      if (!hasDistances) length = inline.always(measureRuns(form, 0, points, room, from, count, runs, lags));
      rate = Math.sqrt(get(form + 16));
    }
    hasDistances = get(form + 48) === 0 && get(form + 80) === 0;
    const share = hasShares ? get(form + 8) : 1;
    // Each kind has a loop of its own, without the tests that the others need.
    if (get(form) !== 0) inline.always(correlate(form, POLYNOMIAL, k > 0, rate, share, nugget, lags, length, out));
    else if (get(form + 32) === 0) inline.always(correlate(form, 0, k > 0, rate, share, nugget, lags, length, out));
    else inline.always(correlate(form, 2, k > 0, rate, share, nugget, lags, length, out));
  }
}

/** The entries of a table that two points' variables pick. `owners` holds their places in bytes. */
function picked(table: usize, owners: usize): v128 {
  return f64x2(get(table + (get(owners) as usize)), get(table + (get(owners + 8) as usize)));
}

/**
 * One such run, for points of several variables. `sills` has, for each variable, its
 * covariance with the point `from` at distance 0, and then each structure's share of that. `owners` has each point's
 * place in that table. `lags` is scratch twice as long as `out`.
 */
export function coregionalCovariances(
  structures: usize,
  structureCount: i32,
  sills: usize,
  owners: usize,
  points: usize,
  room: i32,
  from: i32,
  count: i32,
  lags: usize,
  out: usize,
): void {
  const length = bytes((count + 1) & ~1);
  const correlations = lags + length;
  for (let k = 0; k < structureCount; k++) {
    sumStructures(structures + STRUCTURE_BYTES * k, 1, false, 1, points, room, from, count, 1, lags, correlations);
    for (let at: usize = 0; at < length; at += 16) {
      const own = mul(pair(correlations + at), inline.always(picked(sills + bytes(k + 1), owners + at)));
      const sum = k === 0 ? own : add(own, pair(out + at));
      const coincide = f64x2.eq(pair(lags + at), f64x2.splat(0));
      putPair(out + at, v128.any_true(coincide) ? v128.bitselect(picked(sills, owners + at), sum, coincide) : sum);
    }
  }
}

/** Writes the logarithms of the distances, and says whether any distance is 0. */
export function measureLags(points: usize, room: i32, from: i32, count: i32, logs: usize): bool {
  const ys = points + bytes(room);
  const zs = ys + bytes(room);
  const x = twice(points + bytes(from));
  const y = twice(ys + bytes(from));
  const z = twice(zs + bytes(from));
  const half = f64x2.splat(0.5);
  let found = 0;
  for (let at: usize = 0, end = bytes(count); at < end; at += 16) {
    const dx = sub(pair(points + at), x);
    const dy = sub(pair(ys + at), y);
    const dz = sub(pair(zs + at), z);
    const squared = addProduct(addProduct(mul(dx, dx), dy, dy), dz, dz);
    const zeros = i64x2.bitmask(f64x2.eq(squared, f64x2.splat(0)));
    // The last pair may reach past the run.
    found |= at + 8 < end ? zeros : zeros & 1;
    putPair(logs + at, mul(half, inline.always(logarithm(squared))));
  }
  return found !== 0;
}

/** Writes constant + factor·exp(rate·(lag - origin)). On the logarithms of distances, that is a power of them. */
export function exponentialCovariances(
  lags: usize,
  count: i32,
  rate: f64,
  origin: f64,
  factor: f64,
  constant: f64,
  out: usize,
): void {
  const rates = f64x2.splat(rate);
  const origins = f64x2.splat(origin);
  const factors = f64x2.splat(factor);
  const constants = f64x2.splat(constant);
  for (let at: usize = 0, end = bytes(count); at < end; at += 16)
    putPair(
      out + at,
      addProduct(constants, factors, inline.always(exponential(mul(rates, sub(pair(lags + at), origins))))),
    );
}
