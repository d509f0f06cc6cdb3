import { expect, test } from "vitest";
import { indicesWhere, sequence } from "../../../../src/core/arrays.js";
import { withBorrowedSamples } from "../../../../src/engine/geostatistics/ebk/borrowing.js";
import { indexed } from "../../../support/interpolate.js";
import { sampled } from "../../../support/layouts.js";

const rows = sampled("even", 1, 400, () => 0);
const samples = indexed(rows);
const xOf = (slot) => rows[samples.tree.ids[slot]][0];
const [west, all] = [indicesWhere(400, (slot) => xOf(slot) < 250), sequence(400)];

/** Hills of 1,000 in the east, and a plain that varies by `relief`. */
function borrowed(relief) {
  const values = Float64Array.from(rows, ([x, y]) => (x > 600 ? 1000 : (relief * y) / 1000));
  const [plain, whole] = withBorrowedSamples(samples, [west, all], [{ name: "height", values }]);
  expect([plain.slice(0, west.length), whole]).toEqual([west, all]);
  return Array.from(plain.slice(west.length), xOf);
}

test("a subset on a plain borrows six samples from the hills, and one with relief of its own borrows none", () => {
  expect(borrowed(5).map((x) => x > 600)).toEqual(Array(6).fill(true));
  expect(borrowed(300)).toHaveLength(6);
  expect(borrowed(600)).toEqual([]);
});
