import { expect, test } from "vitest";
import { cholesky, factorRow, invertFactored, solveLower, solveUpper } from "../../../src/engine/math/cholesky.js";
import { expectClose } from "../../support/data.js";
import { plainSolve, total } from "../../support/plain-interpolation.js";

const lower = (size) =>
  Array.from({ length: size }, (_, i) =>
    Array.from({ length: size }, (_, j) => (j > i ? 0 : i === j ? 2 + i : Math.sin(3 * i + j))),
  );
const product = (a, b) => total(a.map((value, k) => value * b[k]));
const squared = (rows) => rows.map((a) => rows.map((b) => product(a, b)));
const packed = (rows, stride) =>
  Float64Array.from(rows.flatMap((row) => [...row, ...Array(stride - row.length).fill(NaN)]));

test.each([1, 2, 3, 7, 8, 9])("a matrix of size %i gives back its factor, its solutions and its inverse", (size) => {
  const factor = lower(size);
  const matrix = squared(factor);
  const stride = size + 2;
  const found = packed(matrix, stride);
  expect(cholesky(found, stride, size)).toBe(-1);
  for (const [i, row] of factor.entries())
    expectClose(found.subarray(i * stride, i * stride + i + 1), row.slice(0, i + 1));

  const known = factor.map((_, i) => Math.cos(i));
  const halfway = plainSolve(factor, known);
  const vector = Float64Array.from(known);
  solveLower(found, stride, size, vector);
  expectClose(vector, halfway);
  solveUpper(found, stride, size, vector);
  expectClose(vector, plainSolve(matrix, known));
  const inverse = matrix.flatMap((_, i) =>
    plainSolve(
      matrix,
      known.map((_, j) => Number(i === j)),
    ),
  );
  expectClose(invertFactored(packed(factor, size), size), inverse);
});

test("a row's pivot is its variance given the earlier rows", () => {
  expectClose(factorRow(Float64Array.of(2, NaN, 3, 7), 2, 1), 7 - 1.5 ** 2);
});

test("the first dependent row is named, with a tolerance relative to its diagonal", () => {
  const nearlySingular = () => Float64Array.of(100, NaN, 100, 100.01);
  expect(cholesky(nearlySingular(), 2, 2, 1e-5)).toBe(-1);
  expect(cholesky(nearlySingular(), 2, 2, 1e-3)).toBe(1);
  expect(cholesky(Float64Array.of(1, NaN, 2, 1), 2, 2)).toBe(1);
});
