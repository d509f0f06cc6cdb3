import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";

const CLIENT = new URL("../../dist/client/index.js", import.meta.url);
const FAILING_UPLOAD = `import { Geosill } from "${CLIENT}"; Geosill.prototype.upload = () => Promise.reject(new Error("No upload" + " today"));`;

/** Ends whatever is left of a process group, and says whether anything was. */
function endGroup(leader) {
  try {
    return process.kill(-leader, "SIGKILL");
  } catch {
    return false;
  }
}

test("a benchmark whose set-up fails stops its service and removes its data", async () => {
  const folder = mkdtempSync(join(tmpdir(), "geosill-test-"));
  const bench = spawn(
    process.execPath,
    ["--import", `data:text/javascript,${encodeURIComponent(FAILING_UPLOAD)}`, "bench/tools.mjs"],
    { env: { ...process.env, TMPDIR: folder }, detached: true },
  );
  const [errors] = await Promise.all([text(bench.stderr), once(bench, "exit")]);
  const left = { service: endGroup(bench.pid), files: readdirSync(folder) };
  rmSync(folder, { recursive: true, maxRetries: 5 });
  expect(errors).toContain("No upload today");
  expect(left).toEqual({ service: false, files: [] });
});
