import { z } from "zod";
import { gather, indicesWhere } from "../../../core/arrays.js";
import { Refusal } from "../../../core/refusal.js";
import { fitKriging, PLAIN_KRIGING } from "../../../engine/geostatistics/fit/fit.js";
import { isLevel } from "../../../engine/interpolation/level.js";
import { type MapTest, mapError, mapTest, takeTest } from "../../../engine/interpolation/map-error.js";
import {
  type Interpolator,
  type InterpolatorSettings,
  verticalOf,
  verticalScaleOf,
} from "../../../engine/interpolation/model.js";
import type { IndexedSamples, Vertical } from "../../../engine/interpolation/samples.js";
import { Random, sampleIndices } from "../../../engine/math/random.js";
import type { Compute } from "../../../engine/parallel.js";
import type { PredictionPlan } from "./resolve.js";

export const validationInput = (usual: "leave_one_out" | "map_distances") =>
  z.enum(["leave_one_out", "map_distances"]).default(usual).meta({
    title: "Validation",
    description:
      "With leave_one_out, each sample is predicted from all the others. With map_distances its nearest ones are withheld too, so that it lies as far from the data as the places on the map do.",
  });

/** So many independent errors give their root mean square to 2%. It is the usual number of samples, and of places. */
const ENOUGH = 1000;

/** `stretch` multiplies the elevations of the plan's places. */
export async function testForMap(
  plan: PredictionPlan,
  samples: IndexedSamples,
  stretch: number,
  most: number,
): Promise<MapTest> {
  const { x, y, z } = await plan.places();
  const located = indicesWhere(x.length, (i) => !Number.isNaN(x[i] + y[i] + (z?.[i] ?? 0)));
  const some = gather(located, sampleIndices(located.length, ENOUGH, new Random(1)));
  return mapTest(samples, { x: gather(x, some), y: gather(y, some), z: z && gather(z, some) }, stretch, most);
}

/**
 * Whether a model's variances were fitted to its samples. A given semivariogram may say anything about the map. But only
 * cokriging itself knows what its other variables tell there.
 */
export const isYardstick = (settings: InterpolatorSettings): boolean =>
  settings.method === "kriging" ? "posterior" in settings : ["cokriging", "ebk", "level"].includes(settings.method);

/** Has ordinary kriging take the test. Gives null if the samples allow no semivariogram. */
export async function fittedYardstick(samples: IndexedSamples, test: MapTest, compute: Compute, vertical?: Vertical) {
  if (isLevel(samples.values)) return null;
  try {
    const { settings } = await fitKriging(samples, { ...PLAIN_KRIGING, vertical }, compute.part(0, 0.5));
    return await takeTest({ settings, samples }, test, compute.part(0.5, 1));
  } catch (error) {
    if (error instanceof Refusal) return null;
    throw error;
  }
}

/** Predicts samples from as far off as the plan's places lie, and states the root mean square error at those places. */
export async function validateForMap(
  plan: PredictionPlan,
  interpolator: Interpolator,
  compute: Compute,
  most = ENOUGH,
) {
  const { settings, samples } = interpolator;
  const test = await testForMap(plan, samples, verticalScaleOf(settings), most);
  const isClasses = "isCategorical" in settings && settings.isCategorical;
  const needsYardstick = !isClasses && !isYardstick(settings);
  const own = await takeTest(interpolator, test, compute.part(0, needsYardstick ? 0.3 : 1));
  const yardstick = needsYardstick
    ? await fittedYardstick(samples, test, compute.part(0.3, 1), verticalOf(settings) ?? undefined)
    : null;
  const error = isClasses ? NaN : mapError(own, yardstick ?? own, plan.samples.values);
  return {
    leftOut: own.leftOut,
    count: test.count,
    mapDistance: test.distance,
    mapError: Number.isNaN(error) ? null : error,
  };
}
