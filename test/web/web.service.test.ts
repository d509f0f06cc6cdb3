import { writeArrayBuffer } from "geotiff";
import { afterAll, describe, expect, test } from "vitest";
import { hasChromium, openPage } from "../support/browser.js";
import { ENDLESS_ECHO, eventually, example } from "../support/client.js";
import { zipOf } from "../support/gdal.js";
import { client, service } from "../support/service.js";

/** Two cells, which hold 1 and 2 in the first band, and 100 and 200 in the second. */
const twoBands = Buffer.from(
  writeArrayBuffer([[[1, 2]], [[100, 200]]], {
    ModelPixelScale: [10, 10, 0],
    ModelTiepoint: [0, 0, 0, 400000, 5000000, 0],
    GTModelTypeGeoKey: 1,
    ProjectedCSTypeGeoKey: 32633,
  }),
);

describe.runIf(hasChromium)("the web client", async () => {
  const { page, close } = await openPage();
  const faults = [];
  const origins = new Set();
  page
    .on("pageerror", (error) => faults.push(error.message))
    .on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => request.url().startsWith("http") && origins.add(new URL(request.url()).origin));
  afterAll(close);
  const tag = "<img src=x onerror=alert(1)>";
  const click = (role, name) => page.getByRole(role, { name }).first().click();

  test("goes from an upload to a map and on to the next tool, with a field name that is a tag", async () => {
    await page.goto(`${service.url}/app`);
    await page.setInputFiles("input[type=file]", {
      name: "wells.csv",
      mimeType: "text/csv",
      buffer: Buffer.from(example("wells.csv").toString().replace("depth", tag)),
    });
    await page.getByText("no coordinate system").waitFor();
    await page.getByRole("cell", { name: tag }).first().waitFor();
    await click("link", "Use in a tool");
    await page.getByRole("searchbox").fill("inverse");
    await click("link", "Inverse distance weighting");
    await page.getByLabel("Value field").selectOption(tag);
    await page.getByLabel("Cell size").fill("-5");
    await page.keyboard.press("Enter");
    expect(await page.locator(".faulty").textContent()).toMatch(/^Cell size.*above zero/);
    await page.getByLabel("Cell size").fill("200");
    await page.getByLabel("Mask").selectOption("hull", { force: true });
    expect(await page.locator("pre").textContent()).toMatch(/"mask": ?"hull"/);
    expect(await page.locator("pre").textContent()).toContain(tag);
    await click("button", "Run");
    await page.locator(".legend").waitFor();
    await page.reload();
    await page.locator(".legend").waitFor();
    // The map ignores the pointer until it has been drawn.
    await eventually(async () => {
      await page.mouse.move(0, 0);
      await page.locator(".map").hover();
      return page.locator(".readout").isVisible();
    });
    expect(await page.locator(".readout").textContent()).toMatch(/prediction\d/);
    await click("link", "Use in a tool");
    await click("link", "Terrain");
    await click("button", "Run");
    await page.locator(".legend", { hasText: "slope" }).waitFor();
    expect([faults, [...origins], await page.locator("main img").count()]).toEqual([[], [service.url], 0]);
  });

  const open = async (route) => {
    await page.goto("about:blank");
    await page.goto(`${service.url}/app/#${route}`);
  };
  const legend = (text) => page.locator(".legend", { hasText: text }).textContent();
  const showData = async (body, query = {}) => open(`/data/${(await client.upload(body, query)).id}`);
  const wells = await client.upload(example("wells.csv"), { crs: "EPSG:32633", name: "Old wells" });
  const features = { href: `/datasets/${wells.id}` };
  const labelled = async (process, inputs, label) =>
    `/jobs/${(await (await client.post(process, { inputs, label }, { prefer: "respond-async" })).json()).id}`;
  const lastRequest = async () => {
    await page.waitForURL(/#\/jobs\//);
    return client.json(`${page.url().split("#")[1]}/request`);
  };

  test("a shared job names its data, and is changed from its own request, in a form that survives Back and reload", async () => {
    const job = await labelled("idw", { features, field: "depth", power: 3 }, "Depth trial");
    await client.run("idw", { features, field: "nitrate", power: 5 }, ["summary"]);
    await open(job);
    await page.getByText("depth in Old wells").waitFor();
    await click("link", "Change and run again");
    expect([await page.getByLabel("Power").inputValue(), await page.getByLabel("Value field").inputValue()]).toEqual([
      "3",
      "depth",
    ]);
    await page.getByText("More settings").click();
    await page.getByLabel("Extent", { exact: true }).fill("[412000, 5762000, 416000, 5766000]");
    await page.reload();
    await click("button", "Run");
    expect(await lastRequest()).toMatchObject({
      label: "Depth trial",
      inputs: { features, power: 3, extent: [412000, 5762000, 416000, 5766000] },
    });
    await page.goBack();
    expect(await page.getByLabel("Extent", { exact: true }).inputValue()).toMatch(/^\[412000/);
    await open("/jobs");
    await page.getByRole("searchbox").fill("depth trial");
    await eventually(async () => (await page.locator("tbody tr").count()) === 2);
    expect(await page.locator("tbody tr").first().textContent()).toContain(
      "Inverse distance weighting: depth in Old wells",
    );
  });

  test("an old output is found by searching", async () => {
    await client.until(await labelled("idw", { features, field: "depth", cell_size: 500 }, "Needle"), "successful");
    await Promise.all(
      Array.from({ length: 13 }, () => client.run("idw", { features, field: "depth", cell_size: 2000 }, ["raster"])),
    );
    await open("/tools/terrain");
    await page.getByRole("searchbox").fill("needle");
    await eventually(async () => (await page.locator("#raster option").count()) === 2);
    expect(await page.locator("#raster option").last().textContent()).toMatch(/^Needle raster/);
  });

  test("a conditional simulation is one step from ordinary kriging", async () => {
    await open(
      await labelled("kriging", { features, field: "nitrate", transformation: "log", cell_size: 200 }, "Nitrate"),
    );
    await click("button", "Simulate from these samples");
    await legend("MEAN");
    expect(await client.json(`${page.url().split("#")[1]}/results/summary`)).toMatchObject({
      count: 160,
      cell_size: 200,
    });
  });

  test("a job's page says so when its tool cannot be loaded, and tries again", async () => {
    const job = await client.submit("echo", { text: "hello" });
    await page.route("**/processes/echo", (route) => route.abort());
    await open(job);
    expect(await page.getByRole("alert").textContent()).toMatch(/cannot be reached/);
    await page.unroute("**/processes/echo");
    await page.getByText("hello").waitFor();
  });

  test("an upload option that is typed and then cleared is not sent, and a file can be chosen twice", async () => {
    await open("/data");
    await page.getByText("How to read the file").click();
    for (const text of ["point", ""]) await page.getByLabel("Decimal mark").fill(text);
    const sent = page.waitForRequest((request) => request.method() === "POST");
    await page.setInputFiles("input[type=file]", { name: "empty.csv", mimeType: "text/csv", buffer: Buffer.from("") });
    expect(new URL((await sent).url()).search).toBe("");
    await page.getByRole("alert").waitFor();
    // A browser reports no change if the same file is chosen while the input still holds it.
    expect(await page.locator("input[type=file]").inputValue()).toBe("");
  });

  test("several files are each an upload, with their companions, and a system can be corrected", async () => {
    await open("/data");
    const file = (name, text) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
    await page.setInputFiles("input[type=file]", [
      file("one.csv", "x,y\n410000,5760000\n"),
      file("two.csv", "x,y\n410000,5760000\n"),
      file("ONE.prj", "EPSG:32633"),
      file("three.csv", ""),
    ]);
    expect(await page.getByRole("alert").textContent()).toMatch(/^three\.csv: /);
    expect(await page.getByRole("row", { name: "one.csv" }).textContent()).toContain("EPSG:32633");
    await click("link", "two.csv");
    await page.getByText("Correct the name").click();
    await page.getByLabel("Coordinate system").fill("EPSG:32632");
    await click("button", "Save");
    await page.getByText("corrected from local to EPSG:32632").waitFor();
  });

  test("coordinates keep their digits, and every category has a key", async () => {
    await showData(
      `lon,lat,kind\n${Array.from({ length: 33 }, (_, i) => `${-122.419416 + i * 1e-6},37.774929,k${i}`).join("\n")}`,
    );
    await page.getByLabel("Colour by").selectOption("kind");
    expect(await legend("kind")).toMatch(/k0.*k29.*3 others$/);
    await page.getByText("Table", { exact: true }).click();
    await page.getByRole("cell", { name: "-122.419415", exact: true }).waitFor();
  });

  test("data across the date line lies together", async () => {
    await showData("lon,lat,name\n179,0,west\n-179,0,east\n180,0,middle\n");
    await eventually(async () => {
      await page.mouse.move(0, 0);
      await page.locator(".map").hover();
      return page.locator(".readout", { hasText: "middle" }).isVisible();
    });
  });

  test("a large layer is drawn whole, and any band of a raster can be shown", async () => {
    await showData(
      `x,y,v\n${Array.from({ length: 60_000 }, (_, i) => `${i % 300},${Math.floor(i / 300)},${i < 59_000 ? 1 : 7}`).join("\n")}`,
    );
    await legend("features in each cell");
    await page.getByLabel("Colour by").selectOption({ label: "mean v" });
    expect(await legend("mean v")).toContain("Values run from 1 to 7");
    await showData(example("reflectance.h5"));
    const last = await page.locator(".stepper option").last().textContent();
    await page.getByLabel("Band", { exact: true }).selectOption({ label: last });
    await legend(last);
  });

  test.each([
    [["bio1", "bio12"], 100],
    [["s0", "s1"], 1],
    [["salt at -5", "salt at 2.5"], 1],
  ])("of the bands %j, the second is shown on a scale from %d", async (names, low) => {
    const bands = names.map(
      (name, at) => `<PAMRasterBand band="${at + 1}"><Description>${name}</Description></PAMRasterBand>`,
    );
    const { id } = await client.upload(
      await zipOf({ "bands.tif": twoBands, "bands.tif.aux.xml": `<PAMDataset>${bands.join("")}</PAMDataset>` }),
    );
    await open(`/data/${id}`);
    await legend(names[0]);
    await page.getByLabel("Band", { exact: true }).selectOption({ label: names[1] });
    // The scale's two ends follow the band's name.
    expect(await legend(names[1])).toContain(`${names[1]}${low}200`);
  });

  test("a list with every box unticked is refused, and does not fall back on its default", async () => {
    await open(await client.submit("neighborhood-summary", { features, fields: ["depth"] }, ["summary"]));
    await click("link", "Change and run again");
    await page.getByRole("checkbox", { name: "all", exact: true }).uncheck();
    expect(await page.locator("pre").textContent()).toContain('"statistics": []');
    await click("button", "Run");
    expect(await page.locator(".faulty").textContent()).toMatch(/^Statistics.*at least 1/);
  });

  test("flat ground has no aspect, and clusters have the report's colours", async () => {
    const raster = await client.link(
      `ncols 4\nnrows 4\nxllcorner 0\nyllcorner 0\ncellsize 1\n${"5 5 5 5\n".repeat(4)}`,
    );
    await open(await client.submit("terrain", { raster }, ["aspect"]));
    await legend("Flat");
    const middlePixel = () =>
      page
        .locator(".map canvas")
        .evaluate((canvas) => [
          ...canvas.getContext("2d").getImageData(canvas.width / 2, canvas.height / 2, 1, 1).data,
        ]);
    expect(await eventually(async () => [await middlePixel()].find((pixel) => pixel[3]))).toEqual([184, 192, 202, 255]);
    const job = await client.submit("cluster-outlier-analysis", { features, field: "nitrate", permutations: 0 });
    await open(job);
    const colour = await page
      .locator(".key", { hasText: "High among highs" })
      .locator("i")
      .evaluate((key) => key.style.background);
    const hex = Buffer.from(colour.match(/\d+/g).map(Number)).toString("hex");
    expect((await client.bytes(`${job}/results/report`)).toString()).toMatch(
      new RegExp(`fill="#${hex}"/><text[^>]*>High among highs`),
    );
    expect(faults).toEqual([]);
  });

  test("shows progress, cancels, and fits a phone", async () => {
    await page.setViewportSize({ width: 360, height: 700 });
    await page.goto(`${service.url}/app/#${await client.submit("echo", ENDLESS_ECHO)}`);
    await page.locator("progress:not([value='0'])").waitFor();
    await click("button", "Cancel");
    await page.getByText("The job was cancelled.").waitFor();
    for (const [route, sign] of [
      ["data", "table"],
      ["tools", ".tile"],
      ["tools/kriging", "form"],
      ["jobs", "table"],
    ]) {
      await page.goto(`${service.url}/app/#/${route}`);
      await page.locator(sign).first().waitFor();
      expect(await page.evaluate(() => document.documentElement.scrollWidth), route).toBeLessThanOrEqual(360);
    }
  });
});
