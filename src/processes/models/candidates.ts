// The places among which new sites are chosen: given points, or the centres of cells.

import { gather, indicesWhere } from "../../core/arrays.js";
import type { Crs } from "../../core/crs.js";
import { type Features, pointFeatures, selectRows } from "../../core/layer.js";
import type { Grid } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { listed, rounded } from "../../core/wording.js";
import type { Targets } from "../../engine/interpolation/surfaces.js";
import { extremes } from "../../engine/math/statistics.js";
import { cellCentres } from "../../engine/raster/strips.js";
import { projectPoints } from "../../formats/gdal/crs.js";
import type { DataInput } from "../declare/inputs.js";
import type { Context } from "../declare/process.js";
import type { GridInputs } from "../inputs/grid/grid.js";
import { variablesAt } from "../inputs/grid/raster-variables.js";
import { namedRecords } from "../inputs/records/fields.js";
import { hasElevations, type PredictionSubject, resolvePrediction } from "../interpolation/prediction/resolve.js";

/** A borehole has this many samples, unless their elevations are given. */
const USUAL_LEVELS = 10;

/** The middles of equal slabs that fill the samples' depth. */
function usualLevels(elevations: Float64Array, context: Context): number[] {
  const { min, max } = extremes(elevations);
  const levels = Array.from({ length: USUAL_LEVELS }, (_, k) =>
    Number(rounded(max - ((k + 0.5) * (max - min)) / USUAL_LEVELS, 12)),
  );
  context.messages.info(
    `Each site is a borehole with samples at ${listed(
      levels.map((level) => rounded(level, 6)),
      USUAL_LEVELS,
    )}. For other elevations, give output_elevations.`,
  );
  return levels;
}

export interface Candidates {
  /** Those that can be judged, in the system of the results and in the model's terms. */
  features: Features;
  sites: Targets;
  /** The elevations of a borehole's samples, if the sites are boreholes. */
  levels: number[] | undefined;
  /** If the candidates are cells: their grid, and each one's cell. */
  cells?: { grid: Grid; ids: Int32Array };
  /** The model's samples in the system of the results. */
  samples: Targets;
}

export async function resolveCandidates(
  subject: PredictionSubject,
  { candidates, output_elevations, ...target }: GridInputs & { candidates?: DataInput; output_elevations?: number[] },
  crs: Crs,
  context: Context,
): Promise<Candidates> {
  const { elevationField, variables = [], driftFields } = subject;
  if (!candidates && driftFields && variables.length === 0)
    throw new Refusal(
      "candidates: the model has a drift, which is needed at each site. Give candidates that have its fields, or drift_rasters.",
    );
  const areInSpace =
    candidates && elevationField && !output_elevations && hasElevations(context.features(candidates), elevationField);
  const levels = areInSpace
    ? undefined
    : (output_elevations ?? (subject.samples.z && usualLevels(subject.samples.z, context)));
  const plan = await resolvePrediction(
    { ...subject, elevationField: areInSpace ? elevationField : undefined, pointsInput: "candidates" },
    { ...target, predict_at: candidates, output_elevations: levels },
    { ...context, wants: (output) => output === (candidates ? "predictions" : "raster") },
    crs,
  );
  let { features, targets } = plan.points ?? {};
  if (plan.raster) {
    const centres = cellCentres(plan.raster.grid, plan.raster.inside);
    features = pointFeatures(centres.x, centres.y, crs);
    targets = {
      ...(await projectPoints(centres, crs, subject.crs)),
      covariates: await variablesAt(variables, centres, crs),
    };
  }
  const { x, y, z, covariates = [] } = targets as Targets;
  const all = features as Features;
  const isKnown = (row: number) =>
    !Number.isNaN(covariates.reduce((sum, own) => sum + own[row], x[row] + y[row] + (z?.[row] ?? 0)));
  const rows = indicesWhere(x.length, isKnown);
  const lack = "a location, an elevation or a value of the drift, where the model needs those";
  if (rows.length === 0)
    throw new Refusal(
      `${candidates ? "candidates" : "extent"}: no place is inside the mask and has ${lack}. Check them.`,
    );
  if (candidates && rows.length < x.length)
    context.messages.warn(
      `candidates: left out ${namedRecords(
        all,
        indicesWhere(x.length, (row) => !isKnown(row)),
      )} outside the mask, or without ${lack}.`,
    );
  return {
    features: selectRows(all, rows),
    sites: {
      x: gather(x, rows),
      y: gather(y, rows),
      z: z && gather(z, rows),
      covariates: covariates.map((own) => gather(own, rows)),
    },
    levels,
    cells: plan.raster && { grid: plan.raster.grid, ids: rows },
    samples: plan.sites,
  };
}
