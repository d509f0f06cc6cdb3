import type { Layout } from "../../connectors/postgis/fit.js";
import type { Field } from "../../core/layer.js";
import { Messages } from "../../core/messages.js";
import { forEachOf } from "../../processes/declare/for-each.js";
import type { DataInput } from "../../processes/declare/inputs.js";
import type { Process } from "../../processes/declare/process.js";
import { namesBeside } from "../../processes/inputs/records/fields.js";
import type { Source } from "../../runtime/sources.js";

/** What an output is sure to hold, as far as its declaration and the inputs tell before the work. */
export function foreseenLayout(
  process: Process,
  output: string,
  inputs: Record<string, unknown>,
  sources: Map<string, Pick<Source, "description">>,
): Layout {
  const { kind, fields: { keeps = "", adds = {} } = {} } = process.outputs[output];
  const input = inputs[keeps] as DataInput | undefined;
  const kept = input && "href" in input ? sources.get(input.href)?.description : undefined;
  const results = Object.entries(adds).map(([name, type]): Field => ({ name, type }));
  const names = namesBeside(Object.keys(adds), kept?.fields ?? [], new Messages());
  const fields = [...(kept?.fields ?? []).map((field, at) => ({ ...field, name: names[at] })), ...results];
  // The type of a batch's group is not known yet, and whole numbers fit any column.
  const group: Field[] = forEachOf(inputs) ? [{ name: "group", type: "integer" }] : [];
  return {
    fields: [...fields.filter(({ name }) => group.length === 0 || name.toLowerCase() !== "group"), ...group],
    hasShapes: kind === "features",
    // Of mixed shapes, the job may leave out all of one family.
    geometry: kind === "features" && kept?.geometry?.length === 1 ? kept.geometry : undefined,
    isKnown: false,
  };
}
