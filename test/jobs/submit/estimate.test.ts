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
  const services = { settings: { jobSeconds: 3600 } };
  expect(await assessSize(services, process, request, { dataset: { description } }, [description])).toBe(isQuick);
});
