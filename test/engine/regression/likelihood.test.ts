import { expect, test } from "vitest";
import { Random } from "../../../src/engine/math/random.js";
import { addScaled, dot } from "../../../src/engine/math/vectors.js";
import { singleThread } from "../../../src/engine/parallel.js";
import { fitAutoregression } from "../../../src/engine/regression/autoregression.js";
import { fitLinear } from "../../../src/engine/regression/least-squares.js";
import { planElimination } from "../../../src/engine/regression/likelihood/dissection.js";
import { normalLogLikelihood } from "../../../src/engine/regression/likelihood/profile.js";
import { measureFit } from "../../../src/engine/regression/measures.js";
import { lagMatrix, solveSpatialLag, spatialFilter, spectralRadius } from "../../../src/engine/regression/sparse.js";
import { logDeterminantBy } from "../../../src/engine/simd/fronts.js";
import { nearestLists } from "../../../src/engine/weights/lists.js";
import { expectWithin, scatter } from "../../support/data.js";
import { matrixOfLinks, treeOf } from "./sites.js";

const nearest = async (count, wanted) =>
  lagMatrix(await nearestLists(treeOf(scatter(1, count, 100)), "euclidean", wanted, singleThread), true);
const linked = (count, linksOf) => matrixOfLinks(Array.from({ length: count }, (_, row) => linksOf(row)));
const chain = (count, weightOf) =>
  linked(count, (row) =>
    [row - 1, row + 1]
      .filter((other) => other >= 0 && other < count)
      .map((other) => [other, weightOf(Math.min(row, other))]),
  );

test.each([
  ["a dozen features", () => nearest(12, 3), 0.3],
  ["one neighbour each", () => nearest(200, 1), -0.8],
  ["many features, near the limit", () => nearest(4000, 8), 0.995],
  ["many features, without dependence", () => nearest(4000, 8), 0],
  ["a river that only flows down", () => linked(200, (row) => (row > 0 ? [[row - 1, 1]] : [])), 0.6],
  ["one-way rings of three", () => linked(201, (row) => [[row - (row % 3) + ((row + 1) % 3), 1]]), -0.9],
  ["one-way rings of five", () => linked(200, (row) => [[row - (row % 5) + ((row + 1) % 5), 1]]), -0.6],
  ["a chain with one very heavy link", () => chain(200, (link) => (link === 7 ? 1000 : 1)), 0.0009],
  ["weights of both signs", () => chain(200, (link) => (link % 3 ? 0.5 : -0.5)), 0.5],
  ["one pair among islands", () => linked(40, (row) => (row < 2 ? [[1 - row, 1]] : [])), 0.5],
])("with %s, each estimate is a peak of the exact likelihood", async (_, matrixOf, rho) => {
  const matrix = await matrixOf();
  const random = new Random(1);
  const ones = new Float64Array(matrix.rows.starts.length - 1).fill(1);
  const [x, noise] = [0, 1].map(() => ones.map(() => random.normal()));
  const y = solveSpatialLag(matrix, rho, addScaled(x, 1, noise));
  const design = [ones, x];
  const determinant = logDeterminantBy(planElimination(matrix));
  const exact = ([ownRho, lambda]) => {
    const [outcome, ...regressors] = [spatialFilter(matrix, ownRho, y), ...design].map((column) =>
      spatialFilter(matrix, lambda, column),
    );
    const { residuals } = fitLinear(outcome, regressors, null);
    return normalLogLikelihood(dot(residuals, residuals), y.length) + determinant(ownRho) + determinant(lambda);
  };
  const problem = {
    matrix,
    radius: spectralRadius(matrix),
    y,
    design,
    estimator: "maximum_likelihood",
    standardErrors: "auto",
  };
  for (const [type, free] of Object.entries({ lag: [0], error: [1], combined: [0, 1] })) {
    const fit = await fitAutoregression({ ...problem, type }, singleThread);
    const { rho: foundRho, lambda, coefficients } = await measureFit(problem, fit, 1, null, singleThread);
    const point = [foundRho ?? 0, lambda ?? 0];
    expectWithin(fit.likelihood.logLikelihood, exact(point), 1e-5);
    // Odd rings have no lower limit, and the search stops at -1.
    for (const [i, k] of free.entries())
      for (const step of point[k] < -0.9999 && fit.likelihood.isAtLimit ? [0.002] : [-0.002, 0.002])
        expect(exact(point.with(k, point[k] + step * coefficients[2 + i].standard_error)), type).toBeLessThan(
          exact(point),
        );
    for (const { low, high, p_value } of coefficients)
      expect([low < high, p_value < 0.05], type).toEqual([true, low > 0 || high < 0]);
  }
});
