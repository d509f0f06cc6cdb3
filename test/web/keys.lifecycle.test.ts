import { afterAll, describe, expect, test } from "vitest";
import { hasChromium, openPage } from "../support/browser.js";
import { connect } from "../support/client.js";
import { createInstallation, startService } from "../support/launch.mjs";

describe.runIf(hasChromium)("the web client with keys", async () => {
  const installation = await createInstallation();
  const API_KEYS = "north:first,north:second,north:third,south:other";
  const [service, { page, close }] = await Promise.all([startService({ ...installation.env, API_KEYS }), openPage()]);
  afterAll(async () => {
    await Promise.all([close(), service.stop("SIGKILL")]);
    await installation.remove();
  });
  page.on("dialog", (dialog) => dialog.accept());

  // Only a restart withdraws a key. To save that time, the service is sent an unknown key in its place.
  const withdrawn = new Set();
  await page.route("**/*", (route) => {
    const headers = route.request().headers();
    const isWithdrawn = withdrawn.has(headers.authorization?.replace("Bearer ", ""));
    return route.continue(isWithdrawn ? { headers: { ...headers, authorization: "Bearer unknown" } } : {});
  });
  async function give(key) {
    await page.getByLabel("API key").fill(key);
    await page.keyboard.press("Enter");
  }
  const drop = (name) =>
    page.setInputFiles("input[type=file]", { name, mimeType: "text/csv", buffer: Buffer.from("a,b\n1,2\n") });
  const namesOf = async (key) => (await connect(service.url, key).json("/datasets")).datasets.map(({ name }) => name);
  const account = page.locator(".account");

  test("names the tenant", async () => {
    await page.goto(`${service.url}/app/`);
    await give("first");
    expect(await account.textContent()).toMatch(/^Tenant north/);
  });

  test("asks for another key in the middle of work, which then goes on with what was typed", async () => {
    await page.getByText("Nothing yet.").waitFor();
    await page.getByText("How to read the file").click();
    await page.getByLabel("Missing values").fill("2");
    withdrawn.add("first");
    await drop("kept.csv");
    await page.getByRole("dialog", { name: "Your key is no longer accepted" }).waitFor();
    await page.keyboard.press("Escape");
    await page.getByRole("dialog").waitFor();
    await give("wrong");
    await page.getByText("That key was not accepted.").waitFor();
    await give("second");
    await page.getByRole("heading", { name: "kept.csv" }).waitFor();
    await page.getByRole("row", { name: "1 –" }).waitFor();
    expect(await namesOf("third")).toEqual(["kept.csv"]);
  });

  test("sends nothing that waits to another tenant", async () => {
    await page.getByRole("link", { name: "Data", exact: true }).click();
    await page.getByRole("link", { name: "kept.csv" }).waitFor();
    withdrawn.add("second");
    await drop("secret.csv");
    await give("other");
    await account.getByText("south").waitFor();
    await page.getByText("Nothing yet.").waitFor();
    expect([await namesOf("other"), await page.getByText(/kept|secret/).count()]).toEqual([[], 0]);
  });

  test("signs out, and keeps no key", async () => {
    await page.getByRole("button", { name: "Sign out" }).click();
    await page.getByRole("heading", { name: "This service needs a key" }).waitFor();
    expect([await page.evaluate(() => sessionStorage.length), await account.count()]).toEqual([0, 0]);
  });
});
