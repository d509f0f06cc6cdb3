import { vertexStart } from "../../engine/data/geometry.js";
import { type Features, recordId } from "../../engine/data/layer.js";
import { mergeCoincident, type Samples } from "../../engine/interpolation/samples.js";
import { gather, sharedFloat64 } from "../../engine/parallel.js";
import { Refusal } from "../../engine/refusal.js";
import { counted, type Messages, quote } from "../../engine/wording.js";
import { HEIGHT_FIELD } from "../declare/data-checks.js";
import { featuresInput, numericFieldInput } from "../declare/inputs.js";
import { checkMagnitude, completeRows, nonNegativeField, numericField } from "./fields.js";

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
};

export const measurementErrorInput = numericFieldInput().optional().meta({
  title: "Measurement error field",
  description:
    "Each sample's measurement error, as one standard deviation. The surface then need not pass through the samples.",
});

export interface SampleSet {
  /** One for each location. */
  samples: Samples;
  field: string;
  /** The measurements used, before coincident ones were merged. */
  measurements: Samples;
}

/** Every point of the rows, with the row that it belongs to: each point of a multipoint is a sample. */
function pointsOf({ geometry }: Features, rows: Int32Array): { vertices: Int32Array; owners: Int32Array } {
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

export function readSamples(
  features: Features,
  names: { field: string; measurement_error_field?: string },
  messages: Messages,
): SampleSet {
  const { geometry } = features;
  const field = numericField(features, names.field, "field");
  const errors =
    names.measurement_error_field === undefined
      ? null
      : nonNegativeField(features, names.measurement_error_field, "measurement_error_field");
  const rows = completeRows(features, errors ? [field, errors] : [field], "features", messages);
  if (rows.length === 0)
    throw new Refusal(
      `features: no record has both a location and a value in ${quote(field.name)}. Check the data, the field and any selection.`,
    );
  checkMagnitude(features, field, "field");

  const { vertices, owners } = pointsOf(features, rows);
  const recordIds = sharedFloat64(owners.length);
  for (let i = 0; i < owners.length; i++) recordIds[i] = recordId(features, owners[i]);
  const measurements: Samples = {
    x: gather(geometry.x, vertices),
    y: gather(geometry.y, vertices),
    values: field.name === HEIGHT_FIELD && geometry.z ? gather(geometry.z, vertices) : gather(field.values, owners),
    errorVariances:
      errors &&
      gather(
        errors.values.map((error) => error * error),
        owners,
      ),
    recordIds,
  };
  const samples = mergeCoincident(measurements, features.crs.ellipsoid);
  const repeats = measurements.x.length - samples.x.length;
  if (repeats > 0) {
    const treatment = errors ? "treated as noisy repeats, weighted by their precision" : "averaged";
    messages.warn(
      `Coincident samples were ${treatment}: ${counted(measurements.x.length, "sample")} at ${counted(samples.x.length, "distinct location")}.`,
    );
  }
  return { samples, field: field.name, measurements };
}

export const sampleSummary = ({ samples, measurements }: SampleSet) => ({
  count: measurements.x.length,
  locations: samples.x.length,
});

export function requirePositive({ values, recordIds }: Samples, transformation: string, alternative: string): void {
  const stray = values.findIndex((value) => value <= 0);
  if (stray < 0) return;
  throw new Refusal(
    `transformation: ${transformation} needs positive values, but record ${recordIds[stray]} has ${values[stray]}. Use ${alternative}, which takes zero and negative values.`,
  );
}
