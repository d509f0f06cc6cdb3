import { expect, test } from "vitest";
import { lackingParts } from "../../../src/api/monitoring/readiness.js";

test("readiness names each part that is lacking, with its cause", async () => {
  const failing = (message, code?) => () => Promise.reject(Object.assign(new Error(message), { code }));
  const storage = {
    database: { pool: { query: failing("connect to 10.0.0.5 failed", "ECONNREFUSED") } },
    objects: { check: async () => {} },
    scratch: { check: failing("No space left on the disk.") },
    cluster: { workerCount: async () => 0 },
  };
  const queue = { check: failing("READONLY You can't write against a read only replica.") };
  expect(await lackingParts({ storage, queue, memory: { lack: "it is all held" }, log: { warn() {} } })).toEqual([
    "the database (error ECONNREFUSED)",
    "the queue (it answers READONLY)",
    "the disk (it is full)",
    "a worker",
    "memory (it is all held)",
  ]);
});
