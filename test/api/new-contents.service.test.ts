import { expect, test } from "vitest";
import { eventually, problem, rowsSettled } from "../support/client.js";
import { client, occupyWorker, service, storedObjects, uploadWells } from "../support/service.js";

const put = ({ href }, body, query = "") => client.request(`${href}/data?${query}`, { method: "PUT", body });
async function replaced(...given) {
  const response = await put(...given);
  expect(response.status, await response.clone().text()).toBe(200);
  return response.json();
}
const point = (coordinates, crs?) =>
  JSON.stringify({
    type: "FeatureCollection",
    crs: crs && { type: "name", properties: { name: crs } },
    features: [{ type: "Feature", properties: { v: 1 }, geometry: { type: "Point", coordinates } }],
  });
const UTM = { crs: "EPSG:32633" };
const LAST_NIGHT = "x,y,v\n410000,5760000,1\n";

test("new contents keep the id and the name, and are read as the last file was", async () => {
  const dataset = await client.upload("a,b,v\n410000,5760000,7\n", {
    ...UTM,
    name: "Readings",
    x: "a",
    y: "b",
    nodata: "7",
  });
  const { headers } = await client.request(`${dataset.href}/data?f=csv`);
  const tonight = "a,b,v\n420000,5770000,7\n430000,5780000,8\n";
  const form = new FormData();
  form.append("file", new Blob([tonight]), "export-17.csv");
  const { id, name, crs, parameters } = dataset;
  expect(await replaced(dataset, form)).toMatchObject({
    id,
    name,
    crs,
    parameters,
    count: 2,
    refreshed: expect.any(String),
  });
  await rowsSettled(service.url);
  const values = async () => (await client.records({ href: `/collections/${id}/items` })).map(({ v }) => v);
  expect(await values()).toEqual([null, 8]);
  const cached = await client.request(`${dataset.href}/data?f=csv`, {
    headers: { "if-none-match": headers.get("etag") },
  });
  expect([cached.status, await cached.text()]).toEqual([200, expect.stringContaining("430000")]);
  expect((await replaced(dataset, tonight, "nodata=&name=Renamed")).name).toBe("Renamed");
  expect(await values()).toEqual([7, 8]);
});

test.each([
  ["states another system", point([610000, 5760000], "EPSG:25832"), "EPSG:25832"],
  ["is GeoJSON in degrees", point([13.7, 52]), "EPSG:4326"],
  ["has longitudes and latitudes", "lon,lat\n13.7,52\n", "EPSG:4326"],
  ["is GeoJSON in metres that states no system", point([420000, 5770000]), "EPSG:32633"],
])("a file that %s is placed rightly", async (_, file, crs) => {
  expect((await replaced(await client.upload(LAST_NIGHT, UTM), file)).crs).toBe(crs);
});

test("a system that was overruled stays so, and one that may have been is asked for", async () => {
  const mislabelled = point([410000, 5760000], "EPSG:25832");
  expect((await replaced(await client.upload(mislabelled, UTM), mislabelled)).crs).toBe("EPSG:32633");
  const corrected = await client.upload(mislabelled);
  await client.sendJson(corrected.href, UTM, "PATCH");
  expect(await problem(put(corrected, mislabelled), 422)).toMatch(/^crs: .* corrected/);
  await replaced(corrected, mislabelled, "crs=EPSG:32633");
  expect((await replaced(corrected, mislabelled)).crs).toBe("EPSG:32633");
});

test.each([
  ["is empty", "", UTM, /empty/],
  ["has lost its coordinates", "v,w\n1,2\n", {}, /kind "table". Name its coordinate fields/],
  ["is a raster", "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n5\n", {}, /kind "raster"/],
  ["has lost its system", LAST_NIGHT, {}, /^crs: the file states no system/],
  ["cannot take a parameter", point([13.7, 52]), { delimiter: "," }, /last file's delimiter.*delimiter=/],
])("a file that %s leaves the dataset as it was", async (_, file, parameters, reason) => {
  const dataset = await client.upload("lon,lat,v\n13.7,52,1\n", parameters);
  const ours = () => storedObjects().filter((path) => path.includes(dataset.id));
  const before = ours();
  expect((await (await put(dataset, file)).json()).detail).toMatch(reason);
  expect([await client.json(dataset.href), ours()]).toEqual([dataset, before]);
});

test("a job's output takes no new contents", async () => {
  const { features } = await client.run("mean-center", { features: await uploadWells() });
  const { outputs } = await client.json(features.href.replace(/results.*/, "outputs"));
  expect(await problem(put(outputs.features, LAST_NIGHT), 409)).toMatch(/output of the job/);
});

test("a run that was accepted reads the old contents, and the next run the new ones", async () => {
  const held = await occupyWorker();
  const dataset = await client.upload(LAST_NIGHT, UTM);
  const features = { href: `/collections/${dataset.id}/items?filter=v>0` };
  const steps = {
    first: { process: "idw", inputs: { features: await uploadWells(), field: "depth" }, outputs: { summary: {} } },
    centre: { process: "mean-center", inputs: { features, crs: { step: "first", summary: "crs" } } },
  };
  const schedule = (await client.sendJson("/schedules", { cron: "0 0 29 2 *", workflow: { steps } })).headers.get(
    "location",
  );
  const start = async () =>
    `/jobs/${(await (await client.request(`${schedule}/runs`, { method: "POST" })).json()).steps.centre.id}`;
  const runs = [await start()];
  for (const x of [420000, 430000]) {
    await replaced(dataset, `w,v,x,y\n1,0,0,0\n0,1,${x},5760000\n`);
    runs.push(await start());
  }
  await Promise.all(held.map(client.dismiss));
  const centres = [];
  for (const run of runs) {
    await client.until(run, "successful");
    centres.push((await client.records({ href: `${run}/results/features` }))[0].XCoord);
  }
  expect(centres).toEqual([410000, 420000, 430000]);
  await eventually(() => !storedObjects().join().includes(dataset.id));
  await client.request(schedule, { method: "DELETE" });
});
