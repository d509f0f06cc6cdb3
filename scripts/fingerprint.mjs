import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

export const buildStamp = "dist/.fingerprint";

/** Gives one hash over the names and contents of these files and folders. */
export function fingerprint(...paths) {
  const hash = createHash("sha256");
  const add = (path) => {
    if (statSync(path).isDirectory()) for (const name of readdirSync(path).sort()) add(join(path, name));
    else hash.update(path).update(readFileSync(path));
  };
  paths.forEach(add);
  return hash.digest("hex");
}

/** The lock file counts too, since the web client and the embedded database are built from the packages that it names. */
export const sourceFingerprint = () =>
  fingerprint("src", "assembly", "web", "examples", "scripts", "tsconfig.json", "package-lock.json");
