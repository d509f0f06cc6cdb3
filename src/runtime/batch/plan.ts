// What a batch's groups are, and what each one is given. A plan is plain data and files, so any thread can follow it.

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

export interface Plan {
  groups: Groups;
  /** The inputs of every group, or else of each one in turn. */
  variants: JsonObject[];
  varied?: string;
  data: Map<string, Source>;
  /** The input that is split. Its file has its rows group by group, and `sourceRows` their places in the user's data. */
  split?: { input: string; starts: Int32Array; sourceRows: Int32Array };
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
export function dataOfGroup({ data, varied, split, model }: Plan, group: number, paths: string[]): Map<string, Source> {
  return new Map(
    paths.map((path): [string, Source] => {
      const [, input, rest] = /^(\w+)(.*)$/.exec(path) as string[];
      const source = data.get(input === varied ? `for_each.values[${group}]${rest}` : path) as Source;
      if (input === model?.input) return [path, { ...source, member: model.members[group] ?? undefined }];
      if (input !== split?.input) return [path, source];
      const [from, to] = split.starts.subarray(group);
      return [path, { ...source, run: { from, to, sourceRows: split.sourceRows.subarray(from, to) } }];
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
  return fields?.some(({ name }) => name.toLowerCase() === field?.toLowerCase())
    ? { field, time_step: step }
    : undefined;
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
  const sorted = selectRows(layer, rows.items);
  const file = context.scratch("groups");
  writeLayerFile(file, sorted);
  data.set(input, { ...(data.get(input) as Source), file, selection: undefined, correctedCrs: null });
  const members = new Map(stored?.groups.names.map((name, group) => [name, stored.members[group]]));
  return {
    groups,
    variants,
    data,
    split: { input, starts: rows.starts, sourceRows: sorted.sourceRows as Int32Array },
    model: stored && { input: stored.input, members: groups.names.map((name) => members.get(name) ?? null) },
  };
}
