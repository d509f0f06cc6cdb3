import { noFallbacks, type Predictor } from "../interpolation/predictor.js";
import type { IndexedSamples } from "../interpolation/samples.js";
import { clamp } from "../math/statistics.js";
import { NearestSearch } from "../space/search/nearest.js";
import { toPlane } from "../space/sphere/gnomonic.js";
import { edgesAround, Locator, meshOf, nextEdge, previousEdge, type SampleMesh } from "./mesh.js";
import { NaturalNeighbors } from "./sibson.js";

export interface MeshSettings {
  method: "tin" | "natural_neighbor";
  isCategorical: boolean;
  /** Pairs of samples that breaklines join. */
  breaks: Int32Array;
}

/** The result is held within the neighbours' range, which rounding alone could make it leave. */
function weightedMean({ count, points, weights }: NaturalNeighbors, values: ArrayLike<number>): number {
  let total = 0;
  let weighted = 0;
  let low = Infinity;
  let high = -Infinity;
  for (let i = 0; i < count; i++) {
    const value = values[points[i]];
    total += weights[i];
    weighted += weights[i] * value;
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  return clamp(weighted / total, low, high);
}

/** Gives what `weightedMean` would for the corners of the triangle that was found, without listing them first. */
function withinTriangle({ triangles }: SampleMesh, { triangle, weights }: Locator, values: Float64Array): number {
  const a = values[triangles[triangle]];
  const b = values[triangles[triangle + 1]];
  const c = values[triangles[triangle + 2]];
  const mean = (weights[0] * a + weights[1] * b + weights[2] * c) / (weights[0] + weights[1] + weights[2]);
  return clamp(mean, Math.min(a, b, c), Math.max(a, b, c));
}

/** Gives the class with the most weight. Among classes whose weights differ only by rounding, the lowest wins. */
function weightedMode({ count, points, weights }: NaturalNeighbors, values: ArrayLike<number>): number {
  const totals = new Map<number, number>();
  for (let i = 0; i < count; i++) totals.set(values[points[i]], (totals.get(values[points[i]]) ?? 0) + weights[i]);
  const most = Math.max(...[...totals.values()].map(Math.abs));
  return Math.min(...[...totals].flatMap(([value, total]) => (Math.abs(total) >= most * (1 - 1e-9) ? [value] : [])));
}

/** Interpolates linearly within triangles, or by Sibson's weights. Outside the samples' hull it gives NaN. */
export class MeshPredictor implements Predictor {
  readonly distribution = null;
  readonly fallbacks = noFallbacks();
  private readonly mesh: SampleMesh;
  private readonly values: Float64Array;
  private readonly locator: Locator;
  private readonly neighbors: NaturalNeighbors;
  private readonly search: NearestSearch;
  private readonly isLinear: boolean;
  private readonly combine: typeof weightedMean;
  private readonly place = new Float64Array(2);
  private needsStart = true;

  constructor({ method, isCategorical }: MeshSettings, { tree, values, mesh }: IndexedSamples) {
    if (!mesh) throw new Error("The samples were not triangulated.");
    this.mesh = mesh;
    this.values = values;
    this.locator = new Locator(mesh);
    this.neighbors = new NaturalNeighbors(mesh);
    this.search = new NearestSearch(tree, 1);
    this.isLinear = method === "tin";
    this.combine = isCategorical ? weightedMode : weightedMean;
  }

  predict(x: number, y: number, z: number, without: number): number {
    const { mesh, place, locator, neighbors, search } = this;
    toPlane(mesh.plane, x, y, z, place);
    if (without >= 0) return this.predictWithout(without);
    if (this.needsStart) {
      // Starting at the nearest sample keeps the walk short, and independent of earlier chunks of work.
      search.find(x, y, z, 1);
      locator.triangle = 3 * Math.floor(Math.max(0, mesh.edgeAt[search.slots[0]]) / 3);
      this.needsStart = false;
    }
    if (!locator.find(place[0], place[1])) return NaN;
    if (this.isLinear && this.combine === weightedMean) return withinTriangle(mesh, locator, this.values);
    neighbors.find(place[0], place[1], locator, this.isLinear);
    return this.combine(neighbors, this.values);
  }

  restart(): void {
    this.needsStart = true;
  }

  /**
   * Predicts as if one sample were absent. Only the triangles among its neighbours would change, so only those
   * neighbours are triangulated again. A vertex of a breakline cannot be left out. Any other sample sees all its
   * neighbours, and its triangles are Delaunay among them, so the breaklines need not be forced in again.
   */
  private predictWithout(without: number): number {
    const { mesh, place } = this;
    const { coordinates, triangles, isBreak } = mesh;
    const edges = edgesAround(mesh, without);
    if (edges.length === 0 || edges.some((edge) => isBreak?.[edge])) return NaN;
    const ring = [...new Set(edges.flatMap((edge) => [triangles[nextEdge(edge)], triangles[previousEdge(edge)]]))];
    const local = meshOf(
      Float64Array.from(ring.flatMap((point) => [coordinates[2 * point], coordinates[2 * point + 1]])),
    );
    const found = new Locator(local);
    const around = new NaturalNeighbors(local);
    if (!found.find(place[0], place[1])) return NaN;
    around.find(place[0], place[1], found, this.isLinear);
    return this.combine(
      around,
      Float64Array.from(ring, (point) => this.values[point]),
    );
  }
}
