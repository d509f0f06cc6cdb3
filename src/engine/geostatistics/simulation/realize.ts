// Draws realisations in batches. Each is an unconditional field, plus the simple kriging of the differences between the
// data and that field (Journel 1974). A batch has one point of the posterior, so it shares an embedding and weights.

import { sharedFloat32, sharedFloat64 } from "../../../core/arrays.js";
import type { Cells } from "../../../core/raster.js";
import { handBackCells, takeCells } from "../../../core/spare-cells.js";
import { Random } from "../../math/random.js";
import { clamp } from "../../math/statistics.js";
import { type Compute, chunkCount, defineTask, type Piece } from "../../parallel.js";
import { FieldPairs } from "../../simd/field-pairs.js";
import type { KrigingSettings } from "../predict/predictor.js";
import { boundsOf } from "../transform/tails.js";
import { createTransform, normalScores, type Transform } from "../transform/transform.js";
import { type Tallies, tally } from "./cell-statistics.js";
import { type CirculantEmbedding, embedCovariance } from "./circulant.js";
import type { Conditioning, Domain } from "./conditioning.js";
import type { SimulationGrid } from "./grid.js";
import { type Doubt, drawParameters, type Parameters, pairsByPoint } from "./parameters.js";
import { createResidualKriger, RUN_LENGTH } from "./residual-kriging.js";

export interface Simulation {
  /** Those of simple kriging. The doubt has the mean and the semivariogram. */
  settings: KrigingSettings;
  doubt: Doubt;
  output: SimulationGrid;
  inside: Uint8Array | null;
  domain: Domain;
  conditioning: Conditioning | null;
  seed: number;
  /** Whether the values need doubles. */
  isDouble: boolean;
}

/** A batch's point of the posterior, and the numbers of its realisations. Each two of those are an even one and the next. */
interface Lot {
  point: number;
  numbers: number[];
}

interface Batch extends Simulation {
  embedding: CirculantEmbedding;
  tallies: Tallies | null;
  numbers: number[];
  count: number;
  parameters: Parameters[];
  fields: Cells[];
  /** For each realisation, each datum's score less the unconditional field there. */
  residuals: Float64Array;
  /** Working memory for each pair, where that is too large to leave to the garbage collector. */
  workspaces: Float32Array[];
}

const workspaceLength = (torusWidth: number, { domain }: Simulation): number => 2 * torusWidth * domain.rows;

/** Gives a function for a realisation's transformation, which is null if there is none. */
function transformsOf({ settings: { transform } }: Batch): (own: Parameters) => Transform | null {
  const fitted = transform.type === "none" ? null : createTransform(transform);
  if (!("scores" in transform)) return () => fitted;
  const bounds = boundsOf(transform);
  return ({ scores }) => (scores ? normalScores({ values: transform.values, scores }, bounds) : fitted);
}

/** Gives a function that writes the data's scores, less the mean, as a realisation has them. */
function scoreWriter(batch: Batch, { data, values }: Conditioning) {
  const transformOf = transformsOf(batch);
  const fitted = createTransform(batch.settings.transform);
  // The latent score of a datum on a point mass keeps its distance from the score of its value.
  const offsets = batch.doubt.histogramSamples
    ? values.map((value, slot) => data.values[slot] - fitted.score(value))
    : [];
  return (own: Parameters, out: Float64Array): void => {
    const drawn = own.scores && transformOf(own);
    for (let slot = 0; slot < values.length; slot++)
      out[slot] = (drawn ? drawn.score(values[slot]) + offsets[slot] : data.values[slot]) - own.mean;
  };
}

