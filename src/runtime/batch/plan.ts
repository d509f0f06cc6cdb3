// What a batch's groups are, and what each one is given. A plan is plain data and files, so any thread can follow it.

import { type ByKey, groupByKey } from "../../core/arrays.js";
import { isLocal } from "../../core/crs.js";
import type { Groups } from "../../core/groups.js";
import { isObject, type JsonObject } from "../../core/json.js";
import { claimName, type Layer, selectRows } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import type { ArrayReference } from "../../formats/stored/container.js";
import { writeLayerFile } from "../../formats/stored/layer-file.js";
import { readGrouping } from "../../formats/stored/model-file.js";
import { dataInputsOf } from "../../processes/declare/data-checks.js";
import { type ForEach, forEachOf, splitInput, variantsOf } from "../../processes/declare/for-each.js";
import type { DataInput } from "../../processes/declare/inputs.js";
import type { Context, Process } from "../../processes/declare/process.js";
import type { InputData, Source } from "../sources.js";
import { splitLayer } from "./split.js";

/** A layer's file has its rows group by group, and `sourceRows` their places in the user's data. */
interface Runs {
  starts: Int32Array;
  sourceRows: Int32Array;
}

export interface Plan {
  groups: Groups;
  /** The inputs of every group, or else of each one in turn. */
  variants: JsonObject[];
  varied?: string;
  data: Map<string, Source>;
  /** The input that is split. */
  split?: { input: string } & Runs;
  /** Further layers of samples that are split with it, by their paths. */
  splitAlike?: Map<string, Runs>;
  /** The input that is a batch's model, and each group's member in its file. */
  model?: { input: string; members: (ArrayReference | null)[] };
}

/** Inline GeoJSON is read once, and kept as a file like any other data. */
function asFiles(data: InputData, context: Context): Map<string, Source> {
  return new Map(
    Array.from(data, ([path, source]): [string, Source] => {
      if (!("layer" in source)) return [path, source];
      const { layer, ...described } = source;
      const file = context.scratch("inline");
      writeLayerFile(file, layer);
      return [path, { ...described, file }];
    }),
  );
}

/** A value is named as it was given, and data by what the user calls it. */
function groupsOfValues(values: unknown[], context: Context): Groups {
  const isData = (value: unknown): value is DataInput => isObject(value) && ("href" in value || "value" in value);
  function nameOf(value: unknown): string {
    if (value === null || value === undefined) return "default";
    if (Array.isArray(value)) return value.map(nameOf).join(", ");
    if (isData(value)) return context.nameOf(value);
    return isObject(value)
      ? Object.entries(value)
          .map(([key, member]) => `${key} ${nameOf(member)}`)
          .join(", ")
      : String(value);
  }
  const areAll = (test: (value: unknown) => boolean) => values.every(test);
  const taken = new Set<string>();
  return {
    names: values.map((value) => claimName(nameOf(value) || "default", taken)),
    type: areAll(Number.isSafeInteger)
      ? "integer"
      : areAll(Number.isFinite)
        ? "number"
        : areAll((value) => typeof value === "boolean")
          ? "boolean"
          : "text",
  };
}

/** Main inputs in several systems are all analysed in that of the first. */
function inOneCrs(process: Process, variants: JsonObject[], mains: Source[]): JsonObject[] {
  const [first, ...others] = new Set(mains.map(({ description }) => description.crs));
  if (!first || others.length === 0 || isLocal({ id: first }) || !("crs" in process.inputs.shape)) return variants;
  return variants.map((inputs) => ({ crs: first, ...inputs }));
}

/** The data that a group's inputs name, by their paths among those inputs. */
export function dataOfGroup(plan: Plan, group: number, paths: string[]): Map<string, Source> {
  const { data, varied, split, splitAlike, model } = plan;
  return new Map(
    paths.map((path): [string, Source] => {
      const [, input, rest] = /^(\w+)(.*)$/.exec(path) as string[];
      const source = data.get(input === varied ? `for_each.values[${group}]${rest}` : path) as Source;
      if (input === model?.input) return [path, { ...source, member: model.members[group] ?? undefined }];
      const runs = input === split?.input ? split : splitAlike?.get(path);
      if (!runs) return [path, source];
      const [from, to] = runs.starts.subarray(group);
      return [path, { ...source, run: { from, to, sourceRows: runs.sourceRows.subarray(from, to) } }];
    }),
  );
}

/**
 * Points that condition a batch's model must be split as its samples were, or each day would take those of all days.
 * That is the layer which holds the process's main field.
 */
