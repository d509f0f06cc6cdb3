import { GrowingArray } from "../../core/growing-array.js";
import { Refusal } from "../../core/refusal.js";
import { sum } from "../../engine/math/statistics.js";
import { ListBuilder } from "../../engine/weights/lists.js";
import type { WeightsMatrix } from "../../engine/weights/matrix.js";

/** The ids are kept in a Map, which holds at most 2²⁴ entries. */
const MAX_IDS = 16_000_000;

/** Gathers links between ids, and refuses what no weights matrix can have. */
export class MatrixBuilder {
  private readonly places = new Map<number, number>();
  private readonly rows = new Set<number>();
  private readonly ids = new GrowingArray(Float64Array);
  private readonly links = new ListBuilder();

  addRow(id: number): void {
    if (this.rows.has(id))
      throw new Refusal(`The weights list the id ${id} twice. Make them again from a field whose values are unique.`);
    this.placeOf(id);
    this.rows.add(id);
  }

  addLink(from: number, to: number, weight: number): void {
    if (!(weight >= 0 && weight < 1e100))
      throw new Refusal(`The weight from ${from} to ${to} is ${weight}. Weights must be numbers of zero or more.`);
    const row = this.placeOf(from);
    const column = this.placeOf(to);
    if (weight > 0) this.links.add(row, column, weight);
  }

  finish(facts: Omit<WeightsMatrix, "ids" | "links">): WeightsMatrix {
    const ids = this.ids.finish();
    const links = this.links.finish(ids.length);
    const { starts, neighbors } = links;
    if (neighbors.length === 0) throw new Refusal("The weights have no links between features.");
    for (const [row, id] of ids.entries()) {
      if (facts.listsEveryFeature && !this.rows.has(id))
        throw new Refusal(
          `The weights name the id ${id} as a neighbour, but have no record for it. The file is damaged or cut off.`,
        );
      for (let at = starts[row] + 1; at < starts[row + 1]; at++) {
        if (neighbors[at] === neighbors[at - 1])
          throw new Refusal(`The weights link ${id} to ${ids[neighbors[at]]} twice. Keep one of the two.`);
      }
    }
    return { ...facts, ids, links };
  }

  private placeOf(id: number): number {
    const known = this.places.get(id);
    if (known !== undefined) return known;
    if (!Number.isSafeInteger(id)) throw new Refusal(`The weights have the id ${id}. Ids must be whole numbers.`);
    if (this.places.size === MAX_IDS)
      throw new Refusal(`The weights have over ${MAX_IDS.toLocaleString("en-US")} ids.`, 413);
    this.places.set(id, this.ids.length);
    return this.ids.push(id).length - 1;
  }
}

/** Each row's id and its neighbours' ids, with their weights before and after any standardising. */
export function* rowsOf({ ids, links, isRowStandardized }: WeightsMatrix) {
  for (const [row, id] of ids.entries()) {
    const [start, end] = [links.starts[row], links.starts[row + 1]];
    const neighbors = Array.from(links.neighbors.subarray(start, end), (place) => ids[place]);
    const raw = neighbors.map((_, i) => links.values?.[start + i] ?? 1);
    const total = isRowStandardized ? sum(raw) : 1;
    yield { id, neighbors, raw, weights: raw.map((weight) => weight / total) };
  }
}
