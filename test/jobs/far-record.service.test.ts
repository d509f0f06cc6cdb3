import { expect, test } from "vitest";
import { scatter, toCsv } from "../support/data.js";
import { client } from "../support/service.js";

const crs = "EPSG:32633";
const corners = [
  [0, 0],
  [100, 0],
  [0, 100],
  [100, 100],
].map(([x, y]) => [x, y, y / 50]);
const rows = [...corners, ...scatter(1, 20, 100, (_, y) => y / 50)].map(([x, y, v]) => [5e5 + x, 5e6 + y, v]);
const withStray = (value) => client.link(toCsv("x,y,v", [...rows, [4e5, 4e6, value]]), { crs });

test.each([
  ["tin", ""],
  ["idw", -9999],
  ["grid-points", ""],
  ["grid-points", -9999],
])("%s lays no cells towards a far record whose value is %j", async (process, value) => {
  const { summary } = await client.run(process, { features: await withStray(value), field: "v", cell_size: 1 }, [
    "raster",
    "summary",
  ]);
  expect(summary.value).toMatchObject({ columns: 100, rows: 100 });
});

test("a far record with a value does make the raster too large", async () => {
  const inputs = { features: await withStray(1), field: "v", cell_size: 1 };
  expect(await client.refusal("tin", inputs)).toMatch(/MAX_RASTER_CELLS/);
});
