// The ways to build weights that are stored as lists.

import { gather, groupByKey, indicesWhere, sharedInt32 } from "../../core/arrays.js";
import type { Ellipsoid } from "../../core/crs.js";
import type { Geometry } from "../../core/geometry.js";
import { GrowingArray } from "../../core/growing-array.js";
import { MAX_LINKS, obstacle } from "../../core/obstacles.js";
import { type Compute, defineTask } from "../parallel.js";
import { groupCoincident } from "../space/search/coincident.js";
import type { KdTree } from "../space/search/kd-tree.js";
import { NearestOthers } from "../space/search/nearest-others.js";
import { distanceBetween, type Metric, roundingOf } from "../space/search/within.js";
import { forEachContact, type Tolerance } from "../space/shapes/contiguity.js";
import { equalAreaPlane, positionsAt, squaredDistance } from "../space/sphere/positions.js";
import { forEachSphericalEdge, remotestOf } from "../space/tessellation/spherical-delaunay.js";
import { forEachDelaunayEdge } from "../space/tessellation/voronoi.js";
import { linkPlaces } from "./crowds.js";
import { eachRun, type NeighborLists, RowReader, rowChunks, type Weights } from "./weights.js";

export function checkLinkCount(count: number): void {
  if (count > MAX_LINKS) throw obstacle("too_many_links");
}

/** Gathers links in any order. A pair must not be added twice. */
export class ListBuilder {
  private readonly from = new GrowingArray(Int32Array);
  private readonly to = new GrowingArray(Int32Array);
  private readonly values = new GrowingArray(Float64Array);
  private isBinary = true;

  add(from: number, to: number, value = 1): void {
    checkLinkCount(this.from.push(from).length);
    this.to.push(to);
    this.values.push(value);
    this.isBinary &&= value === 1;
  }

  addBothWays(a: number, b: number, value = 1): void {
    this.add(a, b, value);
    this.add(b, a, value);
  }

  /** Puts the links in order with two counting sorts: by column, and then by row. */
  finish(rows: number): NeighborLists {
    const [from, to] = [this.from.finish(), this.to.finish()];
    const { starts, items: sorted } = groupByKey(from, rows, groupByKey(to, rows).items);
    const values = this.isBinary ? null : gather(this.values.finish(), sorted);
    for (let i = 0; i < sorted.length; i++) sorted[i] = to[sorted[i]];
    return { kind: "lists", starts, neighbors: sorted, values };
  }
}

export const nearestTask = defineTask(
  import.meta.url,
  "nearestTask",
  ({ tree, metric, wanted, neighbors }: { tree: KdTree; metric: Metric; wanted: number; neighbors: Int32Array }) => {
    const others = new NearestOthers(tree, metric, wanted);
    return eachRun(tree, (from, to) => others.link(from, to, neighbors));
  },
);

/** Links each point to its `wanted` nearest others. `wanted` must be below the number of points. */
export async function nearestLists(
  tree: KdTree,
  metric: Metric,
  wanted: number,
  compute: Compute,
): Promise<NeighborLists> {
  checkLinkCount(tree.count * wanted);
  const neighbors = sharedInt32(tree.count * wanted);
  const starts = sharedInt32(tree.count + 1);
  for (let slot = 0; slot <= tree.count; slot++) starts[slot] = slot * wanted;
  await compute.map(nearestTask, { tree, metric, wanted, neighbors }, rowChunks(tree));
  return { kind: "lists", starts, neighbors, values: null };
}

/** The distance from each point to its nearest other, by slot. */
export async function nearestDistances(tree: KdTree, metric: Metric, compute: Compute): Promise<Float64Array> {
  const { neighbors } = await nearestLists(tree, metric, 1, compute);
  return new Float64Array(tree.count).map((_, slot) => distanceBetween(tree.positions, slot, neighbors[slot], metric));
}

