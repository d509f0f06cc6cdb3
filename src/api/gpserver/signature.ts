// A task's parameters and results: their names, their order and their types.

import { z } from "zod";
import { GROUPS } from "../../processes/declare/for-each.js";
import { type InputSchema, listOption } from "../../processes/declare/inputs.js";
import { inputNamed, keyword } from "../../processes/declare/normalize.js";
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

export function dataTypeOf(schema: InputSchema): string {
  if (schema.accepts) return KIND_TYPES[schema.accepts[0]];
  if (schema.items) return `GPMultiValue:${dataTypeOf(schema.items)}`;
  if (schema.fieldOf) return "Field";
  return isDistance(schema)
    ? "GPLinearUnit"
    : (PLAIN_TYPES[(listOption(schema)?.items ?? schema).type ?? ""] ?? "GPString");
}

export interface Parameter {
  name: string;
  /** The process's input, if it is one. */
  input?: string;
  schema: InputSchema;
  defaultValue: unknown;
}

const text = (name: string, title: string, description: string): Parameter => ({
  name,
  schema: { type: "string", title, description },
  defaultValue: null,
});

const OWN_SETTINGS = [
  text("outputs", "Outputs", "The outputs to compute, joined by commas. By default, all that the inputs allow."),
  text("label", "Label", "A name for the job."),
];

/** Under ArcGIS's name for the tool, arcpy's parameters come first and in its order, since scripts pass them by place. */
export function parametersOf({ process, name: taskName, isArcGisTool }: Task): Parameter[] {
  const { parameters: signature = "", defaults = {}, figures = {} } = (isArcGisTool && process.arcgis) || {};
  const own = Object.entries(process.schema.properties ?? {}).map(([input, schema]) => ({
    name: (isArcGisTool && !signature && schema.aliases?.[0]) || input,
    input,
    schema,
    defaultValue: defaults[input]?.value ?? (schema.defaultVaries ? null : schema.default) ?? null,
  }));
  const arcpy = signature.split(", ").flatMap((name): Parameter | [] => {
    const parameter = own.find(({ input }) => input === inputNamed(process.schema, name)?.[0]);
    if (parameter) return { ...parameter, name };
    const isPlace = process.outputs.summary?.aliases?.includes(name) && !Object.hasOwn(figures, name);
    return isPlace ? text(name, "Workspace", "Any text. The results are kept with the job.") : [];
  });
  const others = own.filter(({ input }) => !arcpy.some((named) => named.input === input));
  return [...arcpy, ...others, ...(taskName === process.id ? [] : OWN_SETTINGS)];
}

export interface Result {
  name: string;
  dataType: string;
  title: string;
  description: string;
  /** The outputs that it is made of: one, or for a list several. It is made if any of them is. */
  outputs: string[];
  /** For a single figure, its key in the summary. */
  key?: string;
  /** Whether it is the link to all the job's results. */
  isWorkspace?: boolean;
  /** Whether the task lists it. Every result can be fetched by its own id and by arcpy's names. */
  isListed: boolean;
}

function derivedResults({ arcgis, outputs }: Task["process"]): Omit<Result, "isListed">[] {
  const { figures = {}, rasterLists = {}, workspace } = arcgis ?? {};
  const summary = outputs.summary?.schema as z.ZodObject;
  const place = {
    dataType: "GPString",
    title: "Workspace",
    description: "The link to all of the job's results.",
    outputs: Object.keys(outputs),
    isWorkspace: true,
  };
  return [
    ...(workspace ? [{ name: workspace, ...place }] : []),
    ...Object.entries(rasterLists).map(([name, listed]) => ({
      name,
      dataType: `GPMultiValue:${KIND_TYPES.raster}`,
      title: "Rasters",
      description: `Those of ${listed.join(", ")} that were made.`,
      outputs: [...listed],
    })),
    ...Object.entries(figures).map(([name, key]) => ({
      name,
      dataType: summary.shape[key] instanceof z.ZodString ? "GPString" : "GPDouble",
      title: key,
      description: "",
      outputs: ["summary"],
      key,
    })),
  ];
}

export function resultsOf(task: Task): Result[] {
  const { process, name: taskName } = task;
  const isArcpy = taskName !== process.id;
  // The ArcGIS API for Python keeps parameters and results in one table, by name.
  const taken = isArcpy ? parametersOf(task).map(({ name }) => keyword(name)) : [];
  const outputs = Object.entries(process.outputs).flatMap(([output, { kind, title, description, aliases = [] }]) => {
    const others = kind === "value" ? [] : aliases;
    // A job's messages stand in its status.
    const isOurs = output === "messages" || (output === GROUPS && task.isArcGisTool);
    const own = taken.includes(output) ? `out_${output}` : output;
    const listed = isOurs ? [] : isArcpy && others.length > 0 ? others : [own];
    return [...new Set([output, ...listed, ...others])].map((name) => ({
      name,
      dataType: KIND_TYPES[kind],
      title,
      description,
      outputs: [output],
      isListed: listed.includes(name),
    }));
  });
  const all = [...outputs, ...derivedResults(process).map((result) => ({ ...result, isListed: isArcpy }))];
  // A script reads arcpy's results by their places too.
  const order = task.isArcGisTool ? (process.arcgis?.parameters?.split(", ") ?? []) : [];
  const placeOf = ({ name }: Result) => (order.includes(name) ? order.indexOf(name) : order.length);
  return all.sort((a, b) => placeOf(a) - placeOf(b));
}