export const unconditionalTask = defineTask(import.meta.url, "unconditionalTask", (batch: Batch) => {
  const { output, domain, conditioning, fields, residuals } = batch;
  const dataCount = conditioning?.rows.length ?? 0;
  const slotsInRow = Array.from({ length: domain.rows }, (): number[] => []);
  for (const [slot, row] of conditioning?.rows.entries() ?? []) slotsInRow[row].push(slot);
  const own = new Float32Array(batch.workspaces.length > 0 ? 0 : workspaceLength(batch.embedding.width, batch));
  const pairs = new FieldPairs(batch.embedding, domain);
  const writeScores = conditioning && scoreWriter(batch, conditioning);
  return (pair): void => {
    const random = new Random(batch.seed, batch.numbers[2 * pair] / 2);
    const parameters = batch.parameters.slice(2 * pair, 2 * pair + 2);
    for (const [part, drawn] of parameters.entries())
      writeScores?.(drawn, residuals.subarray((2 * pair + part) * dataCount));
    pairs.draw(random, batch.workspaces[pair] ?? own, (row, ...lines) => {
      for (let part = 0; part < parameters.length; part++) {
        const { spread } = parameters[part];
        const line = lines[part];
        for (let column = 0; spread !== 1 && column < line.length; column++) line[column] *= spread;
      }
      for (const slot of slotsInRow[row]) {
        for (let part = 0; conditioning && part < 2; part++) {
          const { errorVariances } = conditioning.data;
          const error = errorVariances ? Math.sqrt(errorVariances[slot]) * random.normal() : 0;
          residuals[(2 * pair + part) * dataCount + slot] -= lines[part][conditioning.columns[slot]] + error;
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
  { parameters, inside, fields, tallies, count, numbers }: Batch,
  transforms: (Transform | null)[],
  tied: [cell: number, value: number][],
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
    for (const [cell, value] of tied) field[cell] = value;
    if (tallies) tally(tallies, field, from, from + length, numbers[realization] === 0);
  }
}

export const finishingTask = defineTask(import.meta.url, "finishingTask", (batch: Batch) => {
  const { output } = batch;
  const kriger = batch.conditioning && createResidualKriger(batch, batch.conditioning.data);
  const tiedInRun = tiedCellsByRun(batch);
  const transforms = batch.parameters.map(transformsOf(batch));
  const corrections = new Float64Array(batch.count * RUN_LENGTH);
  return (chunk): void => {
    kriger?.restart();
    for (let row = chunk * ROWS_PER_CHUNK; row < Math.min(output.rows, (chunk + 1) * ROWS_PER_CHUNK); row++) {
      for (let column = 0; column < output.columns; column += RUN_LENGTH) {
        const length = Math.min(RUN_LENGTH, output.columns - column);
        const from = row * output.columns + column;
        kriger?.krige(row, column, length, corrections);
        finishRun(batch, transforms, tiedInRun.get(from) ?? [], from, length, corrections);
      }
    }
  };
});

/** Each batch solves for the kriging weights again, so these limits trade memory against time. */
const BATCH_BYTES = 256e6;
const LARGEST_BATCH = 256;
/** Working memory of more numbers than this (32 MB) is allocated once, and counts towards the batch's bytes. */
const LARGE_WORKSPACE = 8e6;

const largeWorkspace = (torusWidth: number, simulation: Simulation): number =>
  workspaceLength(torusWidth, simulation) > LARGE_WORKSPACE ? workspaceLength(torusWidth, simulation) : 0;
const cellsIn = ({ output }: Simulation): number => output.columns * output.rows;

type BatchMemory = Pick<Batch, "fields" | "residuals" | "workspaces">;

const batchMemory = (simulation: Simulation, size: number): BatchMemory => ({
  fields: takeCells(size, cellsIn(simulation), simulation.isDouble),
  residuals: sharedFloat64(size * (simulation.conditioning?.rows.length ?? 0)),
  workspaces: [],
});

/** Each point costs an embedding and a pass of kriging. So on a large grid, a point must serve this many realisations. */
const REALIZATIONS_PER_POINT = 25;
/** Over this many cells in all, the points cost too little to ration. */
const FREE_CELLS = 1e6;
/** With only two points, 90% intervals from 30 samples held the truth 85% of the time. */
const FEWEST_POINTS = 4;

const mostPoints = (simulation: Simulation, total: number): number =>
  Math.floor(Math.max(FEWEST_POINTS, total / REALIZATIONS_PER_POINT, FREE_CELLS / cellsIn(simulation)));

/** Cuts each point's realisations into lots of at most `size`. The first lot starts with realisation 0. */
const lotsOf = (simulation: Simulation, total: number, size: number): Lot[] =>
  [...pairsByPoint(simulation.doubt, simulation.seed, Math.ceil(total / 2), mostPoints(simulation, total))].flatMap(
    ([point, pairs]) => {
      const numbers = pairs.flatMap((pair) => [2 * pair, 2 * pair + 1]).filter((number) => number < total);
      return Array.from({ length: chunkCount(numbers.length, size) }, (_, lot) => ({
        point,
        numbers: numbers.slice(lot * size, (lot + 1) * size),
      }));
    },
  );

/** The embedding of one of the posterior's points. */
interface Embedded {
  point: number;
  embedding: CirculantEmbedding;
}

const embed = ({ domain, doubt }: Simulation, point: number, known?: Embedded): Embedded =>
  known?.point === point ? known : { point, embedding: embedCovariance(domain, doubt.points[point].semivariogram) };

interface Realized {
  fields: Cells[];
  negativeShare: number;
}

async function runBatch(
  simulation: Simulation,
  { point, embedding }: Embedded,
  numbers: number[],
  memory: BatchMemory,
  tallies: Tallies | null,
  compute: Compute,
): Promise<Realized> {
  const { settings, doubt, seed, output } = simulation;
  const own = doubt.points[point];
  const { length: count } = numbers;
  const workspace = largeWorkspace(embedding.width, simulation);
  if ((memory.workspaces[0]?.length ?? 0) < workspace)
    memory.workspaces = Array.from({ length: memory.fields.length / 2 }, () => sharedFloat32(workspace));
  const batch: Batch = {
    ...simulation,
    ...memory,
    workspaces: workspace ? memory.workspaces : [],
    settings: { ...settings, semivariogram: own.semivariogram },
    parameters: numbers.map((number) => drawParameters(doubt, own, settings.transform, seed, number)),
    embedding,
    tallies,
    numbers,
    count,
  };
  await compute.part(0, 0.6).map(unconditionalTask, batch, Math.ceil(count / 2));
  await compute.part(0.6, 1).map(finishingTask, batch, chunkCount(output.rows, ROWS_PER_CHUNK));
  return { fields: memory.fields.slice(0, count), negativeShare: embedding.negativeShare };
}

const evenCount = ({ numbers }: Lot): number => 2 * Math.ceil(numbers.length / 2);

export const batchPiece: Piece<{ simulation: Simulation; total: number; size: number; known?: Embedded }, Realized> = {
  name: "realizations",
  run({ simulation, total, size, known }, number, compute) {
    const lot = lotsOf(simulation, total, size)[number];
    const memory = batchMemory(simulation, evenCount(lot));
    return runBatch(simulation, embed(simulation, lot.point, known), lot.numbers, memory, null, compute);
  },
};

/** A job with fewer values than this stays on one worker, since sending its batches around would gain too little. */
const MIN_SHARED_VALUES = 2e7;

/** Sees a realisation and its number, before its memory is used again. Realisation 0 comes first, and the rest in any order. */
export type Visit = (field: Cells, number: number) => void;

/** Fills the tallies and visits each realisation. Gives the mean `negativeShare` of their embeddings. */
export async function realize(
  simulation: Simulation,
  total: number,
  tallies: Tallies | null,
  visit: Visit,
  compute: Compute,
): Promise<number> {
  const cells = cellsIn(simulation);
  const [first] = pairsByPoint(simulation.doubt, simulation.seed, 1).keys();
  let known = embed(simulation, first);
  const pairBytes =
    2 * (cells * (simulation.isDouble ? 8 : 4) + 8 * (simulation.conditioning?.rows.length ?? 0)) +
    4 * largeWorkspace(known.embedding.width, simulation);
  const size = 2 * clamp(Math.floor(BATCH_BYTES / pairBytes), 2, LARGEST_BATCH / 2);
  const lots = lotsOf(simulation, total, size);
  let negativeShare = 0;
  function show({ numbers }: Lot, realized: Realized, untallied: Tallies | null): void {
    negativeShare += (realized.negativeShare * numbers.length) / total;
    for (const [index, field] of realized.fields.entries()) {
      if (untallied) tally(untallied, field, 0, cells, numbers[index] === 0);
      visit(field, numbers[index]);
    }
  }
  if (compute.share && lots.length > 1 && total * cells >= MIN_SHARED_VALUES) {
    let lot = 0;
    for await (const realized of compute.share(batchPiece, { simulation, total, size, known }, lots.length, compute))
      show(lots[lot++], realized, tallies);
    return negativeShare;
  }
  const memory = batchMemory(
    simulation,
    lots.reduce((most, lot) => Math.max(most, evenCount(lot)), 0),
  );
  let done = 0;
  for (const lot of lots) {
    known = embed(simulation, lot.point, known);
    const part = compute.part(done / total, (done + lot.numbers.length) / total);
    show(lot, await runBatch(simulation, known, lot.numbers, memory, tallies, part), null);
    done += lot.numbers.length;
  }
  handBackCells(memory.fields);
  return negativeShare;
}

/** Does the same for a raster whose cells each show the simulated cell that `picks` gives, or NoData for -1. */
export function realizePicked(
  simulation: Simulation,
  picks: Int32Array,
  total: number,
  tallies: Tallies,
  visit: Visit,
  compute: Compute,
): Promise<number> {
  const shown = simulation.isDouble ? new Float64Array(picks.length) : new Float32Array(picks.length);
  function show(field: Cells, number: number): void {
    for (let cell = 0; cell < picks.length; cell++) shown[cell] = picks[cell] < 0 ? NaN : field[picks[cell]];
    tally(tallies, shown, 0, picks.length, number === 0);
    visit(shown, number);
  }
  return realize({ ...simulation, inside: null }, total, null, show, compute);
}
