// A correlation that reaches across the grid has no embedding on a small torus. Its far part is therefore taken out, as
// a sum of Gaussian covariances. What is left fits the torus, and the sum is so smooth that a few nodes determine it.

import { sharedValues } from "../../../core/arrays.js";
import { cholesky, PACKED, rowStart } from "../../math/cholesky.js";
import { nonNegativeLeastSquares } from "../../math/non-negative.js";
import type { Random } from "../../math/random.js";
import { dot, linearCombination } from "../../math/vectors.js";
import { RADIANS } from "../../space/sphere/positions.js";
import { correlationOf } from "../model/families.js";
import type { Semivariogram, Structure } from "../model/semivariogram.js";
import type { SimulationGrid } from "./grid.js";

/** A smaller correlation at the torus's edge leaves it next to no negative eigenvalues. */
const FAINT_AT_EDGE = 0.001;
/** The sum takes over from this share of the way to the edge, and may miss the correlation there by so much. */
const FIT_FROM = 0.8;
const WORST_MISS = 0.002;
const FIT_LAGS = 24;
/** Each Gaussian is √2 times as wide as the one before, and so its square root. The last is a constant. */
const GAUSSIANS = 11;
/** The fit barely sees the narrow Gaussians. This keeps it from taking more of them than the correlation holds. */
const RIDGE = 1e-4;
/** The way to the edge counts as at least this share of the grid's longer side, which bounds the number of nodes. */
const NEAREST_EDGE = 0.4;
/** This share of the variance is added at each node, since their covariances are singular but for rounding. */
const JITTER = 1e-10;

type Offset = [east: number, north: number];

/** Writes the Gaussians at a squared lag, in units of the narrowest one's width. */
function writeGaussians(squared: number, out: Float64Array): Float64Array {
  out[GAUSSIANS - 1] = 1;
  out[GAUSSIANS - 2] = Math.exp(-squared / 2 ** (GAUSSIANS - 2));
  for (let k = GAUSSIANS - 3; k >= 0; k--) out[k] = out[k + 1] * out[k + 1];
  return out;
}

/** The far part of one structure on a torus whose edges lie so far from its middle, or nothing if none is of use. */
function farPartOf(structure: Structure, [width, height]: Offset, [toSide, toTop]: Offset) {
  const { range, minorRange, direction, partialSill } = structure;
  const [sine, cosine] = [Math.sin(direction * RADIANS), Math.cos(direction * RADIANS)];
  const squaredLag = (east: number, north: number) =>
    ((east * sine + north * cosine) / range) ** 2 + ((east * cosine - north * sine) / minorRange) ** 2;
  const sides = [squaredLag(width, 0), squaredLag(0, height)].map(Math.sqrt);
  const edge = Math.max(
    Math.min(
      toSide / Math.hypot(range * sine, minorRange * cosine),
      toTop / Math.hypot(range * cosine, minorRange * sine),
    ),
    NEAREST_EDGE * Math.max(...sides),
  );
  const correlation = correlationOf(structure, true);
  if (!(partialSill > 0 && correlation(edge) > FAINT_AT_EDGE)) return [];

  // The narrowest is about half as wide as the way to the edge, and the gaussian model's own width is among them.
  const narrowest = 2 ** (Math.floor(2 * Math.log2(edge)) / 2) / Math.sqrt(3);
  const corner = Math.sqrt(Math.max(squaredLag(toSide, toTop), squaredLag(toSide, -toTop)));
  const lags = Array.from(
    { length: FIT_LAGS },
    (_, i) => edge * FIT_FROM + ((corner - edge * FIT_FROM) * i) / (FIT_LAGS - 1),
  );
  const rows = lags.map((lag) => writeGaussians((lag / narrowest) ** 2, new Float64Array(GAUSSIANS)));
  const padded = (values: number[]) => Float64Array.from({ length: FIT_LAGS + GAUSSIANS }, (_, i) => values[i] ?? 0);
  const columns = Array.from({ length: GAUSSIANS }, (_, k) =>
    padded(rows.map((row) => row[k])).with(
      FIT_LAGS + k,
      k < GAUSSIANS - 1 ? (RIDGE * (edge / narrowest) ** 2) / 2 ** k : 0,
    ),
  );
  const wanted = padded(lags.map(correlation));
  const weights = nonNegativeLeastSquares(columns, wanted);
  if (linearCombination(columns, weights).some((fitted, i) => Math.abs(fitted - wanted[i]) > WORST_MISS)) return [];

  const variances = Float64Array.from(weights, (weight) => weight * partialSill);
  const gaussians = new Float64Array(GAUSSIANS);
  return {
    covariance: (east: number, north: number) =>
      dot(variances, writeGaussians(squaredLag(east, north) / (narrowest * narrowest), gaussians)),
    // Interpolation between so many nodes misses about 10⁻⁵ of the narrowest Gaussian's covariance.
    nodes: sides.map((side) => Math.ceil(4 + (3 * side) / narrowest)),
  };
}

