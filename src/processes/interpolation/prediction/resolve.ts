// The first step of a prediction decides where and what to predict. It needs no model, so it refuses before any fit.

import { indicesWhere } from "../../../core/arrays.js";
import { type Box, boxesMeet } from "../../../core/box.js";
import { type Crs, shownCrs } from "../../../core/crs.js";
import type { Features } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { cellCount, centreX, centreY, type Grid, gridBox, gridCovering } from "../../../core/raster.js";
import { Refusal } from "../../../core/refusal.js";
import { listed, quote, rounded } from "../../../core/wording.js";
import type { Samples } from "../../../engine/interpolation/samples.js";
import type { Measures, Targets } from "../../../engine/interpolation/surfaces.js";
import { Random, sampleIndices } from "../../../engine/math/random.js";
import { extremes, median } from "../../../engine/math/statistics.js";
import { cellsInside, coveredBy } from "../../../engine/space/shapes/mask.js";
import type { PlanePoints } from "../../../engine/space/sphere/positions.js";
import { projectPoints } from "../../../formats/gdal/crs.js";
import { HEIGHT_FIELD } from "../../declare/data-checks.js";
import type { DataInput } from "../../declare/inputs.js";
import type { Context } from "../../declare/process.js";
import { alignedFeatures, type Place, placeAt, projectAll } from "../../inputs/crs/crs.js";
import { inSampleHeightUnit } from "../../inputs/crs/heights.js";
import { commonGrid } from "../../inputs/grid/common-grid.js";
import {
  boxAround,
  checkGridSize,
  type GridInputs,
  givenBox,
  maskedCells,
  middleOf,
  resolveGrid,
  type TargetInputs,
} from "../../inputs/grid/grid.js";
import { resolveMask } from "../../inputs/grid/outlines.js";
import { coarsestCell, type RasterVariable, variablesAt } from "../../inputs/grid/raster-variables.js";
import { type NumericField, numericField } from "../../inputs/records/fields.js";
import { singlePoints } from "../../inputs/records/points.js";
import type { BlockInputs } from "../blocks/declare.js";
import { type BlockPlan, resolveBlocks } from "../blocks/resolve.js";
import { uncertaintyOutputs } from "./outputs.js";
import { type Levels, requestedMeasures, type UncertaintyInputs } from "./uncertainty.js";

/** What a prediction must know of its model beforehand. */
export interface PredictionSubject {
  crs: Crs;
  samples: Samples;
  /** For a model in three dimensions, the field that held the samples' elevations. */
  elevationField?: string;
  /** For a regression, its explanatory rasters. */
  variables?: RasterVariable[];
  /** The fields of an external drift. Points to predict at may have them too, and the `variables` stand for them. */
  driftFields?: string[];
  /** What messages call the points to predict at, if not predict_at. */
  pointsInput?: string;
}

export interface RasterPlan {
  grid: Grid;
  /** This is 1 for each cell to predict, or null to predict them all. */
  inside: Uint8Array | null;
  /** The elevation of each band. A model in two dimensions has one band, without any. */
  elevations: (number | undefined)[];
  measures: Measures;
  /** A preview is not an output. It only gives the report its map. */
  isPreview: boolean;
  /** Whether it is of the cells' means, and not of their centres. */
  isOfMeans: boolean;
}

export interface PredictionPlan {
  /** The system of the results, which need not be the model's. */
  crs: Crs;
  modelCrs: Crs;
  samples: Samples;
  /** The samples' places in the system of the results. */
  sites: PlanePoints;
  variables: RasterVariable[];
  measures: Measures;
  levels: Levels;
  raster: RasterPlan | undefined;
  /** The predict_at features, and their places in the model's terms. Those outside the mask have none. */
  points: { features: Features; targets: Targets } | undefined;
  blocks: BlockPlan | undefined;
  /** Gives places that are typical of the result, in the model's terms, so that it can be validated at their distances. */
  places(): Promise<Targets>;
}

type PredictionInputs = TargetInputs & UncertaintyInputs & BlockInputs & { output_elevations?: number[] };

const RASTER_OUTPUTS = ["raster", ...Object.keys(uncertaintyOutputs)];

