// Circulant embedding (Dietrich and Newsam 1993): on a torus, the covariance matrix is diagonal in the Fourier basis.

import { sharedFloat32 } from "../../../core/arrays.js";
import { FftPair, fftLength } from "../../simd/fft.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import { type Curve, correlationOf } from "../model/families.js";
import type { Semivariogram } from "../model/semivariogram.js";
import type { SimulationGrid } from "./grid.js";
import { type SmoothPart, splitSmoothPart } from "./smooth-part.js";

export interface CirculantEmbedding {
  width: number;
  height: number;
  /**
   * Holds √(eigenvalue / cells) for each frequency across from 0 to width / 2, and within it for each frequency down.
   */
  amplitudes: Float32Array;
  /** The part of a long range that is drawn apart from the torus. */
  smooth: SmoothPart | null;
  /** The negative eigenvalues' variance over the sill. No covariance is off by more than twice this share. */
  negativeShare: number;
}

/** Correlations below this may wrap around the torus. It would take some 10⁸ realisations to detect one. */
const NEGLIGIBLE_CORRELATION = 1e-4;
/** Negative eigenvalues up to this share disturb the covariances about as little, and are dropped without a warning. */
export const NEGLIGIBLE_SHARE = 1e-4;
/** The torus grows only up to this many cells, since every realisation pays for its size in time and memory. */
const MAX_GROWN_CELLS = 3072 ** 2;

/** Gives the distance, in ranges, beyond which the correlation stays below `level`, or Infinity if that is over 49. */
export function correlationReach(structure: Curve, level: number): number {
  const correlation = correlationOf(structure, true);
  let reach = 50;
  while (reach > 0.05 && Math.abs(correlation(reach - 0.05)) < level) reach -= 0.05;
  return reach > 49 ? Infinity : reach;
}

/** The distance beyond which every structure's correlation stays below `level`. */
export const reachOf = (semivariogram: Semivariogram, level: number): number =>
  Math.max(
    ...semivariogram.structures.map(
      (structure) => correlationReach(structure, level) * Math.max(structure.range, structure.minorRange),
    ),
  );

/** Finds the eigenvalues on a torus of this size, as the two-dimensional Fourier transform of the covariance at its lags. */
export function embedLags(
  width: number,
  height: number,
  sill: number,
  covarianceAt: (columns: number, rows: number) => number,
): CirculantEmbedding {
  // The covariance is the same at opposite lags, so only half of the rows and half of the frequencies are needed.
  const [halfWidth, halfHeight] = [width / 2 + 1, height / 2 + 1];
  const half = new Float64Array(2 * halfWidth * halfHeight);
  const across = new FftPair(width);
  const ofRow = new Float64Array(2 * width);
  for (let row = 0; row < halfHeight; row++) {
    for (let column = 0; column < width; column++) {
      ofRow[2 * column] = covarianceAt(2 * column > width ? column - width : column, row);
      ofRow[2 * column + 1] = 0;
    }
    half.set(across.transformLine(ofRow).subarray(0, 2 * halfWidth), 2 * halfWidth * row);
  }
  const amplitudes = sharedFloat32(halfWidth * height);
  const down = new FftPair(height);
  const ofColumn = new Float64Array(2 * height);
  let negative = 0;
  for (let column = 0; column < halfWidth; column++) {
    for (let row = 0; row < height; row++) {
      const at = 2 * (Math.min(row, height - row) * halfWidth + column);
      ofColumn[2 * row] = half[at];
      ofColumn[2 * row + 1] = row < halfHeight ? half[at + 1] : -half[at + 1];
    }
    const eigenvalues = down.transformLine(ofColumn);
    for (let row = 0; row < height; row++) {
      const variance = eigenvalues[2 * row] / (width * height);
      if (variance < 0) negative -= column === 0 || column === halfWidth - 1 ? variance : 2 * variance;
      else amplitudes[column * height + row] = Math.sqrt(variance);
    }
  }
  // Dropping the negative eigenvalues adds variance, which is taken out again.
  const variance = covarianceAt(0, 0);
  const shrink = variance > 0 ? Math.sqrt(variance / (variance + negative)) : 0;
  for (let k = 0; k < amplitudes.length; k++) amplitudes[k] *= shrink;
  return { width, height, amplitudes, smooth: null, negativeShare: negative / sill };
}

function embedIn(
  width: number,
  height: number,
  { cellWidth, cellHeight }: SimulationGrid,
  semivariogram: Semivariogram,
  split: ReturnType<typeof splitSmoothPart>,
): CirculantEmbedding {
  const covariance = new SemivariogramCovariance(semivariogram, null);
  const rest = embedLags(width, height, covariance.scale, (columns, rows) => {
    const east = columns * cellWidth;
    const north = -rows * cellHeight;
    return covariance.scale * covariance.at(east, north, 0) - (split ? split.covariance(east, north) : 0);
  });
  return { ...rest, smooth: split?.smooth ?? null };
}

/**
 * Starts from the smallest torus around which no correlation wraps, and enlarges it while it has negative eigenvalues
 * and there is room. Each step about doubles the cells, so a larger torus is kept only if it removes a tenth of the
 * negative share.
 */
export function embedCovariance(lattice: SimulationGrid, semivariogram: Semivariogram): CirculantEmbedding {
  const reach = reachOf(semivariogram, NEGLIGIBLE_CORRELATION);
  const side = (cells: number, size: number) => fftLength(cells + Math.min(cells, Math.ceil(reach / size)));
  function embed(width: number, height: number): CirculantEmbedding {
    const split = splitSmoothPart(semivariogram, lattice, width, height);
    const first = embedIn(width, height, lattice, semivariogram, split);
    if (!split || first.negativeShare <= NEGLIGIBLE_SHARE) return first;
    const whole = embedIn(width, height, lattice, semivariogram, null);
    return whole.negativeShare < first.negativeShare ? whole : first;
  }
  let best = embed(side(lattice.columns, lattice.cellWidth), side(lattice.rows, lattice.cellHeight));
  for (let { width, height } = best; best.negativeShare > NEGLIGIBLE_SHARE; ) {
    const wanted = 1.4 * Math.min(width * lattice.cellWidth, height * lattice.cellHeight);
    width = Math.max(width, fftLength(wanted / lattice.cellWidth));
    height = Math.max(height, fftLength(wanted / lattice.cellHeight));
    if (width * height > MAX_GROWN_CELLS) break;
    const larger = embed(width, height);
    if (larger.negativeShare < 0.9 * best.negativeShare) best = larger;
  }
  return best;
}
