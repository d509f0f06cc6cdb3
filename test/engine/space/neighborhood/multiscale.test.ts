import { expect, test } from "vitest";
import { sequence } from "../../../../src/core/arrays.js";
import { maximinOrder } from "../../../../src/engine/space/neighborhood/maximin.js";
import { MultiscaleNeighbors } from "../../../../src/engine/space/neighborhood/multiscale.js";
import { indexed } from "../../../support/interpolate.js";
import { LAYOUTS, sampled } from "../../../support/layouts.js";

test.each(LAYOUTS)(
  "on %s samples, those in reach come first, and the rest by squared distance over scale",
  (layout) => {
    const { tree } = indexed(sampled(layout, 1, 300, () => 0));
    const maximin = maximinOrder(tree);
    const focus = { centre: [420, 380, 0], halfSides: [80, 40, 0], reach: 1.3, grain: 40 };
    const costOf = (slot) => {
      const [east, north] = [0, 1].map((axis) => Math.abs(tree.positions[3 * slot + axis] - focus.centre[axis]));
      if (east <= 104 && north <= 52) return -maximin.scales[slot];
      return (Math.hypot(Math.max(0, east - 80), Math.max(0, north - 40)) + 40) ** 2 / (maximin.scales[slot] + 8);
    };
    const search = new MultiscaleNeighbors(tree, maximin);
    const slots = new Int32Array(400);
    expect(search.moveTo(focus).take(slots, 0, 50)).toBe(50);
    expect(search.take(slots, 50, 400)).toBe(300);
    const expected = [...sequence(300)].map(costOf).sort((a, b) => a - b);
    expect([...slots.subarray(0, 300)].map(costOf)).toEqual(expected);

    expect(search.moveTo(focus, (slot) => slot % 3 === 0).take(slots, 0, 400)).toBe(100);
    expect(slots.subarray(0, 100).every((slot) => slot % 3 === 0)).toBe(true);
  },
);
