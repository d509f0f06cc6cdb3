// Plans the elimination of I - ρW by nested dissection (George 1973). The slots are in the order of a k-d tree, so
// halving a run of them halves a region. The few slots that link the halves are eliminated after both.

import { sharedFloat64, sharedInt32 } from "../../../core/arrays.js";
import { GrowingArray } from "../../../core/growing-array.js";
import { obstacle } from "../../../core/obstacles.js";
import type { Elimination } from "../../simd/fronts.js";
import type { LagMatrix } from "../sparse.js";

/** A run of up to this many slots is one dense front. */
const LEAF_SLOTS = 16;

/** The most multiplications in one elimination, of which a fit takes about five. Each feature raises it. */
const MAX_WORK = { base: 4e10, perFeature: 1e5 };

/** The multiplications that eliminate the first `own` rows of a dense square. */
const workOf = (own: number, border: number): number => ((own + border) ** 3 - border ** 3) / 3;

/** A front is made of tiles of 4 by 4. */
const sideFor = (slots: number): number => 4 * Math.ceil(slots / 4);

const [FREE, KEPT, SEPARATOR, ELIMINATED] = [0, 1, 2, 3];

class Dissection {
  readonly steps = new GrowingArray(Int32Array);
  readonly weights: Float64Array;
  fronts = 0;
  frontRoom = 0;
  stackRoom = 0;
  work = 0;
  private stacked = 0;
  private weightCount = 0;
  private readonly maxWork: number;
  private readonly states: Uint8Array;
  /** The last slot that each is linked with, either way. */
  private readonly reach: Int32Array;
  /** Each slot's links across the present cut, and its place in the present front. Both are cleared after use. */
  private readonly crossings: Int32Array;
  private readonly places: Int32Array;

  constructor(private readonly matrix: LagMatrix) {
    const count = matrix.rows.starts.length - 1;
    this.weights = sharedFloat64(matrix.rows.values.length);
    this.maxWork = MAX_WORK.base + MAX_WORK.perFeature * count;
    this.states = new Uint8Array(count);
    this.crossings = new Int32Array(count);
    this.places = new Int32Array(count).fill(-1);
    this.reach = new Int32Array(count);
    for (const { starts, neighbors } of [matrix.rows, matrix.columns])
      for (let slot = 0; slot < count; slot++)
        for (let at = starts[slot]; at < starts[slot + 1]; at++)
          this.reach[slot] = Math.max(this.reach[slot], neighbors[at]);
  }

  /** Plans the fronts of a run of slots. Gives its border: the slots of earlier cuts that it is linked with. */
  dissect(start: number, end: number): number[] {
    if (end - start <= LEAF_SLOTS) {
      const own = [];
      for (let slot = start; slot < end; slot++) if (this.states[slot] === FREE) own.push(slot);
      return this.addFront(own, []);
    }
    const middle = (start + end) >> 1;
    const separator = this.separate(start, middle, end);
    this.checkWork(workOf(separator.length, 0));
    // The last child's square lies on top of the stack.
    return this.addFront(separator, [this.dissect(start, middle), this.dissect(middle, end)].reverse());
  }

  private checkWork(more: number): void {
    if (this.work + more > this.maxWork) throw obstacle("dense_determinant");
  }

  /** Visits the slots from `start` up to `end` that a slot is linked with, either way. */
  private visitLinks(slot: number, start: number, end: number, visit: (other: number) => void): void {
    for (const { starts, neighbors } of [this.matrix.rows, this.matrix.columns])
      for (let at = starts[slot]; at < starts[slot + 1]; at++)
        if (neighbors[at] >= start && neighbors[at] < end) visit(neighbors[at]);
  }

