// Installs the package outside the checkout, from `npm pack` and from the git URL of HEAD, and has each installation
// serve the README's request, and run the documented programs that use the library.
import assert from "node:assert";
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { documentedBlock, runReadmeRequest } from "../test/support/documented.mjs";
import { startProcess } from "../test/support/launch.mjs";

const folder = mkdtempSync(join(tmpdir(), "geosill-install-"));
const npm = (cwd, ...args) =>
  execFileSync("npm", [...args, "--loglevel=error"], { cwd, stdio: ["ignore", "ignore", "inherit"] });

/** The README's program must give the service's raster. The manual's must compile with no types but the package's. */
function checkLibrary(project, served) {
  const inProject = (program, ...args) => execFileSync(program, args, { cwd: project, stdio: "inherit" });
  const page = (name) => join(project, "node_modules/geosill", name);
  rmSync(join(project, "nitrate.tif"));
  writeFileSync(join(project, "readme.mjs"), documentedBlock(page("README.md"), "js", "geosill"));
  inProject(process.execPath, "readme.mjs");
  assert.ok(readFileSync(join(project, "nitrate.tif")).equals(served));
  writeFileSync(join(project, "manual.mts"), documentedBlock(page("docs/library.md"), "ts", "geosill"));
  inProject(resolve("node_modules/.bin/tsc"), "manual.mts", "--strict", "--module", "nodenext");
  inProject(process.execPath, "manual.mjs");
}

try {
  npm(".", "pack", "--pack-destination", folder);
  const sources = { pack: join(folder, readdirSync(folder)[0]), git: `git+${pathToFileURL(process.cwd())}` };
  for (const [name, source] of Object.entries(sources)) {
    const project = join(folder, name);
    mkdirSync(project);
    writeFileSync(join(project, "package.json"), "{}");
    npm(project, "install", "--prefer-offline", source);
    const service = await startProcess(
      "serve",
      { DATA_DIR: join(folder, "data") },
      join(project, "node_modules/.bin/geosill"),
    );
    try {
      const raster = runReadmeRequest(join(project, "node_modules/geosill"), service.url, project);
      assert.equal(raster.toString("latin1", 0, 4), "II*\0", raster.toString());
      checkLibrary(project, raster);
      console.log(`installed from ${name}: service and library kriged the same ${raster.length} bytes`);
    } finally {
      await service.stop();
    }
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
