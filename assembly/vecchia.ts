// The Vecchia likelihood and its derivatives, for two terms at a time: every number here is a pair, one for each.
// src/engine/simd/vecchia.ts lays out the memory. A term's last row is its own sample, and the others its neighbours.
import { add, addProduct, DECAY_STEPS, decay, get, logarithm, mul, ONE, pair, putPair, sub, twice } from "./pairs";

const PAIR: usize = 16;
/** A row has its score, 1 or for a row that only fills up a short term 0, and its error variance. */
const ROW_BYTES: usize = 3 * PAIR;
/** Two rows have d, east² - north² and 2·east·north between them. */
const OFFSET_BYTES: usize = 3 * PAIR;
/** For two rows: each structure's covariance, and its derivative in the logarithm of u². */
const PART_BYTES: usize = 4 * PAIR;
const PARAMETERS: usize = 7;

// The places of the model's numbers.
const LINEAR: usize = 0;
const QUADRATIC: usize = 8;
const NUGGET: usize = 16;
const SILL: usize = 24;
const PER_SCALE: usize = 32;
const STRETCH_A: usize = 40;
const STRETCH_B: usize = 48;
const STRETCH_C: usize = 56;
const SECOND_SILL: usize = 64;
const PER_SECOND_SCALE: usize = 72;

/** Below this share of a sample's variance, a pivot is mostly rounding. */
const SINGULAR_SHARE = memory.data<f64>([1e-12]);
const OF_VARIANCE = memory.data(7 * 16, 16);
const OF_ERROR = memory.data(7 * 16, 16);

function products(a: usize, b: usize, length: usize): v128 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < length; at += PAIR) sum = addProduct(sum, pair(a + at), pair(b + at));
  return sum;
}

function stretched(model: usize, offset: usize): v128 {
  const distance = pair(offset);
  const round = mul(twice(model + STRETCH_C), mul(distance, distance));
  return addProduct(
    addProduct(round, twice(model + STRETCH_A), pair(offset + PAIR)),
    twice(model + STRETCH_B),
    pair(offset + 2 * PAIR),
  );
}

/** Writes a structure's parts, from the lags that lie `step` apart. Its u is `rate` times a lag. */
function writeParts(
  lags: usize,
  step: usize,
  rate: f64,
  sill: f64,
  linear: f64,
  quadratic: f64,
  isPlain: bool,
  parts: usize,
  end: usize,
): void {
  const rates = f64x2.splat(rate * DECAY_STEPS);
  const unit = 1 / DECAY_STEPS;
  const a = f64x2.splat(sill);
  const b = f64x2.splat(sill * linear * unit);
  const c = f64x2.splat(sill * quadratic * unit * unit);
  // The derivative is -u/2 times the polynomial less its own derivative.
  const fallA = f64x2.splat(-0.5 * sill * (1 - linear) * unit);
  const fallB = f64x2.splat(-0.5 * sill * (linear - 2 * quadratic) * unit * unit);
  const fallC = f64x2.splat(-0.5 * sill * quadratic * unit * unit * unit);
  for (let lag = lags, part = parts; part < end; lag += step, part += PART_BYTES) {
    const u = mul(rates, pair(lag));
    const factor = isPlain ? a : addProduct(a, u, addProduct(b, u, c));
    const fall = mul(u, isPlain ? fallA : addProduct(fallA, u, addProduct(fallB, u, fallC)));
    const decayed = inline.always(decay(u));
    v128.store(part, mul(decayed, factor));
    v128.store(part, mul(decayed, fall), PAIR);
  }
}

/** Writes the covariances' lower triangle, and below it a row of the scores and one of ones. */
function fill(model: usize, rows: usize, size: usize, matrix: usize, parts: usize): void {
  const line = size * PAIR;
  const hasSecond = get(model + SECOND_SILL) > 0;
  const atZero = f64x2.splat(get(model + NUGGET) + get(model + SILL) + get(model + SECOND_SILL));
  const offsets = rows + size * ROW_BYTES;
  const end = parts + ((size * (size - 1)) >> 1) * PART_BYTES;
  const isRound = get(model + STRETCH_A) === 0 && get(model + STRETCH_B) === 0;
  for (let offset = offsets, part = parts; !isRound && part < end; offset += OFFSET_BYTES, part += PART_BYTES)
    putPair(part, f64x2.sqrt(inline.always(stretched(model, offset))));
  const lags = isRound ? offsets : parts;
  const step = isRound ? OFFSET_BYTES : PART_BYTES;
  const rate = get(model + PER_SCALE);
  const sill = get(model + SILL);
  if (get(model + LINEAR) === 0) inline.always(writeParts(lags, step, rate, sill, 0, 0, true, parts, end));
  else
    inline.always(writeParts(lags, step, rate, sill, get(model + LINEAR), get(model + QUADRATIC), false, parts, end));
  const secondRate = get(model + PER_SECOND_SCALE);
  if (hasSecond)
    inline.always(
      writeParts(offsets, OFFSET_BYTES, secondRate, get(model + SECOND_SILL), 0, 0, true, parts + 2 * PAIR, end),
    );

  let part = parts;
  for (let i: usize = 0; i < size; i++) {
    for (let row = rows, entry = matrix + i * line, last = entry + i * PAIR; entry < last; entry += PAIR) {
      const covariance = hasSecond ? add(pair(part), v128.load(part, 2 * PAIR)) : pair(part);
      putPair(entry, mul(covariance, v128.load(row, PAIR)));
      row += ROW_BYTES;
      part += PART_BYTES;
    }
    const row = rows + i * ROW_BYTES;
    putPair(matrix + i * line + i * PAIR, add(atZero, pair(row + 2 * PAIR)));
    putPair(matrix + size * line + i * PAIR, pair(row));
    putPair(matrix + (size + 1) * line + i * PAIR, pair(row + PAIR));
  }
}

