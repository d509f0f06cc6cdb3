import { expect, test } from "vitest";
import { assessSize } from "../../../src/jobs/submit/estimate.js";
import { findProcess } from "../../../src/processes/catalog.js";
import { parseRequest } from "../../../src/processes/declare/request.js";

test.each([
  [99, true],
  [9999, false],
])("with %d permutations of 50,000 records, that a job looks quick is %s", async (permutations, isQuick) => {
  const process = findProcess("spatial-autocorrelation");
  const request = parseRequest(process, { features: "/datasets/a", field: "v", permutations }, []);
  const description = { count: 50_000 };
  const services = { settings: { jobSeconds: 3600 }, storage: { cluster: { threadCount: async () => 100 } } };
  expect(await assessSize(services, process, request, { dataset: { description } }, [description])).toEqual({
    isQuick,
  });
});

test.each([
  ["kriging", { features: "/datasets/a", field: "v" }, /^cell_size: .* Use larger cells, or a smaller extent\.$/],
  ["gaussian-simulation", { model: "/datasets/a" }, /^number_of_realizations: .* Ask for fewer\.$/],
])("%s, if it cannot end in time, is refused with its own remedy", async (id, inputs, reason) => {
  const process = findProcess(id);
  const services = { settings: { jobSeconds: 0.001 }, storage: { cluster: { threadCount: async () => 1 } } };
  await expect(assessSize(services, process, parseRequest(process, inputs, []), undefined, [])).rejects.toThrow(reason);
});
