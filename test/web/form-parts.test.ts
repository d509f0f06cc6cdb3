// The parts of the forms that need no browser.
import { expect, test } from "vitest";
import { findProcess, PROCESSES } from "../../src/processes/catalog.js";
import { describeProcess, summarizeProcess } from "../../src/processes/declare/describe.js";
import { partsOf, placeLink, placeOf, withParts } from "../../web/form/links.js";
import { inFormWords } from "../../web/form/wording.js";
import { cronOf, timesOf } from "../../web/schedule/cron.js";
import { toolSearch } from "../../web/tool-search.js";
import { client } from "../support/in-process.js";

const tools = PROCESSES.map(summarizeProcess);
const find = toolSearch(tools);

test.each([
  ["krige", "kriging"],
  ["simulat", "gaussian-simulation"],
  ["hot spots", "hot-spot-analysis"],
  ["heatmap", "kernel-density"],
  ["lisa", "cluster-outlier-analysis"],
  ["GWR", "geographically-weighted-regression"],
  ["maxent", "presence-only-prediction"],
  ["PointToRaster", "grid-points"],
  ["point to raster", "grid-points"],
  ["ripley's k", "ripleys-k"],
  ["natural neighbor", "natural-neighbor"],
  ["krigging", "kriging"],
  ["clip", "crop-raster"],
])("a search for %s finds %s first", (search, id) => expect(find(search)[0].id).toBe(id));

test("each of ArcGIS's names finds its tool, and nonsense finds none", () => {
  for (const { id, arcgis } of PROCESSES)
    for (const name of arcgis?.tools ?? [])
      expect(
        find(name).map((tool) => tool.id),
        name,
      ).toContain(id);
  expect([find("zzyzx"), find("*")]).toEqual([[], []]);
});

test.each([
  ["kriging", 'field: there is no field "cell_size".', '“Value field”: there is no field "cell_size".'],
  ["kriging", "semivariogram.partial_sill needs kriging_type.", "“Semivariogram, partial sill” needs “Kriging type”."],
  ["kriging", "Set parameter_uncertainty to false.", "Set “Allow for the fit” to “no”."],
  ["cokriging", "secondary[1].field is required.", "“Secondary variables 2, field” is required."],
  ["kriging", "The output block_means needs the input blocks.", "The output “Block means” needs the input “Blocks”."],
  [
    "kriging",
    "Add samples, or use idw. Use other features.",
    "Add samples, or use “Inverse distance weighting”. Use other features.",
  ],
  [
    "hot-spot-analysis",
    "It is get_spatial_weights_from_file. See my_field.",
    "It is “from a weights file”. See my_field.",
  ],
  [
    "idw",
    'If it means "missing", upload with nodata.',
    `If it means "missing", use “Missing values” on the data's page.`,
  ],
  [
    "idw",
    'The link "connection://lake/a.csv": there is no such object. GET /connections/lake lists them.',
    '"a.csv" in lake: there is no such object.',
  ],
])("for %s, %s is reworded", (id, said, shown) =>
  expect(inFormWords(said, describeProcess(findProcess(id)), tools)).toBe(shown),
);

test("a link keeps its other parts when one changes", () => {
  const path = "a b/100%#?/{{today}}.csv";
  const filter = "name LIKE 'a&b+%' AND t > TIMESTAMP('{{now}}')";
  const href = withParts(`${placeLink("lake", path)}?bbox=1,2,3,4&filter=a>1#crs=EPSG:4326`, { filter });
  expect(placeOf(href)).toEqual({ connection: "lake", path });
  expect(partsOf(href)).toMatchObject({ filter, query: "bbox=1,2,3,4", options: "crs=EPSG:4326" });
});

test.each([
  ["5 * * * *", "hourly"],
  ["30 6 * * *", "daily"],
  ["0 18 * * 1-5", "weekdays"],
  ["0 0 * * 0", "weekly"],
  ["15 3 L * *", "monthly"],
  ...["0 3 31 * *", "0 3 1 1 *", "0 3 1 * 1", "0 30 6 * * *", "H 2 * * *", "@daily"].map((cron) => [cron, "custom"]),
])("the times %s are shown as %s, and stay the same", (cron, repeat) =>
  expect([timesOf(cron).repeat, cronOf(timesOf(cron))]).toEqual([repeat, cron]),
);

const scattered = (i) => [(i * 37) % 101, (i * i * 13) % 97];

async function refusalOf({ id, schema }, length, placeOf) {
  const rows = Array.from({ length }, (_, i) => [...placeOf(i), i % 7, i % 5, `2030-0${1 + (i % 9)}-01`]);
  const all = {
    features: await client.link(`x,y,z,b,day\n${rows.join("\n")}`, length < 60 ? { z: "z" } : {}),
    field: "z",
    dependent_variable: "z",
    explanatory_variables: ["b"],
    time_field: "day",
    time_step: "month",
    secondary: [{ features: await client.link("x,y,c\n5,5,1\n50,9,4\n20,70,2\n80,80,8\n"), field: "c" }],
    fields: ["b"],
  };
  const raster = await client.link("ncols 2\nnrows 2\nxllcorner -50\nyllcorner -50\ncellsize 100\n1 2\n3 4\n");
  const needed = Object.keys(schema.properties).filter(
    (name) => schema.required.includes(name) || (name === "field" && schema.properties.field.orHeights),
  );
  return client.refusal(id, Object.fromEntries(needed.map((name) => [name, all[name] ?? [raster]])));
}

test.each(PROCESSES.filter(({ fewestRecords }) => fewestRecords))(
  "$id refuses one record fewer than it declares",
  async (process) =>
    expect(await refusalOf(process, process.fewestRecords - 1, scattered)).toMatch(
      /at least|too few|or more|three samples|one sample|one place|cannot be divided|connectivity/,
    ),
);

test.each(PROCESSES.filter(({ fewestPlaces }) => fewestPlaces))(
  "$id refuses fewer places than it declares",
  async (process) => {
    const { places, lone_places } = process.fewestPlaces;
    const placeOf = (i) => (places ? scattered(i % (places - 1)) : lone_places ? scattered(i >> 1) : [i, 0]);
    expect(await refusalOf(process, 60, placeOf)).toMatch(/place|locations|one line|outline|connectivity/);
  },
);
