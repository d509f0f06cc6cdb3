// The terms of a Vecchia likelihood in the routines' memory, two by two. See assembly/vecchia.ts.
import { HeapArray, heap, routines } from "./heap.js";

/** The routine knows so many parameters, in the order of `Likelihood`. */
const PARAMETERS = 7;
const MODEL_NUMBERS = 10;
/** The deviance, the worst error, the gradient and the information's lower triangle. */
const SUMS = 2 + PARAMETERS + (PARAMETERS * (PARAMETERS + 1)) / 2;

export class PairedTerms {
  private readonly numbers: HeapArray;
  private readonly couples: number;
  private readonly coupleLength: number;
  private readonly termsFrom: number;

  /** No term has more rows than `size`. Shorter ones are filled up in front with rows that count for nothing. */
  constructor(
    count: number,
    private readonly size: number,
  ) {
    const between = (size * (size - 1)) / 2;
    this.couples = Math.ceil(count / 2);
    this.coupleLength = 2 * (1 + 3 * size + 3 * between);
    this.termsFrom = MODEL_NUMBERS + 2 * (SUMS + (size + 3) * size + 4 * between);
    this.numbers = new HeapArray(this.termsFrom + this.couples * this.coupleLength);
  }

  /**
   * Writes a term of so many rows. `writeRow` gives a row's score and error variance, and `writeOffset` the three
   * numbers between two rows. An odd last term is written twice, the second time without weight.
   */
  set(
    term: number,
    weight: number,
    rows: number,
    writeRow: (row: number, out: Float64Array) => void,
    writeOffset: (row: number, earlier: number, out: Float64Array) => void,
  ): void {
    const { size } = this;
    const unused = size - rows;
    const own = new Float64Array(3);
    let at = this.numbers.at + this.termsFrom + (term >> 1) * this.coupleLength + (term & 1);
    const { doubles } = heap;
    doubles[at] = weight;
    at += 2;
    for (let row = 0; row < size; row++, at += 6) {
      if (row < unused) continue;
      writeRow(row - unused, own);
      doubles[at] = own[0];
      doubles[at + 2] = 1;
      doubles[at + 4] = own[1];
    }
    for (let row = 1; row < size; row++)
      for (let earlier = 0; earlier < row; earlier++, at += 6) {
        if (earlier < unused) own.fill(0)[0] = 1;
        else writeOffset(row - unused, earlier - unused, own);
        doubles[at] = own[0];
        doubles[at + 2] = own[1];
        doubles[at + 4] = own[2];
      }
  }

  /** Sums over the terms, or gives null if one's system is singular. Slopes in the stretch are 0 unless it is free. */
  evaluate(model: number[], isStretchFree: boolean) {
    const { at } = this.numbers;
    const sumsAt = at + MODEL_NUMBERS;
    const { doubles } = heap;
    doubles.set(model, at);
    doubles.fill(0, sumsAt, sumsAt + 2 * SUMS);
    const [terms, matrix] = [8 * (at + this.termsFrom), 8 * (sumsAt + 2 * SUMS)];
    if (!routines.addVecchiaTerms(8 * at, terms, this.couples, this.size, isStretchFree, matrix, 8 * sumsAt))
      return null;
    const total = (sum: number) => doubles[sumsAt + 2 * sum] + doubles[sumsAt + 2 * sum + 1];
    const information = new Float64Array(PARAMETERS * PARAMETERS);
    for (let p = 0, sum = 2 + PARAMETERS; p < PARAMETERS; p++)
      for (let q = 0; q <= p; q++) information[p * PARAMETERS + q] = information[q * PARAMETERS + p] = total(sum++);
    return {
      deviance: total(0),
      worst: Math.max(doubles[sumsAt + 2], doubles[sumsAt + 3]),
      gradient: new Float64Array(PARAMETERS).map((_, p) => total(2 + p)),
      information,
    };
  }
}
