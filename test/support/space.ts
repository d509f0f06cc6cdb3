// Points, shapes and plain slow geometry for the tests of the engine's searches, weights and statistics.
import fc from "fast-check";
import { geometryOf } from "../../src/core/geometry.js";
import { Random } from "../../src/engine/math/random.js";
import { buildKdTree } from "../../src/engine/space/search/kd-tree.js";
import { toPositions } from "../../src/engine/space/sphere/positions.js";
import { parseWkt } from "../../src/formats/text/wkt.js";

export const column = (rows, index) => Float64Array.from(rows, (row) => row[index]);
export const total = (values) => [...values].reduce((sum, value) => sum + value, 0);
export const positionsOf = (points, ellipsoid = null) => toPositions(ellipsoid, column(points, 0), column(points, 1));
export const shapes = (...texts) => geometryOf(texts.map((text) => text && parseWkt(text)));

/** Small whole numbers, so that ties and repeats are common. */
export const latticePoints = fc.array(fc.tuple(fc.integer({ min: 0, max: 12 }), fc.integer({ min: 0, max: 12 })), {
  minLength: 1,
  maxLength: 200,
  size: "max",
});

/** Random points in a cube that is away from the origin, as [x, y, z]. */
export function cloud(seed, count, side = 10) {
  const random = new Random(seed, 2);
  return Array.from({ length: count }, () => [30, -50, 70].map((corner) => corner + side * random.uniform()));
}

export const treeOf = (points) => buildKdTree(Float64Array.from(points.flatMap(([x, y, z = 0]) => [x, y, z])));

export function distanceOf(a, b, metric = "euclidean") {
  const sides = [0, 1, 2].map((axis) => Math.abs((a[axis] ?? 0) - (b[axis] ?? 0)));
  return metric === "manhattan" ? total(sides) : Math.sqrt(total(sides.map((side) => side * side)));
}

/** All the points, nearest first, with ties in input order. */
export const byDistance = (points, x, y, z = 0) =>
  points
    .map(([px, py, pz = 0], id) => ({
      id,
      dx: px - x,
      dy: py - y,
      squared: (px - x) ** 2 + (py - y) ** 2 + (pz - z) ** 2,
    }))
    .sort((a, b) => a.squared - b.squared || a.id - b.id);

/** Whether the segments from a to b and from c to d cross, by solving for the place where their lines do. */
export function crosses([ax, ay], [bx, by], [cx, cy], [dx, dy]) {
  const determinant = (bx - ax) * (dy - cy) - (by - ay) * (dx - cx);
  const shares = [(cx - ax) * (dy - cy) - (cy - ay) * (dx - cx), (cx - ax) * (by - ay) - (cy - ay) * (bx - ax)];
  return shares.every((share) => share / determinant > 0 && share / determinant < 1);
}

export const SPHERE = { semiMajorAxis: 1000, flattening: 0 };

export function onSphere(longitude, latitude) {
  const [around, up] = [longitude, latitude].map((degrees) => (degrees * Math.PI) / 180);
  return [Math.cos(up) * Math.cos(around), Math.cos(up) * Math.sin(around), Math.sin(up)].map((part) => 1000 * part);
}
