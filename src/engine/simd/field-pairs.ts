// Draws two independent fields at a time: the real and the imaginary part of one Fourier transform of scaled noise.

import type { CirculantEmbedding } from "../geostatistics/simulation/circulant.js";
import { drawSmoothPair } from "../geostatistics/simulation/smooth-part.js";
import type { Random } from "../math/random.js";
import { FftPair } from "./fft.js";
import { HeapArray, heap, routines } from "./heap.js";
import { Span } from "./span.js";

/** Transformed columns go to the workspace so many at a time, and come back in tiles of so many rows. Both fit the cache. */
const STRIP = 32;

/** A row of both fields. The views hold until the next row. */
export type RowVisit = (row: number, real: Float64Array, imaginary: Float64Array) => void;

export class FieldPairs {
  private readonly down: FftPair;
  private readonly across: FftPair;
  /** Two columns' noise and amplitudes, or later the four lines of two rows. */
  private readonly lines: HeapArray;
  /** Complex floats on their way to or from the workspace. */
  private readonly staged: HeapArray;

  constructor(
    private readonly embedding: CirculantEmbedding,
    private readonly size: { columns: number; rows: number },
  ) {
    const { width, height } = embedding;
    this.down = new FftPair(height);
    this.across = new FftPair(width);
    this.lines = new HeapArray(Math.max(5 * height, 4 * size.columns));
    this.staged = new HeapArray(STRIP * Math.max(size.rows, width));
  }

  /** The workspace holds the transformed columns, strip by strip, and needs room for 2 · width · rows numbers. */
  draw(random: Random, workspace: Float32Array, visit: RowVisit): void {
    const { smooth, width } = this.embedding;
    const addSmooth = smooth && drawSmoothPair(smooth, this.size, random);
    const finish: RowVisit = (row, real, imaginary) => {
      addSmooth?.(row, real, imaginary);
      visit(row, real, imaginary);
    };
    for (let first = 0; first < width; first += STRIP) this.transformColumns(random, first, workspace);
    for (let first = 0; first < this.size.rows; first += STRIP) this.transformRows(first, workspace, finish);
  }

  private transformColumns(random: Random, first: number, workspace: Float32Array): void {
    const { down } = this;
    const { width, height, amplitudes } = this.embedding;
    const { rows } = this.size;
    const count = Math.min(STRIP, width - first);
    const noise = new Span(this.lines);
    const scales = this.lines.at + 4 * height;
    const staged = this.staged.at;
    const isMirrored = (column: number) => 2 * column > width;
    for (let column = first; column < first + count; column += 2) {
      random.fillNormalSpan(noise, 4 * height);
      for (let k = 0; k < 2; k++) {
        const start = (isMirrored(column + k) ? width - column - k : column + k) * height;
        heap.floats.set(amplitudes.subarray(start, start + height), 2 * scales + k * height);
      }
      routines.scaleNoise(8 * noise.at, 8 * scales, height, isMirrored(column), isMirrored(column + 1), down.input);
      routines.storeColumns(down.transform(), rows, 8 * (staged + column - first), 8 * count);
    }
    workspace.set(heap.floats.subarray(2 * staged, 2 * (staged + count * rows)), 2 * first * rows);
  }

  private transformRows(first: number, workspace: Float32Array, visit: RowVisit): void {
    const { across } = this;
    const { width } = this.embedding;
    const { columns, rows } = this.size;
    const count = Math.min(STRIP, rows - first);
    const staged = this.staged.at;
    const lines = [0, 1, 2, 3].map((line) => this.lines.view(line * columns, (line + 1) * columns));
    for (let left = 0; left < width; left += STRIP) {
      const wide = Math.min(STRIP, width - left);
      const start = 2 * (left * rows + first * wide);
      heap.floats.set(workspace.subarray(start, start + 2 * count * wide), 2 * (staged + STRIP * left));
    }
    for (let row = 0; row < count; row += 2) {
      const next = Math.min(row + 1, count - 1);
      for (let left = 0; left < width; left += STRIP) {
        const wide = Math.min(STRIP, width - left);
        const tile = staged + STRIP * left;
        routines.loadRows(8 * (tile + row * wide), 8 * (tile + next * wide), wide, across.input + 32 * left);
      }
      routines.splitLines(across.transform(), columns, lines[0].byteOffset);
      visit(first + row, lines[0], lines[1]);
      if (next > row) visit(first + next, lines[2], lines[3]);
    }
  }
}
