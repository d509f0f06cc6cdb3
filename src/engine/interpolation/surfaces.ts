import { gather, indicesWhere, sharedFloat64, sharedInt32 } from "../../core/arrays.js";
import { type Cells, cellCount, centreX, centreY, type Grid } from "../../core/raster.js";
import { type Compute, chunkCount, defineTask, type Piece } from "../parallel.js";
import { cellAllocatorFor } from "../raster/precision.js";
import { buildKdTree } from "../space/search/kd-tree.js";
import { type PlanePoints, writePosition } from "../space/sphere/positions.js";
import { createPredictor, hasUncertainty, type Interpolator, verticalScaleOf } from "./model.js";
import { type Distribution, type Fallbacks, type Predictor, totalFallbacks } from "./predictor.js";
import { positionsOf } from "./samples.js";

/** What to compute beside the prediction. */
export interface Measures {
  standardError: boolean;
  quantiles: number[];
  thresholds: number[];
  /** Whether a probability is that of passing its threshold. */
  exceed: boolean;
}

export const NO_MEASURES: Measures = { standardError: false, quantiles: [], thresholds: [], exceed: true };

/** Each surface has one value for each target, which is NaN where there is no prediction. */
export interface Surfaces {
  prediction: Cells;
  standardError: Cells | null;
  quantiles: Cells[];
  probabilities: Cells[];
}

export const everySurface = ({ prediction, standardError, quantiles, probabilities }: Surfaces): Cells[] => [
  prediction,
  ...(standardError ? [standardError] : []),
  ...quantiles,
  ...probabilities,
];

export interface Predicted {
  surfaces: Surfaces;
  fallbacks: Fallbacks;
}

interface Work {
  interpolator: Interpolator;
  measures: Measures;
  surfaces: Surfaces;
  /** For a model that has them, each covariate at each target. */
  covariates?: Float64Array[];
}

/** The points at which to predict. A 3D model needs their elevations too, and a regression their covariates. */
export interface Targets extends PlanePoints {
  z?: Float64Array;
  covariates?: Float64Array[];
}

export interface GridTargets {
  grid: Grid;
  /** This is 1 for each cell to predict, or null to predict them all. */
  inside: Uint8Array | null;
  elevation?: number;
}

export function allocateSurfaces(count: number, measures: Measures, create: (length: number) => Cells): Surfaces {
  const empty = () => create(count).fill(NaN);
  return {
    prediction: empty(),
    standardError: measures.standardError ? empty() : null,
    quantiles: measures.quantiles.map(empty),
    probabilities: measures.thresholds.map(empty),
  };
}

export const wantsSpread = ({ standardError, quantiles, thresholds }: Measures): boolean =>
  standardError || quantiles.length + thresholds.length > 0;

function predictInto(
  { measures, surfaces, covariates }: Work,
  predictor: Predictor,
  target: number,
  position: Float64Array,
  at: number,
): void {
  for (let k = 0; covariates && predictor.covariates && k < covariates.length; k++) {
    if (Number.isNaN(covariates[k][target])) return;
    predictor.covariates[k] = covariates[k][target];
  }
  const prediction = predictor.predict(position[at], position[at + 1], position[at + 2], -1);
  surfaces.prediction[target] = prediction;
  const { distribution } = predictor;
  if (distribution && !Number.isNaN(prediction)) writeMeasures(measures, distribution, surfaces, target);
}

export function writeMeasures(
  measures: Measures,
  distribution: Distribution,
  surfaces: Surfaces,
  target: number,
): void {
  if (surfaces.standardError) surfaces.standardError[target] = distribution.standardError;
  const { quantiles, thresholds, exceed } = measures;
  for (let k = 0; k < quantiles.length; k++) surfaces.quantiles[k][target] = distribution.quantile(quantiles[k]);
  for (let k = 0; k < thresholds.length; k++) {
    const below = distribution.cdf(thresholds[k]);
    surfaces.probabilities[k][target] = exceed ? 1 - below : below;
  }
}

/**
 * The side of a tile, in cells. The Hilbert curve needs a power of two. Larger tiles reuse more work from cell to
 * cell, and smaller ones spread more evenly over the threads.
 */
const TILE = 32;

/** Column and row of each step of a Hilbert curve through a tile: every cell is next to the one before. */
const HILBERT_PATH = (() => {
  let path = [[0, 0]];
  for (let side = 1; side < TILE; side *= 2) {
    path = [
      ...path.map(([x, y]) => [y, x]),
      ...path.map(([x, y]) => [x, y + side]),
      ...path.map(([x, y]) => [x + side, y + side]),
      ...path.map(([x, y]) => [2 * side - 1 - y, side - 1 - x]),
    ];
  }
  return Uint8Array.from(path.flat());
})();

type GridWork = Work & GridTargets & { firstRow: number };

/** The cells of a tile that are wanted, and their positions. */
const tileCells = new Int32Array(TILE * TILE);
const tilePositions = new Float64Array(3 * TILE * TILE);

