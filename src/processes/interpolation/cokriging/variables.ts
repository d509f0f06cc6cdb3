// Reads cokriging's variables into one coordinate system. Each is read, transformed and checked as kriging would.

import { boundingBox, boxesMeet } from "../../../core/box.js";
import type { Messages } from "../../../core/messages.js";
import { Refusal, refusedAs } from "../../../core/refusal.js";
import { counted, quote } from "../../../core/wording.js";
import type { Variable } from "../../../engine/geostatistics/cokriging/fit.js";
import { onSharedPlaces } from "../../../engine/geostatistics/cokriging/shared-places.js";
import { fitInflation, fullyGiven } from "../../../engine/geostatistics/fit/fit.js";
import { indexSamples, type Samples, stretchOf, type Vertical } from "../../../engine/interpolation/samples.js";
import { squaredCorrelation } from "../../../engine/math/statistics.js";
import { HEIGHT_FIELD } from "../../declare/data-checks.js";
import { type Context, defaultOptions } from "../../declare/process.js";
import { alignedFeatures, mainFeatures, placeOf } from "../../inputs/crs/crs.js";
import { inSampleHeightUnit } from "../../inputs/crs/heights.js";
import { checkDepth, type Elevations, resolveElevations } from "../../inputs/records/elevations.js";
import { readSamples, requirePositive, type SampleSet } from "../../inputs/records/samples.js";
import { krigingInputs } from "../kriging/inputs.js";
import { checkSamples, hasNoModel, type ModelRequest, modelRequest } from "../kriging/request.js";
import { lackOfMeasured } from "../non-detects.js";
import { elevationsOf } from "../prediction/resolve.js";
import { indexSampleSet } from "../prediction/results.js";
import { ownPart } from "./given.js";
import type { CokrigingInputs } from "./inputs.js";

/** In 3D, all variables have the primary's `vertical`. */
export type ReadVariable = Variable & SampleSet & { vertical?: Vertical };

/** Five decimals of a degree round a place by up to this many metres. */
const ROUNDED_METRES = 1;
/** A likelihood needs this many samples of a variable. */
const FEWEST_SAMPLES = 3;

/** A model without a nugget leaves no room for noise. */
const repeatsOf = ({ semivariogram }: CokrigingInputs, v: number) =>
  semivariogram.nugget?.[v][v] === 0 ? "averaged" : "noisy";

/** Says why a secondary has too little to fit a model to, if it has. */
function whyIdle(samples: Samples, request: ModelRequest): string | undefined {
  const count = samples.x.length;
  const isFitted = !fullyGiven(request, samples.z !== undefined);
  if (isFitted && count < FEWEST_SAMPLES)
    return `it has only ${counted(count, "sample")}, so nothing shows how it varies`;
  return hasNoModel(samples, request) ? "all its samples have one value, so nothing shows how it varies" : undefined;
}

async function asVariable(
  read: SampleSet & { elevations?: Elevations; vertical?: Vertical },
  v: number,
  inputs: CokrigingInputs,
  context: Context,
  messages: Messages,
): Promise<ReadVariable> {
  const { samples, elevations } = read;
  const lack = v > 0 ? lackOfMeasured(samples) : undefined;
  const transformation = lack ? "none" : (inputs.secondary[v - 1]?.transformation ?? inputs.transformation);
  const options = {
    ...defaultOptions(krigingInputs),
    semivariogram: ownPart(inputs.semivariogram, v),
    parameter_uncertainty: inputs.parameter_uncertainty,
    transformation,
  };
  if (transformation === "log") requirePositive(read.measurements, "log", "auto or normal_score");
  const request = modelRequest(options, read, messages);
  const idleness = v > 0 ? (lack ?? whyIdle(samples, request)) : undefined;
  const isIdle = idleness !== undefined || hasNoModel(samples, request);
  if (idleness) messages.warn(`${quote(read.field)} was left out: ${idleness}.`);
  else checkSamples(samples, request, messages);
  const vertical =
    read.vertical ??
    (elevations && { ...elevations, inflation: isIdle ? 1 : fitInflation(samples, elevations, request) });
  const indexed = vertical ? indexSamples(samples, null, stretchOf(vertical)) : await indexSampleSet(read, context);
  const { hasRepeatErrors } = request;
  return { ...read, vertical, indexed, isIdle, transformation: request.transformation, hasRepeatErrors };
}

