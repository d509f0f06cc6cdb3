// Chooses among the points of a lidar survey.

import { z } from "zod";
import { isNumeric, type Table } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { counted, listed } from "../../../core/wording.js";
import { sum } from "../../../engine/math/statistics.js";
import { type CloudPart, isCloudPart } from "../../../formats/stored/cloud-file.js";
import type { Inputs } from "../../declare/process.js";
import { numericField } from "./fields.js";

export const lidarInputs = {
  classes: z
    .array(
      z
        .int()
        .min(0)
        .max(255)
        .meta({ synonyms: { unclassified: 1, ground: 2, building: 6, water: 9 } }),
    )
    .min(1)
    .optional()
    .meta({
      title: "Lidar classes",
      description:
        "Uses only points with these values in `classification`, where 2 is the ground. By default all points are used except noise, which is classes 7 and 18.",
    }),
  returns: z.enum(["first", "last", "single"]).optional().meta({
    title: "Lidar returns",
    description: "Uses only these returns of each pulse. First returns give the top surface.",
  }),
};

export type LidarInputs = Inputs<typeof lidarInputs>;

/** The ASPRS classes of low and of high noise. */
const NOISE = [7, 18];

/** Gives 1 for each record of a part that is let through, or null if all pass. */
export type ReturnFilter = (part: Table) => Uint8Array | null;

type CodedField = Parameters<CloudPart["codes"]>[0];

const valuesOf = (part: Table, field: CodedField, input: string): Uint8Array | Float64Array =>
  isCloudPart(part)
    ? part.codes(field)
    : numericField({ count: part.count, columns: part.columns }, field, input).values;

/** Flags the records whose class is among the codes, or with `wanted` false those whose class is not. */
function byClass(part: Table, codes: number[], wanted: boolean): Uint8Array {
  const values = valuesOf(part, "classification", "classes");
  const flags = new Uint8Array(256);
  for (const code of codes) flags[code] = 1;
  const isChosen = new Uint8Array(values.length);
  for (let row = 0, flip = Number(!wanted); row < values.length; row++) {
    const code = values[row] & 255;
    isChosen[row] = (flags[code] & +(code === values[row])) ^ flip;
  }
  return isChosen;
}

function narrowToReturns(isChosen: Uint8Array, part: Table, returns: NonNullable<LidarInputs["returns"]>): Uint8Array {
  const totals = returns === "first" ? null : valuesOf(part, "number_of_returns", "returns");
  const numbers = valuesOf(part, "return_number", "returns");
  for (let row = 0; row < numbers.length; row++)
    if ((returns !== "last" && numbers[row] !== 1) || (totals && numbers[row] !== totals[row])) isChosen[row] = 0;
  return isChosen;
}

const isLidar = ({ columns }: Table): boolean =>
  columns.some((column) => column.name === "classification" && isNumeric(column)) &&
  columns.some(({ name }) => name === "return_number");

/** Looks through all the parts, says what `classes` and `returns` leave of them, and refuses if that is nothing. */
export function returnFilter(
  parts: Iterable<Table>,
  { classes, returns }: LidarInputs,
  messages: Messages,
): ReturnFilter {
  function total(countIn: (part: Table) => number): number {
    let count = 0;
    for (const part of parts) count += countIn(part);
    return count;
  }
  function chosen(filter: (part: Table) => Uint8Array, field: CodedField, input: string): number {
    const count = total((part) => sum(filter(part)));
    if (count > 0) return count;
    const values = new Set<number>();
    for (const part of parts) for (const value of valuesOf(part, field, input)) values.add(value);
    throw new Refusal(
      `${input}: no point is left. The values of ${field} are ${listed([...values].sort((a, b) => a - b))}.`,
    );
  }
  const all = total(({ count }) => count);
  const noise = classes ? 0 : total((part) => (isLidar(part) ? sum(byClass(part, NOISE, true)) : 0));
  // If every point is noise, the user must have selected them on purpose.
  const dropsNoise = noise > 0 && noise < all;
  if (dropsNoise)
    messages.info(
      `features: left out ${counted(noise, "point")} classed as noise (7 or 18). To keep any, name the classes to use in classes.`,
    );
  const ofClass = (part: Table) =>
    classes || dropsNoise ? byClass(part, classes ?? NOISE, classes !== undefined) : new Uint8Array(part.count).fill(1);
  if (!classes && !returns) return dropsNoise ? ofClass : () => null;

  const filter = returns ? (part: Table) => narrowToReturns(ofClass(part), part, returns) : ofClass;
  let left = classes ? chosen(ofClass, "classification", "classes") : all;
  if (returns) left = chosen(filter, "return_number", "returns");
  messages.info(`The classes and returns chosen leave ${left.toLocaleString("en-US")} of ${counted(all, "point")}.`);
  return filter;
}
