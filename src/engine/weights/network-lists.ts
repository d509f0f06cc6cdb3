// Neighbours along a network, by Dijkstra's search from each feature, which stops as soon as it has enough.
import { sharedFloat64, sharedInt32 } from "../../core/arrays.js";
import { GrowingArray } from "../../core/growing-array.js";
import { MinHeap } from "../math/min-heap.js";
import { type Compute, defineTask } from "../parallel.js";
import type { KdTree } from "../space/search/kd-tree.js";
import { roundingOf } from "../space/search/within.js";
import { checkLinkCount } from "./lists.js";
import type { Network } from "./network.js";
import { eachRun, type NeighborLists, rowChunks } from "./weights.js";

export interface Reach {
  /** All features within this cost are neighbours. If it is negative, none is. */
  radius: number;
  /** So are the nearest others, until there are this many. A tie goes to the earlier record. */
  least: number;
}

interface Work extends Reach {
  tree: KdTree;
  network: Network;
  /** The threads count their links together here, so that too many are refused before they fill the memory. */
  total: Int32Array;
}

class NetworkSearch {
  /** After `find`, the slots that were reached, nearest first, and each one's cost by its slot. */
  readonly found: Int32Array;
  readonly costTo: Float64Array;
  private readonly best: Float64Array;
  /** A node holds the number of the search that last reached it, negated once settled, so nothing needs clearing. */
  private readonly marks: Int32Array;
  private searches = 0;
  private readonly heap = new MinHeap();
  private readonly rounding: (distance: number) => number;

  constructor(private readonly work: Work) {
    const { tree, network } = work;
    this.found = new Int32Array(tree.count);
    this.costTo = new Float64Array(tree.count);
    this.best = new Float64Array(network.edges.starts.length);
    this.marks = new Int32Array(network.edges.starts.length);
    this.rounding = roundingOf(tree);
  }

  /** Gives the number of neighbours, which are the first of `found`. */
  find(source: number): number {
    const { found, costTo, best, marks, heap, rounding } = this;
    const { network, least } = this.work;
    const { edges, costs, slots } = network;
    const radius = this.work.radius + rounding(this.work.radius);
    const mark = ++this.searches;
    let count = 0;
    let limit = least > 0 ? Infinity : radius;
    heap.clear();
    best[network.nodeOf[source]] = 0;
    marks[network.nodeOf[source]] = mark;
    heap.push(network.nodeOf[source], 0);
    while (heap.size > 0) {
      const node = heap.pop();
      const cost = best[node];
      if (marks[node] !== mark) continue;
      if (cost > limit) break;
      marks[node] = -mark;
      for (let at = slots.starts[node]; at < slots.starts[node + 1]; at++) {
        if (slots.items[at] === source) continue;
        found[count++] = slots.items[at];
        costTo[slots.items[at]] = cost;
        if (count === least) limit = cost <= radius ? radius : cost + rounding(cost);
      }
      for (let at = edges.starts[node]; at < edges.starts[node + 1]; at++) {
        const head = edges.items[at];
        const further = cost + costs[at];
        if (further > limit || marks[head] === -mark || (marks[head] === mark && best[head] <= further)) continue;
        marks[head] = mark;
        best[head] = further;
        heap.push(head, further);
      }
    }
    return count <= least || limit === radius ? count : this.breakTie(count);
  }

  private breakTie(count: number): number {
    const { found, costTo } = this;
    const { least, tree } = this.work;
    const last = costTo[found[least - 1]];
    let sure = least - 1;
    while (sure > 0 && costTo[found[sure - 1]] >= last - this.rounding(last)) sure--;
    found.subarray(sure, count).sort((a, b) => tree.ids[a] - tree.ids[b]);
    return least;
  }
}

function searchRun(search: NetworkSearch, total: Int32Array, from: number, to: number) {
  const counts = new Int32Array(to - from);
  const [neighbors, lengths] = [new GrowingArray(Int32Array), new GrowingArray(Float64Array)];
  for (let slot = from; slot < to; slot++) {
    const count = search.find(slot);
    counts[slot - from] = count;
    checkLinkCount(Atomics.add(total, 0, count) + count);
    for (const neighbor of search.found.subarray(0, count).sort()) {
      neighbors.push(neighbor);
      lengths.push(search.costTo[neighbor]);
    }
  }
  return { counts, neighbors: neighbors.finish(), lengths: lengths.finish() };
}

export const networkTask = defineTask(import.meta.url, "networkTask", (work: Work) => {
  const search = new NetworkSearch(work);
  return eachRun(work.tree, (from, to) => searchRun(search, work.total, from, to));
});

/** Each point's row has the others that it can get to, with a weight of 1. */
export async function networkLists(
  tree: KdTree,
  network: Network,
  reach: Reach,
  compute: Compute,
): Promise<NeighborLists & { lengths: Float64Array }> {
  const total = sharedInt32(1);
  const runs = await compute.map(networkTask, { tree, network, ...reach, total }, rowChunks(tree));
  const [starts, neighbors, lengths] = [sharedInt32(tree.count + 1), sharedInt32(total[0]), sharedFloat64(total[0])];
  let slot = 0;
  for (const run of runs) {
    neighbors.set(run.neighbors, starts[slot]);
    lengths.set(run.lengths, starts[slot]);
    for (let i = 0; i < run.counts.length; i++, slot++) starts[slot + 1] = starts[slot] + run.counts[i];
  }
  return { kind: "lists", starts, neighbors, values: null, lengths };
}
