import Constrainautor from "@kninnug/constrainautor";
import Delaunator from "delaunator";
import { orient2d } from "robust-predicates";
import { sharedUint8 } from "../../core/arrays.js";
import { obstacle } from "../../core/obstacles.js";
import type { IndexedSamples } from "../interpolation/samples.js";
import { extremes } from "../math/statistics.js";
import { planeAround, planeCoordinates } from "../space/sphere/gnomonic.js";
import { meshOf, type SampleMesh } from "./mesh.js";

/** A segment across k edges takes some k² tests of crossing at worst, and usually a few for each edge. */
const MAX_CROSSING_TESTS = 2e7;

/** The library can search for ever beside points that differ only by rounding, so its search for each edge is bounded. */
class BoundedConstrainer extends Constrainautor {
  private tests = 0;

  override constrainOne(from: number, to: number): number {
    this.tests = 0;
    return super.constrainOne(from, to);
  }

  protected override intersectSegments(a: number, b: number, c: number, d: number): boolean {
    if (++this.tests > MAX_CROSSING_TESTS) throw obstacle("overlapping_breaklines");
    return super.intersectSegments(a, b, c, d);
  }
}

/** The points that lie on a segment, in order along it, with both ends. */
function pointsAlong(coordinates: Float64Array, from: number, to: number): number[] {
  const [ax, ay] = coordinates.subarray(2 * from);
  const [bx, by] = coordinates.subarray(2 * to);
  const along = (point: number) =>
    (coordinates[2 * point] - ax) * (bx - ax) + (coordinates[2 * point + 1] - ay) * (by - ay);
  const points: number[] = [];
  for (let point = 0; 2 * point < coordinates.length; point++) {
    if (
      along(point) >= 0 &&
      along(point) <= along(to) &&
      orient2d(ax, ay, bx, by, coordinates[2 * point], coordinates[2 * point + 1]) === 0
    )
      points.push(point);
  }
  return points.sort((a, b) => along(a) - along(b));
}

/**
 * Builds the samples' Delaunay triangulation, and forces `breaks` into it by flipping edges (Sloan 1993). `breaks` are
 * pairs of samples, numbered in input order, and must not cross each other.
 */
export function triangulate(
  { tree, ellipsoid }: IndexedSamples,
  breaks: Int32Array,
  { mayBeEmpty = false } = {},
): SampleMesh {
  const plane = planeAround(ellipsoid, tree.positions);
  const coordinates = planeCoordinates(plane, tree.positions);
  const built = new Delaunator(coordinates);
  if (built.triangles.length === 0 && !mayBeEmpty) throw obstacle("collinear_samples");
  if (breaks.length === 0 || built.triangles.length === 0) return { ...meshOf(coordinates, built), plane };

  const slotOf = new Int32Array(extremes(tree.ids).max + 1);
  for (const [slot, sample] of tree.ids.entries()) slotOf[sample] = slot;
  const constrainer = new BoundedConstrainer(built);
  function join(from: number, to: number): void {
    try {
      constrainer.constrainOne(from, to);
    } catch {
      // The library refuses an edge that passes through a point, so such an edge is joined piece by piece.
      const points = pointsAlong(coordinates, from, to);
      if (points.length <= 2) throw obstacle("overlapping_breaklines");
      for (let i = 1; i < points.length; i++) join(points[i - 1], points[i]);
    }
  }
  for (let at = 0; at < breaks.length; at += 2) join(slotOf[breaks[at]], slotOf[breaks[at + 1]]);
  constrainer.delaunify(true);
  const isBreak = sharedUint8(built.triangles.length);
  for (let edge = 0; edge < isBreak.length; edge++) isBreak[edge] = Number(constrainer.isConstrained(edge));
  return { ...meshOf(coordinates, built, isBreak), plane };
}
