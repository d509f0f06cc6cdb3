import { test } from "vitest";
import { GroundCells } from "../../../src/engine/raster/ground-cells.js";
import { terrainOf } from "../../../src/engine/raster/terrain.js";
import terra from "../../peers/terra.json";
import { expectClose } from "../../support/data.js";
import { withNulls } from "../../support/surfaces.js";

const LIGHT = { azimuth: 315, altitude: 45, z_factor: 1 };

/** The products of 9 by 7 heights, in cells that are 10 wide. */
function terrain(heights, { cellHeight = 10, ...light } = {}) {
  const margin = Array(9).fill(NaN);
  const grid = { left: 0, top: 0, cellWidth: 10, cellHeight, columns: 9, rows: 7 };
  const cells = Float64Array.from([...margin, ...heights, ...margin], (height) => height ?? NaN);
  const products = terrainOf(
    cells,
    new GroundCells(grid, null),
    { ...grid, column: 0, row: 0 },
    { ...LIGHT, ...light },
  );
  return Object.fromEntries(Object.entries(products).map(([name, values]) => [name, withNulls(values)]));
}

test.each([
  ["square cells", {}, terra.square],
  ["oblong cells", { cellHeight: 25 }, terra.oblong],
  ["a z factor", { z_factor: 0.5 }, terra.halved],
  ["light from the east", { azimuth: 110 }, { hillshade: terra.light_from_110 }],
  ["low light", { altitude: 20 }, { hillshade: terra.light_at_20 }],
])("slope, aspect and hillshade are terra's, with %s", (_, options, expected) => {
  expectClose(terrain(terra.heights, options), expected, 1e-6);
});

test.each([
  ["north", 0, -1, 180],
  ["east", 1, 0, 270],
  ["south", 0, 1, 0],
  ["west", -1, 0, 90],
])(
  "ground that rises to the %s faces the other way, and is brightest when lit from there",
  (_, right, down, facing) => {
    const heights = Array.from({ length: 63 }, (_, cell) => 10 * (right * (cell % 9) + down * Math.floor(cell / 9)));
    const { slope, aspect, hillshade } = terrain(heights, { azimuth: facing });
    expectClose([slope[31], aspect[31], hillshade[31]], [45, facing, 255], 1e-6);
  },
);

test("level ground has an aspect of -1, and the brightness of the light's altitude", () => {
  const { slope, aspect, hillshade } = terrain(Array(63).fill(5), { altitude: 30 });
  expectClose([slope[31], aspect[31], hillshade[31]], [0, -1, 127.5]);
});
