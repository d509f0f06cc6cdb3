import { expect, test } from "vitest";
import { placePixels } from "../../../src/engine/raster/warp.js";

test.each([
  ["bends", (x, y) => [x * Math.cos(y / 400), x * Math.sin(y / 400)], 0.3],
  ["jumps", (x, y) => [x + (x + y > 201.2 ? 1000 : 0), y], 1],
  ["ends", (x, y) => (Math.hypot(x - 150, y - 80) > 70 ? [NaN, NaN] : [x, y]), 1],
])(
  "pixels are placed within a tenth of their size by a projection that %s, of which few are asked",
  async (_, project, most) => {
    let asked = 0;
    const { x, y } = await placePixels(
      { width: 301, height: 167 },
      [{ column: 50, row: 0, columns: 251, rows: 167 }],
      async (pixels) => {
        asked += pixels.x.length;
        const [east, north] = [0, 1].map((axis) => pixels.x.map((across, at) => project(across, pixels.y[at])[axis]));
        return { x: east, y: north };
      },
    );
    const wrong = [...x.keys()].filter((at) => {
      const [east, north] = at % 301 < 50 ? [NaN, NaN] : project((at % 301) + 0.5, Math.floor(at / 301) + 0.5);
      return Number.isNaN(east) ? !Number.isNaN(x[at]) : !(Math.hypot(x[at] - east, y[at] - north) < 0.1);
    });
    expect([wrong, asked < most * x.length]).toEqual([[], true]);
  },
);
