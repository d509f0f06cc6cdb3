import type { Ellipsoid } from "../../core/crs.js";
import { centreY, type Grid } from "../../core/raster.js";
import { stripArea } from "../space/sphere/geodesy.js";
import { RADIANS } from "../space/sphere/positions.js";

/**
 * Gives the width and height on the ground of the cells in a row. On the ellipsoid they are N cos φ Δλ and M Δφ in
 * metres, with the radii of curvature N = a / W and M = a (1 - e²) / W³, where W² = 1 - e² sin² φ.
 */
export function groundSize(grid: Grid, row: number, ellipsoid: Ellipsoid | null): [width: number, height: number] {
  if (!ellipsoid) return [grid.cellWidth, grid.cellHeight];
  const latitude = centreY(grid, row) * RADIANS;
  const eccentricitySquared = ellipsoid.flattening * (2 - ellipsoid.flattening);
  const wSquared = 1 - eccentricitySquared * Math.sin(latitude) ** 2;
  const normal = (ellipsoid.semiMajorAxis * RADIANS) / Math.sqrt(wSquared);
  return [
    grid.cellWidth * normal * Math.cos(latitude),
    (grid.cellHeight * normal * (1 - eccentricitySquared)) / wSquared,
  ];
}

/** The area on the ground of each cell in a row. */
export const cellArea = ({ top, cellWidth, cellHeight }: Grid, row: number, ellipsoid: Ellipsoid | null): number =>
  cellWidth * (ellipsoid ? stripArea(ellipsoid, top - (row + 1) * cellHeight, top - row * cellHeight) : cellHeight);
