import Delaunator from "delaunator";
import { orient2d } from "robust-predicates";
import { sharedInt32 } from "../../core/arrays.js";
import type { GnomonicPlane } from "../space/sphere/gnomonic.js";

/** A triangulation in Delaunator's form: half-edge e starts at `triangles[e]`, and its twin is `halfedges[e]`, or -1. */
export interface Mesh {
  /** The points on the flat map, as x, y pairs. */
  coordinates: Float64Array;
  triangles: Int32Array;
  halfedges: Int32Array;
  /** Holds 1 for each half-edge on a breakline. It is null if there are no breaklines. */
  isBreak: Uint8Array | null;
  /**
   * For each point, a half-edge that starts there: the one along the hull if the point is on the hull. It is -1 if
   * rounding left the point out of the triangulation.
   */
  edgeAt: Int32Array;
}

export const nextEdge = (edge: number): number => (edge % 3 === 2 ? edge - 2 : edge + 1);
export const previousEdge = (edge: number): number => (edge % 3 === 0 ? edge + 2 : edge - 1);

export function meshOf(
  coordinates: Float64Array,
  built: Delaunator<Float64Array> = new Delaunator(coordinates),
  isBreak: Uint8Array | null = null,
): Mesh {
  const triangles = sharedInt32(built.triangles.length);
  const halfedges = sharedInt32(built.triangles.length);
  triangles.set(built.triangles);
  halfedges.set(built.halfedges);
  const edgeAt = sharedInt32(coordinates.length / 2).fill(-1);
  for (let edge = 0; edge < triangles.length; edge++)
    if (halfedges[edge] < 0 || edgeAt[triangles[edge]] < 0) edgeAt[triangles[edge]] = edge;
  return { coordinates, triangles, halfedges, isBreak, edgeAt };
}

/** The half-edges that start at a point, in order around it. */
export function edgesAround({ halfedges, edgeAt }: Mesh, point: number): number[] {
  const edges: number[] = [];
  for (let edge = edgeAt[point]; edge >= 0 && edge !== edges[0]; edge = halfedges[previousEdge(edge)]) edges.push(edge);
  return edges;
}

/** A determinant that passes this share of its two terms has the right sign, whatever the rounding (Shewchuk 1997). */
const SURE_SHARE = 1e-15;

/**
 * Finds the triangle around a place by walking from the last one found, always across an edge that has the place on its
 * far side. This is the visibility walk of Devillers, Pion and Teillaud (2002).
 */
export class Locator {
  /** The first half-edge of the triangle that was found last, where the next walk starts. */
  triangle = 0;
  /** The place's barycentric weight for each corner. */
  readonly weights = new Float64Array(3);

  constructor(private readonly mesh: Mesh) {}

  /** Returns false outside the hull. A place on the hull is inside, whatever rounding says. */
  find(x: number, y: number): boolean {
    const { coordinates, triangles, halfedges } = this.mesh;
    const { weights } = this;
    if (triangles.length === 0 || Number.isNaN(x + y)) return false;
    if (this.findQuickly(x, y)) return true;
    // Breaklines can make a walk go round in circles. Most walks are short, so only a long one pays for trying the
    // edges in a scrambled order, which ends any circling.
    for (let step = 0; step <= 2 * triangles.length; step++) {
      let exit = -1;
      const first = step < 64 ? 0 : (Math.imul(step, 0x9e3779b1) >>> 8) % 3;
      for (let turn = 0; turn < 3 && exit < 0; turn++) {
        const side = (first + turn) % 3;
        const edge = this.triangle + side;
        const a = 2 * triangles[edge];
        const b = 2 * triangles[nextEdge(edge)];
        const area = orient2d(coordinates[a], coordinates[a + 1], coordinates[b], coordinates[b + 1], x, y);
        weights[(side + 2) % 3] = Math.max(0, area);
        if (area < 0 && (halfedges[edge] >= 0 || -area > this.slack(a, b, x, y))) exit = edge;
      }
      if (exit < 0) {
        const total = weights[0] + weights[1] + weights[2];
        for (let corner = 0; corner < 3; corner++) weights[corner] /= total;
        return true;
      }
      if (halfedges[exit] < 0) return false;
      this.triangle = halfedges[exit] - (halfedges[exit] % 3);
    }
    throw new Error("A walk through the triangles did not end.");
  }

  /**
   * Takes the same steps as `find` in plain arithmetic, and gives the same weights. It stops with false at the hull,
   * where rounding could decide a step, or when the walk gets long.
   */
  private findQuickly(x: number, y: number): boolean {
    const { coordinates, triangles, halfedges } = this.mesh;
    const { weights } = this;
    for (let step = 0; step < 64; step++) {
      const edge = this.triangle;
      const ax = coordinates[2 * triangles[edge]] - x;
      const ay = coordinates[2 * triangles[edge] + 1] - y;
      const bx = coordinates[2 * triangles[edge + 1]] - x;
      const by = coordinates[2 * triangles[edge + 1] + 1] - y;
      const cx = coordinates[2 * triangles[edge + 2]] - x;
      const cy = coordinates[2 * triangles[edge + 2] + 1] - y;
      const ab = ay * bx - ax * by;
      const bc = by * cx - bx * cy;
      const ca = cy * ax - cx * ay;
      const doubt = SURE_SHARE * (ax * ax + ay * ay + bx * bx + by * by + cx * cx + cy * cy);
      if (Math.abs(ab) <= doubt || Math.abs(bc) <= doubt || Math.abs(ca) <= doubt) return false;
      const side = ab < 0 ? 0 : bc < 0 ? 1 : ca < 0 ? 2 : -1;
      if (side < 0) {
        const total = bc + ca + ab;
        weights[0] = bc / total;
        weights[1] = ca / total;
        weights[2] = ab / total;
        return true;
      }
      const twin = halfedges[edge + side];
      if (twin < 0) return false;
      this.triangle = twin - (twin % 3);
    }
    return false;
  }

  /**
   * How far below zero rounding can take the doubled area between a hull edge and a place on it. The first term allows
   * for the edge's length, and the second for the size of the coordinates.
   */
  private slack(a: number, b: number, x: number, y: number): number {
    const { coordinates } = this.mesh;
    const length = Math.abs(coordinates[a] - coordinates[b]) + Math.abs(coordinates[a + 1] - coordinates[b + 1]);
    return length * (1e-10 * length + 1e-14 * (Math.abs(x) + Math.abs(y)));
  }
}

/** A mesh whose point numbers are the slots of the samples' k-d tree, with the flat map that it lies on. */
export interface SampleMesh extends Mesh {
  plane: GnomonicPlane;
}
