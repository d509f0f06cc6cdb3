// A Cholesky factor L that grows by rows. Rows are stored in bands of four, column by column, so that a substitution
// works on four rows at once. The diagonal holds reciprocals. Vectors need room for whole bands.
import { add, addProduct, bytes, dot, first, get, mul, pair, put, putPair, second, sub, total, twice } from "./pairs";

/** Band b has 4(b + 1) columns, and so starts after 8b(b + 1) numbers. */
function bandAt(factor: usize, band: i32): usize {
  return factor + bytes(8 * band * (band + 1));
}

/** Replaces the vector by L⁻¹·vector. Entries past `size` in its last band are left meaningless. */
export function solveLower(factor: usize, size: i32, vector: usize): void {
  inline.always(solveLowerFrom(factor, 0, size, vector));
}

/** The same, where the bands before the row `from` have been solved already. */
function solveLowerFrom(factor: usize, from: i32, size: i32, vector: usize): void {
  const end = vector + bytes(size);
  // Bands of zeros at the start stay zeros. A covariance that ends at its range has many.
  let start = vector;
  while (start + 32 < end && !v128.any_true(v128.or(pair(start), pair(start + 16)))) start += 32;
  const skipped = 4 * (start - vector);
  const open = max(start, vector + bytes(from));
  let entry = bandAt(factor, ((open - vector) >> 5) as i32);
  for (let own = open; own < end; own += 32, entry += 128) {
    entry += skipped;
    let upper = f64x2.splat(0);
    let lower = upper;
    let nextUpper = upper;
    let nextLower = upper;
    for (let known = start; known < own; known += 16, entry += 64) {
      const x = twice(known);
      const next = twice(known + 8);
      upper = addProduct(upper, x, pair(entry));
      lower = addProduct(lower, x, pair(entry + 16));
      nextUpper = addProduct(nextUpper, next, pair(entry + 32));
      nextLower = addProduct(nextLower, next, pair(entry + 48));
    }
    upper = sub(pair(own), add(upper, nextUpper));
    lower = sub(pair(own + 16), add(lower, nextLower));
    const a = first(upper) * get(entry);
    const b = (second(upper) - get(entry + 8) * a) * get(entry + 40);
    lower = sub(sub(lower, mul(f64x2.splat(a), pair(entry + 16))), mul(f64x2.splat(b), pair(entry + 48)));
    const c = first(lower) * get(entry + 80);
    const d = (second(lower) - get(entry + 88) * c) * get(entry + 120);
    putPair(own, f64x2(a, b));
    putPair(own + 16, f64x2(c, d));
  }
}

/** Replaces the vector by L⁻ᵀ·vector. */
export function solveUpper(factor: usize, size: i32, vector: usize): void {
  for (let band = ((size + 3) >> 2) - 1; band >= 0; band--) {
    const start = bandAt(factor, band);
    const own = vector + bytes(4 * band);
    const corner = start + bytes(16 * band);
    const rows = min(4, size - 4 * band);
    for (let row = rows - 1; row >= 0; row--) {
      let value = get(own + bytes(row));
      for (let below = row + 1; below < rows; below++)
        value -= get(corner + bytes(4 * row + below)) * get(own + bytes(below));
      put(own + bytes(row), value * get(corner + bytes(5 * row)));
    }
    const upper = pair(own);
    const lower = pair(own + 16);
    for (let at = vector, entry = start; at < own; at += 8, entry += 32) {
      let sum: f64 = 0;
      if (rows === 4) sum = total(addProduct(mul(upper, pair(entry)), lower, pair(entry + 16)));
      else for (let row = 0; row < rows; row++) sum += get(entry + bytes(row)) * get(own + bytes(row));
      put(at, get(at) - sum);
    }
  }
}

function less(sum: v128, a: v128, b: v128): v128 {
  return f64x2.sub(sum, f64x2.mul(a, b));
}

/**
 * Takes from four columns of a band, at `block`, what its columns from `start` up to there share with the same columns
 * of another band, which begin at `other`. If that band `isDone`, they are then solved by its corner.
 */