/**
 * Factors the neighbours' covariances column by column, which whitens the three rows below them too. The diagonal gets
 * reciprocals. Rows go two at a time, so the matrix needs a spare one.
 */
function factor(matrix: usize, size: usize): bool {
  const line = size * PAIR;
  const end = matrix + (size + 2) * line;
  for (let own = matrix, column: usize = 0; column < line - PAIR; own += line, column += PAIR) {
    const pivot = sub(pair(own + column), inline.always(products(own, own, column)));
    if (!i64x2.all_true(f64x2.gt(pivot, mul(twice(SINGULAR_SHARE), pair(own + column))))) return false;
    const reciprocal = f64x2.div(twice(ONE), f64x2.sqrt(pivot));
    putPair(own + column, reciprocal);
    for (let row = own + line; row < end; row += 2 * line) {
      let upper = pair(row + column);
      let lower = pair(row + line + column);
      for (let at: usize = 0; at < column; at += PAIR) {
        const entry = pair(own + at);
        upper = sub(upper, mul(entry, pair(row + at)));
        lower = sub(lower, mul(entry, pair(row + line + at)));
      }
      putPair(row + column, mul(upper, reciprocal));
      if (row + line < end) putPair(row + line + column, mul(lower, reciprocal));
    }
  }
  return true;
}

/**
 * Ordinary kriging. The sample's row becomes the contrast (-λ, 1), whose product with the scores is the error, and the
 * scores' row the dual weights. Returns the error's variance.
 */
function krige(matrix: usize, size: usize): v128 {
  const line = size * PAIR;
  const length = line - PAIR;
  const contrast = matrix + (size - 1) * line;
  const dual = contrast + line;
  const ones = dual + line;
  const precision = products(ones, ones, length);
  const shortfall = sub(twice(ONE), products(ones, contrast, length));
  const step = f64x2.div(shortfall, precision);
  const level = f64x2.div(products(ones, dual, length), precision);
  const variance = addProduct(sub(pair(contrast + length), products(contrast, contrast, length)), shortfall, step);
  for (let at: usize = 0; at < length; at += PAIR) {
    putPair(contrast + at, f64x2.neg(addProduct(pair(contrast + at), step, pair(ones + at))));
    putPair(dual + at, sub(pair(dual + at), mul(level, pair(ones + at))));
  }
  for (let row = contrast, column = length; column > 0; ) {
    row -= line;
    column -= PAIR;
    const weight = mul(pair(contrast + column), pair(row + column));
    const dualWeight = mul(pair(dual + column), pair(row + column));
    putPair(contrast + column, weight);
    putPair(dual + column, dualWeight);
    for (let at: usize = 0; at < column; at += PAIR) {
      putPair(contrast + at, sub(pair(contrast + at), mul(weight, pair(row + at))));
      putPair(dual + at, sub(pair(dual + at), mul(dualWeight, pair(row + at))));
    }
  }
  putPair(contrast + length, twice(ONE));
  putPair(dual + length, f64x2.splat(0));
  return variance;
}

function setSlopes(parameter: usize, ofVariance: v128, ofError: v128): void {
  putPair(OF_VARIANCE + parameter * PAIR, ofVariance);
  putPair(OF_ERROR + parameter * PAIR, ofError);
}

/**
 * With the contrast k and the dual weights α, a change ∂K moves the variance by kᵀ·∂K·k and the error by -αᵀ·∂K·k. This
 * adds to that for two parameters, whose ∂K between the rows lie side by side from `parts` on.
 */
function addSlopes(parameter: usize, parts: usize, contrast: usize, line: usize, secondFactor: f64): void {
  const dual = contrast + line;
  const zero = f64x2.splat(0);
  let ofVariance = zero;
  let ofError = zero;
  let nextOfVariance = zero;
  let nextOfError = zero;
  let part = parts;
  for (let i = PAIR; i < line; i += PAIR) {
    let byContrast = zero;
    let byDual = zero;
    let nextByContrast = zero;
    let nextByDual = zero;
    for (let j: usize = 0; j < i; j += PAIR, part += PART_BYTES) {
      byContrast = addProduct(byContrast, pair(part), pair(contrast + j));
      byDual = addProduct(byDual, pair(part), pair(dual + j));
      nextByContrast = addProduct(nextByContrast, pair(part + PAIR), pair(contrast + j));
      nextByDual = addProduct(nextByDual, pair(part + PAIR), pair(dual + j));
    }
    const own = pair(contrast + i);
    ofVariance = addProduct(ofVariance, own, byContrast);
    ofError = addProduct(addProduct(ofError, own, byDual), pair(dual + i), byContrast);
    nextOfVariance = addProduct(nextOfVariance, own, nextByContrast);
    nextOfError = addProduct(addProduct(nextOfError, own, nextByDual), pair(dual + i), nextByContrast);
  }
  const at = parameter * PAIR;
  setSlopes(parameter, add(pair(OF_VARIANCE + at), add(ofVariance, ofVariance)), sub(pair(OF_ERROR + at), ofError));
  setSlopes(
    parameter + 1,
    mul(f64x2.splat(2 * secondFactor), nextOfVariance),
    mul(f64x2.splat(-secondFactor), nextOfError),
  );
}

