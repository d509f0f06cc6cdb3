// The layers of a simulation in three dimensions: their elevations, the slabs that they stand for, and their bands.

import { type Crs, unitLabel } from "../../core/crs.js";
import { type BandAxes, type Cells, cellCount, type Grid, type Raster } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { rounded } from "../../core/wording.js";
import { slabsOf } from "../../engine/geostatistics/blocks/slabs.js";
import { type InterpolationModel, verticalOf } from "../../engine/interpolation/model.js";
import { stretchOf } from "../../engine/interpolation/samples.js";
import { extremes } from "../../engine/math/statistics.js";
import type { Context } from "../declare/process.js";
import { warnOfElevationsBeyond } from "../interpolation/prediction/resolve.js";
import type { SimulationInputs } from "./inputs.js";

export interface Depth {
  /** As the bands have them, in the unit of the samples' elevations. */
  elevations: number[];
  unit: string;
  /** Local coordinates are taken to be metres. */
  metresPerElevationUnit: number;
  /** This turns an elevation into the model's third coordinate. */
  stretch: number;
}

/** By default the samples' depth is cut into so many slabs. */
const DEFAULT_LAYERS = 20;
const SWINGING = ["hole_effect", "j_bessel"];

/** No frame of a few ranges holds a covariance that swings on for ever, and refining one would magnify its errors. */
function refuseSwinging({ settings }: InterpolationModel): void {
  const structures = settings.method === "kriging" ? settings.semivariogram.structures : [];
  const swinging = structures.find(({ model, partialSill }) => partialSill > 0 && SWINGING.includes(model));
  if (swinging)
    throw new Refusal(
      `model: its semivariogram, ${swinging.model}, swings about the sill, which a simulation in 3D cannot follow. Run kriging with another, such as gaussian or k_bessel.`,
    );
}

/** Gives null for a model in two dimensions. */
export function depthOf(model: InterpolationModel, inputs: SimulationInputs, context: Context): Depth | null {
  const { messages } = context;
  const vertical = verticalOf(model.settings);
  const { z } = model.samples;
  if (!vertical || !z) {
    if (inputs.output_elevations)
      throw new Refusal(
        "output_elevations: this model has no third dimension. Leave it out, or make the model with elevation_field.",
      );
    return null;
  }
  refuseSwinging(model);
  const { min, max } = extremes(z);
  if (min === max && !inputs.output_elevations)
    throw new Refusal(
      `output_elevations: the samples all lie at ${rounded(min, 6)}, so they show no depth to simulate. Give the elevations.`,
    );
  const thickness = (max - min) / DEFAULT_LAYERS;
  const elevations =
    inputs.output_elevations ??
    Array.from({ length: DEFAULT_LAYERS }, (_, k) => Number((max - (k + 0.5) * thickness).toPrecision(12)));
  const metresPerElevationUnit = vertical.unit * (model.crs.metresPerUnit ?? 1);
  const isKnown = model.crs.metresPerUnit !== null || vertical.unit !== 1;
  const unit = unitLabel({ metresPerUnit: isKnown ? metresPerElevationUnit : null });
  warnOfElevationsBeyond(z, elevations, messages);
  if (!inputs.output_elevations)
    messages.info(
      `No output_elevations were given, so the samples' depth, from ${rounded(max, 6)} down to ${rounded(min, 6)}, was cut into ${DEFAULT_LAYERS} slabs of ${rounded(thickness)} ${unit}.`,
    );
  context.settle({ output_elevations: elevations });
  return { elevations, unit, metresPerElevationUnit, stretch: stretchOf(vertical) };
}

/** Each layer's thickness, in the unit that areas are measured in. A single layer has none, and so no volume. */
export function thicknessesOf(depth: Depth | null, measuring: Crs): number[] | undefined {
  if (!depth || depth.elevations.length === 1) return undefined;
  const factor = depth.metresPerElevationUnit / (measuring.metresPerUnit ?? 1);
  return slabsOf(depth.elevations).map(([bottom, top]) => factor * (top - bottom));
}

/** The names and axes of bands that go by these names, and then by elevation. Each name may be that of a realisation. */
export function bandsOf(
  depth: Depth | null,
  names: string[],
  realization?: number[],
): { names: string[]; axes?: BandAxes } {
  if (!depth) return { names, axes: realization && { realization } };
  const { elevations, metresPerElevationUnit } = depth;
  return {
    names: names.flatMap((name) => elevations.map((elevation) => `${name} at ${elevation}`)),
    axes: {
      ...(realization
        ? { realization: realization.flatMap((number) => elevations.map(() => number)) }
        : { quantity: names[0] }),
      elevation: names.flatMap(() => elevations),
      metresPerElevationUnit,
    },
  };
}

/** Cuts a field into a band for each layer. */
export function layeredRaster(grid: Grid, crs: Crs, depth: Depth | null, name: string, field: Cells): Raster {
  const { names, axes } = bandsOf(depth, [name]);
  const plane = cellCount(grid);
  const bands = names.map((own, layer) => ({ name: own, cells: field.subarray(layer * plane, (layer + 1) * plane) }));
  return { grid, crs, bands, axes };
}
