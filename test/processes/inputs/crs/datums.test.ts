import { expect, test } from "vitest";
import { Messages } from "../../../../src/core/messages.js";
import { reportDatumShifts } from "../../../../src/processes/inputs/crs/datums.js";
import { expectClose } from "../../../support/data.js";
import { client } from "../../../support/in-process.js";
import { resultOf, rowsOf, summaryOf } from "../../../support/patterns.js";
import { geoTiff } from "../../../support/surface-runs.js";

const AIRY = "+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996 +x_0=300000 +y_0=-100000 +ellps=airy";
const SHIFTED = `${AIRY} +towgs84=446.448,-125.157,542.06,0.15,0.247,0.842,-20.489`;
const GRIDDED = `${AIRY} +nadgrids=county.gsb`;

// The places are from pyproj with PROJ 9.1.1. The second is without any shift.
test.each([
  [SHIFTED, [-1.559433567937659, 52.50707937557014]],
  [GRIDDED, [-1.5579521052754117, 52.50670720478359]],
])("data in %s is analysed and converted", async (crs, expected) => {
  const features = await client.link("x,y\n330000,290000\n", { crs });
  expectClose((await rowsOf("mean-center", { features }))[0].XCoord, 330000);
  const [{ XCoord, YCoord }] = await rowsOf("mean-center", { features, crs: "EPSG:4326" });
  expectClose([XCoord, YCoord], expected, 1e-8);
  for (const format of ["gpkg", "fgb", "shp"])
    expect((await client.upload(await client.bytes(`${features.href}?f=${format}`))).bbox[0]).toBe(330000);
  const raster = await geoTiff(crs, [330000, 290000, 10, 5, 5], (x) => x - 330000);
  expectClose((await summaryOf("terrain", { raster })).max_slope, 45, 1e-6);
});

test("a job names the input that took a rough shift", async () => {
  const features = await client.link("lon,lat\n-80,30\n", { crs: "EPSG:4267" });
  expect((await resultOf("mean-center", { features, crs: "EPSG:32617" })).messages).toMatch(/^features: .* 10 m/);
});

async function said(crs, [x, y], wanted) {
  const messages = new Messages();
  await reportDatumShifts([{ input: "features", crs, bbox: [x, y, x, y] }], wanted, messages);
  return messages.list.map(({ level, text }) => `${level}: ${text}`).join("\n");
}

// The figures are those of projinfo in PROJ 9.1.1, without grids.
test.each([
  ["EPSG:4609", [-71.9, 47.05], "EPSG:32618", /^warning: .* unknown accuracy/],
  ["EPSG:4267", [-80, 30], "EPSG:4326", /^warning: .* accurate to 10 m/],
  ["EPSG:4267", [20, 50], "EPSG:4326", /^warning: .* unknown accuracy/],
  ["EPSG:26914", [500000, 4400000], "EPSG:4326", /^info: .* accurate to 4 m/],
  [SHIFTED, [330000, 290000], "EPSG:4326", /^info: .* own definition/],
  [GRIDDED, [330000, 290000], "EPSG:4326", /^warning: .* county.gsb is not bundled/],
  ["EPSG:28992", [155000, 463000], "EPSG:4326", /^$/],
  ["EPSG:4267", [-80, 30], "EPSG:26717", /^$/],
  ["+proj=utm +zone=33 +ellps=GRS80", [500000, 5000000], "EPSG:3857", /^$/],
  ["local", [0, 0], "EPSG:4326", /^$/],
])("the shift from %s at %j to %s is described", async (crs, place, wanted, expected) => {
  expect(await said(crs, place, wanted)).toMatch(expected);
});
