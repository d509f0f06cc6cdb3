// What kriging's inputs ask of the engine, and whether the samples can give it.

import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { rounded } from "../../../core/wording.js";
import { fullyGiven, type KrigingRequest } from "../../../engine/geostatistics/fit/fit.js";
import { isLevel } from "../../../engine/interpolation/level.js";
import type { Samples } from "../../../engine/interpolation/samples.js";
import { extremes, variance } from "../../../engine/math/statistics.js";
import { toCrsUnits } from "../../declare/distance.js";
import type { Options } from "../../declare/process.js";
import type { Elevations } from "../../inputs/records/elevations.js";
import { hasRepeatErrors, requireSeveral, type SampleSet } from "../../inputs/records/samples.js";
import { requireMeasured } from "../non-detects.js";
import { asksForAnisotropy, givenParameters } from "../semivariogram.js";
import { chosenTransformation } from "../transformation.js";
import type { krigingInputs } from "./inputs.js";

/** Below this count, most of the 15 lags hold only a handful of pairs, so the user is warned about the fit. */
const FEW_SAMPLES = 30;

export type ModelRequest = Omit<KrigingRequest, "search">;

/** Samples that all have one value leave nothing to fit, and no histogram to take normal scores of. */
export const hasNoModel = ({ values, z, sides }: Samples, request: ModelRequest): boolean =>
  !sides && (!fullyGiven(request, z !== undefined) || request.transformation === "normal_score") && isLevel(values);

/** Refuses what these samples cannot support, and points out what they support poorly. */
export function checkSamples(samples: Samples, request: ModelRequest, messages: Messages): void {
  const { values } = samples;
  const { given, transformation, mean } = request;
  const isFitted = !fullyGiven(request, samples.z !== undefined);
  // A given model needs only its trend from the measurements.
  const isKnown = !isFitted && (transformation === "none" || transformation === "log");
  requireMeasured(samples, isKnown ? Number(mean === null) : undefined);
  if (hasNoModel(samples, request)) {
    requireSeveral(samples);
    return;
  }
  if (isFitted && values.length < FEW_SAMPLES) {
    const effect = request.parameterUncertainty ? "are wider for it" : "do not include that";
    messages.warn(
      `A semivariogram fitted to ${values.length} samples is uncertain, and the standard errors ${effect}.`,
    );
  }
  if (
    !isFitted &&
    request.declustering !== "none" &&
    transformation !== "normal_score" &&
    (request.type !== "simple" || mean !== null)
  ) {
    throw new Refusal(
      "declustering weights the normal scores, an estimated mean or the semivariogram fit, and this request has none of them. Leave it out.",
    );
  }
  if (transformation === "none") return;
  // A mean or sill in the data's own units is an easy slip, and its back-transform is absurd. The bounds are wide, so
  // that only such slips are refused: 3 beyond the logarithms is a factor of 20 beyond the data.
  const scores = transformation === "log" ? values.map(Math.log) : Float64Array.of(-1, 1);
  const { min: low, max: high } = extremes(scores);
  const scale = `With a transformation it describes the ${transformation === "log" ? "logarithms" : "scores"}, not the values`;
  if (mean !== null && (mean < low - 3 || mean > high + 3))
    throw new Refusal(`mean: ${mean} is far out of range. ${scale}. Convert it, or leave it out.`);
  const sill = (given.nugget ?? 0) + (given.partialSill ?? 0) + (given.further?.[0].partialSill ?? 0);
  if (sill > 50 * Math.max(1, variance(scores))) {
    throw new Refusal(
      `semivariogram: a sill of ${rounded(sill)} is far too large. ${scale}, and their variance is about ${rounded(variance(scores), 2)}.`,
    );
  }
}

function transformationOf(options: Options<typeof krigingInputs>, read: SampleSet, messages: Messages) {
  // What the user gives describes the values themselves.
  const isGiven = options.mean !== undefined || Object.keys(options.semivariogram).length > 0;
  if (options.transformation === "auto" && isGiven) return "none";
  return chosenTransformation(options.transformation, read, "normal_score", messages);
}

/** Indicator kriging makes this request for each threshold. */
export function modelRequest(
  options: Options<typeof krigingInputs>,
  read: SampleSet & { elevations?: Elevations },
  messages: Messages,
): ModelRequest {
  const { kriging_type: type } = options;
  return {
    type: type === "indicator" ? "ordinary" : type,
    covariates: read.covariates,
    mean: options.mean ?? null,
    given: givenParameters(options.semivariogram, read.crs, read.elevations),
    anisotropic: asksForAnisotropy(options.semivariogram) || (options.semivariogram.anisotropy ?? null),
    fittingMethod: options.fitting_method,
    parameterUncertainty: options.parameter_uncertainty && type !== "indicator",
    transformation: type === "indicator" ? "none" : transformationOf(options, read, messages),
    hasRepeatErrors: hasRepeatErrors(read),
    declustering: options.declustering,
    declusteringCellSize: toCrsUnits(options.declustering_cell_size, read.crs, "declustering_cell_size") ?? null,
  };
}