function reduceBlock(start: usize, block: usize, other: usize, isDone: bool): void {
  let upperA = v128.load(block);
  let lowerA = v128.load(block, 16);
  let upperB = v128.load(block, 32);
  let lowerB = v128.load(block, 48);
  let upperC = v128.load(block, 64);
  let lowerC = v128.load(block, 80);
  let upperD = v128.load(block, 96);
  let lowerD = v128.load(block, 112);
  let entry = other;
  for (let own = start; own < block; own += 32, entry += 32) {
    const upper = v128.load(own);
    const lower = v128.load(own, 16);
    const a = v128.load64_splat(entry);
    upperA = less(upperA, upper, a);
    lowerA = less(lowerA, lower, a);
    const b = v128.load64_splat(entry, 8);
    upperB = less(upperB, upper, b);
    lowerB = less(lowerB, lower, b);
    const c = v128.load64_splat(entry, 16);
    upperC = less(upperC, upper, c);
    lowerC = less(lowerC, lower, c);
    const d = v128.load64_splat(entry, 24);
    upperD = less(upperD, upper, d);
    lowerD = less(lowerD, lower, d);
  }
  if (isDone) {
    upperA = mul(upperA, v128.load64_splat(entry));
    lowerA = mul(lowerA, v128.load64_splat(entry));
    upperB = mul(less(upperB, upperA, v128.load64_splat(entry, 8)), v128.load64_splat(entry, 40));
    lowerB = mul(less(lowerB, lowerA, v128.load64_splat(entry, 8)), v128.load64_splat(entry, 40));
    upperC = less(less(upperC, upperA, v128.load64_splat(entry, 16)), upperB, v128.load64_splat(entry, 48));
    lowerC = less(less(lowerC, lowerA, v128.load64_splat(entry, 16)), lowerB, v128.load64_splat(entry, 48));
    upperC = mul(upperC, v128.load64_splat(entry, 80));
    lowerC = mul(lowerC, v128.load64_splat(entry, 80));
    upperD = less(less(upperD, upperA, v128.load64_splat(entry, 24)), upperB, v128.load64_splat(entry, 56));
    lowerD = less(less(lowerD, lowerA, v128.load64_splat(entry, 24)), lowerB, v128.load64_splat(entry, 56));
    upperD = mul(less(upperD, upperC, v128.load64_splat(entry, 88)), v128.load64_splat(entry, 120));
    lowerD = mul(less(lowerD, lowerC, v128.load64_splat(entry, 88)), v128.load64_splat(entry, 120));
  }
  v128.store(block, upperA);
  v128.store(block, lowerA, 16);
  v128.store(block, upperB, 32);
  v128.store(block, lowerB, 48);
  v128.store(block, upperC, 64);
  v128.store(block, lowerC, 80);
  v128.store(block, upperD, 96);
  v128.store(block, lowerD, 112);
}

/** Factors a band's last four columns, and writes their pivots. Roots are taken last, so that none waits for another. */
function factorCorner(corner: usize, pivots: usize): void {
  const a = load<f64>(corner);
  const ba = load<f64>(corner, 8);
  const ca = load<f64>(corner, 16);
  const da = load<f64>(corner, 24);
  const perA = 1 / a;
  const b = load<f64>(corner, 40) - ba * perA * ba;
  const cb = load<f64>(corner, 48) - ca * perA * ba;
  const db = load<f64>(corner, 56) - da * perA * ba;
  const perB = 1 / b;
  const c = load<f64>(corner, 80) - ca * perA * ca - cb * perB * cb;
  const dc = load<f64>(corner, 88) - da * perA * ca - db * perB * cb;
  const perC = 1 / c;
  const d = load<f64>(corner, 120) - da * perA * da - db * perB * db - dc * perC * dc;
  putPair(pivots, f64x2(a, b));
  putPair(pivots + 16, f64x2(c, d));
  const upper = f64x2.sqrt(f64x2(perA, perB));
  const lower = f64x2.sqrt(f64x2(perC, 1 / d));
  store<f64>(corner, first(upper));
  store<f64>(corner, ba * first(upper), 8);
  store<f64>(corner, ca * first(upper), 16);
  store<f64>(corner, da * first(upper), 24);
  store<f64>(corner, second(upper), 40);
  store<f64>(corner, cb * second(upper), 48);
  store<f64>(corner, db * second(upper), 56);
  store<f64>(corner, first(lower), 80);
  store<f64>(corner, dc * first(lower), 88);
  store<f64>(corner, second(lower), 120);
}

