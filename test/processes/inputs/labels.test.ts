import { expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { client } from "../../support/in-process.js";
import { localPoints } from "../../support/predictions.js";

const sites = ["Caf\u00e9", "Cafe\u0301", "North", "NORTH", "South", "South.", "A-1", "A1"];
const data = await localPoints(
  sites.map((site, i) => [i, i * i, site]),
  "x,y,site",
);

test.each([
  ["mean-center", { features: data, for_each: "site" }, "groups"],
  ["mean-center", { features: data, case_field: "site" }, "features"],
  ["summarize-table", { table: data, group_by: ["site"] }, "table"],
])("%s (%#) joins an accent's encodings, and points out labels that look alike", async (process, inputs, output) => {
  const results = await client.run(process, inputs, [output, "messages"]);
  const made = await client.json(results[output].href);
  expect(made.features ?? made).toHaveLength(7);
  expect(texts(results)).toMatch(/: "North" and "NORTH", "South" and "South\." look alike/);
});
