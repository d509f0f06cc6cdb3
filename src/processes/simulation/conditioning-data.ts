// The model and the data that a simulation follows.

import type { Crs } from "../../core/crs.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { counted, quote, rounded } from "../../core/wording.js";
import { isotropic } from "../../engine/geostatistics/model/semivariogram.js";
import type { KrigingSettings } from "../../engine/geostatistics/predict/predictor.js";
import { createTransform } from "../../engine/geostatistics/transform/transform.js";
import { type InterpolationModel, verticalOf } from "../../engine/interpolation/model.js";
import { withRepeatErrors } from "../../engine/interpolation/repeats.js";
import { type Samples, selectSamples, sharedLocations } from "../../engine/interpolation/samples.js";
import { sum } from "../../engine/math/statistics.js";
import { HEIGHT_FIELD } from "../declare/data-checks.js";
import type { Context } from "../declare/process.js";
import { alignedFeatures, type Place, projectAll } from "../inputs/crs/crs.js";
import { inSampleHeightUnit } from "../inputs/crs/heights.js";
import { readMeasurements, requirePositive } from "../inputs/records/samples.js";
import { reportNonDetects } from "../interpolation/non-detects.js";
import { elevationsOf } from "../interpolation/prediction/resolve.js";
import type { SimulationInputs } from "./inputs.js";

/** A histogram of one value takes every score back to that value. */
const levelKriging = (value: number): KrigingSettings => ({
  method: "kriging",
  type: "simple",
  mean: 0,
  semivariogram: { nugget: 1, structures: [{ model: "spherical", shape: null, partialSill: 0, ...isotropic(1) }] },
  transform: { type: "normal_score", values: Float64Array.of(value), scores: Float64Array.of(0) },
  search: null,
});

export function krigingOf({ settings, samples }: InterpolationModel): KrigingSettings {
  if (settings.method === "level")
    return { ...levelKriging(samples.values[0]), vertical: settings.vertical ?? undefined };
  if (settings.method === "kriging" && settings.type !== "universal" && !settings.covariates) return settings;
  const variant =
    settings.method === "kriging" ? (settings.covariates ? "external drift" : settings.type) : "indicator";
  const made =
    settings.method === "kriging" || settings.method === "indicator" ? `${variant} kriging` : settings.method;
  throw new Refusal(
    `model: simulation needs ordinary or simple kriging, and this model was made by ${made}. Run kriging with one of those types.`,
  );
}

export async function conditioningData(
  model: InterpolationModel,
  inputs: SimulationInputs,
  place: Place,
  context: Context,
): Promise<Samples> {
  const { messages } = context;
  if (!inputs.conditioning_features) {
    messages.info(
      "The simulation is unconditional: the realisations have the model's mean and semivariogram, but do not follow its samples. To make them do so, give the samples as conditioning_features.",
    );
    return selectSamples(model.samples, new Int32Array());
  }
  const features = await alignedFeatures(inputs.conditioning_features, "conditioning_features", place, context);
  const field = inputs.conditioning_field ?? model.field;
  const isOwnField = field.toLowerCase() === model.field.toLowerCase();
  const inheritsErrors =
    isOwnField && model.samples.errorVariances !== null && inputs.conditioning_measurement_error_field === undefined;
  const inherited = inheritsErrors ? features.columns.find(({ name }) => name === model.errorField)?.name : undefined;
  const vertical = verticalOf(model.settings);
  const names = {
    elevation_field: vertical ? elevationsOf(features, vertical.field, "conditioning_features").name : undefined,
    field,
    keepsBounds: true,
    classes: inputs.classes,
    returns: inputs.returns,
    measurement_error_field: inputs.conditioning_measurement_error_field ?? inherited,
  };
  context.settle({ conditioning_field: field, conditioning_measurement_error_field: inherited });
  const { measurements } = readMeasurements(features, names, messages, "conditioning_");
  if (measurements.z && vertical?.field === HEIGHT_FIELD && names.elevation_field === HEIGHT_FIELD)
    measurements.z = inSampleHeightUnit(
      measurements.z,
      inputs.conditioning_features,
      "conditioning_features",
      place.crs,
      context,
    );
  if (inherited)
    messages.info(`As in the model, the conditioning points' measurement errors are those in ${quote(inherited)}.`);
  else if (inheritsErrors) measurements.errorVariances = await errorsByPlace(model, measurements, place.crs, messages);
  const { transform, semivariogram } = krigingOf(model);
  if (transform.type === "log") requirePositive(measurements, "the model's log", "a model with normal_score");
  if ("scores" in transform) {
    const { score, value } = createTransform(transform);
    const [low, high] = [value(score(-Number.MAX_VALUE)), value(score(Number.MAX_VALUE))];
    const [lowest, highest] = [
      Math.min(low, transform.values[0]),
      Math.max(high, transform.values[transform.values.length - 1]),
    ];
    const beyond = measurements.values.filter(
      (own, i) => (own < lowest && measurements.sides?.[i] !== 1) || (own > highest && measurements.sides?.[i] !== -1),
    ).length;
    if (beyond > 0)
      messages.warn(
        `The model's transformation runs from ${rounded(lowest, 6)} to ${rounded(highest, 6)}, and ${counted(beyond, "conditioning value")} beyond that became those limits.`,
      );
  }
  reportNonDetects(measurements, messages, "conditioning point");
  // A model with neither a nugget nor measurement errors leaves no room for noise.
  const hasNoise = semivariogram.nugget > 0 || model.samples.errorVariances !== null;
  const locations = hasNoise && sharedLocations(measurements, place.crs.ellipsoid);
  return locations ? withRepeatErrors(measurements, locations) : measurements;
}

/** The error variances of the model's samples at the same places. Repeats share the precision of their place. */
async function errorsByPlace(
  model: InterpolationModel,
  points: Samples,
  crs: Crs,
  messages: Messages,
): Promise<Float64Array> {
  const own = model.samples;
  const { x: east, y: north } = await projectAll(points, crs, model.crs, "conditioning_features");
  const sampleAt = new Map(Array.from(own.x, (x, sample) => [`${x} ${own.y[sample]} ${own.z?.[sample]}`, sample]));
  const matches = Array.from(east, (x, point) => sampleAt.get(`${x} ${north[point]} ${points.z?.[point]}`) ?? -1);
  const repeats = new Int32Array(own.x.length);
  for (const sample of matches) if (sample >= 0) repeats[sample]++;
  const matched = sum(repeats);
  if (matched > 0)
    messages.info(
      `The model's measurement errors were kept for ${counted(matched, "conditioning point")} on its samples.`,
    );
  if (matched < matches.length)
    messages.warn(
      `The model has measurement errors, but none is known for ${counted(matches.length - matched, "conditioning point")}, which every realisation therefore follows exactly. Give conditioning_measurement_error_field.`,
    );
  const variances = model.samples.errorVariances ?? [];
  return Float64Array.from(matches, (sample) => (sample < 0 ? 0 : variances[sample] * repeats[sample]));
}
