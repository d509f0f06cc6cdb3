// What an analysis does with a field's non-detects and units.

import { type Column, recordId, type Table } from "../../../core/layer.js";
import { Refusal } from "../../../core/refusal.js";
import type { Bounded } from "../../../core/results.js";
import { counted, listed, quote } from "../../../core/wording.js";
import type { Units } from "../../../formats/lab/fields.js";
import { factorBetween, type Unit } from "../../../formats/lab/units.js";

/**
 * Numbers for a process that has no model to hold a bound. Half the limit is the usual stand-in, and is off by half the
 * limit at most, where dropping the record would raise every mean. A signed field has no such floor.
 */
export function substituted(
  { values, sides, signed }: Bounded,
  { name, notices }: Pick<Column, "name" | "notices">,
): Float64Array {
  if (!sides) return values;
  const share = signed ? 1 : 0.5;
  const [below, above] = [-1, 1].map((side) => sides.reduce((count, own) => count + Number(own === side), 0));
  const done = [
    below > 0 ? `${counted(below, "non-detect")} taken as ${share < 1 ? "half the" : "the"} limit` : [],
    above > 0 ? `${counted(above, "value")} above a limit taken as that limit` : [],
  ].flat();
  notices?.warn(
    `The field ${quote(name)} has ${done.join(", and ")}. Only kriging, EBK and simulation use a bound as it is, in the field that they predict.`,
  );
  return values.map((value, row) => (sides[row] < 0 ? share * value : value));
}

/** The one unit of these rows' values, if they have any. Several are refused. */
export function commonUnit(
  table: Table,
  { name, values, units }: { name: string; values: Float64Array; units?: Units },
  rows: Iterable<number>,
  input: string,
): string | undefined {
  if (!units) return undefined;
  const firstRows = new Map<Unit, number>();
  for (const row of rows) {
    const unit = Number.isNaN(values[row]) ? undefined : units.at(row);
    if (unit && !firstRows.has(unit)) firstRows.set(unit, row);
  }
  const all = [...firstRows.keys()];
  const distinct = all.filter(
    (unit, k) => !all.slice(0, Math.min(k, 20)).some((own) => factorBetween(own, unit) === 1),
  );
  if (distinct.length < 2) return units.isSure ? distinct[0]?.name : undefined;
  const met = distinct.map((unit) => `${quote(unit.name)} in record ${recordId(table, firstRows.get(unit) as number)}`);
  const [{ name: first }] = distinct;
  const conversion = `Convert them: upload with unit=${first}, or run calculate-fields with ${JSON.stringify({ name, expression: `"${name}"`, unit: first })}.`;
  const selection = units.field ? `one with a filter or for_each on ${quote(units.field.name)}` : "one with a filter";
  const converts = distinct.every((unit) => factorBetween(unit, distinct[0]) > 0);
  throw new Refusal(
    `${input}: the field ${quote(name)} mixes units: ${listed(met, 5)}. ${converts ? `${conversion} Or select` : "They do not convert to each other. Select"} ${selection}.`,
  );
}
