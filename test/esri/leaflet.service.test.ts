// esri-leaflet and its geoprocessing plug-in, in a browser, as their samples use them.
import { decode } from "fast-png";
import { afterAll, describe, expect, test } from "vitest";
import { hasChromium, openPage } from "../support/browser.js";
import { example } from "../support/client.js";
import { client, service } from "../support/service.js";
import { hasEsriClients } from "./installed.js";
import { cells, TOWER } from "./tower.js";

describe.runIf(hasEsriClients && hasChromium)("esri-leaflet-gp", async () => {
  if (!hasEsriClients || !hasChromium) return;
  const { page, close } = await openPage();
  afterAll(close);
  // Without keys, the service answers only pages of its own origin.
  const body = '<body style="margin:0"><div id="map" style="width:400px;height:400px;background:#fff">';
  await page.route("**/map.html", (route) => route.fulfill({ contentType: "text/html", body }));
  await page.goto(`${service.url}/map.html`);
  const fileOf = (name, ending) => ({ path: `test/esri/node_modules/${name}/dist/${name}.${ending}` });
  await page.addStyleTag(fileOf("leaflet", "css"));
  for (const name of ["leaflet", "esri-leaflet", "esri-leaflet-gp"]) await page.addScriptTag(fileOf(name, "js"));

  // The plug-in throws in the page, and never calls back, if a request is refused.
  const thrown = new Promise((_, reject) => page.on("pageerror", reject));
  const evaluate = (...args) => Promise.race([page.evaluate(...args), thrown]);
  const run = (name, params, output) =>
    evaluate(
      ([url, given, wanted]) =>
        new Promise((resolve, reject) => {
          const task = L.esri.GP.service({ url, asyncInterval: 0.05 }).createTask();
          task.on("initialized", () => {
            for (const [key, value] of Object.entries(given)) task.setParam(key, value);
            task.setOutputParam(wanted);
            task.run((error, result) => (error ? reject(new Error(JSON.stringify(error))) : resolve(result)));
          });
        }),
      [`${service.url}/rest/services/Geosill/GPServer/${name}`, params, output],
    );

  test("GeoJSON goes in and comes back with its hot spots", async () => {
    const { href } = await client.link(example("wells.csv"), { crs: "EPSG:32633" });
    const wells = await client.json(`${href}/data?f=geojson&crs=EPSG:4326`);
    const band = { distance: 1.5, units: "esriKilometers" };
    const params = { Input_Feature_Class: wells, Input_Field: "nitrate", Distance_Band_or_Threshold_Distance: band };
    const { features } = (await run("HotSpots", params, "Output_Feature_Class")).Output_Feature_Class;
    const own = await client.run("hot-spot-analysis", {
      features: { value: wells },
      field: "nitrate",
      distance_band: 1500,
    });
    const scores = features.sort((a, b) => a.id - b.id).map(({ properties }) => properties.GiZScore);
    expect(scores).toEqual((await client.records(own.features)).map(({ GiZScore }) => GiZScore));
    expect(features[0].geometry).toEqual(wells.features[0].geometry);
  });

  test.each(["json", "image"])("a raster's map service draws in its place, asked for as %s", async (f) => {
    const { outputMapService: url } = await run(
      "RasterCalculator",
      { rasters: JSON.stringify([{ name: "a", raster: { url: cells.href } }]), expression: "a" },
      "out_raster",
    );
    await evaluate(
      ([options, centre]) => {
        window.shown?.remove();
        window.shown = L.map("map", { fadeAnimation: false }).setView(centre, 17);
        return new Promise((resolve, reject) =>
          L.esri
            .dynamicMapLayer(options)
            .on("load", () => resolve())
            .on("error requesterror", () => reject(new Error("The picture was refused.")))
            .addTo(window.shown),
        );
      },
      [{ url, f }, TOWER.toReversed()],
    );
    const { data, channels } = decode(await page.screenshot({ clip: { x: 0, y: 0, width: 400, height: 400 } }));
    const green = ([x, y]) => data[channels * (400 * y + x) + 1];
    // A pixel is 0.733 m, so the raster ends 136 pixels from the middle. The ground beyond it is white.
    const places = [197, 202].flatMap((y) => [197, 202].map((x) => [x, y]));
    const shades = [...places, [60, 200]].map(green);
    expect(shades).toEqual([...new Set(shades)].sort((a, b) => a - b));
    expect(green([68, 197])).toBe(shades[0]);
  });
});
