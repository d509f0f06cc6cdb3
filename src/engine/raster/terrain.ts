import type { CellWindow } from "../../core/raster.js";
import { RADIANS } from "../space/sphere/positions.js";
import type { GroundCells } from "./ground-cells.js";

export interface Lighting {
  azimuth: number;
  altitude: number;
  z_factor: number;
}

/**
 * Computes slope, aspect and hillshade by Horn's (1981) method. The gradient along each axis is the difference between
 * the three cells on either side, weighted 1, 2, 1, over 8 cell sizes. The shade is 255 times the cosine between the
 * ground's normal and the light. `heights` has one more row above the strip and one below. Cells without all eight
 * neighbours are NaN.
 */
export function terrainOf(
  heights: Float64Array,
  ground: GroundCells,
  { row: firstRow, columns, rows }: CellWindow,
  { azimuth, altitude, z_factor }: Lighting,
) {
  const [slope, aspect, hillshade] = [0, 1, 2].map(() => new Float32Array(columns * rows).fill(NaN));
  const level = Math.cos(altitude * RADIANS);
  const sunEast = level * Math.sin(azimuth * RADIANS);
  const sunNorth = level * Math.cos(azimuth * RADIANS);
  const sunUp = Math.sin(altitude * RADIANS);
  const { variesAlongRows } = ground;
  const weighted = (middle: number, step: number) =>
    heights[middle - step] + 2 * heights[middle] + heights[middle + step];
  for (let row = 0; row < rows; row++) {
    let steps = ground.steps(firstRow + row, 0);
    for (let column = 1; column < columns - 1; column++) {
      const cell = row * columns + column;
      const at = cell + columns;
      const right = (z_factor * (weighted(at + 1, columns) - weighted(at - 1, columns))) / 8;
      const up = (z_factor * (weighted(at - columns, 1) - weighted(at + columns, 1))) / 8;
      if (Number.isNaN(right + up + heights[at])) continue;
      if (variesAlongRows) steps = ground.steps(firstRow + row, column);
      // The rise over each step is the gradient's product with it. These two equations are solved by Cramer's rule.
      const determinant = steps[0] * steps[3] - steps[1] * steps[2];
      const east = (right * steps[3] - up * steps[1]) / determinant;
      const north = (up * steps[0] - right * steps[2]) / determinant;
      const squaredGradient = east * east + north * north;
      slope[cell] = Math.atan(Math.sqrt(squaredGradient)) / RADIANS;
      aspect[cell] = squaredGradient === 0 ? -1 : (360 + Math.atan2(-east, -north) / RADIANS) % 360;
      hillshade[cell] = (255 * Math.max(0, sunUp - east * sunEast - north * sunNorth)) / Math.sqrt(1 + squaredGradient);
    }
  }
  return { slope, aspect, hillshade };
}
