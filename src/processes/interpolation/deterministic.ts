// What the interpolators without a statistical model share.

import { gather, indicesWhere } from "../../core/arrays.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { type InterpolationModel, type InterpolatorSettings, indexModel } from "../../engine/interpolation/model.js";
import { type IndexedSamples, indexManySamples, type Samples } from "../../engine/interpolation/samples.js";
import { NO_MEASURES, predictPoints } from "../../engine/interpolation/surfaces.js";
import { withBreaklines } from "../../engine/mesh/breaklines.js";
import type { MeshSettings } from "../../engine/mesh/predictor.js";
import { type Compute, singleThread } from "../../engine/parallel.js";
import { segmentsOf } from "../../engine/space/shapes/segments.js";
import { type DataInput, featuresInput } from "../declare/inputs.js";
import type { Context } from "../declare/process.js";
import { alignedFeatures, mainFeatures, type Place, placeOf } from "../inputs/crs/crs.js";
import type { Measured } from "../inputs/crs/ground.js";
import { inSampleHeightUnit } from "../inputs/crs/heights.js";
import type { TargetInputs } from "../inputs/grid/grid.js";
import { type Repeats, readSamples, type SampleSet } from "../inputs/records/samples.js";
import { type PointCloudInputs, valueField } from "./lidar.js";
import { resolvePrediction } from "./prediction/resolve.js";
import { modelOf } from "./prediction/results.js";

export const SURFACE_SUMMARY =
  "`count`, `locations`, `crs`, and the raster's `cell_size`, `extent`, `columns` and `rows`";

export const barriersInput = featuresInput("line", "polygon")
  .optional()
  .meta({
    title: "Barriers",
    description: "Lines or polygon borders. A prediction uses no sample that lies behind one.",
    aliases: ["in_barrier_polyline_features"],
  });

export const breaklinesInput = featuresInput("line", "polygon").optional().meta({
  title: "Breaklines",
  description:
    "Lines or polygon borders that no triangle crosses. Their z coordinates, if they have any, become values of the surface. Otherwise they take their values from the surface.",
});

interface PlacedSamples extends SampleSet {
  place(): Place;
}

export async function readSurfaceSamples(
  inputs: PointCloudInputs & { crs?: string; categorical?: boolean; keepsBounds?: boolean },
  context: Context,
  { repeats = inputs.categorical ? "classes" : "averaged", measured }: { repeats?: Repeats; measured?: Measured } = {},
): Promise<PlacedSamples> {
  const features = await mainFeatures(inputs, context, measured);
  const field = valueField(features, inputs.field);
  context.settle({ field });
  return { ...readSamples(features, { ...inputs, field }, repeats, context.messages), place: () => placeOf(features) };
}

export async function barrierSettings(
  barriers: DataInput | undefined,
  { place, crs }: PlacedSamples,
  context: Context,
): Promise<{ barriers?: Float64Array }> {
  if (!barriers) return {};
  const { geometry } = await alignedFeatures(barriers, "barriers", place(), context);
  if (geometry.x.length === 0) throw new Refusal("barriers has no shapes. Use another layer, or leave it out.");
  return { barriers: segmentsOf(geometry, crs.ellipsoid) };
}

/** Triangles are the same on any map that keeps angles, such as Web Mercator. */
const MESH: Measured = { of: "shapes", needs: "hemisphere" };

async function meshModel(
  read: PlacedSamples,
  settings: MeshSettings,
  breaklines: DataInput | undefined,
  context: Context,
): Promise<InterpolationModel> {
  const { crs } = read;
  const plain = modelOf(read, settings);
  if (!breaklines) return plain;
  const { geometry: lines } = await alignedFeatures(breaklines, "breaklines", read.place(), context);
  const geometry = { ...lines, z: lines.z && inSampleHeightUnit(lines.z, breaklines, "breaklines", crs, context) };
  // Many programs write a height of 0 on every flat line.
  const usesHeights =
    !settings.isCategorical && (geometry.z?.some((height) => height !== 0 && !Number.isNaN(height)) ?? false);
  const { samples, breaks } = withBreaklines(read.samples, crs.ellipsoid, geometry, usesHeights);
  if (breaks.length === 0)
    throw new Refusal("breaklines: none lies among the samples. Check their crs, or leave them out.");
  context.messages.info(
    usesHeights
      ? "The breaklines' heights are values of the surface."
      : "The breaklines' vertices take their values from the surface without them.",
  );
  await drape(samples, plain);
  return { ...plain, samples, settings: { ...settings, breaks } };
}

/** Fills in the values that breakline vertices lack, from the surface without breaklines. */
async function drape({ x, y, values }: Samples, surface: InterpolationModel): Promise<void> {
  const blank = indicesWhere(values.length, (point) => Number.isNaN(values[point]));
  if (blank.length === 0) return;
  const interpolator = { settings: surface.settings, samples: indexModel(surface) };
  const { prediction } = (
    await predictPoints(interpolator, { x: gather(x, blank), y: gather(y, blank) }, NO_MEASURES, singleThread)
  ).surfaces;
  if (prediction.some(Number.isNaN))
    throw new Refusal(
      "breaklines: a line without heights runs along the very edge of the samples. Move it inwards, or give it heights.",
    );
  for (const [i, point] of blank.entries()) values[point] = prediction[i];
}

/** Reads the samples, and joins them into triangles. */
export async function meshSurface(
  method: MeshSettings["method"],
  inputs: PointCloudInputs & TargetInputs & { breaklines?: DataInput; categorical?: boolean },
  context: Context,
) {
  const read = await readSurfaceSamples(inputs, context, { measured: MESH });
  const compute = context.stage("Triangulating", 0.05, 0.3);
  const model = await meshModel(read, plainMesh(method, inputs.categorical), inputs.breaklines, context);
  const plan = await resolvePrediction(model, inputs, context);
  const indexed = indexModel(model, await indexManySamples(model.samples, model.crs.ellipsoid, compute.part(0, 0)));
  return { read, plan, model, indexed };
}

/** The settings of triangles without breaklines. */
export const plainMesh = (method: MeshSettings["method"], isCategorical = false): MeshSettings => ({
  method,
  isCategorical,
  breaks: new Int32Array(),
});

/** A method as its own process runs it by default. */
export type DefaultMethod = (
  read: SampleSet,
  indexed: IndexedSamples,
  run: { seed: number; compute: Compute; messages: Messages },
) => InterpolatorSettings | Promise<InterpolatorSettings>;
