import { expect, test } from "vitest";
import { bisect, findRoot, nelderMead } from "../../../src/engine/math/minimize.js";
import { expectClose } from "../../support/data.js";

test("the simplex search finds the floor of Rosenbrock's valley", () => {
  const { point, converged } = nelderMead(([x, y]) => (1 - x) ** 2 + 100 * (y - x * x) ** 2, [-1.2, 1], [0.5, 0.5]);
  expect(converged).toBe(true);
  expectClose(point, [1, 1], 1e-5);
});

test("bisection finds a root", () => {
  expectClose(
    bisect((x) => 2 - x * x, 1, 3),
    Math.SQRT2,
    1e-14,
  );
});

test.each([
  ["a parabola", (x) => 2 - x * x, Math.SQRT2, 12],
  ["a curve that starts upright", (x) => 0.5 - x ** 0.2, 1 / 32, 25],
])("the false position finds the root of %s in few steps", (_, f, root, most) => {
  let calls = 0;
  expectClose(
    findRoot((x) => f(x) + 0 * calls++, 0, 3),
    root,
    1e-13,
  );
  expect(calls).toBeLessThanOrEqual(most + 2);
});

/** Runs a search from (1, 1) in which the nth call gives the nth value, and lists the points after the first three. */
function pointsTried(values) {
  const points = [];
  nelderMead((point) => values[points.push(point) - 1] ?? 9, [1, 1], [2, 4]);
  return points.slice(3, values.length);
}

// The first simplex is (1, 1), (3, 1), (1, 5), from best to worst, so the others' centre is (2, 1).
test.each([
  [
    "expands past a new best point, and keeps the better",
    [0, -1, 9],
    [
      [3, -3],
      [4, -7],
      [2, -7],
    ],
  ],
  [
    "drops an expansion that is worse than the reflection",
    [0, 0.5, 9],
    [
      [3, -3],
      [4, -7],
      [1, -3],
    ],
  ],
  [
    "keeps a reflection of middling value",
    [1.5, 9],
    [
      [3, -3],
      [1, -3],
    ],
  ],
  [
    "contracts outside after a poor reflection",
    [2.5, 2.2, 9],
    [
      [3, -3],
      [2.5, -1],
      [1.5, 3],
    ],
  ],
  [
    "contracts inside after the worst reflection",
    [4, 2.5, 9],
    [
      [3, -3],
      [1.5, 3],
      [2.5, -1],
    ],
  ],
  [
    "shrinks towards the best point when contracting fails",
    [2.5, 2.7, 9, 9],
    [
      [3, -3],
      [2.5, -1],
      [2, 1],
      [1, 3],
    ],
  ],
])("the simplex %s", (_, values, points) => {
  expect(pointsTried([1, 2, 3, ...values])).toEqual(points);
});

test("the tolerance is in steps, whatever their size and sign", () => {
  const { point, converged } = nelderMead(([x]) => (x - 3.3e-9) ** 2, [0], [-1e-9]);
  expect(converged).toBe(true);
  expectClose(point[0] * 1e9, 3.3, 1e-5);
});

test("a search without a minimum says so, and gives the best point that it tried", () => {
  let least = Infinity;
  const { value, converged } = nelderMead(
    ([x]) => {
      least = Math.min(least, -x);
      return -x;
    },
    [0],
    [1],
  );
  expect([value, converged]).toEqual([least, false]);
});
