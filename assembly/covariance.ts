// Covariances from one point to a run of others, two at a time, so each output needs room for one more. Points are
// three runs of doubles, x, y and z, which lie `room` apart.
import { add, addProduct, bytes, exponential, get, logarithm, mul, ONE, pair, putPair, sub, twice } from "./pairs";

/**
 * A structure is fourteen doubles: whether it is a polynomial, its share of the sill, the factor that turns a squared
 * distance into u², three coefficients, and two axes, each as its stretch and its direction. Its correlation is
 * (a + b·u + c·u²)·e⁻ᵘ, or else 1 - u·(a + b·u² + c·u⁴) up to u = 1.
 */
const STRUCTURE_BYTES: usize = 112;

function withStretch(reduced: v128, axis: usize, dx: v128, dy: v128, dz: v128): v128 {
  const along = addProduct(addProduct(mul(dx, twice(axis + 8)), dy, twice(axis + 16)), dz, twice(axis + 24));
  return addProduct(reduced, twice(axis), mul(along, along));
}

/** The entries of a table that two points' variables pick. `owners` holds their places in bytes. */
function picked(table: usize, owners: usize): v128 {
  return f64x2(get(table + (get(owners) as usize)), get(table + (get(owners + 8) as usize)));
}

export function nestedCovariances(
  structures: usize,
  structureCount: i32,
  atZero: f64,
  points: usize,
  room: i32,
  from: i32,
  count: i32,
  out: usize,
): void {
  inline.always(sumStructures(structures, structureCount, atZero, points, room, from, count, out, false, 0, 0));
}

/**
 * The same for points of several variables. `sills` has, for each variable, its covariance with the point `from` at
 * distance 0, and then each structure's share of that. `owners` has each point's place in that table.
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
  out: usize,
): void {
  inline.always(sumStructures(structures, structureCount, 0, points, room, from, count, out, true, sills, owners));
}

function sumStructures(
  structures: usize,
  structureCount: i32,
  atZero: f64,
  points: usize,
  room: i32,
  from: i32,
  count: i32,
  out: usize,
  hasOwners: bool,
  sills: usize,
  owners: usize,
): void {
  const ys = points + bytes(room);
  const zs = ys + bytes(room);
  const x = twice(points + bytes(from));
  const y = twice(ys + bytes(from));
  const z = twice(zs + bytes(from));
  const zero = f64x2.splat(0);
  for (let k = 0; k < structureCount; k++) {
    const form = structures + STRUCTURE_BYTES * k;
    const isPolynomial = get(form) !== 0;
    const isStretched = get(form + 48) !== 0;
    const isLayered = get(form + 80) !== 0;
    for (let at: usize = 0, end = bytes(count); at < end; at += 16) {
      const dx = sub(pair(points + at), x);
      const dy = sub(pair(ys + at), y);
      const dz = sub(pair(zs + at), z);
      const squared = addProduct(addProduct(mul(dx, dx), dy, dy), dz, dz);
      let reduced = mul(squared, twice(form + 16));
      if (isStretched) reduced = inline.always(withStretch(reduced, form + 48, dx, dy, dz));
      if (isLayered) reduced = inline.always(withStretch(reduced, form + 80, dx, dy, dz));
      if (isPolynomial && i64x2.all_true(f64x2.ge(reduced, twice(ONE)))) {
        if (k === 0) putPair(out + at, zero);
        continue;
      }
      const u = f64x2.sqrt(reduced);
      const step = isPolynomial ? reduced : u;
      const factor = addProduct(twice(form + 24), step, addProduct(twice(form + 32), step, twice(form + 40)));
      const correlation = isPolynomial
        ? v128.and(sub(twice(ONE), mul(u, factor)), f64x2.lt(u, twice(ONE)))
        : mul(factor, inline.always(exponential(sub(zero, u))));
      const own = mul(
        correlation,
        hasOwners ? inline.always(picked(sills + bytes(k + 1), owners + at)) : twice(form + 8),
      );
      const coincide = f64x2.eq(squared, zero);
      const whole =
        hasOwners && v128.any_true(coincide) ? inline.always(picked(sills, owners + at)) : f64x2.splat(atZero);
      putPair(out + at, v128.bitselect(whole, k === 0 ? own : add(own, pair(out + at)), coincide));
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
