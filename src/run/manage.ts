// geosill GROUP NAME: one call to a service. Its answer goes to standard output or to --out, and all else to standard error.
import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { Geosill } from "../client/index.js";
import { Refusal } from "../core/refusal.js";
import { listed, quote } from "../core/wording.js";
import { uploadParameters } from "../runtime/upload-options.js";
import { saveWhole } from "../runtime/user-files.js";
import { COMMANDS, type Command } from "./commands.js";
import { flagOf, readFlags } from "./flags.js";
import { createDisplay, EXIT, reportFailure, serviceUrl } from "./terminal.js";

const COMMON = ["url", "key", "out", "quiet", "help"];
const SWITCHES = ["wait", "quiet", "help"];

export const isGroup = (name: string): boolean => Object.hasOwn(COMMANDS, name);

function usage(group: string): string {
  const lines = Object.entries(COMMANDS[group]).map(
    ([name, { args, about, flags }]) =>
      `  ${`${name} ${args}`.padEnd(20)}${about}${flags ? `\n${" ".repeat(22)}${flags.map(flagOf).join(" ")}` : ""}`,
  );
  return `Usage: geosill ${group} COMMAND [FLAGS]

${lines.join("\n")}

The flags are the API's parameters. --url and --key, or GEOSILL_URL and GEOSILL_KEY, name the service; by default
it is http://127.0.0.1:8080. --out saves the answer in a file. A FILE of JSON may be -, for standard input.`;
}

function parse(title: string, command: Command, given: string[]) {
  const known = [...(command.flags ?? []), ...COMMON];
  const unknown = (name: string) =>
    new Refusal(`${title} has no flag ${quote(`--${name}`)}. It takes ${listed(known.map(flagOf), 30)}.`, 400);
  const { positionals: args, flags: pairs } = readFlags(given, known, (name) => SWITCHES.includes(name), unknown);
  const { url, key, out, help, quiet: _, ...flags } = uploadParameters(pairs);
  const words = command.args.split(" ").filter(Boolean);
  if (!help && (args.length > words.length || args.length < words.filter((word) => word[0] !== "[").length))
    throw new Refusal(`${title} takes ${command.args || "nothing but flags"}.`, 400);
  return { args, flags, url, key, out, help };
}

async function* bytesOf(answer: unknown): AsyncGenerator<string | Uint8Array> {
  if (answer instanceof Response) yield* answer.body ?? [];
  else if (typeof answer === "string") yield answer.endsWith("\n") ? answer : `${answer}\n`;
  else if (Symbol.asyncIterator in Object(answer))
    for await (const value of answer as AsyncIterable<unknown>) yield `${JSON.stringify(value)}\n`;
  else if (answer !== undefined) yield `${JSON.stringify(answer, null, 2)}\n`;
}

async function give(answer: unknown, out: string | undefined): Promise<void> {
  if (out !== undefined) return saveWhole(out, (partial) => pipeline(bytesOf(answer), createWriteStream(partial)));
  if (answer instanceof Response && process.stdout.isTTY) {
    await answer.body?.cancel();
    throw new Refusal("The answer is a file. Give --out, or send it down a pipe.", 400);
  }
  // A reader such as head may have seen enough.
  await pipeline(bytesOf(answer), process.stdout, { end: false }).catch(
    (error) => error.code === "EPIPE" || Promise.reject(error),
  );
}

export async function manageCommand(group: string, [name, ...rest]: string[]): Promise<number> {
  const commands = COMMANDS[group];
  if (name === undefined || name === "--help" || name === "-h") {
    (name ? console.log : console.error)(usage(group));
    return name ? EXIT.done : EXIT.usage;
  }
  const display = createDisplay(rest);
  try {
    if (!Object.hasOwn(commands, name))
      throw new Refusal(`${group} has no command ${quote(name)}. It has ${listed(Object.keys(commands), 30)}.`, 400);
    const {
      args,
      flags,
      url,
      key = process.env.GEOSILL_KEY,
      out,
      help,
    } = parse(`${group} ${name}`, commands[name], rest);
    const client = new Geosill(serviceUrl(url), key);
    const answer = help ? usage(group) : await commands[name].run({ client, args, flags, display });
    display.end();
    await give(answer, out);
    return EXIT.done;
  } catch (error) {
    return reportFailure(display, error);
  }
}
