// Vecchia's approximation for several variables. They come one after another, the densest first and the primary last. A
// sample is given its own variable's predecessors, and the earlier variables' samples near it and near those.

import { type Joined, maximinOf } from "../../interpolation/samples.js";
import { NearestSearch } from "../../space/search/nearest.js";
import { ranksByScale, vecchiaTerms } from "../fit/vecchia.js";
import { joinedSlot } from "./joined.js";

export interface JointTerm {
  /** The joined slots, variable by variable, and last the sample itself. */
  slots: Int32Array;
  /** Each variable that has rows, followed by the row at which those end. */
  runs: number[];
}

/** The primary has up to this many terms, and the secondaries share as many. */
const TERMS = 500;
const FEWEST_TERMS = 200;
const [OWN_NEIGHBORS, OTHER_NEIGHBORS] = [11, 6];
/** This many of a sample's own neighbours come with the nearest sample of each earlier variable. */
const ACCOMPANIED = 8;

/** The primary's terms come last, from the longest distances to the shortest. */
export function jointTerms(joined: Joined): JointTerm[] {
  const { variables } = joined;
  const secondaries = [...variables.keys()].slice(1).sort((a, b) => variables[b].tree.count - variables[a].tree.count);
  const searches = variables.map(({ tree }) => new NearestSearch(tree, OTHER_NEIGHBORS));
  return [...secondaries, 0].flatMap((variable, place) => {
    const own = variables[variable];
    const { positions, count } = own.tree;
    const most = variable === 0 ? TERMS : Math.max(FEWEST_TERMS, TERMS / secondaries.length);
    const first = maximinOf(own).order.subarray(0, 1);
    return [first, ...vecchiaTerms(own, ranksByScale(count, most), OWN_NEIGHBORS)].map((term) => {
      const slots: number[] = [];
      const runs: number[] = [];
      function add(owner: number, owned: Iterable<number>): void {
        for (const slot of owned) slots.push(joinedSlot(joined, owner, slot));
        runs.push(owner, slots.length);
      }
      for (const other of secondaries.slice(0, place)) {
        const search = searches[other];
        const near = new Set<number>();
        for (const [row, slot] of term.entries()) {
          const wanted = row === term.length - 1 ? OTHER_NEIGHBORS : Number(row < ACCOMPANIED);
          if (wanted === 0) continue;
          search.find(positions[3 * slot], positions[3 * slot + 1], positions[3 * slot + 2], wanted);
          for (let i = 0; i < search.count; i++) near.add(search.slots[i]);
        }
        add(other, near);
      }
      add(variable, term);
      return { slots: Int32Array.from(slots), runs };
    });
  });
}
