// Finding a tool, filling in its form, and being told what is wrong with it.
import { afterAll, afterEach, describe, expect, test } from "vitest";
import { hasChromium, openPage } from "../support/browser.js";
import { eventually, example } from "../support/client.js";
import { client, service } from "../support/service.js";

describe.runIf(hasChromium)("the web client's forms", async () => {
  const { page, close } = await openPage();
  afterAll(close);
  const thrown = [];
  page.on("pageerror", (error) => thrown.push(error.message));
  afterEach(async () => {
    await page.unrouteAll();
    await page.setViewportSize({ width: 1280, height: 720 });
    expect(thrown).toEqual([]);
  });
  async function open(route) {
    await page.goto("about:blank");
    await page.goto(`${service.url}/app/#${route}`);
  }
  const button = (name) => page.getByRole("button", { name, exact: true });
  const unfold = (title) => page.locator("summary", { hasText: title }).click();
  const field = (label) => page.getByLabel(label, { exact: true });
  const optionsOf = (select) => page.locator(`${select} option`).allTextContents();
  const marked = () => page.locator(".faulty > .error").allTextContents();
  async function run() {
    await button("Run").click();
    await page.waitForURL(/#\/jobs\//);
    return /\/jobs\/[\w-]+/.exec(page.url())[0];
  }

  const crs = "EPSG:32633";
  const wells = await client.upload(example("wells.csv"), { crs, name: "Form wells" });
  const rows = Array.from(
    { length: 36 },
    (_, i) => `${i % 6},${Math.floor(i / 6)},2030-0${1 + (i % 2)}-1${i % 7},${i}`,
  );
  const uploadRain = () => client.upload(`x,y,day,rain\n${rows.join("\n")}`, { name: "Form rain" });
  const rain = await uploadRain();

  test("tools are found by abbreviations, stems, authors and ArcGIS's names", async () => {
    await open("/tools");
    for (const [search, title] of [
      ["EBK", "Empirical Bayesian Kriging"],
      ["krige", "Kriging"],
      ["simulate", "Gaussian simulation"],
      ["hotspot", "Hot spot analysis (Gi*)"],
      ["getis", "High/low clustering (General G)"],
    ]) {
      await page.getByRole("searchbox").fill(search);
      await page.locator(".tile:nth-child(-n + 4)").getByText(title, { exact: true }).waitFor();
      expect(await page.locator(".tile").count(), search).toBeLessThan(16);
    }
  });

  test("“Use in a tool” sets apart the tools that would refuse the data, and says why", async () => {
    await open("/tools");
    async function offered({ id, title }) {
      await page.goto(`${service.url}/app/#/tools?from=${id}`);
      await page.getByRole("heading", { name: `Tools for ${title}` }).waitFor();
      return page.locator("section .tile strong").allTextContents();
    }
    const reason = (title) => page.locator("details .tile", { hasText: title }).locator("span").first().textContent();
    expect(await offered(wells)).toContain("Kriging");
    expect(await reason("Emerging hot spot")).toBe("It needs a field of dates.");
    const point = { type: "Feature", properties: { name: "a" }, geometry: { type: "Point", coordinates: [15, 52] } };
    const forOne = await offered(await client.upload(JSON.stringify(point)));
    expect([forOne.includes("Mean centre"), forOne.includes("Kriging")]).toEqual([true, false]);
    expect(await reason("Hot spot analysis (Gi*)")).toBe("It needs at least 4 records.");
    expect(await reason("Inverse distance")).toBe("It needs a numeric field.");
    const paired = Array.from({ length: 12 }, (_, i) => ({
      ...point,
      properties: { none: null, same: 1, change: i - 2 },
      geometry: { type: "Point", coordinates: [15 + (i >> 1), 52] },
    }));
    const pairs = await client.upload(JSON.stringify({ type: "FeatureCollection", features: paired }));
    expect(await offered(pairs)).toContain("Kriging");
    expect(await Promise.all(["Hot spot analysis (Gi*)", "High/low", "Natural neighbour"].map(reason))).toEqual([
      "It needs a feature that shares its place with no other, or else a value for “Distance band”.",
      "It needs a numeric field with at least 2 different values, none of them negative.",
      "It needs places that are not all on one line.",
    ]);
    await page.getByRole("link", { name: /^Mean centre/ }).click();
    await page.locator("#weight_field option", { hasText: "negative" }).waitFor({ state: "attached" });
    expect(await optionsOf("#weight_field")).toEqual([
      "–",
      "none (has no values)",
      "same",
      "change (has negative values)",
    ]);
    // The only field with values is filled in.
    const features = paired.map((feature, change) => ({ ...feature, properties: { none: null, change } }));
    await offered(await client.upload(JSON.stringify({ type: "FeatureCollection", features })));
    await page.getByRole("link", { name: /^Kriging/ }).click();
    await page.locator("#field option:checked", { hasText: "change" }).waitFor({ state: "attached" });

    async function modelOf(process, inputs) {
      const job = await client.submit(process, { features: { href: rain.href }, field: "rain", ...inputs }, ["model"]);
      await client.until(job, "successful");
      return (await client.json(`${job}/outputs`)).outputs.model;
    }
    expect(await offered(await modelOf("idw"))).toEqual(["Predict from a model", "Cross-validation"]);
    const semivariogram = { model: "spherical", nugget: 0, partial_sill: 9, range: 4 };
    expect(await offered(await modelOf("kriging", { semivariogram, kriging_type: "universal" }))).toEqual([
      "Predict from a model",
      "Cross-validation",
      "Densify sampling network",
    ]);
  });

  test("searching one list leaves the others, and a list that is cut says so and goes on", async () => {
    await client.upload(example("nitrate.geosill"), { name: "Needle model" });
    await client.upload(example("ground.asc"), { crs, name: "Form ground" });
    // Storing 101 models would take long, so the one is listed behind 100 copies.
    await page.route(/\/datasets\?source=uploads&kind=model/, async (route) => {
      const query = new URL(route.request().url()).searchParams;
      const body = await (await route.fetch()).json();
      const copies = Array.from({ length: query.get("q") ? 0 : 100 }, (_, at) => ({
        ...body.datasets[0],
        id: at,
        href: `/${at}`,
        title: "Copy",
      }));
      await route.fulfill({ json: { ...body, datasets: [...copies, ...body.datasets].slice(0, query.get("limit")) } });
    });
    await open("/tools/predict");
    const box = page.locator("#model-box");
    const hasNeedle = async () => (await optionsOf("#model")).some((text) => text.startsWith("Needle model"));
    await box.getByText("Older data is not listed.").waitFor();
    expect(await hasNeedle()).toBe(false);
    await box.getByRole("button", { name: "List more" }).click();
    await eventually(hasNeedle);
    await box.getByRole("searchbox").fill("needle model");
    await box.getByText("1 found.").waitFor();
    await eventually(async () => (await optionsOf("#snap_raster")).some((text) => text.startsWith("Form ground")));
  });

  test("every mistake is marked in the form's words, and the first is brought into view each time", async () => {
    await page.setViewportSize({ width: 375, height: 600 });
    await open(`/tools/idw?from=${wells.id}`);
    await page.getByLabel("Value field (required)").waitFor();
    await button("Run").click();
    await page.locator("#field:focus").selectOption("nitrate");
    await unfold("More settings");
    await field("Most neighbours").fill("-3");
    await field("Search radius").fill("far");
    await field("Coordinate system").fill("EPSG:999999");
    for (let attempt = 0; attempt < 2; attempt++) {
      await unfold("More settings");
      await button("Run").click();
      await page.locator("#max_neighbors:focus").waitFor();
      const { y } = await field("Most neighbours").boundingBox();
      expect(y > 0 && y < 560).toBe(true);
    }
    expect(await marked()).toEqual([
      expect.stringMatching(/^-3 is not allowed; it must be at least 1\.$/),
      expect.stringMatching(/^"far" is not allowed/),
      expect.stringContaining("EPSG:999999"),
    ]);
    expect(await page.getByRole("alert").textContent()).toMatch(
      /^3 things to mendMost neighbours: .*Search radius: .*Coordinate system: /,
    );
    await button("Coordinate system:").click();
    await page.locator("#crs[aria-invalid=true]:focus").fill("");
    await eventually(async () => (await marked()).length === 2);
  });

  test("a message about several inputs names them by their labels, also from a job that failed", async () => {
    await open(`/tools/subset-polygons?from=${wells.id}`);
    await unfold("More settings");
    await field("Fewest points").fill("500");
    await button("Run").click();
    expect(await page.locator(".faulty > .error").textContent()).toMatch(
      /^“Fewest points” \(500\) is above “Most points” \(150\)/,
    );
    const table = await client.link("well,v\n1,1\n1,2\n");
    const job = await client.submit("join", { features: { href: wells.href }, key: "well", join_table: table });
    await client.until(job, "failed");
    await open(`/tools/join?job=${job.split("/").at(-1)}`);
    expect(await page.locator("#join_key-fault").textContent()).toMatch(
      /^“Table to join” has more .* give “Statistics”, to combine them\.$/,
    );
  });

  test("a double click starts one job", async () => {
    let sent = 0;
    await page.route("**/execution", (route) => ++sent && route.continue());
    await open(`/tools/mean-center?from=${wells.id}`);
    await button("Run").dblclick();
    await page.getByRole("heading", { name: "Summary" }).waitFor();
    expect(sent).toBe(1);
  });

  const groupsOf = async (job) => {
    await client.until(job, "successful");
    return (await client.json(`${job}/results/groups`)).map(({ group, count }) => [group, count]);
  };

  test("a tool runs for each month of the records that a filter leaves", async () => {
    await open(`/tools/mean-center?from=${rain.id}`);
    await unfold("Use only some records");
    await field("Only records where").fill("rain >= 10");
    await unfold("Several runs");
    await field("Run the tool").selectOption("for each group of records");
    await button("Run").click();
    expect(await page.locator("#for_each-fault").textContent()).toMatch(/^Choose the field to split by/);
    await field("Split “Features” by").selectOption("day");
    await field("One group for each").selectOption("month");
    expect(await groupsOf(await run())).toEqual([
      ["2030-01", 13],
      ["2030-02", 13],
    ]);
  });

  test("a tool runs for each value of a setting, and that comes back with the job", async () => {
    await open(`/tools/idw?from=${wells.id}`);
    await page.getByLabel("Value field").selectOption("nitrate");
    await field("Cell size").fill("2000");
    await unfold("Several runs");
    await field("Run the tool").selectOption("for each value of a setting");
    await field("Setting to vary").selectOption("Value field");
    await field("Value 2").selectOption("depth");
    const job = await run();
    expect((await groupsOf(job)).map(([group]) => group)).toEqual(["nitrate", "depth"]);
    await page.getByRole("link", { name: "Change and run again" }).click();
    expect(await field("Value 2").inputValue()).toBe("depth");
    await field("Run the tool").selectOption("once");
    expect(await page.getByLabel("Value field").inputValue()).toBe("nitrate");
    expect(await page.locator("pre").textContent()).not.toContain("for_each");
  });

  test("other data keeps the chosen fields that it has too, and takes back the others", async () => {
    await open(`/tools/neighborhood-summary?from=${wells.id}`);
    for (const name of ["x", "depth"]) await page.locator("#fields-box").getByLabel(name, { exact: true }).check();
    await page.getByLabel("Features (required)").selectOption(rain.href);
    expect(await page.locator("pre").textContent()).toMatch(/"fields": \[\s*"x"\s*\]/);
  });

  test("every tool's form fits a phone, labels each control, and shows none of its inputs' API names", async () => {
    await page.setViewportSize({ width: 375, height: 700 });
    await open("/tools");
    for (const { id, title } of (await client.json("/processes")).processes) {
      await page.evaluate((tool) => location.assign(`#/tools/${tool}`), id);
      await page.getByRole("heading", { name: title, exact: true }).waitFor();
      const names = Object.keys((await client.json(`/processes/${id}`)).inputs).filter((name) => name.includes("_"));
      const seen = await page.locator("form").evaluate((form) => {
        for (const fold of form.querySelectorAll("details")) fold.open = true;
        const controls = [...form.querySelectorAll("input, select")];
        return {
          width: document.documentElement.scrollWidth,
          bare: controls.filter((own) => own.labels.length === 0 && !own.ariaLabel).map((own) => own.id),
          text: [...form.querySelectorAll("label, legend, small, option")].map((own) => own.textContent).join(" "),
        };
      });
      const shown = names.filter((name) => new RegExp(`\\b${name}\\b`).test(seen.text));
      expect([seen.width, seen.bare, shown], id).toEqual([375, [], []]);
    }
  });

  const createSchedule = async (body) => (await client.sendJson("/schedules", { paused: true, ...body })).json();
  const shownSchedule = async () => {
    await page.waitForURL(/#\/schedules\/[\da-f-]{36}$/);
    return client.json(page.url().split("#")[1]);
  };
  /** One that is left would run during other tests, and keep their data from being deleted. */
  afterAll(async () => {
    for (const { id, name } of (await client.json("/schedules")).schedules)
      if (name?.startsWith("Form ")) await client.request(`/schedules/${id}`, { method: "DELETE" });
  });

  test("a schedule is made from a tool's form, run now, paused and deleted", async () => {
    const rain = await uploadRain();
    await open(`/tools/idw?from=${rain.id}`);
    await page.getByLabel("Value field").selectOption("rain");
    await field("Cell size").fill("1");
    await field("Label").fill("Form nightly");
    await button("Schedule…").click();
    await field("Repeat").selectOption("every week");
    await field("Weekday").selectOption("Sunday");
    await field("Time of day").fill("02:30");
    await field("Time zone").selectOption("Europe/Berlin");
    await page.locator("#features-box summary").click();
    await field("Only records where").fill("day > DATE('{{tody}}')");
    await field("Label of each run").fill("Rain on {{today}}");
    await button("Create the schedule").click();
    expect(await page.locator("#features-fault").textContent()).toMatch(/^"\{\{tody\}\}" is not a date/);
    await field("Only records where").fill("day > DATE('{{today-30y}}')");
    await page.reload();
    await button("Create the schedule").dblclick();
    const made = await shownSchedule();
    expect(made).toMatchObject({ name: "Form nightly", cron: "30 2 * * 0", time_zone: "Europe/Berlin" });
    expect((await client.json("/schedules")).schedules.filter(({ name }) => name === made.name)).toHaveLength(1);
    await page.getByText("At 02:30, only on Sunday (Europe/Berlin)").waitFor();

    await button("Run now").dblclick();
    await page.locator(".legend").waitFor();
    await page.getByRole("row", { name: /Rain on \d{4}-\d\d-\d\d.*successful/ }).waitFor();
    await unfold("Make up for a past day");
    await field("Day").fill("2020-02-03");
    await button("Run for that day").click();
    await page.getByRole("link", { name: "Rain on 2020-02-03" }).waitFor();
    expect((await client.json(`/schedules/${made.id}/runs`)).jobs).toHaveLength(2);

    await client.request(`/datasets/${rain.id}/data`, { method: "PUT", body: "x,y\n1,1\n" });
    await button("Run now").click();
    await page.getByText("The newest run failed.").waitFor();

    await button("Pause").click();
    await button("Resume").waitFor();
    expect((await client.json(`/schedules/${made.id}`)).paused).toBe(true);
    page.once("dialog", (dialog) => dialog.accept());
    await button("Delete").click();
    await page.getByRole("link", { name: "New schedule" }).waitFor();
    expect((await client.request(`/schedules/${made.id}`)).status).toBe(404);
  });

  async function addStep(tool) {
    await field("Then run").selectOption(
      await page.locator("#schedule-next option", { hasText: tool }).getAttribute("value"),
    );
    await button("Add the step").click();
    await page.locator(".step details[open] > summary", { hasText: tool }).waitFor();
  }

  test("a schedule is made from a finished job, with its outputs, and a wrong cron is marked", async () => {
    const inputs = { features: { href: wells.href }, weight_field: "depth" };
    await open(await client.submit("mean-center", inputs, ["features"]));
    await page.getByRole("link", { name: "Schedule", exact: true }).click();
    await field("Name").fill("Form centre");
    await field("Repeat").selectOption("by a cron expression");
    await field("Cron expression").fill("61 * * * *");
    await button("Create the schedule").click();
    expect(await page.locator("#schedule-times-fault").textContent()).toMatch(/^"61 \* \* \* \*" cannot be used/);
    await field("Cron expression").fill("0 0 1 1 *");
    await button("Create the schedule").click();
    expect((await shownSchedule()).request).toEqual({ process: "mean-center", inputs, outputs: { features: {} } });

    await page.getByRole("link", { name: "Edit" }).click();
    await addStep("Collect events");
    await button("Save").click();
    expect(await page.locator("#step-collect-events-features-fault").textContent()).toBe("This is required.");
    await page.locator("#step-collect-events-features").selectOption("mean-center.features");
    await button("Save").click();
    expect((await shownSchedule()).workflow.steps).toEqual({
      "mean-center": { process: "mean-center", inputs, outputs: { features: {} } },
      "collect-events": {
        process: "collect-events",
        inputs: { features: { step: "mean-center", output: "features" } },
      },
    });
  });

  test("an edit changes what was edited, and keeps all that the form cannot show", async () => {
    const point = { type: "Feature", properties: {}, geometry: { type: "Point", coordinates: [15, 52] } };
    const workflow = {
      label: "On {{today}}",
      steps: {
        map: {
          process: "idw",
          inputs: { features: wells.href, field: { value: "depth" }, predict_at: point, cell_size: 500, power: 2 },
          outputs: { raster: { format: { mediaType: "image/png" }, transmissionMode: "reference" } },
          response: "document",
        },
        lines: { process: "contour", inputs: { raster: { step: "map", output: "raster" }, interval: 10 } },
      },
    };
    const before = await createSchedule({ name: "Form steps", cron: "H 2 * * *", overlap: "skip", workflow });
    await open(`/schedules/${before.id}?edit`);
    await unfold("Step “lines”");
    expect(await page.locator("#step-lines-raster").inputValue()).toBe("map.raster");
    await field("Interval").fill("-1");
    await unfold("Step “lines”");
    await button("Save").click();
    await page.locator("#step-lines-interval:focus").fill("5");
    await unfold("Step “map”");
    await field("Power").fill("3");
    await button("Save").click();
    const after = await shownSchedule();
    workflow.steps.map.inputs.power = "3";
    workflow.steps.lines.inputs.interval = "5";
    expect(after).toEqual({ ...before, workflow });

    await page.getByRole("link", { name: "Edit" }).click();
    await field("Name").fill("Form renamed");
    const sent = page.waitForRequest((request) => request.method() === "PATCH");
    await button("Save").click();
    expect((await sent).postDataJSON()).toEqual({ name: "Form renamed" });
    await shownSchedule();

    await page.getByRole("link", { name: "Edit" }).click();
    await addStep("Terrain");
    await page.reload();
    await page.locator("#step-terrain-raster").selectOption("Surface from the step “map”");
    await unfold("Step “map”");
    expect(await button("Remove the step “map”").count()).toBe(0);
    await unfold("Step “lines”");
    await button("Remove the step “lines”").click();
    await button("Save").click();
    const terrain = { process: "terrain", inputs: { raster: { step: "map", output: "raster" } } };
    expect((await shownSchedule()).workflow).toEqual({ ...workflow, steps: { map: workflow.steps.map, terrain } });
  });
});
