// Two Fourier transforms at once, by Stockham's self-sorting passes. An element is 32 bytes: the real parts of both
// transforms, then the imaginary parts. The roots of unity are pairs of a cosine and a sine.
import { add, addProduct, bytes, mul, pair, put, putPair, sub, twice } from "./pairs";

function putRotated(at: usize, re: v128, im: v128, root: usize): void {
  const cosine = twice(root);
  const sine = twice(root + 8);
  putPair(at, sub(mul(re, cosine), mul(im, sine)));
  putPair(at + 16, addProduct(mul(re, sine), im, cosine));
}

function passOfFour(from: usize, to: usize, roots: usize, gap: usize, stride: usize): void {
  for (let start: usize = 0; start < gap; start += stride) {
    const turn = start >> 1;
    for (let a = from + start, end = a + stride, out = to + 4 * start; a < end; a += 32, out += 32) {
      const b = a + gap;
      const c = b + gap;
      const d = c + gap;
      const evenSumRe = add(pair(a), pair(c));
      const evenSumIm = add(pair(a + 16), pair(c + 16));
      const evenGapRe = sub(pair(a), pair(c));
      const evenGapIm = sub(pair(a + 16), pair(c + 16));
      const oddSumRe = add(pair(b), pair(d));
      const oddSumIm = add(pair(b + 16), pair(d + 16));
      const turnedRe = sub(pair(b + 16), pair(d + 16));
      const turnedIm = sub(pair(d), pair(b));
      putPair(out, add(evenSumRe, oddSumRe));
      putPair(out + 16, add(evenSumIm, oddSumIm));
      inline.always(putRotated(out + stride, add(evenGapRe, turnedRe), add(evenGapIm, turnedIm), roots + turn));
      inline.always(putRotated(out + 2 * stride, sub(evenSumRe, oddSumRe), sub(evenSumIm, oddSumIm), roots + 2 * turn));
      inline.always(putRotated(out + 3 * stride, sub(evenGapRe, turnedRe), sub(evenGapIm, turnedIm), roots + 3 * turn));
    }
  }
}

const COSINE_AND_SINE_OF_SIXTH = memory.data<f64>([0.5, 0.8660254037844386]);

function passOfThree(from: usize, to: usize, roots: usize, gap: usize, stride: usize): void {
  const half = twice(COSINE_AND_SINE_OF_SIXTH);
  const sine = twice(COSINE_AND_SINE_OF_SIXTH + 8);
  for (let start: usize = 0; start < gap; start += stride) {
    const turn = start >> 1;
    for (let a = from + start, end = a + stride, out = to + 3 * start; a < end; a += 32, out += 32) {
      const b = a + gap;
      const c = b + gap;
      const sumRe = add(pair(b), pair(c));
      const sumIm = add(pair(b + 16), pair(c + 16));
      const restRe = sub(pair(a), mul(half, sumRe));
      const restIm = sub(pair(a + 16), mul(half, sumIm));
      const turnedRe = mul(sine, sub(pair(b + 16), pair(c + 16)));
      const turnedIm = mul(sine, sub(pair(c), pair(b)));
      putPair(out, add(pair(a), sumRe));
      putPair(out + 16, add(pair(a + 16), sumIm));
      inline.always(putRotated(out + stride, add(restRe, turnedRe), add(restIm, turnedIm), roots + turn));
      inline.always(putRotated(out + 2 * stride, sub(restRe, turnedRe), sub(restIm, turnedIm), roots + 2 * turn));
    }
  }
}

function lastPassOfTwo(from: usize, to: usize, stride: usize): void {
  for (let at: usize = 0; at < stride; at += 16) {
    putPair(to + at, add(pair(from + at), pair(from + at + stride)));
    putPair(to + at + stride, sub(pair(from + at), pair(from + at + stride)));
  }
}

/** Transforms `input`, whose length has no prime factors but 2 and 3. Gives where the result is: there, or in `spare`. */
export function transformTwo(input: usize, spare: usize, roots: usize, length: i32): usize {
  let from = input;
  let to = spare;
  for (let rest = length, stride: usize = 32; rest > 1; ) {
    const radix = rest % 4 === 0 ? 4 : rest % 3 === 0 ? 3 : 2;
    rest /= radix;
    if (radix === 4) passOfFour(from, to, roots, stride * rest, stride);
    else if (radix === 3) passOfThree(from, to, roots, stride * rest, stride);
    else lastPassOfTwo(from, to, stride);
    stride *= radix;
    const written = to;
    to = from;
    from = written;
  }
  return from;
}

function amplitudeAt(amplitudes: usize, i: i32, length: i32, isMirrored: bool): v128 {
  return f64x2.promote_low_f32x4(v128.load32_splat(amplitudes + 4 * (isMirrored && i > 0 ? length - i : i)));
}

/**
 * Multiplies two columns of complex noise by their amplitudes, which are floats, into the two transforms. Mirrored
 * amplitudes run backwards.
 */
export function scaleNoise(
  noise: usize,
  amplitudes: usize,
  length: i32,
  isFirstMirrored: bool,
  isSecondMirrored: bool,
  out: usize,
): void {
  const next = amplitudes + 4 * length;
  for (let i = 0, at = noise, to = out; i < length; i++, at += 16, to += 32) {
    const a = mul(pair(at), inline.always(amplitudeAt(amplitudes, i, length, isFirstMirrored)));
    const b = mul(pair(at + bytes(2 * length)), inline.always(amplitudeAt(next, i, length, isSecondMirrored)));
    v128.store(to, v128.shuffle<f64>(a, b, 0, 2));
    v128.store(to, v128.shuffle<f64>(a, b, 1, 3), 16);
  }
}

/** Stores each element as two complex floats, `step` bytes after the last. */
export function storeColumns(result: usize, count: i32, out: usize, step: usize): void {
  for (let i = 0, at = result, to = out; i < count; i++, at += 32, to += step)
    v128.store(
      to,
      v128.shuffle<f32>(f32x4.demote_f64x2_zero(pair(at)), f32x4.demote_f64x2_zero(pair(at + 16)), 0, 4, 1, 5),
    );
}

/** Makes elements of two rows of complex floats. */
export function loadRows(upper: usize, lower: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    const a = f64x2.promote_low_f32x4(v128.load64_zero(upper + bytes(i)));
    const b = f64x2.promote_low_f32x4(v128.load64_zero(lower + bytes(i)));
    putPair(out + bytes(4 * i), v128.shuffle<f64>(a, b, 0, 2));
    putPair(out + bytes(4 * i + 2), v128.shuffle<f64>(a, b, 1, 3));
  }
}

/** Writes four lines of `count` doubles: the first transform's real and imaginary parts, then the second's. */
export function splitLines(result: usize, count: i32, out: usize): void {
  const line = bytes(count);
  for (let at = result, to = out, end = out + line; to < end; at += 32, to += 8) {
    put(to, load<f64>(at));
    put(to + line, load<f64>(at, 16));
    put(to + 2 * line, load<f64>(at, 8));
    put(to + 3 * line, load<f64>(at, 24));
  }
}
