// Redraws the manual's pictures from the reports that its own commands make: node scripts/pictures.mjs [NAME...]
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { documentedBlock } from "../test/support/documented.mjs";
import { createInstallation, startService } from "../test/support/launch.mjs";

/** Each is a report that a walk-through saves as NAME.html, with how many of its figures to show. */
const PICTURES = { arsenic: 4, volume: 4, boreholes: 2 };

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PICTURES);
const folder = mkdtempSync(join(tmpdir(), "geosill-pictures-"));
symlinkSync(resolve("examples"), join(folder, "examples"));
const installation = await createInstallation();
const service = await startService(installation.env);
const browser = await chromium.launch({ executablePath: execFileSync("which", ["chromium"]).toString().trim() });
try {
  const block = (word) => documentedBlock("docs/walk-throughs.md", "sh", word, service.url);
  for (const commands of new Set(names.map((name) => block(`${name}.html`))))
    execFileSync("sh", ["-ec", block("upload()") + commands], { cwd: folder, stdio: "inherit" });
  const page = await browser.newPage({ viewport: { width: 860, height: 600 } });
  for (const name of names) {
    await page.goto(pathToFileURL(join(folder, `${name}.html`)).href);
    await page.addStyleTag({
      content: `h1, section, figure:nth-child(n + ${PICTURES[name] + 1}) { display: none } body { padding: 12px }`,
    });
    await page.locator("body").screenshot({ path: `docs/pictures/${name}.png` });
  }
} finally {
  await browser.close();
  await service.stop();
  await installation.remove();
  rmSync(folder, { recursive: true });
}
