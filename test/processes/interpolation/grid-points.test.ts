import { expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { boxFeatures, expectClose, pointFeatures } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { fromMercator, localPoints, predictionsIn } from "../../support/surface-runs.js";
import { withNulls } from "../../support/surfaces.js";

// In cells of 10 over [0, 0, 20, 20]: three points at the top left, one at the bottom left and two at the bottom right.
const rows = [
  [0, 20, 9],
  [4, 14, 1],
  [4, 14, 2],
  [3, 4, 7],
  [14, 6, -4],
  [20, 0, 2],
];

async function grid(inputs) {
  const results = await client.run("grid-points", {
    features: localPoints(rows),
    field: "v",
    cell_size: 10,
    ...inputs,
  });
  return { results, summary: results.summary.value, cells: withNulls((await client.raster(results.raster)).cells) };
}

test.each([
  ["mean", [4, null, 7, -1], 3],
  ["min", [1, null, 7, -4], 3],
  ["max", [9, null, 7, 2], 3],
  ["sum", [12, null, 7, -2], 3],
  ["count", [3, null, 1, 2], 3],
  ["median", [2, null, 7, -1], 3],
  ["stddev", [Math.sqrt(19), null, null, Math.sqrt(18)], 2],
])("the statistic %s fills each cell from its own points", async (statistic, expected, filled_cells) => {
  const { cells, summary } = await grid({ statistic });
  expectClose(cells, expected, 1e-7);
  const layout = { cell_size: 10, extent: [0, 0, 20, 20], columns: 2, rows: 2 };
  const units = { distance: "units", cell_size: "units" };
  expect(summary).toEqual({ count: 6, filled_cells, statistic, field: "v", crs: "local", ...layout, units });
});

test("a count needs no field, and with one counts only the points that have a value", async () => {
  const inputs = { features: localPoints([...rows, [15, 15, null]]), statistic: "count" };
  expect((await grid({ ...inputs, field: undefined })).cells).toEqual([3, 1, 1, 2]);
  expect((await grid(inputs)).cells).toEqual([3, null, 1, 2]);
});

test("a larger cell_size pools the points", async () => {
  expect((await grid({ cell_size: 20, statistic: "sum" })).cells).toEqual([17]);
});

test("extent moves the cells, and leaves out the points beyond it", async () => {
  const { cells, summary, results } = await grid({ extent: [2, 5, 22, 15] });
  expect([cells, summary.count, texts(results)]).toEqual([[1.5, -4], 3, expect.stringMatching(/3 points lay outside/)]);
});

test("mask empties the cells whose centres are outside it", async () => {
  const mask = { value: boxFeatures([[0, 0, 8, 20]], "local") };
  const { cells, summary } = await grid({ mask, extent: [0, 0, 20, 20] });
  expect([cells, summary.count]).toEqual([[4, null, 7, null], 4]);
  expect((await grid({ mask })).summary.extent).toEqual([0, 0, 10, 20]);
});

test("predict_at gets the value of each point's cell", async () => {
  const predict_at = localPoints([1, 11, 21].flatMap((x) => [2, 12].map((y) => [x, y])));
  expect(await predictionsIn((await grid({ predict_at })).results)).toEqual([7, 4, -1, null, null, null]);
});

test("crs lays the cells in that system", async () => {
  const features = { value: pointFeatures(rows.slice(1, 5).map(([x, y, v]) => [...fromMercator(x, 7e6 + y), v])) };
  const { cells, summary } = await grid({ features, crs: "EPSG:3857", extent: [0, 7e6, 20, 7e6 + 20] });
  expect([cells, summary.crs]).toEqual([[1.5, null, 7, -4], "EPSG:3857"]);
});
