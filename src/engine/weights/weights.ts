// Spatial weights between the points of a tree. Rows and columns are its slots, and the diagonal is zero.
import { chunkCount } from "../parallel.js";
import { type KdTree, repeatsPlace } from "../space/search/kd-tree.js";
import { inclusiveBand, type Metric, WithinSearch } from "../space/search/within.js";

/** Weights that follow from distance. They are symmetric, and are never stored, so any band takes O(n) memory. */
export interface DistanceBand {
  kind: "band";
  distance: number;
  /**
   * With `none`, a neighbour inside the band weighs 1. With `inverse` it weighs d^-power, or 1 if d is below 1. With
   * `indifference` it weighs 1, and one outside the band weighs (d - distance + 1)^-power.
   */
  decay: "none" | "inverse" | "indifference";
  power: number;
}

/** Row i is `neighbors` from `starts[i]` up to `starts[i + 1]`, ascending. */
export interface NeighborLists {
  kind: "lists";
  starts: Int32Array;
  neighbors: Int32Array;
  /** The weight of each link, or null when every weight is 1. */
  values: Float64Array | null;
  /** Each link's length, if that is not the distance between its ends. */
  lengths?: Float64Array;
}

/** A neighbour's weight at a distance, unless the band has no decay. */
export function decayed({ decay, distance: band, power }: DistanceBand, length: number): number {
  const distance = Math.max(1, decay === "indifference" ? length - band + 1 : length);
  return power === 1 ? 1 / distance : power === 2 ? 1 / (distance * distance) : distance ** -power;
}

export interface Weights {
  tree: KdTree;
  metric: Metric;
  links: DistanceBand | NeighborLists;
  /** Whether each row is to be divided by its sum. */
  isRowStandardized: boolean;
}

/** Reads rows as they are before standardising. A row is entries `start` up to `end` of the two arrays. */
export class RowReader {
  start = 0;
  end = 0;
  readonly neighbors: Int32Array;
  readonly values: Float64Array | null;
  private readonly search: WithinSearch | null = null;
  private readonly radius: number = 0;
  private readonly links: DistanceBand | NeighborLists;
  private readonly tree: KdTree;

  constructor({ tree, metric, links }: Weights) {
    this.tree = tree;
    this.links = links;
    if (links.kind === "lists") {
      this.neighbors = links.neighbors;
      this.values = links.values;
      return;
    }
    this.search = new WithinSearch(tree, metric);
    this.radius = links.decay === "indifference" ? Infinity : inclusiveBand(tree, links.distance);
    this.neighbors = this.search.slots;
    this.values = links.decay === "none" ? null : this.search.distances;
  }

  /** Makes a slot's row the current one, and returns its number of neighbours. */
  read(slot: number): number {
    const { links, values } = this;
    if (links.kind === "lists") {
      this.start = links.starts[slot];
      this.end = links.starts[slot + 1];
      return this.end - this.start;
    }
    const count = (this.search as WithinSearch).find(slot, this.radius);
    for (let i = 0; values && i < count; i++) values[i] = decayed(links, values[i]);
    this.end = count;
    return count;
  }

  /** Whether a slot's row is that of the slot before, with the two trading roles. Each weighs 1 for the other. */
  repeatsRow(slot: number): boolean {
    return this.search !== null && repeatsPlace(this.tree, slot);
  }

  /** Σ weight · vector[neighbour] over the current row. */
  weightedSum(vector: Float64Array): number {
    const { neighbors, values, start, end } = this;
    let total = 0;
    if (values) for (let at = start; at < end; at++) total += values[at] * vector[neighbors[at]];
    else for (let at = start; at < end; at++) total += vector[neighbors[at]];
    return total;
  }

  /** Σ weight^power over the current row, for a power of 1 or 2. */
  sum(power: 1 | 2): number {
    const { values, start, end } = this;
    if (!values) return end - start;
    let total = 0;
    for (let at = start; at < end; at++) total += power === 1 ? values[at] : values[at] * values[at];
    return total;
  }
}

/** Smaller chunks share the work more evenly between threads, and larger ones cost less to hand out. */
const ROWS_PER_CHUNK = 1024;

export const rowChunks = ({ count }: KdTree): number => chunkCount(count, ROWS_PER_CHUNK);

/**
 * Turns a visit of a run of slots into the function that a task runs for each chunk. A hot loop belongs in a function
 * of the module, since V8 optimises a closure anew for each of the first few jobs.
 */
export function eachRun<Result>(
  { count }: KdTree,
  visit: (from: number, to: number) => Result,
): (chunk: number) => Result {
  return (chunk) => visit(chunk * ROWS_PER_CHUNK, Math.min(count, (chunk + 1) * ROWS_PER_CHUNK));
}

export const eachSlot = (tree: KdTree, visit: (slot: number) => void): ((chunk: number) => void) =>
  eachRun(tree, (from, to) => {
    for (let slot = from; slot < to; slot++) visit(slot);
  });
