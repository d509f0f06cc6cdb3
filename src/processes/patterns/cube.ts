// Turns records with a time into a cube: a value for each place in each time step.

import { indicesWhere } from "../../core/arrays.js";
import type { GroupStep } from "../../core/groups.js";
import { type Features, selectRows } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { counted, listed, quote } from "../../core/wording.js";
import { Random } from "../../engine/math/random.js";
import { extremes, mean, sum } from "../../engine/math/statistics.js";
import { groupCoincident } from "../../engine/space/search/coincident.js";
import type { DataInput } from "../declare/inputs.js";
import type { Context, Inputs } from "../declare/process.js";
import { mainFeatures } from "../inputs/crs/crs.js";
import { checkMagnitude, type NumericField, numericField } from "../inputs/records/fields.js";
import { readSites, type Sites, sitePositions } from "../inputs/records/sites.js";
import { type Aggregated, MOST_BINS, membersBy, someSites } from "./aggregation.js";
import { MIN_FEATURES } from "./association.js";
import { AGGREGATING, aggregate, type aggregationInputs, checkIncidents, MIN_INCIDENTS } from "./optimizing.js";
import { layTimeAxis, readTimes, type TimeAxis } from "./time-axis.js";

interface CubeInputs extends Inputs<typeof aggregationInputs> {
  features: DataInput;
  time_field: string;
  time_step: GroupStep;
  field?: string;
  statistic?: "mean" | "sum";
  p_values: string;
  crs?: string;
}

export interface Cube {
  places: Features;
  axis: TimeAxis;
  /** By place and then by step: the number of records, and what is analysed, which is NaN for a mean of nothing. */
  counts: Float64Array;
  values: Float64Array;
  /** The values as if no cell were cut. */
  comparable: Float64Array;
  /** The steps that are tested, and the length of each against their mean. For a mean, length plays no part. */
  testedSteps: Int32Array;
  lengths: Float64Array;
  /** What the values are, and their total or mean in each step. */
  label: string;
  series: Float64Array;
  /** The same in the tested steps, as if those were equally long. */
  comparableSeries: Float64Array;
  /** How many records were used. */
  records: number;
  aggregated?: Aggregated & { remote?: number };
}

/** Names places by their numbers in the outputs. */
export const namedPlaces = (places: Int32Array): string =>
  `${counted(places.length, "place")} (${listed(Array.from(places, (place) => place + 1))})`;

/** Records at one location are one place. It keeps the fields that say the same in all of its records, such as a name. */
function fixedPlaces(sites: Sites, analysed: string[]): Pick<Aggregated, "features" | "forEachMember"> {
  const { features, rows } = sites;
  const { locationOf, firstPoints } = groupCoincident(sitePositions(sites));
  const firstRows = firstPoints.map((site) => rows[site]);
  const columns = features.columns.filter((column) => {
    if (analysed.includes(column.name)) return false;
    const cells = column.read();
    return rows.every((row, site) => Object.is(cells[row], cells[firstRows[locationOf[site]]]));
  });
  return {
    features: selectRows({ ...features, columns }, firstRows),
    forEachMember: membersBy(sites, (site) => locationOf[site]),
  };
}

function checkSize({ count }: Features, steps: number, isAggregated: boolean): void {
  if (count < MIN_FEATURES)
    throw new Refusal(
      `The records fall into ${counted(count, "place")}, and this needs at least ${MIN_FEATURES}. ${isAggregated ? "Give a smaller cell_size, or other polygons" : "Check which fields were read as x and y"}.`,
    );
  if (count * steps > MOST_BINS)
    throw new Refusal(
      `${counted(count, "place")} in ${counted(steps, "time step")} would make over ${counted(MOST_BINS, "bin")}. Use a longer time_step, or fewer places: give a larger cell_size, or other aggregation_polygons.`,
      413,
    );
}

/**
 * Steps in which nothing at all was recorded, where chance cannot explain that. Whether the records have a gap or the
 * season was closed, they say nothing of where things happen.
 */
function silentSteps(perStep: Float64Array, { names }: TimeAxis, isMean: boolean, messages: Messages): Int32Array {
  const empty = indicesWhere(perStep.length, (step) => perStep[step] === 0);
  const isChance = perStep.length * Math.exp(-sum(perStep) / (perStep.length - empty.length)) > 0.01;
  if (empty.length === 0 || (isChance && !isMean)) return new Int32Array();
  messages.warn(
    `There is no record at all in ${counted(empty.length, "time step")} (${listed(Array.from(empty, (step) => names[step]))}). ${isMean ? "They" : "They count as 0 in GiZScore and trend_z, but"} play no part in the classes and patterns.`,
  );
  return empty;
}

