// Draws two independent fields at a time, on layers at any levels and at loose points. Each structure has its own frame
// and stencils, since a few neighbours screen one structure well, and a sum or a nugget badly.

import type { IndexedSamples } from "../../interpolation/samples.js";
import type { Random } from "../../math/random.js";
import { sum } from "../../math/statistics.js";
import { FieldPairs, type RowVisit } from "../../simd/field-pairs.js";
import {
  reducedDistance,
  type Semivariogram,
  type Structure,
  sillOf,
  verticalRangeOf,
} from "../model/semivariogram.js";
import { axisOf } from "./axes.js";
import { type Frame, frameOf } from "./frame.js";
import { linesOf, type SimulationGrid } from "./grid.js";
import { type Stencils, stencilsOf } from "./stencils.js";

/** How one structure is drawn. Its nodes are numbered through its lattice, then its frame, and then the loose points. */
export interface Part {
  frame: Frame;
  stencils: Stencils;
  /** The lattice's nodes along each axis. The grid's own come first. */
  counts: number[];
  firstOfFrame: number;
  firstLoose: number;
  /** For each axis, the nodes that the lattice shares with the frame, by what they add to a number in either. */
  shared: { inLattice: number[]; inFrame: number[] }[];
}

export interface Sequence {
  parts: Part[];
  nugget: number;
  looseCount: number;
  workspaceLength: number;
  /** As of an embedding, over all the frames. */
  negativeShare: number;
}

function partOf(grid: SimulationGrid, loose: IndexedSamples | null, structure: Structure): Part {
  const steps = (count: number, size: number) => Array.from({ length: count }, (_, k) => k * size);
  const wanted = [steps(grid.columns, grid.cellWidth), steps(grid.rows, -grid.cellHeight), grid.levels ?? [0]];
  const ranges = [...[90, 0].map((azimuth) => 1 / reducedDistance(structure, 1, azimuth)), verticalRangeOf(structure)];
  const frame = frameOf(wanted, ranges, loose, structure);
  let firstOfFrame = 1;
  const axes = wanted.map((own, axis) => {
    const made = axisOf(own, frame.axes[axis], ranges[axis], firstOfFrame);
    firstOfFrame *= made.count;
    return made;
  });
  const [east, north, up] = frame.axes.map(({ count }) => count);
  const inFrame = (axis: number, k: number) => [firstOfFrame + k, east * k, east * north * k][axis];
  const firstLoose = firstOfFrame + east * north * up;
  const whole = frame.axes.map(({ origin, step, count }, axis) => ({
    spacing: step / ranges[axis],
    offsets: steps(count, 1).map((k) => inFrame(axis, k)),
    places: steps(count, step).map((lag) => origin + lag),
  }));
  return {
    frame,
    stencils: stencilsOf(axes, loose && { points: loose, first: firstLoose, frame: whole }, structure),
    counts: axes.map(({ count }) => count),
    firstOfFrame,
    firstLoose,
    shared: axes.map((own, axis) => ({
      inLattice: own.thinnings[0].offsets,
      inFrame: own.inFrame.map((k) => inFrame(axis, k)),
    })),
  };
}

/** The part of a frame's torus that holds the frame. */
const usedOf = ({ axes: [east, north, up], pitch }: Frame) => ({
  columns: east.count,
  rows: (up.count - 1) * pitch + north.count,
});

export function sequenceOf(grid: SimulationGrid, loose: IndexedSamples | null, semivariogram: Semivariogram): Sequence {
  const structures = semivariogram.structures.filter(({ partialSill }) => partialSill > 0);
  const parts = structures.map((structure) => partOf(grid, loose, structure));
  const looseCount = loose?.tree.count ?? 0;
  const transforms = parts.map(({ frame }) => 2 * frame.embedding.width * usedOf(frame).rows);
  const negatives = parts.map(({ frame }, k) => frame.embedding.negativeShare * structures[k].partialSill);
  return {
    parts,
    nugget: semivariogram.nugget,
    looseCount,
    workspaceLength: sum(parts.map(({ firstLoose }) => 2 * (firstLoose + looseCount))) + Math.max(0, ...transforms),
    negativeShare: sum(negatives) / sillOf(semivariogram),
  };
}

