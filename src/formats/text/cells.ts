import type { PlainNumbers } from "./plain-numbers.js";

/**
 * A block ends at this many cells or at BLOCK_LENGTH characters. Larger ones save memory, but take more when they are
 * split to be read. Stored layers have these blocks, so both numbers are part of their format.
 */
export const BLOCK_CELLS = 4096;
export const BLOCK_LENGTH = 2 ** 22;

/** Cells that were read as numbers. Their text is fetched again if it is wanted. */
export interface NumberBlock extends PlainNumbers {
  text(): string;
}

const textOf = (block: string | NumberBlock): string => (typeof block === "string" ? block : block.text());

/** A column of text, kept as NUL-joined blocks: a fraction of the memory that separate strings take. */
export class TextCells {
  length = 0;
  private readonly joined: (string | NumberBlock)[] = [];
  private open: string[] = [];
  private openLength = 0;

  static of(cells: (string | null)[]): TextCells {
    const all = new TextCells();
    for (const cell of cells) all.push(cell ?? "");
    return all;
  }

  /** Adds a cell, which must not contain NUL. */
  push(cell: string): void {
    this.length++;
    this.openLength += cell.length;
    if (this.open.push(cell) === BLOCK_CELLS || this.openLength > BLOCK_LENGTH) this.close();
  }

  pushBlock(block: string | NumberBlock, count: number): void {
    this.close();
    this.joined.push(block);
    this.length += count;
  }

  blocks(): string[] {
    this.close();
    return this.joined.map(textOf);
  }

  /**
   * Stops at the first cell for which `visit` returns false, and says whether it reached the end. A block of numbers
   * is first offered to `takeNumbers`, and is not visited if that takes it.
   */
  every(
    visit: (cell: string, index: number) => boolean,
    takeNumbers?: (block: NumberBlock, index: number) => boolean,
  ): boolean {
    this.close();
    let index = 0;
    return this.joined.every((block) => {
      if (typeof block === "string" || !takeNumbers?.(block, index))
        return textOf(block)
          .split("\0")
          .every((cell) => visit(cell, index++));
      index += block.values.length;
      return true;
    });
  }

  map<T>(convert: (cell: string, index: number) => T): T[] {
    const converted: T[] = [];
    this.every((cell, index) => converted.push(convert(cell, index)) > 0);
    return converted;
  }

  find(test: (cell: string) => boolean): { cell: string; index: number } | undefined {
    let found: { cell: string; index: number } | undefined;
    this.every((cell, index) => {
      if (test(cell)) found = { cell, index };
      return !found;
    });
    return found;
  }

  private close(): void {
    if (this.open.length > 0) this.joined.push(this.open.join("\0"));
    this.open = [];
    this.openLength = 0;
  }
}