/** Writes four runs as the rows of a band, up to `end`. */
function interleave(runA: usize, runB: usize, runC: usize, runD: usize, band: usize, end: usize): void {
  for (let at: usize = 0, entry = band; entry < end; at += 16, entry += 64) {
    const a = pair(runA + at);
    const b = pair(runB + at);
    const c = pair(runC + at);
    const d = pair(runD + at);
    v128.store(entry, v128.shuffle<f64>(a, b, 0, 2));
    v128.store(entry, v128.shuffle<f64>(c, d, 0, 2), 16);
    v128.store(entry, v128.shuffle<f64>(a, b, 1, 3), 32);
    v128.store(entry, v128.shuffle<f64>(c, d, 1, 3), 48);
  }
}

/** Does what `solveLower` does to each row of a band, up to `end`. Returns where its blocks of zeros end. */
function solveBand(factor: usize, band: usize, end: usize): usize {
  let start = band;
  while (start < end && !v128.any_true(v128.or(pair(start), pair(start + 16)))) start += 32;
  const skipped = (start - band) & ~127;
  start = band + skipped;
  for (let block = start, other = (skipped >> 7) as i32; block < end; block += 128, other++)
    inline.always(reduceBlock(start, block, bandAt(factor, other) + skipped, true));
  return start;
}

/**
 * Makes the rows of L from `from`, which begins a band, up to `to`. `covariances` has each one's run with the rows
 * before it, as `nestedCovariances` writes them, and room for four numbers more. `pivots` has every row's variance,
 * which becomes its pivot. The rows' entries in each column, of which there are `count` that lie `room` apart, become
 * those of L⁻¹·column.
 */
export function appendRows(
  factor: usize,
  from: i32,
  to: i32,
  covariances: usize,
  pivots: usize,
  columns: usize,
  room: i32,
  count: i32,
): void {
  for (let row = from, runA = covariances; row < to; row += 4) {
    const band = bandAt(factor, row >> 2);
    const corner = band + bytes(4 * row);
    // Rows past the last repeat it, and so stay plain numbers.
    const runB = row + 1 < to ? runA + bytes(row) : runA;
    const runC = row + 2 < to ? runB + bytes(row + 2) : runB;
    const runD = row + 3 < to ? runC + bytes(row + 2) : runC;
    inline.always(interleave(runA, runB, runC, runD, band, corner + 128));
    runA = runD + bytes(row + 4);
    const own = pivots + bytes(row);
    for (let k = 0; k < 4; k++) put(corner + bytes(5 * k), get(own + bytes(k)));

    const start = inline.always(solveBand(factor, band, corner));
    inline.always(reduceBlock(start, corner, start, false));
    inline.always(factorCorner(corner, own));
  }
  for (let k = 0; k < count; k++) solveLowerFrom(factor, from, to, columns + bytes(k * room));
}

/** Replaces the vector by w = L⁻¹·vector, and writes its product with each column, and after those wᵀw. */
export function project(
  factor: usize,
  size: i32,
  vector: usize,
  columns: usize,
  room: i32,
  count: i32,
  out: usize,
): void {
  inline.always(solveLower(factor, size, vector));
  for (let k = 0; k <= count; k++)
    put(out + bytes(k), inline.always(dot(vector, k < count ? columns + bytes(k * room) : vector, size)));
}

/**
 * Writes what `project` does, for four vectors that lie `room` apart, and with the four results side by side. They share
 * one reading of a factor that is too large for the fastest cache. After them is room for as many numbers again.
 */
export function projectFour(
  factor: usize,
  size: i32,
  vectors: usize,
  columns: usize,
  room: i32,
  count: i32,
  out: usize,
): void {
  const step = bytes(room);
  const band = vectors + 4 * step;
  const end = band + bytes(4 * ((size + 3) & ~3));
  interleave(vectors, vectors + step, vectors + 2 * step, vectors + 3 * step, band, end);
  solveBand(factor, band, end);
  for (let k = 0; k <= count; k++) {
    let upper = f64x2.splat(0);
    let lower = upper;
    for (let entry = band, at = columns + step * k, last = band + bytes(4 * size); entry < last; entry += 32, at += 8) {
      upper = addProduct(upper, pair(entry), k < count ? twice(at) : pair(entry));
      lower = addProduct(lower, pair(entry + 16), k < count ? twice(at) : pair(entry + 16));
    }
    putPair(out + bytes(4 * k), upper);
    putPair(out + bytes(4 * k + 2), lower);
  }
}

