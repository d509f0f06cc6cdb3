import { sharedFloat64 } from "../../core/arrays.js";
import type { Ellipsoid } from "../../core/crs.js";
import type { Geometry } from "../../core/geometry.js";
import type { Samples } from "../interpolation/samples.js";
import { extremes } from "../math/statistics.js";
import { convexHull, type Outline } from "../space/shapes/convex-hull.js";
import { fromPlane, planeAround, planeCoordinates } from "../space/sphere/gnomonic.js";
import { fromPosition, longitudeNear, toPositions } from "../space/sphere/positions.js";

/** A place on the flat map with its value, which is NaN where it is to come from the surface. */
type Vertex = [x: number, y: number, value: number];
type Segment = [from: Vertex, to: Vertex];

/** A cut end moves inwards by this share of its segment, so that rounding cannot leave it outside the hull. */
const INSET = 1e-7;
/** A crossing within this share of a segment's end is taken to be at that end, which avoids a sliver of an edge. */
const SNAP = 1e-9;
/**
 * Vertices closer than this share of the coordinates' size are one. Where three lines meet, or one crosses a border that
 * two polygons share, each pair finds the crossing with its own rounding, and such twins cannot be triangulated.
 */
const SAME_PLACE = 1e-13;

const pointAlong = ([from, to]: Segment, share: number) =>
  share === 0 ? from : share === 1 ? to : (from.map((value, k) => value + share * (to[k] - value)) as Vertex);

/** Gives the part of a segment that lies inside a convex, anticlockwise outline (Cyrus and Beck 1978). */
function clipToHull(segment: Segment, hull: Outline): Segment[] {
  let enter = 0;
  let leave = 1;
  for (const [i, [ax, ay]] of hull.entries()) {
    const [bx, by] = hull[(i + 1) % hull.length];
    const [from, to] = segment.map(([x, y]) => (bx - ax) * (y - ay) - (by - ay) * (x - ax));
    if (from < 0 && to < 0) return [];
    if (from < 0) enter = Math.max(enter, from / (from - to) + INSET);
    if (to < 0) leave = Math.min(leave, from / (from - to) - INSET);
  }
  return enter < leave ? [[pointAlong(segment, enter), pointAlong(segment, leave)]] : [];
}

/** Turns each segment into a chain of vertices, with one added wherever another segment crosses or touches it. */
function splitAtCrossings(segments: Segment[]): Vertex[][] {
  const west = ([from, to]: Segment) => Math.min(from[0], to[0]);
  const sorted = segments.toSorted((a, b) => west(a) - west(b));
  const stops = sorted.map((): [share: number, vertex: Vertex][] => []);
  for (const [i, [a, b]] of sorted.entries()) {
    for (let j = i + 1; j < sorted.length && west(sorted[j]) <= Math.max(a[0], b[0]); j++) {
      const [c, d] = sorted[j];
      const cross = (b[0] - a[0]) * (d[1] - c[1]) - (b[1] - a[1]) * (d[0] - c[0]);
      // The two lines meet at these shares of the way from a to b, and from c to d.
      const own = ((c[0] - a[0]) * (d[1] - c[1]) - (c[1] - a[1]) * (d[0] - c[0])) / cross;
      const other = ((c[0] - a[0]) * (b[1] - a[1]) - (c[1] - a[1]) * (b[0] - a[0])) / cross;
      const [isNearEnd, isOtherNearEnd] = [own, other].map((share) => Math.abs(share - 0.5) > 0.5 - SNAP);
      if (!(Math.abs(own - 0.5) < 0.5 + SNAP && Math.abs(other - 0.5) < 0.5 + SNAP) || (isNearEnd && isOtherNearEnd))
        continue;
      const vertex = isOtherNearEnd
        ? pointAlong(sorted[j], Math.round(other))
        : pointAlong(sorted[i], isNearEnd ? Math.round(own) : own);
      // A segment gives its own height to a crossing that has none.
      const stop = (segment: Segment, share: number): [number, Vertex] => [
        share,
        Number.isNaN(vertex[2]) ? [vertex[0], vertex[1], pointAlong(segment, share)[2]] : vertex,
      ];
      if (!isNearEnd) stops[i].push(stop(sorted[i], own));
      if (!isOtherNearEnd) stops[j].push(stop(sorted[j], other));
    }
  }
  return sorted.map(([from, to], i) => [from, ...stops[i].sort(([a], [b]) => a - b).map(([, vertex]) => vertex), to]);
}

