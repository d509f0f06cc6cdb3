import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { newFolder } from "./data.js";
import { CLI } from "./launch.mjs";

/** A folder in which the package is installed, with the examples. */
export function project() {
  const folder = newFolder();
  mkdirSync(join(folder, "node_modules"));
  for (const [target, name] of [
    [".", "node_modules/geosill"],
    ["node_modules/@types", "node_modules/@types"],
    ["examples", "examples"],
    [CLI, "geosill"],
  ])
    symlinkSync(resolve(target), join(folder, name));
  return folder;
}

/** Compiles job.mts, and gives the errors. */
export const compile = (cwd) =>
  spawnSync(
    resolve("node_modules/.bin/tsc"),
    ["job.mts", "--strict", "--module", "nodenext", "--types", "node", "--skipLibCheck"],
    { cwd, encoding: "utf8" },
  ).stdout;