/** Lists the entries that are not zero, each as its value and then its place in bytes, and returns how many there are. */
export function listNonZero(vector: usize, size: i32, list: usize): i32 {
  let item = list;
  for (let at: usize = 0, end = bytes(size); at < end; at += 8) {
    const value = get(vector + at);
    put(item, value);
    store<u32>(item + 8, at as u32);
    item += (value !== 0 ? 1 : 0) << 4;
  }
  return ((item - list) >> 4) as i32;
}

function listProduct(list: usize, end: usize, row: usize): f64 {
  let sums = f64x2.splat(0);
  let item = list;
  for (; item + 16 < end; item += 32)
    sums = addProduct(
      sums,
      v128.load64_lane(item + 16, v128.load64_zero(item), 1),
      v128.load64_lane(row + load<u32>(item + 24), v128.load64_zero(row + load<u32>(item + 8)), 1),
    );
  return item < end ? total(sums) + get(item) * get(row + load<u32>(item + 8)) : total(sums);
}

/**
 * Writes what `project` does, for a vector c that is given as such a list. `inverse` has the `size` rows of K⁻¹, and
 * after them K⁻¹ times each column, all `room` apart.
 */
export function projectList(
  inverse: usize,
  size: i32,
  room: i32,
  count: i32,
  list: usize,
  length: i32,
  out: usize,
): void {
  const end = list + ((length as usize) << 4);
  for (let k = 0; k < count; k++)
    put(out + bytes(k), inline.always(listProduct(list, end, inverse + bytes((size + k) * room))));
  let square: f64 = 0;
  for (let item = list; item < end; item += 16) {
    const place = load<u32>(item + 8) as usize;
    const row = inverse + place * (room as usize);
    square += get(item) * (2 * inline.always(listProduct(list, item, row)) + get(item) * get(row + place));
  }
  put(out + bytes(count), square);
}

/** Writes the product of every pair of columns, as a whole square. */
export function gram(columns: usize, room: i32, count: i32, size: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    for (let j = 0; j <= i; j++) {
      const product = inline.always(dot(columns + bytes(i * room), columns + bytes(j * room), size));
      put(out + bytes(i * count + j), product);
      put(out + bytes(j * count + i), product);
    }
  }
}

/** Takes `centre` from a column's entries, and multiplies each by its own factor. It may go one entry further. */
export function centreAndScale(column: usize, size: i32, centre: f64, factors: usize): void {
  for (let at: usize = 0, end = bytes(size); at < end; at += 16)
    putPair(column + at, mul(sub(pair(column + at), f64x2.splat(centre)), pair(factors + at)));
}

/** Adds the products of columns to the lower triangle of `out`, two by two. `count` and `size` are even. */
export function addGram(columns: usize, room: i32, count: i32, size: i32, out: usize): void {
  const step = bytes(room);
  for (let i = 0; i < count; i += 2) {
    for (let j = 0; j <= i; j += 2) {
      let upperLeft = f64x2.splat(0);
      let upperRight = upperLeft;
      let lowerLeft = upperLeft;
      let lowerRight = upperLeft;
      for (let a = columns + step * i, b = columns + step * j, end = a + bytes(size); a < end; a += 16, b += 16) {
        const upper = pair(a);
        const lower = pair(a + step);
        upperLeft = addProduct(upperLeft, upper, pair(b));
        upperRight = addProduct(upperRight, upper, pair(b + step));
        lowerLeft = addProduct(lowerLeft, lower, pair(b));
        lowerRight = addProduct(lowerRight, lower, pair(b + step));
      }
      const corner = out + bytes(i * count + j);
      putPair(corner, add(pair(corner), f64x2(total(upperLeft), total(upperRight))));
      putPair(corner + bytes(count), add(pair(corner + bytes(count)), f64x2(total(lowerLeft), total(lowerRight))));
    }
  }
}
