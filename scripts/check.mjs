// Usage: npm run check [-- COMMIT]. Lints, type-checks and tests what differs from a commit, by default the last one.
// Nearly every test of a process loads all of the source, so only those nearest to a change are run.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { posix } from "node:path";

const git = (command, ...args) =>
  execFileSync("git", [command, "-z", ...args], { encoding: "utf8" })
    .split("\0")
    .filter(existsSync);
const untracked = git("ls-files", "--others", "--exclude-standard");
const changed = [...git("diff", "--name-only", process.argv[2] ?? "HEAD", "--"), ...untracked];
const modules = [...git("ls-files"), ...untracked].filter((file) => /^(src|test)\/.*\.(ts|mjs)$/.test(file));

const isTest = (file) => file.endsWith(".test.ts");
/** A path without its endings, so that an import matches its file, and a test its subject. */
const stemOf = (file) => file.replace(/(\.\w+)+$/, "");

const importers = new Map();
for (const file of modules) {
  for (const [, target] of readFileSync(file, "utf8").matchAll(/(?:from |import\(|URL\()"(\.[^"]+)"/g)) {
    const stem = stemOf(posix.join(posix.dirname(file), target));
    importers.set(stem, [...(importers.get(stem) ?? []), file]);
  }
}

/** The tests that are named after a file or import it. If it has none, those of the files that import it, and so on. */
function nearestTests(file) {
  if (isTest(file)) return [file];
  if (file.startsWith("web/")) return modules.filter((other) => isTest(other) && other.startsWith("test/web/"));
  const seen = new Set();
  for (let stems = [file.startsWith("assembly/") ? "src/engine/simd/binary" : stemOf(file)]; stems.length > 0; ) {
    for (const stem of stems) seen.add(stem);
    const named = modules.filter((other) => isTest(other) && stems.includes(stemOf(other).replace(/^test/, "src")));
    const users = stems.flatMap((stem) => importers.get(stem) ?? []);
    const tests = [...named, ...users.filter(isTest)];
    if (tests.length > 0) return tests;
    stems = [...new Set(users.map(stemOf))].filter((stem) => !seen.has(stem));
  }
  // No test imports a route or the worker. They are tested over HTTP, from the folder that mirrors theirs.
  const [, room] = /^src\/(\w+)\//.exec(file) ?? [];
  return modules.filter((other) => other.startsWith(`test/${room}/`) && other.endsWith(".service.test.ts"));
}

function run(script, ...args) {
  const { status } = spawnSync(process.execPath, [process.env.npm_execpath, "run", script, "--", ...args], {
    stdio: "inherit",
  });
  if (status !== 0) process.exitCode = 1;
}

if (changed.length === 0) {
  console.log("Nothing has changed. To check commits, name the one before them: npm run check -- main");
} else {
  run("lint", "--no-errors-on-unmatched", "--files-ignore-unknown=true", ...changed);
  run("typecheck");
  const tests = [...new Set(changed.flatMap(nearestTests))];
  if (tests.length > 0) run("test", ...tests);
  else console.log("No test is near these changes. `npm test` runs them all.");
}
