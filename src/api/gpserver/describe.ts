// A process as a geoprocessing task describes itself.

import { z } from "zod";
import { GROUPS } from "../../processes/declare/for-each.js";
import { type InputSchema, listOption } from "../../processes/declare/inputs.js";
import type { Task } from "./task.js";

const KIND_TYPES = {
  features: "GPFeatureRecordSetLayer",
  table: "GPRecordSet",
  raster: "GPRasterDataLayer",
  model: "GPDataFile",
  weights: "GPDataFile",
  report: "GPDataFile",
  value: "GPString",
};

const PLAIN_TYPES: Record<string, string> = { number: "GPDouble", integer: "GPLong", boolean: "GPBoolean" };

export const isDistance = ({ anyOf, accepts }: InputSchema): boolean =>
  !accepts && anyOf?.map(({ type, enum: words }) => (words ? "" : type)).join() === "number,string";

function dataTypeOf(schema: InputSchema): string {
  if (schema.accepts) return KIND_TYPES[schema.accepts[0]];
  if (schema.items) return `GPMultiValue:${dataTypeOf(schema.items)}`;
  if (schema.fieldOf) return "Field";
  return isDistance(schema)
    ? "GPLinearUnit"
    : (PLAIN_TYPES[(listOption(schema)?.items ?? schema).type ?? ""] ?? "GPString");
}

export interface Result {
  name: string;
  dataType: string;
  output: string;
  /** For a single figure, its key in the summary. */
  key?: string;
  /** Whether the task lists it. Every result can be fetched by its own id and by arcpy's names. */
  isListed: boolean;
}

export function resultsOf({ process, name: taskName }: Task): Result[] {
  const isArcpy = taskName !== process.id;
  const outputs = Object.entries(process.outputs).flatMap(([output, { kind, aliases = [] }]) => {
    const others = kind === "value" ? [] : aliases;
    // A job's messages stand in its status, and arcpy's tools have no groups.
    const isOurs = output === "messages" || (isArcpy && output === GROUPS);
    const listed = isOurs ? [] : isArcpy && others.length > 0 ? others : [output];
    return [output, ...others].map((name) => ({
      name,
      output,
      dataType: KIND_TYPES[kind],
      isListed: listed.includes(name),
    }));
  });
  const summary = process.outputs.summary?.schema as z.ZodObject;
  const figures = Object.entries(process.arcgis?.figures ?? {}).map(([name, key]) => ({
    name,
    output: "summary",
    key,
    dataType: summary.shape[key] instanceof z.ZodString ? "GPString" : "GPDouble",
    isListed: isArcpy,
  }));
  return [...outputs, ...figures];
}

export function describeTask(task: Task, baseUrl: string): object {
  const { id, title, description, category, schema, outputs, arcgis } = task.process;
  const defaults = task.isArcGisTool ? arcgis?.defaults : undefined;
  const inputs = Object.entries(schema.properties ?? {}).map(([name, input]) => ({
    name,
    dataType: dataTypeOf(input),
    displayName: input.title ?? name,
    description: input.description ?? "",
    direction: "esriGPParameterDirectionInput",
    defaultValue: defaults?.[name]?.value ?? input.default ?? null,
    parameterType: schema.required?.includes(name) ? "esriGPParameterTypeRequired" : "esriGPParameterTypeOptional",
    category: "",
    choiceList: (input.items ?? input).enum,
    dependency: (input.items ?? input).fieldOf,
  }));
  const results = resultsOf(task)
    .filter(({ isListed }) => isListed)
    .map(({ name, dataType, output, key }) => ({
      name,
      dataType,
      displayName: key ?? outputs[output].title,
      description: key ? "" : outputs[output].description,
      direction: "esriGPParameterDirectionOutput",
      defaultValue: null,
      parameterType: "esriGPParameterTypeDerived",
      category: "",
    }));
  return {
    name: task.name,
    displayName: title,
    description,
    category,
    helpUrl: `${baseUrl}/processes/${id}`,
    executionType: "esriExecutionTypeAsynchronous",
    parameters: [...inputs, ...results],
  };
}
