import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";

/** The first block of a page in this language that mentions `word`, as written but for the address. */
export function documentedBlock(page, language, word, url) {
  const blocks = [...readFileSync(page, "utf8").matchAll(/```(\w+)\n(.*?)```/gs)];
  return blocks
    .find(([, own, code]) => own === language && code.includes(word))[2]
    .replaceAll("http://127.0.0.1:8080", url);
}

export const runDocumented = (page, word, url, folder) =>
  execFileSync("sh", ["-ec", documentedBlock(page, "sh", word, url)], { cwd: folder, encoding: "utf8" });

/** Runs, in a new `folder`, the walk-through that saves something in `out`. */
export function walkThrough(out, folder) {
  symlinkSync(resolve("examples"), join(folder, "examples"));
  const script = `geosill() { "$NODE" "$CLI" "$@"; }\n${documentedBlock("docs/walk-throughs.md", "sh", `--out ${out}`, "")}`;
  const env = { PATH: process.env.PATH, NODE: process.execPath, CLI: resolve("dist/cli.js") };
  execFileSync("sh", ["-ec", script], { cwd: folder, env, stdio: "pipe" });
}

/** Gives the raster that the README's request ends in. */
export function runReadmeRequest(root, url, folder) {
  cpSync(join(root, "examples"), join(folder, "examples"), { recursive: true });
  runDocumented(join(root, "README.md"), "/processes/kriging/execution", url, folder);
  return readFileSync(join(folder, "nitrate.tif"));
}
