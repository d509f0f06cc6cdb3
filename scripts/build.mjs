import { execFileSync } from "node:child_process";
import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { buildDatabase } from "./build-database.mjs";
import { buildRoutines } from "./build-routines.mjs";
import { buildWeb } from "./build-web.mjs";
import { buildStamp, sourceFingerprint } from "./fingerprint.mjs";

rmSync("dist", { recursive: true, force: true });
await buildRoutines();
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
await buildWeb();
await buildDatabase();
chmodSync("dist/cli.js", 0o755);
writeFileSync(buildStamp, sourceFingerprint());
