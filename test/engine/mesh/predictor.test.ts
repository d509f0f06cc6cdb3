import { expect, test } from "vitest";
import scipy from "../../peers/scipy_surfaces.json";
import { expectClose, scatter } from "../../support/data.js";
import { meshSettings, surface, valuesAt, withNulls } from "../../support/surfaces.js";

const { samples, targets } = scipy;

test("triangles give scipy's linear interpolation, and nothing outside the hull", () => {
  expectClose(valuesAt(surface(meshSettings("tin"), samples), targets), scipy.tin);
});

test("triangles leave a sample out as scipy does by triangulating again", () => {
  const at = surface(meshSettings("tin"), samples);
  expectClose(withNulls(samples.map(([x, y], row) => at(x, y, row))), scipy.tin_left_out);
});

test("natural neighbours leave a sample out as if it had never been there", () => {
  const at = surface(meshSettings("natural_neighbor"), [[...targets[5], 1000], ...samples]);
  expectClose(at(...targets[5], 0), scipy.natural_neighbor[5], 1e-8);
});

test.each(["tin", "natural_neighbor"])(
  "beside a breakline, %s leaves a sample out as if it had never been there",
  (method) => {
    const settings = meshSettings(method, { breaks: Int32Array.of(0, 1) });
    for (let seed = 1; seed <= 30; seed++) {
      const rows = scatter(seed, 20, 100);
      const at = surface(settings, rows);
      const free = [...rows.keys()].slice(2);
      const without = (row) => rows.filter((_, other) => other !== row);
      expectClose(
        withNulls(free.map((row) => at(rows[row][0], rows[row][1], row))),
        withNulls(free.map((row) => surface(settings, without(row))(rows[row][0], rows[row][1]))),
        1e-8,
      );
    }
  },
);

test("a sample on a breakline cannot be left out", () => {
  const [x, y] = targets[5];
  const at = surface(meshSettings("tin", { breaks: Int32Array.of(0, 1) }), [[x, y, 0], ...samples]);
  expect(at(x, y, 0)).toBeNaN();
});

test.each(["tin", "natural_neighbor"])("%s gives a constant exactly", (method) => {
  const level = samples.map(([x, y]) => [x, y, 0.1]);
  const found = valuesAt(surface(meshSettings(method), level), targets);
  expect(found).toEqual(scipy.tin.map((value) => (value === null ? null : 0.1)));
});

test("a place gets the class with the most weight, and in a tie the lowest", () => {
  const classesAt = (codes, places) => {
    const rows = codes.map((code, corner) => [10 * (corner % 2), 10 * (corner >> 1), code]);
    return places.map((x) => surface(meshSettings("natural_neighbor", { isCategorical: true }), rows)(x, x));
  };
  // In a square, Sibson's weights are bilinear: the first corner has (1 - x / 10)² of the weight.
  expect(classesAt([7, 3, 3, 3], [2.9, 3])).toEqual([7, 3]);
  expect(classesAt([8, 6, 2, 4], [4.9, 5, 5.1])).toEqual([8, 2, 4]);
});
