// Settles how each comparison reads its operands, once for the filter in memory and for its translation to SQL.

import type { Field } from "../../core/layer.js";
import { hasOffset } from "../text/dates.js";
import type { Condition, Operand } from "./cql2.js";
import type { Selection } from "./selection.js";

const markersOf = (name: string, fields: Field[]) => fields.find((field) => field.name === name)?.markers;

/** A field's markers are missing, but one who asks for -9999 by name is looking for the records that hold it. */
function withMarkers(operand: Operand, fields: Field[], named: Operand[] = []): Operand {
  if (!("field" in operand) || operand.type !== "number") return operand;
  const isNamed = (marker: number) => named.some((other) => "value" in other && other.value === marker);
  return { ...operand, markers: markersOf(operand.field, fields)?.filter((marker) => !isNamed(marker)) };
}

/** A date takes in its whole day, and a time without an offset is one on the clock that the data was written by. */
function asWrittenFor(operands: Operand[]): Operand["asWritten"] {
  const local = operands
    .flatMap((operand) => (operand.type === "time" && "value" in operand ? String(operand.value) : []))
    .filter((time) => !hasOffset(time));
  if (local.length === 0) return undefined;
  return local.every((time) => time.includes("T")) ? "clock" : "day";
}

export function settleCondition(condition: Condition, fields: Field[]): Condition {
  const settle = (term: Condition) => settleCondition(term, fields);
  switch (condition.kind) {
    case "and":
    case "or":
      return { ...condition, terms: condition.terms.map(settle) };
    case "not":
      return { ...condition, term: settle(condition.term) };
    case "compare": {
      const operands = [condition.left, condition.right];
      const asWritten = asWrittenFor(operands);
      const named = condition.comparator === "=" ? operands : [];
      const [left, right] = operands.map((operand) => ({ ...withMarkers(operand, fields, named), asWritten }));
      return { ...condition, left, right };
    }
    case "in": {
      const { operand, values } = condition;
      if (operand.type !== "time" && values.every((other) => "value" in other))
        return { ...condition, operand: withMarkers(operand, fields, values) };
      const terms = values.map((right) => settle({ kind: "compare", comparator: "=", left: operand, right }));
      return { kind: "or", terms };
    }
    case "null":
    case "like":
      return { ...condition, operand: withMarkers(condition.operand, fields) };
  }
}

export const settleSelection = (selection: Selection, fields: Field[]): Selection => ({
  ...selection,
  condition: selection.condition && settleCondition(selection.condition, fields),
  order: selection.order?.map((key) => ({
    ...key,
    markers: markersOf(key.field, fields),
    qualified: fields.find(({ name }) => name === key.field)?.qualified,
  })),
});
