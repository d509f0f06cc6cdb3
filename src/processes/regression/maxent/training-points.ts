import { gather, sharedFloat64 } from "../../../core/arrays.js";
import { type Crs, shownCrs } from "../../../core/crs.js";
import { type Features, recordId, selectRows } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import type { Grid } from "../../../core/raster.js";
import { Refusal } from "../../../core/refusal.js";
import { counted, quote } from "../../../core/wording.js";
import { Random } from "../../../engine/math/random.js";
import { sum } from "../../../engine/math/statistics.js";
import { type Layout, MIN_POINTS_OF_EACH, thinPoints } from "../../../engine/maxent/resampling.js";
import { groupCoincident } from "../../../engine/space/search/coincident.js";
import { coveredBy } from "../../../engine/space/shapes/mask.js";
import { longitudeNear, type PlanePoints, RADIANS, toPositions } from "../../../engine/space/sphere/positions.js";
import { projectPoints } from "../../../formats/gdal/crs.js";
import { toCrsUnits } from "../../declare/distance.js";
import type { Context } from "../../declare/process.js";
import { alignedFeatures } from "../../inputs/crs/crs.js";
import { distortionAt, gridProbes } from "../../inputs/crs/distortion.js";
import { commonGrid } from "../../inputs/grid/common-grid.js";
import { boxAround, maskedCells } from "../../inputs/grid/grid.js";
import { boundingPolygons } from "../../inputs/grid/outlines.js";
import { completeRows, namedRecords, numericField } from "../../inputs/records/fields.js";
import { singlePoints } from "../../inputs/records/points.js";
import { backgroundCells, cellsOf } from "./background.js";
import { isThinned, type MaxentInputs, RANDOM_STREAMS, studyAreaOf } from "./inputs.js";
import { hasAll, type MappedSources, readField, readMapped, type VariableValues } from "./sources.js";

export interface TrainingPoints extends PlanePoints {
  /** These rows of the input were kept. Any generated background points follow them. */
  rows: Int32Array;
  /** The system in which distances are measured, and in which the layout has its positions. */
  measuring: Crs;
  /** A site is a cell of the generated background, or else a position. */
  layout: Layout;
  isPresence: Uint8Array;
  isCorner: Uint8Array | undefined;
  /** The ground that each point stands for, if the background's cells differ in area. The input's points have 1. */
  areas: Float64Array | undefined;
  readings: VariableValues[];
  /** The study area has no polygons if it is the rasters' extent, or if the input has background points. */
  area: Features | undefined;
}

function readIndicator(features: Features, field: string) {
  const indicator = numericField(features, field, "presence_indicator_field");
  const row = indicator.values.findIndex((value) => value !== 0 && value !== 1 && !Number.isNaN(value));
  if (row >= 0)
    throw new Refusal(
      `presence_indicator_field: record ${recordId(features, row)} has ${indicator.values[row]}. Use 1 for presence and 0 for background.`,
    );
  return indicator;
}

function keepWhere(
  features: Features,
  rows: Int32Array,
  isKept: (row: number) => boolean,
  reason: string,
  messages: Messages,
): Int32Array {
  const dropped = rows.filter((row) => !isKept(row));
  if (dropped.length > 0) messages.warn(`features: left out ${namedRecords(features, dropped)} ${reason}.`);
  return rows.filter(isKept);
}

/**
 * Widens a grid's cells until their centres are at least the distance apart. In longitude and latitude, the width is
 * set on the row nearest a pole, but at no more than 85°, since it grows without limit there. The factor 0.99 allows
 * for a degree of latitude being up to 0.7% shorter than a degree along the equator.
 */
async function spacedOut(grid: Grid, distance: number, measuring: Crs): Promise<Grid> {
  const crs = shownCrs(measuring);
  const stretch = measuring.projection && (await distortionAt(gridProbes(grid), crs))?.distances.max;
  const onMap = stretch ? (stretch * distance) / (crs.metresPerUnit ?? 1) : distance;
  const height = onMap / (crs.ellipsoid ? 0.99 * crs.ellipsoid.semiMajorAxis * RADIANS : 1);
  const farthest = Math.min(85, Math.max(Math.abs(grid.top), Math.abs(grid.top - grid.rows * grid.cellHeight)));
  const cellWidth = Math.max(grid.cellWidth, height / (crs.ellipsoid ? Math.cos(farthest * RADIANS) : 1));
  const cellHeight = Math.max(grid.cellHeight, height);
  return {
    ...grid,
    cellWidth,
    cellHeight,
    columns: Math.ceil((grid.columns * grid.cellWidth) / cellWidth - 1e-6),
    rows: Math.ceil((grid.rows * grid.cellHeight) / cellHeight - 1e-6),
  };
}

/** Thins the presences and the background points separately. `flagOf` gives 1 for a presence, and otherwise 0. */
function thinnedRows(
  rows: Int32Array,
  flagOf: (row: number) => number,
  positions: Float64Array,
  distance: number,
  inputs: MaxentInputs,
  { seed, messages }: Context,
): Int32Array {
  const random = new Random(seed, RANDOM_STREAMS.thinning);
  const kept = [1, 0].flatMap((flag) => {
    const own = rows.filter((row) => flagOf(row) === flag);
    return [...thinPoints(positions, own, distance, inputs.number_of_iterations, random)];
  });
  messages.info(`Thinning kept ${kept.length.toLocaleString("en-US")} of ${counted(rows.length, "point")}.`);
  return Int32Array.from(kept).sort();
}

