import type { Crs } from "../../../core/crs.js";
import { type Grid, gridBox } from "../../../core/raster.js";
import type { Lattice } from "../../../engine/geostatistics/blocks/chart.js";
import {
  type BlockDrift,
  type BlockModel,
  blockModel,
  hasBlockMeans,
  predictBlocks,
} from "../../../engine/geostatistics/blocks/means.js";
import { slabsOf } from "../../../engine/geostatistics/blocks/slabs.js";
import type { Interpolator } from "../../../engine/interpolation/model.js";
import type { Predicted } from "../../../engine/interpolation/surfaces.js";
import { clamp } from "../../../engine/math/statistics.js";
import type { Compute } from "../../../engine/parallel.js";
import { RADIANS, toPositions } from "../../../engine/space/sphere/positions.js";
import { projectPoints } from "../../../formats/gdal/crs.js";
import { coarsestCell, variablesAt } from "../../inputs/grid/raster-variables.js";
import type { PredictionPlan, RasterPlan } from "../prediction/resolve.js";
import type { BlockPlan } from "./resolve.js";

/** Between places this many metres apart, a projection bends by under 10 cm. */
const LATTICE_STEP = 2000;
const [FEWEST_STEPS, MOST_STEPS] = [16, 512];

async function latticeOf(grid: Grid, crs: Crs, modelCrs: Crs): Promise<Lattice> {
  const box = gridBox(grid);
  const [west, south, east, north] = box;
  const metresPerUnit = crs.ellipsoid ? crs.ellipsoid.semiMajorAxis * RADIANS : (crs.metresPerUnit ?? 1);
  const longer = metresPerUnit * Math.max(east - west, north - south);
  const steps = clamp(Math.ceil(longer / LATTICE_STEP), FEWEST_STEPS, MOST_STEPS);
  const pole = crs.ellipsoid ? 90 : Infinity;
  const places = new Float64Array((steps + 1) ** 2);
  const { x, y } = await projectPoints(
    {
      x: places.map((_, at) => west + ((east - west) * (at % (steps + 1))) / steps),
      y: places.map((_, at) => clamp(south + ((north - south) * Math.floor(at / (steps + 1))) / steps, -pole, pole)),
    },
    crs,
    modelCrs,
  );
  return { box, steps, positions: toPositions(modelCrs.ellipsoid, x, y) };
}

/** Predicts means, for a model that `refuseBlocks` has let through. */
export function meansBy({ crs, modelCrs, variables, samples, sites }: PredictionPlan, interpolator: Interpolator) {
  let prepared: BlockModel | undefined;
  function model(): BlockModel {
    const { settings } = interpolator;
    if (!hasBlockMeans(settings)) throw new Error(`A model made by ${settings.method} has no block means.`);
    prepared ??= blockModel({ ...interpolator, settings });
    return prepared;
  }

  /** The finest of the rasters sets how closely they are all read. */
  async function rasterDrift(own: Crs): Promise<BlockDrift> {
    if (variables.length === 0) return { fields: [] };
    let cell = Infinity;
    for (const raster of new Set(variables.map((variable) => variable.raster)))
      cell = Math.min(cell, (await coarsestCell([{ raster }], own, own === crs ? sites : samples)) || Infinity);
    return { cell, variables: variables.length, at: (places) => variablesAt(variables, places, own) };
  }

  let lattice: Lattice | undefined;
  return {
    async ofCells(
      { grid, inside, elevations, measures }: RasterPlan,
      band: number,
      compute: Compute,
    ): Promise<Predicted> {
      if (crs.id !== modelCrs.id) lattice ??= await latticeOf(grid, crs, modelCrs);
      const slab = samples.z && slabsOf(elevations as number[])[band];
      return predictBlocks(
        model(),
        { grid, inside, lattice, elevations: slab },
        await rasterDrift(crs),
        measures,
        compute,
      );
    },
    async ofPolygons({ polygons, elevations, fields, measures }: BlockPlan, compute: Compute): Promise<Predicted> {
      const drift = fields ? { fields } : await rasterDrift(modelCrs);
      return predictBlocks(model(), { polygons, elevations }, drift, measures, compute);
    },
  };
}
