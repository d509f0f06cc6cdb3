import { execFileSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** Runs the first shell block of a page that mentions `word`, as written but for the address, and gives its output. */
export function runDocumented(page, word, url, folder) {
  const blocks = [...readFileSync(page, "utf8").matchAll(/```sh\n(.*?)```/gs)].map(([, block]) => block);
  const commands = blocks.find((block) => block.includes(word)).replaceAll("http://127.0.0.1:8080", url);
  return execFileSync("sh", ["-ec", commands], { cwd: folder, encoding: "utf8" });
}

/** Gives the raster that the README's request ends in. */
export function runReadmeRequest(root, url, folder) {
  cpSync(join(root, "examples"), join(folder, "examples"), { recursive: true });
  runDocumented(join(root, "README.md"), "/processes/kriging/execution", url, folder);
  return readFileSync(join(folder, "nitrate.tif"));
}