/** The smooth part as it is drawn: at a lattice of nodes, from which the cells are interpolated. */
export interface SmoothPart {
  /** The packed Cholesky factor of the nodes' covariances. The nodes go row by row. */
  factor: Float64Array;
  /** For each of the grid's columns, the weights of the nodes' columns. Likewise for the rows. */
  across: Float64Array;
  down: Float64Array;
}

/** Chebyshev's nodes along so many cells, and each cell's weights for them by the barycentric formula. */
function interpolation(cells: number, count: number) {
  const angles = Array.from({ length: count }, (_, k) => ((k + 0.5) * Math.PI) / count);
  const nodes = angles.map((angle) => (cells * (1 - Math.cos(angle)) - 1) / 2);
  const signed = angles.map((angle, k) => (-1) ** k * Math.sin(angle));
  const term = (cell: number, k: number) => signed[k] / (cell - nodes[k] || Number.EPSILON);
  const totals = sharedValues(cells, (cell) => nodes.reduce((total, _, k) => total + term(cell, k), 0));
  const weights = sharedValues(
    cells * count,
    (at) => term(Math.floor(at / count), at % count) / totals[Math.floor(at / count)],
  );
  return { nodes, weights };
}

/** Splits off the smooth part for a torus of so many cells. Gives null if no structure has one. */
export function splitSmoothPart(semivariogram: Semivariogram, grid: SimulationGrid, width: number, height: number) {
  const { columns, rows, cellWidth, cellHeight } = grid;
  const parts = semivariogram.structures.flatMap((structure) =>
    farPartOf(
      structure,
      [columns * cellWidth, rows * cellHeight],
      [(width * cellWidth) / 2, (height * cellHeight) / 2],
    ),
  );
  if (parts.length === 0) return null;
  function covariance(east: number, north: number): number {
    let total = 0;
    for (let k = 0; k < parts.length; k++) total += parts[k].covariance(east, north);
    return total;
  }
  const [across, down] = [columns, rows].map((cells, axis) =>
    interpolation(cells, Math.max(...parts.map(({ nodes }) => nodes[axis]))),
  );
  const places = down.nodes.flatMap((row) =>
    across.nodes.map((column): Offset => [column * cellWidth, -row * cellHeight]),
  );
  const factor = sharedValues(rowStart(PACKED, places.length), () => 0);
  for (let i = 0, at = 0; i < places.length; i++)
    for (let j = 0; j <= i; j++)
      factor[at++] = covariance(places[i][0] - places[j][0], places[i][1] - places[j][1]) * (i === j ? 1 + JITTER : 1);
  if (cholesky(factor, PACKED, places.length) >= 0) return null;
  const smooth: SmoothPart = { factor, across: across.weights, down: down.weights };
  return { smooth, covariance };
}

/** Draws the smooth parts of two fields, and gives a function that adds them to a row of both. */
export function drawSmoothPair(
  { factor, across, down }: SmoothPart,
  { columns, rows }: Pick<SimulationGrid, "columns" | "rows">,
  random: Random,
) {
  const [wide, high] = [across.length / columns, down.length / rows];
  const [first, second] = [0, 1].map(() => {
    const noise = new Float64Array(wide * high);
    random.fillNormal(noise);
    return noise.map((_, node) => dot(factor.subarray(rowStart(PACKED, node)), noise, node + 1));
  });
  const inRow = new Float64Array(2 * wide);
  return (row: number, one: Float64Array, other: Float64Array): void => {
    inRow.fill(0);
    for (let j = 0; j < high; j++)
      for (let k = 0; k < wide; k++) {
        inRow[2 * k] += down[row * high + j] * first[j * wide + k];
        inRow[2 * k + 1] += down[row * high + j] * second[j * wide + k];
      }
    for (let column = 0, at = 0; column < columns; column++) {
      let a = 0;
      let b = 0;
      for (let k = 0; k < inRow.length; k += 2, at++) {
        a += across[at] * inRow[k];
        b += across[at] * inRow[k + 1];
      }
      one[column] += a;
      other[column] += b;
    }
  };
}
