// Refines a frame. Each node is drawn given a few that came before it, from coarse to fine (Vecchia 1988), which within
// a range loses little. Nodes with the same surroundings share a stencil, so a few hundred serve a lattice of any size.

import { gather, sequence, sharedInt32 } from "../../../core/arrays.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { Screening } from "../../simd/screening.js";
import { vecchiaTerms } from "../fit/vecchia.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import type { Structure } from "../model/semivariogram.js";
import { type Axis, around, MARGIN, type Thinning } from "./axes.js";

/** Nodes at each combination of a place on three axes. A node's number, and its stencil's, are sums over the axes. */
export interface Pass {
  nodes: Int32Array[];
  stencils: Int32Array[];
}

export interface Stencils {
  passes: Pass[];
  /** Stencil k has the neighbours from `starts[k]` up to `starts[k + 1]`, whose offsets count from its node. */
  starts: Int32Array;
  offsets: Int32Array;
  weights: Float64Array;
  deviations: Float64Array;
}

/** A stencil takes at most so many neighbours, and none that takes less than this share off its variance. */
const MOST_NEIGHBORS = 32;
const LEAST_GAIN = 1e-5;
/** It chooses them from so many nodes on either side, along the axis that is refined and along the others. */
const [REACH_ALONG, REACH_ACROSS] = [2 * MARGIN - 1, MARGIN];
/** A loose point chooses from so many earlier ones too, and from the most nodes at so many scales. */
const EARLIER_POINTS = 32;
const RICH_SCALES = 2;
/** This share of the sill is added as noise, since a smooth structure's covariances are singular but for rounding. */
const JITTER = 1e-10;
/**
 * Neighbours have their covariances only nearly, and a smooth structure's weights would magnify the rest without bound.
 * So each is taken to be off by this share of its semivariance from the node.
 */
const NOISE_SHARE = 1e-3;

/** A node near another along one axis. `turn` is its place in the pass, less the other's, or null if it came before. */
interface Near {
  offset: number;
  lag: number;
  turn: number | null;
}

/** The nodes of a thinning that are not `earlier`, and for each which of the distinct surroundings it has. */
function surroundingsIn({ offsets, places }: Thinning, earlier: Set<number>, reach: number) {
  const kinds = new Map<string, number>();
  const found = { nodes: [] as number[], kinds: [] as number[], surroundings: [] as Near[][] };
  for (const [k, own] of offsets.entries()) {
    if (earlier.has(own)) continue;
    const near: Near[] = [];
    for (let j = Math.max(0, k - reach); j <= Math.min(offsets.length - 1, k + reach); j++)
      near.push({ offset: offsets[j] - own, lag: places[j] - places[k], turn: earlier.has(offsets[j]) ? null : j - k });
    const key = near.map(({ offset, lag, turn }) => `${offset} ${lag.toPrecision(8)} ${turn}`).join();
    if (!kinds.has(key)) kinds.set(key, found.surroundings.push(near) - 1);
    found.nodes.push(own);
    found.kinds.push(kinds.get(key) as number);
  }
  return found;
}

/** Some positions in a thinning of each axis. Every combination of them is a node. */
type Block = [thinning: Thinning, positions: number[]][];

/** The frame's nodes around a place, and the lattice's at every scale from that of its distance up. */
function blocksAround(place: number[], axes: Axis[], frame: Thinning[]): Block[] {
  const blocks: Block[] = [frame.map((nodes, axis) => [nodes, around(nodes, place[axis], MARGIN)])];
  const finest = axes.map(({ thinnings }) => thinnings[thinnings.length - 1]);
  const gaps = finest.map((nodes, axis) => {
    const lags = around(nodes, place[axis], 1).map((k) => Math.abs(nodes.places[k] - place[axis]));
    return Math.min(...lags) / axes[axis].range;
  });
  const spacings = axes.flatMap(({ thinnings }) => thinnings.slice(1).map(({ spacing }) => spacing));
  const coarsest = Math.max(0, ...spacings);
  for (let spacing = Math.max(Math.min(...spacings), Math.hypot(...gaps) / 4); spacing < 1.5 * coarsest; spacing *= 2) {
    const reach = blocks.length <= RICH_SCALES ? MARGIN : 1;
    blocks.push(
      axes.map(({ thinnings }, axis) => {
        const nodes = thinnings.findLast((own) => own.spacing > spacing / Math.SQRT2) ?? thinnings[0];
        return [nodes, around(nodes, place[axis], reach)];
      }),
    );
  }
  return blocks;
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
    // No distance is halved more often than a double has digits.
    const capacity = (1 + RICH_SCALES) * (2 * MARGIN) ** 3 + 8 * 53 + EARLIER_POINTS;
    this.screening = new Screening(
      new SemivariogramCovariance(semivariogram, null),
      capacity,
      MOST_NEIGHBORS,
      LEAST_GAIN,
      NOISE_SHARE,
    );
  }

  /** Adds the nodes by which one axis has just been refined. `depths` says which thinning each axis has reached. */
  addPass(depths: number[], refined: number): void {
    const [east, north, up] = this.axes.map(({ thinnings }, axis) =>
      axis === refined
        ? surroundingsIn(thinnings[depths[axis]], new Set(thinnings[depths[axis] - 1].offsets), REACH_ALONG)
        : surroundingsIn(thinnings[depths[axis]], new Set(), REACH_ACROSS),
    );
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

  /** Adds the points, in max-min order. */
  addLoose({ points, first, frame }: Loose): void {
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
      this.offerNodes([x, y, z], first + slot, frame);
      this.finishStencil();
    }
  }

  private offerNodes(place: number[], own: number, frame: Thinning[]): void {
    const offered = new Set<number>();
    for (const [[east, xs], [north, ys], [up, zs]] of blocksAround(place, this.axes, frame))
      for (const k of zs)
        for (const j of ys)
          for (const i of xs) {
            const node = east.offsets[i] + north.offsets[j] + up.offsets[k];
            if (offered.has(node)) continue;
            offered.add(node);
            this.screening.offer(
              node - own,
              east.places[i] - place[0],
              north.places[j] - place[1],
              up.places[k] - place[2],
            );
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

/** Points that lie on no node. The one in slot 0 has the number `first`, and `frame` numbers all of the frame's nodes. */
export interface Loose {
  points: IndexedSamples;
  first: number;
  frame: Thinning[];
}

/** Each pass refines the axis whose next thinning is the coarsest, and the last draws the loose points. */
export function stencilsOf(axes: Axis[], loose: Loose | null, structure: Structure): Stencils {
  const writer = new StencilWriter(axes, structure);
  const depths = [0, 0, 0];
  const steps = axes.flatMap(({ thinnings }, axis) => thinnings.slice(1).map(({ spacing }) => ({ axis, spacing })));
  for (const { axis } of steps.sort((a, b) => b.spacing - a.spacing)) {
    depths[axis]++;
    writer.addPass(depths, axis);
  }
  if (loose) writer.addLoose(loose);
  return writer.finish();
}
