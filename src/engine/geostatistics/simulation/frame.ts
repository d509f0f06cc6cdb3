// One structure's frame: an even lattice in three dimensions, with a few nodes to a range. Its torus can be some ranges
// wide however long they are, so its covariances are exact. Everything finer is interpolated from it.

import type { IndexedSamples } from "../../interpolation/samples.js";
import { extremes } from "../../math/statistics.js";
import { fftLength } from "../../simd/fft.js";
import { RADIANS } from "../../space/sphere/positions.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import { type Structure, verticalRangeOf } from "../model/semivariogram.js";
import { type FrameAxis, frameAxis, stepFor } from "./axes.js";
import { type CirculantEmbedding, correlationReach, embedLags } from "./circulant.js";

export interface Frame {
  /** East, north and up. */
  axes: FrameAxis[];
  /**
   * The torus is a helix: a layer's last row is followed by the next layer's first. So a transform in two dimensions
   * draws it, with this many rows to a layer.
   */
  pitch: number;
  embedding: CirculantEmbedding;
}

/** The frame has from this many nodes to a range up to twice as many, unless the cells themselves are coarser. */
const NODES_PER_RANGE = 6;
/** It reaches the loose points up to so many ranges from the cells. Those beyond have little to do with any. */
const FARTHEST_LOOSE = 1.5;
/** It is coarsened until its torus has no more nodes than this, and so many for each cell. */
const [FREE_NODES, NODES_PER_CELL] = [2 ** 19, 3];

/** How many ranges lie between a node and the torus's far side. Stencils would magnify what a smooth structure has left there. */
const halfTorus = (structure: Structure): number =>
  Math.min(correlationReach(structure, 1e-7), Math.max(correlationReach(structure, 1e-3), 2.5), 4);

/** `wanted` has the cells' coordinates along each axis, and `ranges` the structure's range along it. */
export function frameOf(
  wanted: number[][],
  ranges: number[],
  loose: IndexedSamples | null,
  structure: Structure,
): Frame {
  const { range, minorRange, direction } = structure;
  const [sine, cosine] = [Math.sin(direction * RADIANS), Math.cos(direction * RADIANS)];
  // A turned ellipse reaches farther along an axis than its range there.
  const extents = [
    Math.hypot(range * sine, minorRange * cosine),
    Math.hypot(range * cosine, minorRange * sine),
    verticalRangeOf(structure),
  ];
  const sorted = wanted.map((own) => own.toSorted((a, b) => a - b));
  const others = sorted.map((own, axis) => {
    const { min, max } = extremes(loose?.tree.positions.filter((_, at) => at % 3 === axis) ?? own);
    const farthest = FARTHEST_LOOSE * extents[axis];
    return [
      Math.max(Math.min(min, own[0]), own[0] - farthest),
      Math.min(Math.max(max, own[0]), own[own.length - 1] + farthest),
    ];
  });
  const half = halfTorus(structure);
  function lay(step: number, axis: number) {
    const nodes = frameAxis(sorted[axis], others[axis], step);
    const reach = Math.ceil((half * extents[axis]) / step);
    return { nodes, side: fftLength(reach + Math.max(nodes.count - 1, reach)) };
  }
  const laid = sorted.map((own, axis) => lay(stepFor(own, ranges[axis] / NODES_PER_RANGE), axis));
  const most = FREE_NODES + NODES_PER_CELL * wanted[0].length * wanted[1].length * wanted[2].length;
  while (laid[0].side * laid[1].side * laid[2].side > most) {
    const excesses = laid.map(({ side }, axis) => side / (wanted[axis].length + 32));
    const axis = excesses.indexOf(Math.max(...excesses));
    laid[axis] = lay(2 * laid[axis].nodes.step, axis);
  }
  const [east, north, up] = laid.map(({ nodes }) => nodes);
  const [width, pitch, depth] = laid.map(({ side }) => side);
  const covariance = new SemivariogramCovariance({ nugget: 0, structures: [structure] }, null);
  const embedding = embedLags(width, pitch * depth, covariance.scale, (column, row) => {
    const layer = Math.round(row / pitch);
    return covariance.scale * covariance.at(column * east.step, (row - layer * pitch) * north.step, layer * up.step);
  });
  return { axes: [east, north, up], pitch, embedding };
}
