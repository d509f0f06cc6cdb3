// Takes a kernel to every target. What it finds changes little over a small share of its radius, so a wide one may be
// taken only to the corners of small boxes of targets, and blended between them, as in loess (Cleveland and Grosse 1991).
// The work then grows with the number of features, whatever the bandwidth.

import { mean } from "../../math/statistics.js";
import type { KdTree } from "../../space/search/kd-tree.js";
import { type Bandwidth, Kernel, sampleKernels } from "./kernel.js";

export interface Smoothing {
  tree: KdTree;
  bandwidth: Bandwidth;
  /** The longest diagonal of a box that is blended, as a share of the kernel's radius. With 0, all is exact. */
  coarseness: number;
}

/** Why a place has no estimate. It is `isolated` if its neighbours together weigh less than it would itself. */
export const STATUS = { fitted: 0, singular: 1, separated: 2, isolated: 3 } as const;

/** Sums up a kernel's neighbours in `width` numbers. */
export interface Estimator {
  readonly width: number;
  /** Returns a `STATUS`. */
  estimate(kernel: Kernel, record: Float64Array): number;
}

/** `ownWeight` is what a feature at the target weighs in its record. It is below 1 only in a blend. */
export type Visit = (target: number, status: number, record: Float64Array, ownWeight: number) => void;

/** Is exact as long as that takes no more than `pairs` of a target and a neighbour, and else as coarse as is given. */
export function smoothingWithin(
  tree: KdTree,
  bandwidth: Bandwidth,
  pairs: number,
  coarseness: number,
  targets = tree.count,
): Smoothing {
  const neighbors = () => (bandwidth.isAdaptive ? bandwidth.size : mean(sampleKernels(tree, bandwidth).counts));
  const isExact = targets * tree.count <= pairs || targets * neighbors() <= pairs;
  return { tree, bandwidth, coarseness: isExact ? 0 : coarseness };
}

const LEAVES_PER_CHUNK = 128;

/** Each chunk is a subtree of the targets. */
export const sweepChunks = ({ firstLeaf }: KdTree): number => Math.ceil(firstLeaf / LEAVES_PER_CHUNK);

export class Sweep {
  private readonly kernel: Kernel;
  private readonly record: Float64Array;
  private readonly corners: Float64Array[];
  private readonly radii = new Float64Array(8);

  constructor(
    private readonly smoothing: Smoothing,
    private readonly estimator: Estimator,
    private readonly targets = smoothing.tree,
  ) {
    this.kernel = new Kernel(smoothing.tree, smoothing.bandwidth);
    this.record = new Float64Array(estimator.width);
    this.corners = Array.from(this.radii, () => new Float64Array(estimator.width));
  }

  chunk(chunk: number, visit: Visit): void {
    this.node(sweepChunks(this.targets) + chunk, visit);
  }

  node(node: number, visit: Visit): void {
    const { boxes, ranges, firstLeaf } = this.targets;
    const box = boxes.subarray(6 * node, 6 * node + 6);
    const count = ranges[2 * node + 1] - ranges[2 * node];
    const axes = [0, 1, 2].filter((axis) => box[3 + axis] > box[axis]);
    if (this.smoothing.coarseness === 0 || count <= 3 << axes.length) this.each(node, visit);
    else if (this.fitCorners(box, axes)) this.blend(node, box, axes, visit);
    else if (node >= firstLeaf) this.each(node, visit);
    else {
      this.node(2 * node, visit);
      this.node(2 * node + 1, visit);
    }
  }

  private each(node: number, visit: Visit): void {
    const { kernel, estimator, record } = this;
    const { positions, ranges } = this.targets;
    let status = -1;
    for (let target = ranges[2 * node]; target < ranges[2 * node + 1]; target++) {
      const at = 3 * target;
      const x = positions[at];
      const y = positions[at + 1];
      const z = positions[at + 2];
      if (status < 0 || x !== positions[at - 3] || y !== positions[at - 2] || z !== positions[at - 1]) {
        kernel.moveTo(x, y, z);
        status = estimator.estimate(kernel, record);
        if (status !== STATUS.fitted && kernel.mass < 2) status = STATUS.isolated;
      }
      visit(target, status, record, 1);
    }
  }

  /** Gives false if the box is too large, or a corner has no estimate. Bit k of a corner is its side along `axes[k]`. */
  private fitCorners(box: Float64Array, axes: number[]): boolean {
    const { kernel } = this;
    const diagonal = Math.hypot(box[3] - box[0], box[4] - box[1], box[5] - box[2]);
    for (let corner = 0; corner < 1 << axes.length; corner++) {
      const place = [box[0], box[1], box[2]];
      for (const [bit, axis] of axes.entries()) if ((corner >> bit) & 1) place[axis] = box[3 + axis];
      kernel.moveTo(place[0], place[1], place[2]);
      if (diagonal > this.smoothing.coarseness * kernel.radius) return false;
      if (this.estimator.estimate(kernel, this.corners[corner]) !== STATUS.fitted) return false;
      this.radii[corner] = kernel.radius;
    }
    return true;
  }

  private blend(node: number, box: Float64Array, axes: number[], visit: Visit): void {
    const { record, corners, radii } = this;
    const { positions, ranges } = this.targets;
    for (let target = ranges[2 * node]; target < ranges[2 * node + 1]; target++) {
      let ownWeight = 0;
      record.fill(0);
      for (let corner = 0; corner < 1 << axes.length; corner++) {
        let share = 1;
        let square = 0;
        for (let bit = 0; bit < axes.length; bit++) {
          const axis = axes[bit];
          const gap = Math.abs(positions[3 * target + axis] - box[axis + 3 * ((corner >> bit) & 1)]);
          share *= 1 - gap / (box[3 + axis] - box[axis]);
          square += gap * gap;
        }
        ownWeight += share * (1 - square / radii[corner] ** 2) ** 2;
        const values = corners[corner];
        for (let i = 0; i < record.length; i++) record[i] += share * values[i];
      }
      visit(target, STATUS.fitted, record, ownWeight);
    }
  }
}
