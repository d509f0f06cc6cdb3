// The page must show what is so, and lose nothing.
import { afterAll, describe, expect, test } from "vitest";
import { hasChromium, openPage } from "../support/browser.js";
import { ENDLESS_ECHO, eventually, example } from "../support/client.js";
import { client, service } from "../support/service.js";

describe.runIf(hasChromium)("the web client", async () => {
  const { page, close } = await openPage();
  afterAll(close);
  const click = (role, name) => page.getByRole(role, { name, exact: true }).first().click();
  async function open(route) {
    await page.goto("about:blank");
    await page.goto(`${service.url}/app/#${route}`);
  }
  const drop = (files) =>
    page.setInputFiles(
      "input[type=file]",
      Object.entries(files).map(([name, text]) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) })),
    );
  const systemOf = (name) => page.getByRole("row", { name }).locator("td").nth(2).textContent();
  const geoJson = (coordinates, crs?) =>
    JSON.stringify({ type: "Feature", crs, geometry: { type: "Point", coordinates } });
  const PROJECTED = "x,y\n410000,5760000\n";
  async function typeSystem(text) {
    await open("/data");
    await page.getByText("How to read the file").click();
    await page.getByLabel("Coordinate system").fill(text);
  }

  test("a typed system goes to the files of a drop that have none, and to no later drop", async () => {
    await typeSystem("EPSG:32633");
    await drop({
      "plain.csv": PROJECTED,
      "degrees.csv": "lon,lat\n15,52\n",
      "stated.geojson": geoJson([410000, 5760000], "EPSG:25832"),
    });
    await page.locator(".note", { hasText: /degrees.csv.*keeps its own system, EPSG:4326/ }).waitFor();
    await page.locator(".note", { hasText: /stated.geojson.*keeps its own system, EPSG:25832/ }).waitFor();
    expect(await Promise.all(["plain.csv", "degrees.csv", "stated.geojson"].map(systemOf))).toEqual([
      "EPSG:32633",
      "EPSG:4326",
      "EPSG:25832",
    ]);
    await drop({ "later.csv": PROJECTED, "later-too.csv": PROJECTED });
    expect(await systemOf("later.csv")).toBe("local");
  });

  test("a system that is left over from a refusal answers that refusal, and overrules no other file", async () => {
    await typeSystem("EPSG:32633");
    await drop({ "unstated.geojson": geoJson([410000, 5760000]), "broken.csv": "" });
    await page.getByRole("alert").nth(1).waitFor();
    await click("button", "Try again");
    expect(await systemOf("unstated.geojson")).toBe("EPSG:32633");
    await page.getByRole("alert").waitFor();
    await drop({ "alone.geojson": geoJson([15, 52]) });
    expect(await systemOf("alone.geojson")).toBe("EPSG:4326");
  });

  test("a system that is typed for one file is that file's", async () => {
    await typeSystem("EPSG:4267");
    await drop({ "nad27.csv": "lon,lat\n-100,40\n" });
    await page.getByText("1 point · EPSG:4267").waitFor();
  });

  test("a table keeps every digit, and the file can be read again in another way", async () => {
    const table = "a,b,v\n410000,5760000,9876543210.55\n410010,5760010,0.1234567890123456\n410020,5760020,7\n";
    await open(`/data/${(await client.upload(table)).id}`);
    const values = () => page.locator("table", { hasText: "410000" }).locator("td:last-child").allTextContents();
    await page.getByRole("cell", { name: "410000" }).waitFor();
    expect(await values()).toEqual(["9876543210.55", "0.1234567890123456", "7"]);
    await page.getByText("Correct the name").click();
    const typed = { "X field": "a", "Y field": "b", "Coordinate system": "EPSG:32633", "Missing values": "7" };
    for (const [label, text] of Object.entries(typed)) await page.getByLabel(label).fill(text);
    await click("button", "Save");
    await page.getByText("3 points · EPSG:32633").waitFor();
    await page.getByText("Table", { exact: true }).click();
    await page.getByRole("cell", { name: "–" }).waitFor();
    await page.getByText("Correct the name").click();
    await page.getByLabel("Missing values").fill("");
    await click("button", "Save");
    await page.getByRole("cell", { name: "–" }).waitFor({ state: "detached" });
    await page.getByText("Table", { exact: true }).click();
    await eventually(async () => (await values()).at(-1) === "7");
  });

  test("a report's table keeps the digits of the data", async () => {
    const table = await client.link("name,v\na,9876543210.55\n");
    const { report } = await client.run("summarize-table", { table, statistics: [{ field: "v", statistic: "max" }] });
    expect((await client.bytes(report.href)).toString()).toContain("9,876,543,210.55");
  });

  test.each([
    [undefined, "above"],
    ["NOT_EXCEED", "at or below"],
  ])("a probability map of the type %s is captioned as %s", async (threshold_type, side) => {
    const features = await client.link(example("wells.csv"), { crs: "EPSG:32633" });
    const inputs = { features, field: "nitrate", cell_size: 500, threshold: 50.125, threshold_type };
    await open(await client.submit("kriging", inputs, ["probability"]));
    expect(await page.getByText("The probability").textContent()).toMatch(new RegExp(`of a value ${side} 50.125\\.$`));
    expect(await page.locator("dl", { hasText: /^threshold\d/ }).textContent()).toBe("threshold50.125");
  });

  test("a simulation takes the kriging job's own model", async () => {
    const gauges = Array.from({ length: 100 }, (_, i) => [i % 10, Math.floor(i / 10)]);
    const rain = gauges.map(
      ([x, y]) => `${x},${y},${Math.max(0, Math.sin(x / 2) + Math.cos(y / 3) + Math.sin(x * y) / 9)}`,
    );
    const features = await client.link(`x,y,rain\n${rain.join("\n")}`);
    const job = await client.submit("kriging", { features, field: "rain", cell_size: 1 });
    await open(job);
    const sent = page.waitForRequest(/\/workflows$/);
    await click("button", "Simulate from these samples");
    expect((await sent).postDataJSON().steps.simulation.inputs.model).toEqual({ href: `${job}/results/model` });
    await page.locator(".legend", { hasText: "MEAN" }).waitFor();
  });

  test("Cancel leaves the results of a job that has just ended, and the job can be pinned", async () => {
    const job = await client.submit("echo", { text: "survivor" });
    const ended = await client.until(job, "successful");
    await page.route(`**${job}`, (route) =>
      route.fulfill({ json: { ...ended, status: "running", finished: undefined } }),
    );
    await open(job);
    await click("button", "Cancel");
    expect(await page.getByRole("alert").textContent()).toMatch(/ended already/);
    await page.unroute(`**${job}`);
    await page.getByText("survivor").waitFor();
    await click("button", "Pin");
    await page.getByText("successful, pinned").waitFor();
    expect((await client.json(job)).pinned).toBe(true);
    await click("button", "Unpin");
    await eventually(async () => !(await client.json(job)).pinned);
  });

  test("a job's page outlasts a long outage, whatever a proxy answers meanwhile", async () => {
    const job = await client.submit("echo", ENDLESS_ECHO);
    await open(job);
    await page.locator("progress").waitFor();
    const answers = [{ status: 500 }, { body: "<html>" }, { status: 502 }];
    await page.route(`**${job}`, (route) => (answers.length > 0 ? route.fulfill(answers.pop()) : route.abort()));
    await page.getByText("does not answer").waitFor();
    await page.clock.setSystemTime(Date.now() + 86_400_000);
    for (let poll = 0; poll < 5; poll++) await page.waitForRequest(`**${job}`);
    await client.dismiss(job);
    await page.unroute(`**${job}`);
    await page.getByText("The job was dismissed.").waitFor();
    expect(await page.getByText("does not answer").count()).toBe(0);
  });
});
