import { expect, test } from "vitest";
import peer from "../../../peers/ground.json";
import { texts } from "../../../support/client.js";
import { client } from "../../../support/in-process.js";

const said = async (process, inputs) => texts(await client.run(process, inputs, ["messages"]));
test("one long line is enough for a warning of chords, which says how short they fall", async () => {
  const flight = await client.link('wkt\n"LINESTRING (-122.4 37.6, 139.8 35.6)"\n', { crs: "EPSG:4326" });
  const results = await client.run("linear-directional-mean", { features: flight });
  const [{ AveLen }] = await client.records(results.features);
  expect(texts(results)).toContain(
    `the longest fall ${Number((100 * (1 - AveLen / peer.pacific_flight)).toPrecision(2))}% short`,
  );
  expect(await said("mean-center", { features: await client.link("lon,lat\n179,0\n-179,1\n") })).not.toMatch(/chords/);
});
