import { gather, indicesWhere } from "../../../core/arrays.js";
import {
  type IndexedSamples,
  indexSamples,
  maximinOf,
  mergeCoincident,
  nonDetectCount,
  type Samples,
  selectSamples,
  sharedLocations,
} from "../../interpolation/samples.js";
import { extremes, rankIn, sum, weightedQuantiles } from "../../math/statistics.js";
import type { Compute } from "../../parallel.js";
import type { PosteriorPoint } from "../model/posterior.js";
import { type KrigingSettings, krigedScores } from "../predict/predictor.js";
import { imputeScores } from "../transform/imputation.js";
import { reachOf } from "./circulant.js";
import { linesOf, type SimulationGrid } from "./grid.js";
import { type Limits, limitsOf } from "./limits.js";

/** The lattice that is simulated: the output's, with a margin for data that lies outside it. */
export interface Domain extends SimulationGrid {
  /** The output's top left cell is at this column and row of the domain. */
  firstColumn: number;
  firstRow: number;
}

export interface Conditioning {
  /** The scores. In their coordinates, a cell of the output has x = column · cellWidth, y = -row · cellHeight and its level. */
  data: IndexedSamples;
  /** The data's own values, by slot. */
  values: Float64Array;
  /** These give each datum's column and line in the domain, by its slot in the tree. */
  columns: Float64Array;
  rows: Float64Array;
  /** In three dimensions, the data that lies on no cell's centre. It makes one more line, with its own slots as columns. */
  loose: IndexedSamples | null;
  /** By slot, the value of a datum on a point mass, or a non-detect's limit, if it has no measurement error. It is NaN for the others. */
  tiedValues: Float64Array | null;
  /** There only if some of the data are non-detects. */
  limits?: Limits;
}

/** A datum with less correlation than this with every cell is left out. Alone, it would explain 0.01% of a variance. */
const FAINT_CORRELATION = 0.01;
/** The margin is simulated too, so to bound its cost it is at most this many cells wide, or as wide as the output. */
const WIDEST_MARGIN = 1000;
/** The margin serves this share of the posterior, since every realisation would pay for the very longest range. */
const SERVED_SHARE = 0.8;

/** A place within this share of a cell of an edge or a centre lies on it, but for rounding. */
const ROUNDING = 1e-6;

/** Moves the samples to the centres of their cells, whose columns and rows become their x and y. */
function atCentres(samples: Samples, { columns, rows }: SimulationGrid): Samples {
  // A point on the right or lower edge belongs to the last cell.
  const cellOf = (at: number, cells: number) => (Math.abs(at - cells) < ROUNDING ? cells - 1 : Math.floor(at + 1e-9));
  return { ...samples, x: samples.x.map((at) => cellOf(at, columns)), y: samples.y.map((at) => cellOf(at, rows)) };
}

/** Counts x and y from the first cell's centre in the same way, but moves a sample only as far as rounding has. */
function atOwnPlaces(samples: Samples, { cellWidth }: SimulationGrid, levels: number[]): Samples {
  const settled = (at: number, node: number, size = 1) => (Math.abs(at - node) < ROUNDING * size ? node : at);
  const [x, y] = [samples.x, samples.y].map((all) => all.map((at) => settled(at - 0.5, Math.floor(at))));
  const sorted = Float64Array.from(levels).sort();
  const levelNear = (at: number) => sorted[rankIn(sorted, at - ROUNDING * cellWidth)];
  return { ...samples, x, y, z: samples.z?.map((at) => settled(at, levelNear(at), cellWidth)) };
}

/** In two dimensions the domain has a margin that holds all the data. */
function inMargin({ x, y }: Samples, output: SimulationGrid) {
  const [across, down] = [extremes(x), extremes(y)];
  const [firstColumn, firstRow] = [across, down].map(({ min }) => (min < 0 ? -min : 0));
  const domain: Domain = {
    ...output,
    firstColumn,
    firstRow,
    columns: firstColumn + (across.max >= output.columns ? across.max + 1 : output.columns),
    rows: firstRow + (down.max >= output.rows ? down.max + 1 : output.rows),
  };
  return { domain, columns: x.map((at) => at + firstColumn), rows: y.map((at) => at + firstRow), loose: null };
}

