import { heap, routines } from "./heap.js";

const ownState = new Int32Array(heap.doubles.buffer, routines.randomState.value, 4);
const normals = new Float64Array(heap.doubles.buffer, routines.normals.value, routines.NORMALS_AT_ONCE.value);

/** Fills `out` with standard normals, and moves a generator's state on. See assembly/normals.ts. */
export function drawNormals(state: Int32Array, out: Float64Array): void {
  ownState.set(state);
  for (let from = 0; from < out.length; from += normals.length) {
    const count = Math.min(normals.length, out.length - from);
    routines.drawNormals(count);
    out.set(normals.subarray(0, count), from);
  }
  state.set(ownState);
}
