// The user's own files, on their way in and out.

import { randomUUID } from "node:crypto";
import { existsSync, readdirSync, statSync } from "node:fs";
import { mkdir, rename } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { companionsOf } from "../core/companions.js";
import { Refusal } from "../core/refusal.js";
import { quote } from "../core/wording.js";
import type { NamedFile } from "../formats/reading.js";
import { temporarily } from "./temporary.js";

/** A file, with those beside it that belong to it. */
export function filesAt(path: string, input: string): NamedFile[] {
  if (!existsSync(path)) throw new Refusal(`${input}: there is no file ${quote(path)}.`, 400);
  if (!statSync(path).isFile())
    throw new Refusal(`${input}: ${quote(path)} is not a file. If it is a folder, zip it or name a file in it.`, 400);
  const main = { name: basename(path) };
  const beside = readdirSync(dirname(path)).map((name) => ({ name }));
  return [main, ...companionsOf(main, beside)].map(({ name }) => ({ name, path: resolve(dirname(path), name) }));
}

/** A file that breaks off must not pass for a result, nor take the place of an earlier one. */
export async function saveWhole(path: string, save: (partial: string) => Promise<void>): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  const partial = join(dirname(path), `${randomUUID()}.part`);
  await temporarily(partial, () => save(partial).then(() => rename(partial, path)));
}
