import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";
import { hasTool } from "./tools.js";

export const hasChromium = hasTool("which", "chromium");

/** Playwright's own time limits are off, since a busy machine can pass them. The test's limit still ends a hang. */
export async function openPage() {
  const executablePath = execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, timeout: 0 });
  const page = await browser.newPage();
  page.setDefaultTimeout(0);
  return { page, close: () => browser.close() };
}
