import { describe, expect, test } from "vitest";
import { Patches } from "../../../../src/engine/space/neighborhood/patches.js";
import { buildKdTree } from "../../../../src/engine/space/search/kd-tree.js";
import { expectClose } from "../../../support/data.js";
import { boreholes, largestJump, sampled } from "../../../support/layouts.js";
import { total } from "../../../support/plain-interpolation.js";

const flat = sampled("clusters", 1, 500, () => 0).map(([x, y]) => [x, y, 0]);
const solid = boreholes(1, 12, 40, () => 0).map(([x, y, z]) => [x, y, 10 * z]);
const patchesOf = (points, footprint = 1, onSolve = () => {}) =>
  new Patches(buildKdTree(Float64Array.from(points.flat())), 100, (patch) => {
    onSolve();
    return { ...patch, footprint };
  });
const reaches = ({ centre, halfSides }, point) =>
  point.every((at, axis) => Math.abs(at - centre[axis]) <= 1.2 * halfSides[axis]);

describe.each([
  ["in the plane", flat],
  ["in space", solid],
])("%s", (_, points) => {
  test("the patches at a place reach it and few samples, and their weights sum to 1", () => {
    const patches = patchesOf(points);
    for (const point of points) {
      const count = patches.find(...point);
      expectClose(total(patches.weights.slice(0, count)), 1);
      for (const patch of patches.solutions.slice(0, count)) {
        expect(reaches(patch, point)).toBe(true);
        expect(points.filter((other) => reaches(patch, other)).length).toBeLessThanOrEqual(24);
      }
    }
  });

  test("a blend of the patches' own values has no step", () => {
    const patches = patchesOf(points);
    const blend = Array.from({ length: 20_000 }, (_, step) => {
      const count = patches.find(step / 20, 100 + step / 30, -step / 25);
      return total(patches.solutions.slice(0, count).map(({ centre }, i) => patches.weights[i] * centre[0]));
    });
    expect(Math.max(...blend) - Math.min(...blend)).toBeGreaterThan(500);
    expect(largestJump(blend)).toBeLessThan(0.05);
  });
});

test("few samples make one patch, and a place however far has a patch", () => {
  const few = patchesOf(flat.slice(0, 100));
  expect([few.find(5, 5, 0), few.solutions[0].isWhole, few.weights[0]]).toEqual([1, true, 1]);
  const many = patchesOf(flat);
  expectClose(total(many.weights.slice(0, many.find(1e9, -1e9, 0))), 1);
});

test("solutions are kept while they fit in memory, and solved again after that", () => {
  const [small, large] = [1, 1e6].map((footprint) => {
    let solved = 0;
    const patches = patchesOf(flat, footprint, () => solved++);
    return [0, 1].map(() => {
      for (const point of flat) patches.find(...point);
      return solved;
    });
  });
  expect(small[1]).toBe(small[0]);
  expect(large[1]).toBeGreaterThan(1.5 * large[0]);
});

test("halving ends where samples cannot be parted", () => {
  const patches = patchesOf([...flat, ...Array(30).fill([500, 500, 0])]);
  expect(patches.find(500, 500, 0)).toBeGreaterThan(0);
});
