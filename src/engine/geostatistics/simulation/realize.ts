// Draws realisations in batches. Each is an unconditional field, plus the simple kriging of the differences between the
// data and that field (Journel 1974). A batch has one point of the posterior, so it shares an embedding and weights.

import { sharedFloat32, sharedFloat64 } from "../../../core/arrays.js";
import type { Cells } from "../../../core/raster.js";
import { handBackCells, takeCells } from "../../../core/spare-cells.js";
import { clamp } from "../../math/statistics.js";
import { type Compute, chunkCount, type Piece } from "../../parallel.js";
import type { Batch, Simulation } from "./batch.js";
import { type Tallies, tally } from "./cell-statistics.js";
import { finishingChunks, finishingTask } from "./finishing.js";
import { cellsOf, layersOf } from "./grid.js";
import { drawParameters, pairsByPoint } from "./parameters.js";
import { type FieldSource, sourceOf, workspaceLength } from "./source.js";
import { unconditionalTask } from "./unconditional.js";

/** A batch's point of the posterior, and the numbers of its realisations. Each two of those are an even one and the next. */
interface Lot {
  point: number;
  numbers: number[];
}

/** Each batch solves for the kriging weights again, so these limits trade memory against time. */
const BATCH_BYTES = 256e6;
const LARGEST_BATCH = 256;
/** Working memory of more numbers than this (32 MB) is allocated once, and counts towards the batch's bytes. */
const LARGE_WORKSPACE = 8e6;

const largeWorkspace = (source: FieldSource, { domain }: Simulation): number =>
  workspaceLength(source, domain) > LARGE_WORKSPACE ? workspaceLength(source, domain) : 0;
const cellsIn = ({ output }: Simulation): number => cellsOf(output);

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

/** The source of one of the posterior's points. */
interface Embedded {
  point: number;
  source: FieldSource;
}

const embed = ({ domain, conditioning, doubt }: Simulation, point: number, known?: Embedded): Embedded =>
  known?.point === point ? known : { point, source: sourceOf(domain, conditioning, doubt.points[point].semivariogram) };

interface Realized {
  fields: Cells[];
  negativeShare: number;
}

async function runBatch(
  simulation: Simulation,
  { point, source }: Embedded,
  numbers: number[],
  memory: BatchMemory,
  tallies: Tallies | null,
  compute: Compute,
): Promise<Realized> {
  const { settings, doubt, seed, output } = simulation;
  const own = doubt.points[point];
  const { length: count } = numbers;
  const workspace = largeWorkspace(source, simulation);
  if ((memory.workspaces[0]?.length ?? 0) < workspace)
    memory.workspaces = Array.from({ length: memory.fields.length / 2 }, () => sharedFloat32(workspace));
  const batch: Batch = {
    ...simulation,
    ...memory,
    workspaces: workspace ? memory.workspaces : [],
    settings: { ...settings, semivariogram: own.semivariogram },
    parameters: numbers.map((number) => drawParameters(doubt, own, settings.transform, seed, number)),
    source,
    tallies,
    numbers,
    count,
  };
  await compute.part(0, 0.6).map(unconditionalTask, batch, Math.ceil(count / 2));
  await compute.part(0.6, 1).map(finishingTask, batch, finishingChunks(output));
  return { fields: memory.fields.slice(0, count), negativeShare: source.negativeShare };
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
    4 * largeWorkspace(known.source, simulation);
  const size = 2 * clamp(Math.floor(BATCH_BYTES / pairBytes), 2, LARGEST_BATCH / 2);
  const lots = lotsOf(simulation, total, size);
  let negativeShare = 0;
  function show({ numbers }: Lot, realized: Realized, untallied: Tallies | null): void {
    negativeShare += (realized.negativeShare * numbers.length) / total;
    if (untallied) tally(untallied, realized.fields, 0, cells, numbers[0] === 0);
    for (const [index, field] of realized.fields.entries()) visit(field, numbers[index]);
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

/** Does the same for a raster whose cells each show the simulated cell that `picks` gives in each layer, or NoData for -1. */
export function realizePicked(
  simulation: Simulation,
  picks: Int32Array,
  total: number,
  tallies: Tallies,
  visit: Visit,
  compute: Compute,
): Promise<number> {
  const { columns, rows } = simulation.output;
  const layers = layersOf(simulation.output);
  const shown = new (simulation.isDouble ? Float64Array : Float32Array)(layers * picks.length);
  function show(field: Cells, number: number): void {
    for (let layer = 0; layer < layers; layer++)
      for (let cell = 0; cell < picks.length; cell++)
        shown[layer * picks.length + cell] = picks[cell] < 0 ? NaN : field[layer * columns * rows + picks[cell]];
    tally(tallies, [shown], 0, shown.length, number === 0);
    visit(shown, number);
  }
  return realize({ ...simulation, inside: null }, total, null, show, compute);
}
