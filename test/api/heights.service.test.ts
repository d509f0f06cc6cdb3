import { test } from "vitest";
import { expectClose } from "../support/data.js";
import { client } from "../support/service.js";

const { href } = await client.upload("x,y,z\n300000,60000,1000\n", { crs: "EPSG:32118+6360", z: "z" });
/** NAD83, with heights in metres above NAVD88. */
const crs = "EPSG:5498";
const heightAt = async (link) => (await client.json(link)).features[0].geometry.coordinates[2];

test("a download in a compound system has its heights in that system's unit", async () => {
  const { features } = await client.run("central-feature", { features: { href } }, ["features"]);
  expectClose(await heightAt(`${features.href}?f=geojson&crs=${crs}`), 1200 / 3.937);
});

test("so have a collection's items", async () => {
  expectClose(await heightAt(`/collections/${href.split("/").at(-1)}/items?crs=${crs}`), 1200 / 3.937);
});
