// Compiles src/ module by module to build/, for the tests, scripts and benchmarks, and its types to dist/. TypeScript
// writes only what has changed, and leaves the outputs of deleted files to us.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";

const RECORD = "dist/.build/source.tsbuildinfo";

for (const [folder, ending] of Object.entries({ build: ".js", dist: ".d.ts" })) {
  mkdirSync(folder, { recursive: true });
  for (const file of readdirSync(folder, { recursive: true }))
    if (file.endsWith(ending) && !existsSync(join("src", `${file.slice(0, -ending.length)}.ts`)))
      rmSync(join(folder, file));
}
if (!existsSync("build/cli.js")) rmSync(RECORD, { force: true });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "--incremental", "--tsBuildInfoFile", RECORD], {
  stdio: "inherit",
});
