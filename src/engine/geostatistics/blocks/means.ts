// Predicts the means of many cells or polygons, on all threads.

import { indicesWhere, sharedFloat64, sharedInt32 } from "../../../core/arrays.js";
import { featureBox, type Geometry } from "../../../core/geometry.js";
import { GrowingArray } from "../../../core/growing-array.js";
import { cellCount, type Grid } from "../../../core/raster.js";
import { createLevelPredictor, type LevelSettings } from "../../interpolation/level.js";
import { type Interpolator, type InterpolatorSettings, verticalScaleOf } from "../../interpolation/model.js";
import { type Fallbacks, totalFallbacks } from "../../interpolation/predictor.js";
import {
  allocateSurfaces,
  type Measures,
  type Predicted,
  type Surfaces,
  wantsSpread,
  writeMeasures,
} from "../../interpolation/surfaces.js";
import { clamp } from "../../math/statistics.js";
import { type Compute, chunkCount, defineTask } from "../../parallel.js";
import { cellAllocatorFor } from "../../raster/precision.js";
import { buildKdTree } from "../../space/search/kd-tree.js";
import type { PlanePoints } from "../../space/sphere/positions.js";
import { type KrigingSettings, krigedScores } from "../predict/predictor.js";
import { type Lattice, latticeChart, ownChart } from "./chart.js";
import { Cutter } from "./cutter.js";
import { boxFootprint, type Footprint, polygonFootprint } from "./footprint.js";
import type { Nodes } from "./nodes.js";
import { type BlockPredictor, KrigedBlocks } from "./predictor.js";
import { type BlockWidening, blockWidening } from "./widening.js";

export const hasBlockMeans = (settings: InterpolatorSettings): settings is KrigingSettings | LevelSettings =>
  settings.method === "kriging" || settings.method === "level";

/** A model that is ready for blocks. Its samples have the scores as their values. */
export interface BlockModel extends Interpolator<KrigingSettings | LevelSettings> {
  sizes: BlockWidening | null;
  /** The samples' own values, which set the precision of a raster. */
  values: Float64Array;
}

export function blockModel({ settings, samples }: Interpolator<BlockModel["settings"]>): BlockModel {
  if (settings.method === "level") return { settings, samples, sizes: null, values: samples.values };
  const scores = krigedScores(samples, settings);
  return { settings, samples: scores, sizes: blockWidening(settings, scores), values: samples.values };
}

/** Polygons are in the model's system. A grid in another has a lattice, and `inside` is 1 for each cell to predict. */
export type Blocks = ({ polygons: Geometry } | { grid: Grid; inside: Uint8Array | null; lattice?: Lattice }) & {
  /** In three dimensions, the bottom and the top of every block, which may be equal. */
  elevations?: number[];
};

/** Each covariate for each block, or else a way to read them at any places, and the side of their cells there. */
export type BlockDrift =
  { fields: Float64Array[] } | { cell: number; at(places: PlanePoints): Promise<Float64Array[]>; variables: number };

interface Layout {
  model: BlockModel;
  blocks: Blocks;
  driftCell: number;
}

/** Gives the nodes, and a function that lays those of one block, or returns false if it has none. */
function layOut({ model: { settings, samples }, blocks, driftCell }: Layout) {
  const lattice = "grid" in blocks && blocks.lattice;
  const chart = lattice ? latticeChart(lattice) : ownChart(samples.ellipsoid);
  const cutter = new Cutter(samples, settings.method === "kriging" ? settings.semivariogram : null, chart, driftCell);
  const heights = blocks.elevations?.map((elevation) => elevation * verticalScaleOf(settings)) ?? null;
  const pole = samples.ellipsoid && !lattice ? 90 : Infinity;
  function groundOf(block: number): Footprint | null {
    if ("polygons" in blocks) return polygonFootprint(blocks.polygons, block);
    const { left, top, cellWidth, cellHeight, columns } = blocks.grid;
    const west = left + (block % columns) * cellWidth;
    const north = top - Math.floor(block / columns) * cellHeight;
    return boxFootprint([west, clamp(north - cellHeight, -pole, pole), west + cellWidth, clamp(north, -pole, pole)]);
  }
  function lay(block: number): boolean {
    const ground = groundOf(block);
    return ground !== null && ground.area > 0 && cutter.cut(ground, heights);
  }
  return { nodes: cutter.nodes, lay };
}

function blockPredictor({ settings, samples, sizes }: BlockModel, nodes: Nodes, measures: Measures): BlockPredictor {
  if (settings.method === "kriging") return new KrigedBlocks(settings, samples, nodes, sizes, wantsSpread(measures));
  const level = createLevelPredictor(settings, samples);
  return { ...level, predict: () => level.predict(nodes.centroid[0], nodes.centroid[1], nodes.centroid[2], -1) };
}

interface Work extends Layout {
  measures: Measures;
  surfaces: Surfaces;
  targets: Int32Array;
  perChunk: number;
  /** Each has a value for each block, or with `firstNodes` for each node of each target. */
  covariates: Float64Array[];
  firstNodes?: Uint32Array;
}

