import { expect, test } from "vitest";
import { Random } from "../../../src/engine/math/random.js";
import { optimalityGap, solveLasso } from "../../../src/engine/maxent/lasso.js";
import { expectClose, expectWithin } from "../../support/data.js";

test("the optimality gap is the unbalanced part of the gradient, as a share of the penalty", () => {
  const cases = [
    [0, -5, 2],
    [0, 1, 2],
    [3, -2, 2],
    [3, -5, 2],
    [-3, 1, 2],
  ];
  expect(cases.map((values) => optimalityGap(...values))).toEqual([1.5, -0.5, 0, 1.5, 0.5]);
});

test("unrelated terms are each shrunk by their penalty, and one without curvature is dropped", () => {
  const hessian = new Float64Array(16);
  for (const [term, curvature] of [2, 4, 1, 0].entries()) hessian[5 * term] = curvature;
  const coefficients = Float64Array.of(0, 0, 0, 3);
  solveLasso(
    { hessian, gradient: Float64Array.of(-7, 9, 0.5, 0), penalties: Float64Array.of(1, 1, 1, 1) },
    coefficients,
  );
  expectClose([...coefficients], [3, -2, 0, 0]);
});

// Coordinate descent alone would need millions of sweeps here, so the exact steps must be right.
test.each([1, 2, 3, 4])("nearly identical terms reach the minimum that problem %d was built around", (seed) => {
  const random = new Random(seed);
  const size = 12;
  const shared = Array.from({ length: 30 }, () => random.normal());
  const columns = Array.from({ length: size }, () => shared.map((value) => value + 0.002 * random.normal()));
  const hessian = columns.map((a) => columns.map((b) => a.reduce((total, value, i) => total + value * b[i], 0)));
  const minimum = columns.map((_, term) => (term % 3 === 0 ? 0 : random.normal()));
  const penalties = Float64Array.from(minimum, () => 1e-4 * (1 + random.uniform()));
  const finalGradient = minimum.map((value, term) => penalties[term] * (value === 0 ? 0.5 : -Math.sign(value)));
  const coefficients = Float64Array.from(minimum, () => random.normal());
  const gradient = Float64Array.from(hessian, (row, term) =>
    row.reduce((total, entry, other) => total + entry * (coefficients[other] - minimum[other]), finalGradient[term]),
  );
  solveLasso({ hessian: Float64Array.from(hessian.flat()), gradient, penalties }, coefficients);
  expectWithin([...coefficients], minimum, 1e-6);
  expectWithin([...gradient], finalGradient, 1e-10);
});
