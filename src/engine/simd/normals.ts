import { heap, routines } from "./heap.js";
import { Scratch, type Span } from "./span.js";

const ownState = new Int32Array(heap.doubles.buffer, routines.randomState.value, 4);
const NORMALS_AT_ONCE = 2048;
const scratch = new Scratch();

/** Writes `count` standard normals, and moves a generator's state on. See assembly/normals.ts. */
export function drawNormals(state: Int32Array, out: Float64Array | Span, count: number): void {
  ownState.set(state);
  if (out instanceof Float64Array)
    for (let from = 0; from < count; from += NORMALS_AT_ONCE) {
      const length = Math.min(NORMALS_AT_ONCE, count - from);
      const { at } = scratch.take(length);
      routines.drawNormals(length, 8 * at);
      out.set(heap.doubles.subarray(at, at + length), from);
    }
  else routines.drawNormals(count, 8 * out.at);
  state.set(ownState);
}
