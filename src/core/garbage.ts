import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { stopReusing } from "./reuse.js";
import { ageSpareCells, dropSpareCells } from "./spare-cells.js";

/** A thread collects its garbage after this long without work, so that operations in quick succession do not pay for it. */
const IDLE_MS = 3000;
let collect: (() => void) | undefined;
let timer: NodeJS.Timeout | undefined;

export function collectGarbage(): void {
  setFlagsFromString("--expose-gc");
  collect ??= runInNewContext("gc");
  collect?.();
}

/** Shared arrays are freed only when every thread that saw them has collected its garbage, and an idle thread never does. */
export function collectGarbageWhenIdle(): void {
  cancelCollection();
  stopReusing();
  // A thread that is never idle must let go of its spare cells too, so they last only through the next few operations.
  ageSpareCells();
  timer = setTimeout(() => {
    dropSpareCells();
    collectGarbage();
  }, IDLE_MS).unref();
}

export const cancelCollection = (): void => clearTimeout(timer);