export async function readVariables(
  inputs: CokrigingInputs,
  context: Context,
  hasDirections: boolean,
): Promise<ReadVariable[]> {
  const is3d = inputs.elevation_field !== undefined;
  const features = await mainFeatures(inputs, context, {
    of: "distances",
    hasDirections,
    needs: is3d ? "plane" : undefined,
  });
  const elevations = is3d ? await resolveElevations(features, inputs, context) : undefined;
  const { crs } = features;
  const primary = readSamples(features, { ...inputs, keepsBounds: true }, repeatsOf(inputs, 0), context.messages);
  if (is3d) checkDepth(primary.samples, "leave it out", inputs.semivariogram.range ? undefined : "semivariogram.range");
  const variables = [await asVariable({ ...primary, elevations }, 0, inputs, context, context.messages)];
  const [{ vertical }] = variables;
  const systems = [inputs, ...inputs.secondary].map((own) => context.features(own.features).crs.id);
  const box = boundingBox(primary.samples.x, primary.samples.y);
  for (const [k, { features: data, field }] of inputs.secondary.entries()) {
    const input = `secondary[${k}]`;
    const messages = context.messages.about(input);
    const aligned = await alignedFeatures(data, `${input}.features`, placeOf(features), context);
    const elevation_field = elevations && elevationsOf(aligned, elevations.field, `${input}.features`).name;
    const { z } = aligned.geometry;
    const areBothHeights = z && elevations?.field === HEIGHT_FIELD && elevation_field === HEIGHT_FIELD;
    const heights = areBothHeights ? inSampleHeightUnit(z, data, `${input}.features`, crs, context) : z;
    const points = { ...aligned, geometry: { ...aligned.geometry, z: heights } };
    try {
      let read = readSamples(points, { field, elevation_field, keepsBounds: true }, repeatsOf(inputs, k + 1), messages);
      refuseCopy(read, variables);
      const anchors = variables.filter((_, v) => systems[v] !== systems[k + 1]).map(({ samples }) => samples);
      if (anchors.length > 0) {
        const most = ROUNDED_METRES / (crs.ellipsoid ? 1 : (crs.metresPerUnit ?? 1));
        const { samples, count } = onSharedPlaces(read.samples, anchors, crs.ellipsoid, most);
        read = { ...read, samples };
        if (count > 0)
          messages.info(
            `${counted(count, "sample")} lay within a metre of another variable's once projected, and counted as taken at the same place.`,
          );
      }
      const own = boundingBox(read.samples.x, read.samples.y);
      if (!crs.ellipsoid && box && own && !boxesMeet(box, own))
        messages.warn("Its samples lie wholly outside the box around those of field. Check their coordinate system.");
      variables.push(await asVariable({ ...read, elevations, vertical }, k + 1, inputs, context, messages));
    } catch (error) {
      throw refusedAs(input, error);
    }
  }
  return variables;
}

/** Whether one variable is the other in another unit, to the digits that a table keeps. A few samples may be so by chance. */
const isConverted = (a: Float64Array, b: Float64Array): boolean => a.length >= 10 && squaredCorrelation(a, b) > 0.9999;

/** A copy of the primary would predict it without any error wherever it is left out. */
function refuseCopy({ samples, field }: SampleSet, earlier: SampleSet[]): void {
  const isSame = (a?: Float64Array, b?: Float64Array) =>
    a?.length === b?.length && !a?.some((value, i) => value !== b?.[i]);
  for (const [v, { samples: other }] of earlier.entries()) {
    if (!(["x", "y", "z"] as const).every((key) => isSame(samples[key], other[key]))) continue;
    const isCopy = isSame(samples.values, other.values);
    if (isCopy || isConverted(samples.values, other.values))
      throw new Refusal(
        `${quote(field)} has the very samples of ${v === 0 ? "field" : `secondary[${v - 1}]`}${isCopy ? "" : " in another unit"}, and so adds nothing. Name another variable, or leave it out.`,
      );
  }
}
