// The pairs of Ripley's K. Sites come two at a time, as x, x, y, y, z, z and their numbers of points. `bands` holds the
// first distance, one over the step, and the last band's number. After it are two sums for each band.
import { add, addProduct, bytes, first, get, mul, ONE, pair, put, putPair, second, sub, twice } from "./pairs";

/** 2⁵², whose last bits hold a whole number that is added to it; tan(π/8); π/4, π/2, π and 2π. */
const NUMBERS = memory.data<f64>([4503599627370496, Math.SQRT2 - 1, Math.PI / 4, Math.PI / 2, Math.PI, 2 * Math.PI]);
/**
 * No pair weighs more than 100, as in spatstat. A circle that only touches the border, or crosses the seam at the date
 * line, has arcs that cancel to within the second number.
 */
const LIMITS = memory.data<f64>([100, 1e-4]);
/** The series of the arc tangent, from its last term. Up to tan(π/8) it is right to 10⁻¹⁰. */
const ARC_TANGENT = memory.data<f64>([
  1.0 / 21,
  -1.0 / 19,
  1.0 / 17,
  -1.0 / 15,
  1.0 / 13,
  -1.0 / 11,
  1.0 / 9,
  -1.0 / 7,
  1.0 / 5,
  -1.0 / 3,
]);

function squaresFrom(x: v128, y: v128, z: v128, sites: usize): v128 {
  const dx = sub(pair(sites), x);
  const dy = sub(pair(sites + 16), y);
  const dz = sub(pair(sites + 32), z);
  return addProduct(addProduct(mul(dx, dx), dy, dy), dz, dz);
}

/** Gives each distance's band in its lowest bits. */
function bandsOf(distances: v128, bands: usize): v128 {
  const steps = f64x2.ceil(mul(sub(distances, twice(bands)), twice(bands + 8)));
  return add(f64x2.pmin(f64x2.pmax(steps, f64x2.splat(0)), twice(bands + 16)), twice(NUMBERS));
}

function addToBands(found: v128, amounts: v128, bands: usize): void {
  const one = bands + 32 + ((i32x4.extract_lane(found, 0) as usize) << 4);
  const other = bands + 40 + ((i32x4.extract_lane(found, 2) as usize) << 4);
  put(one, get(one) + first(amounts));
  put(other, get(other) + second(amounts));
}

/** Lists the squared distances above `least` and up to `most`, and after room for all, those sites' points. Gives how many. */
export function listPairs(x: f64, y: f64, z: f64, sites: usize, count: i32, least: f64, most: f64, list: usize): i32 {
  const xs = f64x2.splat(x);
  const ys = f64x2.splat(y);
  const zs = f64x2.splat(z);
  const low = f64x2.splat(least);
  const high = f64x2.splat(most);
  const points = bytes(count + 2);
  let next = list;
  for (let at = sites, end = sites + bytes(4 * count); at < end; at += 64) {
    const squares = inline.always(squaresFrom(xs, ys, zs, at));
    const kept = i64x2.bitmask(v128.and(f64x2.gt(squares, low), f64x2.le(squares, high)));
    // Every site is written, and kept only if `next` advances, since a branch here would often be mispredicted.
    put(next, first(squares));
    put(next + points, get(at + 48));
    next += (kept & 1) << 3;
    put(next, second(squares));
    put(next + points, get(at + 56));
    next += (kept & 2) << 2;
  }
  put(next, most);
  put(next + points, 0);
  return ((next - list) >> 3) as i32;
}

/** Counts the listed pairs, which start at a site with `own` points. `room` is how many sites they were listed from. */
export function countPairs(own: f64, list: usize, count: i32, room: i32, bands: usize): void {
  const owns = f64x2.splat(own);
  const points = bytes(room + 2);
  for (let at = list, end = list + bytes(count); at < end; at += 16)
    inline.always(addToBands(inline.always(bandsOf(f64x2.sqrt(pair(at)), bands)), mul(owns, pair(at + points)), bands));
}

