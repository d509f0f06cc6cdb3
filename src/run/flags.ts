// The command line of a process, from its declaration.
import { parseArgs } from "node:util";
import type { OutputRequest } from "../client/index.js";
import { Refusal } from "../core/refusal.js";
import type { InputSchema } from "../processes/declare/inputs.js";
import { unknownName } from "../processes/declare/normalize.js";
import type { Process } from "../processes/declare/process.js";

const OWN_FLAGS = {
  out: "A folder for the outputs. Without it, only the summary is made.",
  outputs: "The outputs to make, such as raster,report. Add :FORMAT for another format, as in features:gpkg.",
  label: "A name for the job on a service.",
  deliver:
    "Has the service write an output to a connection, as in predictions=connection://warehouse/results.nitrate. May be repeated.",
  append: "The same, but adds to the table's rows.",
  url: "The service to use; also GEOSILL_URL. Without one, the job runs here.",
  key: "The service's key; better given as GEOSILL_KEY.",
  quiet: "Shows no progress and no notes, only warnings.",
  help: "Shows this.",
};

export const flagOf = (input: string): string => `--${input.replaceAll("_", "-")}`;

/** The schema of the value that one flag's text gives: a list's item, or an object's first member. */
function leafOf(schema: InputSchema): InputSchema {
  const inner = schema.accepts ? undefined : (schema.items ?? Object.values(schema.properties ?? {})[0]);
  return inner ? leafOf(inner) : schema;
}

function readValue(name: string, text: string, schema: InputSchema): unknown {
  if (/^\s*[[{]/.test(text) && schema.type !== "string") {
    try {
      return JSON.parse(text);
    } catch {
      throw new Refusal(`${flagOf(name)}: this starts like JSON, but is not. Check its quotes.`, 400);
    }
  }
  if (!schema.items) return text;
  // Keywords and numbers can be joined in one flag. A name or a path may itself hold a comma.
  const leaf = leafOf(schema);
  return !leaf.accepts && (leaf.enum || leaf.type !== "string") ? text.split(/[,;]/) : [text];
}

const spelled = (name: string): string => name.replaceAll("_", "-").toLowerCase();

/** A command's words. A flag is given by its name among those that are `known`, and may have - in place of _. */
export function readFlags(
  args: string[],
  known: string[],
  isSwitch: (name: string) => boolean,
  unknown: (name: string) => Refusal,
) {
  const options = Object.fromEntries(
    known.flatMap((name) =>
      [name, spelled(name), flagOf(name).slice(2)].map((flag) => [
        flag,
        { type: isSwitch(name) ? "boolean" : "string" } as const,
      ]),
    ),
  );
  const positionals: string[] = [];
  const flags: [name: string, text: string][] = [];
  for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
    if (token.kind === "positional") positionals.push(token.value);
    if (token.kind !== "option") continue;
    const name = token.name === "h" ? "help" : known.find((each) => spelled(each) === spelled(token.name));
    if (!name) throw unknown(token.name);
    const text = token.value ?? (isSwitch(name) ? "true" : undefined);
    if (text === undefined || (text.startsWith("--") && !token.inlineValue))
      throw new Refusal(`${token.rawName} needs a value.`, 400);
    flags.push([name, text]);
  }
  return { positionals, flags };
}

export function parseFlags(process: Process, args: string[]) {
  const properties = process.schema.properties ?? {};
  const isSwitch = (name: string) => name === "quiet" || name === "help" || properties[name]?.type === "boolean";
  const known = [...Object.keys(properties), ...Object.keys(OWN_FLAGS)];
  const unknown = (name: string) => unknownName("input", name.replaceAll("-", "_"), known, process.id);
  const { positionals, flags } = readFlags(args, known, isSwitch, unknown);
  if (positionals.length > 0)
    throw new Refusal(
      `${positionals[0]} does not follow a flag. To turn a switch off, write it as --switch=false.`,
      400,
    );
  const own: Partial<Record<keyof typeof OWN_FLAGS, string>> = {};
  const inputs: Record<string, unknown> = {};
  const deliveries = new Map<string, OutputRequest["deliver"]>();
  for (const [name, text] of flags) {
    const schema = properties[name];
    if (!schema?.items && name in (schema ? inputs : own))
      throw new Refusal(`${flagOf(name)} is given twice. Give it once.`, 400);
    if (schema)
      inputs[name] = schema.items
        ? [inputs[name] ?? [], readValue(name, text, schema)].flat()
        : readValue(name, text, schema);
    else if (name === "deliver" || name === "append") {
      const [, output, href] = /^(\w+)=(.+)$/s.exec(text) ?? [];
      if (!output || deliveries.has(output))
        throw new Refusal(
          `${flagOf(name)}: give each output one place, as in features=connection://warehouse/results.wells.`,
          400,
        );
      deliveries.set(output, { href, mode: name === "append" ? "append" : "replace" });
    } else own[name as keyof typeof OWN_FLAGS] = text;
  }
  return { own, inputs, deliveries };
}

const wrapped = (text: string): string => text.replaceAll("`", "").replace(/(.{1,90})(\s+|$)/g, "      $1\n");

/** What follows a flag in the help. */
function placeholderOf(input: InputSchema): string {
  const leaf = leafOf(input);
  if (leaf.accepts) return " FILE";
  if (input.properties) return " JSON";
  if (leaf.enum) return ` ${leaf.enum.join("|")}`;
  if (leaf.fieldOf) return " FIELD";
  return leaf.type === "boolean" ? "" : " VALUE";
}

export function helpFor({ id, title, description, schema, outputs }: Process): string {
  const flags = Object.entries(schema.properties ?? {}).map(([name, input]) => {
    const notes = [
      schema.required?.includes(name) && "Required.",
      input.items && "May be repeated.",
      input.default !== undefined &&
        String(input.default) &&
        `Default: ${typeof input.default === "object" ? JSON.stringify(input.default) : input.default}.`,
    ];
    return `  ${flagOf(name)}${placeholderOf(input)}\n${wrapped([input.description, ...notes].filter(Boolean).join(" "))}`;
  });
  return `Usage: geosill run ${id} [FLAGS]

${title}
${wrapped(description)}
Inputs
${flags.join("")}
A FILE is a path or, with a service, a link. Upload options follow a #, as in 'wells.csv#crs=EPSG:32633'.

Running
${Object.entries(OWN_FLAGS)
  .map(([name, text]) => `  --${name}\n${wrapped(text)}`)
  .join("")}
Outputs
${wrapped(Object.keys(outputs).join(", "))}`;
}