/** Without rasters for an external drift, only points can be predicted. */
function explainNoMap(
  fields: string[],
  { support, blocks }: BlockInputs,
  { wants, names, isGiven, messages }: Context,
): void {
  if (!RASTER_OUTPUTS.some(wants)) return;
  const cause = `needs the drift at every cell. Give drift_rasters for ${listed(fields.map(quote))}`;
  const shaping = ["cell_size", "extent", "snap_raster", ...(blocks ? [] : ["output_elevations"])];
  const asked = RASTER_OUTPUTS.find(names) ?? (support === "cell" ? "support" : shaping.find(isGiven));
  if (asked) throw new Refusal(`${asked}: a raster ${cause}, or predict only at points that have such fields.`);
  messages.info(`No raster was made, since one ${cause}.`);
}

export async function resolvePrediction(
  subject: PredictionSubject,
  inputs: PredictionInputs,
  context: Context,
  crs = shownCrs(subject.crs),
): Promise<PredictionPlan> {
  const { variables = [] } = subject;
  const { measures, levels } = requestedMeasures(inputs, subject.samples.values, context);
  const sites = await projectAll(subject.samples, subject.crs, crs, "the model");
  const place = placeAt(sites, crs);
  const mask = await resolveMask(inputs.mask, sites, place, context);
  const points =
    inputs.predict_at && context.wants("predictions")
      ? await resolvePoints(inputs.predict_at, subject, place, mask, context)
      : undefined;

  const blocks = await resolveBlocks(inputs, subject, place, measures, context);

  const around = mask?.geometry ?? sites;
  const isPreview = !RASTER_OUTPUTS.some(context.wants);
  let grid: Grid | undefined;
  if (subject.driftFields && variables.length === 0) explainNoMap(subject.driftFields, inputs, context);
  else if (!isPreview) grid = await gridFor(inputs, variables, crs, around, context);
  else if (context.wants("report")) grid = previewGrid(inputs, crs, around, mask);

  let raster: RasterPlan | undefined;
  if (grid) {
    const elevations = chosenElevations(subject.samples, inputs, context.messages);
    const mapped = rasterMeasures(measures, context);
    checkGridSize(
      grid,
      elevations.length * Math.max(1, mapped.quantiles.length, mapped.thresholds.length),
      crs,
      context,
    );
    const inside = maskedCells(mask, grid);
    if (!crs.ellipsoid && place.box && !boxesMeet(place.box, gridBox(grid)))
      context.messages.warn(
        "The raster lies wholly outside the box around the samples. Check that extent is in the coordinates of the analysis.",
      );
    const isOfMeans = inputs.support === "cell" && !isPreview;
    if (isOfMeans && subject.samples.z && new Set(elevations).size === 1)
      context.messages.info(
        "support: with one elevation, a cell has no thickness. Give two or more output_elevations for volumes.",
      );
    raster = { grid, inside, elevations, measures: mapped, isPreview, isOfMeans };
  }

  async function places(): Promise<Targets> {
    const random = new Random(1);
    const depths = subject.samples.z && extremes(subject.samples.z);
    /** Projects places to the model's system. In 3D they take the elevations in turn, or else any within the samples' range. */
    const onMap = async (
      { x, y }: PlanePoints,
      elevations: RasterPlan["elevations"] = inputs.output_elevations ?? [undefined],
    ) => ({
      ...(await projectPoints({ x, y }, crs, subject.crs)),
      z:
        depths &&
        x.map((_, i) => elevations[i % elevations.length] ?? depths.min + (depths.max - depths.min) * random.uniform()),
    });
    if (raster && !isPreview) return onMap(someCells(raster.grid, raster.inside, random), raster.elevations);
    if (inputs.predict_at) {
      const { targets } =
        points ??
        (await resolvePoints(inputs.predict_at, { ...subject, driftFields: undefined }, place, mask, context));
      if (targets.x.every(Number.isNaN))
        context.messages.warn(
          "predict_at: no point has a place on the map, so the validation withholds no neighbours. Check the points and the mask.",
        );
      return targets;
    }
    const preview = previewGrid(inputs, crs, around, mask);
    const box = inputs.extent ? givenBox(inputs.extent, crs) : boxAround(around, crs);
    if (preview && box)
      return onMap(anywhereIn(someCells(preview, maskedCells(mask, preview), random), preview, box, random));
    return mask ? onMap(mask.geometry) : subject.samples;
  }

  return {
    crs,
    modelCrs: subject.crs,
    samples: subject.samples,
    sites,
    variables,
    measures,
    levels,
    raster,
    points,
    blocks,
    places,
  };
}

