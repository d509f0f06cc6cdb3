import { type Joined, maximinOf } from "../../interpolation/samples.js";
import { type Focus, MultiscaleNeighbors, type RankedNeighbors } from "../../space/neighborhood/multiscale.js";
import { NearestSearch } from "../../space/search/nearest.js";
import { joinedSlot } from "./joined.js";

/**
 * The variables take turns, each with its own near and far samples, so a dense one cannot crowd out a scarce one. A
 * primary sample comes with the nearest sample of each secondary: it says most when that shows what it has of its own.
 */
export class JointNeighbors implements RankedNeighbors {
  private readonly ranked: MultiscaleNeighbors[];
  private readonly nearest: NearestSearch[];
  private readonly one = new Int32Array(1);
  /** The joined slots in their order, and how many of them were taken. */
  private listed: number[] = [];
  private readonly isListed = new Set<number>();
  private taken = 0;
  /** The primary's own slots that are listed, and have no companions yet. */
  private alone: number[] = [];

  constructor(private readonly joined: Joined) {
    this.ranked = joined.variables.map((own) => new MultiscaleNeighbors(own.tree, maximinOf(own)));
    this.nearest = joined.variables.map(({ tree }) => new NearestSearch(tree, 1));
  }

  /** Begins with all the samples that the place reaches, since a prediction must honour those. */
  moveTo(focus: Focus): this {
    const { centre, halfSides, reach } = focus;
    [this.listed, this.alone, this.taken] = [[], [], 0];
    this.isListed.clear();
    for (const [variable, { tree }] of this.joined.variables.entries()) {
      const isReached = (slot: number) =>
        [0, 1, 2].every((axis) => Math.abs(tree.positions[3 * slot + axis] - centre[axis]) <= reach * halfSides[axis]);
      this.ranked[variable].moveTo(focus);
      for (let slot = this.listNext(variable); slot >= 0 && isReached(slot); ) slot = this.listNext(variable);
    }
    return this;
  }

  take(slots: Int32Array, from: number, to: number): number {
    while (this.listed.length - this.taken < to - from && this.listRound());
    let count = from;
    while (count < to && this.taken < this.listed.length) slots[count++] = this.listed[this.taken++];
    return count;
  }

  /** Returns false when every sample is listed. */
  private listRound(): boolean {
    const { variables } = this.joined;
    const { positions } = variables[0].tree;
    if (this.alone.length === 0) this.listNext(0);
    const primary = this.alone.shift();
    let isGoing = primary !== undefined;
    for (let variable = 1; variable < variables.length; variable++) {
      if (primary !== undefined) {
        const search = this.nearest[variable];
        search.find(positions[3 * primary], positions[3 * primary + 1], positions[3 * primary + 2], 1);
        this.list(variable, search.slots[0]);
      }
      if (this.listNext(variable) >= 0) isGoing = true;
    }
    return isGoing;
  }

  /** Gives the variable's own slot of its next sample, or -1. */
  private listNext(variable: number): number {
    if (this.ranked[variable].take(this.one, 0, 1) === 0) return -1;
    const [slot] = this.one;
    this.list(variable, slot);
    if (variable === 0) this.alone.push(slot);
    return slot;
  }

  private list(variable: number, own: number): void {
    const slot = joinedSlot(this.joined, variable, own);
    if (!this.isListed.has(slot)) this.listed.push(slot);
    this.isListed.add(slot);
  }
}
