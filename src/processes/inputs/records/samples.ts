import { gather, sharedFloat64, subset } from "../../../core/arrays.js";
import type { Crs } from "../../../core/crs.js";
import { isPlainPoints, vertexStart } from "../../../core/geometry.js";
import { type Features, recordId } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import type { Bounded } from "../../../core/results.js";
import { counted, quote, rounded } from "../../../core/wording.js";
import type { Covariate } from "../../../engine/geostatistics/model/drift.js";
import { disagreementOf, withRepeatErrors } from "../../../engine/interpolation/repeats.js";
import { mergeClasses, mergeCoincident, type Samples, sharedLocations } from "../../../engine/interpolation/samples.js";
import type { Locations } from "../../../engine/space/search/coincident.js";
import { HEIGHT_FIELD } from "../../declare/data-checks.js";
import { amountFieldInput, featuresInput, numericFieldInput } from "../../declare/inputs.js";
import {
  boundedField,
  checkMagnitude,
  completeRows,
  distinctFields,
  type NumericField,
  nonNegativeField,
  numericField,
} from "./fields.js";
import { type LidarInputs, lidarInputs, returnFilter } from "./lidar.js";

export const sampleInputs = {
  features: featuresInput("point").meta({
    title: "Samples",
    description: "The points where the value was measured.",
    aliases: ["in_features", "in_point_features"],
  }),
  field: numericFieldInput().meta({
    title: "Value field",
    description: `The numeric field to interpolate, or ${HEIGHT_FIELD} for the points' heights.`,
    aliases: ["z_field", "value_field"],
  }),
  ...lidarInputs,
};

export const measurementErrorInput = amountFieldInput().optional().meta({
  title: "Measurement error field",
  description:
    "Each sample's measurement error, as one standard deviation. The surface then need not pass through the samples.",
});

export interface SampleSet {
  crs: Crs;
  /** There is one sample for each distinct location. */
  samples: Samples;
  field: string;
  /** The unit of the values, if the data states it. */
  unit?: string;
  errorField?: string;
  /** The measurements used, before coincident ones were merged. */
  measurements: Samples;
  /** What the mean depends on, at each sample. */
  covariates?: Covariate[];
}

/** Lists every point of the rows, with the row that it belongs to: each point of a multipoint is a sample. */
function pointsOf({ geometry }: Features, rows: Int32Array): { vertices: Int32Array; owners: Int32Array } {
  if (isPlainPoints(geometry)) return { vertices: rows, owners: rows };
  const vertices = new Int32Array(geometry.x.length);
  const owners = new Int32Array(geometry.x.length);
  let count = 0;
  for (const row of rows) {
    for (let vertex = vertexStart(geometry, row), end = vertexStart(geometry, row + 1); vertex < end; vertex++) {
      vertices[count] = vertex;
      owners[count++] = row;
    }
  }
  return { vertices: vertices.subarray(0, count), owners: owners.subarray(0, count) };
}

function recordIdsOf(features: Features, rows: Int32Array): Float64Array {
  const recordIds = sharedFloat64(rows.length);
  for (let i = 0; i < rows.length; i++) recordIds[i] = recordId(features, rows[i]);
  return recordIds;
}

interface FieldNames extends LidarInputs {
  field: string;
  measurement_error_field?: string;
  elevation_field?: string;
  drift_fields?: string[];
  /** Whether the caller's model uses non-detects as bounds. Otherwise a number stands in for each, with a message. */
  keepsBounds?: boolean;
}

