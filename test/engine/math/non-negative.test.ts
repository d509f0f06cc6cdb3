import { expect, test } from "vitest";
import { nonNegativeLeastSquares } from "../../../src/engine/math/non-negative.js";
import { Random } from "../../../src/engine/math/random.js";
import { addScaled, dot, linearCombination } from "../../../src/engine/math/vectors.js";

test("no weight is negative, and no column could lower the misfit further", () => {
  const random = new Random(1);
  const vector = () => Float64Array.from({ length: 9 }, () => 1 + random.normal());
  for (let round = 0; round < 200; round++) {
    const [target, ...columns] = Array.from({ length: 2 + (round % 8) }, vector);
    const weights = nonNegativeLeastSquares(columns, target);
    const residual = addScaled(target, -1, linearCombination(columns, weights));
    for (const [k, weight] of weights.entries()) {
      const pull = dot(columns[k], residual);
      expect(weight).toBeGreaterThanOrEqual(0);
      expect(weight > 0 ? Math.abs(pull) : pull).toBeLessThan(1e-9);
    }
  }
});
