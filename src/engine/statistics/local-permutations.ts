// Local Moran's p-values by conditional permutation (Anselin 1995). Everything is by slot.

import { sharedFloat64 } from "../../core/arrays.js";
import { Random } from "../math/random.js";
import { dot } from "../math/vectors.js";
import { type Compute, defineTask } from "../parallel.js";
import { eachRun, RowReader, rowChunks, type Weights } from "../weights/weights.js";

interface PermutationWork {
  weights: Weights;
  scores: Float64Array;
  permutations: number;
  seed: number;
}

/**
 * So many features share each draw. Each one's p-value is still exact, and those of a group err together, which is a
 * dependence that the false discovery rate allows (Benjamini and Yekutieli 2001). Changing this changes a seed's results.
 */
const GROUP = 64;

class Permuter {
  private readonly reader: RowReader;
  /** The slots of the current draw in order, their scores, and the sums of the first so many. */
  private readonly taken: Int32Array;
  private readonly drawn: Float64Array;
  private readonly running: Float64Array;
  /** Where a slot stands in `taken`. It is believed only if `taken` agrees, so it needs no clearing. */
  private readonly places: Int32Array;

  constructor(private readonly work: PermutationWork) {
    const { length } = work.scores;
    this.reader = new RowReader(work.weights);
    this.taken = new Int32Array(length);
    this.drawn = new Float64Array(length);
    this.running = new Float64Array(length + 1);
    this.places = new Int32Array(length);
  }

  private draw(count: number, random: Random): void {
    const { taken, drawn, running, places } = this;
    const { scores } = this.work;
    for (let at = 0; at < count; at++) {
      let slot = random.below(scores.length);
      while (places[slot] < at && taken[places[slot]] === slot) slot = random.below(scores.length);
      places[slot] = at;
      taken[at] = slot;
      drawn[at] = scores[slot];
      running[at + 1] = running[at] + scores[slot];
    }
  }

  test(from: number, to: number, pValues: Float64Array): void {
    const { reader, taken, drawn, running, places } = this;
    const { scores, permutations, seed } = this.work;
    const size = to - from;
    const [counts, above, below] = [new Int32Array(size), new Int32Array(size), new Int32Array(size)];
    // An outcome between these is a tie, and counts in both tails.
    const [lows, highs] = [new Float64Array(size), new Float64Array(size)];
    const rows: (Float64Array | undefined)[] = [];
    for (let i = 0; i < size; i++) {
      counts[i] = reader.read(from + i);
      rows.push(reader.values?.slice(reader.start, reader.end));
      const [lag, slack] = [reader.weightedSum(scores), 1e-12 * Math.sqrt(reader.sum(2) * counts[i])];
      lows[i] = lag - slack;
      highs[i] = lag + slack;
    }
    const random = new Random(seed, from);
    const needed = Math.max(...counts) + 1;
    for (let k = 0; k < permutations; k++) {
      this.draw(needed, random);
      for (let i = 0; i < size; i++) {
        const count = counts[i];
        const row = rows[i];
        const own = places[from + i];
        let lag = row ? dot(row, drawn, count) : running[count];
        // A feature that has drawn itself takes the next value instead.
        if (own < count && taken[own] === from + i) lag += (row ? row[own] : 1) * (drawn[count] - drawn[own]);
        above[i] += +(lag >= lows[i]);
        below[i] += +(lag <= highs[i]);
      }
    }
    for (let i = 0; i < size; i++)
      pValues[from + i] = counts[i] ? Math.min(1, (2 * (Math.min(above[i], below[i]) + 1)) / (permutations + 1)) : NaN;
  }
}

export const localPermutationTask = defineTask(
  import.meta.url,
  "localPermutationTask",
  (work: PermutationWork & { pValues: Float64Array }) => {
    const permuter = new Permuter(work);
    return eachRun(work.weights.tree, (from, to) => {
      for (let first = from; first < to; first += GROUP)
        permuter.test(first, Math.min(to, first + GROUP), work.pValues);
    });
  },
);

/** Two-sided p-values: each feature keeps its value while its neighbours are drawn from the others, without replacement. */
export async function conditionalPermutationPs(work: PermutationWork, compute: Compute): Promise<Float64Array> {
  const pValues = sharedFloat64(work.scores.length);
  await compute.map(localPermutationTask, { ...work, pValues }, rowChunks(work.weights.tree));
  return pValues;
}
