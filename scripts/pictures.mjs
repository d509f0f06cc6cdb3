// Redraws the manual's pictures from its own commands and examples: node scripts/pictures.mjs [NAME...]
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { PROCESSES } from "../build/processes/catalog.js";
import { Geosill } from "../dist/client/index.js";
import { walkThrough } from "../test/support/documented.mjs";
import { createInstallation, startService } from "../test/support/launch.mjs";
import { exampleInputs, isPictured } from "./process-pages.mjs";

/** Each is a folder in which a walk-through saves a report, with how many of its figures to show. */
const WALK_THROUGHS = { risk: 4, arsenic: 4, volume: 4, boreholes: 2, "hot-spots": 2, habitat: 2, plots: 2 };

const isWanted = (name) => process.argv.length === 2 || process.argv.includes(name);
const scratch = mkdtempSync(join(tmpdir(), "geosill-pictures-"));
const installation = await createInstallation();
const service = await startService(installation.env);
const browser = await chromium.launch({ executablePath: execFileSync("which", ["chromium"]).toString().trim() });
const page = await browser.newPage({ bypassCSP: true });

async function drawReport(url, name, figures) {
  await page.setViewportSize({ width: 860, height: 600 });
  await page.goto(url);
  await page.addStyleTag({
    content: `h1, section, figure:nth-child(n + ${figures + 1}) { display: none } body { padding: 12px }`,
  });
  await page.locator("body").screenshot({ path: `docs/pictures/${name}.png` });
}

/** Draws a part of a job's page in the web client. */
async function drawJob(job, name, width, part) {
  await page.goto("about:blank");
  await page.setViewportSize({ width, height: 760 });
  await page.goto(`${service.url}/app/#/jobs/${job}`, { waitUntil: "networkidle" });
  await (part ? page.locator(part).first() : page).screenshot({ path: `docs/pictures/${name}.png` });
}

try {
  let folder = scratch;
  for (const [name, figures] of Object.entries(WALK_THROUGHS).filter(([name]) => isWanted(name))) {
    if (!existsSync(join(folder, name))) {
      folder = mkdtempSync(join(scratch, "walk-"));
      walkThrough(name, folder);
    }
    await drawReport(pathToFileURL(join(folder, name, "report.html")).href, name, figures);
  }
  const geosill = new Geosill(service.url);
  for (const described of PROCESSES.filter((own) => isPictured(own) && isWanted(own.id))) {
    const { id, inputs } = described;
    const given = { ...("seed" in inputs.shape && { seed: 1 }), ...JSON.parse(exampleInputs(described)) };
    const { id: jobID } = await geosill.submit(id, given);
    await geosill.wait(jobID);
    const { report } = await geosill.results(jobID);
    await (report ? drawReport(report.href, id, 2) : drawJob(jobID, id, 700, ".split .card"));
    if (described === PROCESSES[0]) await drawJob(jobID, "web-client", 1280);
  }
} finally {
  await browser.close();
  await service.stop();
  await installation.remove();
  rmSync(scratch, { recursive: true });
}
