// The operating system takes longer to hand over new memory than a simulation takes to fill it. So a thread keeps the
// fields of its last batch for a while, and simulations that follow one another share them.
import { sharedFloat32, sharedFloat64 } from "./arrays.js";
import type { Cells } from "./raster.js";

/** They are kept for this many later operations, so that one in between may fit the next model. */
const TASKS_KEPT = 2;

let spare: Cells[] = [];
let tasksEnded = 0;

/** Gives shared arrays whose contents are arbitrary. They are the caller's alone, until it hands them back. */
export function takeCells(count: number, length: number, isDouble: boolean): Cells[] {
  const fitting = spare.filter((cells) => cells.length === length && cells instanceof Float64Array === isDouble);
  dropSpareCells();
  return Array.from({ length: count }, () => fitting.pop() ?? (isDouble ? sharedFloat64 : sharedFloat32)(length));
}

export function handBackCells(arrays: Cells[]): void {
  spare = arrays;
  tasksEnded = 0;
}

/** Notes that one of the thread's operations has ended. */
export function ageSpareCells(): void {
  if (++tasksEnded > TASKS_KEPT) dropSpareCells();
}

export function dropSpareCells(): void {
  spare = [];
}