/** One over the share of a whole turn that is the argument of a complex number. */
function weightOf(real: v128, imaginary: v128): v128 {
  const one = twice(ONE);
  const zero = f64x2.splat(0);
  const across = f64x2.abs(real);
  const up = f64x2.abs(imaginary);
  const less = f64x2.pmin(across, up);
  const more = f64x2.pmax(across, up);
  const isTurned = f64x2.gt(less, mul(more, twice(NUMBERS + 8)));
  const t = f64x2.div(sub(less, v128.and(more, isTurned)), add(more, v128.and(less, isTurned)));
  const square = mul(t, t);
  const fourth = mul(square, square);
  let odd = addProduct(twice(ARC_TANGENT + 16), fourth, twice(ARC_TANGENT));
  let even = addProduct(twice(ARC_TANGENT + 24), fourth, twice(ARC_TANGENT + 8));
  odd = addProduct(twice(ARC_TANGENT + 32), fourth, odd);
  even = addProduct(twice(ARC_TANGENT + 40), fourth, even);
  odd = addProduct(twice(ARC_TANGENT + 48), fourth, odd);
  even = addProduct(twice(ARC_TANGENT + 56), fourth, even);
  odd = addProduct(twice(ARC_TANGENT + 64), fourth, odd);
  even = addProduct(twice(ARC_TANGENT + 72), fourth, even);
  let angle = addProduct(t, mul(t, square), addProduct(even, square, odd));
  angle = add(angle, v128.and(twice(NUMBERS + 16), isTurned));
  angle = v128.bitselect(sub(twice(NUMBERS + 24), angle), angle, f64x2.gt(up, across));
  angle = v128.bitselect(sub(twice(NUMBERS + 32), angle), angle, f64x2.lt(real, zero));
  const isWhole = f64x2.lt(angle, twice(LIMITS + 8));
  angle = v128.bitselect(sub(twice(NUMBERS + 40), angle), angle, f64x2.lt(imaginary, zero));
  return v128.bitselect(one, f64x2.pmin(f64x2.div(twice(NUMBERS + 40), angle), twice(LIMITS)), isWhole);
}

/**
 * Adds what the listed pairs weigh beyond 1. A circle's arcs inside the window run from where the border leaves it to
 * where the border enters, so their angle is the argument of Π entry / exit, as complex numbers. A circle that crosses
 * nothing holds the neighbour, and so is all inside. src/engine/simd/near-edges.ts lays out `rings` and `edges`.
 * The list must have five runs of `room` + 2 numbers.
 */
export function correctPairs(
  own: f64,
  list: usize,
  count: i32,
  room: i32,
  rings: usize,
  edges: usize,
  bands: usize,
): void {
  const one = twice(ONE);
  const zero = f64x2.splat(0);
  const points = bytes(room + 2);
  const perUnit = get(rings);
  // Two neighbours can share their edges only if there is one ring.
  const isShared = perUnit === 0;
  for (let at = list, end = list + bytes(count); at < end; at += isShared ? 16 : 8) {
    const squares = isShared ? pair(at) : twice(at);
    const distances = f64x2.sqrt(squares);
    const scale = f64x2.div(one, distances);
    const ring = rings + 8 + (isShared ? 0 : ((first(distances) * perUnit) as usize) << 2);
    let real = one;
    let imaginary = zero;
    for (let k = rings + load<u32>(ring), last = rings + load<u32>(ring + 4); k < last; k += 4) {
      const edge = edges + load<u32>(k);
      const reaches = f64x2.lt(twice(edge + 16), squares);
      const enters = v128.and(reaches, f64x2.ge(twice(edge), squares));
      const leaves = v128.and(reaches, f64x2.ge(twice(edge + 8), squares));
      // Seen along the edge, the entry is -t - i·h and one over the exit is t + i·h. Only one alone needs the edge's direction.
      const h = mul(scale, twice(edge + 40));
      const hh = mul(h, h);
      const t = f64x2.sqrt(f64x2.pmax(sub(one, hh), zero));
      let x = v128.bitselect(sub(add(hh, hh), one), one, enters);
      let y = v128.and(f64x2.neg(mul(add(h, h), t)), enters);
      const isAlone = v128.xor(enters, leaves);
      if (v128.any_true(isAlone)) {
        const u = twice(edge + 24);
        const v = twice(edge + 32);
        const sign = v128.bitselect(one, f64x2.neg(one), enters);
        x = v128.bitselect(sub(mul(h, v), mul(sign, mul(t, u))), x, isAlone);
        y = v128.bitselect(f64x2.neg(addProduct(mul(t, v), sign, mul(h, u))), y, isAlone);
      }
      const product = sub(mul(real, x), mul(imaginary, y));
      imaginary = addProduct(mul(real, y), imaginary, x);
      real = product;
    }
    putPair(at + 2 * points, real);
    putPair(at + 3 * points, imaginary);
    putPair(at + 4 * points, inline.always(bandsOf(distances, bands)));
  }
  // In a loop of their own, the steps of several weights overlap.
  const owns = f64x2.splat(own);
  for (let at = list + points, end = at + bytes(count); at < end; at += 16) {
    const excess = sub(inline.always(weightOf(pair(at + points), pair(at + 2 * points))), one);
    inline.always(addToBands(pair(at + 3 * points), mul(mul(owns, pair(at)), excess), bands));
  }
}
