import { expect, test } from "vitest";
import { WGS84 } from "../../../src/core/crs.js";
import { resolveCrs } from "../../../src/formats/gdal/crs.js";
import { writeRaster } from "../../../src/formats/raster/spool.js";
import { drawRasterView, surveyRaster } from "../../../src/formats/tiles/raster.js";
import { asFile } from "../../support/data.js";
import { coloursOf } from "../../support/tiles.js";

test("a view may have any system, box and size", async () => {
  const crs = await resolveCrs("EPSG:32633");
  // The two cells meet on the zone's central meridian, 15° east, and start at the equator.
  const grid = { left: 4e5, top: 1e5, cellWidth: 1e5, cellHeight: 1e5, columns: 2, rows: 1 };
  const { path, layout } = await writeRaster(asFile(""), {
    grid,
    crs,
    bands: [{ name: "v", cells: Float32Array.of(1, 2) }],
  });
  expect(layout.ranges).toEqual([{ low: 1, high: 2, min: 1, max: 2 }]);
  const stored = { key: path, file: path, layout };
  const [west, east] = ["#ff0000", "#0000ff"];
  const drawing = {
    ...stored,
    ...(await surveyRaster(stored)).result,
    band: 0,
    legend: {
      classes: [
        [1, "", west],
        [2, "", east],
      ],
    },
  };
  const draw = async (view) => coloursOf((await drawRasterView({ ...drawing, view })).result);
  expect(await draw({ crs: WGS84, box: [13, -1, 16, 1], width: 3, height: 2 })).toEqual([
    null,
    west,
    east,
    null,
    null,
    null,
  ]);
  expect(await draw({ crs, box: [4e5, 0, 65e4, 1e5], width: 5, height: 1 })).toEqual([west, west, east, east, null]);
});
