// Sums over a point's neighbours within each of several distances. Every neighbour is tried against every band, four
// bands at a time, which is quicker than finding its band first.
import { add, addProduct, bytes, get, mul, pair, put, putPair, sub, twice } from "./pairs";

function sumFourBands(list: usize, end: usize, limits: usize, shift: usize, isByBand: bool, out: usize): void {
  const lowerLimits = pair(limits);
  const upperLimits = pair(limits + 16);
  let lower = f64x2.splat(0);
  let upper = lower;
  let lowerCount = lower;
  let upperCount = lower;
  for (let item = list; item < end; item += 16) {
    const measure = twice(item);
    const value = (load<u32>(item, 8) as usize) + shift;
    const inLower = f64x2.le(measure, lowerLimits);
    const inUpper = f64x2.le(measure, upperLimits);
    const first = isByBand ? pair(value) : twice(value);
    lower = add(lower, v128.and(inLower, first));
    upper = add(upper, v128.and(inUpper, isByBand ? v128.load(value, 16) : first));
    if (isByBand) continue;
    lowerCount = i32x4.sub(lowerCount, inLower);
    upperCount = i32x4.sub(upperCount, inUpper);
  }
  v128.store(out, lower);
  v128.store(out, upper, 16);
  v128.store(out, f64x2.convert_low_i32x4_s(v128.shuffle<i32>(lowerCount, lowerCount, 0, 2, 0, 2)), 32);
  v128.store(out, f64x2.convert_low_i32x4_s(v128.shuffle<i32>(upperCount, upperCount, 0, 2, 0, 2)), 48);
}

/**
 * The candidates are six runs of `room` doubles: x, y, z, and three for work. `own` is the point's place among them.
 * `limits` has each band's squared distance, or its Manhattan distance, filled up to whole fours with the last.
 * `values` has a number for each candidate, or one for each of its bands if they are `isByBand`. For each four bands,
 * `out` gets the sums of the values, and then the counts, which are left 0 for values by band.
 */
export function sumBands(
  candidates: usize,
  room: i32,
  count: i32,
  own: i32,
  isManhattan: bool,
  limits: usize,
  bands: i32,
  values: usize,
  isByBand: bool,
  out: usize,
): void {
  const run = bytes(room);
  const measures = candidates + 3 * run;
  const list = measures + run;
  const x = twice(candidates + bytes(own));
  const y = twice(candidates + run + bytes(own));
  const z = twice(candidates + 2 * run + bytes(own));
  for (let at = candidates, end = candidates + bytes(count); at < end; at += 16) {
    const dx = sub(pair(at), x);
    const dy = sub(pair(at + run), y);
    const dz = sub(pair(at + 2 * run), z);
    putPair(
      at + 3 * run,
      isManhattan
        ? add(add(f64x2.abs(dx), f64x2.abs(dy)), f64x2.abs(dz))
        : addProduct(addProduct(mul(dx, dx), dy, dy), dz, dz),
    );
  }
  // Measures are never negative, so their bits are in their own order, and a NaN's come last.
  put(measures + bytes(own), NaN);
  const widest = reinterpret<u64>(get(limits + bytes(bands - 1)));
  const stride = bytes(isByBand ? bands : 1);
  let item = list;
  for (let at = measures, end = measures + bytes(count), value = values; at < end; at += 8, value += stride) {
    const measure = load<u64>(at);
    store<u64>(item, measure);
    store<u32>(item, value as u32, 8);
    item += ((measure <= widest) as usize) << 4;
  }
  for (let at: usize = 0; at < bytes(bands); at += 32) {
    if (isByBand) inline.always(sumFourBands(list, item, limits + at, at, true, out + 2 * at));
    else inline.always(sumFourBands(list, item, limits + at, 0, false, out + 2 * at));
  }
}
