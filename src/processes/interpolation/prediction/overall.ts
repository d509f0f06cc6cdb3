// What a prediction says of its map as a whole: its units, how much of it passes each threshold, and its blocks' means.
import { type Crs, unitLabel } from "../../../core/crs.js";
import { Messages } from "../../../core/messages.js";
import type { Cells } from "../../../core/raster.js";
import { type InterpolationModel, verticalOf } from "../../../engine/interpolation/model.js";
import { extremes } from "../../../engine/math/statistics.js";
import type { GroundCells } from "../../../engine/raster/ground-cells.js";
import type { Exceedance, PolygonMeans } from "../../../reports/thresholds.js";
import { groundCells } from "../../inputs/crs/ground-cells.js";
import { elevationCrs } from "../../inputs/records/elevations.js";
import type { ComputedPrediction } from "./compute.js";
import type { PredictionPlan } from "./resolve.js";

/** `crs` is that of the results. */
export function unitsOf(model: Pick<InterpolationModel, "unit" | "crs"> & Partial<InterpolationModel>, crs: Crs) {
  const vertical = model.settings && verticalOf(model.settings);
  return {
    ...(model.unit && { value: model.unit }),
    distance: unitLabel(model.crs),
    cell_size: crs.ellipsoid ? "°" : unitLabel(crs),
    ...(vertical && { elevation: unitLabel(elevationCrs(model.crs, vertical)) }),
  };
}

/** `chances` has a list of probabilities for each threshold. There is nothing to say if no polygon has a mean. */
export function polygonMeans(means: ArrayLike<number>, chances: ArrayLike<number>[]): PolygonMeans | undefined {
  const found = Float64Array.from(means).filter(Number.isFinite);
  if (found.length === 0) return undefined;
  const likely = chances.map((own) => Float64Array.from(own).filter((chance) => chance > 0.5).length);
  return { count: found.length, ...extremes(found), likely };
}

function areasOf(slices: Cells[], ground: GroundCells) {
  const { rows, columns } = ground.grid;
  let [whole, expected, likely] = [0, 0, 0];
  for (const chances of slices)
    for (let row = 0; row < rows; row++)
      ground.forEachRun(row, 0, columns, (from, to, area) => {
        for (let cell = row * columns + from; cell < row * columns + to; cell++) {
          if (Number.isNaN(chances[cell])) continue;
          whole += area;
          expected += area * chances[cell];
          if (chances[cell] > 0.5) likely += area;
        }
      });
  return { whole, expected, likely };
}

/** It needs the map of probabilities, and so is nothing if no output called for that. */
async function exceedanceOf({ raster, crs }: PredictionPlan, { bands }: ComputedPrediction) {
  if (!raster || !bands[0]?.surfaces.probabilities.length) return undefined;
  // Any distortion has been told already, where the distances were measured.
  const { cells, measuring } = await groundCells(raster.grid, crs, { of: "areas" }, new Messages());
  const areas = raster.measures.thresholds.map((_, k) =>
    areasOf(
      bands.map(({ surfaces }) => surfaces.probabilities[k]),
      cells,
    ),
  );
  if (areas[0].whole === 0) return undefined;
  const exceedance = areas.map(
    ({ whole, expected, likely }, k): Exceedance => ({
      threshold: raster.measures.thresholds[k],
      expected_share: expected / whole,
      likely_share: likely / whole,
    }),
  );
  return { exceedance, ...(bands.length === 1 && { mapped_area: areas[0].whole }), unit: `${unitLabel(measuring)}²` };
}

/** The summary has the `shares` only if they are of a raster that was asked for, and not of a report's coarse map. */
export async function overallFigures(model: InterpolationModel, plan: PredictionPlan, computed: ComputedPrediction) {
  const found = await exceedanceOf(plan, computed);
  const { unit, ...stated } = (plan.raster?.isPreview ? undefined : found) ?? { unit: undefined };
  const { prediction = [], probabilities = [] } = computed.blocks?.surfaces ?? {};
  const means = polygonMeans(prediction, probabilities);
  return {
    shares: found,
    summary: {
      field: model.field,
      ...stated,
      ...(means && { polygon_means: means }),
      units: { ...unitsOf(model, plan.crs), ...(unit && { area: unit }) },
    },
  };
}
