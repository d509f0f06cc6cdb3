// Turns incidents into features with a count.

import { gather, indicesWhere } from "../../core/arrays.js";
import { type Box, boundingBox, compactLongitudes } from "../../core/box.js";
import { withUnit } from "../../core/crs.js";
import { GeometryBuilder } from "../../core/geometry.js";
import { type Features, numberColumn, pointFeatures } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { mean, median } from "../../engine/math/statistics.js";
import { convexHull, type Outline } from "../../engine/space/shapes/convex-hull.js";
import { coveredBy, forEachCovered, forEachEnclosed } from "../../engine/space/shapes/mask.js";
import { Region } from "../../engine/space/shapes/region.js";
import type { Coordinates } from "../../engine/space/sphere/geodesy.js";
import type { PlanePoints } from "../../engine/space/sphere/positions.js";
import { CellLattice, type CellShape, EqualAreaFrame } from "../../engine/space/tessellation/cell-lattice.js";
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
}

/** A cell is grown until those with any incident hold this many on average, so that few are empty by chance. */
const INCIDENTS_PER_CELL = 3;
/** But it is not grown past leaving this many cells. */
const FEWEST_CELLS = 60;
/** A default cell size lays no more cells than this, which is more than a map can show. */
const USUAL_MOST_CELLS = 200_000;
/** Each cell becomes a polygon in memory, so a given cell size may lay no more than this. */
const MOST_CELLS = 5_000_000;

function withCounts(
  features: Features,
  name: string,
  counts: Float64Array,
  incidents: number,
  messages: Messages,
): Aggregated {
  return {
    features: withResults(features, [numberColumn(name, counts, "integer")], messages),
    field: { name, values: counts },
    incidents,
  };
}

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
  const holders = forEachCovered(
    polygons.geometry,
    sites.centres,
    polygons.crs.ellipsoid !== null,
    (polygon) => counts[polygon]++,
  );
  warnOfUncounted(sites, holders, "aggregation_polygons", messages);
  const shared = sites.rows.filter((_, site) => holders[site] > 1);
  if (shared.length > 0)
    messages.warn(`aggregation_polygons overlap, so ${namedRecords(sites.features, shared)} counted in several.`);
  return withCounts(polygons, "JOIN_COUNT", counts, holders.filter((count) => count > 0).length, messages);
}

export function withinBounds(sites: Sites, bounds: Features, messages: Messages): Sites {
  const isCovered = coveredBy(bounds.geometry, sites.centres, bounds.crs.ellipsoid !== null);
  warnOfUncounted(sites, isCovered, "bounding_polygons", messages);
  const kept = indicesWhere(isCovered.length, (site) => isCovered[site] === 1);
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

/** Starts from twice the usual distance between neighbouring incidents, and leaves the remote ones out. */
export function defaultCellSize(
  sites: Sites,
  { ordinary, nearest }: Spacing,
  shape: CellShape,
  bounds: Features | undefined,
): number {
  const frame = frameOf(sites);
  const points = frame.toPlane({ x: gather(sites.centres.x, ordinary), y: gather(sites.centres.y, ordinary) });
  const least = bounds ? Math.sqrt(boxArea(boxOnPlane(bounds.geometry, frame)) / USUAL_MOST_CELLS) : 0;
  const twoDigits = (size: number) => Number(size.toPrecision(2));
  const cellsAt = (size: number) => new CellLattice(shape, size).count(points).size;
  let size = twoDigits(Math.max(least, 2 * mean(nearest), 2 * median(nearest)));
  for (let cells = cellsAt(size); cells > Math.min(USUAL_MOST_CELLS, ordinary.length / INCIDENTS_PER_CELL); ) {
    const larger = twoDigits(1.25 * size);
    cells = cellsAt(larger);
    if (cells < FEWEST_CELLS) break;
    size = larger;
  }
  return size;
}

/** Where incidents can be: the bounds, or else the hull of the `ordinary` sites, which by default are all. */
interface Ground {
  bounds: Features | undefined;
  ordinary: Int32Array | undefined;
  allowsForCuts: boolean;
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
  const { bounds } = ground;
  const { crs } = sites.features;
  const frame = frameOf(sites);
  const lattice = new CellLattice(shape, size);
  const box = boxOnPlane(bounds?.geometry ?? sites.centres, frame);
  const most = Math.min(MOST_CELLS, limits.maxFeatures);
  if (!lattice.reaches(box) || (bounds && boxArea(box) / lattice.area > most))
    throw new Refusal(
      `cell_size: ${withUnit(size, crs)} would lay over ${counted(most, "cell")}. Give a larger one.`,
      413,
    );
  const points = frame.toPlane(sites.centres);
  const counts = lattice.count(points);
  const fixed = new Set<number>();
  if (bounds) {
    const keys = lattice.keysOver(box);
    const centres = Array.from(keys, (key) => frame.fromPlane(lattice.pointOf(key)));
    const [x, y] = [0, 1].map((axis) => Float64Array.from(centres, (centre) => centre[axis]));
    forEachEnclosed(bounds.geometry, x, y, crs.ellipsoid !== null, (_, at) => fixed.add(keys[at]));
    for (const key of fixed) counts.set(key, counts.get(key) ?? 0);
  }
  const keys = Float64Array.from(counts.keys()).sort();
  const cells = new GeometryBuilder(limits.maxVertices);
  for (const key of keys) cells.add(outlineShape(lattice.cornersOf(key).map((corner) => frame.fromPlane(corner))));
  const name = shape === "fishnet" ? "square" : "hexagon";
  messages.info(
    `The incidents were counted in ${counted(keys.length, name)} ${withUnit(size, crs)} across. ${bounds ? "Empty ones within bounding_polygons count as 0." : "Empty ones were left out, since nothing says that an incident could happen there. Give bounding_polygons to count them as 0."}`,
  );
  const features = { count: keys.length, crs, geometry: cells.finish(), columns: [] };
  const cellCounts = keys.map((key) => counts.get(key) as number);
  const whole = { ...withCounts(features, "JOIN_COUNT", cellCounts, sites.rows.length, messages), cellSize: size };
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
  return { ...withCounts(features, "ICOUNT", groups.counts, sites.rows.length, messages), cellSize: size };
}
