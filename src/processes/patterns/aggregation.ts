// Turns incidents into features with a count.

import { gather, indicesWhere } from "../../core/arrays.js";
import { type Box, boundingBox, compactLongitudes } from "../../core/box.js";
import { withUnit } from "../../core/crs.js";
import { GeometryBuilder } from "../../core/geometry.js";
import { type Features, numberColumn, pointFeatures } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { median, rankIn } from "../../engine/math/statistics.js";
import { convexHull, type Outline } from "../../engine/space/shapes/convex-hull.js";
import { coveredBy, forEachCovered, forEachEnclosed } from "../../engine/space/shapes/mask.js";
import { Region } from "../../engine/space/shapes/region.js";
import type { Coordinates } from "../../engine/space/sphere/geodesy.js";
import type { PlanePoints } from "../../engine/space/sphere/positions.js";
import { CellLattice, type CellShape, EqualAreaFrame } from "../../engine/space/tessellation/cell-lattice.js";
import { chooseCellSize } from "../../engine/statistics/cell-size.js";
import { countsAsIfWhole, sharesOfCells } from "../../engine/statistics/cut-cells.js";
import type { Spacing } from "../../engine/statistics/scale.js";
import { gatherPoints } from "../../engine/statistics/snap.js";
import type { Context } from "../declare/process.js";
import { coordinatesLike } from "../inputs/crs/crs.js";
import { outlineShape } from "../inputs/grid/outlines.js";
import { type NumericField, namedRecords, withResults } from "../inputs/records/fields.js";
import { type Sites, sitePositions } from "../inputs/records/sites.js";

export const AGGREGATIONS = ["fishnet", "hexagon", "polygons", "snap"] as const;

export interface Aggregated {
  features: Features;
  field: NumericField;
  /** How many incidents were counted. */
  incidents: number;
  cellSize?: number;
  /** The counts as if no cell were cut by a border, where some are. */
  comparable?: Float64Array;
  /** Visits each incident's record, with each feature that counts it. */
  forEachMember(visit: (feature: number, row: number) => void): void;
}

/** With many time steps, cells grow to hold this many in each. Fuller cells are fewer, and a spot needs several. */
const INCIDENTS_PER_BIN = 0.2;
/** A default cell size lays no more cells than this, which is more than a map can show. */
const USUAL_MOST_CELLS = 200_000;
/** Each cell becomes a polygon in memory, and each of its time steps a row, so there may be no more than this. */
export const MOST_BINS = 5_000_000;

function withCounts(
  features: Features,
  name: string,
  counts: Float64Array,
  incidents: number,
  messages: Messages,
  forEachMember: Aggregated["forEachMember"],
): Aggregated {
  return {
    forEachMember,
    features: withResults(features, [numberColumn(name, counts, "integer")], messages),
    field: { name, values: counts },
    incidents,
  };
}

/** The members of features that share out the sites. */
export const membersBy =
  ({ rows }: Sites, featureOf: (site: number) => number): Aggregated["forEachMember"] =>
  (visit) => {
    for (let site = 0; site < rows.length; site++) visit(featureOf(site), rows[site]);
  };

function warnOfUncounted(
  { features, rows }: Sites,
  holders: ArrayLike<number>,
  input: string,
  messages: Messages,
): void {
  const outside = rows.filter((_, site) => holders[site] === 0);
  if (outside.length === rows.length)
    throw new Refusal(`${input} hold none of the incidents. Check their coordinates and their crs.`);
  if (outside.length > 0) messages.warn(`features: left out ${namedRecords(features, outside)} outside ${input}.`);
}

export function countInPolygons(sites: Sites, polygons: Features, messages: Messages): Aggregated {
  const counts = new Float64Array(polygons.count);
  const members = (visit: (polygon: number, row: number) => void) =>
    forEachCovered(polygons.geometry, sites.centres, polygons.crs.ellipsoid !== null, (polygon, site) =>
      visit(polygon, sites.rows[site]),
    );
  const holders = members((polygon) => counts[polygon]++);
  warnOfUncounted(sites, holders, "aggregation_polygons", messages);
  const shared = sites.rows.filter((_, site) => holders[site] > 1);
  if (shared.length > 0)
    messages.warn(`aggregation_polygons overlap, so ${namedRecords(sites.features, shared)} counted in several.`);
  return withCounts(polygons, "JOIN_COUNT", counts, holders.filter((count) => count > 0).length, messages, members);
}

