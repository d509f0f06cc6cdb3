// How distances and directions in a system differ from those on the ground.

import { evenlySpaced, gather } from "../../../core/arrays.js";
import { type Box, boundingBox } from "../../../core/box.js";
import { type Crs, type Ellipsoid, isLocal } from "../../../core/crs.js";
import type { Messages } from "../../../core/messages.js";
import { centreX, centreY, type Grid, gridBox } from "../../../core/raster.js";
import { Refusal } from "../../../core/refusal.js";
import { rounded } from "../../../core/wording.js";
import { extremes } from "../../../engine/math/statistics.js";
import { geodesicLength } from "../../../engine/space/sphere/geodesy.js";
import { FRAME_LENGTH, gridNorthOf, type MapSteps, scalesOf, stepsOf } from "../../../engine/space/sphere/map-steps.js";
import {
  Compass,
  type PlanePoints,
  RADIANS,
  squaredDistance,
  toPositions,
} from "../../../engine/space/sphere/positions.js";
import { baseEllipsoid, projectPoints } from "../../../formats/gdal/crs.js";

/** The PROJ parameters of an ellipsoid in metres. */
export const ellipsoidTerms = ({ semiMajorAxis, flattening }: Ellipsoid): string =>
  `+a=${semiMajorAxis} +b=${semiMajorAxis * (1 - flattening)} +type=crs`;

/** Longitude and latitude on a projection's own ellipsoid, with distances in a unit of so many metres. */
export async function globeUnder(projection: Crs, metresPerUnit = 1): Promise<(Crs & { ellipsoid: Ellipsoid }) | null> {
  const ellipsoid = projection.ellipsoid || isLocal(projection) ? undefined : await baseEllipsoid(projection);
  if (!ellipsoid) return null;
  return {
    id: `+proj=longlat ${ellipsoidTerms(ellipsoid)}`,
    name: projection.name,
    ellipsoid: { ...ellipsoid, semiMajorAxis: ellipsoid.semiMajorAxis / metresPerUnit },
    metresPerUnit,
    projection: { ...projection },
  };
}

/** Steps are measured over this many metres, which is short for a projection and long for PROJ's rounding. */
const STEP = 100;

/** Gives a frame for each point in `crs`, as it is measured in `to`. It is NaN where the point has no place there. */
export async function framesAt({ x, y }: PlanePoints, crs: Crs, to: Crs): Promise<Float64Array> {
  const step = STEP / (crs.metresPerUnit ?? 1) / (crs.ellipsoid ? crs.ellipsoid.semiMajorAxis * RADIANS : 1);
  async function shifted(across: number, up: number): Promise<Float64Array> {
    const there = await projectPoints({ x: x.map((at) => at + across), y: y.map((at) => at + up) }, crs, to);
    return toPositions(to.ellipsoid, there.x, there.y);
  }
  const [left, right] = [await shifted(-step / 2, 0), await shifted(step / 2, 0)];
  const [below, above] = [await shifted(0, -step / 2), await shifted(0, step / 2)];
  const frames = new Float64Array(FRAME_LENGTH * x.length);
  for (let i = 0; i < left.length; i++) {
    const at = FRAME_LENGTH * Math.floor(i / 3) + (i % 3);
    frames[at] = (left[i] + right[i]) / 2;
    frames[at + 3] = (right[i] - left[i]) / step;
    frames[at + 6] = (above[i] - below[i]) / step;
  }
  return frames;
}

/** The steps of `crs` at those of the points that have a place in `to`. */
export async function stepsAt(points: PlanePoints, crs: Crs, to: Crs): Promise<MapSteps[]> {
  const frames = await framesAt(points, crs, to);
  const compass = new Compass(to.ellipsoid);
  return Array.from(points.x, (_, i) => stepsOf(frames.subarray(FRAME_LENGTH * i), compass)).filter((steps) =>
    steps.every(Number.isFinite),
  );
}

/** Besides its four edges, the data is probed at this many points, since a projection changes smoothly. */
const PROBES = 100;

