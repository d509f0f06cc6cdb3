import { indicesWhere, sharedValues } from "../../../core/arrays.js";
import {
  type IndexedSamples,
  indexSamples,
  maximinOf,
  mergeCoincident,
  type Samples,
  selectSamples,
  sharedLocations,
} from "../../interpolation/samples.js";
import { extremes, weightedQuantiles } from "../../math/statistics.js";
import type { Compute } from "../../parallel.js";
import type { PosteriorPoint } from "../model/posterior.js";
import { type KrigingSettings, krigedScores } from "../predict/predictor.js";
import { imputeScores } from "../transform/imputation.js";
import { reachOf } from "./circulant.js";
import type { SimulationGrid } from "./grid.js";

/** The lattice that is simulated: the output's, with a margin for data that lies outside it. */
export interface Domain extends SimulationGrid {
  /** The output's top left cell is at this column and row of the domain. */
  firstColumn: number;
  firstRow: number;
}

export interface Conditioning {
  /** The scores lie at the centres of their cells: x = column · cellWidth and y = -row · cellHeight, in the output. */
  data: IndexedSamples;
  /** The data's own values, by slot. */
  values: Float64Array;
  /** These give each datum's cell in the domain, by its slot in the tree. */
  columns: Float64Array;
  rows: Float64Array;
  /** By slot, the value of a datum that lies on a point mass and has no measurement error. It is NaN for the others. */
  tiedValues: Float64Array | null;
}

/** A datum with less correlation than this with every cell is left out. Alone, it would explain 0.01% of a variance. */
const FAINT_CORRELATION = 0.01;
/** The margin is simulated too, so to bound its cost it is at most this many cells wide, or as wide as the output. */
const WIDEST_MARGIN = 1000;
/** The margin serves this share of the posterior, since every realisation would pay for the very longest range. */
const SERVED_SHARE = 0.8;

/** Moves the samples, whose x and y count cells from the output's top left corner, to the centres of their cells. */
export async function placeData(
  samples: Samples,
  output: SimulationGrid,
  settings: KrigingSettings,
  points: PosteriorPoint[],
  compute: Compute,
) {
  const { semivariogram, transform } = settings;
  const [reach] = weightedQuantiles(
    points.map((point) => reachOf(point.semivariogram, FAINT_CORRELATION)),
    points.map(({ weight }) => weight),
    [SERVED_SHARE],
  );
  // A point on the right or lower edge belongs to the last cell.
  const cellOf = (at: number, cells: number) => (Math.abs(at - cells) < 1e-6 ? cells - 1 : Math.floor(at + 1e-9));
  const snapped = {
    ...samples,
    x: samples.x.map((at) => cellOf(at, output.columns)),
    y: samples.y.map((at) => cellOf(at, output.rows)),
  };
  const isNear = (cell: number, cells: number, size: number) =>
    Math.max(-cell, cell - cells + 1) <= Math.min(reach / size, Math.max(cells, WIDEST_MARGIN));
  const near = indicesWhere(
    snapped.x.length,
    (i) =>
      isNear(snapped.x[i], output.columns, output.cellWidth) && isNear(snapped.y[i], output.rows, output.cellHeight),
  );
  const chosen = selectSamples(snapped, near);
  const merged = mergeCoincident(chosen, sharedLocations(chosen, null));
  const [across, down] = [extremes(merged.x), extremes(merged.y)];
  const [firstColumn, firstRow] = [across, down].map(({ min }) => (min < 0 ? -min : 0));
  const domain: Domain = {
    ...output,
    firstColumn,
    firstRow,
    columns: firstColumn + (across.max >= output.columns ? across.max + 1 : output.columns),
    rows: firstRow + (down.max >= output.rows ? down.max + 1 : output.rows),
  };
  const counts = { used: near.length, cells: merged.x.length };
  if (near.length === 0) return { domain, conditioning: null, ...counts };

  const placed = {
    ...merged,
    x: merged.x.map((column) => column * output.cellWidth),
    y: merged.y.map((row) => -row * output.cellHeight),
  };
  const measured = indexSamples(placed, null);
  if (!settings.search) maximinOf(measured);
  const latent =
    settings.latent && transform.type === "normal_score"
      ? await imputeScores(measured, { transform, semivariogram }, compute)
      : undefined;
  const data = krigedScores(measured, { ...settings, latent });
  const isTied = (slot: number) => !measured.errorVariances?.[slot] && data.errorVariances?.[slot];
  const conditioning: Conditioning = {
    data,
    values: measured.values,
    tiedValues: latent ? measured.values.map((value, slot) => (isTied(slot) ? value : NaN)) : null,
    columns: sharedValues(counts.cells, (slot) => merged.x[data.tree.ids[slot]] + firstColumn),
    rows: sharedValues(counts.cells, (slot) => merged.y[data.tree.ids[slot]] + firstRow),
  };
  return { domain, conditioning, ...counts };
}