/** Reads the records that have a place and every value. In messages, the inputs' names start with `prefix`. */
export function readMeasurements(features: Features, names: FieldNames, messages: Messages, prefix = "") {
  const { geometry } = features;
  const field: NumericField & Bounded = (names.keepsBounds ? boundedField : numericField)(
    features,
    names.field,
    `${prefix}field`,
  );
  const errors =
    names.measurement_error_field === undefined
      ? null
      : nonNegativeField(features, names.measurement_error_field, `${prefix}measurement_error_field`);
  const elevations =
    names.elevation_field === undefined ? null : numericField(features, names.elevation_field, "elevation_field");
  const drift = distinctFields(features, names.drift_fields ?? [], "drift_fields");
  const complete = completeRows(
    features,
    [field, errors ?? [], elevations ?? [], drift].flat(),
    `${prefix}features`,
    messages,
  );
  const isChosen = returnFilter([features], names, messages)(features);
  const rows = isChosen ? complete.filter((row) => isChosen[row]) : complete;
  if (rows.length === 0)
    throw new Refusal(
      `${prefix}features: no record has both a location and a value in ${quote(field.name)}. Check the data, the field and any selection.`,
    );
  checkMagnitude(features, field, `${prefix}field`);

  const { vertices, owners } = pointsOf(features, rows);
  const atPoints = ({ name, values }: NumericField) =>
    name === HEIGHT_FIELD && geometry.z
      ? subset(geometry.z, vertices)
      : (owners === rows ? subset : gather)(values, owners);
  if (elevations) checkMagnitude(features, elevations, "elevation_field");
  const variances = errors?.values.map((error) => error * error);
  const sides = field.sides && gather(field.sides, owners);
  const measurements: Samples = {
    x: subset(geometry.x, vertices),
    y: subset(geometry.y, vertices),
    ...(elevations && { z: atPoints(elevations) }),
    values: atPoints(field),
    errorVariances: variances ? gather(variances, owners) : null,
    ...(sides?.some(Boolean) && { sides }),
    recordIds: recordIdsOf(features, owners),
  };
  const covariates = drift.map((own): Covariate => ({ name: own.name, values: atPoints(own), isField: true }));
  return {
    measurements,
    field: field.name,
    ...(field.unit && { unit: field.unit }),
    errorField: errors?.name,
    ...(drift.length > 0 && { covariates }),
  };
}

/** What becomes of measurements that share a location. `both` is for a comparison of methods of both kinds. */
const REPEAT_TREATMENTS = {
  averaged: "averaged",
  noisy: "treated as noisy repeats",
  both: "treated as noisy repeats by kriging and EBK, and averaged by the other methods",
  classes: "given their commonest class",
};
export type Repeats = keyof typeof REPEAT_TREATMENTS;

function warnOfRepeats(measurements: Samples, locations: Locations, repeats: Repeats, messages: Messages): void {
  const { values, recordIds, errorVariances } = measurements;
  const found = repeats === "classes" ? null : disagreementOf(measurements, locations);
  const treatment = errorVariances
    ? `${REPEAT_TREATMENTS.noisy}, weighted by their precision`
    : REPEAT_TREATMENTS[found || repeats === "classes" ? repeats : "averaged"];
  const counts = `${counted(values.length, "sample")} at ${counted(locations.firstPoints.length, "distinct location")}`;
  const [low, high] = found?.worst ?? [0, 0];
  const difference = found
    ? ` They disagree at ${counted(found.locations, "location")}, by up to ${rounded(values[high] - values[low])}: record ${recordIds[low]} has ${rounded(values[low], 7)}, and record ${recordIds[high]} has ${rounded(values[high], 7)}.`
    : "";
  messages.warn(`Coincident samples were ${treatment}: ${counts}.${difference}`);
}

export function readSamples(features: Features, names: FieldNames, repeats: Repeats, messages: Messages): SampleSet {
  const { measurements, ...fields } = readMeasurements(features, names, messages);
  const { crs } = features;
  const locations = sharedLocations(measurements, crs.ellipsoid);
  if (!locations) return { crs, samples: measurements, ...fields, measurements };
  const { x, y } = measurements;
  if (locations.firstPoints.length === 1)
    throw new Refusal(
      `features: all ${counted(x.length, "sample")} lie at one place, ${x[0]}, ${y[0]}, so there is nothing to interpolate between. Check which fields were read as x and y.`,
    );
  warnOfRepeats(measurements, locations, repeats, messages);
  if (repeats === "classes") return { crs, samples: mergeClasses(measurements, locations), ...fields, measurements };
  const weighted = repeats === "averaged" ? measurements : withRepeatErrors(measurements, locations);
  const covariates = fields.covariates?.map((covariate) => ({
    ...covariate,
    values: mergeCoincident({ ...weighted, sides: undefined, values: covariate.values }, locations).values,
  }));
  return {
    crs,
    samples: mergeCoincident(weighted, locations),
    ...fields,
    ...(covariates && { covariates }),
    measurements,
  };
}

export const hasRepeatErrors = ({ samples, errorField }: SampleSet): boolean =>
  samples.errorVariances !== null && errorField === undefined;

export function requirePositive({ values, recordIds }: Samples, transformation: string, alternative: string): void {
  const stray = values.findIndex((value) => value <= 0);
  if (stray < 0) return;
  throw new Refusal(
    `transformation: ${transformation} needs positive values, but record ${recordIds[stray]} has ${values[stray]}. Use ${alternative}, which takes zero and negative values.`,
  );
}

/** One sample leaves a statistical model nothing to describe. */
export function requireSeveral({ values }: Samples): void {
  if (values.length === 1)
    throw new Refusal("features: there is one sample, and so only one place. Add samples, or use idw.");
}