function splitLike(
  { field, step }: Groups,
  process: Process,
  inputs: JsonObject,
  data: Plan["data"],
): ForEach | undefined {
  const input = splitInput(process, inputs);
  const holdsMainField = input && input === process.schema.properties?.[process.mainField]?.fieldOf;
  const fields = holdsMainField ? data.get(input)?.description.fields : [];
  return hasField(fields, field) ? { field, time_step: step } : undefined;
}

const hasField = (fields: { name: string }[] | undefined, field: string | undefined) =>
  fields?.some(({ name }) => name.toLowerCase() === field?.toLowerCase());

/** Puts a file with the layer's rows, group by group, in place of the data at this path. */
function rewrite(data: Plan["data"], path: string, layer: Layer, { starts, items }: ByKey, context: Context): Runs {
  const sorted = selectRows(layer, items);
  const file = context.scratch("groups");
  writeLayerFile(file, sorted);
  data.set(path, { ...(data.get(path) as Source), file, selection: undefined, correctedCrs: null });
  return { starts, sourceRows: sorted.sourceRows as Int32Array };
}

/**
 * A list's layers that are named like the split input are more samples of the same survey. Those that have the field are
 * split too, or each day would take those of all days. The others serve every group whole.
 */
function splitAlike(
  leaves: { path: string; value: DataInput }[],
  { field = "", step, names }: Groups,
  data: Plan["data"],
  context: Context,
): Map<string, Runs> {
  const alike = leaves.filter(({ path }) => hasField(data.get(path)?.description.fields, field));
  return new Map(
    alike.map(({ path, value }) => {
      const layer = context.layer(value);
      const own = splitLayer(layer, field, step, context.messages.about(path));
      const places = new Map(names.map((name, group) => [name, group]));
      const groupOf = new Int32Array(layer.count).fill(names.length);
      for (const [k, name] of own.groups.names.entries())
        for (const row of own.rows.items.subarray(own.rows.starts[k], own.rows.starts[k + 1]))
          groupOf[row] = places.get(name) ?? names.length;
      context.messages.info(`${path} were split by ${quote(field)} too, since they have that field.`);
      return [path, rewrite(data, path, layer, groupByKey(groupOf, names.length + 1), context)];
    }),
  );
}

/** `given` are the request's own inputs, and `parsed` those by which the context knows its data. */
export function planBatch(
  process: Process,
  { given, parsed }: Record<"given" | "parsed", JsonObject>,
  read: InputData,
  context: Context,
): Plan {
  const data = asFiles(read, context);
  const variants = variantsOf(given);
  const asked = forEachOf(parsed);
  const [modelPath, modelSource] = [...data].find(([, { description }]) => description.groups) ?? [];
  if (asked?.input) {
    if (modelPath)
      throw new Refusal(
        `for_each: ${modelPath} has groups of its own, and batches do not nest. Make a job for each value.`,
      );
    const groups = { ...groupsOfValues(asked.values ?? [], context), areFields: asked.input === process.mainField };
    const plan = { groups, variants, varied: asked.input, data };
    const mains = variants.flatMap((inputs, group) => {
      const paths = dataInputsOf(process, inputs).map(({ path }) => path);
      return [...dataOfGroup(plan, group, paths.slice(0, 1)).values()];
    });
    return { ...plan, variants: inOneCrs(process, variants, mains) };
  }

  const stored = modelPath && modelSource ? { input: modelPath, ...readGrouping(modelSource.file) } : undefined;
  const forEach = asked ?? (stored && splitLike(stored.groups, process, parsed, data));
  if (stored && !forEach) return { groups: stored.groups, variants, data, model: stored };
  const input = splitInput(process, parsed) as string;
  const layer: Layer = context.layer(parsed[input] as DataInput);
  const { groups, rows } = splitLayer(layer, forEach?.field as string, forEach?.time_step, context.messages);
  if (!asked)
    context.messages.info(`${input} were split by ${quote(groups.field ?? "")}, as the model's samples were.`);
  const namesakes = dataInputsOf(process, parsed).filter(({ path }) => path.endsWith(`].${input}`));
  const members = new Map(stored?.groups.names.map((name, group) => [name, stored.members[group]]));
  return {
    groups,
    variants,
    data,
    split: { input, ...rewrite(data, input, layer, rows, context) },
    splitAlike: splitAlike(namesakes, groups, data, context),
    model: stored && { input: stored.input, members: groups.names.map((name) => members.get(name) ?? null) },
  };
}
