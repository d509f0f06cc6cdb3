import fc from "fast-check";
import { expect, test } from "vitest";
import { maximinOrder } from "../../../../src/engine/space/neighborhood/maximin.js";
import { expectClose } from "../../../support/data.js";
import { indexed } from "../../../support/interpolate.js";
import { LAYOUTS, sampled } from "../../../support/layouts.js";
import { apart } from "../../../support/plain-interpolation.js";

test("each point is the farthest from all before it, and its scale is that distance", () => {
  fc.assert(
    fc.property(fc.nat(), fc.constantFrom(...LAYOUTS), fc.integer({ min: 1, max: 120 }), (seed, layout, count) => {
      const rows = sampled(layout, seed, count, () => 0);
      const { tree } = indexed(rows);
      const { order, scales, nodeScales } = maximinOrder(tree);
      expect(new Set(order).size).toBe(count);
      const distances = rows.map(() => Infinity);
      for (const [rank, slot] of order.entries()) {
        const sample = tree.ids[slot];
        if (rank > 0) expectClose([distances[sample], scales[slot]], Array(2).fill(Math.max(...distances)));
        for (const [i, row] of rows.entries()) distances[i] = Math.min(distances[i], apart(row, rows[sample]));
      }
      for (let node = 1; node < 2 * tree.firstLeaf; node++)
        expect(nodeScales[node]).toBe(Math.max(...scales.subarray(tree.ranges[2 * node], tree.ranges[2 * node + 1])));
    }),
    { numRuns: 30 },
  );
});
