import { execFileSync } from "node:child_process";
import { join, relative, resolve } from "node:path";

/**
 * Gives the tests the compiled module where they import one from src/, which Node then runs by itself. Vitest's own
 * loader reaches every import through a getter, and that slows the numerics.
 */
export function builtSource() {
  execFileSync(process.execPath, ["scripts/build.mjs"], { stdio: "inherit" });
  return {
    name: "built-source",
    enforce: "pre",
    resolveId(name, importer) {
      if (!importer || !name.startsWith(".")) return undefined;
      const path = relative("src", join(importer, "..", name));
      return path.startsWith("..") ? undefined : resolve("build", path);
    },
  };
}