/** In three it has none, and the data off its cells' centres is loose. `placed` is the same data, in the ranges' unit. */
function onNodesOrLoose({ x, y, z }: Samples, placed: Samples, output: SimulationGrid, levels: number[]) {
  const layerAt = new Map(levels.map((level, layer) => [level, layer]));
  const isNode = (at: number, count: number) => Number.isInteger(at) && at >= 0 && at < count;
  const rows = y.map((row, i) =>
    isNode(x[i], output.columns) && isNode(row, output.rows)
      ? (layerAt.get(z?.[i] ?? NaN) ?? NaN) * output.rows + row
      : NaN,
  );
  const columns = x.slice();
  const off = indicesWhere(x.length, (i) => Number.isNaN(rows[i]));
  const loose = off.length > 0 ? indexSamples(selectSamples(placed, off), null) : null;
  for (const [slot, id] of loose?.tree.ids.entries() ?? []) [columns[off[id]], rows[off[id]]] = [slot, linesOf(output)];
  if (loose) maximinOf(loose);
  return { domain: { ...output, firstColumn: 0, firstRow: 0 }, columns, rows, loose };
}

/**
 * Takes samples whose x and y count cells from the output's top left corner, and whose z is a third coordinate. In two
 * dimensions they move to the centres of their cells.
 */
export async function placeData(
  samples: Samples,
  output: SimulationGrid,
  settings: KrigingSettings,
  points: PosteriorPoint[],
  compute: Compute,
) {
  const { semivariogram, transform } = settings;
  const { levels } = output;
  const [reach] = weightedQuantiles(
    points.map((point) => reachOf(point.semivariogram, FAINT_CORRELATION)),
    points.map(({ weight }) => weight),
    [SERVED_SHARE],
  );
  const moved = levels ? atOwnPlaces(samples, output, levels) : atCentres(samples, output);
  const isNear = (cell: number, cells: number, size: number) =>
    Math.max(-cell, cell - cells + 1) <=
    (levels ? reach / size + 0.5 : Math.min(reach / size, Math.max(cells, WIDEST_MARGIN)));
  const near = indicesWhere(
    moved.x.length,
    (i) => isNear(moved.x[i], output.columns, output.cellWidth) && isNear(moved.y[i], output.rows, output.cellHeight),
  );
  const chosen = selectSamples(moved, near);
  const merged = mergeCoincident(chosen, sharedLocations(chosen, null));
  const placed = {
    ...merged,
    x: merged.x.map((column) => column * output.cellWidth),
    y: merged.y.map((row) => -row * output.cellHeight),
  };
  const { domain, columns, rows, loose } = levels
    ? onNodesOrLoose(merged, placed, output, levels)
    : inMargin(merged, output);
  const counts = { used: near.length, nonDetects: nonDetectCount(chosen), cells: merged.x.length };
  if (near.length === 0) return { domain, conditioning: null, ...counts };

  const measured = indexSamples(placed, null);
  if (!settings.search) maximinOf(measured);
  const mean = sum(points.map((point) => point.weight * point.mean));
  const model = { transform, semivariogram, mean };
  const latent = settings.latent || measured.sides ? await imputeScores(measured, model, compute) : undefined;
  const data = krigedScores(measured, { ...settings, latent });
  const isTied = (slot: number) => !measured.errorVariances?.[slot] && data.errorVariances?.[slot];
  const conditioning: Conditioning = {
    data,
    values: measured.values,
    tiedValues: latent ? measured.values.map((value, slot) => (isTied(slot) ? value : NaN)) : null,
    limits: latent && limitsOf(measured, model, latent, (slot) => rows[data.tree.ids[slot]] < linesOf(domain)),
    columns: gather(columns, data.tree.ids),
    rows: gather(rows, data.tree.ids),
    loose,
  };
  return { domain, conditioning, ...counts };
}