  /**
   * Chooses slots that hold an end of every link across a cut. Those with the fewest such links are the first to be
   * kept out, so a slot to which a whole pile is linked is chosen in place of the pile.
   */
  private separate(start: number, middle: number, end: number): number[] {
    const { states, crossings, reach } = this;
    const ends: number[] = [];
    for (let slot = start; slot < middle; slot++) {
      if (states[slot] !== FREE || reach[slot] < middle) continue;
      this.visitLinks(slot, middle, end, (other) => {
        if (states[other] !== FREE) return;
        if (crossings[slot]++ === 0) ends.push(slot);
        if (crossings[other]++ === 0) ends.push(other);
      });
    }
    ends.sort((a, b) => crossings[a] - crossings[b]);
    const choose = (other: number) => {
      if (states[other] === FREE) states[other] = SEPARATOR;
    };
    for (const slot of ends) {
      if (states[slot] !== FREE) continue;
      states[slot] = KEPT;
      if (slot < middle) this.visitLinks(slot, middle, end, choose);
      else this.visitLinks(slot, start, middle, choose);
    }
    for (const slot of ends) {
      crossings[slot] = 0;
      if (states[slot] === KEPT) states[slot] = FREE;
    }
    return ends.filter((slot) => states[slot] === SEPARATOR);
  }

  /** Numbers a front's own slots from 0, and from `ownSide` on all others that they or the children are linked with. */
  private placeSlots(own: number[], ownSide: number, children: number[][]): number[] {
    const { states, places } = this;
    for (let place = 0; place < own.length; place++) places[own[place]] = place;
    const border: number[] = [];
    const include = (slot: number) => {
      if (places[slot] < 0 && states[slot] !== ELIMINATED) places[slot] = ownSide + border.push(slot) - 1;
    };
    for (const child of children) for (const slot of child) include(slot);
    for (const slot of own) this.visitLinks(slot, 0, states.length, include);
    return border;
  }

  /** Writes the weights that are first needed in this front, with their offsets in it. */
  private addWeights(own: number[], ownSide: number, side: number): void {
    const { places, steps, weights } = this;
    const { rows, columns } = this.matrix;
    const offsets: number[] = [];
    const add = (row: number, column: number, weight: number) => {
      offsets.push((column & ~3) * side + 4 * row + (column & 3));
      weights[this.weightCount++] = weight;
    };
    for (const slot of own) {
      for (let at = rows.starts[slot]; at < rows.starts[slot + 1]; at++)
        if (places[rows.neighbors[at]] >= 0) add(places[slot], places[rows.neighbors[at]], rows.values[at]);
      for (let at = columns.starts[slot]; at < columns.starts[slot + 1]; at++)
        if (places[columns.neighbors[at]] >= ownSide)
          add(places[columns.neighbors[at]], places[slot], columns.values[at]);
    }
    steps.push(offsets.length);
    for (const offset of offsets) steps.push(offset);
  }

  private addFront(own: number[], children: number[][]): number[] {
    const { states, places, steps } = this;
    const ownSide = sideFor(own.length);
    const border = this.placeSlots(own, ownSide, children);
    const borderSide = sideFor(border.length);
    const side = ownSide + borderSide;
    this.work += workOf(ownSide, borderSide);
    // The border is eliminated later, as a dense square.
    this.checkWork(workOf(borderSide, 0));
    steps.push(side / 4).push(ownSide / 4);
    this.addWeights(own, ownSide, side);
    steps.push(children.length);
    for (const child of children) {
      steps.push(child.length);
      for (const slot of child) steps.push(places[slot]);
      this.stacked -= sideFor(child.length) ** 2;
    }
    this.stacked += borderSide ** 2;
    this.stackRoom = Math.max(this.stackRoom, this.stacked);
    this.frontRoom = Math.max(this.frontRoom, side ** 2);
    this.fronts++;
    for (const slot of own) [states[slot], places[slot]] = [ELIMINATED, -1];
    for (const slot of border) places[slot] = -1;
    return border;
  }
}

/** The plan holds for every ρ. Its `work` is the multiplications that one elimination takes. */
export function planElimination(matrix: LagMatrix): Elimination & { work: number } {
  const dissection = new Dissection(matrix);
  dissection.dissect(0, matrix.rows.starts.length - 1);
  const { fronts, weights, frontRoom, stackRoom, work } = dissection;
  const written = dissection.steps.finish();
  const steps = sharedInt32(written.length);
  steps.set(written);
  return { fronts, steps, weights, frontRoom, stackRoom, work };
}