/** Marks those of the first `count` places that are corners of the hull. */
function cornerFlags({ geometry: hull, crs }: Features, { x, y }: PlanePoints, count: number): Uint8Array {
  const isSameX = (a: number, b: number) => (crs.ellipsoid ? Math.abs(longitudeNear(a, b) - b) < 1e-9 : a === b);
  const isCorner = (i: number) => hull.y.some((north, k) => north === y[i] && isSameX(x[i], hull.x[k]));
  return new Uint8Array(x.length).map((_, i) => Number(i < count && isCorner(i)));
}

function requireEnough(count: number, kind: string): void {
  if (count < MIN_POINTS_OF_EACH)
    throw new Refusal(
      `features: the model needs ${MIN_POINTS_OF_EACH} ${kind} points with every variable, and has ${count}. Check the study area, any thinning, and that the rasters cover the points.`,
    );
}

/** Chooses the presences and the background, and reads every variable at them. */
export async function trainingPoints(
  features: Features,
  measuring: Crs,
  sources: MappedSources,
  inputs: MaxentInputs,
  context: Context,
): Promise<TrainingPoints> {
  const { messages } = context;
  const { crs } = features;
  const points = singlePoints(features, "features");
  const indicator =
    inputs.presence_indicator_field === undefined ? null : readIndicator(features, inputs.presence_indicator_field);
  const fields = (inputs.explanatory_variables ?? []).map(({ field, categorical = false }) =>
    readField(features, field, categorical, "explanatory_variables"),
  );
  const repeated = fields.find(
    ({ name }, k) => name === indicator?.name || fields.findIndex((other) => other.name === name) < k,
  );
  if (repeated)
    throw new Refusal(
      `explanatory_variables: ${quote(repeated.name)} is used twice. Name it once, and not as the presence indicator too.`,
    );
  const mapped = await readMapped(sources, points);
  let rows = completeRows(features, indicator ? [indicator, ...fields] : fields, "features", messages);
  const flagOf = (row: number) => indicator?.values[row] ?? 1;
  const presenceCount = () => sum(Array.from(rows, flagOf));
  requireEnough(presenceCount(), "presence");

  let area: Features | undefined;
  if (!indicator && inputs.study_area_polygon) {
    area = await alignedFeatures(inputs.study_area_polygon, "study_area_polygon", sources.place, context);
    const isCovered = coveredBy(area.geometry, points, crs.ellipsoid !== null);
    rows = keepWhere(features, rows, (row) => isCovered[row] === 1, "outside the study area", messages);
  } else if (!indicator && studyAreaOf(inputs) === "convex_hull")
    area = boundingPolygons(selectRows(features, rows), "study_area");
  rows = keepWhere(features, rows, (row) => hasAll(mapped, row), "where an explanatory raster has no value", messages);

  async function positionsOf(places: PlanePoints): Promise<Float64Array> {
    const { x, y } = await projectPoints(places, crs, measuring);
    return toPositions(measuring.ellipsoid, x, y);
  }
  const distance = isThinned(inputs)
    ? toCrsUnits(inputs.thinning_distance_band, measuring, "thinning_distance_band")
    : undefined;
  if (distance !== undefined) rows = thinnedRows(rows, flagOf, await positionsOf(points), distance, inputs, context);
  requireEnough(presenceCount(), "presence");

  let generated: Awaited<ReturnType<typeof backgroundCells>> = { x: new Float64Array(), y: new Float64Array() };
  let grid: Grid | undefined;
  if (!indicator) {
    const box = area ? boxAround(area.geometry, crs) : null;
    const cells = await commonGrid(sources.rasters, crs, box, undefined, context);
    grid = distance === undefined ? cells : await spacedOut(cells, distance, measuring);
    const inside = maskedCells(area, grid, "study_area");
    generated = await backgroundCells(sources, grid, inside, inputs.max_background_points, context);
  }
  const count = rows.length + generated.x.length;
  requireEnough(count - presenceCount(), "background");
  const extra = await readMapped(sources, generated);
  /** Gives the values of the kept rows, followed by those of the generated points. */
  function joined(given: Float64Array, more: ArrayLike<number> = []): Float64Array {
    const all = sharedFloat64(count);
    gather(given, rows, all.subarray(0, rows.length));
    all.set(more, rows.length);
    return all;
  }
  const places = { x: joined(points.x, generated.x), y: joined(points.y, generated.y) };
  const positions = await positionsOf(places);
  const hull = inputs.study_area_polygon ? undefined : area;
  return {
    rows,
    measuring,
    layout: { positions, sites: groupCoincident(grid ? cellsOf(places, grid, crs) : positions).locationOf },
    isCorner: hull && cornerFlags(hull, places, rows.length),
    area,
    areas: generated.areas && joined(new Float64Array(features.count).fill(1), generated.areas),
    ...places,
    isPresence: new Uint8Array(count).map((_, i) => (i < rows.length ? flagOf(rows[i]) : 0)),
    readings: [...fields, ...mapped].map((reading, k) => ({
      ...reading,
      values: joined(reading.values, extra[k - fields.length]?.values),
    })),
  };
}
