// In three dimensions a torus would have eight times the cells, would need even layers, and would leave out the samples
// between them. So each node is drawn given a few that came before it, from coarse to fine (Vecchia 1988; Tran 1994).
// Nodes with the same surroundings share a stencil, so a few thousand kriging systems serve a lattice of any size.

import { gather, sequence, sharedInt32 } from "../../../core/arrays.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { Screening } from "../../simd/screening.js";
import { vecchiaTerms } from "../fit/vecchia.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import { reducedDistance, type Structure, verticalRangeOf } from "../model/semivariogram.js";
import { cellsOf, type SimulationGrid } from "./grid.js";
import { around, type Thinning, thinningsOf } from "./thinnings.js";

/** Nodes at each combination of a place on three axes. A node's number, and its stencil's, are sums over the axes. */
export interface Pass {
  nodes: Int32Array[];
  stencils: Int32Array[];
}

/** How one structure is drawn. The lattice's nodes are numbered as a field's cells, and the loose points follow them. */
export interface Stencils {
  passes: Pass[];
  /** Stencil k has the neighbours from `starts[k]` up to `starts[k + 1]`, whose offsets count from its node. */
  starts: Int32Array;
  offsets: Int32Array;
  weights: Float64Array;
  deviations: Float64Array;
}

/** A stencil takes at most so many neighbours, and none that takes less than this share off its variance. */
const MOST_NEIGHBORS = 40;
const LEAST_GAIN = 1e-5;
/** It chooses them from so many nodes on either side, along the axis that is refined and along the others. */
const [REACH_ALONG, REACH_ACROSS] = [3, 2];
/** A loose point chooses from so many earlier ones too. */
const EARLIER_POINTS = 32;
/** This share of the sill is added as noise, since a smooth structure's covariances are singular but for rounding. */
const JITTER = 1e-10;

interface Axis {
  thinnings: Thinning[];
  range: number;
  /** What a step along it adds to a node's number. */
  stride: number;
}

function axesOf({ columns, rows, cellWidth, cellHeight, levels = [0] }: SimulationGrid, structure: Structure): Axis[] {
  const steps = (count: number, size: number) => Array.from({ length: count }, (_, k) => k * size);
  const axis = (coordinates: number[], range: number, stride: number) => ({
    thinnings: thinningsOf(coordinates, range),
    range,
    stride,
  });
  return [
    axis(steps(columns, cellWidth), 1 / reducedDistance(structure, 1, 90), 1),
    axis(steps(rows, -cellHeight), 1 / reducedDistance(structure, 1, 0), columns),
    axis(levels, verticalRangeOf(structure), columns * rows),
  ];
}

/** A node near another along one axis. `turn` is its place in the pass, less the other's, or null if it came before. */
interface Near {
  offset: number;
  lag: number;
  turn: number | null;
}

/** The nodes of a thinning that are not `earlier`, and for each which of the distinct surroundings it has. */
function surroundingsIn({ nodes, places }: Thinning, earlier: Set<number>, stride: number, reach: number) {
  const kinds = new Map<string, number>();
  const found = { nodes: [] as number[], kinds: [] as number[], surroundings: [] as Near[][] };
  for (const [k, node] of nodes.entries()) {
    if (earlier.has(node)) continue;
    const near: Near[] = [];
    for (let j = Math.max(0, k - reach); j <= Math.min(nodes.length - 1, k + reach); j++)
      near.push({
        offset: stride * (nodes[j] - node),
        lag: places[j] - places[k],
        turn: earlier.has(nodes[j]) ? null : j - k,
      });
    const key = near.map(({ offset, lag, turn }) => `${offset} ${lag.toPrecision(8)} ${turn}`).join();
    if (!kinds.has(key)) kinds.set(key, found.surroundings.push(near) - 1);
    found.nodes.push(stride * node);
    found.kinds.push(kinds.get(key) as number);
  }
  return found;
}

const shared = (values: number[]): Int32Array => {
  const copy = sharedInt32(values.length);
  copy.set(values);
  return copy;
};

class StencilWriter {
  private readonly passes: Pass[] = [];
  private readonly starts = [0];
  private readonly offsets: number[] = [];
  private readonly weights: number[] = [];
  private readonly deviations: number[] = [];
  private readonly screening: Screening;

  constructor(
    private readonly axes: Axis[],
    structure: Structure,
  ) {
    const semivariogram = { nugget: JITTER * structure.partialSill, structures: [structure] };
    const scales = Math.max(...axes.map(({ thinnings }) => thinnings.length));
    const capacity = (2 * REACH_ALONG + 1) ** 3 + 375 + 3 * 27 * scales + EARLIER_POINTS;
    this.screening = new Screening(
      new SemivariogramCovariance(semivariogram, null),
      capacity,
      MOST_NEIGHBORS,
      LEAST_GAIN,
    );
  }

