// Predicts cells and features that may be in another system than the model.
import { boundingBox, boxesMeet } from "../../engine/data/box.js";
import type { Crs } from "../../engine/data/crs.js";
import { vertexStart } from "../../engine/data/geometry.js";
import { type Features, recordId } from "../../engine/data/layer.js";
import { cellCount, type Grid, gridBox } from "../../engine/data/raster.js";
import { type Interpolator, verticalOf } from "../../engine/interpolation/model.js";
import { totalFallbacks } from "../../engine/interpolation/predictor.js";
import {
  allocateSurfaces,
  cellAllocatorFor,
  copySurfaces,
  type GridTargets,
  type Measures,
  type Predicted,
  predictGrid,
  predictPoints,
} from "../../engine/interpolation/surfaces.js";
import { type Compute, indicesWhere } from "../../engine/parallel.js";
import { Refusal } from "../../engine/refusal.js";
import type { PlanePoints } from "../../engine/space/embedding.js";
import { cellsInside, coveredBy } from "../../engine/space/mask.js";
import { counted, type Messages, quote } from "../../engine/wording.js";
import { projectPoints } from "../../formats/gdal/crs.js";
import { HEIGHT_FIELD } from "../declare/data-checks.js";
import { namedRecords, numberColumns, numericField, withResults } from "./fields.js";
import { cellCentres, type RasterVariable, stripsOf, variablesAt } from "./raster-variables.js";

/** A model, and the system in which its results are wanted. */
export interface Source {
  interpolator: Interpolator;
  modelCrs: Crs;
  crs: Crs;
  samples: PlanePoints;
  mask: Features | undefined;
  variables: RasterVariable[];
}

/** One position for each feature, NaN where it has none. */
export function singlePoints(features: Features, input: string): PlanePoints {
  const { geometry, count } = features;
  const points = { x: new Float64Array(count).fill(NaN), y: new Float64Array(count).fill(NaN) };
  for (let row = 0; row < count; row++) {
    const vertex = vertexStart(geometry, row);
    const size = vertexStart(geometry, row + 1) - vertex;
    if (size > 1)
      throw new Refusal(
        `${input}: record ${recordId(features, row)} is a multipoint, which has no single place. Split it into points.`,
      );
    if (size === 0) continue;
    points.x[row] = geometry.x[vertex];
    points.y[row] = geometry.y[vertex];
  }
  return points;
}

export function maskedCells(mask: Features | undefined, grid: Grid, input = "mask"): Uint8Array | null {
  const inside = mask ? cellsInside(mask.geometry, grid, mask.crs.ellipsoid !== null) : null;
  if (inside && !inside.includes(1))
    throw new Refusal(
      `${input} covers no cell's centre. Check that it overlaps the extent, or use a smaller cell_size.`,
    );
  return inside;
}

async function predictSlice(
  source: Source,
  targets: GridTargets,
  measures: Measures,
  compute: Compute,
): Promise<Predicted> {
  const { interpolator, crs, modelCrs, variables } = source;
  if (crs.id === modelCrs.id && variables.length === 0) return predictGrid(interpolator, targets, measures, compute);
  const count = cellCount(targets.grid);
  const surfaces = allocateSurfaces(count, measures, cellAllocatorFor(interpolator.samples.values));
  const fallbacks = [];
  for (const { grid, from, to } of stripsOf(targets.grid, variables.length)) {
    const centres = cellCentres(grid, targets.inside?.subarray(from, to));
    const { elevation } = targets;
    const points = {
      ...(await projectPoints(centres, crs, modelCrs)),
      z: elevation === undefined ? undefined : new Float64Array(to - from).fill(elevation),
      covariates: await variablesAt(variables, centres, crs),
    };
    const strip = await predictPoints(interpolator, points, measures, compute.part(from / count, to / count));
    copySurfaces(strip.surfaces, surfaces, from);
    fallbacks.push(strip.fallbacks);
  }
  return { surfaces, fallbacks: totalFallbacks(fallbacks) };
}

const lacking = ({ variables, interpolator }: Source): string =>
  interpolator.samples.mesh
    ? "lay outside the samples' hull"
    : variables.length > 0
      ? "had no samples in reach or no value in an explanatory raster"
      : "had no samples in reach";

/** One result for each elevation. */
export async function predictCells(
  source: Source,
  grid: Grid,
  elevations: (number | undefined)[],
  measures: Measures,
  compute: Compute,
  messages: Messages,
): Promise<Predicted[]> {
  const inside = maskedCells(source.mask, grid);
  const sampleBox = boundingBox(source.samples.x, source.samples.y);
  if (!source.crs.ellipsoid && sampleBox && !boxesMeet(sampleBox, gridBox(grid))) {
    messages.warn(
      "The raster lies wholly outside the box around the samples. Check that extent is in the coordinates of the analysis.",
    );
  }
  const slices: Predicted[] = [];
  let empty = 0;
  for (const [slice, elevation] of elevations.entries()) {
    const part = compute.part(slice / elevations.length, (slice + 1) / elevations.length);
    slices.push(await predictSlice(source, { grid, inside, elevation }, measures, part));
    const { prediction } = slices[slice].surfaces;
    for (let cell = 0; cell < prediction.length; cell++)
      if (Number.isNaN(prediction[cell]) && (!inside || inside[cell])) empty++;
  }
  if (empty > 0) messages.info(`${counted(empty, "cell")} ${lacking(source)}, and so no prediction.`);
  return slices;
}

/** From the field that the model's samples had them in, or else from the shapes. */
function elevationsOf(targets: Features, field: string): Float64Array {
  const named = [field, "z"].find((name) =>
    targets.columns.some((column) => column.name.toLowerCase() === name.toLowerCase()),
  );
  const chosen = named === field ? field : targets.geometry.z ? HEIGHT_FIELD : named;
  if (!chosen)
    throw new Refusal(
      `predict_at: a 3D model needs elevations. Give the points z coordinates, or a field named ${quote(field === HEIGHT_FIELD ? "z" : field)}.`,
    );
  return numericField(targets, chosen, "predict_at").values;
}

export async function predictFeatures(
  source: Source,
  targets: Features,
  measures: Measures,
  compute: Compute,
  messages: Messages,
) {
  const { interpolator, crs, modelCrs, mask } = source;
  const points = singlePoints(targets, "predict_at");
  const isCovered = mask && coveredBy(mask.geometry, points, crs.ellipsoid !== null);
  if (isCovered) points.x = points.x.map((x, row) => (isCovered[row] ? x : NaN));
  const vertical = verticalOf(interpolator.settings);
  const located = {
    ...(await projectPoints(points, crs, modelCrs)),
    z: vertical ? elevationsOf(targets, vertical.field) : undefined,
    covariates: await variablesAt(source.variables, points, crs),
  };
  const { surfaces, fallbacks } = await predictPoints(interpolator, located, measures, compute);
  const { prediction, standardError, quantile, probability } = surfaces;
  const empty = indicesWhere(targets.count, (row) => Number.isNaN(prediction[row]));
  if (empty.length > 0) {
    messages.warn(
      `predict_at: no prediction for ${namedRecords(targets, empty)}, which had no location, lay outside the mask, or ${lacking(source)}.`,
    );
  }
  const results = numberColumns({ prediction, standard_error: standardError, quantile, probability });
  return { features: withResults(targets, results, messages), fallbacks };
}
