import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { companionsOf } from "../core/companions.js";
import type { Message } from "../core/messages.js";
import { Refusal } from "../core/refusal.js";
import { quote } from "../core/wording.js";
import type { DatasetKind } from "../formats/dataset.js";
import type { Format } from "../formats/media-types.js";
import type { NamedFile } from "../formats/reading.js";

/** Where `geosill run` has its job done. */
export interface Runner {
  /** Gives a link to the data. `options` are those of an upload. */
  add(files: NamedFile[], options: Record<string, string>): Promise<{ href: string; messages: Message[] }>;
  run(
    inputs: Record<string, unknown>,
    outputs: string[],
    onProgress: (percent: number, label: string) => void,
  ): Promise<Finished>;
  close(): Promise<void>;
}

export interface Finished {
  values: Record<string, unknown>;
  files: { id: string; kind: DatasetKind; save(format: Format, path: string): Promise<void> }[];
}

/** A file, with those beside it that belong to it. */
export function filesAt(path: string, flag: string): NamedFile[] {
  if (!existsSync(path) || !statSync(path).isFile())
    throw new Refusal(`${flag}: there is no file ${quote(path)}.`, 400);
  const main = { name: basename(path) };
  const beside = readdirSync(dirname(path)).map((name) => ({ name }));
  return [main, ...companionsOf(main, beside)].map(({ name }) => ({ name, path: join(dirname(path), name) }));
}