/** The slots whose neighbours all share their place. Each must have at least one. */
export function amongTheirOwn({ positions, count }: KdTree, { starts, neighbors }: NeighborLists): Int32Array {
  return indicesWhere(count, (slot) => {
    for (let at = starts[slot]; at < starts[slot + 1]; at++)
      if (squaredDistance(positions, slot, neighbors[at]) > 0) return false;
    return true;
  });
}

/**
 * Links points along the edges of their Delaunay triangulation. Coincident points are linked, and share neighbours.
 * The links have weights only if a sample stands for those of a crowd.
 * Points that reach the far side of the globe are triangulated on the sphere, since a flat map would part neighbours there.
 */
export function delaunayLists(tree: KdTree, ellipsoid: Ellipsoid | null): NeighborLists {
  const { locationOf, firstPoints } = groupCoincident(tree.positions);
  const pairs = new GrowingArray(Int32Array);
  const link = (from: number, to: number) => pairs.push(from).push(to);
  const remotest = ellipsoid && remotestOf(tree.positions);
  if (remotest?.isOnFarSide)
    forEachSphericalEdge(positionsAt(tree.positions, firstPoints), locationOf[remotest.point], link);
  else {
    const { x, y } = equalAreaPlane(ellipsoid, tree.positions);
    forEachDelaunayEdge({ x: gather(x, firstPoints), y: gather(y, firstPoints) }, link);
  }
  const builder = new ListBuilder();
  linkPlaces(groupByKey(locationOf, firstPoints.length), pairs.finish(), (a, b, weight) =>
    builder.addBothWays(a, b, weight),
  );
  return builder.finish(tree.count);
}

/** Links the polygons whose contact is at least `leastContact`. `features` gives each slot's polygon. */
export function contiguityLists(
  geometry: Geometry,
  features: Int32Array,
  tolerance: Tolerance,
  leastContact: number,
): NeighborLists {
  const builder = new ListBuilder();
  forEachContact(geometry, features, tolerance, (a, b, contact) => {
    if (contact >= leastContact) builder.addBothWays(a, b);
  });
  return builder.finish(features.length);
}

/** Stores any weights as lists, keeping only the links that pass the test. */
export function storeLinks(weights: Weights, keep: (from: number, to: number) => boolean = () => true): NeighborLists {
  const reader = new RowReader(weights);
  const builder = new ListBuilder();
  for (let slot = 0; slot < weights.tree.count; slot++) {
    reader.read(slot);
    for (let at = reader.start; at < reader.end; at++)
      if (keep(slot, reader.neighbors[at])) builder.add(slot, reader.neighbors[at], reader.values?.[at]);
  }
  return builder.finish(weights.tree.count);
}

/** Gives each row at least `least` neighbours, by adding the nearest that it lacks with the weight for their distance. */
export function addMissingNeighbors(
  { tree, metric }: Weights,
  { starts, neighbors, values }: NeighborLists,
  least: number,
  weightAt: (distance: number) => number,
): NeighborLists {
  const builder = new ListBuilder();
  const others = new NearestOthers(tree, metric, least);
  const rounding = roundingOf(tree);
  for (let slot = 0; slot < tree.count; slot++) {
    const own = neighbors.subarray(starts[slot], starts[slot + 1]);
    for (const [i, neighbor] of own.entries()) builder.add(slot, neighbor, values?.[starts[slot] + i]);
    if (own.length >= least) continue;
    const nearest = others.find(slot).subarray(0, least);
    const distanceTo = (other: number) => distanceBetween(tree.positions, slot, other, metric);
    const lacking = nearest
      .filter((candidate) => !own.includes(candidate))
      .sort((a, b) =>
        Math.abs(distanceTo(a) - distanceTo(b)) <= rounding(distanceTo(a))
          ? tree.ids[a] - tree.ids[b]
          : distanceTo(a) - distanceTo(b),
      );
    for (const other of lacking.subarray(0, least - own.length)) builder.add(slot, other, weightAt(distanceTo(other)));
  }
  return builder.finish(tree.count);
}