export function withinBounds(sites: Sites, bounds: Features, messages: Messages): Sites {
  const isCovered = coveredBy(bounds.geometry, sites.centres, bounds.crs.ellipsoid !== null);
  warnOfUncounted(sites, isCovered, "bounding_polygons", messages);
  return someSites(sites, (site) => isCovered[site] === 1);
}

export function someSites(sites: Sites, isKept: (site: number, row: number) => boolean): Sites {
  const kept = indicesWhere(sites.rows.length, (site) => isKept(site, sites.rows[site]));
  const centres = { x: gather(sites.centres.x, kept), y: gather(sites.centres.y, kept), z: null };
  return { ...sites, rows: kept.map((site) => sites.rows[site]), centres };
}

/** The origin is a round number amid the incidents, so that a stray moves no cell, and round sizes give round edges. */
function frameOf({ centres, features: { crs } }: Sites): EqualAreaFrame {
  const origin: Coordinates = crs.ellipsoid ? [median(compactLongitudes(centres.x)), median(centres.y)] : [0, 0];
  return new EqualAreaFrame(crs.ellipsoid, [Math.round(10 * origin[0]) / 10, Math.round(10 * origin[1]) / 10]);
}

const boxArea = ([west, south, east, north]: Box) => (east - west) * (north - south);

function boxOnPlane(points: PlanePoints, frame: EqualAreaFrame): Box {
  const { x, y } = frame.toPlane(points);
  return boundingBox(x, y) as Box;
}

/** Leaves the remote incidents out. Each cell will be split into so many time `steps`. */
export function defaultCellSize(
  sites: Sites,
  { ordinary, nearest }: Spacing,
  shape: CellShape,
  { bounds, steps }: Pick<Ground, "bounds" | "steps">,
): number {
  const frame = frameOf(sites);
  const points = frame.toPlane({ x: gather(sites.centres.x, ordinary), y: gather(sites.centres.y, ordinary) });
  // The half leaves room for a size that is rounded down, and for the remote incidents' cells.
  const mostCells = Math.min(USUAL_MOST_CELLS, MOST_BINS / steps / 2);
  const leastSize = bounds ? Math.sqrt(boxArea(boxOnPlane(bounds.geometry, frame)) / mostCells) : 0;
  return chooseCellSize(points, nearest, shape, { incidents: INCIDENTS_PER_BIN * steps, leastSize, mostCells });
}

/** Where incidents can be: the bounds, or else the hull of the `ordinary` sites, which by default are all. */
interface Ground {
  bounds: Features | undefined;
  ordinary: Int32Array | undefined;
  allowsForCuts: boolean;
  /** The number of time steps that each cell will have. */
  steps: number;
}

function ringsOf({ bounds, ordinary }: Ground, points: PlanePoints, frame: EqualAreaFrame): Outline[] {
  if (!bounds)
    return [convexHull(ordinary ? { x: gather(points.x, ordinary), y: gather(points.y, ordinary) } : points)];
  const { outline } = new Region(bounds.geometry, bounds.crs.ellipsoid);
  const { x, y } = frame.toPlane(outline);
  return Array.from(outline.firstVertex.subarray(1), (end, path) =>
    Array.from(x.subarray(outline.firstVertex[path], end - 1), (east, at) => [east, y[outline.firstVertex[path] + at]]),
  );
}

