// What the processes share that add fields to a layer and give it back, with or without shapes.

import {
  type Column,
  claimName,
  type Field,
  hasGeometry,
  isNumericType,
  type Layer,
  selectCells,
  type Table,
} from "../../core/layer.js";
import { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import { checkTableSize } from "../../formats/reading.js";
import { findField } from "../../formats/text/field-names.js";
import { crsInput } from "../declare/inputs.js";
import type { Context, OutputDeclaration } from "../declare/process.js";
import { inRequestedCrs } from "../inputs/crs/crs.js";
import { namesBeside, withResults } from "../inputs/records/fields.js";

export const resultCrsInput = crsInput.meta({
  description: "The system of the resulting features. By default their own.",
});

/** `additions` completes "Every record, in order, with ...". `fields` is what the result is sure to hold. */
export const recordOutputs = (additions: string, fields?: OutputDeclaration["fields"]) =>
  ({
    features: {
      kind: "features",
      title: "Features",
      description: `Every record, in order, with ${additions}, if the input has shapes.`,
      // The additions come last, but for the field that a batch adds.
      opensOn: (_: unknown, made: Field[]) =>
        made.findLast(({ name, type }) => isNumericType(type) && name !== "group")?.name,
      fields,
    },
    table: {
      kind: "table",
      title: "Table",
      description: "The same without shapes. If the input has shapes, it is made only if it is asked for.",
      fields,
    },
  }) as const;

/** Gives features for features, and a table for a table. */
export async function inOwnKind(layer: Layer, crs: string | undefined, context: Context) {
  const table: Table = { count: layer.count, columns: layer.columns };
  checkTableSize(table.count, table.columns.length, context.limits);
  if (hasGeometry(layer))
    return {
      features: await inRequestedCrs(layer, crs, "features", context.messages),
      table: context.names("table") ? table : undefined,
    };
  if (crs !== undefined) throw new Refusal("crs: features is a table, and has no shapes to project. Leave crs out.");
  if (context.names("features"))
    throw new Refusal(
      "The output features cannot be made, since the input has no shapes. Ask for table, or upload the input with x and y.",
    );
  return { table };
}

export const namedColumns = ({ columns }: Table, names: string[]): Column[] => [
  ...new Set(names.map((name) => findField(columns, name, "fields"))),
];

/** Adds results to a layer, and then another's columns, from the row that `rows` gives for each record, or -1. */
export function withJoined<T extends Table>(
  layer: T,
  results: Column[],
  copied: { input: string; columns: Column[]; rows: Int32Array },
  messages: Messages,
): T {
  const taken = new Set<string>();
  const distinct = results.map((column) => ({ ...column, name: claimName(column.name, taken) }));
  const own = withResults(layer, distinct, messages).columns;
  const names = namesBeside(
    own.map(({ name }) => name),
    copied.columns,
    new Messages(),
  );
  const changes = copied.columns.flatMap(({ name }, k) =>
    name === names[k] ? [] : `${quote(name)} is ${quote(names[k])}`,
  );
  if (changes.length > 0)
    messages.info(`${copied.input}: where a field's name is taken, it has another in the output: ${listed(changes)}.`);
  const columns = copied.columns.map((column, k) => ({ ...selectCells(column, copied.rows), name: names[k] }));
  return { ...layer, columns: [...own, ...columns] };
}
