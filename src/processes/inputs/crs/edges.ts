// An edge runs straight in the system that its shape was given in. These steps keep it so in the system of an analysis.

import { evenlySpaced, gather, indicesWhere } from "../../../core/arrays.js";
import type { Crs } from "../../../core/crs.js";
import { familiesIn } from "../../../core/geometry.js";
import type { Features } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { clamp, sum } from "../../../engine/math/statistics.js";
import { coveredBy } from "../../../engine/space/shapes/mask.js";
import { splitEdges } from "../../../engine/space/shapes/split-edges.js";
import { acrossDateLine, hasLongEdge } from "../../../engine/space/sphere/date-line.js";
import { eastwardStep } from "../../../engine/space/sphere/geodesy.js";
import { type PlanePoints, RADIANS } from "../../../engine/space/sphere/positions.js";
import { projectPoints } from "../../../formats/gdal/crs.js";

const arePolygons = ({ geometry }: Features): boolean => familiesIn(geometry).join() === "polygon";
const jumpsInLongitude = (features: Features): boolean =>
  features.crs.ellipsoid !== null && arePolygons(features) && hasLongEdge(features.geometry);

/** This many of the analysed points are enough to tell on which side of the globe they lie. */
const DECIDING_POINTS = 500;

/**
 * An edge from 170 to -170 may cross the date line, or the rest of the world. The reading that holds more of the
 * analysed points is taken, and otherwise the plain one of RFC 7946.
 */
export async function withLongEdgesSettled(
  features: Features,
  { crs, points }: { crs: Crs; points?: PlanePoints },
  input: string,
  messages: Messages,
): Promise<Features> {
  if (!jumpsInLongitude(features)) return features;
  const crossing = acrossDateLine(features.geometry);
  const some = evenlySpaced(points?.x.length ?? 0, DECIDING_POINTS);
  const degrees = await projectPoints(
    { x: gather(points?.x ?? [], some), y: gather(points?.y ?? [], some) },
    crs,
    features.crs,
  );
  const [plainly, across] = [features.geometry, crossing].map((geometry) => sum(coveredBy(geometry, degrees, true)));
  const reading =
    across > plainly
      ? "cross the date line, since the data lies there"
      : "run the long way around. If it crosses the date line, let its longitudes run on past 180";
  messages.add({
    level: across === plainly ? "warning" : "info",
    text: `${input}: an edge spans over 180 degrees of longitude, and was taken to ${reading}.`,
  });
  return across > plainly ? { ...features, geometry: crossing } : features;
}

/** Makes whole the polygons that projecting to longitude and latitude has torn at the date line. */
export const withContinuousRings = (features: Features): Features =>
  jumpsInLongitude(features) ? { ...features, geometry: acrossDateLine(features.geometry) } : features;

/** A projected piece may bow by this share of its edge's length, which leaves areas right to about as much. */
const MAX_BOW = 1e-5;
/** An edge under this many metres bows by less than a metre in any projection that suits it, and is left whole. */
const SHORT_EDGE = 2000;
/** This bounds the vertices added to an edge that passes a projection's singular point. */
const MAX_PIECES = 256;

/** Adds vertices to the edges that would bow in another system. */
export async function withEdgesSplit(features: Features, to: Crs): Promise<Features> {
  const { geometry, crs } = features;
  const { firstVertex, x, y } = geometry;
  if (firstVertex.length > x.length) return features;
  const eastward = crs.ellipsoid && !arePolygons(features) ? eastwardStep : (step: number) => step;
  const metresPerUnit = crs.ellipsoid ? crs.ellipsoid.semiMajorAxis * RADIANS : (crs.metresPerUnit ?? 1);
  const starts = new Set(firstVertex);
  const ends = indicesWhere(
    x.length,
    (v) => !starts.has(v) && metresPerUnit * Math.hypot(x[v] - x[v - 1], y[v] - y[v - 1]) > SHORT_EDGE,
  );
  if (ends.length === 0) return features;
  // Five points along each edge show a bow, and also an S whose middle lies on the straight line.
  const along: PlanePoints[] = [];
  for (const share of [0, 0.25, 0.5, 0.75, 1]) {
    const points = {
      x: Float64Array.from(ends, (v) => x[v - 1] + share * eastward(x[v] - x[v - 1])),
      y: Float64Array.from(ends, (v) => y[v - 1] + share * (y[v] - y[v - 1])),
    };
    along.push(await projectPoints(points, crs, to));
  }
  const pieces = new Int32Array(x.length).fill(1);
  for (const [edge, v] of ends.entries()) {
    const steps = [1, 2, 3, 4].map((at) => {
      const east = along[at].x[edge] - along[at - 1].x[edge];
      return [
        to.ellipsoid ? eastwardStep(east) * Math.cos(along[2].y[edge] * RADIANS) : east,
        along[at].y[edge] - along[at - 1].y[edge],
      ];
    });
    const length = sum(steps.map(([east, north]) => Math.hypot(east, north)));
    const bend = Math.max(
      ...[1, 2, 3].map((at) => Math.abs(steps[at][0] * steps[at - 1][1] - steps[at][1] * steps[at - 1][0])),
    );
    // An arc that turns by a between its quarters bows by a/2 of its length, and each of k pieces by 1/k² of that.
    const bow = (8 * bend) / length ** 2;
    // A piece that spanned half the globe would be taken to run the other way round.
    const spans = [1, 2, 3, 4].map((at) => Math.abs(eastwardStep(along[at].x[edge] - along[at - 1].x[edge])));
    const fewest = to.ellipsoid ? Math.ceil(sum(spans) / 90) || 1 : 1;
    pieces[v] = clamp(Math.ceil(Math.sqrt(bow / MAX_BOW)) || 1, fewest, MAX_PIECES);
  }
  return { ...features, geometry: splitEdges(geometry, pieces, eastward) };
}
