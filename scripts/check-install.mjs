// Installs the package outside the checkout, from `npm pack` and from the git URL of HEAD, and has each installation
// serve the README's request.
import assert from "node:assert";
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { runReadmeRequest } from "../test/support/documented.mjs";
import { startProcess } from "../test/support/launch.mjs";

const folder = mkdtempSync(join(tmpdir(), "geosill-install-"));
const npm = (cwd, ...args) =>
  execFileSync("npm", [...args, "--loglevel=error"], { cwd, stdio: ["ignore", "ignore", "inherit"] });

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
      console.log(`installed from ${name}: kriged a raster of ${raster.length} bytes`);
    } finally {
      await service.stop();
    }
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
