import { expect, test } from "vitest";
import { Random } from "../../../src/engine/math/random.js";
import { mean, variance } from "../../../src/engine/math/statistics.js";
import { addScaled } from "../../../src/engine/math/vectors.js";
import { singleThread } from "../../../src/engine/parallel.js";
import { fitAutoregression } from "../../../src/engine/regression/autoregression.js";
import { lagMatrix, solveSpatialLag } from "../../../src/engine/regression/sparse.js";
import { nearestLists } from "../../../src/engine/weights/lists.js";
import peer from "../../peers/regression.json";
import { expectClose, expectWithin, scatter } from "../../support/data.js";
import { indexed } from "../../support/interpolate.js";
import { peerModels, problemOf, treeOf } from "./sites.js";

const fitOf = (problem) => fitAutoregression(problem, singleThread);

test.each(peerModels)(`a fit with %j agrees with ${peer.peer}`, async (inputs, { coefficients, summary }) => {
  const fit = await fitOf(problemOf(inputs));
  expectClose(fit.estimates, coefficients.estimate, 1e-6);
  expectClose(
    fit.covariance.map((row, k) => Math.sqrt(row[k])),
    coefficients.standard_error,
    1e-6,
  );
  const { jarque_bera: _, anselin_kelejian = null, ...lagrange } = summary.diagnostics;
  expectClose([fit.tests, fit.moments.residualTest], [lagrange, anselin_kelejian], 1e-8);
  expect(fit).toMatchObject({
    type: inputs.model_type,
    reason: null,
    standardErrors: inputs.standard_errors,
    moments: { hacFailed: false },
  });
  // In a Durbin model, W·a, W·b, W²·a and W²·b each come twice among the instruments.
  expect(fit.moments.droppedInstruments).toBe(inputs.durbin && inputs.model_type === "lag" ? 4 : 0);
});

test("an exact relation is an obstacle, and a nearly exact one in small units is not", async () => {
  const problem = problemOf({ model_type: "ols" });
  const exact = addScaled(problem.design[0], 2, problem.design[1]);
  await expect(fitOf({ ...problem, y: exact.map((value) => 1e9 * value) })).rejects.toThrow(/exactly/);
  const { estimates } = await fitOf({ ...problem, y: addScaled(exact, 1e-8, problem.y).map((value) => 1e-9 * value) });
  expectWithin(
    estimates.map((estimate) => 1e9 * estimate),
    [1, 2, 0],
    1e-6,
  );
});

test("a lag that its instruments cannot identify is an obstacle", async () => {
  const problem = problemOf({ model_type: "lag" });
  await expect(fitOf({ ...problem, design: problem.design.slice(0, 1) })).rejects.toThrow(/lag/);
});

test.each([1, -1])("lambda stops at %d times 0.99 over the largest eigenvalue", async (sign) => {
  const problem = problemOf({ model_type: "error" });
  const { rows, columns } = problem.matrix;
  const signed = (part) => ({ ...part, values: part.values.map((weight) => sign * weight) });
  const { estimates } = await fitOf({
    ...problem,
    matrix: { rows: signed(rows), columns: signed(columns) },
    radius: 2,
  });
  expectClose(estimates.at(-1), (sign * 0.99) / 2);
});

test("a HAC variance that is not positive gives way to White's", async () => {
  // On a chessboard, the four nearest residuals have the opposite sign, and together they outweigh a point's own.
  const cells = Array.from({ length: 100 }, (_, i) => [i % 10, Math.floor(i / 10)]);
  const tree = treeOf(cells);
  const y = Float64Array.from(tree.ids, (row) => (-1) ** (cells[row][0] + cells[row][1]));
  const matrix = lagMatrix(await nearestLists(tree, "euclidean", 4, singleThread), true);
  const fit = await fitOf({ tree, matrix, radius: 1, y, design: [y.map(() => 1)], type: "ols", standardErrors: "hac" });
  expectClose(fit, { standardErrors: "white", moments: { hacFailed: true }, covariance: [[1 / 100]] });
});

const { tree } = indexed(scatter(1, 1000, 100));
const matrix = lagMatrix(await nearestLists(tree, "euclidean", 6, singleThread), true);

test("auto gives HAC errors only to a lag model whose residuals are autocorrelated", async () => {
  const random = new Random(1);
  const x = new Float64Array(1000).map(() => random.normal());
  const y = addScaled(
    solveSpatialLag(
      matrix,
      0.8,
      x.map(() => random.normal()),
    ),
    3,
    x,
  );
  const dependent = { tree, matrix, radius: 1, y, design: [x.map(() => 1), x], type: "lag", standardErrors: "auto" };
  const problems = [
    dependent,
    { ...dependent, standardErrors: "white" },
    { ...dependent, type: "ols" },
    problemOf({ model_type: "lag", standard_errors: "auto" }),
  ];
  const fits = await Promise.all(problems.map(fitOf));
  expect(fits.map(({ standardErrors }) => standardErrors)).toEqual(["hac", "white", "white", "white"]);
});

test.each([
  ["ols", 0, 0],
  ["lag", 0.5, 0],
  ["error", 0, 0.6],
  ["combined", 0.4, 0.5],
])(
  "the %s model is chosen and recovered from heteroskedastic data, with honest standard errors",
  async (type, rho, lambda) => {
    const truth = [1, 2, ...(rho ? [rho] : []), ...(lambda ? [lambda] : [])];
    const scores = truth.map(() => []);
    const choices = [];
    const correlations = [];
    for (let seed = 1; seed <= 80; seed++) {
      const random = new Random(seed);
      const ones = new Float64Array(1000).fill(1);
      const x = ones.map(() => random.normal());
      const errors = solveSpatialLag(
        matrix,
        lambda,
        x.map((value) => (0.5 + Math.abs(value)) * random.normal()),
      );
      const problem = {
        tree,
        matrix,
        radius: 1,
        design: [ones, x],
        y: solveSpatialLag(matrix, rho, addScaled(addScaled(ones, 2, x), 1, errors)),
        standardErrors: "auto",
      };
      const { estimates, covariance } = await fitAutoregression({ ...problem, type }, singleThread);
      for (const [k, value] of truth.entries()) scores[k].push((estimates[k] - value) / Math.sqrt(covariance[k][k]));
      const last = truth.length - 1;
      correlations.push(
        covariance[last][last - 1] / Math.sqrt(covariance[last][last] * covariance[last - 1][last - 1]),
      );
      if (seed <= 20) choices.push((await fitAutoregression({ ...problem, type: "auto" }, singleThread)).type);
    }
    for (const standardized of scores) {
      expect(Math.abs(mean(standardized))).toBeLessThan(0.35);
      expectClose(Math.sqrt(variance(standardized)), 1, 0.25);
    }
    // The last two estimates err together as their covariance says. In the combined model they are rho and lambda.
    const [before, last] = scores.slice(-2);
    expectWithin(mean(last.map((score, seed) => score * before[seed])), mean(correlations), 0.3);
    // The robust tests allow only for weak dependence of the other kind, so a strong one may add its term.
    expect(
      choices.filter((choice) => choice === type || (type !== "ols" && choice === "combined")).length,
    ).toBeGreaterThanOrEqual(15);
  },
);
