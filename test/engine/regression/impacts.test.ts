import { expect, test } from "vitest";
import { singleThread } from "../../../src/engine/parallel.js";
import { directMultipliers, reducedForm } from "../../../src/engine/regression/impacts.js";
import { lagMatrix } from "../../../src/engine/regression/sparse.js";
import peer from "../../peers/regression.json";
import { expectClose } from "../../support/data.js";
import { matrixOf, peerModels, problemOf } from "./sites.js";

test.each(peerModels)("the reduced form with %j agrees with a dense inverse in R", (inputs, expected) => {
  const problem = problemOf(inputs);
  const { estimate } = expected.coefficients;
  const reduced = reducedForm(problem, estimate, expected.summary.rho ?? 0);
  for (const [row, { SP_PRED, PREDICTED }] of expected.first_features.entries())
    expectClose(reduced.prediction[problem.tree.ids.indexOf(row)], SP_PRED ?? PREDICTED, 1e-8);
});

test("there is no reduced form once rho times the largest eigenvalue reaches 1 in size", () => {
  const problem = problemOf({ model_type: "lag", standardization: "none" });
  const at = (rho) => reducedForm(problem, peer.models[0].coefficients.estimate, rho);
  expect([at(0.2), at(0.3), at(-0.21)]).toEqual([null, null, null]);
  expectClose(at(-0.19).total.own, 1 / (1 + 5 * 0.19));
});

test("there is no reduced form if a solve fails", () => {
  // The radius is understated, so I - ρW is singular. It can give the prediction (1, -1), but not a constant.
  const matrix = matrixOf([
    [0, 2],
    [2, 0],
  ]);
  const design = [Float64Array.of(1, 1), Float64Array.of(1, -1)];
  expect(reducedForm({ matrix, radius: 1, design }, [0, 1], 0.5)).toBeNull();
});

test("on a ring of 20,000, where the traces are estimated, they are those of its known eigenvalues", async () => {
  const count = 20_000;
  const rho = 0.6;
  const neighbors = Int32Array.from({ length: 2 * count }, (_, at) => ((at >> 1) + (at % 2 ? 1 : count - 1)) % count);
  const starts = Int32Array.from({ length: count + 1 }, (_, row) => 2 * row);
  const matrix = lagMatrix({ kind: "lists", starts, neighbors, values: null }, true);
  // The eigenvalues of W are cos t, and the mean of 1 / (1 - ρ cos t) is 1 / √(1 - ρ²).
  const own = (1 - rho * rho) ** -0.5;
  expectClose(
    await directMultipliers(matrix, rho, singleThread),
    { own, ownSlope: rho * own ** 3, lag: (own - 1) / rho },
    1e-6,
  );
});
