// Draws realisations in batches. Each is an unconditional field, plus the simple kriging of the differences between the
// data and that field (Journel 1974).

import { sharedFloat32, sharedFloat64 } from "../../../core/arrays.js";
import type { Cells } from "../../../core/raster.js";
import { handBackCells, takeCells } from "../../../core/spare-cells.js";
import { Random } from "../../math/random.js";
import { clamp } from "../../math/statistics.js";
import { type Compute, chunkCount, defineTask, type Piece } from "../../parallel.js";
import { FieldPairs } from "../../simd/field-pairs.js";
import type { KrigingSettings } from "../predict/predictor.js";
import { createTransform, type Transform } from "../transform/transform.js";
import { type Tallies, tally } from "./cell-statistics.js";
import type { CirculantEmbedding, SimulationGrid } from "./circulant.js";
import type { Conditioning, Domain } from "./conditioning.js";
import { createResidualKriger, RUN_LENGTH } from "./residual-kriging.js";

export interface Simulation {
  settings: KrigingSettings;
  output: SimulationGrid;
  inside: Uint8Array | null;
  domain: Domain;
  embedding: CirculantEmbedding;
  conditioning: Conditioning | null;
  seed: number;
  /** Whether the values need doubles. */
  isDouble: boolean;
}

interface Batch extends Simulation {
  tallies: Tallies | null;
  /** The number of the first realisation, which is even, and how many there are. */
  first: number;
  count: number;
  fields: Cells[];
  /** For each realisation, each datum's score less the unconditional field there. */
  residuals: Float64Array;
  /** Working memory for each pair, where that is too large to leave to the garbage collector. */
  workspaces: Float32Array[];
}

const workspaceLength = ({ embedding, domain }: Simulation): number => 2 * embedding.width * domain.rows;

export const unconditionalTask = defineTask(import.meta.url, "unconditionalTask", (batch: Batch) => {
  const { output, domain, conditioning, fields, residuals } = batch;
  const dataCount = conditioning?.rows.length ?? 0;
  const slotsInRow = Array.from({ length: domain.rows }, (): number[] => []);
  for (const [slot, row] of conditioning?.rows.entries() ?? []) slotsInRow[row].push(slot);
  const own = new Float32Array(batch.workspaces.length > 0 ? 0 : workspaceLength(batch));
  const pairs = new FieldPairs(batch.embedding, domain);
  return (pair): void => {
    const random = new Random(batch.seed, batch.first / 2 + pair);
    pairs.draw(random, batch.workspaces[pair] ?? own, (row, ...lines) => {
      for (const slot of slotsInRow[row]) {
        for (let part = 0; conditioning && part < 2; part++) {
          const { values, errorVariances } = conditioning.data;
          const error = errorVariances ? Math.sqrt(errorVariances[slot]) * random.normal() : 0;
          residuals[(2 * pair + part) * dataCount + slot] =
            values[slot] - batch.settings.mean - lines[part][conditioning.columns[slot]] - error;
        }
      }
      const line = row - domain.firstRow;
      if (line < 0 || line >= output.rows) return;
      for (let part = 0; part < 2; part++)
        fields[2 * pair + part].set(
          lines[part].subarray(domain.firstColumn, domain.firstColumn + output.columns),
          line * output.columns,
        );
    });
  };
});

/**
 * Each chunk starts its kriging system afresh. Few rows waste little on that, and let threads share the work evenly.
 */
const ROWS_PER_CHUNK = 4;

