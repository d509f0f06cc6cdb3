// The determinant of a sparse matrix by multifrontal elimination (Duff and Reid 1983), without pivoting.
// src/engine/regression/likelihood/dissection.ts plans it. A front is a dense square, whose side is a multiple of four.
// It is stored in panels of four columns, row by row, so that a tile of 4 by 4 is 128 adjacent bytes.
import { addProduct, bytes, get, mul, pair, put, putPair, sub, twice } from "./pairs";

function integer(list: usize, index: i32): i32 {
  return load<i32>(list + 4 * (index as usize));
}

function subtractRow(row: usize, left: v128, right: v128): void {
  putPair(row, sub(pair(row), left));
  putPair(row + 16, sub(pair(row + 16), right));
}

/** Takes from a tile the products of `count` tiles of L, which lie `step` apart, with as many of U, which are adjacent. */
function updateTile(tile: usize, lower: usize, step: usize, upper: usize, count: i32): void {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let e = a;
  let f = a;
  let g = a;
  let h = a;
  for (let k = 0, from = lower, row = upper; k < count; k++, from += step) {
    for (let entry = from; entry < from + 32; entry += 8, row += 32) {
      const left = pair(row);
      const right = pair(row + 16);
      let factor = twice(entry);
      a = addProduct(a, factor, left);
      b = addProduct(b, factor, right);
      factor = twice(entry + 32);
      c = addProduct(c, factor, left);
      d = addProduct(d, factor, right);
      factor = twice(entry + 64);
      e = addProduct(e, factor, left);
      f = addProduct(f, factor, right);
      factor = twice(entry + 96);
      g = addProduct(g, factor, left);
      h = addProduct(h, factor, right);
    }
  }
  subtractRow(tile, a, b);
  subtractRow(tile + 32, c, d);
  subtractRow(tile + 64, e, f);
  subtractRow(tile + 96, g, h);
}

/** Factors a tile on the diagonal, which then holds the pivots' reciprocals. Gives their product, or NaN if one is not positive. */
function factorTile(tile: usize): f64 {
  let product: f64 = 1;
  for (let k = 0; k < 4; k++) {
    const pivot = get(tile + bytes(5 * k));
    product *= pivot > 0 ? pivot : NaN;
    put(tile + bytes(5 * k), 1 / pivot);
    for (let i = k + 1; i < 4; i++) {
      const factor = get(tile + bytes(4 * i + k)) / pivot;
      put(tile + bytes(4 * i + k), factor);
      for (let j = k + 1; j < 4; j++)
        put(tile + bytes(4 * i + j), get(tile + bytes(4 * i + j)) - factor * get(tile + bytes(4 * k + j)));
    }
  }
  return product;
}

/** Finishes a tile of U, which lies to the right of a factored one. */
function divideByLower(tile: usize, diagonal: usize): void {
  for (let half = tile; half < tile + 32; half += 16) {
    const a = pair(half);
    const b = sub(pair(half + 32), mul(twice(diagonal + 32), a));
    const c = sub(pair(half + 64), addProduct(mul(twice(diagonal + 64), a), twice(diagonal + 72), b));
    const known = addProduct(
      addProduct(mul(twice(diagonal + 96), a), twice(diagonal + 104), b),
      twice(diagonal + 112),
      c,
    );
    putPair(half + 32, b);
    putPair(half + 64, c);
    putPair(half + 96, sub(pair(half + 96), known));
  }
}

/** Finishes a tile of L, which lies below a factored one. */
function divideByUpper(tile: usize, diagonal: usize): void {
  for (let row = tile; row < tile + 128; row += 32) {
    const a = get(row) * get(diagonal);
    const b = (get(row + 8) - a * get(diagonal + 8)) * get(diagonal + 40);
    const c = (get(row + 16) - a * get(diagonal + 16) - b * get(diagonal + 48)) * get(diagonal + 80);
    const rest = get(row + 24) - a * get(diagonal + 24) - b * get(diagonal + 56) - c * get(diagonal + 88);
    putPair(row, f64x2(a, b));
    putPair(row + 16, f64x2(c, rest * get(diagonal + 120)));
  }
}

/** Eliminates the first `own` of a front's `tiles`, and gives the logarithm of their pivots' product. */
function eliminate(front: usize, tiles: i32, own: i32): f64 {
  const step = bytes(16 * tiles);
  let logarithm: f64 = 0;
  for (let j = 0, panel = front; j < tiles; j++, panel += step) {
    for (let i = 0, tile = panel; i < tiles; i++, tile += 128) {
      const earlier = min(i, j);
      if (earlier > 0) updateTile(tile, front + bytes(16 * i), step, panel, min(earlier, own));
      if (earlier >= own) continue;
      if (i < j) divideByLower(tile, front + (step + 128) * i);
      else if (i > j) divideByUpper(tile, panel + bytes(16 * j));
      else logarithm += Math.log(factorTile(tile));
    }
  }
  return logarithm;
}

/** Adds the square that a child has left, of `size` rows, to the rows and columns of a front that `places` lists. */
function addChild(front: usize, side: i32, child: usize, size: i32, places: usize): void {
  const childSide = (size + 3) & ~3;
  for (let j = 0; j < size; j++) {
    const place = integer(places, j);
    const column = front + bytes((place & ~3) * side + (place & 3));
    for (let i = 0, from = child + bytes((j & ~3) * childSide + (j & 3)); i < size; i++, from += 32) {
      const to = column + bytes(4 * integer(places, i));
      put(to, get(to) + get(from));
    }
  }
}

/**
 * Gives log |I - rho·W|, or NaN if a pivot is not positive. `steps` holds for each of `count` fronts: its tiles, its own
 * tiles, its number of weights and their offsets, and its number of children, each with its size and places.
 */
export function logDeterminant(rho: f64, count: i32, steps: usize, weights: usize, front: usize, stack: usize): f64 {
  let total: f64 = 0;
  let at = 0;
  let weight = weights;
  let top = stack;
  for (let index = 0; index < count && !Number.isNaN(total); index++) {
    const tiles = integer(steps, at++);
    const own = integer(steps, at++);
    const side = 4 * tiles;
    memory.fill(front, 0, bytes(side * side));
    for (let i = 0; i < 4 * own; i++) put(front + bytes((i & ~3) * side + 4 * i + (i & 3)), 1);
    for (let left = integer(steps, at++); left > 0; left--, weight += 8) {
      const to = front + bytes(integer(steps, at++));
      put(to, get(to) - rho * get(weight));
    }
    for (let left = integer(steps, at++); left > 0; left--) {
      const size = integer(steps, at++);
      top -= bytes(((size + 3) & ~3) * ((size + 3) & ~3));
      addChild(front, side, top, size, steps + 4 * (at as usize));
      at += size;
    }
    total += eliminate(front, tiles, own);
    for (let j = own; j < tiles; j++) {
      const panel = front + bytes(4 * j * side);
      for (let from = panel + bytes(16 * own); from < panel + bytes(4 * side); from += 16, top += 16)
        putPair(top, pair(from));
    }
  }
  return total;
}
