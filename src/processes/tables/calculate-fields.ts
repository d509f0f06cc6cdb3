import { z } from "zod";
import { indicesWhere } from "../../core/arrays.js";
import { type Column, isNumeric, type Layer } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { listed, quote } from "../../core/wording.js";
import { checkTableSize } from "../../formats/reading.js";
import { distinctNames } from "../../formats/text/field-names.js";
import { layerInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers } from "../declare/summary.js";
import { namedRecords } from "../inputs/records/fields.js";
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
function reportNulls(layer: Layer, column: Column, { gaps }: FieldCalculation, isMeant: boolean, messages: Messages) {
  const cells = column.read();
  const nulls = indicesWhere(layer.count, (row) => cells[row] === null || Number.isNaN(cells[row]));
  const causes = [...gaps].filter(([, isMissing]) => nulls.some(isMissing));
  const isExplained = (row: number) => causes.some(([, isMissing]) => isMissing(row));
  const subject = (rows: Int32Array) => `${quote(column.name)} is null in ${namedRecords(layer, rows)}`;
  if (causes.length > 0)
    messages.warn(
      `${subject(nulls.filter(isExplained))}, for a missing value in ${listed(causes.map(([name]) => quote(name)))}.`,
    );
  const lost = nulls.filter((row) => !isExplained(row));
  if (lost.length === 0 || !isNumeric(column)) return;
  const reason = "a division by zero does, or the root or logarithm of a negative number";
  if (isMeant) messages.info(`${subject(lost)}, where the expression says so, or gives no number, as ${reason}.`);
  else messages.warn(`${subject(lost)}, where the expression gives no number, as ${reason}.`);
}

export const calculateFields = defineProcess({
  id: "calculate-fields",
  title: "Calculate fields",
  description: "Adds or replaces fields by expressions over a record's other fields, such as a rate or a logarithm.",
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
    for (const [index, { expression }] of fields.entries()) parseFieldExpression(expression, inputAt(index));
  },
  async run(inputs, context) {
    const { messages } = context;
    let layer = context.layer(inputs.features);
    for (const [index, field] of inputs.fields.entries()) {
      context.stage("Calculating", index / inputs.fields.length, 1);
      const [name] = distinctNames([field.name], messages);
      const formula = parseFieldExpression(field.expression, inputAt(index));
      const calculation = new FieldCalculation(layer, inputAt(index), messages);
      const column = calculation.columnOf(name, formula);
      reportNulls(layer, column, calculation, asksForNulls(formula), messages);
      const at = layer.columns.findIndex((own) => own.name.toLowerCase() === name.toLowerCase());
      if (at >= 0) messages.info(`The field ${quote(layer.columns[at].name)} was replaced.`);
      layer = { ...layer, columns: at < 0 ? [...layer.columns, column] : layer.columns.with(at, column) };
      checkTableSize(layer.count, layer.columns.length, context.limits);
    }
    return { ...(await inOwnKind(layer, inputs.crs, context)), summary: { count: layer.count } };
  },
});
