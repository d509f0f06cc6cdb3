// A Cholesky factor L that grows by rows. Rows are stored in bands of four, column by column, so that a substitution
// works on four rows at once. The diagonal holds reciprocals. Vectors need room for whole bands.
import { add, addProduct, bytes, dot, first, get, mul, pair, put, putPair, second, sub, total, twice } from "./pairs";

/** Band b has 4(b + 1) columns, and so starts after 8b(b + 1) numbers. */
function bandAt(factor: usize, band: i32): usize {
  return factor + bytes(8 * band * (band + 1));
}

/** Replaces the vector by L⁻¹·vector. Entries past `size` in its last band are left meaningless. */
export function solveLower(factor: usize, size: i32, vector: usize): void {
  const end = vector + bytes(size);
  // Bands of zeros at the start stay zeros. A covariance that ends at its range has many.
  let start = vector;
  while (start + 32 < end && !v128.any_true(v128.or(pair(start), pair(start + 16)))) start += 32;
  const skipped = 4 * (start - vector);
  let entry = bandAt(factor, ((start - vector) >> 5) as i32);
  for (let own = start; own < end; own += 32, entry += 128) {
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

/**
 * Adds a row to L, from its covariances with the earlier rows, which `vector` holds, and its own variance. The row's
 * entry in each column, of which there are `count` that lie `room` apart, becomes that of L⁻¹·column. Returns the pivot.
 */
export function appendRow(
  factor: usize,
  row: i32,
  vector: usize,
  variance: f64,
  columns: usize,
  room: i32,
  count: i32,
): f64 {
  inline.always(solveLower(factor, row, vector));
  const pivot = variance - inline.always(dot(vector, vector, row));
  const reciprocal = 1 / Math.sqrt(pivot);
  let entry = bandAt(factor, row >> 2) + bytes(row & 3);
  for (let at = vector, end = vector + bytes(row); at < end; at += 8, entry += 32) put(entry, get(at));
  put(entry, reciprocal);
  for (let k = 0, column = columns; k < count; k++, column += bytes(room))
    put(column + bytes(row), (get(column + bytes(row)) - inline.always(dot(vector, column, row))) * reciprocal);
  return pivot;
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
