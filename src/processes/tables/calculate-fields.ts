import { z } from "zod";
import { indicesWhere } from "../../core/arrays.js";
import { type Column, isNumeric, type Layer, recordId, textColumn } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import { columnOfResults, convertedResults } from "../../formats/lab/fields.js";
import { unitOf } from "../../formats/lab/units.js";
import { checkTableSize } from "../../formats/reading.js";
import { distinctNames } from "../../formats/text/field-names.js";
import { layerInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers } from "../declare/summary.js";
import { namedRecords, resultsField } from "../inputs/records/fields.js";
import { commonUnit } from "../inputs/records/non-detects.js";
import type { Formula, Name } from "../rasters/expression.js";
import { FieldCalculation, parseFieldExpression } from "./field-expressions.js";
import { inOwnKind, recordOutputs, resultCrsInput } from "./records.js";

const inputAt = (index: number): string => `fields[${index}].expression`;

const asksForNulls = (formula: Formula<Name>): boolean =>
  "operation" in formula
    ? formula.operation === "setnull" || formula.operands.some(asksForNulls)
    : "constant" in formula
      ? Number.isNaN(formula.constant)
      : formula.name.toLowerCase() === "nodata";

/** Says why a new field is null where it is. */
function reportNulls(
  layer: Layer,
  column: Column,
  { gaps, open }: FieldCalculation,
  isMeant: boolean,
  messages: Messages,
) {
  const cells = column.read();
  const isNull = (row: number) => cells[row] === null || Number.isNaN(cells[row]);
  const nulls = indicesWhere(layer.count, (row) => isNull(row) && !open.has(row));
  const causes = [...gaps].filter(([, isMissing]) => nulls.some(isMissing));
  const isExplained = (row: number) => causes.some(([, isMissing]) => isMissing(row));
  const subject = (rows: Int32Array) => `${quote(column.name)} is null in ${namedRecords(layer, rows)}`;
  if (causes.length > 0)
    messages.warn(
      `${subject(nulls.filter(isExplained))}, for a missing value in ${listed(causes.map(([name]) => quote(name)))}.`,
    );
  if (open.size > 0)
    messages.warn(
      `${subject(Int32Array.from(open).sort())}, where a non-detect's bound leaves the result open. To decide those, use side(FIELD), which is -1 for a non-detect, and limit(FIELD).`,
    );
  const lost = nulls.filter((row) => !isExplained(row));
  if (lost.length === 0 || !(isNumeric(column) || column.qualified)) return;
  const reason = "a division by zero does, or the root or logarithm of a negative number";
  if (isMeant) messages.info(`${subject(lost)}, where the expression says so, or gives no number, as ${reason}.`);
  else messages.warn(`${subject(lost)}, where the expression gives no number, as ${reason}.`);
}

/** Numbers in several units may be worked on only where the result keeps their field of units, or heeds it. */
function checkUnits(
  layer: Layer,
  column: Column,
  { measures, gaps }: FieldCalculation,
  input: string,
  messages: Messages,
): void {
  for (const field of measures) {
    const beside = field.units?.field;
    const isInPlace = field.name.toLowerCase() === column.name.toLowerCase();
    if (!beside || !(isInPlace || gaps.has(beside.name))) commonUnit(layer, field, field.values.keys(), input);
    else if (isInPlace && gaps.has(beside.name))
      messages.info(`If ${quote(column.name)} is now in another unit, replace ${quote(beside.name)} too.`);
  }
}