/**
 * Lays the raster's grid. By default a regression takes its rasters' own cells, and without a mask it reaches beyond the
 * samples by the longer side of their box.
 */
async function gridFor(
  inputs: GridInputs,
  variables: RasterVariable[],
  crs: Crs,
  around: PlanePoints,
  context: Context,
): Promise<Grid> {
  const box = context.batch?.box ?? boxAround(around, crs);
  if (inputs.snap_raster || !box) return resolveGrid(inputs, crs, around, context);
  if (variables.length > 0 && !inputs.extent && inputs.cell_size === undefined) {
    const margin = inputs.mask ? 0 : Math.max(box[2] - box[0], box[3] - box[1]);
    const within: Box = [box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin];
    return commonGrid(variables, crs, within, undefined, context);
  }
  const near = context.batch?.box ? middleOf(box) : around;
  const coarsest = inputs.cell_size === undefined ? await coarsestCell(variables, crs, near) : undefined;
  if (coarsest === undefined) return resolveGrid(inputs, crs, around, context);
  // On the globe, a plain number that is larger than the extent would be read as metres.
  return resolveGrid({ ...inputs, cell_size: crs.ellipsoid ? `${coarsest} degrees` : coarsest }, crs, around, context);
}

/** This many places give the quantiles of their distances from the samples to within a few percent. */
const TYPICAL_PLACES = 2000;

/** Draws the centres of some cells at random. */
function someCells(grid: Grid, inside: Uint8Array | null, random: Random): PlanePoints {
  const candidates = inside && indicesWhere(inside.length, (cell) => inside[cell] === 1);
  const cells = sampleIndices(candidates?.length ?? cellCount(grid), TYPICAL_PLACES, random).map(
    (index) => candidates?.[index] ?? index,
  );
  return {
    x: Float64Array.from(cells, (cell) => centreX(grid, cell % grid.columns)),
    y: Float64Array.from(cells, (cell) => centreY(grid, Math.floor(cell / grid.columns))),
  };
}

/** Moves each centre at random within its cell and the box. A preview's centres could line up with the samples. */
function anywhereIn({ x, y }: PlanePoints, { cellWidth }: Grid, [, south, east]: Box, random: Random): PlanePoints {
  const between = (from: number, to: number) => from + (to - from) * random.uniform();
  const half = cellWidth / 2;
  return {
    x: x.map((at) => between(at - half, Math.min(east, at + half))),
    y: y.map((at) => between(Math.max(south, at - half), at + half)),
  };
}

/** This is enough for a small map, and takes far fewer cells than a default raster. */
const PREVIEW_CELLS_ALONG = 160;

/** Lays a coarse grid for a report's map. There is none for a single place, or for a mask that falls between its cells. */
function previewGrid(
  { extent }: GridInputs,
  crs: Crs,
  around: PlanePoints,
  mask: Features | undefined,
): Grid | undefined {
  const own = boxAround(around, crs);
  const box = extent ? givenBox(extent, crs) : own;
  const longer = box && Math.max(box[2] - box[0], box[3] - box[1]);
  if (!box || !longer) return undefined;
  const grid = gridCovering(box, longer / PREVIEW_CELLS_ALONG);
  const isMaskTooFine =
    mask && own && boxesMeet(own, box) && !cellsInside(mask.geometry, grid, crs.ellipsoid !== null).includes(1);
  return isMaskTooFine ? undefined : grid;
}

