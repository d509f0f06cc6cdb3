// The second step of a prediction computes the numbers for the cells and points of a plan.

import { cellCount } from "../../../core/raster.js";
import { hasUncertainty, type Interpolator, type InterpolatorSettings } from "../../../engine/interpolation/model.js";
import { totalFallbacks } from "../../../engine/interpolation/predictor.js";
import { measuredOnly } from "../../../engine/interpolation/samples.js";
import { type Slip, slippedValues } from "../../../engine/interpolation/slips.js";
import {
  allocateSurfaces,
  copySurfaces,
  type GridTargets,
  type Measures,
  NO_MEASURES,
  type Predicted,
  predictGrid,
  predictPoints,
} from "../../../engine/interpolation/surfaces.js";
import { disagreeingTwins, type Twins } from "../../../engine/interpolation/twins.js";
import type { Compute } from "../../../engine/parallel.js";
import { cellAllocatorFor } from "../../../engine/raster/precision.js";
import { cellCentres, stripsOf } from "../../../engine/raster/strips.js";
import { projectPoints } from "../../../formats/gdal/crs.js";
import { variablesAt } from "../../inputs/grid/raster-variables.js";
import { meansBy } from "../blocks/compute.js";
import type { PredictionPlan } from "./resolve.js";

export interface ComputedPrediction {
  /** There is one for each of the raster's bands. */
  bands: Predicted[];
  points: Predicted | undefined;
  blocks: Predicted | undefined;
  settings: InterpolatorSettings;
  twins: Twins | null;
  slips: Slip[];
}

/** A polygon takes about as long as this many cells. It only paces the progress that the user sees. */
const CELLS_PER_BLOCK = 50;

export async function computePrediction(
  plan: PredictionPlan,
  interpolator: Interpolator,
  compute: Compute,
): Promise<ComputedPrediction> {
  const { raster, points, blocks } = plan;
  const { settings } = interpolator;
  const served = (measures: Measures) => (hasUncertainty(settings) ? measures : NO_MEASURES);
  const cells = raster ? cellCount(raster.grid) : 0;
  const [pointWork, blockWork] = [points?.features.count ?? 0, CELLS_PER_BLOCK * (blocks?.features.count ?? 0)];
  const [rasterShare, blocksFrom] = [cells, cells + pointWork].map(
    (done) => done && done / (cells + pointWork + blockWork),
  );
  const means = meansBy(plan, interpolator);
  // Classes and limits are no measurements, so they neither disagree nor slip.
  const measured = "isCategorical" in settings && settings.isCategorical ? null : measuredOnly(interpolator.samples);
  const bands: Predicted[] = [];
  if (raster) {
    const { grid, inside, elevations } = raster;
    const bandShare = rasterShare / elevations.length;
    for (const [band, elevation] of elevations.entries()) {
      const part = compute.part(band * bandShare, (band + 1) * bandShare);
      bands.push(
        raster.isOfMeans
          ? await means.ofCells(raster, band, part)
          : await predictBand(plan, interpolator, { grid, inside, elevation }, served(raster.measures), part),
      );
    }
  }
  return {
    bands,
    points:
      points &&
      (await predictPoints(interpolator, points.targets, served(plan.measures), compute.part(rasterShare, blocksFrom))),
    blocks: blocks && (await means.ofPolygons(blocks, compute.part(blocksFrom, 1))),
    settings,
    // A spline that averages its twins has found them already.
    twins:
      (raster || points || blocks) && measured && !("twins" in settings)
        ? await disagreeingTwins(measured, compute.part(1, 1))
        : null,
    slips: measured ? await slippedValues(measured, compute.part(1, 1)) : [],
  };
}

/** Cells that must be projected, or that need explanatory rasters, are predicted as points, a strip at a time. */
async function predictBand(
  { crs, modelCrs, variables }: PredictionPlan,
  interpolator: Interpolator,
  targets: GridTargets,
  measures: Measures,
  compute: Compute,
): Promise<Predicted> {
  if (crs.id === modelCrs.id && variables.length === 0) return predictGrid(interpolator, targets, measures, compute);
  const { elevation } = targets;
  const count = cellCount(targets.grid);
  const surfaces = allocateSurfaces(count, measures, cellAllocatorFor(interpolator.samples.values));
  const fallbacks = [];
  for (const { grid, from, to } of stripsOf(targets.grid, variables.length)) {
    const centres = cellCentres(grid, targets.inside?.subarray(from, to));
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