/** The cells are those with an incident, and those whose centre is inside any bounds. */
export function countInCells(
  sites: Sites,
  shape: CellShape,
  size: number,
  ground: Ground,
  { messages, limits }: Context,
): Aggregated {
  const { bounds, steps } = ground;
  const { crs } = sites.features;
  const frame = frameOf(sites);
  const lattice = new CellLattice(shape, size);
  const box = boxOnPlane(bounds?.geometry ?? sites.centres, frame);
  const most = Math.min(Math.floor(MOST_BINS / steps), limits.maxFeatures);
  if (!lattice.reaches(box) || (bounds && boxArea(box) / lattice.area > most))
    throw new Refusal(
      `cell_size: ${withUnit(size, crs)} would lay over ${counted(most, "cell")}${steps > 1 ? `, the most for ${counted(steps, "time step")}` : ""}. Give a larger one.`,
      413,
    );
  const points = frame.toPlane(sites.centres);
  const { keys: occupied, cellOf } = lattice.group(points);
  const fixed = new Set<number>();
  if (bounds) {
    const keys = lattice.keysOver(box);
    const centres = Array.from(keys, (key) => frame.fromPlane(lattice.pointOf(key)));
    const [x, y] = [0, 1].map((axis) => Float64Array.from(centres, (centre) => centre[axis]));
    forEachEnclosed(bounds.geometry, x, y, crs.ellipsoid !== null, (_, at) => fixed.add(keys[at]));
  }
  const keys = Float64Array.from(new Set([...occupied, ...fixed])).sort();
  const cells = new GeometryBuilder(limits.maxVertices);
  for (const key of keys) cells.add(outlineShape(lattice.cornersOf(key).map((corner) => frame.fromPlane(corner))));
  const name = shape === "fishnet" ? "square" : "hexagon";
  messages.info(
    `The incidents were counted in ${counted(keys.length, name)} ${withUnit(size, crs)} across. ${bounds ? "Empty ones within bounding_polygons count as 0." : "Empty ones were left out, since nothing says that an incident could happen there. Give bounding_polygons to count them as 0."}`,
  );
  const features = { count: keys.length, crs, geometry: cells.finish(), columns: [] };
  const featureOf = Int32Array.from(occupied, (key) => rankIn(keys, key));
  const cellCounts = new Float64Array(keys.length);
  for (let site = 0; site < cellOf.length; site++) cellCounts[featureOf[cellOf[site]]]++;
  const members = membersBy(sites, (site) => featureOf[cellOf[site]]);
  const whole = {
    ...withCounts(features, "JOIN_COUNT", cellCounts, sites.rows.length, messages, members),
    cellSize: size,
  };
  if (!ground.allowsForCuts) return whole;
  const shares = sharesOfCells(lattice, keys, ringsOf(ground, points, frame));
  const cut = shares.filter((share) => share > 0 && share < 1).length;
  if (cut === 0) return whole;
  messages.info(
    `The ${bounds ? "border of bounding_polygons" : "incidents' outline"} cuts ${counted(cut, name)}. GiPValue and Gi_Bin allow for the ground that they lack, and GiZScore does not.`,
  );
  return { ...whole, comparable: countsAsIfWhole({ keys, counts: cellCounts, shares, fixed }) };
}

/** Gathers the incidents into points, each of which takes those in a circle that is `size` across. */
export function countAtPlaces(sites: Sites, size: number, messages: Messages): Aggregated {
  const { crs } = sites.features;
  const groups = gatherPoints(sitePositions(sites), size / 2);
  const { length } = groups.counts;
  const coordinatesOf = coordinatesLike(sites.features);
  const places = Array.from({ length }, (_, group) =>
    coordinatesOf(groups.positions.subarray(3 * group, 3 * group + 3)),
  );
  const [x, y] = [0, 1].map((axis) => Float64Array.from(places, (place) => place[axis]));
  messages.info(
    `Incidents within ${withUnit(size / 2, crs)} of a busy place were gathered there, which left ${counted(length, "point")}.`,
  );
  const features = pointFeatures(x, y, crs);
  const members = membersBy(sites, (site) => groups.groupOf[site]);
  return { ...withCounts(features, "ICOUNT", groups.counts, sites.rows.length, messages, members), cellSize: size };
}
