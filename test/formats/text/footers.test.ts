import { expect, test } from "vitest";
import { read } from "../../support/read.js";

const HOURS = "hour,beam,air\n1,0.5,3.1\n2,10.25,3.9\n3,26.5,5.2\n";
const SITES = "site,beam,air\nNorth field,0.5,3.1\nLake Erie,10.25,3.9\nHill top,26.5,5.2\n";

test.each([
  "\nbeam: direct light (W/m2)\nair: temperature at 2 m\n\n\nExample Solar Service, 2005-2020\n",
  "\nExample Solar Service, 2020\n",
  "\nExample Solar Service, 2020\n\nbeam: light\n",
  "\nMeasured hourly, checked daily, and rounded, as the manual asks, by the staff\n",
  "\nbeam,direct light on the panel,\nair,temperature,degrees\n",
  "\nLegend,,\nbeam,direct light,\n",
  "Source: Example Agency, 2020\n",
  "Source: Example Agency,2020,page 4\n",
  "© Example Agency, 2020\n",
  "\nMean,12.4,4.1\nMax,26.5,5.2\n",
  `\n${"beam: a long explanation; of many parts; at length\n".repeat(150)}`,
])("the footer %j is passed over", async (footer) => {
  for (const table of [HOURS, SITES]) {
    const { values, messages } = await read(table + footer);
    expect(values).toEqual((await read(table)).values);
    expect(messages).toMatch(/Passed over as .*row [56]/);
  }
});

test.each([
  ["a row after a blank one", `${SITES}\nLow meadow,7,\n`],
  ["a row after a blank one, without values", `${SITES}\nLow meadow,NA,NA\n`],
  ["a row with a limit for a value", `${SITES}\nLow meadow,<0.5,<0.1\n`],
  ["a name among numbers", `${HOURS}\nspare gauge,7,4.4\n`],
  ["a site named Max", `${SITES}Max,7,4.4\n`],
  ["a short row in a double-spaced file", `${SITES.replaceAll("\n", "\n\n")}Low meadow,7\n`],
])("%s is data", async (_, file) => {
  expect((await read(file)).layer.count).toBe(4);
});

test("a footer under a long table is passed over", async () => {
  const table = `site,beam,air\n${"North field,0.5,3.1\n".repeat(60_000)}`;
  for (const footer of ["\nbeam,direct light,in watts\n", "Source: Example Agency,2020,page 4\n"]) {
    const { layer, types } = await read(table + footer);
    expect([layer.count, types.beam]).toEqual([60_000, "number"]);
  }
});
