// The ArcGIS Maps SDK for JavaScript, which runs in Node but for its views.
import { afterEach, describe, expect, test, vi } from "vitest";
import { example } from "../support/client.js";
import { expectWithin } from "../support/data.js";
import { client, service, uploadWells } from "../support/service.js";
import { coloursOf } from "../support/tiles.js";
import { hasEsriClients } from "./installed.js";
import { brightness, cells, TOWER } from "./tower.js";

describe.runIf(hasEsriClients)("@arcgis/core", async () => {
  if (!hasEsriClients) return;
  // The SDK needs this, which came with Node 22.
  Promise.withResolvers ??= () => {
    const parts = {};
    parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
    return parts;
  };
  const load = (path) => import(`@arcgis/core/${path}.js`);
  const { execute, submitJob } = await load("rest/geoprocessor");
  const [Extent, FeatureSet, DataFile, LinearUnit, ImageParameters, request] = await Promise.all(
    [
      "geometry/Extent",
      "rest/support/FeatureSet",
      "rest/support/DataFile",
      "rest/support/LinearUnit",
      "rest/support/ImageParameters",
      "request",
    ].map(async (path) => (await load(path)).default),
  );
  afterEach(() => vi.unstubAllGlobals());
  const task = (name) => `${service.url}/rest/services/Geosill/GPServer/${name}`;
  const finished = async (name, params, options?) =>
    (await submitJob(task(name), params, options)).waitForJobCompletion({ interval: 25 });
  const wells = await uploadWells();
  const rows = await client.records({ href: `${wells.href}/data` });
  const [xmin, ymin, xmax, ymax] = [13.72, 52, 13.78, 52.04];
  const inDegrees = new Extent({ xmin, ymin, xmax, ymax, spatialReference: { wkid: 4326 } });
  const mercator = ([longitude, latitude]) =>
    [(longitude * Math.PI) / 180, Math.asinh(Math.tan((latitude * Math.PI) / 180))].map((angle) => 6378137 * angle);
  const [x, y] = mercator(TOWER);
  // A pixel is 2.45 m on the ground, so the raster spans 82 of the 100.
  const aroundTower = new Extent({
    xmin: x - 200,
    ymin: y - 200,
    xmax: x + 200,
    ymax: y + 200,
    spatialReference: { wkid: 102100 },
  });
  function expectFourCells(png) {
    const colours = coloursOf(png);
    const shades = [4848, 4851, 5148, 5151].map((at) => brightness(colours[at]));
    expect(new Set(shades).size).toBe(4);
    expect(shades).toEqual(shades.toSorted((a, b) => a - b));
    expect([colours[5007], colours[5011] !== null]).toEqual([null, true]);
  }

  test("execute reads every result, also those that were not made", async () => {
    const features = FeatureSet.fromJSON({
      geometryType: "esriGeometryPoint",
      spatialReference: { wkid: 32633, vcsWkid: 5773 },
      features: rows.map(({ x, y, nitrate }) => ({ attributes: { nitrate }, geometry: { x, y } })),
    });
    const band = new LinearUnit({ distance: 1, units: "nautical-miles" });
    const params = { features, field: "nitrate", distance_band: band, outputs: "features,summary" };
    const { results } = await execute(task("HotSpotAnalysis"), params, { returnColumnName: true });
    const values = Object.fromEntries(results.map(({ paramName, value }) => [paramName, value]));
    expect(values).toMatchObject({ Report_File: null, groups: null, summary: { distance_band: 1853.248 } });
    expect(values.Output_Feature_Class.features).toHaveLength(160);
    expect(values.Output_Feature_Class.spatialReference).toMatchObject({ wkid: 32633, vcsWkid: 5773 });
  });

  test("processExtent is projected to the data, or selects its features", async () => {
    const options = { processExtent: inDegrees };
    const surface = await finished("IDW", { in_features: { url: wells.href }, z_field: "depth" }, options);
    const { crs, extent, cell_size } = (await surface.fetchResultData("summary", { returnColumnName: true })).value;
    expect(crs).toBe("EPSG:32633");
    // The box around the four corners, from PROJ 9.1. It grows to whole cells.
    expectWithin(extent, [412129.06, 5761740.9, 416322.54, 5766260.38], cell_size);
    const centre = await finished("MeanCenter", { Input_Feature_Class: { url: wells.href } }, options);
    const items = await client.json(
      `${wells.href.replace("datasets", "collections")}/items?bbox=${[xmin, ymin, xmax, ymax]}`,
    );
    expect(items.numberMatched).toBeLessThan(100);
    expect((await centre.fetchResultData("summary")).value.count).toBe(items.numberMatched);
  });

  test("an uploaded file serves by its item's id", async () => {
    // The SDK sends a form only where it finds a browser's.
    vi.stubGlobal("HTMLFormElement", class {});
    const body = new FormData();
    body.append("file", new Blob([example("districts.geojson")]), "districts.geojson");
    const { data } = await request(task("uploads/upload"), { method: "post", body, query: { f: "json" } });
    const job = await finished("MeanCenter", { Input_Feature_Class: new DataFile({ itemId: data.item.itemID }) });
    expect((await job.fetchResultData("summary")).value.count).toBe(80);
  });

  test("a raster is drawn as a map image layer and as a picture", async () => {
    const job = await finished("RasterCalculator", {
      rasters: [{ name: "a", raster: { url: cells.href } }],
      for_each: { input: "expression", values: ["a", "-a"] },
    });
    const layer = await (await job.fetchResultMapImageLayer()).loadAll();
    expect([layer.fullExtent.xmin, layer.spatialReference.wkid, layer.sublayers.length]).toEqual([154900, 28992, 2]);
    const decoder = vi.fn(async () => ({}));
    vi.stubGlobal("createImageBitmap", decoder);
    async function drawn(...ids) {
      for (const sublayer of layer.sublayers) sublayer.visible = ids.includes(sublayer.id);
      await layer.fetchImageBitmap(aroundTower, 100, 100);
      return decoder.mock.lastCall[0].arrayBuffer();
    }
    const [upper, lower, both] = [await drawn(0), await drawn(1), await drawn(0, 1)];
    expectFourCells(upper);
    expect(coloursOf(both)).toEqual(coloursOf(upper));
    expect(brightness(coloursOf(lower)[4848])).toBeGreaterThan(brightness(coloursOf(lower)[5151]));
    const wanted = new ImageParameters({ extent: aroundTower, width: 100, height: 100 });
    const { value: picture } = await job.fetchResultImage("out_raster", wanted);
    expect(picture.extent.equals(aroundTower)).toBe(true);
    expectFourCells(await client.bytes(picture.href));
  });
});