/**
 * Numbers the chains' vertices after the samples, and gives the pairs of numbers to join. A vertex within about
 * `tolerance` of a sample or of an earlier vertex takes its number.
 */
function numberVertices(chains: Vertex[][], sampleXy: Float64Array, tolerance: number) {
  const sampleCount = sampleXy.length / 2;
  const cellOf = (coordinate: number) => Math.round(coordinate / tolerance);
  const cellsAround = (coordinate: number) => [0, -1, 1].map((step) => cellOf(coordinate) + step);
  const pointInCell = new Map<string, number>();
  const columns = new Set(chains.flat().flatMap(([x]) => cellsAround(x)));
  for (let sample = 0; sample < sampleCount; sample++) {
    const column = cellOf(sampleXy[2 * sample]);
    if (columns.has(column)) pointInCell.set(`${column} ${cellOf(sampleXy[2 * sample + 1])}`, sample);
  }
  function pointNear(x: number, y: number): number | undefined {
    for (const column of cellsAround(x))
      for (const row of cellsAround(y)) {
        const point = pointInCell.get(`${column} ${row}`);
        if (point !== undefined) return point;
      }
    return undefined;
  }

  const added: Vertex[] = [];
  function pointOf([x, y, value]: Vertex): number {
    const known = pointNear(x, y);
    if (known === undefined) {
      const point = sampleCount + added.length;
      added.push([x, y, value]);
      pointInCell.set(`${cellOf(x)} ${cellOf(y)}`, point);
      return point;
    }
    // Where a line without heights meets one that has them, the height holds.
    if (known >= sampleCount && Number.isNaN(added[known - sampleCount][2])) added[known - sampleCount][2] = value;
    return known;
  }
  const pairs = chains
    .map((chain) => chain.map(pointOf))
    .flatMap((points) => points.slice(1).flatMap((point, i) => (point === points[i] ? [] : [points[i], point])));
  return { pairs, added };
}

function appended(given: Float64Array, more: ArrayLike<number>): Float64Array {
  const all = sharedFloat64(given.length + more.length);
  all.set(given);
  all.set(more, given.length);
  return all;
}

/**
 * Gives the samples followed by the breaklines' vertices, and as `breaks` the pairs of them to join. A line without
 * heights is cut to the samples' hull, and its new vertices have NaN for a value. A sample on a vertex keeps its own
 * value.
 */
export function withBreaklines(samples: Samples, ellipsoid: Ellipsoid | null, lines: Geometry, usesHeights: boolean) {
  const positions = toPositions(ellipsoid, samples.x, samples.y);
  const plane = planeAround(ellipsoid, positions);
  const sampleXy = planeCoordinates(plane, positions);
  const lineXy = planeCoordinates(plane, toPositions(ellipsoid, lines.x, lines.y));
  const hull = convexHull({
    x: samples.x.map((_, i) => sampleXy[2 * i]),
    y: samples.x.map((_, i) => sampleXy[2 * i + 1]),
  });
  const segments: Segment[] = [];
  for (let path = 0; path < lines.firstVertex.length - 1; path++) {
    for (let to = lines.firstVertex[path] + 1; to < lines.firstVertex[path + 1]; to++) {
      const segment = [to - 1, to].map((at) => [
        lineXy[2 * at],
        lineXy[2 * at + 1],
        usesHeights ? (lines.z?.[at] ?? NaN) : NaN,
      ]) as Segment;
      if (!Number.isNaN(segment[0][0] + segment[1][0]))
        segments.push(...(Number.isNaN(segment[0][2] + segment[1][2]) ? clipToHull(segment, hull) : [segment]));
    }
  }
  const { min, max } = extremes(positions);
  const tolerance = SAME_PLACE * (Math.max(-min, max) || 1);
  const { pairs, added } = numberVertices(splitAtCrossings(segments), sampleXy, tolerance);
  const places = added.map(([x, y]) => fromPosition(ellipsoid, fromPlane(plane, x, y)));
  const eastings = places.map(([east]) => (ellipsoid ? longitudeNear(east, samples.x[0]) : east));
  const northings = places.map(([, north]) => north);
  const heights = added.map(([, , height]) => height);
  return {
    samples: {
      x: appended(samples.x, eastings),
      y: appended(samples.y, northings),
      values: appended(samples.values, heights),
      errorVariances: null,
      recordIds: appended(samples.recordIds, new Float64Array(added.length)),
    },
    breaks: Int32Array.from(pairs),
  };
}
