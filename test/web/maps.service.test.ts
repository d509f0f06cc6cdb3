// Maps say where they are and what they show.
import { afterAll, describe, expect, test } from "vitest";
import { hasChromium, openPage } from "../support/browser.js";
import { eventually, example } from "../support/client.js";
import { lasFile } from "../support/las.js";
import { photograph } from "../support/pictures.js";
import { client, service, uploadWells } from "../support/service.js";
import { gridAt } from "../support/tiles.js";

describe.runIf(hasChromium)("the web client", async () => {
  const { page, close } = await openPage();
  afterAll(close);
  await page.addInitScript(() => location.href.startsWith("http") && sessionStorage.setItem("geosill-key", "any"));
  let requests = [];
  page.on("request", (request) => requests.push(request));
  const asked = (pattern) => requests.filter((request) => pattern.test(request.url()));

  async function open(route) {
    await page.goto("about:blank");
    requests = [];
    await page.goto(`${service.url}/app/#${route}`);
  }
  const show = async (body, query = {}) => open(`/data/${(await client.upload(body, query)).id}`);
  const drawn = () => page.locator(".map[aria-busy=false]").waitFor();
  const textOf = async (selector, hasText?) =>
    (await page.locator(selector, { hasText }).textContent()).replaceAll("\u00a0", " ");
  const tab = (name) => page.getByRole("button", { name, exact: true }).click();

  /** Points at the map, so many pixels from its middle, until something with this text shows. */
  async function pointFor(selector, hasText, across = 0) {
    const { width, height } = await page.locator(".map").boundingBox();
    await eventually(async () => {
      await page.locator(".map").hover({ position: { x: width / 2 + across, y: height / 2 } });
      return page.locator(selector, { hasText }).isVisible();
    });
    return textOf(selector);
  }

  /** The colours of a layer along a row, so many pixels from the middle of the map. */
  const coloursOf = (layer, offsets, down = 0) =>
    page
      .locator(`.map .${layer} canvas`)
      .evaluate(
        (canvas, [offsets, down]) =>
          offsets.map((across) =>
            String(
              canvas.getContext("2d").getImageData(canvas.width / 2 + across, canvas.height / 2 + down, 1, 1).data,
            ),
          ),
        [offsets, down],
      );
  const [LAND, SEA] = ["241,239,230,255", "213,228,240,255"];
  const span = (reach) => Array.from({ length: 2 * reach + 1 }, (_, at) => at - reach);
  const around = (x, y, reach) => `x,y\n${x - reach},${y - reach}\n${x + reach},${y + reach}\n`;

  describe("says where on Earth", () => {
    test("a small site is, by degrees and a locator, and leaves out a coast that is too coarse", async () => {
      await show(around(155_000, 463_000, 2000), { crs: "EPSG:28992" });
      expect(await textOf(".whereabouts")).toMatch(/^Centre: 52\.155\d* ?° N, 5\.387\d*° E.*Natural Earth/);
      await page.getByRole("img", { name: "Where the map is on Earth" }).waitFor();
      expect(await pointFor(".whereabouts", "Pointer", 200)).toMatch(/52\.155\d*° N, 5\.4[12]\d*° E/);
      await drawn();
      expect(await coloursOf("land", [0])).toEqual(["0,0,0,0"]);
      const lines = (await coloursOf("graticule", span(300), 7)).filter((colour) => !colour.endsWith(",0"));
      expect(lines.length).toBeGreaterThan(3);
    });

    test.each([
      ["the South Pole", "EPSG:3031", around(0, 0, 3e6), /90\.0*° S/, { inner: LAND, reach: 25, far: [300, SEA] }],
      ["the North Pole", "EPSG:3413", around(0, 0, 3e6), /90\.0*° N/, { inner: SEA, reach: 25, far: [300, LAND] }],
      [
        "Chukotka, on the date line,",
        "EPSG:32660",
        around(630_000, 7_510_000, 4e5),
        /67\.\d+° N, 1(79|80)/,
        { inner: LAND, reach: 40, far: [300, SEA] },
      ],
      [
        "the sea east of Fiji",
        "EPSG:4326",
        "lon,lat\n179,-31\n-179,-21\n",
        /26\.0*° S, 180°/,
        { inner: SEA, reach: 300, far: [0, SEA] },
      ],
    ])("%s is, without a streak or a seam", async (_, crs, body, centre, { inner, reach, far }) => {
      await show(body, { crs });
      expect(await textOf(".whereabouts")).toMatch(centre);
      await drawn();
      expect([...new Set(await coloursOf("land", span(reach)))]).toEqual([inner]);
      expect(await coloursOf("land", [far[0]])).toEqual([far[1]]);
    });

    test("nothing is, for local data, and loads no coast", async () => {
      await show(around(0, 0, 5));
      await drawn();
      expect([await page.locator(".whereabouts, .locator, .graticule").count(), asked(/land|lattice/)]).toEqual([
        0,
        [],
      ]);
    });
  });

  test.each([
    [4, /preview/],
    [1600, /tiles\/\d/],
  ])("draws a photograph %d cells wide in colour, from %s, with the key and with its values", async (width, source) => {
    await show(photograph(width, 2, [200, 100, 0], [0, 50, 250]));
    await drawn();
    expect(await coloursOf("ol-layer", [-50, 50])).toEqual(["200,100,0,255", "0,50,250,255"]);
    expect([...new Set(asked(source).map((request) => request.headers().authorization))]).toEqual(["Bearer any"]);
    expect(await pointFor(".readout", "red", 50)).toMatch(/red0green50blue250$/);
    await page.getByLabel("Band", { exact: true }).selectOption("band_2");
    expect(await textOf(".legend", "Values run")).toContain("from 50 to 100");
    await pointFor(".readout", "band_2100", -50);
  });

  const many = Array.from({ length: 50_400 }, (_, i) => [i % 240, Math.floor(i / 240)]);
  const large = await client.upload(
    `lon,lat,v,layer\n${many.map(([x, y]) => `${((359 + x / 120) % 360) - 180},${y / 120},${y % 2 ? x : 2 * x},side ${y % 2}`).join("\n")}`,
  );

  test("draws a large layer across the date line from its tiles, with its values", async () => {
    await open(`/data/${large.id}`);
    await page.getByLabel("Colour by").selectOption("v");
    expect(await textOf(".legend", /^v/)).toContain("from 0 to 478");
    expect(await pointFor(".readout", "layer")).toMatch(/^lon-?1(79|80).*layerside \d$/);
    expect([asked(/tiles\/\d/).length > 0, asked(/preview|\/data\b(?!\/|sets)/)]).toEqual([true, []]);
  });

  test("shows lidar's heights, and names its classes", async () => {
    const points = [2, 6, 2].map((code, at) => [10 * at, 10 * at, 100 + at, code, 1, 1]);
    await show(lasFile(points), { crs: "local" });
    expect(await textOf(".legend")).toMatch(/^height.*from 100 to 102/);
    expect(await pointFor(".readout", "height")).toMatch(/^classification6 Building.*height101$/);
    await page.getByLabel("Colour by").selectOption("classification");
    expect(await textOf(".legend", "Ground")).toBe("classification2 Ground6 Building");
  });

  test("says so of a band or a field that has no values, or only one", async () => {
    await show(
      gridAt([0, 0], 1, 2, 2, () => -9999),
      { name: "void" },
    );
    expect(await textOf(".legend")).toBe("voidNo values");
    await show("x,y,same,none\n0,0,7.5,\n1,1,7.5,\n2,2,,\n");
    expect(await textOf(".legend")).toBe("sameAlways 7.5No value");
    await page.getByLabel("Colour by").selectOption("none");
    expect(await textOf(".legend", "none")).toBe("noneNo values");
  });

  test("reads out a wide layer's first and last fields, and all of them on a click", async () => {
    const names = Array.from({ length: 30 }, (_, at) => `f${at}`);
    await show(`x,y,${names}\n5,5,${names.map((name) => `${name}!`)}\n`);
    expect(await pointFor(".readout", "f0!")).toMatch(/f0!.*f29!Click for 22 more fields$/);
    await page.locator(".map").click();
    await page.locator(".readout.held").waitFor();
    await page.mouse.move(0, 0);
    expect(await page.locator(".readout dt").allTextContents()).toEqual(["x", "y", ...names]);
    await tab("Close");
    await page.locator(".readout").waitFor({ state: "detached" });
  });

  const scaleOf = async (hasText) => (await textOf(".legend", hasText)).replace(hasText, "");

  test("keeps one colour scale through the slices of a volume", async () => {
    const features = await client.link(example("boreholes.csv"), { crs: "EPSG:32633" });
    const semivariogram = { model: "exponential", nugget: 1, partial_sill: 800, range: 6000, vertical_range: 60 };
    const inputs = {
      features,
      field: "chloride",
      elevation_field: "elevation",
      output_elevations: [-10, -50],
      cell_size: 2000,
      semivariogram,
    };
    await open(await client.submit("kriging", inputs, ["raster"]));
    const upper = await scaleOf("prediction at -10");
    await page.getByRole("slider").press("ArrowRight");
    expect([await scaleOf("prediction at -50"), upper.includes("Shared scale")]).toEqual([upper, true]);
  });

  describe("steps through the groups of a batch", async () => {
    const rows = ["mon", "wed"].flatMap((day, k) =>
      [0, 1, 2, 3].map((at) => `${at},${at % 2},${day},${10 ** k * (at + 1)}`),
    );
    const features = await client.link(`x,y,day,v\n${rows.join("\n")}\n9,9,tue,\n`);
    const predict_at = await client.link("x,y\n0,0\n");
    const batch = await client.submit("idw", { features, field: "v", cell_size: 1, predict_at, for_each: "day" }, [
      "raster",
      "predictions",
    ]);
    const slider = page.getByRole("slider", { name: "groups" });

    test("on one scale, for rasters and features, names the failed, and keeps its place through a reload", async () => {
      await open(batch);
      const first = await scaleOf("mon");
      expect(await textOf(".note", "without a result")).toContain('"tue"');
      await slider.press("ArrowRight");
      await page.getByText('"tue" failed, so').waitFor();
      expect(await scaleOf("tue")).toBe("No values");
      await slider.press("ArrowRight");
      expect(await scaleOf("wed")).toBe(first);
      await tab("Predictions");
      await page.reload();
      expect(await textOf(".tabs [aria-pressed=true]")).toBe("Predictions");
      expect(await pointFor(".readout", "group")).toMatch(/prediction10groupwed$/);
      await slider.press("Home");
      await pointFor(".readout", "prediction1groupmon");
      expect(await textOf(".legend")).toContain("Shared scale, from 1 to 10");
    });

    test("in a table, one at a time or all at once", async () => {
      const statistics = [{ field: "v", statistic: "max" }];
      await open(await client.submit("summarize-table", { table: features, statistics, for_each: "day" }, ["table"]));
      const groups = async () => String(await page.locator("tbody td:last-child").allTextContents());
      await eventually(async () => (await groups()) === "mon");
      await slider.press("End");
      await eventually(async () => (await groups()) === "wed");
      await page.getByLabel("All at once").check();
      await eventually(async () => /^mon,.*wed$/.test(await groups()));
    });

    test("of a large layer, each with all its features and the scale of them all", async () => {
      const fields = [{ name: "w", expression: "v" }];
      await open(
        `${await client.submit("calculate-fields", { features: { href: large.href }, fields, for_each: "lat" }, ["features"])}?group=0.875`,
      );
      await page.getByLabel("Colour by").selectOption("w");
      expect(await textOf(".legend", /^w/)).toContain("Shared scale, from 0 to 478");
      expect(await pointFor(".readout", "group")).toMatch(/group0\.875$/);
    });
  });

  test("leads kriging's summary with the threshold, states units, and simulates once on a double click", async () => {
    const inputs = {
      features: await uploadWells(),
      field: "nitrate",
      transformation: "log",
      threshold: 50,
      cell_size: 1000,
    };
    await open(await client.submit("kriging", inputs, ["probability", "model"]));
    expect(await textOf(".headline")).toMatch(/^Expected above 50[.\d]+% of the mapped area \([,\d]+ m²\)$/);
    expect(await textOf("dl", /^cell size/)).toBe("cell size1000 m");
    await page.getByRole("button", { name: "Simulate from these samples" }).dblclick();
    await page.locator(".headline", { hasText: "Area above 50" }).waitFor();
    expect(asked(/\/workflows$/).length).toBe(1);
  });

  test("opens a map on what the job made, and rounds the long fractions of its table", async () => {
    const features = await client.link("x,y,v,kind\n0,0,0.1,a\n1,0,0.2,a\n0,1,3,b\n1,1,4,b\n");
    for (const [process, inputs, legend] of [
      ["calculate-fields", { fields: [{ name: "twice", expression: "2 * v" }] }, /^twice/],
      ["mean-center", { case_field: "KIND" }, /^kindab$/],
    ]) {
      await open(await client.submit(process, { features, ...inputs }, ["features"]));
      expect(await textOf(".legend")).toMatch(legend);
    }
    const statistics = [{ field: "v", statistic: "sum" }];
    await open(await client.submit("summarize-table", { table: features, group_by: ["kind"], statistics }, ["table"]));
    expect(await page.locator("tbody td:last-child").first().textContent()).toBe("0.3");
  });

  test("leads MaxEnt's summary with the validated AUC", async () => {
    const raster = await client.link(example("wetness.asc"), { crs: "EPSG:32633" });
    const features = await client.link(example("orchids.csv"), { crs: "EPSG:32633" });
    const inputs = {
      features,
      explanatory_rasters: [{ raster }],
      basis_functions: ["linear"],
      resampling_scheme: "spatial",
    };
    const job = await client.submit("presence-only-prediction", inputs, ["summary"]);
    await open(job);
    const lead = await page.locator(".card dl").first().textContent();
    const { cross_validation: folds, auc } = await client.json(`${job}/results/summary`);
    const validated = folds.reduce((total, fold) => total + fold.auc, 0) / folds.length;
    expect(lead).toBe(`AUC in cross-validation${validated.toFixed(3)}`);
    expect(await textOf(".headline", "training")).toContain(auc.toFixed(3));
  });
});