export function warnOfElevationsBeyond(sampled: Float64Array, elevations: number[], messages: Messages): void {
  const { min, max } = extremes(sampled);
  const beyond = elevations.filter((elevation) => elevation < min || elevation > max);
  if (beyond.length > 0)
    messages.warn(
      `output_elevations: ${listed(beyond)} lies outside the samples, which run from ${rounded(min, 6)} to ${rounded(max, 6)}. Check the sign and the unit.`,
    );
}

function chosenElevations(samples: Samples, inputs: PredictionInputs, messages: Messages): (number | undefined)[] {
  if (!samples.z) return [undefined];
  warnOfElevationsBeyond(samples.z, inputs.output_elevations ?? [], messages);
  if (inputs.output_elevations) return inputs.output_elevations;
  const middle = median(samples.z);
  messages.info(`No output_elevations were given, so the surface is at the samples' median, ${rounded(middle, 6)}.`);
  return [middle];
}

/** Points get every measure that was asked for. A raster is costly, so it gets only those of a wanted output. */
const rasterMeasures = ({ quantiles, thresholds, exceed }: Measures, { wants }: Context): Measures => ({
  standardError: wants("standard_error") || wants("report"),
  quantiles: wants("quantile") ? quantiles : [],
  thresholds: wants("probability") ? thresholds : thresholds.slice(0, Number(wants("report"))),
  exceed,
});

async function resolvePoints(
  data: DataInput,
  subject: PredictionSubject,
  place: Place,
  mask: Features | undefined,
  context: Context,
): Promise<{ features: Features; targets: Targets }> {
  const { crs, elevationField, pointsInput: input = "predict_at" } = subject;
  const features = await alignedFeatures(data, input, place, context);
  const points = singlePoints(features, input);
  const isCovered = mask && coveredBy(mask.geometry, points, features.crs.ellipsoid !== null);
  if (isCovered) points.x = points.x.map((x, row) => (isCovered[row] ? x : NaN));
  const elevations = elevationField === undefined ? undefined : elevationsOf(features, elevationField, input);
  const areBothHeights = elevationField === HEIGHT_FIELD && elevations?.name === HEIGHT_FIELD;
  const targets = {
    ...(await projectPoints(points, features.crs, crs)),
    z: areBothHeights ? inSampleHeightUnit(elevations.values, data, input, place.crs, context) : elevations?.values,
    covariates: await covariatesAt(features, points, subject, context.messages),
  };
  return { features, targets };
}

/** The points' own fields come before the rasters that stand for them. */
async function covariatesAt(
  features: Features,
  points: PlanePoints,
  { variables = [], driftFields = [], pointsInput: input = "predict_at" }: PredictionSubject,
  messages: Messages,
): Promise<Float64Array[]> {
  const isOwn = (name: string) => (name === HEIGHT_FIELD ? Boolean(features.geometry.z) : hasField(features, name));
  const lacking = driftFields.filter((name) => !isOwn(name));
  if (lacking.length > 0 && variables.length === 0)
    throw new Refusal(
      `${input}: the drift is needed at each point, and they have no field ${listed(lacking.map(quote))}. Add that, or give drift_rasters.`,
    );
  if (driftFields.length === 0 || lacking.length > 0) return variablesAt(variables, points, features.crs);
  if (variables.length > 0)
    messages.info(`${input} has the drift's fields, so those were used there, and not the rasters.`);
  return driftFields.map((name) => numericField(features, name, input).values);
}

const hasField = ({ columns }: Features, name: string): boolean =>
  columns.some((column) => column.name.toLowerCase() === name.toLowerCase());

export const hasElevations = (targets: Features, field: string): boolean =>
  Boolean(targets.geometry.z) || hasField(targets, field) || hasField(targets, "z");

/** The targets' elevations come from the field that the samples had them in, or else from the shapes. */
export function elevationsOf(targets: Features, field: string, input: string): NumericField {
  const named = [field, "z"].find((name) => hasField(targets, name));
  const chosen = named === field ? field : targets.geometry.z ? HEIGHT_FIELD : named;
  if (!chosen)
    throw new Refusal(
      `${input}: a 3D model needs elevations. Give the points z coordinates, or a field named ${quote(field === HEIGHT_FIELD ? "z" : field)}.`,
    );
  return numericField(targets, chosen, input);
}