export function probesAmong({ x, y }: PlanePoints): PlanePoints {
  const edges = boundingBox(x, y)?.map((edge, side) => (side % 2 ? y : x).indexOf(edge)) ?? [];
  const picked = [...edges, ...evenlySpaced(x.length, PROBES)];
  return { x: gather(x, picked), y: gather(y, picked) };
}

export interface Distortion {
  /** The least and greatest ratios of map to ground. */
  distances: { min: number; max: number };
  areas: { min: number; max: number };
  /** The greatest ratio of the scales in two directions at one place. */
  shapes: number;
  /** The greatest angle between grid north and true north, in degrees. */
  north: number;
  /** The ratio of map to ground along the x axis, at the first point. */
  alongX: number;
}

/** Describes a projection where these points lie. It is null for other systems, and for one that PROJ cannot invert. */
export async function distortionAt(points: PlanePoints, crs: Crs): Promise<Distortion | null> {
  const globe = await globeUnder(crs, crs.metresPerUnit ?? 1);
  if (!globe) return null;
  const steps = await stepsAt(probesAmong(points), crs, globe).catch((error) =>
    error instanceof Refusal ? [] : Promise.reject(error),
  );
  if (steps.length === 0) return null;
  const scales = steps.map(scalesOf);
  return {
    distances: extremes(scales.flat()),
    areas: extremes(scales.map(([major, minor]) => major * minor)),
    shapes: Math.max(...scales.map(([major, minor]) => major / minor)),
    alongX: 1 / Math.hypot(steps[0][0], steps[0][1]),
    north: Math.max(...steps.map((own) => Math.abs(gridNorthOf(own)))),
  };
}

/** Evenly spaced points from corner to corner of a box, row by row from the top left. */
export function latticeOver([west, south, east, north]: Box, columns: number, rows: number): PlanePoints {
  const along = (at: (i: number) => number) => new Float64Array(columns * rows).map((_, i) => at(i));
  return {
    x: along((i) => west + ((east - west) * (i % columns)) / (columns - 1)),
    y: along((i) => north - ((north - south) * Math.floor(i / columns)) / (rows - 1)),
  };
}

/** A lattice between the centres of a grid's outermost cells. */
export function centreLattice(grid: Grid, columns: number, rows = columns): PlanePoints {
  const box: Box = [centreX(grid, 0), centreY(grid, grid.rows - 1), centreX(grid, grid.columns - 1), centreY(grid, 0)];
  return latticeOver(box, columns, rows);
}

/** The places at which to check a raster's system. */
export const gridProbes = (grid: Grid): PlanePoints => latticeOver(gridBox(grid), 9, 9);

/** Past this many degrees of arc, a chord falls over 1% short of the way along the ground. */
const LONGEST_FAIR_ARC = 30;

/** Gives the degrees of arc between about the two farthest points, and the share by which their chord falls short. */
export function widestSpan({ x, y }: PlanePoints, ellipsoid: Ellipsoid): { arc: number; shortfall: number } {
  const positions = toPositions(ellipsoid, x, y);
  const farthestFrom = (from: number) =>
    x.reduce(
      (best, _, i) => (squaredDistance(positions, from, i) > squaredDistance(positions, from, best) ? i : best),
      from,
    );
  const a = farthestFrom(0);
  const b = farthestFrom(a);
  const length = geodesicLength(ellipsoid)([x[a], y[a]], [x[b], y[b]]);
  return {
    arc: length / (ellipsoid.semiMajorAxis * RADIANS),
    shortfall: 1 - Math.sqrt(squaredDistance(positions, a, b)) / length,
  };
}

/** Warns if the shapes reach so far over the globe that chords are no longer the way along the ground. */
export function warnOfChords(vertices: PlanePoints, { ellipsoid }: Crs, messages: Messages): void {
  const box = ellipsoid && boundingBox(vertices.x, vertices.y);
  if (!box || Math.hypot(box[2] - box[0], box[3] - box[1]) < LONGEST_FAIR_ARC) return;
  const { arc, shortfall } = widestSpan(vertices, ellipsoid);
  if (arc > LONGEST_FAIR_ARC)
    messages.warn(
      `The data spans over ${LONGEST_FAIR_ARC} degrees. Distances are straight chords, and the longest fall ${rounded(100 * shortfall, 2)}% short of the way along the ground.`,
    );
}
