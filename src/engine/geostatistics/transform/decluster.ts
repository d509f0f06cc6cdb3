import { boundingBox } from "../../../core/box.js";
import type { Ellipsoid } from "../../../core/crs.js";
import type { Geometry } from "../../../core/geometry.js";
import { clamp, mean, sum } from "../../math/statistics.js";
import { areaSharedWith } from "../../space/shapes/clipped-area.js";
import { clipOutline, convexHull, type Outline, signedArea, widenOutline } from "../../space/shapes/convex-hull.js";
import { Region } from "../../space/shapes/region.js";
import { segmentsOf } from "../../space/shapes/segments.js";
import { equalAreaPlane, type PlanePoints } from "../../space/sphere/positions.js";
import { forEachVoronoiCell } from "../../space/tessellation/voronoi.js";

export const DECLUSTERING_METHODS = ["none", "cell", "polygon"] as const;

/** Averaging over this many grids keeps the weights from depending much on where the cells' edges fall. */
const ORIGIN_SHIFTS = 5;
/** The cell sizes tried, in even spacings. The first leaves a regular grid's weights equal. */
const CELL_SIZE_MULTIPLES = [0.5, 1, 1.25, 1.5, 2, 2.5, 3, 4, 6];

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

/** The ground that the points stand for: their hull, widened by half the even spacing so that points on it get a share. */
const groundOf = (points: PlanePoints, hull = convexHull(points)): Outline =>
  widenOutline(hull, evenSpacing(points) / 2);

const between = (outline: Outline, axis: 0 | 1, from: number, to: number): Outline =>
  clipOutline(
    clipOutline(outline, (x, y) => (axis ? y : x) - from),
    (x, y) => to - (axis ? y : x),
  );

/**
 * Each point shares its cell's weight with the others in it, averaged over shifted grids (Deutsch 1989). A cell at the
 * edge holds few points, and a whole cell's weight would pull the mean towards the outskirts. So the weight is its area
 * on the ground, over the chance that random points would occupy it. Such points then weigh the same everywhere.
 */
export function cellWeights(points: PlanePoints, cellSize: number, ground = groundOf(points)): Float64Array {
  const { x, y } = points;
  const [xmin, ymin, xmax] = boundingBox(x, y) ?? [0, 0, 0, 0];
  const columns = Math.ceil((xmax - xmin) / cellSize) + 2;
  const weights = new Float64Array(x.length);
  for (let shift = 0.5 / ORIGIN_SHIFTS; shift < 1; shift += 1 / ORIGIN_SHIFTS) {
    const inCells = (at: number, from: number) => (at - from) / cellSize + shift;
    const shifted: Outline = ground.map(([east, north]) => [inCells(east, xmin), inCells(north, ymin)]);
    const perCell = x.length / signedArea(shifted);
    const strips = new Map<number, Outline>();
    const occupied = new Map<number, { weight: number; count: number }>();
    let total = 0;
    const cells = Array.from(x, (east, i) => {
      const [column, row] = [Math.floor(inCells(east, xmin)), Math.floor(inCells(y[i], ymin))];
      let cell = occupied.get(row * columns + column);
      if (!cell) {
        const strip = strips.get(row) ?? between(shifted, 1, row, row + 1);
        strips.set(row, strip);
        const expected = perCell * signedArea(between(strip, 0, column, column + 1));
        cell = { weight: expected > 0 ? expected / -Math.expm1(-expected) : 1, count: 0 };
        occupied.set(row * columns + column, cell);
        total += cell.weight;
      }
      cell.count++;
      return cell;
    });
    for (let i = 0; i < cells.length; i++) weights[i] += cells[i].weight / (cells[i].count * total);
  }
  return withMeanOne(weights);
}

/** A point is crowded if it has less than this share of the mean area. None on a regular grid has, even at a corner. */
const CROWDED_SHARE = 0.75;

/**
 * Chooses the cell size whose weights undo the crowding most nearly as the Voronoi areas do. The values have no say: the
 * size that moves their mean furthest would move it on unclustered samples too.
 */
export function chooseCellSize(points: PlanePoints): number {
  const [spacing, ground, areas] = [evenSpacing(points), groundOf(points), polygonWeights(points)];
  const crowding = areas.map((area) => -Math.log(clamp(area / CROWDED_SHARE, LEAST_WEIGHT, 1)));
  const wanted = mean(crowding, areas);
  return CELL_SIZE_MULTIPLES.map((multiple) => ({
    size: multiple * spacing,
    miss: Math.abs(mean(crowding, cellWeights(points, multiple * spacing, ground)) - wanted),
  })).reduce((best, next) => (next.miss < best.miss ? next : best)).size;
}

/** A sample whose cell misses the outline keeps this share of the mean weight, so that its value still has a normal score. */
const LEAST_WEIGHT = 1e-6;

/** Weights each point by the area of its Voronoi cell within the rings, or without any, on the points' own ground. */
export function polygonWeights(points: PlanePoints, rings?: Outline[]): Float64Array {
  const corners = rings?.flat() ?? [];
  const hull = convexHull(
    rings ? { x: Float64Array.from(corners, ([x]) => x), y: Float64Array.from(corners, ([, y]) => y) } : points,
  );
  const areaOf = rings ? areaSharedWith(rings) : signedArea;
  const areas = new Float64Array(points.x.length);
  forEachVoronoiCell(points, groundOf(points, hull), (point, cell) => {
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