function predictTile(work: GridWork, predictor: Predictor, tile: number): Fallbacks {
  const { grid, inside, interpolator, elevation, firstRow } = work;
  const tilesAcross = chunkCount(grid.columns, TILE);
  const left = (tile % tilesAcross) * TILE;
  const top = firstRow + Math.floor(tile / tilesAcross) * TILE;
  let count = 0;
  for (let step = 0; step < HILBERT_PATH.length; step += 2) {
    const column = left + HILBERT_PATH[step];
    const row = top + HILBERT_PATH[step + 1];
    const cell = row * grid.columns + column;
    if (column >= grid.columns || row >= grid.rows || (inside && !inside[cell])) continue;
    writePosition(interpolator.samples.ellipsoid, centreX(grid, column), centreY(grid, row), tilePositions, 3 * count);
    if (elevation !== undefined) tilePositions[3 * count + 2] = elevation * verticalScaleOf(interpolator.settings);
    tileCells[count++] = cell - firstRow * grid.columns;
  }
  predictor.restart();
  predictor.expect?.(tilePositions.subarray(0, 3 * count));
  for (let i = 0; i < count; i++) predictInto(work, predictor, tileCells[i], tilePositions, 3 * i);
  return { ...predictor.fallbacks };
}

export const gridTask = defineTask(import.meta.url, "gridTask", (work: GridWork) => {
  const predictor = createPredictor(work.interpolator, wantsSpread(work.measures));
  return (tile) => predictTile(work, predictor, tile);
});

interface StripWork extends GridTargets {
  interpolator: Interpolator;
  measures: Measures;
  /** A strip's height is a whole number of tiles, so that a cell's result does not depend on the strips. */
  rowsEach: number;
}

export const stripPiece: Piece<StripWork, Predicted> = {
  name: "strip",
  async run(work, strip, compute) {
    const { grid, measures, interpolator, rowsEach } = work;
    const firstRow = strip * rowsEach;
    const rows = Math.min(rowsEach, grid.rows - firstRow);
    const surfaces = allocateSurfaces(rows * grid.columns, measures, cellAllocatorFor(interpolator.samples.values));
    const tiles = chunkCount(grid.columns, TILE) * chunkCount(rows, TILE);
    const fallbacks = await compute.map(gridTask, { ...work, surfaces, firstRow }, tiles);
    return { surfaces, fallbacks: totalFallbacks(fallbacks) };
  },
};

/** More strips balance the workers better, but each one costs a message and a stored result. */
const MAX_STRIPS = 32;

/**
 * Tells whether other workers would save more time than it takes to send them the samples and fetch their results.
 * The bounds are a judgement: a fast method needs more cells to repay that, and so do many samples.
 */
function isWorthSharing({ settings, samples }: Interpolator, cells: number): boolean {
  const isSlow = hasUncertainty(settings) || settings.method === "spline";
  return cells >= Math.max(isSlow ? 5e5 : 8e6, 4 * samples.tree.count);
}

/** Predicts the centres of cells. */
export async function predictGrid(
  interpolator: Interpolator,
  targets: GridTargets,
  measures: Measures,
  compute: Compute,
): Promise<Predicted> {
  const { grid } = targets;
  const work = { ...targets, interpolator, measures };
  if (!compute.share || !isWorthSharing(interpolator, cellCount(grid)))
    return stripPiece.run({ ...work, rowsEach: grid.rows }, 0, compute);
  const rowsEach = TILE * chunkCount(grid.rows, TILE * MAX_STRIPS);
  const surfaces = allocateSurfaces(cellCount(grid), measures, cellAllocatorFor(interpolator.samples.values));
  const fallbacks: Fallbacks[] = [];
  const strips = chunkCount(grid.rows, rowsEach);
  for await (const strip of compute.share(stripPiece, { ...work, rowsEach }, strips, compute)) {
    copySurfaces(strip.surfaces, surfaces, fallbacks.length * rowsEach * grid.columns);
    fallbacks.push(strip.fallbacks);
  }
  return { surfaces, fallbacks: totalFallbacks(fallbacks) };
}

export function copySurfaces(part: Surfaces, whole: Surfaces, at: number): void {
  const parts = everySurface(part);
  for (const [k, cells] of everySurface(whole).entries()) cells.set(parts[k], at);
}

/** Larger chunks reuse more work from point to point, and smaller ones spread more evenly over the threads. */
const POINTS_PER_CHUNK = 512;

export const pointTask = defineTask(
  import.meta.url,
  "pointTask",
  (work: Work & { positions: Float64Array; targets: Int32Array }) => {
    const predictor = createPredictor(work.interpolator, wantsSpread(work.measures));
    return (chunk): Fallbacks => {
      predictor.restart();
      const end = Math.min(work.targets.length, (chunk + 1) * POINTS_PER_CHUNK);
      for (let i = chunk * POINTS_PER_CHUNK; i < end; i++)
        predictInto(work, predictor, work.targets[i], work.positions, 3 * i);
      return { ...predictor.fallbacks };
    };
  },
);

/** Predicts every point whose coordinates are not NaN. */
export async function predictPoints(
  interpolator: Interpolator,
  { x, y, z, covariates }: Targets,
  measures: Measures,
  compute: Compute,
): Promise<Predicted> {
  const located = indicesWhere(x.length, (i) => !Number.isNaN(x[i] + y[i] + (z?.[i] ?? 0)));
  // A tree's order puts each target near the one before.
  const { positions, ids } = buildKdTree(
    positionsOf(
      { x: gather(x, located), y: gather(y, located), z: z && gather(z, located) },
      interpolator.samples.ellipsoid,
      verticalScaleOf(interpolator.settings),
    ),
  );
  const targets = sharedInt32(ids.length);
  for (let i = 0; i < ids.length; i++) targets[i] = located[ids[i]];
  const surfaces = allocateSurfaces(x.length, measures, sharedFloat64);
  const work = { interpolator, measures, surfaces, positions, targets, covariates };
  const fallbacks = await compute.map(pointTask, work, chunkCount(targets.length, POINTS_PER_CHUNK));
  return { surfaces, fallbacks: totalFallbacks(fallbacks) };
}
