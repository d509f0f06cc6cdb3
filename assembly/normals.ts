// Standard normals by the ziggurat method (Marsaglia and Tsang 2000), from xoshiro128** (Blackman and Vigna 2021).
import { bytes, get, put } from "./pairs";

// With 128 layers, these are where the tail starts and the area of each layer.
const TAIL_FROM = 3.442619855899;
const LAYER_AREA = 9.91256303526217e-3;
/** The half-widths of layers of equal area that cover the normal curve, from the bottom up, and its height at each. */
const WIDTHS = memory.data(8 * 129, 16);
const HEIGHTS = memory.data(8 * 129, 16);

/** The caller writes the generator's four words here. */
export const randomState = memory.data(16, 16);

function bell(x: f64): f64 {
  return Math.exp(-0.5 * x * x);
}

export function tabulateLayers(): void {
  put(WIDTHS, LAYER_AREA / bell(TAIL_FROM));
  put(WIDTHS + 8, TAIL_FROM);
  for (let layer = 2; layer < 128; layer++) {
    const below = get(WIDTHS + bytes(layer - 1));
    put(WIDTHS + bytes(layer), Math.sqrt(-2 * Math.log(LAYER_AREA / below + bell(below))));
  }
  for (let layer = 0; layer <= 128; layer++) put(HEIGHTS + bytes(layer), bell(get(WIDTHS + bytes(layer))));
}

/** The generator's output is a function of its second word. */
function scrambled(word: i32): i32 {
  return rotl<i32>(word * 5, 7) * 9;
}

function uniform(): f64 {
  const a = load<i32>(randomState);
  const b = load<i32>(randomState, 4);
  const c = load<i32>(randomState, 8) ^ a;
  const d = load<i32>(randomState, 12) ^ b;
  storeState(a ^ d, b ^ c, c ^ (b << 9), rotl<i32>(d, 11));
  return ((scrambled(b) as f64) + 0.5) / 4294967296 + 0.5;
}

function storeState(a: i32, b: i32, c: i32, d: i32): void {
  store<i32>(randomState, a);
  store<i32>(randomState, b, 4);
  store<i32>(randomState, c, 8);
  store<i32>(randomState, d, 12);
}

/** Settles a point outside its layer's core. Gives NaN if it is rejected. */
function atEdge(x: f64, layer: i32): f64 {
  while (layer === 0) {
    const beyond = -Math.log(uniform()) / TAIL_FROM;
    if (-2 * Math.log(uniform()) > beyond * beyond) return copysign<f64>(TAIL_FROM + beyond, x);
  }
  const height = get(HEIGHTS + bytes(layer));
  return height + uniform() * (get(HEIGHTS + bytes(layer + 1)) - height) < bell(x) ? x : NaN;
}

export function drawNormals(count: i32, out: usize): void {
  for (let at = out, end = out + bytes(count); at < end; ) {
    // The state stays in registers while points land in the cores, as 97 in 100 do.
    let a = load<i32>(randomState);
    let b = load<i32>(randomState, 4);
    let c = load<i32>(randomState, 8);
    let d = load<i32>(randomState, 12);
    let layer = 0;
    let x: f64 = 0;
    do {
      const bits = scrambled(b);
      const shifted = b << 9;
      c ^= a;
      d ^= b;
      b ^= c;
      a ^= d;
      c ^= shifted;
      d = rotl<i32>(d, 11);
      layer = bits & 127;
      x = (((bits >> 6) | 1) as f64) * (1.0 / 33554432) * get(WIDTHS + bytes(layer));
      if (Math.abs(x) >= get(WIDTHS + bytes(layer + 1))) break;
      put(at, x);
      at += 8;
    } while (at < end);
    storeState(a, b, c, d);
    if (at === end) return;
    x = atEdge(x, layer);
    put(at, x);
    if (Math.abs(x) >= 0) at += 8;
  }
}
