// Finds the field of a request that one of the service's faults is about.
import type { ProcessDescription, ProcessSummary } from "../../src/client/index.js";
import type { Fault } from "./form.js";
import { capitalized, FOR_EACH, inputsOf } from "./schema.js";
import { type Draft, forEachIn } from "./values.js";
import { inFormWords } from "./wording.js";

/** The ids of the fields that are no input. No input's name has a hyphen. */
export const LABEL = "job-label";
export const OUTPUTS = "job-outputs";

export interface Placing {
  tool: ProcessDescription;
  tools: ProcessSummary[];
  draft: Draft;
  prefix?: string;
}

/** The input that a fault starts with, or whose link it names, or else the first that it mentions beyond doubt. */
function inputAtFault(fault: string, names: string[], { inputs }: Draft): string | undefined {
  const [, link] = /^The link "([^"…]*)/.exec(fault) ?? [];
  if (link) return names.find((name) => JSON.stringify(inputs[name] ?? "").includes(link));
  const places = names.map((name) => ({ name, at: fault.search(new RegExp(`(?<![\\w"])${name}(?![\\w"])`)) }));
  return places.filter(({ name, at }) => at === 0 || (at > 0 && name.includes("_"))).sort((a, b) => a.at - b.at)[0]
    ?.name;
}

export function placeFault(given: string, { tool, tools, draft, prefix = "" }: Placing): Fault {
  const inputs = inputsOf(tool);
  const inWords = (text: string) => inFormWords(text, tool, tools);
  // A fault in a schedule's dates starts with the whole path to its text.
  const whole = given.replace(/^inputs\.(\w+)[^:]*/, "$1");
  const [, at, fault] = /^(?:for_each\.values\[(\d+)\]: )?(.*)$/s.exec(whole) as string[];

  if (fault.startsWith("label: ")) return { id: prefix + LABEL, title: "Label", text: fault.slice("label: ".length) };
  const [, output, cause] = /^outputs\.(\w+)(?:\.[\w.]+| to \S+)?: (.*)/s.exec(fault) ?? [];
  if (output || fault.startsWith("The output ")) {
    const text = output ? `“${tool.outputs[output]?.title ?? output}”: ${inWords(cause)}` : inWords(fault);
    return { id: prefix + OUTPUTS, title: "Outputs", text };
  }

  const name = inputAtFault(
    fault,
    inputs.map((input) => input.name),
    draft,
  );
  const input = inputs.find((own) => own.name === name);
  // The form shows the description already.
  const said = inWords(fault.replace(/(?<=^\S+ is required\.) .*/s, ""));
  const text = capitalized(said.replace(`“${input?.title}”: `, (lead, place) => (place === 0 ? "" : lead)));
  if (name === FOR_EACH || (name ? name === forEachIn(tool, draft.inputs)?.input : at)) {
    const own = text.replace(/^“[^”]*, (.*?)”/, "“$1”");
    return { id: prefix + FOR_EACH, title: "Several runs", text: at ? `Value ${Number(at) + 1}: ${own}` : own };
  }
  if (!input) return { text };
  return {
    id: prefix + input.name,
    title: input.title,
    text: text.replace(/^“[^”,]*” is required\.$/, "This is required."),
  };
}
