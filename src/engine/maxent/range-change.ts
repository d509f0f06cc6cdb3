// How the suitable ground differs between two maps of probability.

import { sharedFloat32 } from "../../core/arrays.js";
import type { Cells } from "../../core/raster.js";
import type { GroundCells } from "../raster/ground-cells.js";

/** A cell's code is its place here, from 1. One that has a probability in only one of the maps is `unknown`. */
export const CHANGES = ["kept", "gained", "lost", "unsuitable", "unknown"] as const;
const [KEPT, GAINED, LOST, UNSUITABLE, UNKNOWN] = CHANGES.keys();

export interface Change {
  change: (typeof CHANGES)[number];
  cells: number;
  area: number;
  /** The part of the area whose similarity is below zero. */
  novel_area: number;
}

export function rangeChange(before: Cells, after: Cells, cutoff: number, similarities: Cells, ground: GroundCells) {
  const { columns, rows } = ground.grid;
  const codes = sharedFloat32(after.length).fill(NaN);
  const changes = CHANGES.map((change): Change => ({ change, cells: 0, area: 0, novel_area: 0 }));
  for (let row = 0; row < rows; row++)
    ground.forEachRun(row, 0, columns, (from, to, area) => {
      for (let cell = row * columns + from; cell < row * columns + to; cell++) {
        if (Number.isNaN(before[cell]) && Number.isNaN(after[cell])) continue;
        const was = before[cell] >= cutoff;
        const known = after[cell] >= cutoff ? (was ? KEPT : GAINED) : was ? LOST : UNSUITABLE;
        const kind = Number.isNaN(before[cell] + after[cell]) ? UNKNOWN : known;
        codes[cell] = kind + 1;
        changes[kind].cells++;
        changes[kind].area += area;
        if (similarities[cell] < 0) changes[kind].novel_area += area;
      }
    });
  return { codes, changes };
}
