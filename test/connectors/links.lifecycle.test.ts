import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { request } from "@esri/arcgis-rest-request";
import { afterAll, expect, test } from "vitest";
import { connect, eventually, texts } from "../support/client.js";
import { filesUnder } from "../support/data.js";
import { arcGisQuery, ogcItems, SITES } from "../support/feature-services.js";
import { CLI, createInstallation, startService } from "../support/launch.mjs";
import { startGate, startHttp } from "../support/network.js";

let sites = SITES;
const partner = await startHttp((sent, response) => {
  const url = new URL(sent.url, partner.url);
  response.end(JSON.stringify(url.pathname.endsWith("/items") ? ogcItems(url, { sites }) : arcGisQuery(url)));
});
const gate = await startGate(() => "lon,lat,v\n10,50,-1");
const installation = await createInstallation();
const env = {
  ...installation.env,
  ALLOWED_HOSTS: `${partner.host},${gate.host}`,
  DRAIN_SECONDS: "0",
  SWEEP_SECONDS: "1",
};
let service = await startService(env);
afterAll(async () => {
  await service.stop("SIGKILL");
  await installation.remove();
  partner.stop();
  gate.stop();
});
const items = `${partner.url}/collections/wells/items`;

test("the GPServer reads a whole layer, with the filter and token that Esri's clients put beside its url", async () => {
  const features = { url: `${partner.url}/rest/services/Wells/FeatureServer/0`, filter: "v >= 20", serviceToken: "t" };
  const { results } = await request(`${service.url}/rest/services/Geosill/GPServer/mean-center/execute`, {
    params: { features },
  });
  expect(results.find(({ paramName }) => paramName === "summary").value.count).toBe(230);
  expect(partner.received.filter(({ path }) => !path.includes("token=t"))).toEqual([]);
});

test("the command line's link is read whole", async () => {
  const flags = ["run", "mean-center", "--features", items, "--url", service.url];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [CLI, ...flags]);
  expect([JSON.parse(stdout).count, stderr]).toEqual([250, expect.stringMatching(/250 features came in 25 pages/)]);
});

test("options after the # of stored data are refused, unless they say how it was read", async () => {
  const client = connect(service.url);
  const { href } = await client.upload("x,y,v\n5e5,5e6,1\n", { crs: "32633", nodata: "-1" });
  const inputs = (options) => ({ features: { href: `${href}#${options}` } });
  for (const options of ["crs=EPSG:3857", "nodata=1", "x=v"])
    expect(await client.refusal("mean-center", inputs(options), 400)).toMatch(/after the # cannot apply.*PATCH/);
  expect((await client.run("mean-center", inputs("crs=EPSG:32633&nodata=-1"))).summary.value.count).toBe(1);
});

test("a later attempt reads what the first one fetched, which is removed when the job has ended", async () => {
  const folder = join(installation.objectFolder, "..", "links");
  const kept = () => filesUnder(folder);
  const job = await connect(service.url).submit("merge", { layers: [{ href: items }, { href: `${gate.url}/a.csv` }] });
  await eventually(() => gate.received.length > 0);
  expect(kept().some((path) => path.includes(job.slice(6)))).toBe(true);
  await service.stop();
  sites = SITES.slice(0, 5);
  partner.received.length = 0;
  gate.open();
  service = await startService(env);
  const client = connect(service.url);
  await client.until(job, "successful");
  const results = await client.json(`${job}/results`);
  expect([results.summary.value.count, partner.received]).toEqual([251, []]);
  expect(texts(results)).toMatch(/250 features came in 25 pages/);
  await eventually(() => kept().length === 0);
});
