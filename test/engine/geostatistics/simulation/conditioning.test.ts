import { expect, test } from "vitest";
import { placeData } from "../../../../src/engine/geostatistics/simulation/conditioning.js";
import { singleThread } from "../../../../src/engine/parallel.js";
import { expectClose } from "../../../support/data.js";
import { krigingSettings, samplesOf, semivariogram } from "../../../support/interpolate.js";

const output = { columns: 10, rows: 6, cellWidth: 10, cellHeight: 20 };

// The correlation stays above 0.01 for 0.95 of the longer range, which is 9.5 columns or 4.75 rows.
const settings = (changes = {}) =>
  krigingSettings({ semivariogram: semivariogram({ model: "spherical", range: 100, minorRange: 30 }), ...changes });
const place = (rows, changes?, points = [{ weight: 1, ...settings(changes) }]) =>
  placeData(samplesOf(rows), output, settings(changes), points, singleThread);

const placed = ({ conditioning: { data, columns, rows } }) =>
  Array.from(data.values, (value, slot) => ({
    value,
    cell: [columns[slot], rows[slot]],
    at: [...data.tree.positions.subarray(3 * slot, 3 * slot + 2)],
  })).sort((a, b) => a.value - b.value);

test("points move to their cells, those in one cell are averaged, and the far edges belong to the last cells", async () => {
  const result = await place([
    [2.1, 3.9, 1],
    [2.8, 3.2, 2],
    [10, 6, 3],
    [4 - 1e-12, 0, 4],
  ]);
  expect(result).toMatchObject({ used: 4, cells: 3, domain: { ...output, firstColumn: 0, firstRow: 0 } });
  expectClose(placed(result), [
    { value: 1.5, cell: [2, 3], at: [20, -60] },
    { value: 3, cell: [9, 5], at: [90, -100] },
    { value: 4, cell: [4, 0], at: [40, 0] },
  ]);
});

test("the domain grows to hold the points outside that are within reach, and no others", async () => {
  const result = await place([
    [-8.5, 1.5, 1],
    [18.5, 1.5, 2],
    [1.5, -3.5, 3],
    [1.5, 9.5, 4],
    [-9.5, 1.5, 5],
    [19.5, 1.5, 6],
    [1.5, -4.5, 7],
    [1.5, 10.5, 8],
  ]);
  expect(result).toMatchObject({ used: 4, cells: 4, domain: { firstColumn: 9, firstRow: 4, columns: 28, rows: 14 } });
  expectClose(placed(result), [
    { value: 1, cell: [0, 5], at: [-90, -20] },
    { value: 2, cell: [27, 5], at: [180, -20] },
    { value: 3, cell: [10, 0], at: [10, 80] },
    { value: 4, cell: [10, 13], at: [10, -180] },
  ]);
});

test("however long the range, the margin is at most 1,000 cells", async () => {
  const rows = [
    [-999.5, 0, 1],
    [-1000.5, 0, 2],
  ];
  expect(await place(rows, { semivariogram: semivariogram({ range: 1e6 }) })).toMatchObject({
    used: 1,
    domain: { firstColumn: 1000, columns: 1010 },
  });
});

test("the margin serves the ranges that the posterior holds likely, and not its longest", async () => {
  const rows = [
    [-18.5, 0, 1],
    [-50.5, 0, 2],
  ];
  const pointOf = (weight, range) => ({ weight, semivariogram: semivariogram({ model: "spherical", range }) });
  const points = [pointOf(0.5, 100), pointOf(0.4, 200), pointOf(0.1, 900)];
  expect(await place(rows, {}, points)).toMatchObject({ used: 1, domain: { firstColumn: 19 } });
});

test("without a point in reach there is no conditioning, and the domain is the output", async () => {
  expect(await place([[500, 0, 1]])).toEqual({
    used: 0,
    nonDetects: 0,
    cells: 0,
    conditioning: null,
    domain: { ...output, firstColumn: 0, firstRow: 0 },
  });
});

test("values and their errors become the model's scores", async () => {
  const { data } = (await place([[1, 1, 20, 100]], { transform: { type: "log" } })).conditioning;
  expectClose([data.values[0], data.errorVariances[0]], [Math.log(20), Math.log(1.25)]);
});
