// Writes the pages under docs/processes from the declarations of the processes.
import { findProcess } from "../dist/processes/catalog.js";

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
    if (name === "for_each")
      return [[code(name), "object", "", "Runs once for each group. See [Batches](../batches.md)."]];
    const usual = schema.properties ? "" : [schema.default ?? []].flat().map(code).join(", ");
    const row = [
      code(prefix + name),
      typeOf(schema),
      required.includes(name) ? "required" : usual,
      (schema.description ?? "") + alsoNamed(schema),
    ];
    const inner = schema.items ?? schema;
    return [row, ...inputRows(inner.accepts ? {} : inner, `${prefix}${name}${schema.items ? "[]" : ""}.`)];
  });
}

/** Shell commands that upload the example's files, run the jobs that it builds on, and then run it. */
function exampleCommands(process) {
  const steps = new Map();
  const pick = (path) => `node -p 'JSON.parse(fs.readFileSync(0)).${path}'`;
  function execute({ id, example }, outputs) {
    const inputs = JSON.stringify(example, (_, value) =>
      value?.file || value?.process ? { href: `'$${stepFor(value)}'` } : value,
    );
    const named = outputs ? `, "outputs": ${JSON.stringify(outputs)}` : "";
    return `curl -sS ${BASE}/processes/${id}/execution -H 'Content-Type: application/json' \\\n  -d '{"inputs": ${inputs}${named}, "response": "document"}'`;
  }
  function stepFor({ file, process: earlier, output, with: changes, saved: _, ...query }) {
    const name = (file?.replace(/\..*/, "") ?? `${changes ? "other_" : ""}${earlier}_${output}`)
      .replace(/\W/g, "_")
      .toUpperCase();
    const options = Object.entries(query)
      .map((pair) => pair.join("="))
      .join("&");
    const command = file
      ? `curl -sS --data-binary @examples/${file} '${BASE}/datasets${options && `?${options}`}' | ${pick("href")}`
      : `${execute({ id: earlier, example: { ...findProcess(earlier).example, ...changes } }, { [output]: {} })} | ${pick(`${output}.href`)}`;
    steps.set(name, `${name}=$(${command})`);
    return name;
  }
  const last = execute(process);
  return [...steps.values(), last].join("\n");
}

/** What stands below the mark in the existing page is written by hand, and is kept. */
export function processPage(process, existing) {
  if (existing && !existing.includes(MARK))
    throw new Error(`docs/processes/${process.id}.md has lost its mark, so its notes would be lost. Put back: ${MARK}`);
  const outputRows = Object.entries(process.outputs).map(([id, output]) => [
    code(id),
    output.kind === "value" ? "JSON" : output.kind,
    (id === "groups" ? "A row for each group of a [batch](../batches.md)." : output.description) +
      (output.needs ? ` Needs ${code(output.needs)}.` : "") +
      alsoNamed(output),
  ]);
  return `# ${process.title}

\`POST /processes/${process.id}/execution\`

${process.description}

## Inputs

${table(["Input", "Takes", "Default", "Meaning"], inputRows(process.schema))}

## Outputs

${table(["Output", "Kind", "Holds"], outputRows)}

## Example

\`\`\`sh
${exampleCommands(process)}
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
  return `# Processes\n\nThe rules that all processes share are in [Using the API](../api.md).\n\n${categories.map(section).join("\n")}`;
}