/** Replaces the first structure's parts by its derivatives in the two parameters of its stretch. */
function turnToStretch(model: usize, offsets: usize, parts: usize, count: usize): void {
  const perA = f64x2.splat(get(model + STRETCH_A) / get(model + STRETCH_C));
  const perB = f64x2.splat(get(model + STRETCH_B) / get(model + STRETCH_C));
  for (
    let offset = offsets, part = parts;
    part < parts + count * PART_BYTES;
    offset += OFFSET_BYTES, part += PART_BYTES
  ) {
    const perStretch = f64x2.div(pair(part + PAIR), inline.always(stretched(model, offset)));
    const squared = mul(pair(offset), pair(offset));
    putPair(part, mul(perStretch, addProduct(pair(offset + PAIR), perA, squared)));
    putPair(part + PAIR, mul(perStretch, addProduct(pair(offset + 2 * PAIR), perB, squared)));
  }
}

/**
 * Adds to `out` the deviance, then takes the largest squared error over its variance, and adds the gradient and the
 * information's lower triangle. Each two terms start with their weights, 1 or 0. Returns false if a system is singular.
 */
export function addVecchiaTerms(
  model: usize,
  terms: usize,
  couples: i32,
  rowCount: i32,
  isStretchFree: bool,
  matrix: usize,
  out: usize,
): bool {
  const size = rowCount as usize;
  const line = size * PAIR;
  const between = (size * (size - 1)) >> 1;
  const parts = matrix + (size + 3) * line;
  const contrast = matrix + (size - 1) * line;
  const zero = f64x2.splat(0);
  for (
    let couple = 0, term = terms;
    couple < couples;
    couple++, term += PAIR + size * ROW_BYTES + between * OFFSET_BYTES
  ) {
    const rows = term + PAIR;
    fill(model, rows, size, matrix, parts);
    if (!factor(matrix, size)) return false;
    const variance = krige(matrix, size);
    if (!i64x2.all_true(f64x2.gt(variance, zero))) return false;
    let error = zero;
    for (let i: usize = 0; i < size; i++)
      error = addProduct(error, pair(contrast + i * PAIR), pair(rows + i * ROW_BYTES));

    const squares = products(contrast, contrast, line);
    const crossed = f64x2.neg(products(contrast, contrast + line, line));
    for (let parameter: usize = 0; parameter < PARAMETERS; parameter++) setSlopes(parameter, zero, zero);
    setSlopes(0, mul(twice(model + NUGGET), squares), mul(twice(model + NUGGET), crossed));
    setSlopes(1, mul(twice(model + SILL), squares), mul(twice(model + SILL), crossed));
    addSlopes(1, parts, contrast, line, -2);
    if (get(model + SECOND_SILL) > 0) {
      setSlopes(5, mul(twice(model + SECOND_SILL), squares), mul(twice(model + SECOND_SILL), crossed));
      addSlopes(5, parts + 2 * PAIR, contrast, line, -2);
    }
    if (isStretchFree) {
      turnToStretch(model, rows + size * ROW_BYTES, parts, between);
      addSlopes(3, parts, contrast, line, 1);
    }

    const weight = pair(term);
    const perVariance = f64x2.div(twice(ONE), variance);
    const misfit = mul(mul(error, error), perVariance);
    putPair(out, addProduct(pair(out), weight, add(logarithm(variance), misfit)));
    putPair(out + PAIR, f64x2.pmax(pair(out + PAIR), misfit));
    const share = mul(weight, perVariance);
    let entry = out + (2 + PARAMETERS) * PAIR;
    for (let p: usize = 0; p < PARAMETERS * PAIR; p += PAIR) {
      const ofVariance = mul(share, pair(OF_VARIANCE + p));
      const ofError = mul(add(share, share), pair(OF_ERROR + p));
      const slope = out + 2 * PAIR + p;
      putPair(slope, addProduct(addProduct(pair(slope), sub(twice(ONE), misfit), ofVariance), error, ofError));
      const relative = mul(ofVariance, perVariance);
      for (let q: usize = 0; q <= p; q += PAIR, entry += PAIR)
        putPair(
          entry,
          addProduct(addProduct(pair(entry), relative, pair(OF_VARIANCE + q)), ofError, pair(OF_ERROR + q)),
        );
    }
  }
  return true;
}
