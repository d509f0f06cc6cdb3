// Writes the files that derive from the code: the OpenAPI document, the client's types and the top of each process's manual page.
// With --check it writes nothing, and fails if any is out of date.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { pino } from "pino";
import { buildApp } from "../build/api/app.js";
import { PROCESSES } from "../build/processes/catalog.js";
import { readSettings } from "../build/settings.js";
import { clientTypes } from "./client-types.mjs";
import { indexPage, processPage, sharedPage } from "./process-pages.mjs";

const read = (path) => (existsSync(path) ? readFileSync(path, "utf8") : "");

const app = await buildApp({ settings: readSettings({}), log: pino({ level: "silent" }) });
await app.ready();
const files = new Map([
  ["openapi/openapi.json", `${JSON.stringify(app.swagger(), null, 2)}\n`],
  ["src/client/processes.ts", clientTypes(PROCESSES)],
  ["docs/processes/README.md", indexPage(PROCESSES)],
  ["docs/processes/shared.md", sharedPage()],
]);
for (const described of PROCESSES) {
  const path = `docs/processes/${described.id}.md`;
  files.set(path, processPage(described, read(path)));
}

for (const [path, text] of files) {
  if (read(path) === text) continue;
  if (process.argv.includes("--check")) {
    console.error(`${path} is out of date. Run: npm run generate`);
    process.exitCode = 1;
  } else {
    writeFileSync(path, text);
  }
}