  /** Adds the nodes by which one axis has just been refined. `depths` says which thinning each axis has reached. */
  addPass(depths: number[], refined: number): void {
    const [east, north, up] = this.axes.map(({ thinnings, stride }, axis) => {
      const earlier = new Set(axis === refined ? thinnings[depths[axis] - 1].nodes : []);
      return surroundingsIn(thinnings[depths[axis]], earlier, stride, axis === refined ? REACH_ALONG : REACH_ACROSS);
    });
    const [first, wide, high] = [this.deviations.length, east.surroundings.length, north.surroundings.length];
    this.passes.push({
      nodes: [east, north, up].map(({ nodes }) => shared(nodes)),
      stencils: [
        east.kinds.map((kind) => first + kind),
        north.kinds.map((kind) => wide * kind),
        up.kinds.map((kind) => wide * high * kind),
      ].map(shared),
    });
    for (const zs of up.surroundings)
      for (const ys of north.surroundings) for (const xs of east.surroundings) this.addShared(xs, ys, zs);
  }

  private addShared(xs: Near[], ys: Near[], zs: Near[]): void {
    for (const z of zs)
      for (const y of ys)
        for (const x of xs)
          if (x.turn === null || y.turn === null || z.turn === null || (z.turn || y.turn || x.turn) < 0)
            this.screening.offer(x.offset + y.offset + z.offset, x.lag, y.lag, z.lag);
    this.finishStencil();
  }

  /** Adds the points, in max-min order. `first` is the number of the one in slot 0. */
  addLoose(points: IndexedSamples, first: number): void {
    const { positions, count } = points.tree;
    const terms = vecchiaTerms(points, sequence(count), EARLIER_POINTS);
    const slots = terms.map((term) => term[term.length - 1]);
    const firstStencil = this.deviations.length;
    this.passes.push({
      nodes: [slots.map((slot) => first + slot), [0], [0]].map(shared),
      stencils: [slots.map((_, rank) => firstStencil + rank), [0], [0]].map(shared),
    });
    for (const [rank, slot] of slots.entries()) {
      const [x, y, z] = positions.subarray(3 * slot, 3 * slot + 3);
      for (const other of terms[rank].subarray(0, -1)) {
        const at = 3 * other;
        this.screening.offer(other - slot, positions[at] - x, positions[at + 1] - y, positions[at + 2] - z);
      }
      this.offerNodes([x, y, z], first + slot);
      this.finishStencil();
    }
  }

  /** Offers the nodes around a point at every scale, and more of them at the scale of its distance from the lattice. */
  private offerNodes(place: number[], own: number): void {
    const { axes } = this;
    const gaps = axes.map(({ thinnings, range }, axis) => {
      const all = thinnings[thinnings.length - 1];
      return (
        Math.min(...all.places.slice(...around(all, place[axis], 1)).map((at) => Math.abs(at - place[axis]))) / range
      );
    });
    const spacings = axes.flatMap(({ thinnings }) => thinnings.slice(1).map(({ spacing }) => spacing));
    const offered = new Set<number>();
    const finest = Math.max(Math.min(...spacings), Math.hypot(...gaps) / 4);
    const coarsest = Math.max(0, ...spacings);
    for (let spacing = finest, scale = 0; scale === 0 || spacing < 2 * coarsest; spacing *= 2, scale++) {
      const [xs, ys, zs] = axes.map(({ thinnings, stride }, axis) => {
        const thinning = thinnings.findLast((coarse) => coarse.spacing > spacing / Math.SQRT2) ?? thinnings[0];
        const [from, to] = around(thinning, place[axis], scale < 3 ? 2 : 1);
        const near = thinning.nodes
          .slice(from, to)
          .map((node, k) => ({ offset: stride * node, lag: thinning.places[from + k] - place[axis] }));
        const all = thinnings[thinnings.length - 1];
        const k = around(all, place[axis], 1).reduce((a, b) =>
          Math.abs(all.places[a] - place[axis]) < Math.abs(all.places[b - 1] - place[axis]) ? a : b - 1,
        );
        return [...near, { offset: stride * all.nodes[k], lag: all.places[k] - place[axis] }];
      });
      for (const z of zs)
        for (const y of ys)
          for (const x of xs) {
            const node = x.offset + y.offset + z.offset;
            if (!offered.has(node)) this.screening.offer(node - own, x.lag, y.lag, z.lag);
            offered.add(node);
          }
    }
  }

  private finishStencil(): void {
    this.deviations.push(Math.sqrt(this.screening.krige(this.offsets, this.weights)));
    this.starts.push(this.offsets.length);
  }

  finish(): Stencils {
    const [weights, deviations] = [this.weights, this.deviations].map((all) => gather(all, sequence(all.length)));
    return { passes: this.passes, starts: shared(this.starts), offsets: shared(this.offsets), weights, deviations };
  }
}

/** Each pass refines the axis whose next thinning is the coarsest. `loose` are points that lie on no node. */
export function stencilsOf(grid: SimulationGrid, loose: IndexedSamples | null, structure: Structure): Stencils {
  const axes = axesOf(grid, structure);
  const writer = new StencilWriter(axes, structure);
  const depths = [0, 0, 0];
  writer.addPass(depths, -1);
  const steps = axes.flatMap(({ thinnings }, axis) => thinnings.slice(1).map(({ spacing }) => ({ axis, spacing })));
  for (const { axis } of steps.sort((a, b) => b.spacing - a.spacing)) {
    depths[axis]++;
    writer.addPass(depths, axis);
  }
  if (loose) writer.addLoose(loose, cellsOf(grid));
  return writer.finish();
}
