import { expect, test } from "vitest";
import { givenSubsets, overlappingSubsets } from "../../../../src/engine/geostatistics/ebk/subsets.js";
import { indexSamples } from "../../../../src/engine/interpolation/samples.js";
import { expectClose, scatter } from "../../../support/data.js";
import { average, nearestTo } from "../../../support/dense-kriging.js";
import { columnsOf } from "../../../support/ebk.js";
import { indexed } from "../../../support/interpolate.js";

const inSpace = scatter(1, 90, 100).map(([x, y, value]) => ({ at: [x, y, 30 * value], value }));
const { tree } = indexSamples(columnsOf(inSpace), null);
const bySlot = Array.from(tree.ids, (id, slot) => ({ ...inSpace[id], slot }));
const slotsOf = (samples) => new Set(samples.map(({ slot }) => slot));

test("a subset is its core, filled up with the samples nearest to the core's centre", () => {
  const { members, owners } = overlappingSubsets(tree, 30, 2);
  expect(members).toHaveLength(6);
  for (const [subset, slots] of members.entries()) {
    const core = bySlot.filter(({ slot }) => owners[slot] === subset);
    const others = bySlot.filter(({ slot }) => owners[slot] !== subset);
    const centre = { at: [0, 1, 2].map((axis) => average(core.map(({ at }) => at[axis]))) };
    expect(core).toHaveLength(15);
    expect(new Set(slots)).toEqual(slotsOf([...core, ...nearestTo(centre, others, 15)]));
  }
});

test("samples that fit in one subset make only one, whatever the overlap", () => {
  expect(overlappingSubsets(tree, 90, 3).members.map((slots) => new Set(slots))).toEqual([slotsOf(bySlot)]);
});

test("a sample in none of the given subsets is owned by that of the nearest sample which is in one", () => {
  const placed = bySlot.filter(({ slot }) => slot % 5 < 2);
  const members = [0, 1].map((subset) => Int32Array.from(slotsOf(placed.filter(({ slot }) => slot % 5 === subset))));
  expect([...givenSubsets(tree, members).owners]).toEqual(
    bySlot.map((sample) => nearestTo(sample, placed)[0].slot % 5),
  );
});

test.each([0.3, 1, 2.5])("subsets with overlap %d have equal sizes, and every sample an owner", (overlap) => {
  const { members, owners } = overlappingSubsets(indexed(scatter(7, 1234, 100)).tree, 50, overlap);
  expect(members.every((slots) => new Set(slots).size === 50)).toBe(true);
  // Subsets come whole, so the overlap may be off by one of them.
  expectClose((50 * members.length) / 1234, overlap, 0.04, { floor: 50 / 1234 });
  expect(new Set(owners).size).toBe(members.length);
});
