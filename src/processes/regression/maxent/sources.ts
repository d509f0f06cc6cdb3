// Reads a presence model's variables, which come from fields, distances and rasters, in that order.

import type { Crs } from "../../../core/crs.js";
import { type Features, isNumeric } from "../../../core/layer.js";
import { Refusal } from "../../../core/refusal.js";
import { counted, quote } from "../../../core/wording.js";
import { extremes } from "../../../engine/math/statistics.js";
import type { Variable } from "../../../engine/maxent/terms.js";
import { distanceToShapes } from "../../../engine/space/shapes/shape-distance.js";
import type { PlanePoints } from "../../../engine/space/sphere/positions.js";
import { projectPoints } from "../../../formats/gdal/crs.js";
import { findField } from "../../../formats/text/field-names.js";
import type { DataInput } from "../../declare/inputs.js";
import type { Context } from "../../declare/process.js";
import { alignedFeatures, type Place } from "../../inputs/crs/crs.js";
import { type RasterVariable, variablesAt } from "../../inputs/grid/raster-variables.js";
import { distinctFields } from "../../inputs/records/fields.js";

/** Holds a variable's values as they were read. A text category is an index into `labels`, and NaN is a missing value. */
export interface VariableValues extends Pick<Variable, "name" | "source"> {
  values: Float64Array;
  isCategorical: boolean;
  labels?: string[];
}

export function readField(features: Features, field: string, isCategorical: boolean, input: string): VariableValues {
  const column = isCategorical ? findField(features.columns, field, input) : undefined;
  if (!column || isNumeric(column))
    return { ...distinctFields(features, [field], input)[0], source: "field", isCategorical };
  const cells = column.read();
  const codes = new Map([...new Set(cells.flatMap((cell) => cell || []))].map((label, code) => [label, code]));
  return {
    name: column.name,
    source: "field",
    isCategorical,
    labels: [...codes.keys()],
    values: Float64Array.from(cells, (cell) => codes.get(cell ?? "") ?? NaN),
  };
}

/** Unlike fields, these sources give a value at any place on the map. */
export interface MappedSources {
  place: Place;
  distances: { name: string; at(points: PlanePoints, crs: Crs): Promise<Float64Array> }[];
  rasters: RasterVariable[];
}

/** The distances are measured in the system of `place`. */
export async function distanceSources(
  layers: DataInput[],
  input: string,
  place: Place,
  context: Context,
): Promise<MappedSources["distances"]> {
  const distances = [];
  for (const [index, layer] of layers.entries()) {
    const { geometry } = await alignedFeatures(layer, `${input}[${index}]`, place, context);
    if (geometry.x.length === 0)
      throw new Refusal(`${input}[${index}] has no shapes to measure to. Use another layer.`);
    const measure = distanceToShapes(geometry, place.crs.ellipsoid);
    distances.push({
      name: `distance to ${context.nameOf(layer).replace(/\.\w+$/, "")}`,
      at: async (points: PlanePoints, crs: Crs) => measure(await projectPoints(points, crs, place.crs)),
    });
  }
  return distances;
}

export async function readMapped(
  { place, distances, rasters }: MappedSources,
  points: PlanePoints,
): Promise<VariableValues[]> {
  // A point takes its cell's value. A blend of cells is calmer than they are, and would mark the presences as such.
  const byCell = rasters.map((variable): RasterVariable => ({ ...variable, resampling: "nearest" }));
  const sampled = await variablesAt(byCell, points, place.crs);
  const measured = await Promise.all(distances.map(({ at }) => at(points, place.crs)));
  return [
    ...distances.map(
      ({ name }, k): VariableValues => ({ name, source: "distance", isCategorical: false, values: measured[k] }),
    ),
    ...rasters.map(
      ({ name, resampling }, k): VariableValues => ({
        name,
        source: "raster",
        isCategorical: resampling === "nearest",
        values: sampled[k],
      }),
    ),
  ];
}

export const hasAll = (readings: VariableValues[], row: number): boolean =>
  readings.every(({ values }) => !Number.isNaN(values[row]));

const labelOf = ({ labels }: VariableValues, value: number): string => labels?.[value] ?? String(value);

/** Each category is a term, and a fit's time grows with the square of the terms. More levels suggest a field of ids. */
const MAX_LEVELS = 250;

export function describeVariable(reading: VariableValues): Variable {
  const { name, source, values } = reading;
  if (!reading.isCategorical) return { name, source, levels: null, ...extremes(values) };
  const distinct = [...new Set(values)].sort((a, b) => a - b);
  if (distinct.length > MAX_LEVELS)
    throw new Refusal(
      `${quote(name)} has ${counted(distinct.length, "category", "categories")}, and the limit is ${MAX_LEVELS}. Merge some, or do not mark it as categorical.`,
    );
  return { name, source, levels: distinct.map((value) => labelOf(reading, value)), min: 0, max: distinct.length - 1 };
}

/** Turns categories into indices of the model's levels. One that it lacks becomes -1, and is added to `unseen`. */
export function encode(reading: VariableValues, { levels }: Variable, unseen = new Set<string>()): Float64Array {
  if (!levels) return reading.values;
  const codes = new Map<number, number>([[NaN, NaN]]);
  return reading.values.map((value) => {
    const code = codes.get(value) ?? levels.indexOf(labelOf(reading, value));
    codes.set(value, code);
    if (code < 0) unseen.add(labelOf(reading, value));
    return code;
  });
}
