// No field of the user's is lost, whatever its name.
import { expect, test } from "vitest";
import { scatter, toCsv } from "../../../support/data.js";
import { client } from "../../../support/in-process.js";
import { rowsOf } from "../../../support/patterns.js";
import { asciiGrid } from "../../../support/rasters.js";

const NAMES = [
  "x",
  "y",
  "z",
  "fid",
  "geom",
  "geometry",
  "wkt",
  "id",
  "value",
  "band",
  "point",
  "prediction",
  "XCoord",
  "GiZScore",
  "RESIDUAL",
  "group",
  "SOURCE_ID",
];
// The first record's fields x and y equal its coordinates, as can happen by chance.
const rows = scatter(1, 40, 100).map(([x, y, v], row) => [
  x,
  y,
  v,
  row % 2,
  ...NAMES.map((_, k) => (row === 0 && k < 2 ? [x, y][k] : 1000 * (k + 1) + row)),
]);
const features = await client.link(toCsv(`east,north,v,found,${NAMES}`, rows), {
  x: "east",
  y: "north",
  crs: "EPSG:3857",
});
const raster = await client.link(
  asciiGrid(10, 10, 10, (x) => x),
  { crs: "EPSG:3857" },
);
const own = rows[5].slice(4);

test.each([
  ["sample-raster", { features, raster }, "table"],
  ["hot-spot-analysis", { features, field: "v" }, "features"],
  ["idw", { features, field: "v", predict_at: features }, "predictions"],
  ["spatial-autoregression", { features, dependent_variable: "v", explanatory_variables: "north" }, "features"],
  [
    "presence-only-prediction",
    { features, presence_indicator_field: "found", explanatory_rasters: [raster], resampling_scheme: "random" },
    "trained_features",
  ],
])("%s keeps every field, in every format", async (process, inputs, output) => {
  const { href } = (await client.run(process, inputs, [output]))[output];
  const json = await client.json(href);
  expect(Object.values(json.features?.[5].properties ?? json[5])).toEqual(expect.arrayContaining(own));
  for (const format of output === "table" ? ["csv"] : ["csv", "gpkg", "fgb", "shp"]) {
    const again = await client.link(await client.bytes(`${href}?f=${format}`), {
      crs: "EPSG:3857",
      ...(format === "csv" && { x: "east", y: "north" }),
    });
    const records = await client.records(
      (await client.run("idw", { features, field: "v", predict_at: again }, ["predictions"])).predictions,
    );
    expect(Object.values(records[5]), format).toEqual(expect.arrayContaining(own));
  }
});

test("a centre keeps the mean of a field that has the name of its coordinate", async () => {
  const [centre] = await rowsOf("mean-center", { features, fields: ["XCoord"] });
  expect([centre.XCoord, centre.XCoord_2]).toEqual([centre.at[0], 13_019.5]);
});
