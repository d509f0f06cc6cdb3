// Compiles src/ to dist/. TypeScript writes only what has changed, and leaves the outputs of deleted files to us.
import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, rmSync } from "node:fs";
import { join, sep } from "node:path";

const RECORD = "dist/.build/source.tsbuildinfo";

for (const file of readdirSync("dist", { recursive: true })) {
  const source = file.replace(/\.(js|d\.ts)$/, ".ts");
  if (source !== file && !file.startsWith(`web${sep}`) && !existsSync(join("src", source))) rmSync(join("dist", file));
}
if (!existsSync("dist/cli.js")) rmSync(RECORD, { force: true });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "--incremental", "--tsBuildInfoFile", RECORD], {
  stdio: "inherit",
});
chmodSync("dist/cli.js", 0o755);
