// Writes the pages under docs/processes from the declarations of the processes.
import { PROCESSES } from "../build/processes/catalog.js";

const MARK = "<!-- All above is generated from the process's declaration by `npm run generate`. -->\n";
const BASE = "http://127.0.0.1:8080";

const code = (value) => `\`${value}\``;
const table = (header, rows) =>
  [header, header.map(() => "---"), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`)
    .join("\n");
const alsoNamed = ({ aliases }) => (aliases ? ` Also called ${aliases.map(code).join(", ")}.` : "");

/** Words the bounds of a number. Those past 10¹⁵ only mark the limits of safe integers, and are left out. */
function bounds({ minimum, maximum, exclusiveMinimum, exclusiveMaximum }) {
  const low = Math.abs(minimum) < 1e15 ? [`${exclusiveMinimum ? ">" : "≥"} ${minimum}`] : [];
  const high = Math.abs(maximum) < 1e15 ? [`${exclusiveMaximum ? "<" : "≤"} ${maximum}`] : [];
  return [...low, ...high].join(", ");
}

function typeOf(schema) {
  if (schema.accepts) return schema.shapes?.map((shape) => `${shape}s`).join(" or ") ?? schema.accepts.join(" or ");
  if (schema.enum) return schema.enum.map(code).join(", ");
  if (schema.fieldOf) return `field of ${code(schema.fieldOf)}`;
  if (schema.anyOf)
    return schema.anyOf.some((option) => option.enum || option.items)
      ? schema.anyOf.map(typeOf).join(", or ")
      : "distance";
  if (schema.items) return `list: ${typeOf(schema.items)}`;
  return `${schema.type.replace("string", "text")} ${bounds(schema)}`.trim();
}

function inputRows({ properties = {}, required = [] }, prefix = "") {
  return Object.entries(properties).flatMap(([name, schema]) => {
    const usual = schema.properties ? "" : [schema.default ?? []].flat().map(code).join(", ");
    const row = [
      code(prefix + name),
      typeOf(schema),
      required.includes(name) ? "required" : usual,
      (schema.description ?? "") + alsoNamed(schema),
    ];
    const inner = schema.items ?? schema;
    return [
      row,
      ...inputRows(inner.accepts || name === "for_each" ? {} : inner, `${prefix}${name}${schema.items ? "[]" : ""}.`),
    ];
  });
}

const INPUT_HEADER = ["Input", "Takes", "Default", "Meaning"];

/** Each input's rows, and whether most runs should think about it. */
const inputsOf = ({ schema: { properties, required = [] } }) =>
  Object.entries(properties).map(([name, schema]) => {
    const rows = inputRows({ properties: { [name]: schema }, required });
    return { name, rows, text: JSON.stringify(rows), isMain: required.includes(name) || schema.prominent };
  });

/** An input that so many processes describe alike is described once. */
const LEAST_SHARING = 3;

const advanced = PROCESSES.flatMap((process) =>
  inputsOf(process).map((input) => ({ ...input, id: process.id })),
).filter(({ isMain }) => !isMain);
/** Each shared description, with the processes that have it. */
const SHARED = [...new Map(advanced.map((input) => [input.text, input])).values()]
  .map((input) => ({ ...input, ids: advanced.flatMap(({ text, id }) => (text === input.text ? id : [])) }))
  .filter(({ ids }) => ids.length >= LEAST_SHARING);

/** Where a name has several meanings, all but the most used one say where they hold. */
function sharedRows(name) {
  const meanings = SHARED.filter((input) => input.name === name).sort((a, b) => b.ids.length - a.ids.length);
  return meanings.flatMap(({ rows: [[first, ...cells], ...members], ids }, at) => [
    [at === 0 ? first : `${first} in ${ids.join(", ")}`, ...cells],
    ...members,
  ]);
}

export const sharedPage = () => `# Shared inputs and outputs

These mean the same in every process whose page lists them by name only. [Spatial weights](../weights.md),
[neighbours](../interpolation.md#neighbours) and [batches](../batches.md) have pages of their own.

## Inputs

${table(INPUT_HEADER, [...new Set(SHARED.map(({ name }) => name))].flatMap(sharedRows))}

## Outputs

${table(OUTPUT_HEADER, [...SHARED_OUTPUTS.values()])}
`;

function inputSections(process) {
  const inputs = inputsOf(process);
  const shared = inputs.filter(({ text, isMain }) => !isMain && SHARED.some((input) => input.text === text));
  const rowsOf = (isMain) =>
    inputs.flatMap((input) => (Boolean(input.isMain) === isMain && !shared.includes(input) ? input.rows : []));
  const [main, others] = [true, false].map(rowsOf);
  const more = [
    others.length > 0 && table(INPUT_HEADER, others),
    shared.length > 0 &&
      `It also takes these [shared inputs](shared.md#inputs): ${shared.map(({ name }) => code(name)).join(", ")}.`,
  ].filter(Boolean);
  return [main.length > 0 && table(INPUT_HEADER, main), main.length > 0 && others.length > 0 && "### Advanced", ...more]
    .filter(Boolean)
    .join("\n\n");
}

const OUTPUT_HEADER = ["Output", "Kind", "Holds"];
const outputRows = ({ outputs }) =>
  Object.entries(outputs).map(([id, output]) => [
    code(id),
    output.kind === "value" ? "JSON" : output.kind,
    output.description + (output.needs ? ` Needs ${code(output.needs)}.` : "") + alsoNamed(output),
  ]);

/** Those that half of all processes have, such as `messages`. */
const allOutputs = PROCESSES.flatMap(outputRows);
const SHARED_OUTPUTS = new Map(
  allOutputs
    .filter((row) => 2 * allOutputs.filter((other) => `${other}` === `${row}`).length > PROCESSES.length)
    .map((row) => [`${row}`, row]),
);

function outputSection(process) {
  const rows = outputRows(process);
  const shared = rows.filter((row) => SHARED_OUTPUTS.has(`${row}`));
  const own = table(
    OUTPUT_HEADER,
    rows.filter((row) => !shared.includes(row)),
  );
  return shared.length > 0
    ? `${own}\n\nIt also gives these [shared outputs](shared.md#outputs): ${shared.map(([id]) => id).join(", ")}.`
    : own;
}

/** The example's inputs, with links to the files that come with the service. */
export const exampleInputs = ({ example }) =>
  JSON.stringify(example, (_, value) => {
    if (!value?.file && !value?.saved) return value;
    const { file, ...options } = value.saved ? { file: value.saved } : value;
    const fragment = Object.entries(options).map((pair) => pair.join("="));
    return { href: `/examples/${file}${fragment.length > 0 ? `#${fragment.join("&")}` : ""}` };
  });

export const isPictured = ({ outputs }) => Object.values(outputs).some(({ kind }) => kind !== "value");

/** What stands below the mark in the existing page is written by hand, and is kept. */
export function processPage(process, existing) {
  if (existing && !existing.includes(MARK))
    throw new Error(`docs/processes/${process.id}.md has lost its mark, so its notes would be lost. Put back: ${MARK}`);
  const picture = isPictured(process) ? `![The result of the example below](../pictures/${process.id}.png)\n\n` : "";
  return `# ${process.title}

\`POST /processes/${process.id}/execution\`

${process.description}

${picture}## Inputs

${inputSections(process)}

## Outputs

${outputSection(process)}

## Example

\`\`\`sh
curl -sS ${BASE}/processes/${process.id}/execution -H 'Content-Type: application/json' \\
  -d '{"inputs": ${exampleInputs(process)}, "response": "document"}'
\`\`\`

${MARK}${existing.split(MARK)[1] ?? ""}`;
}

export function indexPage(processes) {
  const categories = [...new Set(processes.map(({ category }) => category))];
  const section = (category) =>
    `## ${category}\n\n${table(
      ["Process", "Does"],
      processes
        .filter((process) => process.category === category)
        .map(({ id, description }) => [`[${id}](${id}.md)`, description]),
    )}\n`;
  return `# Processes\n\n[Which method?](../choosing.md) helps to pick one. The rules that all share are in [Using the API](../api.md), and their [shared inputs](shared.md) have one page.\n\n${categories.map(section).join("\n")}`;
}
