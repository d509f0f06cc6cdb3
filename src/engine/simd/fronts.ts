import { HeapArray, roundUp, routines } from "./heap.js";

/** The steps of a multifrontal elimination, as assembly/fronts.ts reads them. */
export interface Elimination {
  fronts: number;
  steps: Int32Array;
  /** The matrix's entries, in the order in which the steps take them. */
  weights: Float64Array;
  /** How many numbers the largest front holds, and the most that wait for a later front at one time. */
  frontRoom: number;
  stackRoom: number;
}

/** Gives the function log |I - rho·W|, which is NaN where a pivot is not positive. */
export function logDeterminantBy({ fronts, steps, weights, frontRoom, stackRoom }: Elimination) {
  const weightsFrom = frontRoom + stackRoom;
  const stepsFrom = weightsFrom + weights.length;
  const numbers = new HeapArray(stepsFrom + roundUp(steps.length, 2) / 2);
  numbers.view(weightsFrom).set(weights);
  const { buffer, byteOffset } = numbers.view(stepsFrom);
  new Int32Array(buffer, byteOffset, steps.length).set(steps);
  return (rho: number): number => {
    const { at } = numbers;
    return routines.logDeterminant(
      rho,
      fronts,
      8 * (at + stepsFrom),
      8 * (at + weightsFrom),
      8 * at,
      8 * (at + frontRoom),
    );
  };
}