/** Data on a point mass conditions as if it were noisy, yet its own cell has its value. The key is a run's first cell. */
function tiedCellsByRun({ conditioning, domain, output, inside }: Batch): Map<number, [cell: number, value: number][]> {
  const byRun = new Map<number, [cell: number, value: number][]>();
  if (!conditioning?.tiedValues) return byRun;
  for (const [slot, value] of conditioning.tiedValues.entries()) {
    const column = conditioning.columns[slot] - domain.firstColumn;
    const row = conditioning.rows[slot] - domain.firstRow;
    const cell = row * output.columns + column;
    const isInOutput = column >= 0 && column < output.columns && row >= 0 && row < output.rows;
    if (Number.isNaN(value) || !isInOutput || inside?.[cell] === 0) continue;
    const start = cell - (column % RUN_LENGTH);
    byRun.set(start, [...(byRun.get(start) ?? []), [cell, value]]);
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
  for (let i = 0; i < length; i++) field[from + i] = mean + field[from + i] + corrections[at + i];
}

/** Turns a run of cells of every field into realisations, and tallies them. */
function finishRun(
  { settings: { mean }, inside, fields, tallies, count, first }: Batch,
  transform: Transform | null,
  tied: [cell: number, value: number][],
  from: number,
  length: number,
  corrections: Float64Array,
): void {
  const hasGaps = inside?.subarray(from, from + length).includes(0);
  for (let realization = 0; realization < count; realization++) {
    const field = fields[realization];
    const at = realization * RUN_LENGTH;
    if (transform)
      for (let i = 0; i < length; i++) field[from + i] = transform.value(mean + field[from + i] + corrections[at + i]);
    else addInPlace(field, from, length, mean, corrections, at);
    for (let cell = from; hasGaps && cell < from + length; cell++) if (inside?.[cell] === 0) field[cell] = NaN;
    for (const [cell, value] of tied) field[cell] = value;
    if (tallies) tally(tallies, field, from, from + length, first + realization === 0);
  }
}

export const finishingTask = defineTask(import.meta.url, "finishingTask", (batch: Batch) => {
  const { settings, output } = batch;
  const kriger = batch.conditioning && createResidualKriger(batch, batch.conditioning.data);
  const tiedInRun = tiedCellsByRun(batch);
  const transform = settings.transform.type === "none" ? null : createTransform(settings.transform);
  const corrections = new Float64Array(batch.count * RUN_LENGTH);
  return (chunk): void => {
    kriger?.restart();
    for (let row = chunk * ROWS_PER_CHUNK; row < Math.min(output.rows, (chunk + 1) * ROWS_PER_CHUNK); row++) {
      for (let column = 0; column < output.columns; column += RUN_LENGTH) {
        const length = Math.min(RUN_LENGTH, output.columns - column);
        const from = row * output.columns + column;
        kriger?.krige(row, column, length, corrections);
        finishRun(batch, transform, tiedInRun.get(from) ?? [], from, length, corrections);
      }
    }
  };
});

/** Each batch solves for the kriging weights again, so these limits trade memory against time. */
const BATCH_BYTES = 256e6;
const LARGEST_BATCH = 256;
/** Working memory of more numbers than this (32 MB) is allocated once, and counts towards the batch's bytes. */
const LARGE_WORKSPACE = 8e6;

const largeWorkspace = (simulation: Simulation): number =>
  workspaceLength(simulation) > LARGE_WORKSPACE ? workspaceLength(simulation) : 0;
const cellsIn = ({ output }: Simulation): number => output.columns * output.rows;

function batchMemory(simulation: Simulation, size: number) {
  const workspace = largeWorkspace(simulation);
  return {
    fields: takeCells(size, cellsIn(simulation), simulation.isDouble),
    residuals: sharedFloat64(size * (simulation.conditioning?.rows.length ?? 0)),
    workspaces: Array.from({ length: workspace && size / 2 }, () => sharedFloat32(workspace)),
  };
}

async function runBatch(batch: Batch, compute: Compute): Promise<Cells[]> {
  await compute.part(0, 0.6).map(unconditionalTask, batch, Math.ceil(batch.count / 2));
  await compute.part(0.6, 1).map(finishingTask, batch, chunkCount(batch.output.rows, ROWS_PER_CHUNK));
  return batch.fields.slice(0, batch.count);
}

export const batchPiece: Piece<{ simulation: Simulation; total: number; size: number }, Cells[]> = {
  name: "realizations",
  run({ simulation, total, size }, number, compute) {
    const first = number * size;
    const count = Math.min(size, total - first);
    return runBatch({ ...simulation, ...batchMemory(simulation, size), tallies: null, first, count }, compute);
  },
};

/** A job with fewer values than this stays on one worker, since sending its batches around would gain too little. */
const MIN_SHARED_VALUES = 2e7;

/** Fills the tallies, and shows each batch of realisations to `visit` before its memory is used again. */
export async function realize(
  simulation: Simulation,
  total: number,
  tallies: Tallies | null,
  visit: (fields: Cells[]) => void,
  compute: Compute,
): Promise<void> {
  const cells = cellsIn(simulation);
  const pairBytes =
    2 * (cells * (simulation.isDouble ? 8 : 4) + 8 * (simulation.conditioning?.rows.length ?? 0)) +
    4 * largeWorkspace(simulation);
  const size = 2 * Math.min(Math.ceil(total / 2), clamp(Math.floor(BATCH_BYTES / pairBytes), 2, LARGEST_BATCH / 2));
  if (compute.share && total > size && total * cells >= MIN_SHARED_VALUES) {
    let done = 0;
    const batches = compute.share(batchPiece, { simulation, total, size }, chunkCount(total, size), compute);
    for await (const fields of batches) {
      if (tallies) for (const field of fields) tally(tallies, field, 0, cells, done++ === 0);
      visit(fields);
    }
    return;
  }
  const memory = batchMemory(simulation, size);
  for (let first = 0; first < total; first += size) {
    const count = Math.min(size, total - first);
    const part = compute.part(first / total, (first + count) / total);
    visit(await runBatch({ ...simulation, ...memory, tallies, first, count }, part));
  }
  handBackCells(memory.fields);
}

/** Does the same for a raster whose cells each show the simulated cell that `picks` gives, or NoData for -1. */
export function realizePicked(
  simulation: Simulation,
  picks: Int32Array,
  total: number,
  tallies: Tallies,
  visit: (fields: Cells[]) => void,
  compute: Compute,
): Promise<void> {
  const shown = simulation.isDouble ? new Float64Array(picks.length) : new Float32Array(picks.length);
  let done = 0;
  function show(fields: Cells[]): void {
    for (const field of fields) {
      for (let cell = 0; cell < picks.length; cell++) shown[cell] = picks[cell] < 0 ? NaN : field[picks[cell]];
      tally(tallies, shown, 0, picks.length, done++ === 0);
      visit([shown]);
    }
  }
  return realize({ ...simulation, inside: null }, total, null, show, compute);
}
