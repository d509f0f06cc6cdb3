import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";

test("unescaped text in a page, and another tenant's rows in a route, do not compile", () => {
  const { status, stdout } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "test/types"]);
  expect([status, String(stdout)]).toEqual([0, ""]);
});
