import { boundingBox } from "../../../core/box.js";
import type { Ellipsoid } from "../../../core/crs.js";
import type { Geometry } from "../../../core/geometry.js";
import { mean, sum } from "../../math/statistics.js";
import { areaSharedWith } from "../../space/shapes/clipped-area.js";
import { convexHull, type Outline, signedArea, widenOutline } from "../../space/shapes/convex-hull.js";
import { Region } from "../../space/shapes/region.js";
import { segmentsOf } from "../../space/shapes/segments.js";
import { equalAreaPlane, type PlanePoints } from "../../space/sphere/positions.js";
import { forEachVoronoiCell } from "../../space/tessellation/voronoi.js";

export const DECLUSTERING_METHODS = ["none", "cell", "polygon"] as const;

/** Averaging over this many grids keeps the weights from depending much on where the cells' edges fall. */
const ORIGIN_SHIFTS = 5;
/** The cell sizes tried, in even spacings. Smaller cells split the clusters, and larger ones pool lone points too. */
const CELL_SIZE_MULTIPLES = [1, 1.5, 2, 3, 4];

function withMeanOne(weights: Float64Array): Float64Array {
  const scale = weights.length / sum(weights);
  return weights.map((weight) => weight * scale);
}

/** Gives the spacing that the points would have if they were spread evenly over their hull, or along their line. */
function evenSpacing(points: PlanePoints): number {
  const [xmin, ymin, xmax, ymax] = boundingBox(points.x, points.y) ?? [0, 0, 0, 0];
  const count = points.x.length;
  return Math.max(Math.sqrt(signedArea(convexHull(points)) / count), Math.hypot(xmax - xmin, ymax - ymin) / count) || 1;
}

/** Each point shares its cell's weight with the others in it, averaged over shifted grids (Deutsch 1989). */
export function cellWeights({ x, y }: PlanePoints, cellSize: number): Float64Array {
  const [xmin, ymin, xmax] = boundingBox(x, y) ?? [0, 0, 0, 0];
  const columns = Math.ceil((xmax - xmin) / cellSize) + 2;
  const weights = new Float64Array(x.length);
  for (let shift = 0.5 / ORIGIN_SHIFTS; shift < 1; shift += 1 / ORIGIN_SHIFTS) {
    const cells = x.map(
      (_, i) => Math.floor((y[i] - ymin) / cellSize + shift) * columns + Math.floor((x[i] - xmin) / cellSize + shift),
    );
    const counts = new Map<number, number>();
    for (const cell of cells) counts.set(cell, (counts.get(cell) ?? 0) + 1);
    for (let i = 0; i < cells.length; i++) weights[i] += 1 / ((counts.get(cells[i]) ?? 1) * counts.size);
  }
  return withMeanOne(weights);
}

/** Chooses the cell size that moves the mean furthest, up or down, since clusters may sit on high or on low values. */
export function chooseCellSize(points: PlanePoints, values: Float64Array): number {
  const spacing = evenSpacing(points);
  const plain = mean(values);
  return CELL_SIZE_MULTIPLES.map((multiple) => ({
    size: multiple * spacing,
    moved: Math.abs(mean(values, cellWeights(points, multiple * spacing)) - plain),
  })).reduce((best, next) => (next.moved > best.moved ? next : best)).size;
}

/** A sample whose cell misses the outline keeps this share of the mean weight, so that its value still has a normal score. */
const LEAST_WEIGHT = 1e-6;

/**
 * Weights each point by the area of its Voronoi cell within the rings. Without any, the cells end at the points' hull,
 * widened by half the even spacing so that points on it get a share.
 */
export function polygonWeights(points: PlanePoints, rings?: Outline[]): Float64Array {
  const corners = rings?.flat() ?? [];
  const hull = convexHull(
    rings ? { x: Float64Array.from(corners, ([x]) => x), y: Float64Array.from(corners, ([, y]) => y) } : points,
  );
  const areaOf = rings ? areaSharedWith(rings) : signedArea;
  const areas = new Float64Array(points.x.length);
  forEachVoronoiCell(points, widenOutline(hull, evenSpacing(points) / 2), (point, cell) => {
    areas[point] = areaOf(cell);
  });
  const least = rings ? LEAST_WEIGHT * mean(areas) : -Infinity;
  return withMeanOne(areas.map((area) => Math.max(least, area)));
}

/** The rings of some polygons on the plane that `equalAreaPlane` gives for these positions. */
export function ringsOnPlane(polygons: Geometry, ellipsoid: Ellipsoid | null, positions: Float64Array): Outline[] {
  const { outline } = new Region(polygons, ellipsoid);
  return Array.from({ length: outline.firstVertex.length - 1 }, (_, path) => {
    const ends = segmentsOf({ ...outline, firstVertex: outline.firstVertex.subarray(path, path + 2) }, ellipsoid);
    const { x, y } = equalAreaPlane(ellipsoid, ends, positions);
    return Array.from({ length: x.length / 2 }, (_, at): [number, number] => [x[2 * at], y[2 * at]]);
  });
}
