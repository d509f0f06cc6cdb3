// Puts points in order along an axis, just far enough to split them at one place (Hoare 1961).

/** The x, y and z of each point, and an id that moves with it. */
interface Points {
  positions: Float64Array;
  ids: Int32Array;
}

function swap(positions: Float64Array, ids: Int32Array, i: number, j: number): void {
  const x = positions[3 * i];
  const y = positions[3 * i + 1];
  const z = positions[3 * i + 2];
  const id = ids[i];
  positions[3 * i] = positions[3 * j];
  positions[3 * i + 1] = positions[3 * j + 1];
  positions[3 * i + 2] = positions[3 * j + 2];
  ids[i] = ids[j];
  positions[3 * j] = x;
  positions[3 * j + 1] = y;
  positions[3 * j + 2] = z;
  ids[j] = id;
}

/** A block of this many points stays in the fastest cache between being compared and being swapped. */
const BLOCK = 128;
/** Fewer points than this are quicker to compare one at a time. */
const MIN_BLOCKED = 6;
const tooHigh = new Int32Array(BLOCK + 1);
const tooLow = new Int32Array(BLOCK + 1);

/** Puts at `target` the point that belongs there in order along `axis`, with none greater before it and none less after. */
export function quickselect(
  { positions, ids }: Points,
  axis: number,
  first: number,
  last: number,
  target: number,
): void {
  let left = first;
  let right = last;
  while (left < right) {
    const pivot = choosePivot(positions, axis, left, right, target);
    let i = left;
    let j = right;
    // The misplaced points of a block at each end are listed without a branch, and then swapped in pairs (Edelkamp and
    // Weiß 2016). These are the swaps that the plain loop below would make.
    while (j - i >= MIN_BLOCKED) {
      const size = Math.min(BLOCK, (j - i + 1) >> 1);
      let highs = 0;
      let lows = 0;
      for (let k = 0; k < size; k++) {
        tooHigh[highs] = i + k;
        highs += +!(positions[3 * (i + k) + axis] < pivot);
        tooLow[lows] = j - k;
        lows += +!(positions[3 * (j - k) + axis] > pivot);
      }
      tooHigh[highs] = i + size;
      tooLow[lows] = j - size;
      const pairs = Math.min(highs, lows);
      for (let k = 0; k < pairs; k++) swap(positions, ids, tooHigh[k], tooLow[k]);
      i = tooHigh[pairs];
      j = tooLow[pairs];
    }
    while (i <= j) {
      while (positions[3 * i + axis] < pivot) i++;
      while (positions[3 * j + axis] > pivot) j--;
      if (i <= j) swap(positions, ids, i++, j--);
    }
    if (j < target) left = i;
    if (target < i) right = j;
  }
}

/** A larger sample gives a better pivot, but takes longer to sort. */
const pivotSample = new Float64Array(127);
/** In a shorter run, sorting the sample would cost about as much as the passes that it saves. */
const MIN_SAMPLED_RUN = 2000;
/** Steps of the golden ratio spread the sample evenly over a run, without falling in step with the rows of a lattice. */
const GOLDEN_STEP = 0.6180339887;

/** For a long run, the pivot is the quantile of a sample that should land next to the target, which saves passes. */
function choosePivot(positions: Float64Array, axis: number, left: number, right: number, target: number): number {
  const length = right - left + 1;
  if (length < MIN_SAMPLED_RUN) return positions[3 * target + axis];
  for (let i = 0; i < pivotSample.length; i++) {
    pivotSample[i] = positions[3 * (left + Math.floor(((i * GOLDEN_STEP) % 1) * length)) + axis];
  }
  // The share stays off the ends, so that a target near an end most likely falls in the short part.
  const share = 0.02 + (0.96 * (target - left)) / length;
  return pivotSample.sort()[Math.floor(share * pivotSample.length)];
}
