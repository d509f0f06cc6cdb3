// The page shows each process as its declaration says.
import { afterAll, describe, expect, test } from "vitest";
import { hasChromium, openPage } from "../support/browser.js";
import { example } from "../support/client.js";
import { client, service, uploadWells } from "../support/service.js";

describe.runIf(hasChromium)("the web client", async () => {
  const { page, close } = await openPage();
  afterAll(close);
  async function open(route) {
    await page.goto("about:blank");
    await page.goto(`${service.url}/app/#${route}`);
  }
  const legend = () => page.locator(".legend").textContent();
  const features = await uploadWells();

  test("a form folds away the inputs that are not prominent", async () => {
    await open("/tools/crop-raster");
    await page.getByLabel("Mask").waitFor();
    expect(await page.locator("form > .fields label").allTextContents()).toEqual([
      "Raster (required)",
      "Extent",
      "Mask",
      "Label",
    ]);
  });

  test("an output keeps its symbology on its own page, and an upload of the same field has none", async () => {
    const job = await client.submit("hot-spot-analysis", { features, field: "nitrate" }, ["features"]);
    await client.until(job, "successful");
    await open(`/data/${(await client.json(`${job}/outputs`)).outputs.features.id}`);
    expect(await legend()).toMatch(/^Gi_Bin.*Cold, 99%.*Hot, 99%/);
    await open(`/data/${(await client.upload("x,y,Gi_Bin\n0,0,10\n1,1,20\n")).id}`);
    expect(await legend()).toContain("from 10 to 20");
  });

  test("a job opens on its leading output, and classes and signed values have their own scales", async () => {
    await open(
      await client.submit("compare-interpolators", {
        features,
        field: "depth",
        methods: ["idw", "tin"],
        cell_size: 500,
      }),
    );
    expect(await page.locator(".tabs [aria-pressed=true]").textContent()).toBe("Surface");
    const before = await client.link(example("ground.asc"), { crs: "EPSG:32633" });
    const rasters = [{ name: "a", raster: before }];
    const { raster } = await client.run("raster-calculator", { rasters, expression: "a + 4" });
    await open(await client.submit("raster-difference", { before, after: { href: raster.href }, breaks: [0, 1] }));
    expect(await legend()).toMatch(/^difference[≤ ]*-4/);
    await page.getByRole("button", { name: "Classes" }).click();
    expect(await page.locator(".legend", { hasText: "class" }).textContent()).toBe("class123");
  });
});
