// What the tools for centres, spread and direction share: weights, and one result for each case.

import { z } from "zod";
import { gather } from "../../core/arrays.js";
import { geometryOf, type Position, type Shape } from "../../core/geometry.js";
import { type Column, type Features, isNumeric, selectCells, tableOfRows } from "../../core/layer.js";
import type { Symbology } from "../../core/map-styles.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import { offsetsFrom, positionsAt, RADIANS } from "../../engine/space/sphere/positions.js";
import type { WeightedPoints } from "../../engine/statistics/centres.js";
import type { Spread } from "../../engine/statistics/spread.js";
import { overlayFindings } from "../../reports/local.js";
import { amountFieldInput, crsInput, fieldInput } from "../declare/inputs.js";
import type { Ran } from "../declare/process.js";
import { type Context, type Inputs, standardOutputs } from "../declare/process.js";
import { numbers } from "../declare/summary.js";
import { type NumericField, nonNegativeField, withResults } from "../inputs/records/fields.js";
import { groupingField } from "../inputs/records/labels.js";
import { anyFeaturesInput, readSites, type Sites, sitePositions, withHeights } from "../inputs/records/sites.js";
import { reportOutput } from "../inputs/report.js";

export const caseFieldInput = fieldInput().optional().meta({
  title: "Case field",
  description:
    "Gives a separate result for each value of this field: whole numbers, text or dates. Records without one are left out.",
});

export const groupedInputs = {
  features: anyFeaturesInput,
  weight_field: amountFieldInput().optional().meta({
    title: "Weight field",
    description: "How much each feature counts. Weights cannot be negative.",
    prominent: true,
  }),
  case_field: caseFieldInput,
  crs: crsInput,
};

export const groupedOutputs = (
  description: string,
  aliases: string[] = [],
  symbology: Symbology = [{ isSheer: true }],
) =>
  ({
    features: {
      kind: "features",
      title: "Result",
      description,
      aliases: ["Output_Feature_Class", ...aliases],
      symbology,
      opensOn: ({ inputs }: Ran) => inputs.case_field,
    },
    report: reportOutput,
    ...standardOutputs("The `count` of features used, and the number of `groups`.", numbers("count", "groups")),
  }) as const;

export const standardDeviationsInput = (alias: string) =>
  z
    .number()
    .positive()
    .max(10)
    .default(1)
    .meta({
      title: "Standard deviations",
      description: "The size of the shape, in standard deviations.",
      aliases: [alias],
      synonyms: { "1_standard_deviation": 1, "2_standard_deviations": 2, "3_standard_deviations": 3 },
    });

export interface Group extends WeightedPoints {
  /** The rows of the group's features. */
  rows: Int32Array;
}

export interface Grouped {
  features: Features;
  is3d: boolean;
  caseColumn: Column | undefined;
  /** The groups are in order of their case values. */
  groups: Group[];
}

/** The case of each record as its rank among the cases, or NaN. */
function rankCases(column: Column): NumericField {
  const cells: (number | string | null)[] = isNumeric(column)
    ? Array.from(column.read(), (value) => (Number.isNaN(value) ? null : value))
    : column.read();
  const cases = [...new Set(cells)].filter((cell) => cell !== null).sort((a, b) => (a < b ? -1 : 1));
  const ranks = new Map<unknown, number>(cases.map((cell, rank) => [cell, rank]));
  return { name: column.name, values: Float64Array.from(cells, (cell) => ranks.get(cell) ?? NaN) };
}

const firstRows = (groups: Group[]) => Int32Array.from(groups, ({ rows }) => rows[0]);

export function caseLabel({ caseColumn }: Grouped, groups: Group[]): string {
  if (!caseColumn) return "the data";
  const cells = selectCells(caseColumn, firstRows(groups)).read();
  return `the case${groups.length > 1 ? "s" : ""} ${listed(Array.from<number | string | null>(cells).map((cell) => quote(String(cell))))}`;
}

/** Keeps the groups that pass a test, and reports the others. `lack` completes "with ...". */
export function keepGroups(
  grouped: Grouped,
  passes: (group: Group) => boolean,
  lack: string,
  messages: Messages,
): Grouped {
  const failing = grouped.groups.filter((group) => !passes(group));
  if (failing.length === grouped.groups.length)
    throw new Refusal(`features: there is no result for ${caseLabel(grouped, failing)}, with ${lack}.`);
  if (failing.length > 0) messages.warn(`There is no result for ${caseLabel(grouped, failing)}, with ${lack}.`);
  return { ...grouped, groups: grouped.groups.filter(passes) };
}

