// Draws two independent fields at a time, on a lattice in three dimensions and at loose points. Each structure is drawn
// by its own stencils, since a few neighbours screen one structure well, and a sum or a nugget badly.

import type { IndexedSamples } from "../../interpolation/samples.js";
import type { Random } from "../../math/random.js";
import type { RowVisit } from "../../simd/field-pairs.js";
import type { Semivariogram } from "../model/semivariogram.js";
import { cellsOf, linesOf, type SimulationGrid } from "./grid.js";
import { type Stencils, stencilsOf } from "./stencils.js";

export interface Sequence {
  structures: Stencils[];
  nugget: number;
  /** The cells and the loose points. */
  nodes: number;
  workspaceLength: number;
  negativeShare: number;
}

export const sequenceOf = (
  grid: SimulationGrid,
  loose: IndexedSamples | null,
  { nugget, structures }: Semivariogram,
): Sequence => ({
  structures: structures.filter(({ partialSill }) => partialSill > 0).map((own) => stencilsOf(grid, loose, own)),
  nugget,
  nodes: cellsOf(grid) + (loose?.tree.count ?? 0),
  workspaceLength: 2 * structures.length * (cellsOf(grid) + (loose?.tree.count ?? 0)),
  negativeShare: 0,
});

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

function drawStructure(structure: Stencils, random: Random, values: Float32Array): void {
  for (const { nodes, stencils } of structure.passes) {
    const noise = new Float64Array(2 * nodes[0].length);
    for (const [k, layer] of nodes[2].entries())
      for (const [j, row] of nodes[1].entries()) {
        random.fillNormal(noise);
        drawRun(structure, nodes[0], stencils[0], layer + row, stencils[2][k] + stencils[1][j], noise, values);
      }
  }
}

export class SequentialPairs {
  constructor(
    private readonly sequence: Sequence,
    private readonly grid: SimulationGrid,
  ) {}

  /** The workspace needs 2 · nodes numbers for each structure. The loose points make one more line, after the grid's. */
  draw(random: Random, workspace: Float32Array, visit: RowVisit): void {
    const { structures, nugget, nodes } = this.sequence;
    const parts = structures.map((structure, k) => {
      const values = workspace.subarray(2 * k * nodes, 2 * (k + 1) * nodes);
      drawStructure(structure, random, values);
      return values;
    });
    const deviation = Math.sqrt(nugget);
    function show(line: number, from: number, both: Float64Array): void {
      const length = both.length / 2;
      if (nugget > 0) random.fillNormal(both);
      for (let i = 0; i < both.length; i++) both[i] *= deviation;
      for (const values of parts)
        for (let i = 0; i < length; i++) {
          both[i] += values[2 * (from + i)];
          both[length + i] += values[2 * (from + i) + 1];
        }
      visit(line, both.subarray(0, length), both.subarray(length));
    }
    const [lines, cells, { columns }] = [linesOf(this.grid), cellsOf(this.grid), this.grid];
    const both = new Float64Array(2 * columns);
    for (let line = 0; line < lines; line++) show(line, line * columns, both);
    if (nodes > cells) show(lines, cells, new Float64Array(2 * (nodes - cells)));
  }
}
