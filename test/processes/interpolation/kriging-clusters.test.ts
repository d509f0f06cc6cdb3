import { expect, test } from "vitest";
import { scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";

test("two tight clusters, which fill too few lags for least squares, are fitted by likelihood", async () => {
  const rows = scatter(5, 40, 10).map(([x, y, value], i) => [x + 5000 * (i % 2), y, value]);
  const inputs = { features: await client.link(toCsv("x,y,v", rows)), field: "v", cell_size: 100 };
  const auto = await client.run("kriging", inputs);
  const named = await client.run("kriging", { ...inputs, fitting_method: "likelihood" });
  expect(auto.summary.value.fitting_method).toBe("likelihood");
  expect(auto.summary).toEqual(named.summary);
  expect(await client.refusal("kriging", { ...inputs, fitting_method: "least_squares" })).toMatch(
    /too few different distances/,
  );
});
