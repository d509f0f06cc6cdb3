import { expect, test } from "vitest";
import { texts } from "../../../support/client.js";
import { pointFeatures } from "../../../support/data.js";
import { client } from "../../../support/in-process.js";
import { localGrid } from "../../../support/surface-runs.js";

const samples = (x, y, crs) => ({
  features: {
    value: pointFeatures(
      [
        [x, y, 1],
        [x + 2, y + 1, 2],
        [x + 1, y + 3, 3],
      ],
      crs,
    ),
  },
  field: "v",
});

test.each([
  ["valid either way", samples(10, 50), [10, 12, 50, 53], true],
  ["right", samples(10, 50), [10, 50, 12, 53], false],
  ["merely generous", samples(10, 50), [0, 30, 40, 70], false],
  ["beside the data", samples(10, 50), [20, 50, 22, 53], false],
])("an extent that is %s is used as given", async (_, inputs, extent, isHinted) => {
  const results = await client.run("idw", { ...inputs, extent, cell_size: 1 }, ["raster", "summary", "messages"]);
  expect(results.summary.value.extent).toEqual(extent);
  expect(texts(results).includes("you may mean [10, 50, 12, 53]")).toBe(isHinted);
});

test("a refusal that the order explains says so", async () => {
  const utm = { ...samples(500000, 5000000, "EPSG:32633"), extent: [500000, 500002, 5000000, 5000003], cell_size: 1 };
  expect(await client.refusal("idw", utm)).toMatch(/MAX_RASTER_CELLS.*looks like xmin, xmax, ymin, ymax/);
  expect(
    await client.refusal("crop-raster", { raster: await localGrid(9, 9, 1, () => 1), extent: [2, 8, 1, 7] }),
  ).toMatch(/you may mean \[2, 1, 8, 7\]/);
});
