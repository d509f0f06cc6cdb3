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
  "Mean,12.4,4.1\nSD,13.1,1.1\n",
  "\nMin,0.5,3.1\n",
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
  ["South Dakota, without all its values", `${SITES}SD,7,\n`],
  ["each row of a table of statistics", "statistic,beam\ncount,3\nmean,12.4\nmin,0.5\nmax,26.5\n"],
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

test("a preamble with tabs does not make a footer of the table under it", async () => {
  const { values } = await read(`Latitude:\t45.0\nLongitude:\t8.0\n\n${HOURS}4,1,2\n5,1,2\n\nExample Service, 2020\n`);
  expect(values.beam).toEqual([0.5, 10.25, 26.5, 1, 1]);
});

test("subtotals are never counted as records, but a class named Total is", async () => {
  expect((await read("site,v\na,1\nb,2\nSubtotal,3\nc,4\nSub-total,4\nTotal (all sites),7\n")).values.v).toEqual([
    1, 2, 4,
  ]);
  await expect(read("site,v\na,1\nb,2\nNorth Total,3\nc,4\nSouth Total,4\nGrand Total,7\n")).rejects.toThrow(
    "Row 4 is the total of a group",
  );
  expect((await read("part,v\nTotal,3\nNitrogen Total,2\nDissolved,1\n")).values.v).toEqual([3, 2, 1]);
});

test("a second table under the first is refused, and a word for missing is not one", async () => {
  const file = `${SITES}\nRain\nmonth,rain\n1,50\n2,60\n`;
  await expect(read(file)).rejects.toThrow("second table seems to start in row 7");
  expect((await read(file, { header_row: 7 })).values).toEqual({ month: [1, 2], rain: [50, 60] });
  const dry = await read(`${SITES}\nLow meadow,dry,dry\nFord,1,2\n`, { nodata: ["dry"] });
  expect(dry.values.beam).toEqual([0.5, 10.25, 26.5, null, 1]);
});
