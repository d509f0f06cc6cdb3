import { expect, test } from "vitest";
import { backSubstitute, orthonormalize, projectOut } from "../../../src/engine/math/gram-schmidt.js";
import { expectClose, expectWithin } from "../../support/data.js";
import { total } from "../../support/plain-interpolation.js";

const columnsOf = (...lists) => lists.map((list) => Float64Array.from(list));

test("three columns give the textbook QR factorisation, and stay as they were", () => {
  const columns = columnsOf([12, 6, -4], [-51, 167, 24], [4, -68, -41]);
  expectClose(orthonormalize(columns), {
    vectors: [
      [6 / 7, 3 / 7, -2 / 7],
      [-69 / 175, 158 / 175, 6 / 35],
      [-58 / 175, 6 / 175, -33 / 35],
    ],
    coordinates: [[14], [21, 175], [-14, -70, 35]],
    dependent: [],
  });
  expect([...columns[1]]).toEqual([-51, 167, 24]);
});

test.each([1, 1e-12, 1e12])("at a scale of %d, empty and repeated columns add no vector", (scale) => {
  const lists = [
    [0, 0, 0],
    [0.1, 0.7, 0.3],
    [0.3, 2.1, 0.9],
    [1, 0, 0],
  ];
  const basis = orthonormalize(columnsOf(...lists.map((list) => list.map((value) => scale * value))));
  expect([basis.dependent, basis.vectors.length]).toEqual([[0, 2], 2]);
  expectClose(
    basis.coordinates[2].map((value) => value / scale),
    [3 * Math.sqrt(0.59)],
  );
});

test("a column is dependent if no more than the least length of it is new", () => {
  const columns = columnsOf([1, 0], [5, 0.01]);
  expect([0.009, 0.011].map((least) => orthonormalize(columns, least).dependent)).toEqual([[], [1]]);
});

test.each([1, 1e6])("nearly parallel columns of size %d still give orthogonal vectors", (scale) => {
  const columns = [0, 1, 2].map((k) =>
    Float64Array.from({ length: 9 }, (_, i) => scale * (Math.sin(i + 1) + 1e-7 * Math.cos(k * i * i))),
  );
  const { vectors } = orthonormalize(columns);
  expect(vectors).toHaveLength(3);
  for (const a of vectors)
    for (const b of vectors) expectWithin(total(a.map((value, i) => value * b[i])), Number(a === b), 1e-14);
});

test("a projection splits a column into coordinates and a residual", () => {
  expectClose(projectOut(columnsOf([0.6, 0.8, 0]), Float64Array.of(5, 0, 3)), {
    coordinates: [3],
    residual: [3.2, -2.4, 3],
    length: 5,
    whole: Math.sqrt(34),
  });
});

test("back substitution solves with a triangle that is given by columns", () => {
  expectClose(backSubstitute([[2], [3, 4], [5, 6, 7]], [2 - 6 + 15, -8 + 18, 21]), [1, -2, 3]);
});
