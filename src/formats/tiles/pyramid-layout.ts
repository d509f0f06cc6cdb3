import type { RasterLayout } from "../raster/geotiff.js";
import { coarser } from "../raster/overview-grid.js";

/** A pyramid holds plain values, from the top down, with NaN for NoData. */
export function pyramidLayout({ grid, crs, bands }: RasterLayout, step: number): RasterLayout {
  return {
    grid: coarser(grid, Math.ceil(grid.columns / step), Math.ceil(grid.rows / step)),
    crs,
    bands: bands.map(({ name }) => ({ name, scale: 1, offset: 0 })),
    nodata: [],
    markers: bands.map(() => []),
    isBottomUp: false,
  };
}