function groupSites(all: Sites, cases: NumericField | undefined, weights: NumericField | undefined): Group[] {
  const { rows } = all;
  const positions = sitePositions(all);
  const members: number[][] = [];
  for (const [site, row] of rows.entries()) {
    const rank = cases?.values[row] ?? 0;
    members[rank] ??= [];
    members[rank].push(site);
  }
  return members.filter(Boolean).map((sites) => {
    const own = Int32Array.from(sites, (site) => rows[site]);
    return {
      rows: own,
      weights: weights ? gather(weights.values, own) : new Float64Array(own.length).fill(1),
      positions: positionsAt(positions, sites),
    };
  });
}

/**
 * Splits the features into one weighted group for each case. `more` are further fields that a feature must have to take
 * part. `use_z` is false for tools that work on the ground.
 */
export function groupFeatures(
  features: Features,
  inputs: Omit<Inputs<typeof groupedInputs>, "features"> & { use_z?: boolean },
  messages: Messages,
  more: NumericField[] = [],
): Grouped {
  const weights =
    inputs.weight_field === undefined ? undefined : nonNegativeField(features, inputs.weight_field, "weight_field");
  const caseColumn =
    inputs.case_field === undefined ? undefined : groupingField(features, inputs.case_field, "case_field", messages);
  if (caseColumn?.type === "number")
    throw new Refusal(
      `case_field: ${quote(caseColumn.name)} holds fractions. Cases must be whole numbers, text or dates.`,
    );
  const cases = caseColumn && rankCases(caseColumn);
  const sites = withHeights(
    readSites(features, [weights ?? [], cases ?? [], more].flat(), 1, messages),
    inputs.use_z,
    messages,
  );
  const grouped = { features, is3d: sites.is3d, caseColumn, groups: groupSites(sites, cases, weights) };
  return keepGroups(
    grouped,
    (group) => group.weights.some((weight) => weight > 0),
    "weights that are all zero",
    messages,
  );
}

/** Draws an ellipse as a polygon with a vertex for each degree. A circle has equal axes. */
export function ellipseOf(
  { features }: Grouped,
  centre: Position,
  { major, minor, rotation }: Omit<Spread, "centre" | "standardDistance">,
): Shape {
  const place = offsetsFrom(features.crs.ellipsoid, centre);
  const [sine, cosine] = [Math.sin(rotation * RADIANS), Math.cos(rotation * RADIANS)];
  const ring = Array.from({ length: 361 }, (_, degree) => {
    const [along, across] = [major * Math.cos((degree % 360) * RADIANS), minor * Math.sin((degree % 360) * RADIANS)];
    return place(along * sine - across * cosine, along * cosine + across * sine);
  });
  return { type: "Polygon", parts: [[ring]] };
}

/** Makes one feature for each group, with its case and then its fields. */
export function groupResults(
  { features: { crs }, caseColumn, groups }: Grouped,
  results: { shape: Shape | null; fields: Record<string, number | string> }[],
  messages: Messages,
): Features {
  const cases = caseColumn ? [selectCells(caseColumn, firstRows(groups))] : [];
  const geometry = geometryOf(results.map(({ shape }) => shape));
  const { columns } = tableOfRows(results.map(({ fields }) => fields));
  return withResults({ count: groups.length, crs, geometry, columns: cases }, columns, messages);
}

/** Gives the outputs. The report's verdict is `single` if there is one group, and otherwise counts them by `noun`. */
export function presentGroups(
  { features, caseColumn, groups }: Grouped,
  results: Features,
  { noun, single, detail, hasArrows }: { noun: string; single: string; detail: string; hasArrows?: boolean },
  context: Context,
) {
  const several = `Each of the ${groups.length} values of ${quote(caseColumn?.name ?? "")} has its own ${noun}.`;
  const verdict = groups.length === 1 ? single : several;
  return {
    features: results,
    report: context.wants("report") ? overlayFindings(features, results, verdict, detail, hasArrows) : undefined,
    summary: { count: groups.reduce((total, { rows }) => total + rows.length, 0), groups: groups.length },
  };
}
