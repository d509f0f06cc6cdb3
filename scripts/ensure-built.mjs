// Lets `npm start` and `npm test` work on a fresh clone: installs and builds whatever is missing or out of date.
import { execSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const read = (path) => (existsSync(path) ? readFileSync(path, "utf8") : "");
const packagesIn = (lockFile) => JSON.parse(read(lockFile) || "{}").packages ?? {};

const installed = packagesIn("node_modules/.package-lock.json");
const isInstalled = ([path, { version, optional }]) => !path || optional || installed[path]?.version === version;

if (!Object.entries(packagesIn("package-lock.json")).every(isInstalled)) {
  execSync("npm ci --include=dev --ignore-scripts", { stdio: "inherit" });
}
await import("./build.mjs");