/** A field in another unit, and a field that says which. */
function inUnit(layer: Layer, name: string, formula: Formula<Name>, unit: string, input: string): Column[] {
  const { column, units } = resultsField(layer, (formula as Name).name, input);
  if (!units)
    throw new Refusal(
      `${input}: the field ${quote(column.name)} has no units to convert from, in its cells or in a field such as ${quote(`${column.name}_unit`)}. Multiply it instead.`,
    );
  const to = unitOf(unit);
  const { results, strays } = convertedResults(column, units, to);
  if (strays.length > 0) {
    const own = units.at(strays[0]);
    throw new Refusal(
      `${input}: record ${recordId(layer, strays[0])} has ${own ? `the unit ${quote(own.name)}, which does not convert to ${quote(to.name)}` : "no unit"}. Correct it, or leave such records out with a filter.`,
    );
  }
  const names = results.map((result) => result && to.name);
  return [columnOfResults({ ...column, name }, results), textColumn(`${name}_unit`, names)];
}

function calculated(layer: Layer, name: string, formula: Formula<Name>, input: string, messages: Messages): Column {
  const calculation = new FieldCalculation(layer, input, messages);
  const column = calculation.columnOf(name, formula);
  checkUnits(layer, column, calculation, input, messages);
  reportNulls(layer, column, calculation, asksForNulls(formula), messages);
  return column;
}

export const calculateFields = defineProcess({
  id: "calculate-fields",
  title: "Calculate fields",
  description: "Adds or replaces fields by expressions over a record's other fields, such as a rate or a logarithm.",
  keywords: ["field calculator", "formula", "convert units"],
  category: "Rasters and tables",
  inputs: {
    features: layerInput().meta({
      title: "Features or table",
      description: "The records to calculate fields for.",
      aliases: ["table", "in_table"],
    }),
    fields: z
      .array(
        z.object({
          name: z
            .string()
            .trim()
            .min(1)
            .max(255)
            .meta({ description: "The field to add, or to replace if it exists." }),
          expression: z.string().max(4000).meta({
            description: "As in `1000 * cases / \"Total population\"` or `if(land_use == 'forest', depth, 0)`.",
          }),
          unit: z.string().trim().min(1).max(40).optional().meta({
            description:
              "Converts the one field that the expression names to this unit, such as `mg/l`, with its non-detects' limits.",
          }),
        }),
      )
      .min(1)
      .max(200)
      .meta({ title: "Fields", description: "They are calculated in order, so later ones can use earlier ones." }),
    crs: resultCrsInput,
  },
  outputs: {
    ...recordOutputs("the calculated fields"),
    ...standardOutputs("The `count` of records.", numbers("count")),
  },
  example: {
    features: { file: "wells.csv", crs: "EPSG:32633" },
    fields: [
      { name: "log_nitrate", expression: "ln(nitrate)" },
      { name: "at_risk", expression: "log_nitrate > 3 & depth < 20" },
    ],
  },
  check({ fields }) {
    for (const [index, { expression, unit }] of fields.entries()) {
      const formula = parseFieldExpression(expression, inputAt(index));
      if (unit && (!("name" in formula) || formula.part))
        throw new Refusal(`${inputAt(index)}: with unit, it must be only the name of the field to convert.`, 400);
    }
  },
  async run(inputs, context) {
    const { messages } = context;
    let layer = context.layer(inputs.features);
    for (const [index, field] of inputs.fields.entries()) {
      context.stage("Calculating", index / inputs.fields.length, 1);
      const [name] = distinctNames([field.name], messages);
      const formula = parseFieldExpression(field.expression, inputAt(index));
      const columns = field.unit
        ? inUnit(layer, name, formula, field.unit, inputAt(index))
        : [calculated(layer, name, formula, inputAt(index), messages)];
      for (const column of columns) {
        const at = layer.columns.findIndex((own) => own.name.toLowerCase() === column.name.toLowerCase());
        if (at >= 0) messages.info(`The field ${quote(layer.columns[at].name)} was replaced.`);
        layer = { ...layer, columns: at < 0 ? [...layer.columns, column] : layer.columns.with(at, column) };
      }
      checkTableSize(layer.count, layer.columns.length, context.limits);
    }
    return { ...(await inOwnKind(layer, inputs.crs, context)), summary: { count: layer.count } };
  },
});
