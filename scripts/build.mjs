// Runs those steps of the build whose inputs have changed. Remove dist/ to run them all.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { fingerprint } from "./fingerprint.mjs";

const STAMPS = "dist/.build";

/** Each is done by scripts/build-NAME.mjs. The packages are the tools and libraries that shape its output. */
const STEPS = {
  routines: { inputs: ["assembly"], packages: ["assemblyscript"], output: "src/engine/simd/binary.ts" },
  source: { inputs: ["src", "tsconfig.json", "package-lock.json"], output: "build/cli.js" },
  bundle: { inputs: ["src", "tsconfig.json", "package-lock.json"], output: "dist/cli.js" },
  web: { inputs: ["web", "src", "examples", "tsconfig.json", "package-lock.json"], output: "dist/web" },
  database: {
    packages: ["@electric-sql/pglite", "@electric-sql/pglite-postgis"],
    output: "dist/storage/embedded/empty.tar.gz",
  },
};

mkdirSync(STAMPS, { recursive: true });
for (const [name, { inputs = [], packages = [], output }] of Object.entries(STEPS)) {
  const manifests = packages.map((id) => `node_modules/${id}/package.json`);
  const wanted = fingerprint(`scripts/build-${name}.mjs`, ...inputs, ...manifests);
  const stamp = `${STAMPS}/${name}`;
  if (existsSync(output) && existsSync(stamp) && readFileSync(stamp, "utf8") === wanted) continue;
  // A step that fails halfway must run again, even if its inputs are put back as they were.
  rmSync(stamp, { force: true });
  await import(`./build-${name}.mjs`);
  writeFileSync(stamp, wanted);
}
