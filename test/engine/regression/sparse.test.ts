import { expect, test } from "vitest";
import { Random } from "../../../src/engine/math/random.js";
import { singleThread } from "../../../src/engine/parallel.js";
import {
  lagMatrix,
  momentTraces,
  solveSpatialLag,
  sparseProduct,
  spatialFilter,
  spectralRadius,
} from "../../../src/engine/regression/sparse.js";
import { nearestLists } from "../../../src/engine/weights/lists.js";
import { expectClose, scatter } from "../../support/data.js";
import { column, indexed } from "../../support/interpolate.js";
import { matrixOf, matrixOfLinks, times } from "./sites.js";

const random = new Random(1);
const indices = [...Array(12).keys()];
const square = (entry) => indices.map((i) => indices.map((j) => entry(i, j)));
const over = (term) => indices.reduce((total, k) => total + term(k), 0);
/** Asymmetric, and with an empty row. */
const dense = square((i, j) => (i !== j && i !== 4 && random.uniform() < 0.4 ? random.uniform() : 0));
const vector = Float64Array.from(indices, () => random.normal());

test("products with W, its transpose and I - ρW are those of the dense matrices", () => {
  const matrix = matrixOf(dense);
  expectClose(sparseProduct(matrix.rows, vector), times(dense, vector));
  expectClose(
    sparseProduct(matrix.columns, vector),
    times(
      square((i, j) => dense[j][i]),
      vector,
    ),
  );
  expectClose(
    spatialFilter(matrix, 0.3, vector),
    times(
      square((i, j) => Number(i === j) - 0.3 * dense[i][j]),
      vector,
    ),
  );
});

test("standardised rows sum to 1, and a row of zeros stays as it is", () => {
  const { rows } = matrixOfLinks(
    [
      [
        [1, 1],
        [2, 3],
      ],
      [[0, 0]],
      [[0, 5]],
    ],
    true,
  );
  expect([...rows.values]).toEqual([0.25, 0.75, 0, 1]);
});

test("solving with I - ρW undoes multiplying by it, also near the bound", async () => {
  const { tree } = indexed(scatter(1, 1000, 100));
  const matrix = lagMatrix(await nearestLists(tree, "euclidean", 6, singleThread), true);
  const values = column(scatter(2, 1000, 1), 2);
  // The solver bounds the error of the whole vector, not of its smallest entries.
  for (const rho of [-0.9, 0.3, 0.995])
    expectClose([...solveSpatialLag(matrix, rho, spatialFilter(matrix, rho, values))], [...values], 1e-6, {
      floor: 1e-8,
    });
});

test.each([1e-15, 1, 1e15])("a solve is as accurate for values of size %d", (size) => {
  const filtered = times(
    square((i, j) => size * (Number(i === j) - 0.3 * dense[i][j])),
    vector,
  );
  expectClose(
    solveSpatialLag(matrixOf(dense), 0.3, filtered).map((value) => value / size),
    vector,
  );
});

test("a singular system has no solution", () => {
  expect(
    solveSpatialLag(
      matrixOf([
        [0, 1],
        [1, 0],
      ]),
      1,
      Float64Array.of(1, 2),
    ),
  ).toBeNull();
});

test.each([1e-4, 1, -1e4])(
  "the largest eigenvalues of a star and a path with weights of %d have their closed forms",
  (weight) => {
    const radiusOf = (isLinked) =>
      spectralRadius(matrixOf(square((i, j) => weight * Number(isLinked(i, j))))) / Math.abs(weight);
    expectClose(
      radiusOf((i, j) => (i === 0) !== (j === 0)),
      Math.sqrt(11),
      1e-5,
    );
    expectClose(
      radiusOf((i, j) => Math.abs(i - j) === 1),
      2 * Math.cos(Math.PI / 13),
      1e-5,
    );
    expect(radiusOf(() => false)).toBe(0);
  },
);

test("the power method settles on asymmetric weights whose eigenvalues come in opposite pairs", () => {
  expectClose(
    spectralRadius(
      matrixOf([
        [0, 9],
        [1, 0],
      ]),
    ),
    3,
    1e-5,
  );
});

test("the moments' traces are those of the dense products", async () => {
  const variances = vector.map((value) => value * value);
  const a = square((i, j) => (i === j ? 0 : 2 * over((k) => dense[k][i] * dense[k][j])));
  const b = square((i, j) => dense[i][j] + dense[j][i]);
  const trace = (p, q) => over((i) => over((j) => p[i][j] * variances[j] * q[j][i] * variances[i]));
  const traces = (withSquare) => momentTraces({ matrix: matrixOf(dense), variances, withSquare }, singleThread);
  expectClose(await traces(true), [trace(a, a), trace(a, b), trace(b, b)]);
  expectClose(await traces(false), [0, 0, trace(b, b)]);
});

test("the traces of a ring that spans several chunks have their closed form", async () => {
  // Each point links to the next two. A row of A then holds two 2s, and a row of B four 1s, two of them in the same places.
  const count = 9000;
  const matrix = matrixOfLinks(
    Array.from({ length: count }, (_, i) => [1, 2].map((ahead) => [(i + ahead) % count, 1])),
  );
  const variances = new Float64Array(count).fill(1);
  expect(await momentTraces({ matrix, variances, withSquare: true }, singleThread)).toEqual([
    8 * count,
    4 * count,
    4 * count,
  ]);
});
