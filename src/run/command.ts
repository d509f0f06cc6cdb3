// geosill run: one job from a shell. The summary goes to standard output, and all else to standard error.
import { existsSync, mkdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { Geosill } from "../client/index.js";
import { Refusal } from "../core/refusal.js";
import { quote } from "../core/wording.js";
import { FORMATS, type Format, findFormat } from "../formats/media-types.js";
import { dataInputsOf } from "../processes/declare/data-checks.js";
import { unknownName } from "../processes/declare/normalize.js";
import type { Process } from "../processes/declare/process.js";
import { parseRequest } from "../processes/declare/request.js";
import { loadProcess } from "../processes/loaders.js";
import type { UserFiles } from "../runtime/direct.js";
import { filesAt, saveWhole } from "../runtime/user-files.js";
import { helpFor, parseFlags } from "./flags.js";
import { type Order, runHere, runOnService } from "./places.js";
import { createDisplay, EXIT, reportFailure, serviceUrl } from "./terminal.js";

const usage = (processes: Process[]) => `Usage: geosill run PROCESS [FLAGS]

${processes.map(({ id, title }) => `  ${id.padEnd(37)}${title}`).join("\n")}

"geosill run PROCESS --help" lists its flags.
Exit codes: 0 done, 1 a fault in Geosill, 2 a wrong command, 3 the data cannot serve, 4 the service is not available, 130 cancelled.`;

/** The outputs that are named, each with the formats to save it in. */
function chosenOutputs(
  { id: owner, outputs }: Process,
  list: string | undefined,
  hasFolder: boolean,
): Map<string, Format[]> {
  const values = Object.keys(outputs).filter((id) => outputs[id].kind === "value");
  const entries = list?.split(",") ?? (hasFolder ? [] : values);
  const chosen = new Map<string, Format[]>();
  for (const entry of entries) {
    const [id, wanted] = entry.trim().split(":");
    if (!Object.hasOwn(outputs, id)) throw unknownName("output", id, Object.keys(outputs), owner);
    const { kind } = outputs[id];
    const cannotBeSaved = (offered: string) =>
      new Refusal(`--outputs: ${id} cannot be saved as ${quote(wanted)}. Ask for ${offered}.`, 400);
    if (kind === "value") {
      if (wanted !== undefined && wanted !== "json") throw cannotBeSaved("json");
      chosen.set(id, []);
      continue;
    }
    if (!hasFolder) throw new Refusal(`--out is required, as the folder for ${id}.`, 400);
    const format = wanted === undefined ? FORMATS[kind][0] : findFormat(kind, wanted);
    if (!format) throw cannotBeSaved(FORMATS[kind].map(({ name }) => name).join(", "));
    chosen.set(id, [...(chosen.get(id) ?? []), format]);
  }
  return chosen;
}

/** The files among the inputs, by the text that names them. */
function filesIn(declared: Process, inputs: Record<string, unknown>, takesLinks: boolean): Map<string, UserFiles> {
  const given = new Map<string, UserFiles>();
  for (const { path: input, value } of dataInputsOf(declared, inputs)) {
    if (!("href" in value)) continue;
    if (!/^((https?|connection):\/\/|\/(datasets|collections|jobs|schedules)\/[\da-f-]{36})/.test(value.href)) {
      const [path, fragment] = existsSync(value.href) ? [value.href] : value.href.split(/#(?=[^#]*$)/);
      given.set(value.href, { files: filesAt(path, input), parameters: [...new URLSearchParams(fragment)] });
    } else if (!takesLinks) throw new Refusal(`${input}: a link needs a service. Give --url, or a local file.`, 400);
  }
  return given;
}

export async function runCommand([id, ...args]: string[]): Promise<number> {
  if (id === undefined || id === "--help" || id === "-h") {
    (id ? console.log : console.error)(usage((await import("../processes/catalog.js")).PROCESSES));
    return id ? EXIT.done : EXIT.usage;
  }
  const display = createDisplay(args);
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());
  try {
    const declared = await loadProcess(id);
    const { own, inputs: spelled, deliveries } = parseFlags(declared, args);
    if (own.help) {
      console.log(helpFor(declared));
      return EXIT.done;
    }
    const formats = chosenOutputs(declared, own.outputs, own.out !== undefined);
    const named = [...new Set([...formats.keys(), ...deliveries.keys()])];
    const { inputs, outputs } = parseRequest(declared, spelled, named);
    const url = serviceUrl(own.url);
    const forService = (own.key && "--key") || (own.label && "--label") || (deliveries.size > 0 && "A delivery");
    if (forService && !url) throw new Refusal(`${forService} is for a service. Give --url too.`, 400);
    if (own.out !== undefined) mkdirSync(own.out, { recursive: true });
    const given = filesIn(declared, inputs, url !== undefined);
    const read = [...given.values()].flatMap(({ files }) => files.map(({ path }) => realpathSync(path)));
    const pathsOf = (output: string): [string, Format][] => {
      const { kind } = declared.outputs[output];
      if (kind === "value" || own.out === undefined) return [];
      const wanted = formats.get(output) ?? [FORMATS[kind][0]];
      return wanted.map((format) => [join(own.out ?? "", `${output}.${format.extension}`), format]);
    };
    const written = outputs.flatMap(pathsOf).map(([path]) => path);
    const clash = written.find((path) => existsSync(path) && read.includes(realpathSync(path)));
    if (clash) throw new Refusal(`--out: an output would replace the input ${quote(clash)}. Give another folder.`, 400);

    const order: Order = {
      process: declared,
      inputs,
      outputs: named,
      given,
      signal: stop.signal,
      onProgress: display.progress,
      onMessage: display.say,
      async onFile(output, write) {
        for (const [path, format] of pathsOf(output)) {
          await saveWhole(path, (partial) => write(format, partial));
          display.say({ level: "info", text: `saved ${path}` });
        }
      },
    };
    const client = url && new Geosill(url, own.key ?? process.env.GEOSILL_KEY);
    const values = await (client ? runOnService(order, client, own.label, deliveries) : runHere(order));
    display.end();
    console.log(JSON.stringify(values.summary ?? values, null, 2));
    return EXIT.done;
  } catch (error) {
    // Another error after Ctrl-C means that the service could not be told, and then the job goes on.
    if (!(stop.signal.aborted && (error as Error).name === "AbortError")) return reportFailure(display, error);
    display.say({ level: "geosill", text: "Cancelled." });
    return EXIT.cancelled;
  }
}
