import { expect, test } from "vitest";
import { loadProcess, PROCESS_IDS } from "../../src/processes/loaders.js";

test("each id loads the process of that id, and any other is refused", async () => {
  for (const id of PROCESS_IDS) expect((await loadProcess(id)).id).toBe(id);
  for (const id of ["krige", "constructor"]) await expect(loadProcess(id)).rejects.toThrow(/no process .* kriging/);
});
