// Each process's inputs and outputs as TypeScript, for the typed client.
import { z } from "zod";

function typeOf({ nullable, ...schema }) {
  const {
    accepts,
    keywords = [],
    enum: options,
    anyOf,
    type,
    items,
    properties,
    additionalProperties,
    required = [],
  } = schema;
  if (nullable) return `${typeOf(schema)} | null`;
  if (additionalProperties) return `Record<string, ${typeOf(additionalProperties)}>`;
  if (accepts)
    return [accepts[0] === "features" ? "FeaturesInput" : "DataInput", ...keywords.map((word) => `"${word}"`)].join(
      " | ",
    );
  if (options) return options.map((option) => JSON.stringify(option)).join(" | ");
  if (anyOf) return anyOf.map(typeOf).join(" | ");
  if (type === "array") return `readonly (${typeOf(items)})[]`;
  if (!properties) return type === "integer" ? "number" : (type ?? "unknown");
  return `{ ${Object.entries(properties)
    .map(([name, member]) => `${name}${required.includes(name) ? "" : "?"}: ${typeOf(member)}`)
    .join("; ")} }`;
}

/** A summary may gain keys, so any other can be read too. */
function valueType(id, schema) {
  if (id === "messages") return "Message[]";
  return (
    typeOf(z.toJSONSchema(schema, { target: "openapi-3.0", io: "input" })) +
    (id === "summary" ? " & Record<string, unknown>" : "")
  );
}

function outputsOf({ outputs }) {
  const members = Object.entries(outputs).map(
    ([id, { kind, needs, isDefault, schema }]) =>
      `${id}${needs || isDefault ? "?" : ""}: ${kind === "value" ? `{ value: ${valueType(id, schema)} }` : `OutputLink<"${kind}">`}`,
  );
  return `{ ${members.join("; ")} }`;
}

export function clientTypes(processes) {
  const lines = (describe) =>
    processes.map((process) => `  /** ${process.title}. */\n  "${process.id}": ${describe(process)};\n`).join("");
  return `// Generated from the declarations of the processes by: npm run generate
import type { DataInput, FeaturesInput, Message, OutputLink } from "./resources.js";

export interface ProcessInputs {
${lines(({ schema }) => typeOf(schema))}}

export interface ProcessOutputs {
${lines(outputsOf)}}
`;
}
