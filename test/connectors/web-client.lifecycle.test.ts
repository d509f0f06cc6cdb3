// Connections as the web client's inputs and deliveries.
import { describe, expect, test } from "vitest";
import { hasChromium, openPage } from "../support/browser.js";
import { eventually, problem } from "../support/client.js";
import { isFull } from "../support/launch.mjs";
import { startHttp } from "../support/network.js";
import { forThisTest, newInstallation } from "../support/trial.js";
import { createWarehouse, declare, lakeAt } from "../support/warehouse.js";

describe.runIf(isFull && hasChromium)("the web client", () => {
  test("reads a table, an object and a web source, and schedules deliveries", async ({ onTestFinished }) => {
    const warehouse = await createWarehouse();
    onTestFinished(warehouse.remove);
    await warehouse.sql(`CREATE TABLE "Old wells" AS SELECT i AS id, i * 1.5 AS nitrate, current_date - i % 3 AS day,
      ST_Point(15 + i % 4, 50 + i / 4)::geometry(Point, 4326) AS geom FROM generate_series(1, 12) AS i`);
    const vendor = forThisTest(await startHttp((_, response) => response.end("lon,lat,price\n15,50,3\n16,51,4\n")));
    const { env, serve } = await newInstallation();
    const connections = {
      warehouse: { url: warehouse.url, read: ["public"], write: ["results"] },
      lake: lakeAt(env.S3_ENDPOINT),
      vendor: { url: `${vendor.url}/v2/` },
    };
    const { url, client } = await serve({ ...declare(env.DATA_DIR, connections), ALLOWED_HOSTS: vendor.host });
    const { page, close } = await openPage();
    onTestFinished(close);
    const field = (label, within = page) => within.getByLabel(label, { exact: true });
    const button = (name) => page.getByRole("button", { name, exact: true });
    const features = page.locator("#features-box");
    const weights = () => page.locator("#weight_field option").allTextContents();

    await page.goto(`${url}/app/#/schedules`);
    await page.getByRole("link", { name: "New schedule" }).click();
    await page.getByRole("link", { name: /^Mean centre/ }).click();
    await field("Features (required)").selectOption("warehouse (database)");
    await field("Table").fill("wells");
    await button("public.Old wells").click();
    await field("Weight field").selectOption("nitrate");
    expect(await weights()).toEqual(["–", "id", "nitrate"]);
    await field("Only records where").fill("dya = 1");
    await page.keyboard.press("Tab");
    await features.getByText('no field "dya"').waitFor();
    await field("Only records where").fill("day <= DATE('{{today+9d}}') AND id > 2");
    await page.getByText("Outputs and deliveries").click();
    for (const output of ["Summary", "Result"]) await page.getByRole("checkbox", { name: output }).check();
    await field("Deliver “Summary” to").selectOption("lake (bucket)");
    await field("Object").fill("centres/{{today}}.tif");
    await field("Deliver “Result” to").selectOption("warehouse (database)");
    await page.locator("#job-outputs-features-place").fill("results.centres");
    await field("Rows that it has already").selectOption("append");
    await button("Create the schedule").click();
    expect(await page.locator(".faulty > .error").textContent()).toMatch(/^“Summary”: the ending of .* \.json\.$/);
    await field("Object").fill("centres/{{today}}.json");
    await button("Create the schedule").click();
    await button("Run now").click();
    await page.getByRole("heading", { name: "Latest result" }).waitFor();
    expect(await warehouse.value("SELECT count(*)::int FROM results.centres")).toBe(1);
    const [{ name }] = (await client.json("/connections/lake")).objects;
    expect(name).toMatch(/^centres\/\d{4}-\d\d-\d\d\.json$/);
    const path = page.url().split("#")[1];
    expect((await client.json(`${path}/latest/summary`)).count).toBe(10);

    // A subscriber that is added while the form is open outlasts the edit.
    await page.getByRole("link", { name: "Edit" }).click();
    await field("Object").fill("centres/newest.json");
    const request = { ...(await client.json(path)).request, subscriber: { failedUri: `${vendor.url}/failed` } };
    await client.sendJson(path, { request }, "PATCH");
    await button("Save").click();
    await page.getByText("replaces centres/newest.json in lake").waitFor();
    request.outputs.summary.deliver.href = "connection://lake/centres/newest.json";
    expect((await client.json(path)).request).toEqual(request);

    const outputs = { table: { deliver: { href: "connection://lake/2030/plots 1.csv" } } };
    const layers = [await client.link("a,b,height\n410000,5760000,7\n410100,5760000,9\n")];
    expect((await client.post("merge", { inputs: { layers }, outputs })).status).toBe(200);
    await page.goto(`${url}/app/#/tools/mean-center`);
    await field("Features (required)").selectOption("vendor (web source)");
    await field("Path").fill("prices.csv");
    await eventually(async () => (await weights()).includes("price"));
    await field("Features (required)").selectOption("lake (bucket)");
    await button("2030/plots 1.csv").click();
    await features.getByText("Name its X and Y fields").waitFor();
    await features.locator("summary").click();
    for (const [label, text] of Object.entries({ "X field": "a", "Y field": "b", "Coordinate system": "EPSG:32633" }))
      await field(label, features).fill(text);
    await field("Weight field").selectOption("height");
    await button("Run").click();
    await page.getByText("1 point · EPSG:32633").waitFor();

    const source = (query) => client.request(`/connections/warehouse/source?${new URLSearchParams(query)}`);
    expect(await problem(source({ path: "pg_catalog.pg_authid" }), 422)).toMatch(/may read only "public"/);
    expect(await problem(source({ path: "public.x", time_zone: "Mars" }), 400)).toMatch(/^time_zone/);
  });
});
