import { expect, test } from "vitest";
import { ageSpareCells, dropSpareCells, handBackCells, takeCells } from "../../src/core/spare-cells.js";

test("cells that were handed back serve one later request of their length and type", () => {
  const first = takeCells(2, 7, false);
  const reusedBy = (...request) => takeCells(...request).filter((cells) => first.includes(cells)).length;
  handBackCells(first);
  expect([reusedBy(3, 7, false), reusedBy(3, 7, false)]).toEqual([2, 0]);
  for (const other of [
    [2, 8, false],
    [2, 7, true],
  ]) {
    handBackCells(first);
    expect(reusedBy(...other)).toBe(0);
  }
  for (const operations of [2, 3]) {
    handBackCells(first);
    for (let operation = 0; operation < operations; operation++) ageSpareCells();
    expect(reusedBy(2, 7, false)).toBe(operations === 2 ? 2 : 0);
  }
  handBackCells(first);
  dropSpareCells();
  expect(reusedBy(2, 7, false)).toBe(0);
});
