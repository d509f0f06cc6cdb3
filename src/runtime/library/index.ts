// The package's main export: the processes, with no server and no database.

import { isObject, type JsonObject, mapValues } from "../../core/json.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { MAX_NESTING } from "../../formats/reading.js";
import type { DirectRequest, UserFiles } from "../direct.js";
import { localRunner } from "../runner.js";
import { inTemporaryFolder } from "../temporary.js";
import { filesAt } from "../user-files.js";
import { HeldOutput, pathOf } from "./output.js";
import type { Inputs, OutputId, ProcessId, Result, RunOptions } from "./types.js";

export type * from "./types.js";
export { Refusal };

function userFiles({ path, ...parameters }: Record<string, unknown>, input: string): UserFiles {
  if (typeof path !== "string" && !(path instanceof URL && path.protocol === "file:"))
    throw new Refusal(`${input}: path must be text, or a file: URL.`, 400);
  const pairs = Object.entries(parameters).flatMap(([name, values]) =>
    [values ?? []].flat().map((value): [string, string] => [name, String(value)]),
  );
  return { files: filesAt(pathOf(path), input), parameters: pairs };
}

/** Gives the inputs as JSON, with a link in place of each file and earlier output. Those are put in `data`. */
function withLinks(inputs: JsonObject, data: Map<string, UserFiles | HeldOutput>): string {
  const links = new Map<object, { href: string }>();
  function linked(value: unknown, input: string, depth: number): unknown {
    if (depth > MAX_NESTING) throw new Refusal(`inputs: they are nested more than ${MAX_NESTING} levels deep.`, 400);
    // JSON would make these null, which means the default.
    if (typeof value === "function" || (typeof value === "number" && !Number.isFinite(value))) return String(value);
    if (Array.isArray(value)) return value.map((item, index) => linked(item, `${input}[${index}]`, depth + 1));
    if (!isObject(value) || "toJSON" in value) return value;
    if (value instanceof HeldOutput || ("path" in value && !("type" in value))) {
      const link = links.get(value) ?? { href: `#${input}` };
      if (!links.has(value)) data.set(link.href, value instanceof HeldOutput ? value : userFiles(value, input));
      links.set(value, link);
      return link;
    }
    // GeoJSON is left alone, whatever its fields are called.
    return "type" in value || Array.isArray(value.features) ? value : members(value, `${input}.`, depth + 1);
  }
  const members = (object: JsonObject, prefix: string, depth: number) =>
    mapValues(object, (value, name) => linked(value, prefix + name, depth));
  return JSON.stringify(members(inputs, "", 0));
}

/** Runs a process on all cores. A fault in the request or its data is thrown as a `Refusal`. */
export async function run<Id extends ProcessId, const Named extends OutputId<Id> = never>(
  process: Id,
  inputs: Inputs<Id>,
  options: RunOptions<Named> = {},
): Promise<Result<Id, NoInfer<Named>>> {
  const { outputs = [], signal, onProgress, ...others } = options;
  const [stranger] = Object.keys(others);
  if (stranger !== undefined)
    throw new Refusal(`${quote(stranger)} is not an option. The options are outputs, signal and onProgress.`, 400);
  if (!Array.isArray(outputs) || outputs.some((id) => typeof id !== "string"))
    throw new Refusal('outputs: it must be a list of names, such as ["raster"].', 400);
  if (!isObject(inputs)) throw new Refusal("inputs: it must be an object.", 400);
  const data = new Map<string, UserFiles | HeldOutput>();
  const request = { processId: process, inputs: withLinks(inputs, data), outputs: [...outputs] };
  return inTemporaryFolder(async (folder) => {
    const given: DirectRequest["given"] = new Map();
    for (const [href, own] of data) given.set(href, own instanceof HeldOutput ? await own.placeIn(folder) : own);
    const { values, datasets } = await localRunner().run(
      { ...request, given, folder },
      {
        // Many runs may share a signal, and Node warns of one with over ten listeners.
        signal: signal && AbortSignal.any([signal]),
        onProgress: ({ share, label }) => onProgress?.({ progress: 100 * share, message: label }),
      },
    );
    for (const [id, dataset] of Object.entries(datasets)) values[id] = await HeldOutput.of(id, dataset);
    signal?.throwIfAborted();
    onProgress?.({ progress: 100, message: "Done" });
    return values as Result<Id, Named>;
  });
}
