import { request } from "@esri/arcgis-rest-request";
import { expect, test } from "vitest";
import { photograph } from "../../support/pictures.js";
import { client, service } from "../../support/service.js";
import { coloursOf, gridAt } from "../../support/tiles.js";

const root = `${service.url}/rest/services/Geosill`;
async function mapOf(process, inputs) {
  const { summary: _, messages: __, ...made } = await client.run(process, inputs);
  return `${root}/MapServer/jobs/${/jobs\/([^/]+)/.exec(Object.values(made)[0].href)[1]}`;
}
const grid = gridAt([500000, 5700000], 100, 2, 1, (column) => column);
const rasters = [{ name: "a", raster: await client.link(grid, { crs: "EPSG:32633" }) }];
const map = await mapOf("raster-calculator", { rasters, for_each: { input: "expression", values: ["a", "1 - a"] } });
const picture = async (query) => coloursOf(await client.bytes(`${map}/export?f=image&size=2,1&${query}`));

test("each band is a layer, and the uppermost that is on covers the others", async () => {
  const { layers, fullExtent } = await request(map);
  expect(layers.map(({ name, defaultVisibility }) => [name, defaultVisibility])).toEqual([
    ["raster: a", true],
    ["raster: 1 - a", false],
  ]);
  expect(fullExtent).toMatchObject({ xmin: 500000, ymax: 5700100, spatialReference: { wkid: 32633 } });
  const [low, high] = await picture("");
  expect(low).not.toBe(high);
  for (const choice of ["show:1", "hide:0"]) expect(await picture(`layers=${choice}`)).toEqual([high, low]);
  expect(await picture("layers=show:1,0")).toEqual([low, high]);
  expect(await picture("layers=show:-1")).toEqual([null]);
  const { legend } = (await request(`${map}/legend`)).layers[0];
  const swatches = legend.map(({ label, imageData }) => [label, coloursOf(Buffer.from(imageData, "base64"))[0]]);
  expect([swatches[0], swatches[2]]).toEqual([
    ["1", high],
    ["0", low],
  ]);
});

test("a layer shows where those above it have no data, and a colour picture is one layer", async () => {
  const values = ["setnull(a == 1, a)", "1 - a"];
  const holed = await mapOf("raster-calculator", { rasters, for_each: { input: "expression", values } });
  const drawn = async (own, query = "") => coloursOf(await client.bytes(`${own}/export?f=image&size=2,1&${query}`));
  const [[upper, hole], [, lower]] = [await drawn(holed), await drawn(holed, "layers=show:1")];
  expect([upper, hole, lower]).toEqual([expect.any(String), null, expect.any(String)]);
  for (const choice of ["show:1,0", "include:1", "hide:"])
    expect(await drawn(holed, `layers=${choice}`)).toEqual([upper, lower]);
  const { href } = await request(`${holed}/export`, { params: { size: "2,1", layers: "show:0,1" } });
  expect(coloursOf(await client.bytes(href))).toEqual([upper, lower]);
  expect(await drawn(holed, "layers=exclude:0")).toEqual([null]);

  const raster = await client.link(photograph(2, 2, [200, 9, 9], [9, 9, 200]));
  const cropped = await mapOf("crop-raster", { raster, extent: [500000, 0, 501000, 500] });
  expect([(await request(cropped)).layers.length, await drawn(cropped)]).toEqual([4, ["#c80909", "#0909c8"]]);
});

test("a box in another system is converted, and widened to the picture's shape", async () => {
  const bbox = { xmin: 15, ymin: 51.4512, xmax: 15.0028, ymax: 51.452, spatialReference: { wkid: 4326 } };
  const { href, extent } = await request(`${map}/export`, { params: { bbox, size: "4,12" } });
  expect(extent.spatialReference.wkid).toBe(32633);
  expect((extent.ymax - extent.ymin) / (extent.xmax - extent.xmin)).toBeCloseTo(3, 6);
  expect([extent.xmin, Math.round(extent.xmax)]).toEqual([expect.closeTo(500000, 2), 500195]);
  const [low, high] = await picture("");
  const row = [low, low, high, high];
  expect(coloursOf(await client.bytes(href))).toEqual([
    ...Array(20).fill(null),
    ...row,
    ...row,
    ...Array(20).fill(null),
  ]);
});

test.each([
  [{ size: "5000,1" }, /size: .* from 1 to 4096/],
  [{ bbox: "1,2,3" }, /bbox: give/],
  [{ bbox: "0,0,1,1", imageSR: 9 }, /imageSR: .*not a known/],
  [{ layers: "show:2" }, /no layer 2/],
  [{ rotation: 30 }, /rotation cannot be applied/],
  [{ format: "pdf" }, /Ask for png32/],
])("an export with %j is refused", (params, reason) =>
  expect(request(`${map}/export`, { params })).rejects.toThrow(reason),
);

test("a job without a raster, or with a local one, has no map", async () => {
  const features = await client.link("x,y,v\n0,0,1\n9,9,2\n0,9,3\n", { crs: "local" });
  await expect(request(await mapOf("mean-center", { features }))).rejects.toThrow(/no raster to draw/);
  await expect(request(await mapOf("idw", { features, field: "v" }))).rejects.toThrow(/local coordinates/);
  expect((await client.request(`${root}/MapServer/jobs/none/export?f=image`)).status).toBe(404);
});