/** Gives each cut cell the incidents that its missing ground would have had. Each copies a random record's step and value. */
function fillCutCells(
  cube: Float64Array,
  { field, comparable }: Aggregated,
  rows: Int32Array,
  { stepOfRow, names }: TimeAxis,
  amounts: NumericField | undefined,
): void {
  const random = new Random(1);
  for (const [place, count] of comparable?.entries() ?? [])
    for (let lacking = count - field.values[place]; lacking > 0; lacking--) {
      const row = rows[random.below(rows.length)];
      cube[place * names.length + stepOfRow[row]] += amounts?.values[row] ?? 1;
    }
}

export async function buildCube(given: CubeInputs, context: Context): Promise<Cube> {
  const { messages } = context;
  const features = await mainFeatures(given, context);
  const field = given.field === undefined ? undefined : numericField(features, given.field, "field");
  if (field) checkMagnitude(features, field, "field");
  else checkIncidents(features);
  const isMean = field !== undefined && given.statistic !== "sum";
  const times = readTimes(features, given.time_field, given.time_step, messages);
  const all = readSites(features, field ? [times, field] : [times], field ? MIN_FEATURES : MIN_INCIDENTS, messages);
  const axis = layTimeAxis(features, all.rows, times, given.time_step, field !== undefined, messages);
  const { stepOfRow } = axis;
  const steps = axis.names.length;
  const sites = someSites(all, (_, row) => stepOfRow[row] >= 0);

  const isAggregated = !field || AGGREGATING.some((name) => given[name] !== undefined);
  const aggregated = isAggregated ? await aggregate(given, sites, steps, context) : undefined;
  const { features: places, forEachMember } = aggregated ?? fixedPlaces(sites, [times.name, field?.name ?? ""]);
  checkSize(places, steps, isAggregated);
  const counts = new Float64Array(places.count * steps);
  const totals = field ? new Float64Array(counts.length) : counts;
  const [perStep, stepTotals] = [new Float64Array(steps), new Float64Array(steps)];
  const isUsed = new Uint8Array(features.count);
  forEachMember((place, row) => {
    const step = stepOfRow[row];
    counts[place * steps + step]++;
    if (field) totals[place * steps + step] += field.values[row];
    if (isUsed[row]) return;
    isUsed[row] = 1;
    perStep[step]++;
    stepTotals[step] += field ? field.values[row] : 1;
  });
  const used = indicesWhere(isUsed.length, (row) => isUsed[row] === 1);
  if (!isAggregated && used.length < 2 * places.count)
    throw new Refusal(
      `features: ${counted(used.length, "record")} lie at ${counted(places.count, "place")}, so few places have a series of values. Give an aggregation, such as fishnet, to sum them up in cells.`,
    );
  const values = isMean ? totals.map((total, bin) => total / counts[bin]) : totals;
  const label = field ? `${isMean ? "Mean" : "Sum"} of ${field.name}` : "Incidents";
  const { min, max } = extremes(values);
  if (min === max)
    throw new Refusal(
      `${field ? `field: ${quote(field.name)}` : "The number of incidents"} is ${min} at every place and time, which leaves nothing to compare.`,
    );

  const comparable = values.slice();
  if (!isMean && aggregated) fillCutCells(comparable, aggregated, used, axis, field);
  const silent = silentSteps(perStep, axis, isMean, messages);
  const testedSteps = indicesWhere(steps, (step) => perStep[step] > 0 || silent.length === 0);
  const series = isMean ? stepTotals.map((total, step) => total / perStep[step]) : stepTotals;
  const spans = Float64Array.from(testedSteps, (step) => (isMean ? 1 : axis.lengths[step]));
  const usual = mean(spans);
  const lengths = spans.map((span) => span / usual);
  return {
    places,
    axis,
    counts,
    values,
    comparable,
    lengths,
    label,
    series,
    testedSteps,
    comparableSeries: Float64Array.from(testedSteps, (step, at) => series[step] / lengths[at]),
    records: used.length,
    aggregated,
  };
}
