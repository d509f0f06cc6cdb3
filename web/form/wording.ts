// The service words its messages for callers of the API. This rewords them for someone who sees only a form.
import type { ProcessDescription, ProcessSummary } from "../../src/client/index.js";
import { spaced } from "../words.js";
import { inputsOf, optionLabel, type Schema } from "./schema.js";

/** Advice that only a caller of the API can follow, and what a user of the page does instead. */
const ADVICE: [RegExp, string][] = [
  [/^The link "connection:\/\/([^/"]+)\/([^"]*)": /, '"$2" in $1: '],
  [/give \{"field": NAME\}.*/, "choose the field to split by, or a setting and its values."],
  [/Give "input" and "values"\./, "Choose the layer, or vary a setting."],
  [/give \{"href".*/, "choose the data."],
  [/, such as \[\{.*\}\],/, ","],
  [/ (GET \S+ lists (them|the names)|(They|Yours) are listed at \S+)\./g, ""],
  [/(Make up for one|Start it again) with POST \S+/, "$1 on the schedule's page."],
  [/with PATCH \/datasets\/[\w-]+/, "on its page under Data"],
  [
    /Upload the file(, and link to it| to \/datasets, and use the href that it returns)\./,
    "Upload the file under Data, and choose it.",
  ],
  [/Link to another dataset or output\./, "Choose other data."],
  [/Check the link's bbox, datetime and filter\./, "Check the filter."],
  [
    /([Uu])pload (it|the input) with x and y( naming its coordinate fields)?/,
    "$1se “X field” and “Y field” on the data's page",
  ],
  [/([Uu])pload them with z\b/, "$1se “Z field” on the data's page"],
  [/([Uu])pload with nodata/, "$1se “Missing values” on the data's page"],
  [/([Uu])pload with date_order=dmy or date_order=mdy/, "$1se “Date order” on the data's page"],
  [/([Uu])pload (the data|each \w+) with its crs/, "$1se “Coordinate system” on the data's page"],
  [/as with #(\w+)=(\S+)\./, "under “How to read it”, as in $2."],
  [/as in connection:\/\/[^/\s]+\//, "as in "],
  [/\b([Ww]ith|implies|to) true\b(?! north)/g, "$1 “yes”"],
  [/\b([Ww]ith|to) false\b(?! discover)/g, "$1 “no”"],
  [/ \((MAX|LINK)_[A-Z_]+\)/g, ""],
];

export const withoutApiAdvice = (text: string): string =>
  ADVICE.reduce((said, [advice, instead]) => said.replace(advice, instead), text);

/** The label of each option of a schema, at any depth. */
function optionsIn(schema: Schema): [string, string][] {
  const parts = [...(schema.items ? [schema.items] : []), ...Object.values(schema.properties ?? {})];
  const own = (schema.enum ?? []).map((option): [string, string] => [option, optionLabel(schema, option)]);
  return [...own, ...parts.flatMap(optionsIn)];
}

const membersIn = ({ items, properties = {} }: Schema): string[] =>
  items ? membersIn(items) : Object.entries(properties).flatMap(([name, member]) => [name, ...membersIn(member)]);

/** The user's own text and code, or else a name with any path into it, as in `statistics[0].field`. */
const TOKEN =
  /"[^"]*"|“[^”]*”|`[^`]*`|(?<![\w/.#{-])([a-z][a-z\d]*(?:[_-][a-z\d]+)*)((?:\[\d+\]|\.[a-z_]+)*)(?![\w=])/g;
/** After these, a plain word such as "features" is an input's name. */
const NAMING = /(^|\b(needs|[Ll]eave|[Ss]et|[Gg]ive|varies|input|field of) )$/;
/** No message uses so long a name as a plain word. */
const LONG_NAME = 15;

const pathWords = (path: string): string =>
  path.replace(/\[(\d+)\]/g, (_, at) => ` ${Number(at) + 1}`).replace(/\.(\w+)/g, (_, name) => `, ${spaced(name)}`);

/** A message or a description with the form's labels in place of the API's names. `tools` adds those of other tools. */
export function inFormWords(text: string, tool: ProcessDescription, tools: ProcessSummary[] = []): string {
  const inputs = inputsOf(tool);
  const titles = new Map(inputs.map(({ name, title }) => [name, title]));
  const outputs = new Map(Object.entries(tool.outputs).map(([name, { title }]) => [name, title]));
  const options = new Map(inputs.flatMap(optionsIn));
  const members = inputs.flatMap(membersIn);
  const quoted = (label: string | undefined) => label && `“${label}”`;

  function reword(whole: string, name: string | undefined, path: string, at: number, said: string): string {
    if (!name) {
      const code = /^`(\w+)`$/.exec(whole)?.[1] ?? "";
      return quoted(options.get(code) ?? titles.get(code)) ?? whole;
    }
    const before = said.slice(0, at);
    const isApiName = name.includes("_");
    const isOutput = /\b(output|ask for) $/i.test(before) || /^ was not made/.test(said.slice(at + whole.length));
    if (isOutput && outputs.has(name)) return `“${outputs.get(name)}”`;
    if (titles.has(name) && (isApiName || path || name === "crs" || name.length >= LONG_NAME || NAMING.test(before)))
      return `“${titles.get(name)}${pathWords(path)}”`;
    if (path) return name === "values" ? `value${pathWords(path)}` : whole;
    const other = tools.find(({ id }) => id === name && /\b([Uu]se|[Rr]un|or|with|output of) $/.test(before));
    if (other) return `“${other.title}”`;
    if (!isApiName) return whole;
    return (
      quoted(options.get(name) ?? outputs.get(name) ?? (members.includes(name) ? spaced(name) : undefined)) ?? whole
    );
  }
  // A label may end in the noun that follows its name, as in "the predict_at points".
  return withoutApiAdvice(text)
    .replace(TOKEN, reword)
    .replace(/\b(\w+)” \1\b/g, "$1”");
}
