// The second step of a batch: the fields take their kriged residuals and their mean, and are transformed back.

import type { Cells } from "../../../core/raster.js";
import { chunkCount, defineTask } from "../../parallel.js";
import type { Transform } from "../transform/transform.js";
import { type Batch, transformsOf } from "./batch.js";
import { tally } from "./cell-statistics.js";
import { layersOf, linesOf, type SimulationGrid } from "./grid.js";
import { withinLimit } from "./limits.js";
import { createResidualKriger, RUN_LENGTH } from "./residual-kriging.js";

/**
 * Each chunk starts its kriging system afresh. Few rows waste little on that, and let threads share the work evenly.
 */
const rowsPerChunk = ({ levels }: SimulationGrid): number => (levels ? 16 : 4);

/** Chunks go through all layers before the next rows, so that a patch's cells come up while it is still kept. */
export const finishingChunks = (grid: SimulationGrid): number =>
  layersOf(grid) * chunkCount(grid.rows, rowsPerChunk(grid));

/** A cell, and its value from the one that was drawn for it. */
type TiedCell = [cell: number, settle: (drawn: number, transform: Transform | null) => number];

/**
 * Data on a point mass conditions as if it were noisy, yet its own cell has its value. So does a non-detect, whose cell
 * keeps to its side of the limit. The key is a run's first cell.
 */
function tiedCellsByRun({ conditioning, domain, output, inside }: Batch): Map<number, TiedCell[]> {
  const byRun = new Map<number, TiedCell[]>();
  if (!conditioning?.tiedValues) return byRun;
  for (const [slot, value] of conditioning.tiedValues.entries()) {
    const column = conditioning.columns[slot] - domain.firstColumn;
    const row = conditioning.rows[slot] - domain.firstRow;
    const cell = row * output.columns + column;
    const isInOutput = column >= 0 && column < output.columns && row >= 0 && row < linesOf(output);
    if (Number.isNaN(value) || !isInOutput || inside?.[cell] === 0) continue;
    const start = cell - (column % RUN_LENGTH);
    const settle = conditioning.limits?.sides[slot] ? withinLimit(conditioning.limits, slot, value) : () => value;
    byRun.set(start, [...(byRun.get(start) ?? []), [cell, settle]]);
  }
  return byRun;
}

function addInPlace(
  field: Cells,
  from: number,
  length: number,
  mean: number,
  corrections: Float64Array,
  at: number,
): void {
  let [cell, own] = [from, at];
  // Four cells a turn share V8's checks of the arrays.
  for (; cell < from + length - 3; cell += 4, own += 4) {
    field[cell] = mean + field[cell] + corrections[own];
    field[cell + 1] = mean + field[cell + 1] + corrections[own + 1];
    field[cell + 2] = mean + field[cell + 2] + corrections[own + 2];
    field[cell + 3] = mean + field[cell + 3] + corrections[own + 3];
  }
  for (; cell < from + length; cell++, own++) field[cell] = mean + field[cell] + corrections[own];
}

/** Turns a run of cells of every field into realisations, and tallies them. */
function finishRun(
  { parameters, inside, fields, tallies, count, numbers }: Batch,
  transforms: (Transform | null)[],
  tied: TiedCell[],
  from: number,
  length: number,
  corrections: Float64Array,
): void {
  const hasGaps = inside?.subarray(from, from + length).includes(0);
  for (let realization = 0; realization < count; realization++) {
    const field = fields[realization];
    const transform = transforms[realization];
    const { mean } = parameters[realization];
    const at = realization * RUN_LENGTH;
    if (transform)
      for (let i = 0; i < length; i++) field[from + i] = transform.value(mean + field[from + i] + corrections[at + i]);
    else addInPlace(field, from, length, mean, corrections, at);
    for (let cell = from; hasGaps && cell < from + length; cell++) if (inside?.[cell] === 0) field[cell] = NaN;
    for (const [cell, settle] of tied) field[cell] = settle(field[cell], transform);
  }
  if (tallies) tally(tallies, fields.slice(0, count), from, from + length, numbers[0] === 0);
}

export const finishingTask = defineTask(import.meta.url, "finishingTask", (batch: Batch) => {
  const { output } = batch;
  const kriger = batch.conditioning && createResidualKriger(batch, batch.conditioning.data);
  const tiedInRun = tiedCellsByRun(batch);
  const transforms = batch.parameters.map(transformsOf(batch));
  const corrections = new Float64Array(batch.count * RUN_LENGTH);
  return (chunk): void => {
    kriger?.restart();
    const layer = chunk % layersOf(output);
    const first = Math.floor(chunk / layersOf(output)) * rowsPerChunk(output);
    for (let row = first; row < Math.min(output.rows, first + rowsPerChunk(output)); row++) {
      for (let column = 0; column < output.columns; column += RUN_LENGTH) {
        const length = Math.min(RUN_LENGTH, output.columns - column);
        const from = (layer * output.rows + row) * output.columns + column;
        kriger?.krige(layer, row, column, length, corrections);
        finishRun(batch, transforms, tiedInRun.get(from) ?? [], from, length, corrections);
      }
    }
  };
});
