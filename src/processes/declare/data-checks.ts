// What can be checked about a request from the descriptions of its datasets alone.

import { isObject } from "../../core/json.js";
import { type Field, isNumericType } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { RECORD_NUMBER } from "../../engine/weights/matrix.js";
import type { DatasetKind, Description } from "../../formats/dataset.js";
import { findField } from "../../formats/text/field-names.js";
import { forEachOf, splitInput, variantsOf } from "./for-each.js";
import type { DataInput, InputSchema } from "./inputs.js";
import { isLater } from "./later.js";
import type { Process } from "./process.js";

/** One value of a request, at any depth, with its schema and its path, such as `statistics[0].field`. */
interface Leaf<Value = unknown> {
  path: string;
  schema: InputSchema;
  value: Value;
  /** The members of the object that holds it. */
  siblings?: Record<string, unknown>;
}

function leavesOf(schema: InputSchema, value: unknown, path: string, siblings?: Leaf["siblings"]): Leaf[] {
  const { accepts, items, properties } = schema;
  if (value === undefined || value === null || isLater(value)) return [];
  if (items && Array.isArray(value)) return value.flatMap((item, index) => leavesOf(items, item, `${path}[${index}]`));
  if (accepts || !properties || !isObject(value)) return [{ path, schema, value, siblings }];
  return Object.entries(properties).flatMap(([name, member]) =>
    leavesOf(member, value[name], path ? `${path}.${name}` : name, value),
  );
}

/** The values that for_each gives an input stand in that input's place. */
export function dataInputsOf({ schema }: Process, inputs: Record<string, unknown>): Leaf<DataInput>[] {
  const { input: varied, values } = forEachOf(inputs) ?? {};
  return Object.entries(schema.properties ?? {})
    .flatMap(([name, own]) =>
      name === varied ? leavesOf({ items: own }, values, "for_each.values") : leavesOf(own, inputs[name], name),
    )
    .filter((leaf): leaf is Leaf<DataInput> => leaf.schema.accepts !== undefined && typeof leaf.value !== "string");
}

export interface DatasetFacts {
  kind: DatasetKind;
  description: Description;
}

/** arcpy's name for the heights of the shapes, which serves wherever a numeric field does. */
export const HEIGHT_FIELD = "Shape.Z";

const ROW_NUMBERS = new Map([
  [RECORD_NUMBER.toLowerCase(), 1],
  ["objectid", 1],
  ["oid", 1],
  ["fid", 0],
]);

/** The number of the first row, if this is a name that formats give to their row numbers. */
export const firstRowNumber = (name: string): number | undefined => ROW_NUMBERS.get(name.toLowerCase());

export function unusableAsNumbers({ name, type, note }: Field, input: string): Refusal {
  return new Refusal(
    `${input}: the field ${quote(name)} holds ${type === "text" ? "text" : `${type} values`}, not numbers${note ? `: ${note}` : ". Choose a numeric field."}`,
  );
}

const NOUNS: Record<DatasetKind, string> = {
  features: "features",
  table: "a table without shapes",
  raster: "a raster",
  model: "a model",
  weights: "a weights file",
  report: "a report",
};

function checkKind({ path, schema }: Leaf, { kind, description }: DatasetFacts): void {
  const { accepts = [], shapes } = schema;
  if (!accepts.includes(kind)) {
    const remedy =
      kind === "table" && accepts.includes("features")
        ? "Upload it with x and y naming its coordinate fields."
        : "Link to another dataset or output.";
    throw new Refusal(
      `${path} must be ${accepts.map((accepted) => NOUNS[accepted]).join(" or ")}, but this is ${NOUNS[kind]}. ${remedy}`,
    );
  }
  const stray = shapes && description.geometry?.find((family) => !shapes.includes(family));
  if (stray)
    throw new Refusal(
      `${path} must be ${shapes.map((shape) => `${shape}s`).join(" or ")}, but this data has ${stray}s. Use other features.`,
    );
}

/**
 * Refuses data of the wrong kind, and fields that are missing or not numeric. Data for which `factsOf` gives undefined
 * has not been read yet, and is passed over.
 */
export function checkAgainstData(
  process: Process,
  inputs: Record<string, unknown>,
  factsOf: (input: DataInput) => DatasetFacts | undefined,
): void {
  for (const leaf of dataInputsOf(process, inputs)) {
    const facts = factsOf(leaf.value);
    if (facts) checkKind(leaf, facts);
  }
  const field = forEachOf(inputs)?.field;
  const split = leavesOf({ fieldOf: splitInput(process, inputs) }, field, "for_each.field");
  for (const variant of variantsOf(inputs))
    checkFields([...leavesOf(process.schema, variant, ""), ...split], variant, factsOf);
}

function checkFields(
  leaves: Leaf[],
  inputs: Record<string, unknown>,
  factsOf: (input: DataInput) => DatasetFacts | undefined,
): void {
  for (const { path, schema, value, siblings } of leaves) {
    if (!schema.fieldOf) continue;
    // A field belongs to the layer beside it, if there is one of that name.
    const holder = siblings && schema.fieldOf in siblings ? siblings : inputs;
    const owner = holder[schema.fieldOf] as DataInput | undefined;
    if (!owner)
      throw new Refusal(`${path} names a field of ${schema.fieldOf}, which is not given. Give both, or neither.`, 400);
    const description = factsOf(owner)?.description;
    if (!description || (schema.orRowNumber && firstRowNumber(String(value)) !== undefined)) continue;
    const heights: Field[] = schema.numeric && description.has_z ? [{ name: HEIGHT_FIELD, type: "number" }] : [];
    const field = findField([...description.fields, ...heights], String(value), path);
    // Plain text may still be numbers throughout, which only the job can tell.
    if (schema.numeric && !isNumericType(field.type) && (field.type !== "text" || field.note))
      throw unusableAsNumbers(field, path);
  }
}