/** Draws a run of nodes of both fields, which alternate in `values`. */
function drawRun(
  { starts, offsets, weights, deviations }: Stencils,
  nodes: Int32Array,
  stencils: Int32Array,
  firstNode: number,
  firstStencil: number,
  noise: Float64Array,
  values: Float32Array,
): void {
  for (let i = 0; i < nodes.length; i++) {
    const node = firstNode + nodes[i];
    const stencil = firstStencil + stencils[i];
    let a = deviations[stencil] * noise[2 * i];
    let b = deviations[stencil] * noise[2 * i + 1];
    // The last neighbours weigh least, and the first may just have been written.
    for (let k = starts[stencil + 1] - 1, first = starts[stencil]; k >= first; k--) {
      const at = 2 * (node + offsets[k]);
      a += weights[k] * values[at];
      b += weights[k] * values[at + 1];
    }
    values[2 * node] = a;
    values[2 * node + 1] = b;
  }
}

function refine(all: Stencils, random: Random, values: Float32Array): void {
  for (const { nodes, stencils } of all.passes) {
    const noise = new Float64Array(2 * nodes[0].length);
    for (const [k, layer] of nodes[2].entries())
      for (const [j, row] of nodes[1].entries()) {
        random.fillNormal(noise);
        drawRun(all, nodes[0], stencils[0], layer + row, stencils[2][k] + stencils[1][j], noise, values);
      }
  }
}

/** Draws the frame, and copies what it shares to the lattice. */
function drawFrame(part: Part, pairs: FieldPairs, random: Random, values: Float32Array, workspace: Float32Array): void {
  const { axes, pitch } = part.frame;
  pairs.draw(random, workspace, (row, real, imaginary) => {
    if (row % pitch >= axes[1].count) return;
    const start = part.firstOfFrame + (Math.floor(row / pitch) * axes[1].count + (row % pitch)) * real.length;
    for (let i = 0; i < real.length; i++) {
      values[2 * (start + i)] = real[i];
      values[2 * (start + i) + 1] = imaginary[i];
    }
  });
  const [{ inLattice, inFrame }, north, up] = part.shared;
  for (const [k, layer] of up.inLattice.entries())
    for (const [j, row] of north.inLattice.entries()) {
      const from = up.inFrame[k] + north.inFrame[j];
      for (let i = 0; i < inLattice.length; i++) {
        values[2 * (layer + row + inLattice[i])] = values[2 * (from + inFrame[i])];
        values[2 * (layer + row + inLattice[i]) + 1] = values[2 * (from + inFrame[i]) + 1];
      }
    }
}

export class SequentialPairs {
  private readonly frames: FieldPairs[];

  constructor(
    private readonly sequence: Sequence,
    private readonly grid: SimulationGrid,
  ) {
    this.frames = sequence.parts.map(({ frame }) => new FieldPairs(frame.embedding, usedOf(frame)));
  }

  /** Visits the grid's lines, and then the loose points as one more. */
  draw(random: Random, workspace: Float32Array, visit: RowVisit): void {
    const { parts, nugget, looseCount } = this.sequence;
    let spare = workspace;
    const drawn = parts.map(({ firstLoose }) => {
      const values = spare.subarray(0, 2 * (firstLoose + looseCount));
      spare = spare.subarray(values.length);
      return values;
    });
    for (const [k, part] of parts.entries()) {
      drawFrame(part, this.frames[k], random, drawn[k], spare);
      refine(part.stencils, random, drawn[k]);
    }
    const deviation = Math.sqrt(nugget);
    function show(line: number, startIn: (part: Part) => number, both: Float64Array): void {
      const length = both.length / 2;
      if (nugget > 0) random.fillNormal(both);
      for (let i = 0; i < both.length; i++) both[i] *= deviation;
      for (const [k, values] of drawn.entries())
        for (let i = 0, at = 2 * startIn(parts[k]); i < length; i++, at += 2) {
          both[i] += values[at];
          both[length + i] += values[at + 1];
        }
      visit(line, both.subarray(0, length), both.subarray(length));
    }
    const { columns, rows } = this.grid;
    const lines = linesOf(this.grid);
    const both = new Float64Array(2 * columns);
    for (let line = 0; line < lines; line++)
      show(line, ({ counts }) => (Math.floor(line / rows) * counts[1] + (line % rows)) * counts[0], both);
    if (looseCount > 0) show(lines, ({ firstLoose }) => firstLoose, new Float64Array(2 * looseCount));
  }
}