export const blockTask = defineTask(import.meta.url, "blockTask", (work: Work) => {
  const { measures, surfaces, targets, perChunk, covariates, firstNodes } = work;
  const { nodes, lay } = layOut(work);
  const predictor = blockPredictor(work.model, nodes, measures);
  let first = 0;
  const drift = (covariate: number, node: number) => covariates[covariate][firstNodes ? first + node : first];
  const lacksValue = (values: Float64Array) => Number.isNaN(values[first]);
  return (chunk): Fallbacks => {
    predictor.restart();
    for (let at = chunk * perChunk; at < Math.min(targets.length, (chunk + 1) * perChunk); at++) {
      const block = targets[at];
      first = firstNodes ? firstNodes[at] : block;
      if (!lay(block) || covariates.some(lacksValue)) continue;
      const prediction = predictor.predict(drift);
      surfaces.prediction[block] = prediction;
      if (predictor.distribution && !Number.isNaN(prediction))
        writeMeasures(measures, predictor.distribution, surfaces, block);
    }
    return { ...predictor.fallbacks };
  };
});

/** Cells go by squares of this side, so that each is near the one before. */
const TILE = 16;

function inOrder(blocks: Blocks): Int32Array {
  if ("polygons" in blocks) {
    const { polygons } = blocks;
    const shaped = indicesWhere(polygons.types.length, (feature) => polygons.types[feature] !== 0);
    const corners = new Float64Array(3 * shaped.length);
    for (const [at, feature] of shaped.entries()) corners.set(featureBox(polygons, feature)?.slice(0, 2) ?? [], 3 * at);
    return shaped.length > 0 ? buildKdTree(corners).ids.map((at) => shaped[at]) : shaped;
  }
  const { grid, inside } = blocks;
  const cells = sharedInt32(cellCount(grid));
  let count = 0;
  for (let top = 0; top < grid.rows; top += TILE)
    for (let left = 0; left < grid.columns; left += TILE)
      for (let row = top; row < Math.min(grid.rows, top + TILE); row++)
        for (let step = 0, width = Math.min(TILE, grid.columns - left); step < width; step++) {
          const cell = row * grid.columns + left + (row & 1 ? width - 1 - step : step);
          if (!inside || inside[cell]) cells[count++] = cell;
        }
  return cells.subarray(0, count);
}

/** A drift may lack values on this share of a block, as along a coast. The mean of the rest stands in there. */
const MOST_MISSING = 0.1;

/** Fills the gaps in a covariate at one block's nodes, or else makes it all NaN. */
function fillGaps(values: Float64Array, weights: Float64Array): void {
  let [sum, found] = [0, 0];
  for (let node = 0; node < values.length; node++) {
    if (Number.isNaN(values[node])) continue;
    sum += weights[node] * values[node];
    found += weights[node];
  }
  for (let node = 0; node < values.length; node++)
    if (found < 1 - MOST_MISSING) values[node] = NaN;
    else if (Number.isNaN(values[node])) values[node] = sum / found;
}

/** Rasters are read at about this many nodes at a time, over all variables. */
const VALUES_AT_ONCE = 2e6;

/** Gives runs of the targets, each with the rasters' values at its nodes. The threads then lay the same nodes again. */
async function* withRasters(layout: Layout, all: Int32Array, drift: Exclude<BlockDrift, { fields: unknown }>) {
  const { nodes, lay } = layOut(layout);
  for (let from = 0, to = 0; from < all.length; from = to) {
    const [x, y, shares] = [0, 1, 2].map(() => new GrowingArray(Float64Array));
    const firsts = new GrowingArray(Uint32Array).push(0);
    while (to < all.length && x.length * (drift.variables + 3) < VALUES_AT_ONCE) {
      const count = lay(all[to++]) ? nodes.count : 0;
      for (let node = 0; node < count; node++) {
        x.push(nodes.places[2 * node]);
        y.push(nodes.places[2 * node + 1]);
        shares.push(nodes.weights[node]);
      }
      firsts.push(x.length);
    }
    const [firstNodes, weights] = [firsts.finish(), shares.finish()];
    const covariates = await drift.at({ x: x.finish(), y: y.finish() });
    for (const values of covariates.filter((own) => own.includes(NaN)))
      for (let at = 0; at < to - from; at++)
        fillGaps(values.subarray(firstNodes[at], firstNodes[at + 1]), weights.subarray(firstNodes[at]));
    yield { targets: all.subarray(from, to), covariates, firstNodes };
  }
}

/** A few blocks may each be large, so they are dealt out singly. Many go in runs, which share their patches. */
const [FEWEST_CHUNKS, MOST_PER_CHUNK] = [64, TILE * TILE];

export async function predictBlocks(
  model: BlockModel,
  blocks: Blocks,
  drift: BlockDrift,
  measures: Measures,
  compute: Compute,
): Promise<Predicted> {
  const surfaces =
    "grid" in blocks
      ? allocateSurfaces(cellCount(blocks.grid), measures, cellAllocatorFor(model.values))
      : allocateSurfaces(blocks.polygons.types.length, measures, sharedFloat64);
  const all = inOrder(blocks);
  const layout = { model, blocks, driftCell: "cell" in drift ? drift.cell : Infinity };
  const runs = "fields" in drift ? [{ targets: all, covariates: drift.fields }] : withRasters(layout, all, drift);
  const fallbacks: Fallbacks[] = [];
  let done = 0;
  for await (const run of runs) {
    const count = run.targets.length;
    if (count === 0) continue;
    const perChunk = Math.min(MOST_PER_CHUNK, chunkCount(count, FEWEST_CHUNKS));
    const work = { ...layout, ...run, measures, surfaces, perChunk };
    const part = compute.part(done / all.length, (done + count) / all.length);
    fallbacks.push(totalFallbacks(await part.map(blockTask, work, chunkCount(count, perChunk))));
    done += count;
  }
  return { surfaces, fallbacks: totalFallbacks(fallbacks) };
}
