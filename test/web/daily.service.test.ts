// Tables, lists, uploads and downloads in the web client.
import { readFileSync } from "node:fs";
import { utils, write } from "@e965/xlsx";
import { writeArrayBuffer } from "geotiff";
import { afterAll, afterEach, describe, expect, test } from "vitest";
import { unzip } from "../../src/formats/vector/archive.js";
import { readSettings } from "../../src/settings.js";
import { hasChromium, openPage } from "../support/browser.js";
import { eventually } from "../support/client.js";
import { asFile, newFolder } from "../support/data.js";
import { zipOf } from "../support/gdal.js";
import { client, service } from "../support/service.js";

const file = (name, contents) => ({ name, mimeType: "application/octet-stream", buffer: Buffer.from(contents) });
const POINT = "x,y,v\n410000,5760000,1\n";

describe.runIf(hasChromium)("the web client in daily use", async () => {
  const { page, close } = await openPage();
  afterAll(close);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  afterEach(async () => {
    await page.unrouteAll();
    expect(faults).toEqual([]);
  });
  async function open(route) {
    await page.goto("about:blank");
    await page.goto(`${service.url}/app/#${route}`);
  }
  const button = (name) => page.getByRole("button", { name, exact: true });
  const drop = (...files) => page.setInputFiles("input[type=file]", files);
  const route = () => page.url().split("#")[1];
  const notices = page.getByRole("region", { name: "Notices" });
  const uploads = page.getByRole("list", { name: "Uploads" });
  const pagerSays = (text) => page.locator(".pager").getByText(text, { exact: true }).waitFor();

  /** Keeps uploads from the service until the function that it gives is called. */
  async function holdUploads() {
    let release = () => {};
    const released = new Promise((resolve) => {
      release = resolve;
    });
    await page.route(/\/datasets$/, (held) => released.then(() => held.continue()));
    return release;
  }

  describe("a table", async () => {
    // 7 and 250 have no factor in common, so each depth from 0 to 249 occurs once. The last well has none.
    const rows = Array.from({ length: 250 }, (_, row) => `w${row + 1},${(7 * (row + 1)) % 250}`);
    const table = await client.upload(`well,"depth, m"\n${rows.join("\n")}\nw251,\n`, { name: "Depths" });
    async function column(place) {
      await page.locator(".records [aria-busy=false]").waitFor();
      return page.locator(`.records td:nth-child(${place})`).allTextContents();
    }

    test("is paged, and sorted over all its rows", async () => {
      await open(`/data/${table.id}`);
      await pagerSays("1–100 of 251 rows");
      await button("Next page").click();
      await pagerSays("101–200 of 251 rows");
      expect(await column(1)).toEqual(Array.from({ length: 100 }, (_, row) => `w${row + 101}`));

      await button("depth, m").click();
      await page.locator("[aria-sort=ascending]", { hasText: "depth, m" }).waitFor();
      expect(await column(2)).toEqual(Array.from({ length: 100 }, (_, depth) => String(depth)));
      await button("depth, m").press("Enter");
      await page.locator("[aria-sort=descending]").waitFor();
      await page.getByRole("spinbutton", { name: "Page" }).fill("99");
      await page.keyboard.press("Enter");
      await pagerSays("201–251 of 251 rows");
      expect((await column(2)).slice(-3)).toEqual(["1", "0", "–"]);

      await button("depth, m").click();
      await pagerSays("1–100 of 251 rows");
      expect([(await column(1))[0], await page.locator("[aria-sort]").count()]).toEqual(["w1", 0]);
    });

    test("of a result is sorted too, and that of 3D points has their heights", async () => {
      const features = await client.link("x,y,z,v\n0,0,7.5,1\n9,9,8.5,2\n", { z: "z" });
      await open(await client.submit("calculate-fields", { features, fields: [{ name: "w", expression: "-v" }] }));
      await page.locator("summary", { hasText: /^Table$/ }).click();
      await button("w").click();
      await page.locator("[aria-sort=ascending]").waitFor();
      expect([await column(5), await column(6)]).toEqual([
        ["-2", "-1"],
        ["8.5", "7.5"],
      ]);
    });

    test("is downloaded, and a refusal is told even on another page", async () => {
      const { id, href } = await client.upload("a,b\n1,2\n", { name: "Doomed" });
      await open(`/data/${id}`);
      const [download] = await Promise.all([page.waitForEvent("download"), button("csv").click()]);
      expect(download.suggestedFilename()).toBe("Doomed.csv");
      expect(readFileSync(await download.path(), "utf8")).toMatch(/a,b\s+1,2/);
      await page.route(/f=csv/, async (held) => {
        await client.request(href, { method: "DELETE" });
        await page.getByRole("link", { name: "Jobs" }).click();
        await held.continue();
      });
      await button("csv").click();
      expect(await notices.getByRole("alert").textContent()).toMatch(/^Doomed was not downloaded as csv. There is no/);
      await button("Dismiss").click();
      await notices.getByRole("alert").waitFor({ state: "detached" });
    });
  });

  test("the lists of data and of jobs say how long they are, and reach their oldest", async () => {
    for (let number = 1; number <= 27; number++)
      await Promise.all([
        client.upload("a\n1\n", { name: `Paged ${number}` }),
        client.post("echo", { inputs: { text: "a" }, label: `Paged ${number}` }, { prefer: "respond-async" }),
      ]);
    for (const [list, noun] of [
      ["/data", "datasets"],
      ["/jobs", "jobs"],
    ]) {
      await open(list);
      await page.getByRole("searchbox").fill("paged ");
      await pagerSays(`1–25 of 27 ${noun}`);
      await button("Last page").click();
      await page.getByRole("link", { name: "Paged 1", exact: true }).waitFor();
      expect(await page.locator("tbody a").allTextContents()).toEqual(["Paged 2", "Paged 1"]);
      await page.getByRole("searchbox").fill("paged 2");
      await pagerSays(`9 ${noun}`);
    }
  });

  test("a job is found by its tool's title, its model is listed, and its status fits a phone", async () => {
    const features = await client.link("x,y,v\n0,0,1\n9,0,2\n0,9,3\n", { name: `Titled_${"long".repeat(20)}.csv` });
    const job = await client.submit("idw", { features, field: "v" }, ["model"]);
    await client.until(job, "successful");
    await client.run("echo", { text: "newer" });
    await page.setViewportSize({ width: 375, height: 700 });
    await open("/jobs");
    await page.getByRole("searchbox").fill("inverse DISTANCE");
    await page.locator(`tbody tr:first-child a[href="#${job}"]`, { hasText: "Inverse distance weighting" }).waitFor();
    const { x, width } = await page.locator("tbody .status").first().boundingBox();
    expect(x + width).toBeLessThan(375);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(375);
    await page.setViewportSize({ width: 1280, height: 720 });

    await open("/data");
    await page.getByLabel("Source").selectOption("Made by jobs");
    await page.getByLabel("Kind").selectOption("Models");
    await page.getByRole("searchbox").fill("titled_long");
    await pagerSays("1 dataset");
    expect(await page.locator("tbody tr").textContent()).toContain("idw model");
  });

  test("an upload that ends after the user has moved on is told, and leaves them where they are", async () => {
    await open("/data");
    const release = await holdUploads();
    await drop(file("late.csv", POINT));
    await uploads.getByText("Reading late.csv").waitFor();
    await page.getByRole("link", { name: "Tools" }).click();
    await page.getByRole("heading", { name: "Tools", level: 1 }).waitFor();
    release();
    await notices.getByText("late.csv was uploaded.").waitFor();
    expect(route()).toBe("/tools");
    await page.getByRole("link", { name: "Open it" }).click();
    await page.getByRole("heading", { name: "late.csv" }).waitFor();
  });

  test("an upload that is refused after the user has moved on is told in the form's words, and can be mended", async () => {
    await open("/data");
    const release = await holdUploads();
    await drop(file("far.csv", "lon,lat\n410000,5760000\n"));
    await page.getByRole("link", { name: "Tools" }).click();
    await page.getByRole("heading", { name: "Tools", level: 1 }).waitFor();
    release();
    const told = await notices.getByRole("alert").textContent();
    expect(told).toMatch(/^far\.csv was not uploaded\..*set “Coordinate system” to one such as EPSG:32633/);
    await page.getByRole("link", { name: "Back to the upload" }).click();
    await page.getByLabel("Coordinate system").fill("EPSG:32633");
    await button("Try again").click();
    await page.getByText("1 point · EPSG:32633").waitFor();
  });

  test("each file of a drop shows its success, and none takes the parts of a Shapefile of its name", async () => {
    const { href } = await client.upload(POINT, { crs: "EPSG:32633" });
    const members = await unzip(asFile(await client.bytes(`${href}/data?f=shp`)), newFolder(), readSettings({}).limits);
    const files = [
      ...members.map(({ name, path }) => file(name.replace(/.*\./, "twin."), readFileSync(path))),
      file("twin.csv", "x,y\n1,2\n3,4\n"),
      file(
        "twin.tif",
        writeArrayBuffer([[[1, 2]]], {
          ProjectedCSTypeGeoKey: 0,
          ModelPixelScale: [1, 1, 0],
          ModelTiepoint: [0, 0, 0, 500, 500, 0],
        }),
      ),
      file("twin.aux.xml", "<PAMDataset/>"),
    ];
    await open("/data");
    await drop(...files);
    await uploads.getByRole("link", { name: "twin.tif" }).waitFor();
    expect(await uploads.getByRole("listitem").allInnerTexts()).toEqual([
      expect.stringMatching(/^Uploaded twin\.shp, with (twin\.(shx|dbf|prj|cpg)(, )?)+: 1 point\.$/),
      "Uploaded twin.csv: 2 points.",
      "Uploaded twin.tif, with twin.aux.xml: 2 × 1 cells.",
    ]);
    await page.getByRole("row", { name: "twin.tif" }).waitFor();
    const systems = (await page.locator("tbody td:nth-child(3)").allTextContents()).slice(0, 3);
    expect([route(), systems]).toEqual(["/data", ["local", "local", "EPSG:32633"]]);

    // A grid has no system of its own that would hide a .prj which it took.
    files.push(file("twin.asc", "ncols 2\nnrows 1\nxllcorner 410000\nyllcorner 5760000\ncellsize 1\n1 2\n"));
    await drop(file("twins.zip", await zipOf(Object.fromEntries(files.map(({ name, buffer }) => [name, buffer])))));
    await uploads.getByLabel("Layer or sheet").selectOption("twin.asc");
    await button("Read it").click();
    expect(await page.getByText("2 × 1 cells · ").textContent()).toMatch(/local$/);
  });

  test("a workbook's sheet is picked from a list, on upload and afterwards", async () => {
    const book = utils.book_new();
    const sheets = { Spring: [["a"], [1]], 'Autumn, "late"': [["b"], [1], [2]] };
    for (const [name, rows] of Object.entries(sheets)) utils.book_append_sheet(book, utils.aoa_to_sheet(rows), name);
    await open("/data");
    await drop(file("seasons.xlsx", write(book, { type: "buffer" })));
    const choice = page.getByRole("combobox", { name: "Layer or sheet" });
    await choice.selectOption('Autumn, "late"');
    expect(await choice.locator("option").allTextContents()).toEqual(Object.keys(sheets));
    await button("Read it").click();
    await pagerSays("2 rows");
    await page.getByText("Correct the name").click();
    await choice.selectOption("Spring");
    await button("Save").click();
    await pagerSays("1 row");
  });

  test("a name or a label of spaces leaves a link to click", async () => {
    const { id } = await client.upload(POINT, { name: " \u200b " });
    await open("/data");
    await page.locator(`a[href="#/data/${id}"]`, { hasText: "features" }).click();
    await page.getByText("Correct the name").click();
    await page.getByLabel("Name", { exact: true }).fill("   ");
    await button("Save").click();
    expect(await page.getByRole("alert").textContent()).toMatch(/must not be blank/);
    const job = await (
      await client.post("echo", { inputs: { text: "a" }, label: "  " }, { prefer: "respond-async" })
    ).json();
    await open("/jobs");
    expect(await page.locator(`a[href="#/jobs/${job.id}"]`).textContent()).toBe("Echo");
  });

  test("a double click starts one upload, whether the first has ended or not", async () => {
    const count = async () => (await client.json("/datasets?q=rainfall.csv&limit=1&count=true")).numberMatched;
    const before = await count();
    await open("/data");
    // Beside a file that is under way, an example leaves the page as it is.
    const release = await holdUploads();
    await drop(file("beside.csv", POINT));
    const example = page.getByRole("button", { name: "rainfall.csv" });
    await example.dblclick();
    await example.press("Enter");
    await uploads.getByText("rainfall.csv waits").waitFor();
    release();
    await uploads.getByRole("link", { name: "rainfall.csv" }).waitFor();
    await eventually(async () => (await example.getAttribute("aria-disabled")) === "false");
    await example.dispatchEvent("click", { detail: 2 });
    expect(await example.getAttribute("aria-disabled")).toBe("false");
    expect([await uploads.getByRole("listitem").count(), await count()]).toEqual([2, before + 1]);
  });
});
