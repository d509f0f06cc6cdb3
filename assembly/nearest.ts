// Picks the nearest of some candidates by counting, for each, how many are nearer. That takes more comparisons than
// sorting does, but no branch that the processor could guess wrong.
import { addProduct, bytes, get, mul, pair, put, putPair, sub, twice } from "./pairs";

function place(rank: i32, from: usize, out: usize, run: usize): i32 {
  put(out + bytes(rank), get(from));
  put(out + run + bytes(rank), get(from + run));
  return rank;
}

/**
 * The candidates are eight runs of `room` doubles: x, y, z, and the slots, which the caller fills, two for work, and two
 * for the result. That is the squared distances and the slots of all candidates within √`limit`, nearest first.
 * Gives their number, or that negated if two are equally far, in which case they are in the candidates' order.
 */
export function rankWithin(candidates: usize, room: i32, count: i32, x: f64, y: f64, z: f64, limit: f64): i32 {
  const run = bytes(room);
  const slots = candidates + 3 * run;
  const keptDistances = slots + run;
  const keptSlots = keptDistances + run;
  const outDistances = keptSlots + run;
  const end = bytes(count);
  const limits = f64x2.splat(limit);
  let kept: usize = 0;
  // A bit marks each candidate within the limit, so that only those few need a step of their own.
  for (let from: usize = 0; from < end; from += 512) {
    const to = min(end, from + 512);
    let marks: u64 = 0;
    for (let at = (to + 15) & ~15; at > from; ) {
      at -= 16;
      const dx = sub(pair(candidates + at), f64x2.splat(x));
      const dy = sub(pair(candidates + run + at), f64x2.splat(y));
      const dz = sub(pair(candidates + 2 * run + at), f64x2.splat(z));
      const distances = addProduct(addProduct(mul(dx, dx), dy, dy), dz, dz);
      putPair(outDistances + at, distances);
      marks = (marks << 2) | (i64x2.bitmask(f64x2.le(distances, limits)) as u64);
    }
    for (marks &= u64.MAX_VALUE >> (64 - (((to - from) >> 3) as u64)); marks !== 0; marks &= marks - 1, kept += 8) {
      const at = from + ((ctz(marks) as usize) << 3);
      put(keptDistances + kept, get(outDistances + at));
      put(keptSlots + kept, get(slots + at));
    }
  }
  const found = (kept >> 3) as i32;
  // The last group of four is filled up with infinities, which all land just after the result.
  putPair(keptDistances + kept, f64x2.splat(Infinity));
  putPair(keptDistances + kept + 16, f64x2.splat(Infinity));
  let ranks = 0;
  for (let at: usize = 0; at < kept; at += 32) {
    const own = pair(keptDistances + at);
    const next = pair(keptDistances + at + 16);
    let nearer = i64x2.splat(0);
    let nextNearer = nearer;
    for (let other = keptDistances, last = keptDistances + kept; other < last; other += 8) {
      const distance = twice(other);
      nearer = i64x2.sub(nearer, f64x2.lt(distance, own));
      nextNearer = i64x2.sub(nextNearer, f64x2.lt(distance, next));
    }
    ranks += inline.always(place(i32x4.extract_lane(nearer, 0), keptDistances + at, outDistances, run));
    ranks += inline.always(place(i32x4.extract_lane(nearer, 2), keptDistances + at + 8, outDistances, run));
    ranks += inline.always(place(i32x4.extract_lane(nextNearer, 0), keptDistances + at + 16, outDistances, run));
    ranks += inline.always(place(i32x4.extract_lane(nextNearer, 2), keptDistances + at + 24, outDistances, run));
  }
  if (ranks === ((found * (found - 1)) >> 1) + found * (-found & 3)) return found;
  memory.copy(outDistances, keptDistances, kept);
  memory.copy(outDistances + run, keptSlots, kept);
  return -found;
}

/** Writes `count` distinct numbers in ascending order. The entry after them is spoilt. */
function putInOrder(values: usize, count: i32, out: usize): void {
  const end = values + bytes(count);
  put(end, Infinity);
  for (let at = values; at < end; at += 16) {
    const own = pair(at);
    let lower = i64x2.splat(0);
    for (let other = values; other < end; other += 8) lower = i64x2.sub(lower, f64x2.lt(twice(other), own));
    put(out + bytes(i32x4.extract_lane(lower, 0)), get(at));
    put(out + bytes(i32x4.extract_lane(lower, 2)), get(at + 8));
  }
}

/**
 * Finds the `wanted` nearest others of each candidate whose slot is from `first` up to `end`. The candidates are all the
 * points within `reach` of x, y, z. Each slot has a row of wanted + 1 doubles in `out`, which gets its neighbours' slots in
 * ascending order. A row is left alone unless its last neighbour is nearer than any other point by `gap`.
 * `usual` is a guess at the distance to the last neighbour, and the result is the mean of those that were found, or 0.
 */
export function linkGroup(
  candidates: usize,
  room: i32,
  count: i32,
  x: f64,
  y: f64,
  z: f64,
  reach: f64,
  first: i32,
  end: i32,
  wanted: i32,
  usual: f64,
  gap: f64,
  out: usize,
): f64 {
  const run = bytes(room);
  const distances = candidates + 6 * run;
  let total: f64 = 0;
  let linked = 0;
  for (let at = candidates, last = candidates + bytes(count); at < last; at += 8) {
    const row = (get(at + 3 * run) as i32) - first;
    if ((row as u32) >= ((end - first) as u32)) continue;
    const east = get(at);
    const north = get(at + run);
    const up = get(at + 2 * run);
    const offset = Math.sqrt((east - x) * (east - x) + (north - y) * (north - y) + (up - z) * (up - z));
    const safe = (reach - offset) * (1 - 1e-9);
    if (safe <= 0) continue;
    let limit = usual > 0 ? Math.min(safe, 1.2 * usual) : safe;
    let found = rankWithin(candidates, room, count, east, north, up, limit * limit);
    while (found > 0 && found <= wanted && limit < safe) {
      limit = Math.min(safe, 1.35 * limit);
      found = rankWithin(candidates, room, count, east, north, up, limit * limit);
    }
    // Without ties the point itself comes first.
    if (found <= wanted) continue;
    const farthest = Math.sqrt(get(distances + bytes(wanted)));
    const next = found > wanted + 1 ? get(distances + bytes(wanted + 1)) : limit * limit;
    if ((farthest + gap) * (farthest + gap) >= next) continue;
    putInOrder(distances + run + 8, wanted, out + bytes(row * (wanted + 1)));
    total += farthest;
    linked++;
  }
  return linked > 0 ? total / linked : 0;
}
