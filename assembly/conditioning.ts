// The product that conditions realisations: each cell's covariances with a patch's data, times each realisation's duals.
import { addProduct, bytes, first, get, mul, pair, put, second, twice } from "./pairs";

function addWeighted(lower: v128, upper: v128, cell: usize, out: usize, line: usize): void {
  const to = out + bytes(get(cell) as i32);
  const low = mul(lower, twice(cell + 8));
  const high = mul(upper, twice(cell + 8));
  put(to, get(to) + first(low));
  put(to + line, get(to + line) + second(low));
  put(to + 2 * line, get(to + 2 * line) + first(high));
  put(to + 3 * line, get(to + 3 * line) + second(high));
}

/**
 * Adds weight · Σ covariance · dual to each realisation's line of `out`, four cells by four realisations at a time.
 * A cell is its place in a line, its weight, and `size` covariances, and the cells lie `stride` apart. The duals of
 * four realisations are interleaved. Both counts are multiples of four.
 */
export function addCorrections(
  cells: usize,
  cellCount: i32,
  stride: i32,
  size: i32,
  duals: usize,
  realizations: i32,
  out: usize,
  lineLength: i32,
): void {
  const step = bytes(stride);
  const line = bytes(lineLength);
  for (let realization = 0; realization < realizations; realization += 4) {
    const start = duals + bytes(realization * size);
    const end = start + bytes(4 * size);
    const lines = out + line * realization;
    for (let cell = cells, last = cells + step * cellCount; cell < last; cell += 4 * step) {
      let a0 = f64x2.splat(0);
      let a1 = a0;
      let b0 = a0;
      let b1 = a0;
      let c0 = a0;
      let c1 = a0;
      let d0 = a0;
      let d1 = a0;
      for (
        let dual = start, a = cell + 16, b = a + step, c = b + step, d = c + step;
        dual < end;
        dual += 32, a += 8, b += 8, c += 8, d += 8
      ) {
        const lower = pair(dual);
        const upper = v128.load(dual, 16);
        a0 = addProduct(a0, twice(a), lower);
        a1 = addProduct(a1, twice(a), upper);
        b0 = addProduct(b0, twice(b), lower);
        b1 = addProduct(b1, twice(b), upper);
        c0 = addProduct(c0, twice(c), lower);
        c1 = addProduct(c1, twice(c), upper);
        d0 = addProduct(d0, twice(d), lower);
        d1 = addProduct(d1, twice(d), upper);
      }
      inline.always(addWeighted(a0, a1, cell, lines, line));
      inline.always(addWeighted(b0, b1, cell + step, lines, line));
      inline.always(addWeighted(c0, c1, cell + 2 * step, lines, line));
      inline.always(addWeighted(d0, d1, cell + 3 * step, lines, line));
    }
  }
}
